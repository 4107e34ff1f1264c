"""Joint reconciliation and parameter estimation over all periods at once.

This is eq. 4-15 of Martinez-Maradiaga (2013), with three additions: priors on the parameters, a
constant error for each sensor, and an allowance in each period for what the model cannot follow.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import isinf

import numpy as np
import pandas as pd
from scipy.linalg import block_diag

from calibration.engine import solver
from calibration.engine.constraints import Array
from calibration.engine.estimators import LEAST_SQUARES, solve_robustly
from calibration.engine.solver import Problem, Solution
from calibration.joint_fit import period_equations as equations
from calibration.joint_fit.period_equations import (
    CAPACITY_ERROR,
    COP_ERROR,
    OPENING,
    VIOLATION,
    reading,
)
from calibration.measurements.periods import Periods
from chiller_models import Chiller, Uncertainty
from chiller_models.cycles.interface import Parameter
from chiller_models.machine.structure import pack_fluids
from chiller_models.variables import CIRCUITS

# With no model, the share of the generator's heat that reaches the room: an assumption.
LOSS_SHARE_MEAN, LOSS_SHARE_SIGMA = 0.005, 0.01


@dataclass(frozen=True)
class Prior:
    """Of the free parameters, in their coordinates."""

    parameters: tuple[Parameter, ...]
    mean: Array
    covariance: Array

    @classmethod
    def independent(cls, parameters: Sequence[Parameter], medians: Mapping[str, float]) -> "Prior":
        mean = np.array([p.to_coordinate(medians[p.name]) for p in parameters])
        return cls(tuple(parameters), mean, np.diag([(p.spread or 0.0) ** 2 for p in parameters]))

    @classmethod
    def of(cls, chiller: Chiller) -> "Prior":
        """What a calibrated chiller knows of its steady parameters."""
        known = chiller.uncertainty or Uncertainty((), ())
        steady = {p.name: p for p in chiller.structure.steady_parameters}
        inside = {
            name for name, p in steady.items() if p.lower < chiller.parameters[name] < p.upper
        }
        places = [i for i, name in enumerate(known.parameters) if name in inside]
        free = tuple(steady[known.parameters[i]] for i in places)
        mean = np.array([p.to_coordinate(chiller.parameters[p.name]) for p in free])
        covariance = np.atleast_2d(known.covariance)
        return cls(free, mean, covariance[np.ix_(places, places)])

    @classmethod
    def of_loss(cls, gain: float = 0.0) -> "Prior":
        """For the energy balance alone. ``gain`` is a rough share that enters unmeasured."""
        loss = Parameter("loss_share", "1", "Share of the generator's heat that is lost", -1.0, 1.0)
        mean = np.array([loss.to_coordinate(LOSS_SHARE_MEAN - gain)])
        sigma = 2 * np.hypot(LOSS_SHARE_SIGMA, 0.7 * gain)  # the logit's slope is 2
        return cls((loss,), mean, np.array([[sigma**2]]))

    def applied(self, chiller: Chiller, coordinates: Array) -> Chiller:
        """The chiller with the free parameters at these coordinates, which may be more."""
        pairs = zip(self.parameters, coordinates.tolist(), strict=False)
        return chiller.with_parameters(**{p.name: p.from_coordinate(c) for p, c in pairs})


@dataclass(frozen=True)
class Errors:
    """What a fit assumes to be wrong with the data and the model."""

    sensors: tuple[str, ...]
    bias_covariance: Array
    noise_scale: float = 1.0
    """Multiplies each period's uncertainty budget."""
    model_errors: Mapping[str, float] = field(
        default_factory=lambda: {CAPACITY_ERROR: 0.02, COP_ERROR: 0.02}
    )
    state_scales: Mapping[str, float] = field(default_factory=dict)
    """Widens an internal sensor's budget to what the model can follow of that state."""
    doubt: Array | None = None
    """The covariance of the biases that is left by not knowing which sensor was faulty."""
    estimator: str = LEAST_SQUARES


