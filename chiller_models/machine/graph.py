"""All the expressions of one model, on symbols that stand for any chiller of its structure."""

from dataclasses import dataclass
from functools import cache

import casadi as ca

from chiller_models.algebra import Expr, symbols
from chiller_models.machine import systems, three_node
from chiller_models.machine.structure import Structure
from chiller_models.machine.systems import Kind, System


@dataclass(frozen=True)
class Graph:
    constants: Expr
    systems: dict[str, System]
    """``steady``; and in a dynamic model ``stage``. The last gives the present results."""
    reported_from: dict[str, dict[str, Expr]]
    """The symbols of the inputs, the full-load and the present results, and the means."""
    outputs: dict[str, Expr]
    resting: list[Expr]
    """Where a settled start of the nodes begins, from the inputs."""
    switch: Expr | None
    """From the stage's arguments."""


@cache
def graph(structure: Structure, kind: Kind) -> Graph:
    vector = ca.SX.sym("constant", structure.size)
    constants = structure.unpack(ca.vertsplit(vector))
    solved, switch = {"steady": systems.steady_system(structure, constants)}, None
    if kind is Kind.DYNAMIC:
        solved["stage"] = three_node.stage_system(structure, constants)
        switch = three_node.switch_distance(solved["stage"].arguments, constants)
    groups = {
        "inputs": systems.input_names(structure),
        "full": list(solved["steady"].results),
        "now": list([*solved.values()][-1].results),
        "means": list(structure.flows),
    }
    given = {group: symbols(names)[1] for group, names in groups.items()}
    inputs, full, now, means = given.values()
    if kind is Kind.DYNAMIC:
        report = three_node.dynamic_report(inputs, full, now, means, constants)
    else:
        report = systems.steady_report(inputs, full, now, constants)
    outputs = {v.name: report[v.name] for v in systems.output_variables(structure, kind)}
    resting = three_node.resting_nodes(inputs, constants)
    return Graph(vector, solved, given, outputs, resting, switch)
