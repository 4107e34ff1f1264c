"""The combined steady-state detector of Martinez-Maradiaga (2013), chapter 3. It knows no chillers.

Test 1 bounds the standard deviation in a moving window (Kim et al. 2008). Test 2 extends a period
until a t-test finds that the next window's mean has moved (Narasimhan et al. 1986), which splits
slow drift. Three things are added, since test 1 alone passes the slow ramps and tails that store
heat in a machine: a bound on the window's trend, a trimming of each stretch's two ends, and
standard errors that allow for autocorrelation.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.special import stdtrit

from calibration.engine.constraints import Array
from calibration.logs.noise import Moving, Noise, estimate_noise, moving_sum

LEAST_WIDTH = 5
_TREND_SIGMAS = 4.0
_SHORTEST = 0.75  # of a window: what must be left of a stretch once it is trimmed

Span = tuple[int, int]
"""The first sample, and the one after the last."""


@dataclass(frozen=True)
class Signal:
    """An indicator of steady state. All sizes are in the unit of its values."""

    values: Array
    drift: float
    """A change across one window that is slow enough to count as steady."""
    most_change: float = np.inf
    """A change across one window that is not steady, however noisy the signal is."""
    most_noise: float = np.inf
    least_noise: float = 1e-9
    resolution: float = 0.0
    noise: float | None = None
    """The standard deviation at steady state. None: taken from the data."""


@dataclass(frozen=True)
class Detection:
    periods: list[Span]
    noise: list[Noise]
    failures: list[int]
    """For each signal, in how many windows it was not steady."""
    windows: int
    """How many there were with no break in them."""


def runs(mask: np.ndarray) -> list[Span]:
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def _noise(signal: Signal, moving: Moving, usable: np.ndarray, width: int) -> Noise:
    least = max(signal.least_noise, signal.resolution / np.sqrt(12))
    found = estimate_noise(signal.values, moving, usable, width, least)
    sample = signal.noise or min(found.sample, signal.most_noise)
    scale = sample / found.sample
    return Noise(sample, found.change * scale, found.mean * scale)


def _excess(signal: Signal, moving: Moving, noise: Noise, threshold: float) -> Array:
    """Each window's deviation or trend, whichever is worse, over its limit. Up to 1 passes."""
    trend = min(np.hypot(signal.drift, _TREND_SIGMAS * noise.change), signal.most_change)
    trend = max(trend, 1.6 * signal.resolution)  # one step in mid-window tilts the line by 1.5
    spread = np.hypot(threshold * noise.sample, signal.drift / np.sqrt(12))
    return np.maximum(moving.deviation / spread, np.abs(moving.change) / trend)


def _time_constant(excess: Array, start: int, width: int) -> float:
    """In samples, of the transient that died away before ``start``; 0 if none shows."""
    half = width // 2
    if start < 2 * half or not excess[start - 2 * half] > 1.3 * excess[start - half] > 1.7:
        return 0.0
    return min(half / np.log(excess[start - half]), width)


def _stretches(passing: np.ndarray, width: int) -> list[Span]:
    """Runs of passing windows. A few that fail by chance do not part two runs."""
    spans: list[Span] = []
    for first, stop in runs(passing):
        if spans and spans[-1][1] - first > width / 2:
            spans[-1] = (spans[-1][0], stop + width - 1)
        else:
            spans.append((first, stop + width - 1))
    return spans


