"""Weighted least squares under equality constraints, over periods that share some variables.

It linearises successively, as VDI 2048 does. Each period's system is eliminated on its own, so
the work grows only in proportion to the number of periods, and the covariance comes with it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from calibration.engine.constraints import Array, Constraints

UNMEASURED_WEIGHT = 1e-10
"""Holds an unobservable variable at its start. Its variance then shows as 1 / this."""

_FEASIBLE = 1e-7  # in standard deviations of the variables in a constraint


@dataclass(frozen=True)
class Problem:
    constraints: Constraints
    measured: Array
    """(period, variable). Any finite number where there is no measurement."""
    weights: Array
    """(period, variable, variable): the inverse covariance, zero for what is not measured."""
    scales: Array
    """Each variable's typical uncertainty."""
    longest_steps: Array
    prior: Array
    """The shared variables' mean."""
    prior_weights: Array
    longest_shared_steps: Array

    def objective(self, x: Array, shared: Array) -> float:
        adjustment, offset = x - self.measured, shared - self.prior
        squares = np.einsum("pi,pij,pj->", adjustment, self.weights, adjustment)
        return float(squares + offset @ self.prior_weights @ offset)


class _Linearisation:
    """The optimality conditions at one point, with each period's block inverted."""

    def __init__(self, problem: Problem, x: Array, shared: Array) -> None:
        self.g, by_x, by_shared = problem.constraints.linearised(x, shared)
        periods, count, n = by_x.shape
        self.scales, self.n = problem.scales, n
        self.jacobian = by_x * self.scales
        self.row_scales = 1 / np.maximum(np.linalg.norm(self.jacobian, axis=2), 1e-300)
        self.row_scales[self.row_scales > 1e299] = 1.0
        self.jacobian *= self.row_scales[..., None]
        self.by_shared = by_shared * self.row_scales[..., None]

        kkt = np.zeros((periods, n + count, n + count))
        kkt[:, :n, :n] = problem.weights * np.outer(self.scales, self.scales)
        kkt[:, n:, :n] = self.jacobian
        kkt[:, :n, n:] = self.jacobian.transpose(0, 2, 1)
        # The second term lets constraints repeat one another.
        kkt += np.diag([UNMEASURED_WEIGHT] * n + [-1e-13] * count)
        self.inverse = np.linalg.inv(kkt)
        self.response = -self.inverse[:, :, n:] @ self.by_shared
        self.information = self.by_shared.transpose(0, 2, 1) @ self.response[:, n:]
        self.shared_covariance = np.linalg.inv(problem.prior_weights + self.information.sum(axis=0))

    def step(self, problem: Problem, x: Array, shared: Array) -> tuple[Array, Array, Array]:
        """The changes of x and of the shared variables, and the multipliers."""
        pull = (problem.weights @ (problem.measured - x)[..., None])[..., 0] * self.scales
        right = np.concatenate([pull, -self.g * self.row_scales], axis=1)
        own = (self.inverse @ right[..., None])[..., 0]
        gradient = problem.prior_weights @ (shared - problem.prior)
        gradient += np.einsum("pci,pc->i", self.by_shared, own[:, self.n :])
        shared_step = -self.shared_covariance @ gradient
        whole = own + self.response @ shared_step
        return whole[:, : self.n] * self.scales, shared_step, whole[:, self.n :]

    def towards_feasible(self, g: Array) -> Array:
        right = (g * self.row_scales)[..., None]
        return -(self.inverse[:, : self.n, self.n :] @ right)[..., 0] * self.scales


