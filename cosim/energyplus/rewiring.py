"""Points whatever named a replaced chiller at ours: branches, lists, EMS and outputs."""

from collections.abc import Collection
from itertools import pairwise

from chiller_models import InputError
from chiller_models.findings import Finding, Severity
from cosim.energyplus.document import Item, Model, field, rows, same, set_rows, values
from cosim.energyplus.outputs import title
from cosim.energyplus.slot import COMPONENT

_HOLDERS = ("Branch", "PlantEquipmentList", "PlantEquipmentOperation:ComponentSetpoint")
_SENSOR = "EnergyManagementSystem:Sensor"
_SENSOR_FIELDS = (
    "output_variable_or_output_meter_index_key_name",
    "output_variable_or_output_meter_name",
)


def _retyped(fields: dict[str, object], old: Item) -> dict[str, object]:
    """The changes to fields in which the old chiller's type is followed by its name."""
    return {
        key: COMPONENT
        for (key, kind), (_, name) in pairwise(fields.items())
        if same(kind, old.obj_type) and same(name, old.name)
    }


def retype(model: Model, old: Item) -> None:
    """Removes the old chiller, and leaves its places to a user-defined component of its name."""
    model.removeidfobject(old)
    for holder in (item for kind in _HOLDERS for item in model[kind]):
        for key, kind in _retyped(holder.data, old).items():
            setattr(holder, key, kind)
        if any(_retyped(row, old) for row in rows(holder)):
            set_rows(holder, [row | _retyped(row, old) for row in rows(holder)])
    for actuator in model["EnergyManagementSystem:Actuator"]:
        if same(field(actuator, "actuated_component_unique_name"), old.name):
            kind = field(actuator, "actuated_component_type")
            if same(kind, f"Plant Component {old.obj_type}"):
                actuator.actuated_component_type = f"Plant Component {COMPONENT}"
            elif "chiller" in kind.casefold():
                raise _needs_old(actuator, old)
    for variable in model["EnergyManagementSystem:InternalVariable"]:
        key, kind = (field(variable, f"internal_data_{end}") for end in ("index_key_name", "type"))
        if same(key, old.name) and "chiller" in kind.casefold():
            raise _needs_old(variable, old)
    for item in model.all_objects:
        pairs = pairwise(values(item))
        if any(same(kind, old.obj_type) and same(name, old.name) for kind, name in pairs):
            raise _needs_old(item, old)


def _needs_old(item: Item, old: Item) -> InputError:
    return InputError(
        f"The {item.obj_type} '{item.name}' needs something of the {old.obj_type} '{old.name}' "
        "that the new chiller does not have. Remove it, and couple again."
    )


def redirect_outputs(
    model: Model, old: Item, offered: Collection[str], notes: list[Finding]
) -> None:
    """``offered`` are the new chiller's outputs, named as the stock ones less their 'Chiller'."""
    ours = {f"chiller {quantity}".casefold(): title(old.name, quantity) for quantity in offered}

    def concerns_old(key: object, variable: str) -> bool:
        return same(key, old.name) and variable.casefold().startswith("chiller ")

    for output in list(model["Output:Variable"]):
        key, variable = field(output, "key_value"), field(output, "variable_name")
        new = {"key_value": "EMS", "variable_name": ours.get(variable.casefold())}
        if concerns_old(key, variable):
            model.removeidfobject(output)
            if not new["variable_name"]:
                notes.append(
                    Finding(
                        "removed output",
                        f"The output '{variable}' of {old.name} has no counterpart; removed.",
                    )
                )
        if new["variable_name"] and (key in ("*", "") or concerns_old(key, variable)):
            model.add("Output:Variable", fields={**output.data, **new}, validate=False)

    for sensor in model[_SENSOR]:
        key, variable = (field(sensor, name) for name in _SENSOR_FIELDS)
        if not concerns_old(key, variable):
            continue
        if "Absorption" not in old.obj_type and "electricity" in variable.casefold():
            # Programs take an electric chiller's power as the sign that it runs.
            variable = variable.casefold().replace("electricity", "hot water consumption")
            notes.append(
                Finding(
                    "redirected sensor",
                    f"The EMS sensor {sensor.name} read the electricity that drove {old.name}, and "
                    "now reads the heat that drives it.",
                    "Check the programs that use it.",
                    severity=Severity.WARNING,
                )
            )
        if variable.casefold() not in ours:
            raise _needs_old(sensor, old)
        for name, value in zip(_SENSOR_FIELDS, ("EMS", ours[variable.casefold()]), strict=True):
            setattr(sensor, name, value)

    for meter in (*model["Meter:Custom"], *model["Meter:CustomDecrement"]):
        members = rows(meter)
        for member in members:
            variable = member.get("output_variable_or_meter_name", "")
            if concerns_old(member.get("key_name"), variable):
                if variable.casefold() not in ours:
                    raise _needs_old(meter, old)
                member.update(
                    key_name="EMS", output_variable_or_meter_name=ours[variable.casefold()]
                )
        if members != rows(meter):
            set_rows(meter, members)
