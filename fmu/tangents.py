"""Writes ``tangents.c``: the model's functions, differentiated along one direction."""

from collections.abc import Sequence
from functools import cache

import casadi as ca

from chiller_models.algebra import Expr
from chiller_models.machine.graph import graph
from chiller_models.machine.structure import Structure
from chiller_models.machine.systems import Kind
from chiller_models.native.c_text import c_function
from chiller_models.native.codegen import BANNER, column


def _along(name: str, arguments: Sequence[Expr], results: Sequence[Expr], fixed: Expr) -> str:
    """It takes the arguments, a direction for each, and then the constants that are ``fixed``."""
    seeds = [ca.SX.sym("seed", argument.numel()) for argument in arguments]
    whole = ca.forward([ca.cse(ca.vertcat(*results))], list(arguments), [seeds])[0][0]
    ends = [0, *(sum(each.numel() for each in results[: i + 1]) for i in range(len(results)))]
    return c_function(name, [*arguments, *seeds, fixed], [[p] for p in ca.vertsplit(whole, ends)])


@cache
def tangent_source(structure: Structure, kind: Kind) -> str:
    model, count = graph(structure, kind), len(structure.parameters)
    parameters, fixed = model.constants[:count], model.constants[count:]
    functions = [
        _along(
            f"ct_{name}_tangent",
            [system.unknown_symbols, column(system.arguments), parameters],
            [ca.vertcat(*system.residuals), column(system.results)],
            fixed,
        )
        for name, system in model.systems.items()
    ]
    given = [*map(column, model.reported_from.values()), parameters]
    functions.append(_along("ct_report_tangent", given, [column(model.outputs)], fixed))
    return "\n".join([f'{BANNER}\n#include <math.h>\n\n#include "layout.h"\n', *functions])
