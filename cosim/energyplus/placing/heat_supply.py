"""Whether a loop can drive the chiller in the cooling season, and raising it so that it can."""

from calendar import monthrange
from collections.abc import Iterator, Sequence
from pathlib import Path

from chiller_models import Chiller, InputError
from chiller_models.findings import Finding, Severity
from chiller_models.machine.operation import tolerated_range
from chiller_models.properties import steam
from chiller_models.variables import HOT
from cosim.energyplus.model.document import Item, Model, add_schedule, field, figure, same
from cosim.energyplus.model.erl import Erl, number
from cosim.energyplus.model.fluids import HOTTEST_STOCK_WATER
from cosim.energyplus.model.set_points import (
    PLAIN_YEAR,
    Season,
    SetPoint,
    managers,
    set_point,
    set_point_node,
)
from cosim.energyplus.model.topology import Side, item_of
from cosim.energyplus.rating import steady_point
from cosim.energyplus.slot import WEAK, Slot

_HEADROOM = 5.0  # K between a set point and the limits of its loop
_UPPER_LIMIT = "water_outlet_upper_temperature_limit"
_REMEDY = "Raise it with --hot-temperature, or give the chiller a --heat-source of its own."


def _sources(model: Model, loop: Item) -> list[Item]:
    return [item_of(model, part) for part in Side.supply(model, loop).equipment]


def _in_season(model: Model, season: Season, value: float, schedule: str) -> str:
    """A new schedule with that value in the season, and that of ``schedule`` out of it."""
    erl, both = Erl(model, "cthot"), "&&" if season.first <= season.last else "||"
    new = add_schedule(model, "Constant", erl.name("$schedule"), hourly_value=value)
    erl.actuator("$value", new.name, new.obj_type, "Schedule Value")
    erl.sensor("$usual", schedule, "Schedule Value")
    erl.program(
        "$season",
        "BeginTimestepBeforePredictor",
        f"IF Month >= {season.first} {both} Month <= {season.last}",
        f"SET $value = {number(value)}",
        "ELSE",
        "SET $value = $usual",
        "ENDIF",
    )
    return str(new.name)


def _rules(model: Model, name: str, season: Season) -> str:
    """A schedule that picks a reset's second rule in the season."""
    fields: list[object] = []
    for month in range(1, 13):
        end, rule = (
            f"Through: {month}/{monthrange(PLAIN_YEAR, month)[1]}",
            2 if month in season.months else 1,
        )
        fields += [end, "For: AllDays", "Until: 24:00", rule]
    return str(add_schedule(model, "Compact", name, data=[{"field": f} for f in fields]).name)


def _raise_manager(model: Model, manager: Item, degrees: float, season: Season) -> None:
    """A loop reads its set point straight after the managers, so overriding its node is in vain."""
    kind = manager.obj_type.removeprefix("SetpointManager:")
    if kind == "Scheduled":
        schedules = {"schedule_name": degrees}
    elif kind == "Scheduled:DualSetpoint":
        schedules = {
            "low_setpoint_schedule_name": degrees,
            "high_setpoint_schedule_name": degrees + _HEADROOM,
        }
    elif kind == "OutdoorAirReset" and not field(manager, "schedule_name"):
        manager.schedule_name, schedules = _rules(model, f"{manager.name} Rule", season), {}
        for end, outdoors in (("low", 0.0), ("high", 20.0)):
            setattr(manager, f"setpoint_at_outdoor_{end}_temperature_2", degrees)
            setattr(manager, f"outdoor_{end}_temperature_2", outdoors)
    else:
        raise InputError(
            f"--hot-temperature cannot raise the {manager.obj_type} '{manager.name}'. Change that "
            "yourself, or give the chiller a --heat-source of its own."
        )
    for key, value in schedules.items():
        setattr(manager, key, _in_season(model, season, value, field(manager, key)))


def raise_set_point(model: Model, loop: Item, degrees: float, season: Season) -> Finding:
    """At each manager of the supply side. Out of season they ask for what they did."""
    if degrees > HOTTEST_STOCK_WATER and same(field(loop, "fluid_type") or "Water", "Water"):
        raise InputError(
            f"EnergyPlus's water cannot be held at {degrees:g} degC, so '{loop.name}' cannot. "
            "Give the chiller a --heat-source of its own."
        )
    outlets = [part.outlet for part in Side.supply(model, loop).parts]
    nodes = {
        n.casefold(): n for n in (set_point_node(loop), *(n for n in outlets if managers(model, n)))
    }
    for actuator in model["EnergyManagementSystem:Actuator"]:
        if str(field(actuator, "actuated_component_unique_name")).casefold() in nodes:
            raise InputError(
                f"The EMS actuator {actuator.name} sets the temperature of '{loop.name}' already. "
                "Change its program, and leave out --hot-temperature."
            )
    if not managers(model, set_point_node(loop)):
        raise InputError(f"'{loop.name}' has no set point manager for --hot-temperature to raise.")
    for manager in {m.name: m for node in nodes.values() for m in managers(model, node)}.values():
        _raise_manager(model, manager, degrees, season)
    limits = [
        (loop, "maximum_loop_temperature"),
        *((s, _UPPER_LIMIT) for s in _sources(model, loop)),
    ]
    low = [(item, key) for item, key in limits if (figure(item, key) or 1e9) < degrees + _HEADROOM]
    for item, key in low:
        setattr(item, key, degrees + _HEADROOM)
    lifted = "".join(f" The upper limit of '{item.name}' is raised to suit." for item, _ in low)
    return Finding(
        "changed setting",
        f"'{loop.name}' is held at {degrees:g} degC {season}, for all that it heats.{lifted}",
    )


