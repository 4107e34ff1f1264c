"""The chiller's output variables and meters, named after those of EnergyPlus's own chillers."""

from chiller_models.variables import VARIABLES
from cosim.energyplus.component import Component
from cosim.energyplus.document import field, same
from cosim.energyplus.erl import STEP_END, number

_FLOWS = {
    "Evaporator Cooling": "q_evaporator",
    "Hot Water Consumption": "q_generator",
    "Condenser Heat Transfer": "q_rejected",
    "Heat Loss": "q_loss",
    "Electricity": "power_electric",
}
_METERS = {
    "q_evaporator": ("EnergyTransfer", "Chillers"),
    "power_electric": ("Electricity", "Cooling"),
}
_SIDES = {"chilled": "Evaporator", "hot": "Hot Water", "cooling": "Condenser"}
_NODE_READINGS = ("Temperature", "Mass Flow Rate", "Specific Heat")


def title(chiller_name: str, quantity: str) -> str:
    """EnergyPlus would read square brackets in a name as its unit."""
    return f"{chiller_name.replace('[', '(').replace(']', ')')} {quantity}"


def add_outputs(component: Component) -> list[str]:
    """Declares the output variables, and returns their names less the chiller's."""
    erl, slot = component.erl, component.slot
    derived = {
        "$cop": "($q_generator > 0) * $q_evaporator / (@Max $q_generator 0.001)",
        "$part_load": f"$q_evaporator / {number(component.rating.capacity)}",
        **{f"${name}_energy": f"${name} * SystemTimeStep * 3600" for name in _FLOWS.values()},
    }
    erl.variables(derived)
    statements = [f"SET {name} = {formula}" for name, formula in derived.items()]
    erl.program("$account", STEP_END, *statements)

    outputs = {
        "COP": ("$cop", "W/W"),
        "Part Load Ratio": ("$part_load", ""),
        "Available Capacity": ("$q_available", "W"),
        "Status": ("$status", ""),
    }
    for circuit in slot.parts:
        side = _SIDES[circuit.name]
        outputs[f"{side} Inlet Temperature"] = (f"${circuit.inlet}", "C")
        outputs[f"{side} Outlet Temperature"] = (f"${circuit.outlet}", "C")
        outputs[f"{side} Mass Flow Rate"] = (f"${circuit.mass_flow}", "kg/s")
    for quantity, name in _FLOWS.items():
        outputs[f"{quantity} Rate"] = (f"${name}", VARIABLES[name].unit)
        outputs[f"{quantity} Energy"] = (f"${name}_energy", "J")
    for quantity, (variable, unit) in outputs.items():
        if meter := _METERS.get(variable[1:].removesuffix("_energy")) if unit == "J" else None:
            erl.meter(title(slot.name, quantity), variable, *meter)
        else:
            erl.output(title(slot.name, quantity), variable, unit)
    return list(outputs)


def report(component: Component) -> None:
    """Asks for the heat rates, and for the node readings with which they can be checked.

    They come hourly, unless the model reports each time step already.
    """
    slot, model = component.slot, component.erl.model
    fine = any(same(field(o, "reporting_frequency"), "Timestep") for o in model["Output:Variable"])
    frequency = "Timestep" if fine else "Hourly"
    quantities = [*(f"{flow} Rate" for flow in _FLOWS), "Available Capacity", "Status"]
    wanted = [("EMS", title(slot.name, quantity)) for quantity in quantities]
    for part in slot.parts.values():
        wanted += [(part.inlet, f"System Node {reading}") for reading in _NODE_READINGS]
        wanted.append((part.outlet, "System Node Temperature"))
    for key, name in wanted:
        model.add(
            "Output:Variable", key_value=key, variable_name=name, reporting_frequency=frequency
        )
