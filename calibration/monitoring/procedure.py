"""From a plant's periods to its health over time, and to what changed."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from calibration.diagnosis.screening import running_periods
from calibration.engine.constraints import Array
from calibration.measurements.periods import Periods
from calibration.monitoring import remarks
from calibration.monitoring.history import BASELINE_DAYS, BASELINE_PERIODS, History, history_of
from calibration.monitoring.search import Change
from calibration.monitoring.timeline import Timeline, in_order
from calibration.steady_model.procedure import Method, calibrate_steady
from chiller_models import Chiller, InputError, intervals
from chiller_models.findings import Finding
from chiller_models.uncertainty import Z_95

_LEAST_SLOTS = 8
_UNCALIBRATED = np.array([0.05, 0.04])  # standard deviations of such a chiller's capacity and COP


@dataclass(frozen=True)
class Monitoring:
    history: History
    health: pd.DataFrame
    findings: tuple[Finding, ...]
    """Each ``degradation`` and ``sensor drift``, in order of onset."""
    changes: tuple[Change, ...]
    """Behind each finding."""
    state: Finding
    """How the chiller stood when it was last seen."""
    notes: tuple[Finding, ...]
    """What the baseline is, and what the data could not have shown."""


def _levels(chiller: Chiller, periods: Periods) -> Array:
    if chiller.uncertainty is None:
        return _UNCALIBRATED
    names = [variable.name for variable in periods.supply.required]
    limits = intervals(chiller, periods.raw[names].median().to_frame().T).iloc[0]
    low, high = (limits[[f"q_available_{end}", f"cop_{end}"]].to_numpy() for end in ("low", "high"))
    return np.log(high / low) / (2 * Z_95) if low.all() else _UNCALIBRATED


def monitor_periods(
    periods: Periods, method: Method | None = None, baseline: Chiller | None = None
) -> Monitoring:
    """Without a ``baseline`` one is calibrated, by ``method``, on the first three weeks."""
    periods = in_order(running_periods(periods)[0])
    timeline = Timeline.of(periods)
    first = periods.take(timeline.stretches(BASELINE_DAYS, BASELINE_PERIODS)[0])
    if baseline is None:
        if len(timeline.days) < _LEAST_SLOTS:
            raise InputError(
                f"The chiller ran steadily on {len(timeline.days)} of the days, and a trend needs "
                f"{_LEAST_SLOTS}. Give a longer log, or an earlier calibration as --chiller."
            )
        fitted = calibrate_steady(first, replace(method or Method(), cross_validate=False))
        history = history_of(periods, fitted.chiller)
        text = f"The baseline is the machine, and its sensors, as they were at {timeline.named(0)}."
        notes = [
            Finding("baseline", text),
            *(f for f in fitted.findings if f.kind == "sensor fault"),
        ]
    else:
        if baseline.drive != periods.drive:
            raise InputError(f"The chiller runs on {baseline.drive}, the data on {periods.drive}.")
        levels = _levels(baseline, first)
        history = history_of(periods, baseline, levels)
        text = (
            f"The baseline is the given chiller, whose own capacity is known there to "
            f"{100 * Z_95 * levels[0]:.0f} %, and its COP to {100 * Z_95 * levels[1]:.0f} %."
        )
        notes = [Finding("baseline", text), *baseline.cautions]
    found, health = remarks.on_changes(history), history.health()
    state = remarks.on_state(history, health, len(found))
    notes += remarks.on_limits(history)
    return Monitoring(history, health, tuple(found), tuple(found.values()), state, tuple(notes))


def changes_within(periods: Periods, chiller: Chiller) -> list[Finding]:
    """For a calibration, which takes the machine and its sensors to be the same throughout."""
    periods = in_order(running_periods(periods)[0])
    timeline = Timeline.of(periods)
    if len(timeline.days) < _LEAST_SLOTS:
        return []
    history = history_of(periods, chiller)
    found = remarks.on_changes(history)
    if timeline.counts_periods:  # a table may be sorted by anything, but must keep its balance
        is_sure = periods.has_energy_balance
        found = {f: change for f, change in found.items() if is_sure and not change.is_of_machine}
    if not found:
        return []
    remedy = f"This fit is a mean over that. {remarks.range_to_fit(history, list(found.values()))}"
    *others, last = found
    return [
        *(each.replace_fields(remedy="") for each in others),
        last.replace_fields(remedy=remedy),
    ]
