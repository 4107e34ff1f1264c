"""An FMU's variables and their value references, from which both XML and C are written."""

from dataclasses import dataclass
from typing import Literal

from chiller_models import Chiller
from chiller_models.cycles.interface import Parameter
from chiller_models.machine.systems import Kind, output_variables
from chiller_models.variables import START_PARAMETERS, Variable

# EnergyPlus takes a value reference of 0 for a missing one.
FIRST_INPUT, FIRST_OUTPUT, FIRST_START, FIRST_PARAMETER = 1, 101, 901, 1001
TIME_REFERENCE = 100


@dataclass(frozen=True)
class Connector:
    variable: Variable | Parameter
    reference: int
    causality: Literal["input", "output", "parameter"]
    start: float | None


def exposed_parameters(chiller: Chiller, kind: Kind) -> tuple[Parameter, ...]:
    structure = chiller.structure
    return structure.parameters if kind is Kind.DYNAMIC else structure.steady_parameters


def connectors(chiller: Chiller, kind: Kind) -> list[Connector]:
    nominal = chiller.constants.rated_inputs
    outputs = output_variables(chiller.structure, kind)
    starts = START_PARAMETERS if kind is Kind.DYNAMIC else ()
    return [
        *(
            Connector(v, i, "input", nominal[v.name])
            for i, v in enumerate(chiller.structure.drive.inputs, FIRST_INPUT)
        ),
        *(Connector(v, i, "output", None) for i, v in enumerate(outputs, FIRST_OUTPUT)),
        *(Connector(v, i, "parameter", v.default) for i, v in enumerate(starts, FIRST_START)),
        *(
            Connector(p, i, "parameter", chiller.parameters[p.name])
            for i, p in enumerate(exposed_parameters(chiller, kind), FIRST_PARAMETER)
        ),
    ]
