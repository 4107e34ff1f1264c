"""A chiller's place in a model."""

from collections.abc import Mapping
from dataclasses import dataclass

from chiller_models import Chiller
from chiller_models.variables import CHILLED, COOLING, HOT, Circuit
from cosim.energyplus.loops import Part

COMPONENT = "PlantComponent:UserDefined"


def piped_circuits(chiller: Chiller) -> tuple[Circuit, ...]:
    """In the order of the component's plant connections. Cooling air needs no loop."""
    return (CHILLED, HOT) if chiller.fluids[COOLING.name].name == "air" else (CHILLED, HOT, COOLING)


def new_part(name: str, circuit: Circuit, kind: str = COMPONENT) -> Part:
    return Part.new(kind, name, circuit.name.capitalize())


@dataclass(frozen=True)
class Slot:
    """Where the loops' branches expect a component of this name."""

    name: str
    parts: Mapping[Circuit, Part]
    shares_load: bool = False
    """Whether its chilled loop has other equipment to dispatch."""
