"""Writes expressions and tables as C.

CasADi's own generator adds a dozen exported functions to each, which an FMU must not have.
"""

import re
from collections.abc import Iterable, Sequence
from math import isinf

import casadi as ca

from chiller_models.algebra import Expr

_CALLS = ("exp", "log", "log1p", "sqrt", "fabs", "tanh", "sinh", "cosh")
_POWERS = (ca.OP_POW, ca.OP_CONSTPOW)
_FORMS = {
    **{getattr(ca, f"OP_{name.upper()}"): f"{name}({{0}})" for name in _CALLS},
    ca.OP_ADD: "{0} + {1}",
    ca.OP_SUB: "{0} - {1}",
    ca.OP_MUL: "{0} * {1}",
    ca.OP_DIV: "{0} / {1}",
    ca.OP_NEG: "-{0}",
    ca.OP_INV: "1 / {0}",
    ca.OP_SQ: "{0} * {0}",
    ca.OP_TWICE: "2 * {0}",
    **dict.fromkeys(_POWERS, "pow({0}, {1})"),
    ca.OP_LT: "{0} < {1}",
    ca.OP_LE: "{0} <= {1}",
    ca.OP_EQ: "{0} == {1}",
    ca.OP_NE: "{0} != {1}",
    ca.OP_NOT: "!{0}",
    ca.OP_AND: "{0} && {1}",
    ca.OP_OR: "{0} || {1}",
    ca.OP_SIGN: "({0} > 0) - ({0} < 0)",
    ca.OP_IF_ELSE_ZERO: "{0} ? {1} : 0",
    # Comparisons are several times faster than the library's calls.
    ca.OP_FMIN: "{0} < {1} ? {0} : {1}",
    ca.OP_FMAX: "{0} > {1} ? {0} : {1}",
}


def c_number(value: float) -> str:
    if isinf(value):
        return "HUGE_VAL" if value > 0 else "-HUGE_VAL"
    return repr(float(value))


def c_array(name: str, values: Iterable[float]) -> str:
    return f"const double {name}[] = {{{', '.join(map(c_number, values))}}};"


def c_enum(prefix: str, names: Iterable[str], count: str) -> str:
    members = [f"{prefix}_{name.upper()}" for name in names]
    return "enum {\n    " + ",\n    ".join([*members, count]) + "\n};"


def c_function(name: str, arguments: Sequence[Expr], results: Sequence[Iterable[Expr]]) -> str:
    """Of the type ``Generated``: it takes a list of arrays, and fills another."""
    columns = [ca.densify(ca.vertcat(ca.SX(0, 1), *column)) for column in results]
    function = ca.Function(name, list(arguments), columns, {"cse": True})
    lines, stores = [f"void {name}(const double *const *in, double *const *out) {{"], []
    held: dict[int, str | float] = {}

    def text(slot: int) -> str:
        return value if isinstance(value := held[slot], str) else f"({c_number(value)})"

    for step in range(function.n_instructions()):
        kind = function.instruction_id(step)
        given, place = function.instruction_input(step), function.instruction_output(step)
        if kind == ca.OP_OUTPUT:
            stores.append(f"    out[{place[0]}][{place[1]}] = {text(given[0])};")
            continue
        if kind == ca.OP_CONST:
            held[place[0]] = function.instruction_constant(step)
            continue
        if kind == ca.OP_INPUT:
            value = f"in[{given[0]}][{given[1]}]"
        elif kind == ca.OP_DIV and isinstance(divisor := held[given[1]], float):
            value = f"{text(given[0])} * {c_number(1 / divisor)}"
        elif kind in _POWERS and isinstance(power := held[given[1]], float) and 0 < power < 1:
            value = f"exp({c_number(power)} * log({text(given[0])}))"  # faster than pow
        else:
            value = _FORMS[kind].format(*map(text, given))
        lines.append(f"    const double v{step} = {value};")
        held[place[0]] = f"v{step}"
    return "\n".join([*lines, *stores, "}\n"])


def with_prefix(*headers: str) -> str:
    """Gives the ``ct_`` names in these the prefix under which an importer compiles the sources,
    so that two chillers can be linked into one program."""
    names = sorted({name for text in headers for name in re.findall(r"\bct_[a-z_]+", text)})
    defines = (f"#define {name} CT_PASTE(CT_PREFIX, {name})" for name in names)
    return "\n".join(["#ifdef CT_PREFIX", *defines, "#endif"])
