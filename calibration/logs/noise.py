"""Moving statistics of a signal, and what they say about its noise."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from calibration.engine.constraints import Array

_CORRELATIONS = np.linspace(0.0, 0.95, 96)
_ROUGH_SHARE = 0.15
"""The least share of its noise that a signal shows from sample to sample. A first-order process
with a correlation of 0.95 shows 0.18; anything smoother is the plant moving, and not noise."""


@dataclass(frozen=True)
class Moving:
    """Entry i is of the window that starts at sample i."""

    deviation: Array
    """The standard deviation (Martinez-Maradiaga 2013, eq. 3-1)."""
    change: Array
    """Of the least-squares line, across the window."""
    residual: Array
    """The variance about that line."""

    @classmethod
    def of(cls, signal: Array, width: int) -> "Moving":
        signal = signal - signal.mean()
        ramp = (np.arange(width) - (width - 1) / 2) / width
        squares = moving_sum(signal**2, width) - moving_sum(signal, width) ** 2 / width
        change = np.correlate(signal, ramp / (ramp @ ramp))
        return cls(
            np.sqrt(squares.clip(0) / (width - 1)),
            change,
            (squares - change**2 * (ramp @ ramp)).clip(0) / (width - 2),
        )


def moving_sum(signal: Array, width: int) -> Array:
    total = np.concatenate([[0], np.cumsum(signal)])
    return total[width:] - total[:-width]


@cache
def _expected(width: int) -> Array:
    """For first-order autoregressive noise of unit variance, at each of ``_CORRELATIONS``: the
    mean residual variance, and the variances of the change and the mean of a window."""
    index = np.arange(width)
    ramp = (index - index.mean()) / width
    rows = []
    for correlation in _CORRELATIONS:
        covariance = correlation ** np.abs(index[:, None] - index)
        of_mean, of_ramp = covariance.mean(), ramp @ covariance @ ramp / (ramp @ ramp)
        residual = (width - width * of_mean - of_ramp) / (width - 2)
        rows.append((residual, of_ramp / (ramp @ ramp), of_mean))
    return np.array(rows).T


@dataclass(frozen=True)
class Noise:
    """Standard deviations at steady state."""

    sample: float
    change: float
    """Of the line's change across a window."""
    mean: float
    """Of a window's mean."""


def estimate_noise(
    signal: Array, moving: Moving, usable: np.ndarray, width: int, least: float
) -> Noise:
    """From the quietest of the ``usable`` windows. It is taken to be no less than ``least``."""
    residuals, changes, means = _expected(width)
    # Noise alone seldom has four times the variance of its lower quartile; few samples may.
    ceiling = np.quantile(moving.residual[usable], 0.25) * (4 + 40 / width) + least**2
    quiet = usable & (moving.residual <= ceiling)
    # The tail of a transient is smooth enough to pass, so the steeper half is left out.
    quiet &= np.abs(moving.change) <= np.median(np.abs(moving.change[quiet]))
    residual = moving.residual[quiet].mean()
    second = moving_sum(np.diff(signal, 2) ** 2, width - 2)[quiet].mean() / (width - 2)
    # Second differences do not see a drift. Their ratio to the residual gives the correlation.
    ratios = (6 - 8 * _CORRELATIONS + 2 * _CORRELATIONS**2) / residuals
    best = int(np.abs(ratios - second / residual).argmin()) if residual > least**2 else 0
    sample = max(
        min(np.sqrt(residual / residuals[best]), np.sqrt(second / 6) / _ROUGH_SHARE), least
    )
    modelled = sample * np.sqrt(changes[best])
    # White noise on top of slow noise hides some correlation; the flattest windows show it.
    seen = np.quantile(np.abs(moving.change[usable & (moving.residual <= ceiling)]), 0.25) / 0.3186
    change = np.clip(seen, 0.7 * modelled, 1.5 * modelled)
    return Noise(float(sample), float(change), float(sample * np.sqrt(means[best])))


def resolution(signal: Array) -> float:
    """The step of a sensor's last digit, seen where a reading flickers to it and back. Else 0."""
    steps = np.diff(signal)
    flickers = np.abs(steps[:-1][(signal[2:] == signal[:-2]) & (np.abs(steps[:-1]) > 0)])
    return float(flickers.min()) if len(flickers) >= 5 else 0.0
