"""Which inputs and states each result depends on directly, as the model's symbols show."""

from collections.abc import Mapping
from functools import cache

import casadi as ca

from chiller_models.algebra import Expr
from chiller_models.machine.graph import graph
from chiller_models.machine.structure import Structure
from chiller_models.machine.systems import Kind, System
from fmu.interface import DERIVATIVES, INDICATOR, STATES

Causes = Mapping[int, frozenset[str]]
"""By a symbol's hash: the inputs and states behind it."""


def _behind(expression: Expr, causes: Causes) -> frozenset[str]:
    found = (causes.get(hash(symbol), ()) for symbol in ca.symvar(ca.SX(expression)))
    return frozenset().union(*found)


def _of_results(system: System, causes: Causes, *zeros: str) -> dict[str, frozenset[str]]:
    """With those arguments at zero. The solve couples all its unknowns."""
    count = len(system.residuals)
    everything = ca.vertcat(*system.residuals, *system.results.values())
    for name in system.arguments.keys() & zeros:
        everything = ca.substitute(everything, system.arguments[name], 0)
    coupled = _behind(everything[:count], causes)
    causes = {**causes, **dict.fromkeys(map(hash, ca.vertsplit(system.unknown_symbols)), coupled)}
    results = zip(system.results, ca.vertsplit(everything[count:]), strict=True)
    return {name: _behind(result, causes) for name, result in results}


@cache
def dependencies(structure: Structure, kind: Kind) -> dict[str, frozenset[str]]:
    """For each output, and in a dynamic model each derivative and the event indicator."""
    model, inputs = graph(structure, kind), [variable.name for variable in structure.drive.inputs]
    named = {name: frozenset([name]) for name in inputs}
    named |= {f"base_{circuit}": frozenset([state.name]) for circuit, state in STATES.items()}
    further = {}
    for label, system in model.systems.items():
        causes = {hash(s): named[name] for name, s in system.arguments.items() if name in named}
        if "running" in system.arguments:
            further[INDICATOR.name] = _behind(model.switch, causes)
            causes[hash(system.arguments["running"])] = further[INDICATOR.name]
        now = _of_results(system, causes, "h")  # an instant is a stage of no length
        if label == "steady":
            full = _of_results(system, causes, "controlled")
    if kind is Kind.DYNAMIC:
        further |= {v.name: now[f"slope_{circuit}"] for circuit, v in DERIVATIVES.items()}
    groups = zip(model.reported_from.values(), (named, full, now, now), strict=True)
    causes = {hash(s): known[name] for group, known in groups for name, s in group.items()}
    outputs = {name: _behind(output, causes) for name, output in model.outputs.items()}
    outputs["status"] |= frozenset(inputs)  # it flags any that is bad
    return outputs | further
