"""Whether a condenser loop that was sized for electric chillers can take ours.

An absorption chiller rejects up to twice the heat for the same cooling. Autosized towers grow with
its flow. Those of a fixed size let the cooling water warm until the chiller stalls.
"""

from collections.abc import Iterator, Sequence

from chiller_models import InputError
from chiller_models.findings import Finding, Severity
from chiller_models.variables import COOLING
from cosim.energyplus.model.document import Item, Model, figure
from cosim.energyplus.model.topology import Side, is_pump, item_of, place_of
from cosim.energyplus.placing.choice import quoted
from cosim.energyplus.placing.sizing import Sizes
from cosim.energyplus.slot import Slot

_COOLERS = ("CoolingTower:", "FluidCooler:", "EvaporativeFluidCooler:")
_EXTENSIVE = ("flow_rate", "fan_power", "area_value", "_capacity", "power_consumption")
_DECISIVE = ("water_flow_rate", "nominal_capacity", "design_capacity")
_WORTH_A_WORD = 1.1


def _fixed_sizes(item: Item, endings: tuple[str, ...] = _EXTENSIVE) -> dict[str, float]:
    keys = (key for key in item.data if key.endswith(endings) and "_per_" not in key)
    return {key: size for key in keys if (size := figure(item, key))}


def _growth(
    model: Model, loop: Item, chillers: Sequence[Item], ours: Sequence[Slot], sizes: Sizes
) -> float:
    """The loop's heat at the same peak of cooling, over what it was. 1 if that is not known."""
    cooling = rejected = 0.0
    for old in chillers:
        place = place_of(model, old, "condenser")
        if place and place[0].loop is loop:
            if not (cop := figure(old, "reference_cop", "nominal_cop")):
                return 1.0
            try:
                size = sizes.of(old)
            except InputError:
                return 1.0
            cooling, rejected = cooling + size, rejected + size * (1 + 1 / cop)
    if not cooling:
        return 1.0
    capacity = sum(slot.rating.capacity for slot in ours)
    per_watt = sum(slot.rating.full_load[COOLING.heat] for slot in ours) / capacity
    return 1 + min(capacity, cooling) * (per_watt / rejected - 1 / cooling)


def suit_towers(
    model: Model,
    loop: Item,
    chillers: Sequence[Item],
    ours: Sequence[Slot],
    sizes: Sizes,
    enlarge: bool,
) -> Iterator[Finding]:
    """``chillers`` are those that the building had."""
    supply = Side.supply(model, loop)
    equipment = (item_of(model, part) for part in supply.equipment)
    towers = [
        t for t in equipment if t.obj_type.startswith(_COOLERS) and _fixed_sizes(t, _DECISIVE)
    ]
    if not towers or (growth := _growth(model, loop, chillers, ours, sizes)) < _WORTH_A_WORD:
        return
    text = f"'{loop.name}' must reject {growth:.2f} times the heat that it did"
    if not enlarge:
        yield Finding(
            "tower size",
            f"{text}, and the size of {quoted(towers)} is fixed.",
            "Enlarge or autosize that; --scale auto does it.",
            Severity.WARNING,
            {"growth": growth},
        )
        return
    pumps = [item_of(model, part) for part in supply.parts if is_pump(part)]
    changed = [item for item in (*towers, *pumps, loop) if _fixed_sizes(item)]
    for item in changed:
        for key, size in _fixed_sizes(item).items():
            setattr(item, key, growth * size)
    yield Finding(
        "changed setting",
        f"{text}, so the fixed sizes of {quoted(changed)} are multiplied by that.",
        "Count that in the cost.",
        figures={"growth": growth},
    )
