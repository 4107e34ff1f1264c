"""From a plant's periods to its health over time, and to what changed."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from calibration.diagnosis.screening import running_periods
from calibration.engine.constraints import Array
from calibration.measurements.periods import Periods
from calibration.monitoring import blind_spots, remarks
from calibration.monitoring.history import History, history_of
from calibration.monitoring.search import Change
from calibration.monitoring.timeline import Timeline, in_order
from calibration.steady_model.procedure import Calibration, Method, calibrate_steady
from chiller_models import Chiller, InputError, intervals
from chiller_models.findings import Finding
from chiller_models.uncertainty import Z_95
from chiller_models.variables import CHILLED, COOLING, HOT

_LEAST_SLOTS = 8
_UNCALIBRATED = np.array([0.05, 0.04])  # standard deviations of such a chiller's capacity and COP


@dataclass(frozen=True)
class Monitoring:
    history: History
    health: pd.DataFrame
    findings: tuple[Finding, ...]
    """Each ``degradation`` and ``sensor drift``, in order of onset."""
    changes: tuple[Change, ...]
    """Behind the findings."""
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


def _watched(periods: Periods) -> Periods:
    """A flow that was set to close the energy balance leaves the cooling outlet nothing to show."""
    periods = in_order(running_periods(periods)[0])
    cooling, heat, rejected = (periods.raw[c.heat] for c in (CHILLED, HOT, COOLING))
    if not ((cooling + heat) / rejected - 1).abs().max() < 1e-9:
        return periods
    values = periods.values.assign(m_cooling=periods.raw[COOLING.mass_flow])
    return replace(
        periods, values=values.drop(columns=[COOLING.outlet, COOLING.heat], errors="ignore")
    )


def _fitted(first: Periods, method: Method | None) -> Calibration:
    return calibrate_steady(first, replace(method or Method(), cross_validate=False))


def monitor_periods(
    periods: Periods,
    method: Method | None = None,
    baseline: Chiller | None = None,
    end: object = None,
) -> Monitoring:
    """Without a ``baseline`` one is calibrated, by ``method``, on the first three weeks.
    ``end`` is the time at which the record ends."""
    periods = _watched(periods)
    timeline = Timeline.of(periods)
    first = periods.take(timeline.first_weeks)
    if baseline is None:
        if len(timeline.days) < _LEAST_SLOTS:
            raise InputError(
                f"The chiller ran steadily on {len(timeline.days)} of the days, and a trend needs "
                f"{_LEAST_SLOTS}. Give a longer log, or an earlier calibration as --chiller."
            )
        fitted = _fitted(first, method)
        history = history_of(periods, fitted.chiller)
        text = f"The baseline is the machine, and its sensors, as they were at {timeline.named(0)}."
        notes = [
            Finding("baseline", text),
            *(f for f in fitted.findings if f.kind == "sensor fault"),
        ]
    else:
        periods.require_drive(baseline.drive)
        levels = _levels(baseline, first)
        history = history_of(periods, baseline, levels)
        text = (
            f"The baseline is the given chiller, whose own capacity is known there to "
            f"{100 * Z_95 * levels[0]:.0f} %, and its COP to {100 * Z_95 * levels[1]:.0f} %."
        )
        notes = [
            Finding("baseline", text),
            *(
                each.replace_fields(text=f"Of the baseline: {each.text}")
                for each in baseline.cautions
            ),
        ]
        notes += blind_spots.on_baseline(baseline, periods)
    found, health = remarks.on_changes(history), history.health()
    findings = (*found, *remarks.on_level(history, health, found))
    state = remarks.on_state(history, health, len(findings))
    notes += [*blind_spots.on_limits(history, periods), *blind_spots.on_last_period(history, end)]
    return Monitoring(history, health, findings, tuple(found.values()), state, tuple(notes))


def changes_within(periods: Periods, chiller: Chiller, method: Method) -> list[Finding]:
    """For a calibration, which takes the machine and its sensors to be the same throughout. Its
    ``chiller`` may be spoilt by the very change, so a long record's first weeks are fitted anew."""
    periods = _watched(periods)
    timeline = Timeline.of(periods)
    if len(timeline.days) < _LEAST_SLOTS:
        return []
    first = periods.take(timeline.first_weeks)
    if not timeline.counts_periods and 2 * len(first) <= len(periods):
        with suppress(InputError):
            chiller = _fitted(first, replace(method, cycle=chiller.cycle)).chiller
    history = history_of(periods, chiller)
    found = remarks.on_changes(history)
    if timeline.counts_periods:  # a table may be sorted by anything, but must keep its balance
        is_sure = periods.has_energy_balance
        found = {f: change for f, change in found.items() if is_sure and not change.is_of_machine}
    if not found:
        return []
    *others, last = found
    remedy = remarks.range_to_fit(history, list(found.values()))
    return [
        *(each.replace_fields(remedy="") for each in others),
        last.replace_fields(text=f"{last.text} This fit is a mean over that.", remedy=remedy),
    ]
