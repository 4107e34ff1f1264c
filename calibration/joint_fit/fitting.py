"""Joint reconciliation and parameter estimation over all periods at once.

This is eq. 4-15 of Martinez-Maradiaga (2013), with three additions: priors on the parameters, a
constant error for each sensor, and an allowance in each period for what the model cannot follow.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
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
    HEADROOM,
    OPENING,
    VIOLATION,
    reading,
)
from calibration.joint_fit.prior import Prior, Rated
from calibration.measurements.nameplate import as_period
from calibration.measurements.periods import HEAT_RATES, Periods
from chiller_models import Chiller, Fluid, Nominal, Uncertainty
from chiller_models.drives.interface import MeteredDrive, WallDrive
from chiller_models.machine.structure import pack_fluids
from chiller_models.variables import CHILLED, HOT

_FREE_OPENING = 30.0
"""A throttled period only bounds the capacity. A narrower prior on each valve's opening would add
up over the periods, and pull the capacity down to that bound."""
_EXACT = 1e-3  # of a variable's scale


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


def _as_period(rated: Rated, periods: Periods) -> Periods:
    return _period_of(rated.point, tuple(periods.fluids.items()), periods.drive, periods.meter)


@lru_cache(maxsize=16)
def _period_of(
    point: Nominal, fluids: tuple[tuple[str, Fluid], ...], drive: str, meter: str | None
) -> Periods:
    return as_period(point, dict(fluids), drive, bool(meter))


def _given(periods: Periods, is_read: bool) -> Array:
    heat_rates = [periods.raw[name].to_numpy() for name in HEAT_RATES]
    flags = [periods.throttled, np.full(len(periods), is_read)]
    supply, leaving = periods.supply, np.zeros(len(periods))
    if isinstance(supply, MeteredDrive):
        leaving = periods.raw[supply.leaving].to_numpy()
    return np.column_stack([periods.inputs[:, -2], *flags, leaving, *heat_rates])


class _Constraints:
    """The shared variables are the free constants' coordinates, and then the sensors' biases."""

    def __init__(self, periods: Periods, errors: Errors, chiller: Chiller | None, prior: Prior):
        structure = chiller.structure if chiller else None
        self.equations = equations.period_equations(structure, periods.supply, errors.sensors)
        self.free = prior.parameters
        if chiller is None:
            fluids = periods.all_fluids
            self.constants, self.places = np.array([0.0, *pack_fluids(fluids)]), [0]
        else:
            names = list(chiller.parameters)
            self.constants, self.places = chiller.vector(), [names.index(p.name) for p in self.free]
        first_bias = self.equations.free_constants
        self.columns = [*self.places, *range(first_bias, first_bias + len(errors.sensors))]
        self.given = _given(periods, True)
        if prior.rated:
            self.given = np.vstack([self.given, _given(_as_period(prior.rated, periods), False)])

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
            : len(self.periods), self.places([*map(reading, self.errors.sensors)])
        ]
        return pd.DataFrame(tests, self.periods.values.index, self.errors.sensors)

    def squares_and_redundancy(self, names: Sequence[str]) -> tuple[Array, Array]:
        """For each period, what these variables add to chi-square, and are expected to."""
        places, problem = self.places(names), self.solution.problem
        squares = (self.solution.x - problem.measured) ** 2 * np.einsum("pii->pi", problem.weights)
        own = np.ix_(range(len(self.periods)), places)
        return squares[own].sum(axis=1), self.solution.redundancy[own].sum(axis=1)

    @property
    def rating_misses(self) -> tuple[Array, Array]:
        """The shares by which the fit falls short of the rated cooling and COP; and variances."""
        places = self.places([CAPACITY_ERROR, COP_ERROR])
        return self.solution.x[-1, places] * [1, -1], self.solution.covariance[-1, places, places]

    def true_state(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The reconciled value of every quantity in each period, and its standard deviation."""
        solution = solver.closed(self.solution)
        rows, constants = self.constraints.arguments(solution.x, solution.shared)
        values, by_x, by_constants = self.constraints.equations.true_state()(rows, constants)
        total = by_x @ solution.by_shared + self.constraints.by_shared(by_constants, constants)
        variance = ((by_x @ solution.own_covariance) * by_x).sum(axis=2)
        variance += ((total @ self.covariance) * total).sum(axis=2)
        labels = (self.periods.values.index, self.constraints.equations.quantities)
        sigmas = np.sqrt(np.maximum(variance, 0.0))
        count = len(self.periods)
        return pd.DataFrame(values[:count, :, 0], *labels), pd.DataFrame(sigmas[:count], *labels)

    def take(self, rows: np.ndarray) -> "Fit":
        """The same fit on some of its periods."""
        return fit(self.periods.take(rows), self.errors, self.template, self.prior, self)

    def with_errors(self, errors: Errors) -> "Fit":
        return fit(self.periods, errors, self.template, self.prior, self)