@dataclass(frozen=True)
class Solution:
    problem: Problem
    x: Array
    shared: Array
    converged: bool
    linear: _Linearisation

    @property
    def objective(self) -> float:
        return self.problem.objective(self.x, self.shared)

    @property
    def shared_covariance(self) -> Array:
        return self.linear.shared_covariance

    @property
    def infeasibility(self) -> Array:
        """Each period's largest constraint residual, in standard deviations."""
        return np.abs(self.linear.g * self.linear.row_scales).max(axis=1)

    def shared_without(self, groups: Sequence[np.ndarray]) -> list[Array]:
        """The shared variables, had each group of periods been left out: one linearised step."""
        linear, problem = self.linear, self.problem
        _, step, multipliers = linear.step(problem, self.x, self.shared)
        pulls = np.einsum("pci,pc->pi", linear.by_shared, multipliers)
        total = problem.prior_weights + linear.information.sum(axis=0)
        return [
            self.shared
            + step
            + np.linalg.solve(total - linear.information[rows].sum(axis=0), pulls[rows].sum(axis=0))
            for rows in groups
        ]

    @cached_property
    def by_shared(self) -> Array:
        """(period, variable, shared): how the estimates follow the shared variables."""
        return self.linear.response[:, : self.linear.n] * self.problem.scales[:, None]

    @cached_property
    def own_covariance(self) -> Array:
        """(period, variable, variable), were the shared variables known exactly."""
        n, scales = self.linear.n, self.problem.scales
        return self.linear.inverse[:, :n, :n] * np.outer(scales, scales)

    @cached_property
    def covariance(self) -> Array:
        through_shared = self.by_shared @ self.shared_covariance @ self.by_shared.transpose(0, 2, 1)
        return self.own_covariance + through_shared

    @cached_property
    def redundancy(self) -> Array:
        """(period, variable): each measurement's share of a degree of freedom, from 0 to 1."""
        weights = self.problem.weights
        is_measured = np.diagonal(weights, axis1=1, axis2=2) > 0
        return np.clip(is_measured - np.einsum("pij,pji->pi", self.covariance, weights), 0, None)

    @cached_property
    def measurement_tests(self) -> Array:
        """(period, variable): the adjustment over its own standard deviation (Mah & Tamhane 1982).

        It is 0 where there is no redundancy.
        """
        weights = self.problem.weights
        weighted = (weights @ (self.problem.measured - self.x)[..., None])[..., 0]
        own = np.diagonal(weights, axis1=1, axis2=2)
        variance = own - np.einsum("pij,pjk,pki->pi", weights, self.covariance, weights,
                                   optimize=True)  # fmt: skip
        testable = variance > 1e-8 * own + 1e-300
        return np.where(testable, weighted / np.sqrt(np.where(testable, variance, 1.0)), 0.0)


def solve(problem: Problem, x: Array, shared: Array, tolerance: float = 1e-3) -> Solution:
    """Iterates from ``x`` and ``shared`` until a step is worth less than ``tolerance`` in chi2."""
    for _ in range(60):
        linear = _Linearisation(problem, x, shared)
        dx, shared_step, multipliers = linear.step(problem, x, shared)
        size = replace(problem, measured=x, prior=shared).objective(x + dx, shared + shared_step)
        infeasibility = np.abs(linear.g * linear.row_scales).max()
        if size < tolerance and infeasibility < max(_FEASIBLE, tolerance):
            return Solution(problem, x, shared, True, linear)
        moved = _line_search(problem, linear, (x, shared), (dx, shared_step), multipliers)
        if moved is None:
            break
        x, shared = moved
    linear = _Linearisation(problem, x, shared)
    stalled_near_optimum = size < max(1e3 * tolerance, 1e-6) and infeasibility < 1e-3
    return closed(Solution(problem, x, shared, bool(stalled_near_optimum), linear))


def closed(solution: Solution) -> Solution:
    """The solution with its constraints met to rounding error."""
    x = solution.x
    for _ in range(4):
        g = solution.problem.constraints.values(x, solution.shared)
        x = x + solution.linear.towards_feasible(g)
    linear = _Linearisation(solution.problem, x, solution.shared)
    tighter = replace(solution, x=x, linear=linear)
    return tighter if tighter.infeasibility.max() <= solution.infeasibility.max() else solution


def _line_search(
    problem: Problem,
    linear: _Linearisation,
    point: tuple[Array, Array],
    step: tuple[Array, Array],
    multipliers: Array,
) -> tuple[Array, Array] | None:
    """Backtracks on an l1 merit function, pulling each trial back onto the constraints."""
    (x, shared), (dx, shared_step) = point, step
    penalties = (3 * np.abs(multipliers) + 0.1) * linear.row_scales

    def merit(x: Array, shared: Array, g: Array) -> float:
        return problem.objective(x, shared) + float((penalties * np.abs(g)).sum())

    before = merit(x, shared, linear.g)
    overshoot = max(
        np.abs(dx / problem.longest_steps).max(),
        np.abs(shared_step / problem.longest_shared_steps).max(initial=0.0),
    )
    length = min(1.0, 1 / max(overshoot, 1e-300))
    for _ in range(14):
        trial, trial_shared = x + length * dx, shared + length * shared_step
        g = problem.constraints.values(trial, trial_shared)
        best = merit(trial, trial_shared, g), trial
        for _ in range(2):
            if not np.isfinite(g).all():
                break
            limit = problem.longest_steps
            trial = trial + np.clip(linear.towards_feasible(g), -limit, limit)
            g = problem.constraints.values(trial, trial_shared)
            if (value := merit(trial, trial_shared, g)) < best[0]:
                best = value, trial
        if best[0] < before:
            return best[1], trial_shared
        length *= 0.4
    return None
