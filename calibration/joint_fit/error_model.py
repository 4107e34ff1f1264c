"""Estimates how noisy the data and how wrong the model are, from what a fit leaves over."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from calibration.engine.constraints import Array
from calibration.engine.estimators import LEAST_SQUARES
from calibration.joint_fit.fitting import Errors, Fit
from calibration.joint_fit.fitting import fit as fitted
from calibration.joint_fit.period_equations import CAPACITY_ERROR, COP_ERROR, reading
from calibration.joint_fit.prior import Prior
from calibration.measurements.periods import Periods
from calibration.measurements.sensors import sensor_kind
from chiller_models import Uncertainty

LEAST_PERIODS = 5
"""With fewer, what a fit leaves over says nothing of the model's own error."""
LEAST_NOISE_SCALE = 0.25
MODEL_ERROR_RANGE = (0.002, 0.3)
_WIDTH_FREEDOM = 0.3
"""How many well-measured parameters the assumed width of a group counts for."""
_RATING_FREEDOM = 4.0


def within_accuracy(
    periods: Periods, sensors: Sequence[str], estimator: str = LEAST_SQUARES
) -> Errors:
    return Errors(tuple(sensors), periods.bias_covariance(sensors), estimator=estimator)


def of_chiller(errors: Errors, known: Uncertainty | None) -> Errors:
    """With the model errors that a calibration found."""
    if known is None:
        return errors
    found = {CAPACITY_ERROR: known.capacity_error, COP_ERROR: known.cop_error}
    return replace(errors, model_errors={k: max(v, MODEL_ERROR_RANGE[0]) for k, v in found.items()})


def fault_sizes(sensors: Sequence[str]) -> np.ndarray:
    return np.array([sensor_kind(name).fault for name in sensors])


def possibly_faulty(errors: Errors, sensors: Sequence[str]) -> Errors:
    """Lets these sensors be as wrong as a faulty one is."""
    sizes = np.isin(errors.sensors, sensors) * fault_sizes(errors.sensors)
    return replace(errors, bias_covariance=errors.bias_covariance + np.diag(sizes**2))


def _scale_factor(fit: Fit, names: Sequence[str], prior_freedom: float) -> float:
    """How much larger these variables' sigmas should be (Foerstner 1979).

    ``prior_freedom`` keeps a few periods from moving them far.
    """
    squares, redundancy = fit.squares_and_redundancy(names)
    return float(np.sqrt((squares.sum() + prior_freedom) / (redundancy.sum() + prior_freedom)))


def with_fitted_noise(fit: Fit, at_most: float = np.inf) -> Fit:
    """Scales the uncertainty budgets to the scatter that is found. Stated ones only grow."""
    errors = fit.errors
    stated = any(map(fit.periods.states_scatter, errors.sensors))
    scale = errors.noise_scale * _scale_factor(
        fit, [*map(reading, fit.periods.external_sensors)], 2.0
    )
    scale = float(np.clip(scale, 1.0 if stated else LEAST_NOISE_SCALE, at_most))
    return fit.with_errors(replace(errors, noise_scale=scale))


def _by_evidence(fit: Fit) -> Prior:
    """One step towards the widths of the priors that make the data likeliest (MacKay 1992).

    A rating's error has Student's tails, so that it gives way to data that contradict it.
    """
    prior, solution, widths = fit.prior, fit.solution, {}
    for name, group in prior.groups.items():
        places, width = list(group), prior.widths.get(name, 1.0)
        block = np.ix_(places, places)
        weights, offset = (
            np.linalg.inv(prior.covariance[block]),
            (solution.shared[places] - prior.mean[places]),
        )
        determined = len(places) - np.sum(weights * solution.shared_covariance[block])
        squares = width**2 * offset @ weights @ offset
        widths[name] = float(np.sqrt((squares + _WIDTH_FREEDOM) / (determined + _WIDTH_FREEDOM)))
    prior = prior.with_widths(widths)
    if (rated := prior.rated) is None:
        return prior
    misses, variances = fit.rating_misses
    # Where the data leave the side open, both count.
    is_short = ndtr(misses / np.sqrt(variances + 1e-12))
    usual = is_short * rated.short + (1 - is_short) * rated.over
    found = np.sqrt((_RATING_FREEDOM * usual**2 + misses**2 + variances) / (_RATING_FREEDOM + 1))
    return replace(prior, rated=replace(rated, found=(found[0], found[1])))


def _with_sized_errors(fit: Fit, internal: Sequence[str]) -> Errors:
    # The plain update creeps where the noise hides the model's error, so it is lengthened.
    sized = {
        name: float(np.clip(sigma * _scale_factor(fit, [name], 1e-3) ** 1.5, *MODEL_ERROR_RANGE))
        for name, sigma in fit.errors.model_errors.items()
    }
    if fit.periods.throttled.all():  # the valve hides any error of the capacity
        sized[CAPACITY_ERROR] = fit.errors.model_errors[CAPACITY_ERROR]
    was = {name: fit.errors.state_scales.get(name, 1.0) for name in internal}
    scales = {k: max(v * _scale_factor(fit, [reading(k)], 1.0), 1.0) for k, v in was.items()}
    return replace(fit.errors, model_errors=sized, state_scales=scales)


def _sizes(errors: Errors, prior: Prior, internal: Sequence[str]) -> Array:
    return np.array(
        [
            *errors.model_errors.values(),
            *(errors.state_scales.get(name, 1.0) for name in internal),
            *(prior.widths.get(name, 1.0) for name in prior.groups),
            *(prior.rated.sigmas if prior.rated else ()),
        ]
    )


def with_fitted_model_error(fit: Fit) -> Fit:
    """Sizes the model's errors, and the priors that may adapt, until they agree with the fit."""
    internal = [name for name in fit.errors.sensors if name not in fit.periods.external_sensors]
    for _ in range(12):
        before, errors = _sizes(fit.errors, fit.prior, internal), fit.errors
        if len(fit.periods) >= LEAST_PERIODS:
            errors = _with_sized_errors(fit, internal)
        fit = fitted(fit.periods, errors, fit.template, _by_evidence(fit), fit)
        if len(fit.periods) >= LEAST_PERIODS and not fit.periods.has_energy_balance:
            fit = with_fitted_noise(fit, at_most=1.0)
        if np.abs(_sizes(fit.errors, fit.prior, internal) / before - 1).max() < 0.08:
            break
    return fit
