"""Which of a building's chillers ours replaces, or stands beside."""

from collections import Counter
from collections.abc import Sequence

from chiller_models import InputError
from cosim.energyplus.model.document import Item, Model, field, named, of_types
from cosim.energyplus.model.loops import Part
from cosim.energyplus.model.topology import Side, place_of
from cosim.energyplus.options import Placement
from cosim.energyplus.slot import DIRECT_FIRED

_SIDE_CIRCUITS = ("heat_recovery", "oil_cooler", "auxiliary")


def quoted(items: Sequence[Item]) -> str:
    return ", ".join(f"'{item.name}'" for item in items) or "none"


def chilled_place(model: Model, old: Item) -> tuple[Side, Part]:
    if place := place_of(model, old, "chilled_water"):
        return place
    raise InputError(f"The chiller '{old.name}' is on no loop's branch. Connect it first.")


def _check_replaceable(old: Item) -> None:
    label = f"The {old.obj_type} '{old.name}'"
    if old.obj_type.startswith("ChillerHeater") and old.obj_type != DIRECT_FIRED:
        raise InputError(
            f"{label} also heats, from a turbine's exhaust, which nothing else in EnergyPlus can "
            "take over. Put ours beside it with --add."
        )
    for circuit in _SIDE_CIRCUITS:
        if field(old, f"{circuit}_inlet_node_name"):
            raise InputError(
                f"{label} has a {circuit.replace('_', ' ')} circuit, which ours has not. "
                "Remove that circuit, or replace another chiller."
            )


def _neighbour(model: Model, chillers: Sequence[Item]) -> Item:
    """The first on the loop that has most."""
    loops = [chilled_place(model, each)[0].loop.name for each in chillers]
    (name, count), *others = Counter(loops).most_common()
    if others and others[0][1] == count:
        raise InputError(
            f"It has chillers on several loops ({quoted(chillers)}). Name one with --beside."
        )
    return chillers[loops.index(name)]


def chosen(model: Model, wishes: Placement) -> list[Item]:
    if of_types(model, "HVACTemplate:"):
        raise InputError("It has HVACTemplate objects. Run ExpandObjects, and give its result.")
    chillers = of_types(model, "Chiller:", "ChillerHeater:")
    if not chillers:
        raise InputError(
            "It has no chiller to replace. Add any water chiller where ours is to go, or leave "
            "out --idf to get a small plant."
        )
    if wishes.add:
        name = wishes.beside
        return [named(chillers, name, "chiller") if name else _neighbour(model, chillers)]
    found = [named(chillers, name, "chiller") for name in wishes.chillers]
    found = found or of_types(model, "Chiller:Absorption", "ChillerHeater:Absorption")
    if not found:
        raise InputError(
            f"It has no absorption chiller. Name the chiller to replace with --replace (it has "
            f"{quoted(chillers)}), or put ours beside them with --add."
        )
    for old in found:
        _check_replaceable(old)
    return list({item.name: item for item in found}.values())
