"""The route through EnergyPlus's Python API: ``run.py`` steps the FMU inside each iteration."""

from typing import Any

from chiller_models.variables import CHILLED
from cosim.energyplus.model.erl import BY_COMPONENT
from cosim.energyplus.routes.component import Component, Programs

CALLBACK_ENDING = "_python_callback"


def _pass_on(component: Component) -> str:
    """Runs after each connection, and has news only after the chilled one."""
    return f"""
        IF $answered > 0
        SET $answered = 0
        SET $t_chilled_out = $t_chilled_in
        IF $m_chilled > 0
        SET $t_chilled_out = $t_chilled_in - $q_evaporator / ($m_chilled * $cp_chilled)
        ENDIF
        {component.hand_on("$q_rejected")}
        {component.ask_for_flows()}
        ENDIF
    """


def connect(component: Component, fmu_file: str, accounts: str) -> dict[str, Any]:
    """Returns what ``run.py`` needs to know of this chiller."""
    erl, slot = component.erl, component.slot
    callback = erl.prefix.rstrip("_") + CALLBACK_ENDING
    erl.variables(["$answered"])
    erl.program("$forget", "BeginNewEnvironment", "SET $answered = 0")
    after_each = erl.program("$pass_on", BY_COMPONENT, _pass_on(component))
    component.add(Programs(callback, after_each, on_flow=True), accounts)
    inputs, readings = component.inputs(), component.readings()
    direct = ["request", *(name for name, held in inputs.items() if held[1:] in readings)]
    return {
        "name": slot.name,
        "fmu": fmu_file,
        "callback": callback,
        "prefix": erl.prefix,
        "readings": {name: readings[name] for name in direct},
        "from_erl": {name: held[1:] for name, held in inputs.items() if name not in direct},
        "losses": {circuit.mass_flow: f"{circuit.name}_lost" for circuit in component.driven},
        "means": component.rates,
        "cp_chilled": component.heat_capacity(CHILLED),
        "m_chilled": slot.chiller.nominal.m_chilled,
        "shares_load": slot.shares_load,
    }
