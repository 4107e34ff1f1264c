"""A small made-up plant around a chiller: a load, a cooling tower and district heat."""

import idfkit

from chiller_models import Chiller
from chiller_models.variables import CHILLED, COOLING, HOT
from cosim.energyplus.model.document import Model, add_schedule, ask_for
from cosim.energyplus.model.loops import (
    LOAD_PROFILE,
    Part,
    add_heat_loop,
    add_loop,
    add_tower_loop,
    design_volume_flow,
    heat_source,
)
from cosim.energyplus.rating import rate
from cosim.energyplus.slot import COMPONENT, Slot, new_part, piped_circuits

VERSION = (25, 2, 0)

# Until that hour, this share of the rated capacity. The afternoon asks for more than there is.
_DAILY_LOAD = {6: 0.0, 9: 0.3, 12: 0.55, 14: 0.8, 16: 1.15, 19: 0.6, 22: 0.35, 24: 0.0}


def _add_daily(model: Model, name: str, until: dict[int, float]) -> str:
    steps = [text for hour, value in until.items() for text in (f"Until: {hour}:00", value)]
    fields = ["Through: 12/31", "For: AllDays", *steps]
    return add_schedule(model, "Compact", name, data=[{"field": each} for each in fields]).name


def _add_load(model: Model, capacity: float, volume_flow: float, modulated: bool) -> Part:
    load = Part.new(LOAD_PROFILE, "Building")
    watts = {hour: float(-round(share * capacity)) for hour, share in _DAILY_LOAD.items()}
    flows = {
        hour: min(share, 1.0) if modulated else float(share > 0)
        for hour, share in _DAILY_LOAD.items()
    }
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
    chiller: Chiller, count: int = 1, kind: str = COMPONENT, modulated: bool = False
) -> tuple[Model, list[Slot]]:
    """The plant, with slots for ``count`` chillers in parallel, of that object type."""
    model, circuits, rating = _new_model(), piped_circuits(chiller), rate(chiller)
    names = [f"Chiller {i + 1}" for i in range(count)] if count > 1 else ["Chiller"]
    parts = {circuit: [new_part(name, circuit, kind) for name in names] for circuit in circuits}
    whole = chiller.scaled(count)

    chilled_flow = design_volume_flow(whole, CHILLED)
    loop = add_loop(
        model,
        "Chilled Water",
        fluid=chiller.fluids[CHILLED.name],
        set_point=round(rating.full_load[CHILLED.outlet], 2),
        volume_flow=chilled_flow,
        stored_seconds=900.0,
        supply=parts[CHILLED],
        demand=[_add_load(model, count * rating.capacity, chilled_flow, modulated)],
    )
    reported = [
        ("*", "Plant Load Profile Heat Transfer Rate"),
        ("Chilled Water Supply End Outlet", "System Node Temperature"),
        ("Chilled Water Supply End Outlet", "System Node Setpoint Temperature"),
    ]
    if HOT in circuits:
        source = heat_source(model, "district", "Heat Source")
        add_heat_loop(model, "Hot Water", whole, parts[HOT], source, chiller.nominal.t_hot_in)
        reported.append(("*", "District Heating Water Rate"))
    if COOLING in circuits:
        add_tower_loop(model, "Cooling Water", whole, parts[COOLING])
        reported.append(("*", "Cooling Tower Heat Transfer Rate"))
    for key, name in reported:
        ask_for(model, key, name, "Timestep")
    return model, [
        Slot(name, chiller, rating, {c: parts[c][i] for c in circuits}, loop, count > 1, modulated)
        for i, name in enumerate(names)
    ]
