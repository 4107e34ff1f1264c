"""Finds single periods that do not belong with the others."""

from itertools import product

import numpy as np
from scipy.spatial.distance import cdist

from calibration.engine.constraints import Array
from calibration.engine.reconciliation import critical_value
from calibration.joint_fit.fitting import Fit
from calibration.measurements.periods import HEAT_RATES, Periods, regressors

_LEVEL = 0.01  # the chance of leaving out any sound period
_MAD_TO_SIGMA = 1.4826
_LEAST_FOR_PROCESS = 15
_LEAST_VARIANCE = 0.5  # of the fitted one


def _standing_out(tests: Array) -> np.ndarray:
    """Against the tests' own robust spread, where that is wider than it should be."""
    spread = max(_MAD_TO_SIGMA * float(np.median(np.abs(tests))), 1.0)
    return np.abs(tests) > spread * critical_value(len(tests), _LEVEL)


def iterative_measurement_test(fit: Fit) -> tuple[Fit, list[object]]:
    """Leaves out the worst period and reconciles again, until none fails the measurement test
    (Serth & Heenan 1986). It never leaves out more than a fifth of them."""
    left_out: list[object] = []
    for _ in range(len(fit.periods) // 5):
        worst = fit.measurement_tests.abs().max(axis=1)
        if not _standing_out(worst.to_numpy()).any():
            break
        left_out.append(worst.idxmax())
        fit = fit.take(worst.index != left_out[-1])
    return fit, left_out


def _likeliest_covariance(x: Array, y: Array) -> Array:
    """A plane, a smooth curvature and noise, with the sizes on a grid that make ``y`` likeliest.

    The length scales are long, so that an outlier is not taken for a feature of the map.
    """
    plane, squares = 0.1 * (1 + x @ x.T), cdist(x, x, "sqeuclidean")
    noises, best = np.geomspace(1e-4, 1.0, 40), (np.inf, plane)
    for length, size in product((2.0, 4.0, 10.0), (1e-4, 1e-2, 0.1, 1.0)):
        smooth = plane + size * np.exp(-squares / (2 * length**2))
        values, vectors = np.linalg.eigh(smooth)
        variances = values + noises[:, None]
        power = ((vectors.T @ y) ** 2).sum(axis=1)
        losses = (power / variances + y.shape[1] * np.log(variances)).sum(axis=1)
        if losses.min() < best[0]:
            best = losses.min(), smooth + noises[losses.argmin()] * np.eye(len(x))
    return best[1]


def gaussian_process_outliers(periods: Periods) -> np.ndarray:
    """Periods whose heat rates their neighbours contradict (Dumont et al. 2016).

    The leave-one-out residuals are those of Rasmussen & Williams (2006), eq. 5.12.
    """
    flagged, inputs = np.zeros(len(periods), bool), regressors(periods)
    if len(periods) < _LEAST_FOR_PROCESS or inputs.empty:
        return flagged
    x = ((inputs - inputs.mean()) / inputs.std()).to_numpy()
    measured = periods.raw[HEAT_RATES]
    y = ((measured - measured.mean()) / measured.mean()).to_numpy()
    covariance = _likeliest_covariance(x, y)
    for _ in range(len(periods) // 10):
        kept = np.flatnonzero(~flagged)
        precision = np.linalg.inv(covariance[np.ix_(kept, kept)])
        weighted = precision @ y[kept]
        squares = weighted**2 / np.diag(precision)[:, None]
        # Against the other periods' scatter, as an outlier widens the noise that was fitted.
        others = ((y[kept] * weighted).sum(axis=0) - squares) / (len(kept) - 1)
        tests = np.sqrt(squares / np.maximum(others, _LEAST_VARIANCE)).max(axis=1)
        if tests.max() < critical_value(2 * len(kept), _LEVEL):
            break
        flagged[kept[tests.argmax()]] = True
    return flagged


def model_outliers(fit: Fit) -> np.ndarray:
    """Periods that the fitted model cannot explain."""
    return _standing_out(fit.measurement_tests.abs().max(axis=1).to_numpy())