def _unsettled(edge: Array, width: int, drifts: Array) -> int:
    """How many samples at the start of ``edge`` still belong to the transient before it.

    ``edge`` has a row for each signal, in units of its noise.
    """
    skip = min(width, edge.shape[1] // 2)
    inner = edge[:, skip:]
    ramp = np.arange(edge.shape[1]) - (skip + (inner.shape[1] - 1) / 2)
    slope = inner @ ramp[skip:] / (ramp[skip:] @ ramp[skip:])
    slope = slope.clip(-drifts / width / 2, drifts / width / 2)
    away = edge[:, :skip] - inner.mean(axis=1, keepdims=True) - slope[:, None] * ramp[:skip]
    # A transient leaves a run on one side of the line, which begins at the very edge.
    count = 0
    for row in away[np.abs(away[:, :2].mean(axis=1)) > 2.2]:
        is_back = row * np.sign(row[:2].sum()) < 0.5
        count = max(count, int(is_back.argmax()) if is_back.any() else skip)
    return count


def _trimmed(span: Span, table: Array, scales: Array, drifts: Array, width: int) -> Span:
    start, stop = span
    reach = 3 * width
    start += _unsettled(table[:, start : min(start + reach, stop)] / scales[:, None], width, drifts)
    if stop - start > 3:
        edge = table[:, max(stop - reach, start) : stop][:, ::-1] / scales[:, None]
        stop -= _unsettled(edge, width, drifts)
    # What the noise hides: the last of a tail, and the first of the next move.
    hidden = min(0.35 / drifts.min(), 0.6) * width
    return start + int(max(width / 4 - 0.5, hidden)), stop - int(max(width / 7, hidden, 1))


def _window_means(table: Array, span: Span, width: int) -> Array:
    count = max((span[1] - span[0]) // width, 1)
    block = table[:, span[0] : min(span[0] + count * width, span[1])]
    return block.reshape(len(table), count, -1).mean(axis=2).T


def _errors_of_means(means: Sequence[Array], modelled: Array) -> tuple[Array, float]:
    """The standard error of a window's mean, and its degrees of freedom.

    It stands in for the pooled deviation of eq. 3-3, which holds for independent samples only.
    Second differences of the means show noise of any colour, and no drift.
    """
    second = np.concatenate([np.diff(each, 2, axis=0) for each in means])
    if len(second) < 8:
        return modelled, 30.0
    seen = np.median(np.abs(second), axis=0) / 0.6745 / np.sqrt(6)
    return np.maximum(modelled, seen), max(len(second), 30.0)


def _split(span: Span, means: Array, width: int, limits: Array) -> list[Span]:
    """Test 2 (eq. 3-2, for unequal lengths), with ``limits`` as t times the standard error."""
    cuts, total, count = [span[0]], means[0], 1
    for index, mean in enumerate(means[1:], start=1):
        if (np.abs(mean - total / count) > limits * (1 + 1 / count) ** 0.5).any():
            cuts.append(span[0] + index * width)
            total, count = mean, 1
        else:
            total, count = total + mean, count + 1
    return list(pairwise([*cuts, span[1]]))


def detect(
    signals: Sequence[Signal],
    breaks: np.ndarray,
    width: int,
    threshold: float = 3.0,
    confidence: float = 0.99,
    split_drift: bool = True,
) -> Detection:
    """The periods in which all signals are steady. None spans a sample marked in ``breaks`` and
    the one before it. ``width`` is the window's in samples, and ``threshold`` is in standard
    deviations of the noise. Without ``split_drift``, test 2 is left out."""
    usable = moving_sum(breaks[1:], width - 1) == 0 if len(breaks) >= width else np.zeros(0, bool)
    if not usable.any():
        return Detection([], [], [0] * len(signals), 0)
    excess, noises, failures = np.where(usable, 0.0, np.inf), [], []
    for signal in signals:
        moving = Moving.of(signal.values, width)
        noises.append(_noise(signal, moving, usable, width))
        own = _excess(signal, moving, noises[-1], threshold)
        failures.append(int((usable & (own > 1)).sum()))
        np.maximum(excess, own, out=excess)

    table = np.array([signal.values for signal in signals])
    scales = np.array([noise.sample for noise in noises])
    drifts = np.array([signal.drift for signal in signals]) / scales
    stretches: list[Span] = []
    for span in _stretches(excess <= 1, width):
        start, stop = _trimmed(span, table, scales, drifts, width)
        start = max(start, span[0] + int(_time_constant(excess, span[0], width)))
        start = max(start, stretches[-1][1]) if stretches else start
        if stop - start >= _SHORTEST * width:
            stretches.append((start, stop))
    if not stretches:
        return Detection([], noises, failures, int(usable.sum()))

    means = [_window_means(table, span, width) for span in stretches]
    errors, freedom = _errors_of_means(means, np.array([noise.mean for noise in noises]))
    noises = [Noise(n.sample, n.change, float(e)) for n, e in zip(noises, errors, strict=True)]
    periods = stretches
    if split_drift:
        limits = errors * stdtrit(freedom, 1 - (1 - confidence) / 2 / len(signals))
        limits = np.maximum(limits, drifts * scales / 2)  # a smaller move is no new point
        pieces = (_split(*each, width, limits) for each in zip(stretches, means, strict=True))
        periods = [period for piece in pieces for period in piece]
    return Detection(periods, noises, failures, int(usable.sum()))
