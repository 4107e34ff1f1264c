"""Small expressions that work on floats and on CasADi symbols alike."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import casadi as ca
import numpy as np

Expr: TypeAlias = Any
"""A float or a CasADi expression."""

Values: TypeAlias = Mapping[str, Expr]

KELVIN = 273.15


def clip(value: Expr, lower: Expr, upper: Expr) -> Expr:
    if isinstance(value, np.ndarray):
        return np.clip(value, lower, upper)
    return ca.fmin(ca.fmax(value, lower), upper)


def exp(value: Expr) -> Expr:
    return np.exp(value) if isinstance(value, np.ndarray) else ca.exp(value)


def ramp(value: Expr, zero: Expr, one: Expr) -> Expr:
    """0 at ``zero``, 1 at ``one``, a straight line between them and flat outside."""
    return clip((value - zero) / (one - zero), 0.0, 1.0)


def polynomial(coefficients: Sequence[Expr], x: Expr) -> Expr:
    """Horner's rule; the coefficients are in ascending powers."""
    total = coefficients[-1]
    for coefficient in reversed(coefficients[:-1]):
        total = total * x + coefficient
    return total


def symbols(names: Sequence[str]) -> tuple[Expr, dict[str, Expr]]:
    """A column of symbols, and the same symbols by name."""
    named = {name: ca.SX.sym(name) for name in names}
    return ca.vertcat(ca.SX(0, 1), *named.values()), named
