"""Writes ``model.h`` and ``model.c``: a structure's equations, ready for the runtime in ``c/``."""

import re
from collections.abc import Iterable, Sequence
from functools import cache
from importlib.resources import files
from math import isinf

import casadi as ca

from chiller_models.algebra import Expr, symbols
from chiller_models.machine import systems, three_node
from chiller_models.machine.structure import Structure
from chiller_models.machine.systems import Kind, System
from chiller_models.variables import START_PARAMETERS, Status


def c_number(value: float) -> str:
    if isinf(value):
        return "HUGE_VAL" if value > 0 else "-HUGE_VAL"
    return repr(float(value))


def c_array(name: str, values: Iterable[float]) -> str:
    return f"const double {name}[] = {{{', '.join(map(c_number, values))}}};"


def _enum(prefix: str, names: Iterable[str], count: str) -> str:
    members = [f"{prefix}_{name.upper()}" for name in names]
    return "enum {\n    " + ",\n    ".join([*members, count]) + "\n};"


def _function(name: str, arguments: Sequence[Expr], results: Sequence[Iterable[Expr]]) -> Expr:
    columns = [ca.densify(ca.vertcat(ca.SX(0, 1), *column)) for column in results]
    return ca.Function(name, list(arguments), columns, {"cse": True})


def _system(name: str, system: System, constants: Expr) -> tuple[list[Expr], str, str]:
    """The system's functions, its part of the header, and its part of the source."""
    arguments = ca.vertcat(*system.arguments.values())
    count = len(system.residuals)
    # What does not depend on the unknowns is worked out once for a solve, not once an iteration.
    everything = ca.cse(ca.vertcat(*system.residuals, *system.results.values()))
    everything, placeholders, hoisted = ca.extract_parametric(
        everything, ca.vertcat(arguments, constants), {"extract_trivial": True}
    )
    prepared = ca.vertcat(ca.SX.sym("effort"), *placeholders)
    functions = [
        _function(f"ct_{name}_prepare", [arguments, constants], [[system.effort, *hoisted]]),
        _function(
            f"ct_{name}_equations",
            [system.unknown_symbols, prepared],
            [[everything[:count]], [everything[count:]]],
        ),
        _function(f"ct_{name}_guess", [arguments, constants], [system.guess]),
        _function(f"ct_{name}_anchor", [constants], [map(system.anchor.get, system.arguments)]),
    ]
    prefix = name.upper()
    header = "\n".join(
        [
            _enum(f"{prefix}_ARG", system.arguments, f"{prefix}_ARGUMENTS"),
            _enum(prefix, system.results, f"{prefix}_RESULTS"),
            f"enum {{ {prefix}_UNKNOWNS = {count}, {prefix}_PREPARED = {prepared.numel()} }};",
            f"extern const double ct_{name}_lower[], ct_{name}_upper[], ct_{name}_step[];",
        ]
    )
    tables = "\n".join(
        c_array(f"ct_{name}_{field}", [getattr(unknown, field) for unknown in system.unknowns])
        for field in ("lower", "upper", "step")
    )
    return functions, header, tables


@cache
def sources(structure: Structure, kind: Kind) -> dict[str, str]:
    """All C files of the model and the runtime, by name. They hold no number of any one chiller."""
    constant_symbols = ca.SX.sym("constant", structure.size)
    constants = structure.unpack(ca.vertsplit(constant_symbols))
    steady = systems.steady_system(structure, constants)
    solved = {"steady": steady}
    input_symbols, inputs = symbols(systems.input_names(structure))
    full_symbols, full = symbols(list(steady.results))
    mean_symbols, means = symbols(structure.flows)
    functions = []
    if kind is Kind.DYNAMIC:
        stage = solved["stage"] = three_node.stage_system(structure, constants)
        nodes = ca.SX.sym("node", 3)
        distance = three_node.switch_distance(stage.arguments, nodes[2], constants)
        arguments = [ca.vertcat(*stage.arguments.values()), nodes, constant_symbols]
        functions.append(_function("ct_switch", arguments, [[distance]]))
        resting = three_node.resting_nodes(inputs, constants)
        functions.append(
            _function("ct_resting_nodes", [input_symbols, constant_symbols], [resting])
        )
        now_symbols, now = symbols(list(stage.results))
        report = three_node.dynamic_report(inputs, full, now, means, constants)
    else:
        now_symbols, now = symbols(list(steady.results))
        report = systems.steady_report(inputs, full, now, constants)
    outputs = [variable.name for variable in systems.output_variables(structure, kind)]

    parts = [_system(name, system, constant_symbols) for name, system in solved.items()]
    functions += [function for part in parts for function in part[0]]
    functions.append(
        _function(
            "ct_report",
            [input_symbols, full_symbols, now_symbols, mean_symbols, constant_symbols],
            [[report[name] for name in outputs]],
        )
    )
    generator = ca.CodeGenerator("model", {"with_export": False, "casadi_int": "int"})
    for function in functions:
        generator.add(function)

    largest = solved["stage" if kind is Kind.DYNAMIC else "steady"]
    header = [
        "/* Generated by chillertwin. */",
        "#ifndef CT_MODEL_H\n#define CT_MODEL_H",
        f"#define CT_DYNAMIC {int(kind is Kind.DYNAMIC)}",
        f"#define CT_MOST_UNKNOWNS {len(largest.unknowns)}",
        f"#define CT_VALVE {len(structure.model.unknowns)}",
        f"#define CT_SETTLED {c_number(three_node.SETTLED)}",
        _enum("IN", inputs, "CT_INPUTS"),
        _enum("OUT", outputs, "CT_OUTPUTS"),
        _enum("START", [variable.name for variable in START_PARAMETERS], "CT_STARTS"),
        f"enum {{ CT_CONSTANTS = {structure.size}, CT_FLOWS = {len(means)} }};",
        f"enum {{ CT_BAD_INPUT = {Status.BAD_INPUT:d}, CT_FAILED = {Status.SOLVER_FAILED:d} }};",
        "extern const double ct_input_lower[], ct_input_upper[], ct_start_default[];",
        *(part[1] for part in parts),
        "typedef int Generated(const double **in, double **out, int *iw, double *w, int memory);",
        f"Generated {', '.join(function.name() for function in functions)};",
        "#endif\n",
    ]
    source = [
        '#include <math.h>\n#include "model.h"',
        # Comparisons are several times faster than the library's calls.
        "#define fmin(a, b) ((a) < (b) ? (a) : (b))\n#define fmax(a, b) ((a) > (b) ? (a) : (b))",
        re.sub(r"/\*.*?\*/", "", generator.dump(), flags=re.DOTALL),
        c_array("ct_input_lower", [variable.lower for variable in structure.drive.inputs]),
        c_array("ct_input_upper", [variable.upper for variable in structure.drive.inputs]),
        c_array("ct_start_default", [variable.default or 0.0 for variable in START_PARAMETERS]),
        *(part[2] for part in parts),
        "",
    ]
    runtime = files("chiller_models.native") / "c"
    return {
        "model.h": "\n".join(header),
        "model.c": "/* Generated by chillertwin, through CasADi. */\n" + "\n".join(source),
        **{file.name: file.read_text("utf-8") for file in runtime.iterdir()},
    }
