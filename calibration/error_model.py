"""Estimates how noisy the data and how wrong the model are, from what a fit leaves over."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from calibration.fitting import Errors, Fit
from calibration.period_equations import reading
from calibration.periods import Periods
from calibration.sensors import sensor_kind

LEAST_NOISE_SCALE = 0.25
MODEL_ERROR_RANGE = (0.002, 0.3)


def within_accuracy(periods: Periods, sensors: Sequence[str]) -> Errors:
    return Errors(tuple(sensors), periods.bias_covariance(sensors))


def fault_sizes(sensors: Sequence[str]) -> np.ndarray:
    return np.array([sensor_kind(name).fault for name in sensors])


def any_sensor_faulty(errors: Errors) -> Errors:
    wide = errors.bias_covariance + np.diag(fault_sizes(errors.sensors) ** 2)
    return replace(errors, bias_covariance=wide)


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
    scale = errors.noise_scale * _scale_factor(fit, [*map(reading, errors.sensors)], 2.0)
    scale = float(np.clip(scale, 1.0 if stated else LEAST_NOISE_SCALE, at_most))
    return fit.with_errors(replace(errors, noise_scale=scale))


def with_fitted_model_error(fit: Fit) -> Fit:
    for _ in range(12):
        old = fit.errors.model_errors
        # The plain update creeps where the noise hides the model's error, so it is lengthened.
        new = {
            name: float(
                np.clip(sigma * _scale_factor(fit, [name], 1e-3) ** 1.5, *MODEL_ERROR_RANGE)
            )
            for name, sigma in old.items()
        }
        fit = fit.with_errors(replace(fit.errors, model_errors=new))
        if not fit.periods.has_energy_balance:
            fit = with_fitted_noise(fit, at_most=1.0)
        if all(abs(new[name] / old[name] - 1) < 0.05 for name in old):
            break
    return fit
