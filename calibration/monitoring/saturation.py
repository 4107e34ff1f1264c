"""Which periods show the capacity. A machine that has lost much of it looks throttled beside its
earlier self, so the baseline has the last word."""

from dataclasses import replace

import numpy as np
import pandas as pd

from calibration.diagnosis.throttling import LEVEL_WIDTH, find_throttling, held_levels, marked
from calibration.engine.constraints import Array
from calibration.measurements.periods import Periods
from calibration.measurements.plausibility import drive_ratio_of
from calibration.monitoring.symptoms import CAPACITY, Symptoms, symptoms_of
from calibration.monitoring.timeline import Timeline
from chiller_models import Chiller
from chiller_models.variables import CHILLED

_WINDOW_DAYS, _WINDOW_PERIODS = 14, 28
_LOG_ODDS, _WORST_PAIR = 8.0, -2.5
_FAR_ABOVE = 2.0  # K over a set point, or over the usual outlet
_COLLAPSED = 0.1  # of the baseline's capacity
_CONTRADICTION, _NEAR_TOP, _FEW = 0.15, 0.1, 4


def _by_fortnight(periods: Periods, timeline: Timeline, cycle: str) -> np.ndarray:
    ratio = drive_ratio_of(periods, cycle)
    windows = timeline.stretches(_WINDOW_DAYS, _WINDOW_PERIODS)
    return np.concatenate(
        [find_throttling(periods.take(rows), ratio).periods.throttled for rows in windows]
    )


def _log_density(values: Array, sigma: Array | float) -> Array:
    return -np.log(sigma) - (values / sigma) ** 2 / 2


def _following(symptoms: Symptoms, doubtful: np.ndarray) -> np.ndarray:
    """Runs in which the cooling moves with the baseline's capacity from one period to the next.
    It does so at full load, however degraded the machine is. A load moves on its own."""
    with np.errstate(invalid="ignore", divide="ignore"):
        share, capacity = np.diff(np.log([symptoms.load, symptoms.available]))
    cooling, found = share + capacity, np.zeros(len(doubtful), bool)
    if not (pairs := doubtful[1:] & doubtful[:-1] & np.isfinite(cooling)).any():
        return found
    noise = np.hypot(symptoms.cooling_noise[1:], symptoms.cooling_noise[:-1])
    close = np.sqrt(0.01**2 + noise**2 + (0.2 * capacity) ** 2)
    usual = np.maximum(1.48 * np.median(np.abs(cooling[pairs])), close)
    as_load = np.maximum(_log_density(cooling, usual), _log_density(cooling, close))
    odds = np.where(pairs, np.fmax(_log_density(share, close) - as_load, _WORST_PAIR), -np.inf)
    # A plant that is hardly ever throttled needs less to show that it was not.
    needed = _LOG_ODDS / (2 if symptoms.periods.throttled.mean() < 0.1 else 1)
    start, total, best = 0, 0.0, needed
    for i, each in enumerate(odds):
        if (total := total + each) > best:
            best, fitting = total, start + np.flatnonzero(odds[start : i + 1] > _WORST_PAIR / 2)
            found[fitting] = found[fitting + 1] = True
        elif total <= max(0.0, best - 2 * needed):
            start, total, best = i + 1, 0.0, needed
    return found


def _erratic(symptoms: Symptoms, timeline: Timeline) -> np.ndarray:
    """Stretches that passed for full load, though their cooling does not follow the baseline."""
    found = np.zeros(len(symptoms.periods), bool)
    for rows in timeline.stretches(0, 20):
        ratios = pd.Series(symptoms.values[rows, CAPACITY]).dropna()
        noise = np.sqrt(np.median(symptoms.noise[rows, CAPACITY, CAPACITY]))
        found[rows] = len(ratios) and ratios.diff().abs().quantile(0.75) > 0.07 + 3 * noise
    return found


def _failing(given: Periods, symptoms: Symptoms, reference: np.ndarray) -> np.ndarray:
    """Far above a logged set point; or giving next to nothing, and far warmer than usual."""
    outlet = given.raw[CHILLED.outlet].to_numpy()
    is_warm = outlet > np.median(outlet[reference]) + _FAR_ABOVE
    misses = outlet > given.column("t_chilled_set") + _FAR_ABOVE
    return (misses & (symptoms.load < 0.9)) | (is_warm & (symptoms.load < _COLLAPSED))


def _at_the_usual_set_point(periods: Periods, throttled: np.ndarray) -> np.ndarray:
    """Where a season mostly holds one, a few equal loads in a fortnight are still no capacity."""
    levels, held = held_levels(periods, throttled)
    outlet = periods.raw[CHILLED.outlet].to_numpy()[:, None]
    return (np.abs(outlet - levels) <= LEVEL_WIDTH).any(axis=1) & (held.mean() > 0.5)


def judged_symptoms(
    periods: Periods, timeline: Timeline, chiller: Chiller, reference: np.ndarray
) -> Symptoms:
    """A ``throttled`` column and a valve's position are believed, and so is a held set point."""
    if periods.has("throttled"):
        return symptoms_of(periods, chiller)
    first = _by_fortnight(periods, timeline, chiller.cycle)
    symptoms = symptoms_of(marked(periods, first), chiller)
    is_open = ~periods.throttled & np.isnan(periods.column("hot_valve"))
    doubtful = is_open & (first | _erratic(symptoms, timeline))
    full = _following(symptoms, doubtful) | _failing(periods, symptoms, reference)
    throttled = periods.throttled | (doubtful & ~full)
    throttled |= is_open & _at_the_usual_set_point(periods, throttled)
    is_same = np.array_equal(throttled, first)
    return symptoms if is_same else symptoms_of(marked(periods, throttled), chiller)


def with_loads_carried(symptoms: Symptoms, fitted: Array, is_given: bool) -> Symptoms | None:
    """A throttled period shows that the capacity was at least its load. Where that contradicts
    the ``fitted`` symptom, the highest loads stand in for the capacity; or a baseline that
    ``is_given`` does, if they allow it."""
    with np.errstate(invalid="ignore", divide="ignore"):
        loads = np.log(symptoms.load)
    beyond = symptoms.periods.throttled & (loads > fitted + _CONTRADICTION)
    if beyond.sum() < _FEW or symptoms.shows(CAPACITY).sum() < _FEW:
        return None
    top = np.sort(loads[beyond])[-_FEW]
    values = symptoms.values.copy()
    values[beyond & (loads > top - _NEAR_TOP), CAPACITY] = max(top, 0.0) if is_given else top
    return replace(symptoms, values=values)
