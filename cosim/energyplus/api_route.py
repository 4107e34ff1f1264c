"""The route through EnergyPlus's Python API: ``run.py`` steps the FMU inside each iteration."""

from typing import Any

from chiller_models.variables import CHILLED, COOLING, ENERGY_FLOWS
from cosim.energyplus.component import RESULTS, Component
from cosim.energyplus.erl import BY_COMPONENT

CALLBACK_ENDING = "_python_callback"


def connect(component: Component, fmu_file: str) -> dict[str, Any]:
    """Returns what ``run.py`` needs to know of this chiller."""
    erl, parts = component.erl, component.slot.parts
    callback = erl.prefix.rstrip("_") + CALLBACK_ENDING
    exchanges = erl.program("$exchange", BY_COMPONENT, *map(component.exchange, parts))
    component.add({CHILLED: callback}, afterwards=exchanges)
    return {
        "name": component.slot.name,
        "fmu": fmu_file,
        "callback": callback,
        "prefix": erl.prefix,
        "readings": {k: v for k, v in component.readings().items() if not k.startswith("cp_")},
        "from_erl": [] if COOLING in parts else [COOLING.inlet, COOLING.mass_flow],
        "means": ENERGY_FLOWS,
        "others": [name for name in RESULTS if name not in ENERGY_FLOWS],
        "cp_chilled": component.heat_capacity(CHILLED),
    }
