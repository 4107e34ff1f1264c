"""The steady chiller as the runtime sees it: a system to solve, and a report on its solutions."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import reduce

import casadi as ca

from chiller_models.algebra import Expr, Values, symbols
from chiller_models.cycles.interface import Unknown
from chiller_models.machine import operation
from chiller_models.machine.structure import Constants, Structure
from chiller_models.variables import (
    COLDEST,
    DYNAMIC_OUTPUTS,
    Circuit,
    Status,
    Variable,
    mean_of,
)

_STARVED = 0.4
"""Below this share of the nominal cooling flow, several valve positions can meet the limits.
Starting afresh then keeps the answer independent of the one before."""


class Kind(StrEnum):
    """Which of a chiller's two models is meant."""

    STEADY = "steady"
    DYNAMIC = "dynamic"


@dataclass(frozen=True)
class System:
    """Equations in unknowns and arguments. The arguments begin with the inputs."""

    unknowns: tuple[Unknown, ...]
    unknown_symbols: Expr
    arguments: dict[str, Expr]
    effort: Expr
    """0: no solve is needed. 1: start from the last solution. 2: start from the guess."""
    residuals: Sequence[Expr]
    guess: Sequence[Expr]
    anchor: Values
    """Arguments at which the guess is known to converge."""
    results: dict[str, Expr]


def output_variables(structure: Structure, kind: Kind) -> tuple[Variable, ...]:
    means = (mean_of(rate.name, rate.unit) for rate in structure.drive.rates)
    dynamic = (*DYNAMIC_OUTPUTS, *means) if kind is Kind.DYNAMIC else ()
    return (*structure.drive.outputs, *dynamic, *structure.model.states)


def input_names(structure: Structure) -> list[str]:
    return [variable.name for variable in structure.drive.inputs]


def is_enabled(inputs: Values) -> Expr:
    return inputs["enable"] >= 0.5


def steady_system(structure: Structure, constants: Constants) -> System:
    """With ``controlled`` 0 it gives the available capacity; with 1, what the controls ask for."""
    unknowns = (*structure.model.unknowns, operation.VALVE)
    unknown_symbols, z = symbols([unknown.name for unknown in unknowns])
    _, given = symbols([*input_names(structure), "allowed", "controlled", "held_open"])

    unlimited = operation.cooling_to(COLDEST - 1.0, given, constants)
    asked = is_enabled(given) * operation.cooling_to(given["t_chilled_set"], given, constants)
    safe = operation.cooling_to(constants.parameters["t_chilled_min"], given, constants)
    wanted = given["allowed"] * ca.if_else(given["controlled"], asked, unlimited)
    at = operation.setting(structure, given, constants)
    result = operation.operate(structure, z, at, constants, wanted, safe, given["held_open"])
    starved = at.conditions.cooling.c < _STARVED * constants.rating.conditions.cooling.c
    return System(
        unknowns,
        unknown_symbols,
        given,
        result.active * (1 + starved),
        result.residuals,
        result.guess,
        anchor={**constants.rated_inputs, "allowed": 1.0, "controlled": 0.0, "held_open": 0.0},
        results={
            **result.flows,
            **operation.consumption(result.flows["q_generator"], result.t_drive, given, constants),
            "status": result.status,
            "at_full_load": wanted
            > 1.001 * ca.fmax(result.flows["q_evaporator"], result.demand_floor),
            "within_limits": result.within_limits,
            "in_doubt": result.in_doubt,
            **result.states,
        },
    )


def common_report(inputs: Values, full: Values, now: Values, constants: Constants) -> Values:
    """The outputs that both models form alike, from the full-load and the present results."""
    off = operation.flag(Status.OFF, ca.logic_not(is_enabled(inputs)))
    flows = (inputs[circuit.mass_flow] for circuit in constants.drive.circuits)
    runs = ca.logic_and(is_enabled(inputs), reduce(ca.fmin, flows) > 0)
    return {
        **now,
        "status": now["status"] + off + runs * operation.calibration_status(inputs, constants),
        "q_available": full["q_evaporator"],
        "cop_available": operation.cop(full["q_evaporator"], full["q_generator"]),
    }


def outlet(circuit: Circuit, heat: Expr, inputs: Values, constants: Constants) -> Expr:
    gained = circuit.warming * heat / ca.fmax(inputs[circuit.mass_flow], 1e-300)
    return constants.fluids[circuit.name].outlet(inputs[circuit.inlet], gained)


def steady_report(inputs: Values, full: Values, now: Values, constants: Constants) -> Values:
    outlets = {
        c.outlet: outlet(c, now[c.heat], inputs, constants) for c in constants.drive.circuits
    }
    return {
        **common_report(inputs, full, now, constants),
        **outlets,
        "cop": operation.cop(now["q_evaporator"], now["q_generator"]),
    }
