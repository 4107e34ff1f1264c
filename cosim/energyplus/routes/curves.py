"""The route with no FMU and no EMS: one of EnergyPlus's own chillers, with fitted curves."""

from collections.abc import Iterator
from typing import Any

from chiller_models import Chiller, InputError, fluid
from chiller_models.findings import Finding, Severity
from chiller_models.properties import steam, water
from chiller_models.variables import CHILLED, COOLING, HOT
from cosim.energyplus.model.document import Model, field, of_types, same
from cosim.energyplus.model.loops import Part, add_loop, design_volume_flow
from cosim.energyplus.model.topology import loop_of, sides
from cosim.energyplus.routes.curve_fit import LEAST_LOAD, Curve, Fit, fit
from cosim.energyplus.routes.outputs import SIDES, Outputs, flow_names, with_aliases
from cosim.energyplus.slot import DIRECT_FIRED, INDIRECT, Slot, heating_efficiency, piped_circuits

_TYPES = {
    3: ("Curve:Quadratic", ("constant", "x", "x_2")),
    4: ("Curve:Cubic", ("constant", "x", "x_2", "x_3")),
    6: ("Curve:Biquadratic", ("constant", "x", "x_2", "y", "y_2", "x_y")),
}
_WORDS = {HOT.inlet: "generator", COOLING.inlet: "condenser", CHILLED.outlet: "chilled_water"}
_POOR_FIT = 0.03
_MOST_LOAD = 10.0  # of the capacity; beyond its limit the part-load curve would stop counting
_UNENFORCED = {
    INDIRECT: "It cools up to its nominal capacity whatever its inlets, and goes on when its "
    "driving heat fails, so no backup is called. Its capacity curves are therefore fitted for the "
    "driving energy: do not size from them.",
    DIRECT_FIRED: "Its burner does not cycle.",
}


def stock_type(chiller: Chiller) -> str:
    if COOLING not in piped_circuits(chiller) and chiller.drive != "fuel":
        raise InputError(
            f"EnergyPlus's {INDIRECT} needs a condenser loop, and {chiller.name} is cooled by "
            "air. Use --route import or api."
        )
    return DIRECT_FIRED if chiller.drive == "fuel" else INDIRECT


def _add_curve(model: Model, name: str, curve: Curve, found: Fit) -> str:
    kind, terms = _TYPES[len(curve.coefficients)]
    fields = {
        f"coefficient{i}_{term}": float(f"{c:.9g}")
        for i, (term, c) in enumerate(zip(terms, curve.coefficients, strict=True), 1)
    }
    for axis, variable in zip("xy", curve.inputs, strict=False):
        lower, upper = found.ranges.get(variable, (0.0, _MOST_LOAD))
        fields |= {
            f"minimum_value_of_{axis}": round(lower, 2),
            f"maximum_value_of_{axis}": round(upper, 2),
        }
    taken = {item.name.casefold() for item in of_types(model, "Curve:", "Table:")}
    while name.casefold() in taken:  # by an earlier coupling, whose heating may still use it
        name += " New"
    return model.add(kind, name, **fields).name


def _constant(model: Model, name: str, found: Fit, inputs: tuple[str, ...] = ("part_load",)) -> str:
    return _add_curve(model, name, Curve(inputs, (1.0,) + (0.0,) * (3 * len(inputs) - 1)), found)


def _nodes(start: str, part: Part) -> dict[str, str]:
    return {f"{start}_inlet_node_name": part.inlet, f"{start}_outlet_node_name": part.outlet}


def _size_loop(model: Model, part: Part, kind: str, supply: float, spread: float) -> None:
    """The Indirect chiller wants a Sizing:Plant for these loops even if nothing is autosized."""
    loop = loop_of(model, part)
    if not any(
        same(field(s, "plant_or_condenser_loop_name"), loop.name) for s in model["Sizing:Plant"]
    ):
        model.add(
            "Sizing:Plant",
            plant_or_condenser_loop_name=loop.name,
            loop_type=kind,
            design_loop_exit_temperature=supply,
            loop_design_temperature_difference=round(spread, 2),
        )


