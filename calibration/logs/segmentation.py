"""From a chiller's log to its steady periods, each with the scatter of its means."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum

import numpy as np
import pandas as pd

from calibration.engine.constraints import Array
from calibration.logs.detector import LEAST_WIDTH, Detection, Signal, detect
from calibration.logs.noise import resolution
from calibration.measurements.periods import Periods
from calibration.measurements.sensors import GAS_TEMPERATURE, sensor_kind
from chiller_models.drives.registry import DEFAULT_DRIVE
from chiller_models.simulation import seconds as elapsed

# Assumptions, in K for temperatures and as shares of the reading for flows and heat rates.
_MOST_CHANGE = {"t": 1.0, "other": 0.1}  # across a window
_MOST_NOISE = {"t": 1.0, "other": 0.12}
_LEAST_NOISE = {"t": 0.02, "other": 0.001}
_COARSEST = {"t": 1.0, "other": 0.05}
LEAST_ROWS = 30  # of a log
_SLOWEST_STEP = 3600.0  # s
_WIDTH = 20  # samples to which the window of a faster log is averaged
_LONGEST_DRIFT = 3600.0  # s: a longer window may not drift further than one of this length


@dataclass(frozen=True)
class Detector:
    """The thresholds of steady-state detection. The defaults are assumptions."""

    window: float = 1200.0
    """s, and at least five samples."""
    threshold: float = 3.0
    """The largest standard deviation in a window, in those of the noise."""
    confidence: float = 0.99
    """Of the t-test, for all signals together."""
    split_drift: bool = True
    temperature_drift: float = 0.6
    """K/h that still count as steady."""
    flow_drift: float = 0.03
    """The same as a share of a flow or heat rate."""
    noise: Mapping[str, float] = field(default_factory=dict)
    """Standard deviations at steady state, by sensor. Absent: taken from the log."""


class State(IntEnum):
    """What a row of the log was found to be."""

    OFF = 0
    INCOMPLETE = 1
    UNSTEADY = 2
    STEADY = 3


@dataclass(frozen=True)
class Segmentation:
    values: pd.DataFrame
    """The mean of each column, with the ``time`` at which the period starts."""
    repeatability: pd.DataFrame
    rows: np.ndarray
    """For each period, its first row of the log and the one after its last."""
    states: np.ndarray
    step: float
    window: float
    """s, as used."""
    noise: dict[str, float]
    """The standard deviation of each sensor at steady state, in its unit."""
    resolutions: dict[str, float]
    unsteady_share: dict[str, float]
    """Of the windows in running time, those that each sensor failed."""


def _kind(name: str, drive: str) -> str:
    """Exhaust falls by hundreds of K, so its temperatures matter only as shares."""
    kind = sensor_kind(name, drive)
    return "t" if kind.errs_by_offset and kind is not GAS_TEMPERATURE else "other"


def _signal(
    name: str, kind: str, values: Array, step: float, window: float, detector: Detector
) -> Signal:
    """A flow or heat rate is judged by its logarithm, as its noise grows with it."""
    hours = min(window, max(detector.window, _LONGEST_DRIFT)) / 3600
    size = 1.0 if kind == "t" else float(np.median(values))
    drift = (detector.temperature_drift if kind == "t" else detector.flow_drift) * hours
    stated = detector.noise.get(name)
    return Signal(
        values if kind == "t" else np.log(values.clip(1e-3 * size)),
        drift,
        most_change=np.inf if stated else max(_MOST_CHANGE[kind], 2 * drift),
        most_noise=_MOST_NOISE[kind],
        least_noise=_LEAST_NOISE[kind],
        resolution=min(step / size, _COARSEST[kind]),
        noise=stated and stated / size,
    )


def _sums(values: Array, rows: np.ndarray) -> Array:
    return np.add.reduceat(np.append(values, 0.0), rows.ravel())[::2] if len(rows) else np.zeros(0)


def _statistics(values: Array, rows: np.ndarray) -> tuple[Array, Array, Array]:
    """The count, mean and standard deviation of each period's readings."""
    known = ~np.isnan(values)
    centre = values[known.argmax()] if known.any() else 0.0
    values = np.where(known, values - centre, 0.0)
    count = _sums(known.astype(float), rows)
    with np.errstate(divide="ignore", invalid="ignore"):
        mean = _sums(values, rows) / count
        variance = (_sums(values**2, rows) - count * mean**2) / (count - 1)
    return count, mean + centre, np.sqrt(variance.clip(0))


