"""Reconciles one set of measurements of any plant, and reports on it as VDI 2048 does."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import casadi as ca
import numpy as np
import pandas as pd
from scipy import linalg, special

from calibration.engine.constraints import (
    Array,
    Constraints,
    NumericConstraints,
    SymbolicConstraints,
)
from calibration.engine.estimators import LEAST_SQUARES, solve_robustly
from calibration.engine.scaling import first_scales, scales_at
from calibration.engine.solver import Problem, Solution
from chiller_models.algebra import symbols
from chiller_models.errors import InputError, suggestion

_RANK_TOLERANCE = 1e-7
_MOST_RESCALINGS = 8


@dataclass(frozen=True)
class GlobalTest:
    """The chi-square test of all adjustments together."""

    objective: float
    degrees_of_freedom: int

    @property
    def confidence(self) -> float:
        """The chance that sound sensors would disagree at least this much."""
        if self.degrees_of_freedom < 1:
            return float("nan")
        return float(special.chdtrc(self.degrees_of_freedom, self.objective))

    @property
    def passed(self) -> bool:
        """At the 5 % level. Without redundancy there is nothing that could fail."""
        return not self.confidence < 0.05


@dataclass(frozen=True)
class Reconciliation:
    variables: pd.DataFrame
    """A row for each variable: ``measured``, ``sigma``, ``estimate``, ``estimate_sigma``,
    ``test`` (the measurement test), ``suspect``, and ``kind``: redundant, merely measured,
    observable or unobservable. An unobservable variable has no estimate."""
    covariance: pd.DataFrame
    global_test: GlobalTest


def critical_value(tests: int, level: float = 0.05) -> float:
    """The limit for that many two-sided tests with one overall false-alarm rate (Sidak 1967)."""
    return float(-special.ndtri((1 - (1 - level) ** (1 / max(tests, 1))) / 2))


def reconcile(
    measurements: Mapping[str, tuple[float, float]],
    constraints: Callable[[Mapping[str, Any]], Sequence[Any]],
    unknowns: Mapping[str, float] | None = None,
    *,
    correlations: Mapping[tuple[str, str], float] | None = None,
    symbolic: bool = False,
    estimator: str = LEAST_SQUARES,
) -> Reconciliation:
    """Adjusts measurements as little as their uncertainties allow, so that the constraints hold.

    ``measurements`` maps names to (value, standard deviation), and ``unknowns`` to starting
    values. ``constraints`` takes all variables by name and returns residuals that must be zero.
    It gets floats, and may call anything; a point other than the start at which it raises is
    avoided. With ``symbolic`` it gets CasADi symbols instead, and its derivatives are exact.
    ``estimator`` is least-squares, fair, cauchy or welsch.
    """
    unknowns = unknowns or {}
    if both := set(measurements) & set(unknowns):
        raise InputError(f"{', '.join(sorted(both))}: a variable is either measured or unknown.")
    names, count = [*measurements, *unknowns], len(measurements)
    start = np.array([[*(value for value, _ in measurements.values()), *unknowns.values()]], float)
    sigmas = np.array([sigma for _, sigma in measurements.values()], float)
    scales = first_scales(start, sigmas)
    for name, value, scale in zip(names, start[0], scales, strict=True):
        if not (np.isfinite(value) and np.isfinite(scale) and scale > 0):
            raise InputError(f"{name} needs a finite value, and a standard deviation above zero.")
    weights = np.zeros((1, len(names), len(names)))
    weights[0, :count, :count] = _inverse_covariance(list(measurements), sigmas, correlations or {})

    system_for = _constraints(constraints, names, start[0], symbolic)
    none, unlimited = np.zeros(0), np.full(len(names), np.inf)
    if not all(np.isfinite(part).all() for part in system_for(scales).linearised(start, none)):
        raise InputError("A constraint is not finite at the start. Check the starting values.")
    # The unknowns' scales must suit the answer, which a poor start says nothing about.
    x, scales = start, scales_at(system_for, start, sigmas)
    for _ in range(_MOST_RESCALINGS):
        system = system_for(scales)
        problem = Problem(system, start, weights, scales, unlimited, none, np.zeros((0, 0)), none)
        solution = solve_robustly(problem, x, none, estimator, tolerance=1e-12)
        if not np.isfinite(x := solution.x).all():
            break
        used, scales = scales, scales_at(system_for, x, sigmas)
        if solution.converged and np.abs(np.log10(scales / used)).max() < 1:
            return _report(solution, problem, names, sigmas)
    raise InputError(
        "The constraints could not be met. Check that they do not contradict one another, "
        "and give the unknowns better starting values."
    )


def _inverse_covariance(
    names: list[str], sigmas: Array, correlations: Mapping[tuple[str, str], float]
) -> Array:
    matrix = np.eye(len(names))
    for pair, correlation in correlations.items():
        for name in pair:
            if name not in names:
                raise InputError(f"'{name}' is not a measurement. {suggestion(name, names)}")
        i, j = map(names.index, pair)
        matrix[i, j] = matrix[j, i] = correlation
    if not np.isfinite(matrix).all() or np.linalg.eigvalsh(matrix).min(initial=1.0) < 1e-9:
        raise InputError("These correlations cannot all hold. Each must lie between -1 and 1.")
    return np.linalg.inv(matrix) / np.outer(sigmas, sigmas)


def _constraints(
    function: Callable[[Mapping[str, Any]], Sequence[Any]],
    names: list[str],
    start: Array,
    symbolic: bool,
) -> Callable[[Array], Constraints]:
    """The constraints for any scales of the variables."""
    if symbolic:
        column, named = symbols(names)
        exact = SymbolicConstraints(column, ca.vertcat(*function(named)))
        return lambda scales: exact

    def of_row(row: Array) -> Sequence[float]:
        return function(dict(zip(names, row.tolist(), strict=True)))

    count = len(of_row(start))  # an error here is a mistake in the function, and is not hidden
    return lambda scales: NumericConstraints(of_row, count, 1e-3 * scales)


def _report(
    solution: Solution, problem: Problem, names: list[str], sigmas: Array
) -> Reconciliation:
    count = len(sigmas)
    jacobian = solution.linear.jacobian[0]
    of_unknowns = jacobian[:, count:]
    # Projecting the unknowns out leaves what the measurements must satisfy (Crowe et al. 1983).
    reduced = linalg.null_space(of_unknowns.T, _RANK_TOLERANCE).T @ jacobian[:, :count]
    redundant = np.abs(reduced).max(axis=0, initial=0.0) > _RANK_TOLERANCE
    free = linalg.null_space(of_unknowns, _RANK_TOLERANCE)
    hidden = np.concatenate([np.zeros(count, bool), np.abs(free).max(axis=1, initial=0.0) > 1e-5])
    freedom = int(np.linalg.matrix_rank(reduced, _RANK_TOLERANCE)) if reduced.size else 0

    covariance = np.where(hidden[:, None] | hidden, np.nan, solution.covariance[0])
    # A robust estimator lowers a bad sensor's weight, which must not hide it from the test.
    discount = np.diag(problem.weights[0])[:count] / np.diag(solution.problem.weights[0])[:count]
    tests = np.where(redundant, solution.measurement_tests[0, :count] * np.sqrt(discount), np.nan)
    table = pd.DataFrame(
        {"measured": problem.measured[0, :count], "sigma": sigmas}, index=names[:count]
    ).reindex(names)
    table["estimate"] = np.where(hidden, np.nan, solution.x[0])
    table["estimate_sigma"] = np.sqrt(np.maximum(np.diag(covariance), 0.0))
    table["test"] = pd.Series(tests, index=names[:count])
    table["suspect"] = table["test"].abs() > critical_value(int(redundant.sum()))
    table["kind"] = [
        *np.where(redundant, "redundant", "merely measured"),
        *np.where(hidden[count:], "unobservable", "observable"),
    ]
    return Reconciliation(
        table,
        pd.DataFrame(covariance, index=names, columns=names),
        GlobalTest(problem.objective(solution.x, solution.shared), freedom),
    )
