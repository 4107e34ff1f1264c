"""What became of the machine and its sensors in the course of some periods."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from calibration.engine.constraints import Array
from calibration.measurements.periods import Periods
from calibration.monitoring import causes
from calibration.monitoring.courses import courses
from calibration.monitoring.regression import Evidence, Fit, Term
from calibration.monitoring.saturation import judged_symptoms, with_loads_carried
from calibration.monitoring.search import Change, find_changes
from calibration.monitoring.symptoms import (
    BALANCE,
    CAPACITY,
    COP,
    Symptoms,
    around_errors,
    as_error,
)
from calibration.monitoring.timeline import Timeline
from calibration.steady_model.families import limits_not_passed
from chiller_models import Chiller
from chiller_models.uncertainty import Z_95

MOST_OVER_LOAD = 2.0  # a capacity that was never called for, over the highest load
_WANDER = 0.001  # in a day, of a random walk: what sound machines and sensors are taken to do
_MEMORY = 150.0  # days of running, in which such a wander fades: it stays within 1 %
_KNOT_DAYS, _MOST_KNOTS = 14.0, 28
_REACH = 7.0  # days from a period at full load, within which the capacity is given
_STEADINESS = 0.003  # of any share
_MOST_ROUNDS = 5
_OPEN_END = 0.08  # of a gradual change, whose full size rests on a few days that err alike
_MOST_SCALE_DOUBT = 0.15
_SENSOR_WANDER = 0.002  # of a typical fault in a day, of a random walk: 0.04 K in a year


@dataclass(frozen=True)
class History:
    chiller: Chiller
    symptoms: Symptoms
    timeline: Timeline
    reference: np.ndarray
    """The positions of the periods whose median inlets and flows are the reference conditions."""
    changes: tuple[Change, ...]
    fit: Fit
    machine: causes.Cause

    @property
    def periods(self) -> Periods:
        return self.symptoms.periods

    @property
    def conditions(self) -> pd.Series:
        names = [variable.name for variable in self.periods.supply.required]
        return self.periods.raw[names].iloc[self.reference].median()

    @property
    def rests_on_loads(self) -> bool:
        """Whether its loads stand in for its first capacity, which may have been more."""
        return bool(self.periods.throttled[self.symptoms.shows(CAPACITY)][:3].any())

    @property
    def moved_sensors(self) -> list[str]:
        return _moved_sensors(self.changes)

    def health(self) -> pd.DataFrame:
        """A row for each slot. ``..._seen`` are its own periods, with the weather, the load and
        the sensors' errors taken out."""
        timeline, symptoms, table = self.timeline, self.symptoms, {}
        left = symptoms.values - self.fit.fitted(timeline)
        scale_doubt = np.hypot(0.05, _scale_doubt(symptoms, self.reference))
        tried, names = courses(timeline.days, False), [causes.MACHINE, "wander", "misfit"]
        for size, (name, channel) in enumerate({"capacity": CAPACITY, "cop": COP}.items()):
            level, sigma = self.fit.over_time(names, size)
            unfound = self.fit.unfound_variance(self.machine, tried, names, size)
            shown = timeline.days[np.unique(timeline.slot_of[symptoms.shows(channel)])]
            distance = np.abs(timeline.days[:, None] - shown).min(axis=1, initial=np.inf)
            level = np.where(distance <= _REACH, level, np.nan)
            slopes = np.quantile(np.abs(symptoms.by_sensor[self.reference, channel]), 0.75, axis=0)
            wandered = timeline.days * _SENSOR_WANDER**2 * (slopes @ slopes)
            reach = Z_95 * np.sqrt(
                sigma**2 + unfound + wandered + _STEADINESS**2 + (scale_doubt * level) ** 2
            )
            for suffix, offset in (("", 0), ("_low", -reach), ("_high", reach)):
                table[f"{name}_share{suffix}"] = np.exp(level + offset)
            table[f"{name}_share_seen"] = np.exp(level + timeline.means(left[:, channel]))
        if self.rests_on_loads:
            has_fallen = table["capacity_share"] < 0.9 * np.nanmax(table["capacity_share"])
            table["capacity_share_low"] /= np.where(has_fallen, MOST_OVER_LOAD, 1.0)
        throttled = pd.Series(np.where(self.periods.throttled, symptoms.load, np.nan))
        table["capacity_share_at_least"] = throttled.groupby(timeline.slot_of).max().to_numpy()
        raw = self.periods.raw
        balance = (raw["q_evaporator"] + raw["q_generator"]) / raw["q_rejected"] - 1
        table["imbalance"] = timeline.means(balance.to_numpy())
        for name in self.moved_sensors:
            error, sigma = self.fit.over_time([name])
            for suffix, sign in (("", 0), ("_low", -1), ("_high", 1)):
                limit = error + sign * Z_95 * np.hypot(sigma, scale_doubt * error)
                table[f"{name}_error{suffix}"] = as_error(name, self.periods.drive, limit)
        table["periods"] = np.bincount(timeline.slot_of)
        table["periods_at_full_load"] = np.bincount(
            timeline.slot_of[~self.periods.throttled], minlength=len(timeline.days)
        )
        return pd.DataFrame(table, timeline.labels).reset_index()


