"""Points whatever named a replaced chiller at ours: branches, lists, EMS and outputs."""

from collections.abc import Mapping
from itertools import pairwise

from chiller_models import InputError
from chiller_models.findings import Finding, Severity
from cosim.energyplus.model.document import Item, Model, field, figure, rows, same, set_rows, values
from cosim.energyplus.model.loops import BOILER, LOAD_PROFILE, Part, add_boiler, add_load
from cosim.energyplus.model.topology import Side, holds_steam, place_of, swap
from cosim.energyplus.placing.dispatch import equipment_lists
from cosim.energyplus.slot import heating_efficiency

_HOLDERS = ("Branch", "PlantEquipmentList", "PlantEquipmentOperation:ComponentSetpoint")
_SENSOR = "EnergyManagementSystem:Sensor"
_SENSOR_FIELDS = (
    "output_variable_or_output_meter_index_key_name",
    "output_variable_or_output_meter_name",
)


def _retyped(fields: dict[str, object], old: Item, new: str) -> dict[str, object]:
    """The changes to fields in which the old chiller's type is followed by its name."""
    return {
        key: new
        for (key, kind), (_, name) in pairwise(fields.items())
        if same(kind, old.obj_type) and same(name, old.name)
    }


def leave(model: Model, side: Side, old: Part, notes: list[Finding]) -> None:
    """A closed branch would need a valve, so a load of nothing takes that place."""
    idle = old._replace(kind=LOAD_PROFILE, name=f"{old.inlet} Closed")
    add_load(model, idle, 0.0, holds_steam(side.loop))
    swap(model, old, idle)
    notes.append(Finding("changed loop", f"'{side.loop.name}' no longer drives '{old.name}'."))


def _heating_capacity(old: Item, cooling: float) -> float:
    return cooling * (figure(old, "heating_to_cooling_capacity_ratio") or 0.8)


def keep_heating(old: Item, was: float, capacity: float, notes: list[Finding]) -> None:
    """A direct-fired machine's heating is a share of its cooling, which goes from ``was`` to
    ``capacity``. The new machine copies that share from the old."""
    heating = _heating_capacity(old, was)
    old.heating_to_cooling_capacity_ratio = heating / capacity
    text = f"'{old.name}' heats as it did, with {heating / 1e3:.0f} kW. Only its cooling is ours."
    notes.append(Finding("kept heating", text))


def hand_over_heating(model: Model, old: Item, capacity: float, notes: list[Finding]) -> None:
    """A boiler takes over the heating of a direct-fired machine of that cooling capacity."""
    if (place := place_of(model, old, "hot_water")) is None:
        return
    side, part = place
    boiler = part._replace(kind=BOILER, name=f"{old.name} Heating")
    heating = _heating_capacity(old, capacity)
    efficiency = min(heating_efficiency(old), 1.0)
    item = add_boiler(model, boiler, heating, efficiency, field(old, "fuel_type") or "NaturalGas")
    item.design_water_flow_rate = figure(old, "design_hot_water_flow_rate") or "Autosize"
    swap(model, part, boiler)
    row = {"equipment_object_type": BOILER, "equipment_name": boiler.name}
    for each in equipment_lists(model, side.loop):
        set_rows(each, [row if same(r.get("equipment_name"), old.name) else r for r in rows(each)])
    notes.append(
        Finding(
            "added boiler",
            f"Ours only cools. The boiler '{boiler.name}' takes over the heating, with "
            f"{heating / 1e3:.0f} kW at a constant efficiency of {efficiency:.0%}.",
        )
    )