def _indirect(model: Model, slot: Slot, found: Fit) -> dict[str, Any]:
    chiller, name = slot.chiller, slot.name
    fields: dict[str, Any] = {
        "nominal_capacity": slot.rating.capacity,
        "nominal_pumping_power": max(slot.rating.full_load["power_electric"], 1.0),
        "minimum_part_load_ratio": LEAST_LOAD,
        "design_condenser_inlet_temperature": chiller.nominal.t_cooling_in,
        "condenser_inlet_temperature_lower_limit": chiller.structure.model.envelope.t_cooling_min,
        "chilled_water_outlet_temperature_lower_limit": chiller.parameters["t_chilled_min"],
        "chiller_flow_mode": "LeavingSetpointModulated" if slot.modulated else "ConstantFlow",
        "generator_heat_input_function_of_part_load_ratio_curve_name": _add_curve(
            model, f"{name} Heat by Part Load", found.part_load, found
        ),
        "pump_electric_input_function_of_part_load_ratio_curve_name": _constant(
            model, f"{name} Pump by Part Load", found
        ),
        "generator_heat_source_type": "HotWater" if HOT in slot.parts else "Steam",
    }
    for curve in found.capacity:
        word = _WORDS[curve.inputs[0]]
        fields[f"capacity_correction_function_of_{word}_temperature_curve_name"] = _add_curve(
            model, f"{name} Capacity by {word}", curve, found
        )
    for curve in found.heat:
        word = _WORDS[curve.inputs[0]]
        key = (
            f"generator_heat_input_correction_function_of_{word.replace('generator', 'condenser')}"
        )
        fields[f"{key}_temperature_curve_name"] = _add_curve(
            model, f"{name} Heat by {word}", curve, found
        )
    hot, cooling, rated = (
        chiller.nominal.t_hot_in,
        chiller.nominal.t_cooling_in,
        slot.rating.full_load,
    )
    _size_loop(model, slot.parts[COOLING], "Condenser", cooling, rated[COOLING.outlet] - cooling)
    if HOT in slot.parts:
        _size_loop(model, slot.parts[HOT], "Heating", hot, hot - rated[HOT.outlet])
        fields |= _nodes("generator", slot.parts[HOT])
        fields["design_generator_fluid_flow_rate"] = design_volume_flow(chiller, HOT)
        fields["temperature_lower_limit_generator_inlet"] = round(found.ranges[HOT.inlet][0], 2)
    elif slot.steam:
        _size_loop(model, slot.steam, "Steam", hot, 1.0)
        fields |= _nodes("generator", slot.steam) | {"design_generator_fluid_flow_rate": "Autosize"}
    return fields


def _heating(model: Model, slot: Slot) -> dict[str, Any]:
    """The old machine's heating. Without one, a loop that has no load, since the type needs it."""
    if slot.old is not None and slot.old.obj_type == DIRECT_FIRED:
        return {
            k: v
            for k, v in slot.old.data.items()
            if "hot_water" in k or ("heat" in k and "heating_value" not in k)
        }
    part, flow = Part.new(DIRECT_FIRED, slot.name, "Heating"), 1e-4
    name = f"{slot.name} Unused Heating"
    add_loop(
        model,
        name,
        fluid=fluid("water"),
        set_point=60.0,
        volume_flow=flow,
        stored_seconds=300.0,
        supply=[part],
        demand=[],
        heats=True,
    )
    rated = slot.rating.full_load
    return _nodes("hot_water", part) | {
        "design_hot_water_flow_rate": flow,
        # This ratio also tells how much of the fuel's heat reaches the cooling water.
        "fuel_input_to_heating_output_ratio": rated["q_fuel"] / rated["q_generator"],
    }


def _check_first_on_branches(model: Model, slot: Slot) -> None:
    """The direct-fired chiller tells its loops apart by the inlets of their branches."""
    for first, *others in (branch for side in sides(model) for branch in side.branches if branch):
        if any(same(p.inlet, ours.inlet) for p in others for ours in slot.parts.values()):
            raise InputError(
                f"EnergyPlus's {DIRECT_FIRED} must be first on its branch, and '{first.name}' is "
                f"ahead of '{slot.name}'. Move that, or use --route import."
            )


def _direct_fired(model: Model, slot: Slot, found: Fit) -> dict[str, Any]:
    _check_first_on_branches(model, slot)
    chiller, name, rated = slot.chiller, slot.name, slot.rating.full_load
    ratio = rated["q_fuel"] / slot.rating.capacity
    by_load = Curve(found.part_load.inputs, tuple(c / ratio for c in found.part_load.coefficients))
    fuel, electric = (f"{what}_input_to_cooling_output_ratio" for what in ("fuel", "electric"))
    fields: dict[str, Any] = {
        "nominal_cooling_capacity": slot.rating.capacity,
        fuel: ratio,
        electric: rated["power_electric"] / slot.rating.capacity,
        "minimum_part_load_ratio": 1e-3,
        "design_entering_condenser_water_temperature": chiller.nominal.t_cooling_in,
        "design_leaving_chilled_water_temperature": rated[CHILLED.outlet],
        "cooling_capacity_function_of_temperature_curve_name": _add_curve(
            model, f"{name} Capacity by Temperatures", found.capacity[0], found
        ),
        f"{fuel}_function_of_temperature_curve_name": _add_curve(
            model, f"{name} Fuel by Temperatures", found.heat[0], found
        ),
        f"{fuel}_function_of_part_load_ratio_curve_name": _add_curve(
            model, f"{name} Fuel by Part Load", by_load, found
        ),
        f"{electric}_function_of_temperature_curve_name": _constant(
            model, f"{name} Electricity by Temperatures", found, found.heat[0].inputs
        ),
        f"{electric}_function_of_part_load_ratio_curve_name": _constant(
            model, f"{name} Electricity by Part Load", found
        ),
        "heating_capacity_function_of_cooling_capacity_curve_name": (
            flat := _constant(model, f"{name} Heating", found)
        ),
        "fuel_input_to_heat_output_ratio_during_heating_only_operation_curve_name": flat,
        "temperature_curve_input_variable": "EnteringCondenser",
        "condenser_type": "WaterCooled" if COOLING in slot.parts else "AirCooled",
        "chilled_water_temperature_lower_limit": chiller.parameters["t_chilled_min"],
        "fuel_type": slot.fuel,
    }
    if COOLING not in slot.parts:
        if (air := f"{name} Air") not in model["OutdoorAir:Node"]:
            model.add("OutdoorAir:Node", air)
        fields["condenser_inlet_node_name"] = air
        fields["design_condenser_water_flow_rate"] = design_volume_flow(chiller, COOLING)
    return fields | _heating(model, slot)


