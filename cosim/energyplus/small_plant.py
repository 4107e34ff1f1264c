"""A small made-up plant around a chiller: a load, a cooling tower and district heat."""

import idfkit

from chiller_models import Chiller
from chiller_models.variables import CHILLED, COOLING, HOT
from cosim.energyplus.document import Model, add_schedule
from cosim.energyplus.loops import Part, add_loop, add_tower_loop, design_volume_flow
from cosim.energyplus.rating import Rating
from cosim.energyplus.slot import COMPONENT, Slot, new_part, piped_circuits

VERSION = (25, 2, 0)

# Until that hour, this share of the rated capacity. The afternoon asks for more than there is.
_DAILY_LOAD = {6: 0.0, 9: 0.3, 12: 0.55, 14: 0.8, 16: 1.15, 19: 0.6, 22: 0.35, 24: 0.0}


def _add_daily(model: Model, name: str, until: dict[int, float]) -> str:
    steps = [text for hour, value in until.items() for text in (f"Until: {hour}:00", value)]
    fields = ["Through: 12/31", "For: AllDays", *steps]
    return add_schedule(model, "Compact", name, data=[{"field": each} for each in fields]).name


def _add_load(model: Model, capacity: float, volume_flow: float) -> Part:
    load = Part.new("LoadProfile:Plant", "Building")
    watts = {hour: float(-round(share * capacity)) for hour, share in _DAILY_LOAD.items()}
    flows = {hour: float(share > 0) for hour, share in _DAILY_LOAD.items()}
    model.add(
        load.kind,
        load.name,
        inlet_node_name=load.inlet,
        outlet_node_name=load.outlet,
        load_schedule_name=_add_daily(model, "Building Load", watts),
        peak_flow_rate=volume_flow,
        flow_rate_fraction_schedule_name=_add_daily(model, "Building Flow", flows),
    )
    return load


def _add_heat_source(model: Model, capacity: float) -> Part:
    source = Part.new("DistrictHeating:Water", "Heat Source")
    model.add(
        source.kind,
        source.name,
        hot_water_inlet_node_name=source.inlet,
        hot_water_outlet_node_name=source.outlet,
        nominal_capacity=capacity,
    )
    return source


def _new_model() -> Model:
    model: Model = idfkit.new_document(VERSION)
    model["Building"].first().name = "Plant with a simulated load"
    model.add("Timestep", number_of_timesteps_per_hour=6)
    model.add(
        "RunPeriod",
        "Summer week",
        begin_month=7,
        begin_day_of_month=15,
        end_month=7,
        end_day_of_month=21,
    )
    model.add("OutputControl:Files", output_csv="Yes")
    return model


def small_plant(
    chiller: Chiller, rating: Rating, count: int = 1, kind: str = COMPONENT
) -> tuple[Model, list[Slot]]:
    """The plant, with slots for ``count`` chillers in parallel, of that object type."""
    model, circuits = _new_model(), piped_circuits(chiller)
    names = [f"Chiller {i + 1}" for i in range(count)] if count > 1 else ["Chiller"]
    slots = [
        Slot(name, {c: new_part(name, c, kind) for c in circuits}, count > 1) for name in names
    ]
    parts = {circuit: [slot.parts[circuit] for slot in slots] for circuit in circuits}

    chilled_flow = count * design_volume_flow(chiller, CHILLED)
    add_loop(
        model,
        "Chilled Water",
        fluid=chiller.fluids[CHILLED.name],
        set_point=round(rating.full_load[CHILLED.outlet], 2),
        volume_flow=chilled_flow,
        stored_seconds=900.0,
        supply=parts[CHILLED],
        demand=[_add_load(model, count * rating.capacity, chilled_flow)],
    )
    add_loop(
        model,
        "Hot Water",
        fluid=chiller.fluids[HOT.name],
        set_point=chiller.nominal.t_hot_in,
        volume_flow=count * design_volume_flow(chiller, HOT),
        stored_seconds=300.0,
        supply=[_add_heat_source(model, 3 * count * rating.full_load[HOT.heat])],
        demand=parts[HOT],
        heats=True,
    )
    reported = [
        ("*", "Plant Load Profile Heat Transfer Rate"),
        ("*", "District Heating Water Rate"),
        ("Chilled Water Supply End Outlet", "System Node Temperature"),
        ("Chilled Water Supply End Outlet", "System Node Setpoint Temperature"),
    ]
    if COOLING in circuits:
        add_tower_loop(model, "Cooling Water", chiller, parts[COOLING])
        reported.append(("*", "Cooling Tower Heat Transfer Rate"))
    for key, name in reported:
        model.add(
            "Output:Variable", key_value=key, variable_name=name, reporting_frequency="Timestep"
        )
    return model, slots
