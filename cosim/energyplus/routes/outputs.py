"""The chiller's output variables and meters, named after those of EnergyPlus's own chillers."""

from dataclasses import dataclass

from chiller_models.variables import HOT
from cosim.energyplus.model.erl import number
from cosim.energyplus.model.loops import DISTRICT_STEAM
from cosim.energyplus.routes.component import Component
from cosim.energyplus.slot import Slot

SIDES = {"chilled": "Evaporator", "hot": "Hot Water", "cooling": "Condenser"}
_HEATS = {"hot-water": "Hot Water Consumption", "steam": "Source Steam", "fuel": "Generator Heat"}

Output = tuple[str, str]
"""An output variable's key and name."""


@dataclass(frozen=True)
class Outputs:
    by_quantity: dict[str, Output]
    """By the stock chillers' names less their 'Chiller'. 'Drive' is whatever drives it."""
    by_variable: dict[str, Output]
    """Those that ``check`` reads, by the model's names."""


def flow_names(slot: Slot) -> dict[str, str]:
    """What the outputs call the model's energy flows."""
    names = {
        "q_evaporator": "Evaporator Cooling",
        "q_generator": _HEATS[slot.chiller.drive],
        "q_rejected": "Condenser Heat Transfer",
        "q_loss": "Heat Loss",
        "power_electric": "Electricity",
    }
    return names | ({"q_fuel": f"Cooling {slot.fuel}"} if slot.chiller.drive == "fuel" else {})


def with_aliases(slot: Slot, outputs: dict[str, Output]) -> dict[str, Output]:
    """Adds the other names under which stock chillers report the same."""
    names = flow_names(slot)
    drive = names.get("q_fuel", names["q_generator"])
    same = {"Drive": drive, "Cooling Electricity": "Electricity", slot.fuel: names.get("q_fuel")}
    same["Source Hot Water"] = _HEATS["hot-water"]
    return {
        f"{alias} {ending}": outputs[f"{quantity} {ending}"]
        for alias, quantity in same.items()
        for ending in ("Rate", "Energy")
        if f"{quantity} {ending}" in outputs
    } | outputs


def _meters(component: Component) -> dict[str, tuple[str, str]]:
    """The resource and end use of each flow that is metered. A steam loop has its own boiler."""
    slot = component.slot
    meters = {
        "q_evaporator": ("EnergyTransfer", "Chillers"),
        "power_electric": ("Electricity", "Cooling"),
        "q_fuel": (slot.fuel, "Cooling"),
    }
    if slot.chiller.drive == "steam" and not slot.steam:
        is_new = component.erl.model.version >= DISTRICT_STEAM
        meters["q_generator"] = ("DistrictHeatingSteam" if is_new else "Steam", "Cooling")
    return meters


def _add_table(component: Component) -> None:
    """EnergyPlus's equipment summary lists only its own types."""
    slot = component.slot
    columns = [
        ("Rated Capacity", "Maximum"),
        ("Evaporator Cooling Rate", "Maximum"),
        ("Evaporator Cooling Rate", "HoursPositive"),
        *((f"{name} Energy", "SumOrAverage") for name in flow_names(slot).values()),
    ]
    component.erl.model.add(
        "Output:Table:Monthly",
        slot.title("Absorption Chiller Summary"),
        variable_details=[
            {
                "variable_or_meter_name": slot.title(name),
                "aggregation_type_for_variable_or_meter": how,
            }
            for name, how in columns
        ],
    )


def add_outputs(component: Component) -> tuple[Outputs, str]:
    """Declares the output variables. Also returns the statements that keep them up to date."""
    erl, slot, flows = component.erl, component.slot, flow_names(component.slot)
    derived = {
        "$cop": "$q_evaporator / (@Max $q_generator 0.001) * ($q_generator > 0)",
        "$part_load": f"$q_evaporator / {number(slot.rating.capacity)}",
        **{f"${name}_energy": f"${name} * seconds" for name in flows},
    }
    erl.variables(derived)
    erl.program("$open_accounts", "BeginNewEnvironment", *(f"SET {name} = 0" for name in derived))
    lines = ["SET seconds = SystemTimeStep * 3600", *(f"SET {k} = {v}" for k, v in derived.items())]

    outputs = {
        "COP": ("cop", "W/W"),
        "Part Load Ratio": ("part_load", ""),
        "Rated Capacity": ("rated_capacity", "W"),
        "Available Capacity": ("q_available", "W"),
        "Status": ("status", ""),
    }
    read = ["q_available", "status", *flows]
    if slot.chiller.drive == "steam":
        outputs["Steam Mass Flow Rate"] = ("m_steam", "kg/s")
        read.append("m_steam")
    if slot.modulated and HOT in slot.parts:
        outputs["Hot Water Available Mass Flow Rate"] = ("m_hot_offered", "kg/s")
        read.append("m_hot_offered")
    for circuit in slot.parts:
        side = SIDES[circuit.name]
        outputs[f"{side} Inlet Temperature"] = (circuit.inlet, "C")
        outputs[f"{side} Outlet Temperature"] = (circuit.outlet, "C")
        outputs[f"{side} Mass Flow Rate"] = (circuit.mass_flow, "kg/s")
    for name, quantity in flows.items():
        outputs[f"{quantity} Rate"] = (name, "W")
        outputs[f"{quantity} Energy"] = (f"{name}_energy", "J")
    meters = {f"{name}_energy": meter for name, meter in _meters(component).items()}
    for quantity, (name, unit) in outputs.items():
        if name in meters:
            erl.meter(slot.title(quantity), f"${name}", *meters[name], slot.name)
        else:
            erl.output(slot.title(quantity), f"${name}", unit)
    _add_table(component)
    offered = {quantity: ("EMS", slot.title(quantity)) for quantity in outputs}
    by_variable = {name: offered[q] for q, (name, _) in outputs.items() if name in read}
    return Outputs(with_aliases(slot, offered), by_variable), "\n".join(lines)