def _variables(periods: Periods, errors: Errors, chiller: Chiller | None) -> dict[str, tuple]:
    """For each variable: (start or measurement, sigma or None, scale, longest step)."""
    raw, zeros = periods.raw, np.zeros(len(periods))
    table: dict[str, tuple] = {}
    for name in (variable.name for variable in periods.supply.required):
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
        known = {OPENING: _FREE_OPENING, HEADROOM: 10 * _FREE_OPENING, VIOLATION: 0.1}
        stride = 0.2 if isinstance(periods.supply, WallDrive) else 0.7
        for name, sigma in {**errors.model_errors, **known}.items():
            step = stride if name == OPENING else np.inf
            table[name] = (zeros, zeros + sigma, min(sigma, 0.1), step)
    for name in errors.sensors:
        values, sigmas = (
            periods.column(name),
            errors.state_scales.get(name, errors.noise_scale) * periods.sigma(name),
        )
        read = np.isfinite(values)
        filled = np.where(read, values, values[read].mean() if read.any() else 0.0)
        scale = float(np.median(sigmas[read])) if read.any() else 1.0
        table[reading(name)] = (filled, np.where(read, sigmas, np.inf), scale, np.inf)
    return table


def _rated_row(
    rated: Rated, periods: Periods, names: Sequence[str], like: Array, sigmas: Array, scales: Array
) -> tuple[Array, Array]:
    """The values and sigmas of a period that has exactly the rating's inlets, flows and heat rates.
    Its model errors are then what the machine differs from the rating by."""
    raw = _as_period(rated, periods).raw.iloc[0]
    values, sigmas = (
        like.copy(),
        np.where([name.endswith(reading("")) for name in names], np.inf, sigmas),
    )
    exact = {variable.name: variable.name for variable in periods.supply.required}
    for c in (HOT, CHILLED):
        sensor = c.outlet if reading(c.outlet) in names else c.heat
        sensor = periods.meter if c is HOT and periods.meter else sensor
        exact[reading(sensor)] = sensor
    for name, column in exact.items():
        place = names.index(name)
        values[place], sigmas[place] = raw[column], _EXACT * scales[place]
    places = [names.index(CAPACITY_ERROR), names.index(COP_ERROR)]
    sigmas[places] = rated.sigmas
    return values, sigmas


def _start_from_simulation(
    x: Array, names: Sequence[str], periods: Periods, chiller: Chiller
) -> None:
    _, unknowns = chiller.instance().solve(periods.inputs)
    first = names.index(chiller.structure.model.unknowns[0].name)
    x[:, first : first + unknowns.shape[1] - 1] = unknowns[:, :-1]
    opening = unknowns[:, -1]
    if not isinstance(periods.supply, WallDrive):
        opening = opening - np.log(periods.raw["m_hot"].to_numpy() / chiller.nominal.m_hot)
    may_close = periods.throttled | chiller.structure.has_ceiling
    x[:, names.index(OPENING)] = may_close * np.minimum(opening, 0.0)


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
    measured, count = np.column_stack(values), len(periods)
    spread = np.column_stack([np.full(count, np.inf) if s is None else s for s in sigmas])
    if prior.rated:
        row = _rated_row(prior.rated, periods, names, measured[0], spread[0], np.array(scales))
        measured, spread = np.vstack([measured, row[0]]), np.vstack([spread, row[1]])
    weights = spread[:, :, None] ** -2.0 * np.eye(len(names))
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
        x[:count] = start.solution.x[start.periods.values.index.get_indexer(periods.values.index)]
        known = dict(zip(start.prior.parameters, start.solution.shared, strict=False))
        coordinates = [
            known.get(p, mean) for p, mean in zip(prior.parameters, prior.mean, strict=True)
        ]
        shared = np.concatenate([coordinates, start.biases[0]])
    elif template is not None:
        _start_from_simulation(x[:count], names, periods, prior.applied(template, prior.mean))
    if prior.rated and start and start.prior.rated and start.prior.rated.point == prior.rated.point:
        x[count] = start.solution.x[-1]
    elif prior.rated and template:
        chiller = prior.applied(template, shared)
        _start_from_simulation(x[count:], names, _as_period(prior.rated, periods), chiller)
    solution = solve_robustly(problem, x, shared, errors.estimator, tolerance)
    return Fit(periods, errors, template, prior, solution, constraints)
