"""A chiller's place in a model."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from chiller_models import Chiller, InputError
from chiller_models.drives.registry import EXHAUST
from chiller_models.variables import CHILLED, COOLING, HOT, Circuit
from cosim.energyplus.model.document import Item, figure
from cosim.energyplus.model.loops import Part
from cosim.energyplus.rating import Rating

COMPONENT = "PlantComponent:UserDefined"
INDIRECT = "Chiller:Absorption:Indirect"
DIRECT_FIRED = "ChillerHeater:Absorption:DirectFired"
LEAST_FLOW = 0.1
"""Share of the nominal flow below which a modulated one does not go."""
WEAK = 0.8
"""Share of the rated capacity below which its inlets are warned of."""


def heating_efficiency(direct_fired: Item) -> float:
    return 1 / (figure(direct_fired, "fuel_input_to_heating_output_ratio") or 1.25)


def check_drive(chiller: Chiller) -> None:
    if chiller.drive == EXHAUST.name:
        raise InputError(
            f"{chiller.name} runs on exhaust. EnergyPlus has no loop for a gas, and lets only its "
            "own chiller take a turbine's exhaust, so the heat would be counted twice or not at "
            "all. Use 'chillertwin study', or a chiller on the engine's hot water."
        )


def piped_circuits(chiller: Chiller) -> tuple[Circuit, ...]:
    """In the order of the component's plant connections. Air, steam and fuel need none."""
    in_air = chiller.fluids[COOLING.name].name == "air"
    flowing = set(chiller.structure.drive.circuits) - ({COOLING} if in_air else set())
    return tuple(circuit for circuit in (CHILLED, HOT, COOLING) if circuit in flowing)


def new_part(name: str, circuit: Circuit, kind: str = COMPONENT) -> Part:
    return Part.new(kind, name, circuit.name.capitalize())


@dataclass(frozen=True)
class Slot:
    """Where the loops' branches expect a chiller of this name, and the one that is to go there."""

    name: str
    chiller: Chiller
    rating: Rating
    parts: Mapping[Circuit, Part]
    loop: Item
    """The one that it cools."""
    shares_load: bool = False
    """Whether that loop has other equipment to dispatch."""
    modulated: bool = False
    """Whether its chilled and hot flows follow the load."""
    old: Item | None = None
    """The chiller that was there."""
    steam: Part | None = None
    """Its place on a steam loop."""
    fixed: Mapping[str, float] = field(default_factory=dict)
    """The inputs that do not come from a loop or the weather."""
    t_hot_usual: float | None = None
    """degC of its hot water in the cooling season, if that is known."""
    fuel: str = "NaturalGas"

    def title(self, quantity: str) -> str:
        """EnergyPlus would read square brackets in an output's name as its unit."""
        return f"{self.name.replace('[', '(').replace(']', ')')} {quantity}"