class _Constraints:
    """The shared variables are the free constants' coordinates, and then the sensors' biases."""

    def __init__(self, periods: Periods, errors: Errors, chiller: Chiller | None, prior: Prior):
        self.equations = equations.period_equations(chiller and chiller.structure, errors.sensors)
        self.free = prior.parameters
        if chiller is None:
            fluids = {circuit.name: periods.fluid(circuit) for circuit in CIRCUITS}
            self.constants, self.places = np.array([0.0, *pack_fluids(fluids)]), [0]
        else:
            names = list(chiller.parameters)
            self.constants, self.places = chiller.vector(), [names.index(p.name) for p in self.free]
        first_bias = self.equations.free_constants
        self.columns = [*self.places, *range(first_bias, first_bias + len(errors.sensors))]
        heat_rates = periods.raw[["q_evaporator", "q_generator"]].to_numpy()
        self.given = np.column_stack([periods.inputs[:, -2], periods.throttled, heat_rates])

    def arguments(self, x: Array, shared: Array) -> tuple[Array, Array]:
        constants = self.constants.copy()
        values = [p.from_coordinate(c) for p, c in zip(self.free, shared.tolist(), strict=False)]
        constants[self.places] = values
        return np.hstack([x, self.given]), np.concatenate([constants, shared[len(self.free) :]])

    def by_shared(self, derivatives: Array, constants: Array) -> Array:
        slopes = np.ones(len(self.columns))
        for i, (p, value) in enumerate(zip(self.free, constants[self.places], strict=True)):
            span = p.upper - p.lower
            slopes[i] = value if isinf(span) else (value - p.lower) * (p.upper - value) / span
        return derivatives[:, :, self.columns] * slopes

    def values(self, x: Array, shared: Array) -> Array:
        return self.equations.values(*self.arguments(x, shared))[0][..., 0]

    def linearised(self, x: Array, shared: Array) -> tuple[Array, Array, Array]:
        rows, constants = self.arguments(x, shared)
        g, by_x, by_constants = self.equations.linearised(rows, constants)
        return g[..., 0], by_x, self.by_shared(by_constants, constants)


