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
from calibration.monitoring.search import Change, find_changes
from calibration.monitoring.symptoms import (
    BALANCE,
    CAPACITY,
    COP,
    Symptoms,
    around_errors,
    symptoms_of,
    without_false_full_load,
)
from calibration.monitoring.timeline import Timeline, with_throttling
from calibration.steady_model.families import limits_not_passed
from chiller_models import Chiller
from chiller_models.uncertainty import Z_95

BASELINE_DAYS, BASELINE_PERIODS = 21, 14
_WANDER = 0.001  # in a day, of a random walk: what sound machines and sensors are taken to do
_KNOT_DAYS, _MOST_KNOTS = 14.0, 28
_REACH = 7.0  # days from a period at full load, within which the capacity is given
_STEADINESS = 0.003  # of any share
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

    @property
    def periods(self) -> Periods:
        return self.symptoms.periods

    @property
    def conditions(self) -> pd.Series:
        names = [variable.name for variable in self.periods.supply.required]
        return self.periods.raw[names].iloc[self.reference].median()

    @property
    def moved_sensors(self) -> list[str]:
        return _moved_sensors(self.changes)

    def health(self) -> pd.DataFrame:
        """A row for each slot. ``..._seen`` are its own periods, with the weather, the load and
        the sensors' errors taken out."""
        timeline, symptoms, table = self.timeline, self.symptoms, {}
        left = symptoms.values - self.fit.fitted(timeline)
        machine = causes.causes(symptoms, self.reference)[0]
        scale_doubt = np.hypot(0.05, _scale_doubt(symptoms, self.reference))
        tried, names = courses(timeline.days, False), [causes.MACHINE, "wander", "misfit"]
        for size, (name, channel) in enumerate({"capacity": CAPACITY, "cop": COP}.items()):
            level, sigma = self.fit.over_time(names, size)
            unfound = self.fit.unfound_variance(machine, tried, names, size)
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
        throttled = pd.Series(np.where(self.periods.throttled, symptoms.load, np.nan))
        table["capacity_share_at_least"] = throttled.groupby(timeline.slot_of).max().to_numpy()
        raw = self.periods.raw
        balance = (raw["q_evaporator"] + raw["q_generator"]) / raw["q_rejected"] - 1
        table["imbalance"] = timeline.means(balance.to_numpy())
        for name in self.moved_sensors:
            error, sigma = self.fit.over_time([name])
            for suffix, sign in (("", 0), ("_low", -1), ("_high", 1)):
                table[f"{name}_error{suffix}"] = error + sign * Z_95 * np.hypot(sigma, 0.05 * error)
        table["periods"] = np.bincount(timeline.slot_of)
        table["periods_at_full_load"] = np.bincount(
            timeline.slot_of[symptoms.shows(CAPACITY)], minlength=len(timeline.days)
        )
        return pd.DataFrame(table, timeline.labels).reset_index()


def _moved_sensors(changes: Iterable[Change]) -> list[str]:
    return list(dict.fromkeys(c.term.cause.name for c in changes if not c.is_of_machine))


def _scale_doubt(symptoms: Symptoms, reference: np.ndarray) -> float:
    """A constant offset of a chilled thermometer adds to the measured cooling, and so makes any
    loss seem a smaller or larger share. The balance at the start says how much that may be."""
    imbalance = np.nan_to_num(symptoms.values[reference, BALANCE])
    return min(1.2 * abs(float(np.median(imbalance))), _MOST_SCALE_DOUBT)


def _random_walk(count: int, days: Array) -> list[Term]:
    """As independent rises from each knot to the next."""
    spacing, wander = max(_KNOT_DAYS, days[-1] / _MOST_KNOTS), causes.wander(count)
    rises = [np.clip((days - knot) / spacing, 0, 1) for knot in np.arange(0, days[-1], spacing)]
    return [Term(wander, _WANDER * np.sqrt(spacing) * rise) for rise in rises]


def history_of(periods: Periods, chiller: Chiller, levels: Array | None = None) -> History:
    """The periods are running ones, in order. With ``levels``, the standard deviations of the
    chiller's capacity and COP, it is the baseline; without, the start of the log is, and the
    chiller gives only the response to weather and load."""
    timeline = Timeline.of(periods)
    reference = timeline.stretches(BASELINE_DAYS, BASELINE_PERIODS)[0]
    chiller = chiller.with_parameters(**limits_not_passed(chiller, periods.raw))
    symptoms = symptoms_of(with_throttling(periods, timeline, chiller.cycle), chiller)
    if marked := without_false_full_load(symptoms, timeline.stretches(0, 20)):
        symptoms = symptoms_of(marked, chiller)
    misfit = causes.constant_misfit(symptoms, reference, levels)
    background = [
        Term(misfit, np.ones(len(timeline.days))),
        *_random_walk(len(periods), timeline.days),
    ]
    suspects = causes.causes(symptoms, reference)
    every = [misfit, causes.wander(len(periods)), *suspects]
    left, changes = symptoms.values, list[Change]()
    for round_ in range(3):  # the noise, the sensors' errors and the fit settle together
        evidence = Evidence(symptoms, timeline, every, left)
        if round_:
            changes = find_changes(
                evidence, background, suspects, timeline.days, levels is not None
            )
        fit = Fit(evidence, [*background, *(change.term for change in changes)])
        left = symptoms.values - fit.fitted(timeline)
        if round_ and not changes:
            break
        if round_ == 1 and (moved := _moved_sensors(changes)):
            errors = {name: fit.over_time([name])[0][timeline.slot_of] for name in moved}
            symptoms = around_errors(symptoms, chiller, errors)
    changes = [change.less_sure(_scale_doubt(symptoms, reference)) for change in changes]
    return History(chiller, symptoms, timeline, reference, tuple(changes), fit)