def _budget(
    log: pd.DataFrame,
    rows: np.ndarray,
    kinds: Mapping[str, str],
    found: Detection,
    per_window: float,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The repeatability of a mean is s over the root of the effective number of samples."""
    means, scatter = {"time": log["time"].to_numpy()[rows[:, 0]]}, {}
    noises = dict(zip(kinds, found.noise, strict=False))
    for name in log.columns.drop("time"):
        count, means[name], deviation = _statistics(log[name].to_numpy(float), rows)
        if noise := noises.get(name):
            size = 1.0 if kinds[name] == "t" else np.abs(means[name])
            independent = np.minimum(count / per_window * (noise.sample / noise.mean) ** 2, count)
            # A short period of correlated noise shows less scatter than there is.
            scatter[name] = np.fmax(deviation, noise.sample * size) / np.sqrt(independent.clip(1))
    index = pd.RangeIndex(1, len(rows) + 1, name="period")
    return pd.DataFrame(means, index), pd.DataFrame(scatter, index)


def segment(
    log: pd.DataFrame,
    sensors: Sequence[str],
    off: np.ndarray,
    detector: Detector | None = None,
    dead_bands: Mapping[str, float] | None = None,
    drive: str = DEFAULT_DRIVE,
) -> Segmentation:
    """The periods in which all ``sensors`` are steady. ``log`` is sorted by its ``time``.

    ``dead_bands`` are those of sensors that were logged only when their value changed.
    """
    detector, seconds = detector or Detector(), elapsed(log["time"])
    step = float(np.median(np.diff(seconds)))
    kinds = {name: _kind(name, drive) for name in sensors}
    complete = np.logical_and.reduce([log[name].notna().to_numpy() for name in sensors])
    states = np.where(off, State.OFF, np.where(complete, State.UNSTEADY, State.INCOMPLETE))
    kept = np.flatnonzero(complete & ~off)
    spacing = float(np.median(np.diff(seconds[kept]))) if len(kept) > 1 else step
    group = max(int(detector.window / _WIDTH / spacing), 1)
    width = max(round(detector.window / spacing / group), LEAST_WIDTH)
    window = width * group * spacing

    # A few lost rows do not end a period, but a gap or any time off does.
    gaps = np.diff(seconds[kept], prepend=-np.inf) > max(window / 4, 2.5 * spacing)
    breaks = gaps | (np.diff(np.cumsum(off)[kept], prepend=0) > 0)
    position = np.arange(len(kept))
    firsts = np.flatnonzero((position - np.maximum.accumulate(position * breaks)) % group == 0)
    sizes = np.diff(firsts, append=len(kept))
    signals, resolutions = [], {}
    for name in sensors if len(kept) else ():
        values = log[name].to_numpy(float)[kept]
        resolutions[name] = (dead_bands or {}).get(name) or resolution(values)
        grouped = np.add.reduceat(values, firsts) / sizes if group > 1 else values
        signals.append(_signal(name, kinds[name], grouped, resolutions[name], window, detector))
    found = detect(
        signals,
        breaks[firsts],
        width,
        detector.threshold,
        detector.confidence,
        detector.split_drift,
    )

    spans = np.array(found.periods, int).reshape(-1, 2)
    last = firsts[spans[:, 1] - 1] + sizes[spans[:, 1] - 1] - 1
    rows = np.column_stack([kept[firsts[spans[:, 0]]], kept[last] + 1])
    for start, stop in rows:
        states[start:stop] = State.STEADY
    values_table, repeatability = _budget(log, rows, kinds, found, width * group)
    scales = {n: 1.0 if kinds[n] == "t" else float(log[n].iloc[kept].median()) for n in sensors}
    return Segmentation(
        values_table,
        repeatability,
        rows,
        states.astype(np.int8),
        step,
        window,
        {name: n.sample * scales[name] for name, n in zip(sensors, found.noise, strict=False)},
        {
            name: min(size, _COARSEST[kinds[name]] * scales[name])
            for name, size in resolutions.items()
        },
        {name: n / max(found.windows, 1) for name, n in zip(sensors, found.failures, strict=False)},
    )


def looks_like_log(table: pd.DataFrame) -> bool:
    """False for steady points with a stamp: few rows, or rows hours apart."""
    if "time" not in table or len(table) < 2:
        return False
    steps = np.diff(elapsed(table["time"]))
    step = np.median(steps)
    if not 0 < step <= _SLOWEST_STEP:
        return False
    if len(table) < LEAST_ROWS:
        return bool(step < 600)
    is_regular = np.mean(np.abs(steps - step) < 0.1 * step) > 0.5
    return bool(step < 1800 or (is_regular and len(table) > 300))


def periods_of(
    found: Segmentation,
    stated: Periods,
    measured: Sequence[str],
    dead_bands: Mapping[str, float] | None = None,
) -> Periods:
    """A resolution that the settings leave out is taken from the log.

    A held reading may be off by a dead band either way, like one rounded to twice that band.
    """
    sensors = dict(stated.sensors)
    for name in measured:
        step = stated.sensor(name).resolution or found.resolutions.get(name, 0.0)
        if step := max(step, 2 * (dead_bands or {}).get(name, 0.0)):
            sensors[name] = replace(stated.sensor(name), resolution=step)
    return replace(stated, values=found.values, repeatability=found.repeatability, sensors=sensors)