@dataclass(frozen=True)
class Fit:
    periods: Periods
    errors: Errors
    template: Chiller | None
    """The chiller before the fit. None: only the energy balance was imposed."""
    prior: Prior
    solution: Solution
    constraints: _Constraints

    @cached_property
    def covariance(self) -> Array:
        """Of the shared variables. The doubt is added after the fit, which would otherwise settle
        it by the model's shape."""
        covariance, first = self.solution.shared_covariance, len(self.prior.parameters)
        if self.errors.doubt is None:
            return covariance
        by_bias = np.linalg.solve(covariance[first:, first:], covariance[first:]).T
        return covariance + by_bias @ self.errors.doubt @ by_bias.T

    def chiller_at(self, shared: Array) -> Chiller:
        assert self.template is not None
        return self.prior.applied(self.template, shared)

    @cached_property
    def chiller(self) -> Chiller:
        count = len(self.prior.parameters)
        covariance = self.covariance[:count, :count]
        uncertainty = Uncertainty(
            tuple(parameter.name for parameter in self.prior.parameters),
            tuple(map(tuple, ((covariance + covariance.T) / 2).tolist())),
            self.errors.model_errors[CAPACITY_ERROR],
            self.errors.model_errors[COP_ERROR],
        )
        return replace(self.chiller_at(self.solution.shared), uncertainty=uncertainty)

    @property
    def biases(self) -> tuple[Array, Array]:
        """The sensors' constant errors and their covariance."""
        first = len(self.prior.parameters)
        return self.solution.shared[first:], self.solution.shared_covariance[first:, first:]

    def places(self, names: Sequence[str]) -> list[int]:
        return [self.constraints.equations.variables.index(name) for name in names]

    @property
    def measurement_tests(self) -> pd.DataFrame:
        tests = self.solution.measurement_tests[
            :, self.places([*map(reading, self.errors.sensors)])
        ]
        return pd.DataFrame(tests, self.periods.values.index, self.errors.sensors)

    def squares_and_redundancy(self, names: Sequence[str]) -> tuple[Array, Array]:
        """For each period, what these variables add to chi-square, and are expected to."""
        places, problem = self.places(names), self.solution.problem
        squares = (self.solution.x - problem.measured) ** 2 * np.einsum("pii->pi", problem.weights)
        return squares[:, places].sum(axis=1), self.solution.redundancy[:, places].sum(axis=1)

    def true_state(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The reconciled value of every quantity in each period, and its standard deviation."""
        solution = solver.closed(self.solution)
        rows, constants = self.constraints.arguments(solution.x, solution.shared)
        values, by_x, by_constants = self.constraints.equations.true_state(rows, constants)
        total = by_x @ solution.by_shared + self.constraints.by_shared(by_constants, constants)
        variance = ((by_x @ solution.own_covariance) * by_x).sum(axis=2)
        variance += ((total @ self.covariance) * total).sum(axis=2)
        labels = (self.periods.values.index, self.constraints.equations.quantities)
        sigmas = np.sqrt(np.maximum(variance, 0.0))
        return pd.DataFrame(values[..., 0], *labels), pd.DataFrame(sigmas, *labels)

    def take(self, rows: np.ndarray) -> "Fit":
        """The same fit on some of its periods."""
        return fit(self.periods.take(rows), self.errors, self.template, self.prior, self)

    def with_errors(self, errors: Errors) -> "Fit":
        return fit(self.periods, errors, self.template, self.prior, self)


def _variables(periods: Periods, errors: Errors, chiller: Chiller | None) -> dict[str, tuple]:
    """For each variable: (start or measurement, sigma or None, scale, longest step)."""
    raw, zeros = periods.raw, np.zeros(len(periods))
    table: dict[str, tuple] = {}
    for name in equations.TRUE_INPUTS:
        values = raw[name].to_numpy()
        size = 20.0 if name.startswith("t_") else float(np.median(values))
        table[name] = (values, None, 0.01 * size, 0.3 * size)
    if chiller is None:
        for name in ("q_evaporator", "q_generator", "power_electric"):
            values = raw[name].to_numpy() if name in raw else np.nan_to_num(periods.column(name))
            table[name] = (values, None, 0.01 * float(np.mean(np.abs(values))), np.inf)
    else:
        for unknown in chiller.structure.model.unknowns:
            table[unknown.name] = (zeros, None, 0.02 * unknown.step, unknown.step)
        for name, sigma in {**errors.model_errors, OPENING: 3.0, VIOLATION: 0.1}.items():
            table[name] = (
                zeros,
                zeros + sigma,
                min(sigma, 0.1),
                0.7 if name == OPENING else np.inf,
            )
    for name in errors.sensors:
        values, sigmas = (
            periods.column(name),
            errors.state_scales.get(name, errors.noise_scale) * periods.sigma(name),
        )
        known = np.isfinite(values)
        filled = np.where(known, values, values[known].mean() if known.any() else 0.0)
        scale = float(np.median(sigmas[known])) if known.any() else 1.0
        table[reading(name)] = (filled, np.where(known, sigmas, np.inf), scale, np.inf)
    return table


def _start_from_simulation(
    x: Array, names: Sequence[str], periods: Periods, chiller: Chiller
) -> None:
    _, unknowns = chiller.instance().solve(periods.inputs)
    first = names.index(chiller.structure.model.unknowns[0].name)
    x[:, first : first + unknowns.shape[1] - 1] = unknowns[:, :-1]
    open_wide = np.log(periods.raw["m_hot"].to_numpy() / chiller.nominal.m_hot)
    x[:, names.index(OPENING)] = periods.throttled * np.minimum(unknowns[:, -1] - open_wide, 0.0)


def fit(
    periods: Periods,
    errors: Errors,
    template: Chiller | None = None,
    prior: Prior | None = None,
    start: Fit | None = None,
    tolerance: float = 1e-2,
) -> Fit:
    """Reconciles the periods, and fits the parameters of ``template`` that ``prior`` frees."""
    prior = prior or Prior.of_loss()
    constraints = _Constraints(periods, errors, template, prior)
    names, table = constraints.equations.variables, _variables(periods, errors, template)
    values, sigmas, scales, steps = zip(*(table[name] for name in names), strict=True)
    measured = np.column_stack(values)
    weights = np.zeros((len(periods), len(names), len(names)))
    for i, sigma in enumerate(sigmas):
        weights[:, i, i] = 0.0 if sigma is None else sigma**-2.0
    biases = np.zeros(len(errors.sensors))
    problem = Problem(
        constraints,
        measured,
        weights,
        np.array(scales),
        np.array(steps),
        np.concatenate([prior.mean, biases]),
        block_diag(np.linalg.inv(prior.covariance), np.linalg.inv(errors.bias_covariance)),
        np.concatenate([np.ones(len(prior.mean)), biases + np.inf]),
    )

    x, shared = measured.copy(), problem.prior.copy()
    if start is not None:
        x = start.solution.x[start.periods.values.index.get_indexer(periods.values.index)]
        known = dict(zip(start.prior.parameters, start.solution.shared, strict=False))
        coordinates = [
            known.get(p, mean) for p, mean in zip(prior.parameters, prior.mean, strict=True)
        ]
        shared = np.concatenate([coordinates, start.biases[0]])
    elif template is not None:
        _start_from_simulation(x, names, periods, prior.applied(template, prior.mean))
    solution = solve_robustly(problem, x, shared, errors.estimator, tolerance)
    return Fit(periods, errors, template, prior, solution, constraints)