def _outputs(slot: Slot, kind: str) -> Outputs:
    flows, start = flow_names(slot), "Chiller Heater" if kind == DIRECT_FIRED else "Chiller"
    del flows["q_loss"]
    if kind == DIRECT_FIRED:
        del flows["q_generator"]
    names = {
        f"{flow} {end}": f"{flow} {end}" for flow in flows.values() for end in ("Rate", "Energy")
    }
    for circuit in set(slot.parts) - {HOT}:
        for reading in ("Inlet Temperature", "Outlet Temperature", "Mass Flow Rate"):
            quantity = f"{SIDES[circuit.name]} {reading}"
            names[quantity] = quantity
    if kind == DIRECT_FIRED:
        names |= {f"Electricity {end}": f"Cooling Electricity {end}" for end in ("Rate", "Energy")}
        names |= {"COP": "Cooling COP", "Part Load Ratio": "Cooling Part Load Ratio"}
    else:
        names |= {quantity: quantity for quantity in ("COP", "Part Load Ratio", "Cycling Ratio")}
    if HOT in slot.parts:
        names["Hot Water Consumption Energy"] = "Source Hot Water Energy"
    offered = {quantity: (slot.name, f"{start} {name}") for quantity, name in names.items()}
    return Outputs(
        with_aliases(slot, offered), {name: offered[f"{flow} Rate"] for name, flow in flows.items()}
    )


def _notes(kind: str, found: Fit) -> Iterator[Finding]:
    misfit = found.misfit
    spans = ", ".join(f"{name} {a:.0f} to {b:.0f}" for name, (a, b) in found.ranges.items())
    yield Finding(
        "curve misfit",
        f"Against the model, the curves miss the driving energy by {misfit['drive_rms']:.1%} (root "
        f"mean square; at worst {misfit['drive_worst']:.1%}; near full load "
        f"{misfit['drive_full_load']:+.1%}), and the capacity by {misfit['capacity_rms']:.1%} (at "
        f"worst {misfit['capacity_worst']:.1%}), over {spans} degC. "
        "Beyond that they hold their last value.",
        severity=Severity.WARNING if misfit["drive_rms"] > _POOR_FIT else Severity.NOTE,
        figures=misfit,
    )
    yield Finding(
        "stock limits",
        f"The {kind} does not enforce all that the model does. {_UNENFORCED[kind]} It knows no "
        "crystallisation, no loss to the room, and no effect of its flows.",
        "'chillertwin check' tells how much cooling the machine could not have made.",
    )


def _trap_note(slot: Slot) -> Finding:
    """The Indirect chiller's condensate falls to 100 degC on its way to the boiler."""
    t = steam.temperature(slot.fixed["p_steam"])
    condensate = water.liquid_enthalpy(t)
    lost = float((condensate - water.liquid_enthalpy(100.0)) / (steam.enthalpy(t) - condensate))
    return Finding(
        "trap loss",
        f"The boiler will give about {lost:.0%} more heat than the chiller takes, since "
        f"EnergyPlus's {INDIRECT} lets its condensate flash at the trap.",
        "The FMU routes have no such loss.",
        Severity.WARNING if lost > _POOR_FIT else Severity.NOTE,
        {"trap_loss": lost},
    )


def heat_per_fuel(model: Model, slot: Slot) -> float:
    """The share of its fuel that the direct-fired chiller gives to its cooling water."""
    return heating_efficiency(model[DIRECT_FIRED][slot.name])


def connect(model: Model, slot: Slot, notes: list[Finding]) -> Outputs:
    kind = stock_type(slot.chiller)
    found = fit(slot, kind == DIRECT_FIRED)
    fields: dict[str, Any] = {"maximum_part_load_ratio": 1.0, "optimum_part_load_ratio": 1.0}
    fields |= (_direct_fired if kind == DIRECT_FIRED else _indirect)(model, slot, found)
    for circuit, start, flow in (
        (CHILLED, "chilled_water", "chilled"),
        (COOLING, "condenser", "condenser"),
    ):
        if circuit in slot.parts:
            fields |= _nodes(start, slot.parts[circuit])
            fields[f"design_{flow}_water_flow_rate"] = design_volume_flow(slot.chiller, circuit)
    model.add(kind, slot.name, fields=fields, validate=False)
    notes.extend(_notes(kind, found))
    if slot.steam:
        notes.append(_trap_note(slot))
    return _outputs(slot, kind)
