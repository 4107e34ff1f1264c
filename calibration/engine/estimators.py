"""Robust estimators, by iteratively reweighted least squares."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from calibration.engine.constraints import Array
from calibration.engine.solver import Problem, Solution, solve
from chiller_models.errors import check_choice

LEAST_SQUARES = "least-squares"

# The weight of a residual r. The constants give 95 % efficiency (Holland & Welsch 1977).
_WEIGHTS: dict[str, Callable[[Array], Array]] = {
    "fair": lambda r: 1 / (1 + np.abs(r) / 1.400),
    "cauchy": lambda r: 1 / (1 + (r / 2.385) ** 2),
    "welsch": lambda r: np.exp(-((r / 2.985) ** 2)),
}
ESTIMATORS = (LEAST_SQUARES, *_WEIGHTS)


def check_estimator(name: str) -> None:
    check_choice("estimator", name, ESTIMATORS)


def solve_robustly(
    problem: Problem, x: Array, shared: Array, estimator: str, tolerance: float = 1e-3
) -> Solution:
    """Cauchy and Welsch have several minima, so they start from the convex Fair estimate."""
    check_estimator(estimator)
    solution = solve(problem, x, shared, tolerance)
    if estimator == LEAST_SQUARES:
        return solution
    inverse_sigma = np.sqrt(np.diagonal(problem.weights, axis1=1, axis2=2))
    root = np.ones_like(inverse_sigma)
    for name in dict.fromkeys(("fair", estimator)):
        for _ in range(60):
            residuals = (solution.x - problem.measured) * inverse_sigma
            previous, root = root, np.sqrt(np.maximum(_WEIGHTS[name](residuals), 1e-6))
            weights = problem.weights * root[:, :, None] * root[:, None, :]
            reweighted = replace(problem, weights=weights)
            solution = solve(reweighted, solution.x, solution.shared, tolerance)
            if np.abs(root - previous).max() < np.sqrt(tolerance):
                break
    return solution
