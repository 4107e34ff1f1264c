"""Makes a loop pass on to its other equipment what our chiller cannot deliver.

EnergyPlus reads a component's capacity once. All that it heeds later is a lower limit of the
outlet, through which ours tells what it has now. SequentialLoad passes the rest down the list, and
UniformLoad offers it to each again from the top. Optimal hands a part of it back, and the two
schemes by part-load ratio drop it.
"""

from collections.abc import Collection, Iterator
from itertools import pairwise

from chiller_models import InputError
from chiller_models.findings import Finding, Severity
from cosim.energyplus.model.document import Item, Model, field, rows, same, set_rows, values
from cosim.energyplus.model.loops import Part

_NEAREST = {
    "optimal": "SequentialLoad",
    "uniformplr": "UniformLoad",
    "sequentialuniformplr": "SequentialLoad",
}
_BY_LOAD = "PlantEquipmentOperation:CoolingLoad"


def _schemes(model: Model, loop: Item) -> Iterator[Item]:
    for schemes in model["PlantEquipmentOperationSchemes"]:
        if same(schemes.name, field(loop, "plant_equipment_operation_scheme_name")):
            for kind, name in pairwise(values(schemes)):
                if str(kind).casefold().startswith("plantequipmentoperation:"):
                    yield from (
                        item
                        for item in model.all_objects
                        if same(item.obj_type, kind) and same(item.name, name)
                    )


def _lists(model: Model, scheme: Item) -> list[Item]:
    """In the order of their ranges."""
    names = [value for key, value in scheme.data.items() if key.endswith("equipment_list_name")]
    return [each for n in names for each in model["PlantEquipmentList"] if same(each.name, n)]


def equipment_lists(model: Model, loop: Item) -> list[Item]:
    return [each for scheme in _schemes(model, loop) for each in _lists(model, scheme)]


def _name(row: dict[str, object]) -> str:
    return str(row.get("equipment_name", "")).casefold()


def _set_scheme(loop: Item, scheme: str, why: str, notes: list[Finding]) -> None:
    was = field(loop, "load_distribution_scheme") or "SequentialLoad"
    if not same(was, scheme):
        loop.load_distribution_scheme = scheme
        text = f"'{loop.name}' now shares its load by {scheme}, and not by {was}, {why}."
        notes.append(Finding("changed setting", text))


def put_first(model: Model, loop: Item, ours: Part, notes: list[Finding]) -> None:
    """On each of the loop's lists."""
    lists = {
        each.name: each
        for scheme in _schemes(model, loop)
        if not scheme.obj_type.endswith("HeatingLoad")
        for each in _lists(model, scheme)
    }
    if not lists:
        raise InputError(
            f"'{loop.name}' is not dispatched by an equipment list, so a further chiller has no "
            f"place in its order. Give it a {_BY_LOAD}, or use --replace."
        )
    row = {"equipment_object_type": ours.kind, "equipment_name": ours.name}
    for each in lists.values():
        set_rows(each, [row, *rows(each)])
    _set_scheme(loop, "SequentialLoad", "so that ours is loaded first", notes)


def _switched(model: Model) -> dict[str, str]:
    """The EMS actuators that turn equipment on and off, by its name."""
    return {
        str(field(actuator, "actuated_component_unique_name")).casefold(): actuator.name
        for actuator in model["EnergyManagementSystem:Actuator"]
        if same(field(actuator, "actuated_component_control_type"), "On/Off Supervisory")
    }


def _back_up_stages(
    model: Model, scheme: Item, ours: Collection[str], notes: list[Finding]
) -> bool:
    """A stage that has only ours gets the equipment of the last one behind it."""
    changed, switched, lists = False, _switched(model), _lists(model, scheme)
    for stage in lists[:-1]:
        if not rows(stage) or any(_name(row) not in ours for row in rows(stage)):
            continue
        backups = [row for row in rows(lists[-1]) if _name(row) not in ours]
        if free := [row for row in backups if _name(row) not in switched]:
            set_rows(stage, [*rows(stage), *free])
            text = f"'{stage.name}' now has the equipment of '{lists[-1].name}' as a backup."
            notes.append(Finding("changed setting", text))
            changed = True
        elif backups:
            notes.append(
                Finding(
                    "no backup",
                    f"The EMS actuator {switched[_name(backups[0])]} keeps "
                    f"'{backups[0]['equipment_name']}' off in the stage '{stage.name}', so it "
                    "will not cover what ours cannot deliver there.",
                    "Change that program, or use --add.",
                    Severity.WARNING,
                )
            )
    return changed


def pass_on_shortfall(
    model: Model, loop: Item, names: Collection[str], notes: list[Finding]
) -> None:
    """``names`` are our chillers on that loop."""
    ours, schemes = {name.casefold() for name in names}, list(_schemes(model, loop))
    lists = equipment_lists(model, loop)
    if all(_name(row) in ours for each in lists for row in rows(each)):
        return
    staged = [_back_up_stages(model, s, ours, notes) for s in schemes if s.obj_type == _BY_LOAD]
    was = str(field(loop, "load_distribution_scheme")) or "SequentialLoad"
    scheme = "SequentialLoad" if any(staged) else _NEAREST.get(was.casefold(), was)
    _set_scheme(loop, scheme, "so that the other equipment covers what ours cannot", notes)
    if same(scheme, "UniformLoad"):
        for each in lists:
            set_rows(each, sorted(rows(each), key=lambda row: _name(row) in ours))