def in_force(model: Model, loop: Item, season: Season, folder: Path) -> SetPoint | None:
    """The loop's set point, unless its boilers stop short of that."""
    asked = set_point(model, set_point_node(loop), season, folder)
    limits = [figure(source, _UPPER_LIMIT) or 1e9 for source in _sources(model, loop)]
    if asked and (most := max(limits, default=1e9)) < asked.usual:
        return SetPoint(most, min(most, asked.lowest), "the upper limit of its boilers")
    return asked


def steam_pressure(chiller: Chiller, loop: Item, supply: SetPoint | None) -> float:
    """Pa. The chiller's nominal one if the loop's is not known."""
    if supply is None:
        return float(chiller.constants.rated_inputs["p_steam"])
    pressure = float(steam.pressure(supply.usual))
    if steady_point(chiller, p_steam=pressure)["q_evaporator"] <= 0:
        raise InputError(
            f"'{loop.name}' holds steam of {supply.usual:g} degC, on which the chiller does not "
            f"cool. It is rated at {chiller.nominal.t_hot_in:.0f} degC. Raise that set point."
        )
    return pressure


def temperature_notes(
    slot: Slot, loop: Item, supply: SetPoint | None, season: Season
) -> Iterator[Finding]:
    chiller = slot.chiller
    if supply is None:
        yield Finding(
            "drive temperature",
            f"The temperature of '{loop.name}' is not known before the run. The chiller is rated "
            f"at {chiller.nominal.t_hot_in:.0f} degC.",
            "'chillertwin check' will tell what it got.",
            Severity.WARNING,
        )
        return

    def drive(degrees: float) -> dict[str, float]:
        return {"p_steam": float(steam.pressure(degrees))} if slot.steam else {HOT.inlet: degrees}

    def share(degrees: float) -> float:
        return steady_point(chiller, **drive(degrees))["q_evaporator"] / slot.rating.capacity

    text = (
        f"'{loop.name}' is at {supply.usual:g} degC {season} "
        f"({supply.source}), at which the chiller has {share(supply.usual):.0%} of its rated "
        "capacity."
    )
    if supply.lowest < supply.usual:
        text += f" At times it is at {supply.lowest:g} degC, with {share(supply.lowest):.0%}."
    figures = {"temperature": supply.usual, "capacity_share": share(supply.usual)}
    remedy = "Raise its set point." if slot.steam else _REMEDY
    if share(supply.lowest) < WEAK:
        yield Finding("drive temperature", text, remedy, Severity.WARNING, figures)
    else:
        yield Finding("drive temperature", text, figures=figures)
    ((name, value),) = drive(supply.usual).items()
    lower, upper = tolerated_range(chiller.constants)[name]
    if chiller.calibrated_range and not lower <= value <= upper:
        least, most = chiller.calibrated_range[name]
        yield Finding(
            "extrapolation",
            f"That gives a {name} of {value:.4g}, and the chiller was calibrated from {least:.4g} "
            f"to {most:.4g}. What it does there is not backed by data.",
            severity=Severity.WARNING,
            suspects=[name],
        )


def capacity_note(model: Model, loop: Item, slots: Sequence[Slot]) -> Finding:
    heat = sum(slot.rating.full_load[HOT.heat] for slot in slots)
    flow = sum(slot.chiller.nominal.m_hot for slot in slots)
    text = f"'{loop.name}' must give {flow:.3g} kg/s and up to {heat / 1e3:.0f} kW, in summer too."
    sizes = [figure(source, "nominal_capacity") for source in _sources(model, loop)]
    if sizes and None not in sizes and (total := sum(filter(None, sizes))) < heat:
        return Finding(
            "heat supply",
            f"{text} Its equipment has {total / 1e3:.0f} kW.",
            "Enlarge that, or give the chiller a --heat-source of its own.",
            Severity.WARNING,
        )
    if slots[0].steam:
        return Finding("heat supply", f"{text} The chiller does not notice if the steam fails.")
    return Finding(
        "heat supply", f"{text} Autosized pumps and boilers grow with that flow; check the others."
    )