def _moved_sensors(changes: Iterable[Change]) -> list[str]:
    return list(dict.fromkeys(c.term.cause.name for c in changes if not c.is_of_machine))


def _scale_doubt(symptoms: Symptoms, reference: np.ndarray) -> float:
    """A thermometer's constant offset adds to its circuit's heat, and so makes any change seem a
    smaller or larger share. The balance at the start says how much that may be."""
    imbalance = np.nan_to_num(symptoms.values[reference, BALANCE])
    return min(1.2 * abs(float(np.median(imbalance))), _MOST_SCALE_DOUBT)


def _random_walk(count: int, days: Array) -> list[Term]:
    """As independent rises from each knot to the next. It stands still while the plant does."""
    days = np.minimum(np.diff(days, prepend=days[0]), _REACH).cumsum()
    spacing, wander = max(_KNOT_DAYS, days[-1] / _MOST_KNOTS), causes.wander(count)
    ages = days - np.arange(0, days[-1], spacing)[:, None]
    rises = np.clip(ages / spacing, 0, 1) * np.exp(-np.maximum(ages - spacing, 0) / _MEMORY)
    return [Term(wander, _WANDER * np.sqrt(spacing) * rise) for rise in rises]


def _explained(
    symptoms: Symptoms,
    timeline: Timeline,
    chiller: Chiller,
    reference: np.ndarray,
    levels: Array | None,
) -> History:
    misfit, count = causes.constant_misfit(symptoms, reference, levels), len(symptoms.periods)
    background = [Term(misfit, np.ones(len(timeline.days))), *_random_walk(count, timeline.days)]
    suspects = {cause.name: cause for cause in causes.causes(symptoms, reference)}
    left, changes = symptoms.values, list[Change]()
    for round_ in range(_MOST_ROUNDS):  # the noise, the sensors' errors and the fit settle together
        tried = list(suspects.values())
        evidence = Evidence(symptoms, timeline, [misfit, causes.wander(count), *tried], left)
        if round_:
            changes = find_changes(evidence, background, tried, timeline.days, levels is not None)
        fit = Fit(evidence, [*background, *(change.term for change in changes)])
        left = symptoms.values - fit.fitted(timeline)
        gross = [s for change in changes if change.suspects[0].is_gross for s in change.suspects]
        if round_ and (not changes or (round_ > 1 and not gross) or round_ == _MOST_ROUNDS - 1):
            break
        suspects |= {s.cause.name: s.cause.allowing(2 * s.sizes) for s in gross}
        if moved := _moved_sensors(changes):
            errors = {name: fit.over_time([name])[0][timeline.slot_of] for name in moved}
            symptoms = around_errors(symptoms, chiller, errors)
    doubt = _scale_doubt(symptoms, reference)
    changes = [c.less_sure(np.hypot(doubt, _OPEN_END * (not c.is_sudden))) for c in changes]
    return History(chiller, symptoms, timeline, reference, tuple(changes), fit, tried[0])


def _capacity_as_seen(history: History) -> Array:
    """The fitted symptom, but with the machine as it was at the nearest periods at full load."""
    whole, machine = (
        history.fit.fitted(history.timeline, names)[:, CAPACITY]
        for names in (None, [causes.MACHINE])
    )
    if not len(shown := np.flatnonzero(history.symptoms.shows(CAPACITY))):
        return whole
    return whole - machine + np.interp(np.arange(len(whole)), shown, machine[shown])


def history_of(periods: Periods, chiller: Chiller, levels: Array | None = None) -> History:
    """The periods are running ones, in order. With ``levels``, the standard deviations of the
    chiller's capacity and COP, it is the baseline; without, the start of the log is, and the
    chiller gives only the response to weather and load."""
    timeline = Timeline.of(periods)
    reference = timeline.first_weeks
    chiller = chiller.with_parameters(**limits_not_passed(chiller, periods.raw))
    symptoms = judged_symptoms(periods, timeline, chiller, reference)
    history = _explained(symptoms, timeline, chiller, reference, levels)
    if carried := with_loads_carried(symptoms, _capacity_as_seen(history), levels is not None):
        return _explained(carried, timeline, chiller, reference, levels)
    return history
