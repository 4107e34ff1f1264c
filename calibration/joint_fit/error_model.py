"""Estimates how noisy the data and how wrong the model are, from what a fit leaves over."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from calibration.engine.estimators import LEAST_SQUARES
from calibration.joint_fit.fitting import Errors, Fit
from calibration.joint_fit.period_equations import CAPACITY_ERROR, COP_ERROR, reading
from calibration.measurements.periods import Periods
from calibration.measurements.sensors import sensor_kind
from chiller_models import Uncertainty

LEAST_PERIODS = 5
"""With fewer, what a fit leaves over says nothing of the model's own error."""
LEAST_NOISE_SCALE = 0.25
MODEL_ERROR_RANGE = (0.002, 0.3)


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


def with_fitted_model_error(fit: Fit) -> Fit:
    internal = [name for name in fit.errors.sensors if name not in fit.periods.external_sensors]
    for _ in range(12):
        old = fit.errors.model_errors
        # The plain update creeps where the noise hides the model's error, so it is lengthened.
        new = {
            name: float(
                np.clip(sigma * _scale_factor(fit, [name], 1e-3) ** 1.5, *MODEL_ERROR_RANGE)
            )
            for name, sigma in old.items()
        }
        was = {name: fit.errors.state_scales.get(name, 1.0) for name in internal}
        scales = {k: max(v * _scale_factor(fit, [reading(k)], 1.0), 1.0) for k, v in was.items()}
        fit = fit.with_errors(replace(fit.errors, model_errors=new, state_scales=scales))
        if not fit.periods.has_energy_balance:
            fit = with_fitted_noise(fit, at_most=1.0)
        before, after = {**old, **was}, {**new, **scales}
        if all(abs(after[name] / before[name] - 1) < 0.05 for name in before):
            break
    return fit