def retype(model: Model, old: Item, new: str) -> None:
    """Removes the old chiller, and leaves its places to an object of its name and the new type."""
    model.removeidfobject(old)
    for holder in (item for kind in _HOLDERS for item in model[kind]):
        for key, kind in _retyped(holder.data, old, new).items():
            setattr(holder, key, kind)
        if any(_retyped(row, old, new) for row in rows(holder)):
            set_rows(holder, [row | _retyped(row, old, new) for row in rows(holder)])
    for actuator in model["EnergyManagementSystem:Actuator"]:
        if same(field(actuator, "actuated_component_unique_name"), old.name):
            kind = field(actuator, "actuated_component_type")
            if same(kind, f"Plant Component {old.obj_type}"):
                actuator.actuated_component_type = f"Plant Component {new}"
            elif "chiller" in kind.casefold():
                raise _needs_old(actuator, old)
    for variable in model["EnergyManagementSystem:InternalVariable"]:
        key, kind = (field(variable, f"internal_data_{end}") for end in ("index_key_name", "type"))
        if same(key, old.name) and "chiller" in kind.casefold():
            raise _needs_old(variable, old)
    for item in model.all_objects if new != old.obj_type else ():
        pairs = pairwise(values(item))
        if any(same(kind, old.obj_type) and same(name, old.name) for kind, name in pairs):
            raise _needs_old(item, old)


def _needs_old(item: Item, old: Item) -> InputError:
    return InputError(
        f"The {item.obj_type} '{item.name}' needs something of the {old.obj_type} '{old.name}' "
        "that the new chiller does not have. Remove it, and couple again."
    )


def _quantity(variable: str) -> str:
    """What a stock chiller's output is of, whatever its type."""
    text = variable.casefold()
    return (
        text.removeprefix("chiller ").removeprefix("heater ") if text.startswith("chiller ") else ""
    )


def redirect_outputs(
    model: Model, old: Item, offered: Mapping[str, tuple[str, str]], notes: list[Finding]
) -> None:
    """``offered`` are the key and name of each output of the new chiller, by the name of the stock
    one less its 'Chiller'."""
    ours = {quantity.casefold(): output for quantity, output in offered.items()}

    def concerns_old(key: object, variable: str) -> bool:
        return same(key, old.name) and bool(_quantity(variable))

    for output in list(model["Output:Variable"]):
        key, variable = field(output, "key_value"), field(output, "variable_name")
        found = ours.get(_quantity(variable))
        if found and same(found[0], old.name) and same(found[1], variable):
            continue
        if concerns_old(key, variable):
            model.removeidfobject(output)
            if not found:
                notes.append(
                    Finding(
                        "removed output",
                        f"The output '{variable}' of {old.name} has no counterpart; removed.",
                    )
                )
        if found and (key in ("*", "") or concerns_old(key, variable)):
            new = {"key_value": found[0], "variable_name": found[1]}
            model.add("Output:Variable", fields={**output.data, **new}, validate=False)

    for sensor in model[_SENSOR]:
        key, variable = (field(sensor, name) for name in _SENSOR_FIELDS)
        if not concerns_old(key, variable):
            continue
        quantity = _quantity(variable)
        if "Absorption" not in old.obj_type and "electricity" in quantity:
            # Programs take an electric chiller's power as the sign that it runs.
            quantity = quantity.replace("electricity", "drive")
            notes.append(
                Finding(
                    "redirected sensor",
                    f"The EMS sensor {sensor.name} read the electricity that drove {old.name}, and "
                    "now reads the heat that drives it.",
                    "Check the programs that use it.",
                    severity=Severity.WARNING,
                )
            )
        if quantity not in ours:
            raise _needs_old(sensor, old)
        for name, value in zip(_SENSOR_FIELDS, ours[quantity], strict=True):
            setattr(sensor, name, value)

    for meter in (*model["Meter:Custom"], *model["Meter:CustomDecrement"]):
        members = rows(meter)
        for member in members:
            variable = member.get("output_variable_or_meter_name", "")
            if concerns_old(member.get("key_name"), variable):
                if _quantity(variable) not in ours:
                    raise _needs_old(meter, old)
                key, name = ours[_quantity(variable)]
                member.update(key_name=key, output_variable_or_meter_name=name)
        if members != rows(meter):
            set_rows(meter, members)
