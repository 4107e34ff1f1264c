"""What some periods could not have shown."""

import numpy as np
import pandas as pd

from calibration.measurements.periods import Periods
from calibration.monitoring.history import History
from calibration.monitoring.symptoms import BALANCE, CAPACITY, COP
from chiller_models import Chiller, Status
from chiller_models.findings import Finding, Severity
from chiller_models.simulation import steady_outputs

_FEW = 3
_LONGEST_UNSEEN, _LONGEST_UNWATCHED = 21.0, 3.0  # days
_OTHER_SIZE = 1.3  # by which all flows differ


def _unseen(history: History, channel: int, at_start: float, at_end: float) -> str | None:
    """In words, when that channel did not show for longer than so many days. Empty for always."""
    timeline = history.timeline
    slots = timeline.slot_of[history.symptoms.shows(channel)]
    if len(slots) < min(2 * _FEW, len(history.periods)):
        return ""
    first, last = slots[:_FEW][-1], slots[-_FEW:][0]
    spans = [f" before {timeline.named(first)}"] * bool(timeline.days[first] > at_start)
    if timeline.days[timeline.slot_of[-_FEW:][0]] - timeline.days[last] > at_end:
        spans.append(f" after {timeline.named(last)}")
    return " or".join(spans) or None


def _on_capacity(history: History, given: Periods) -> list[Finding]:
    found, inferred = [], history.periods.throttled & ~given.throttled
    if (when := _unseen(history, CAPACITY, _LONGEST_UNSEEN, _LONGEST_UNWATCHED)) is not None:
        text = f"It was hardly seen at full load{when}, so a loss of capacity "
        text += "then " * bool(when) + "would not show."
        remedy = "Lower the set point for an hour each week, until the chiller cannot hold it."
        found.append(Finding("capacity not shown", text, remedy))
    if inferred.sum() >= _FEW and not given.has("t_chilled_set"):
        text = f"In {inferred.sum():,} of {len(given):,} periods the chiller was taken to be "
        text += "throttled, going by its cooling alone. A lost capacity can look the same."
        remedy = (
            "Log t_chilled_set or hot_valve; if it always runs at full load, set hot_valve = 1 "
        )
        found.append(Finding("throttling inferred", text, remedy + "under [constants]."))
    return found


def on_limits(history: History, given: Periods) -> list[Finding]:
    """``given`` are its periods before any was marked as throttled."""
    found = _on_capacity(history, given)
    if (when := _unseen(history, BALANCE, _LONGEST_UNSEEN, _LONGEST_UNWATCHED)) is not None:
        text = f"There is no energy balance{when}, so a drifting sensor can pass for a change of "
        remedy = "Log t_cooling_out and all three flows."
        found.append(Finding("no energy balance", f"{text}the machine.", remedy, Severity.WARNING))
    if idle := int((~history.symptoms.shows(COP)).sum()):
        text = f"The baseline gives next to no cooling in {idle} of the periods."
        found.append(Finding("baseline idle", f"{text} They count only for the energy balance."))
    if history.timeline.counts_periods:
        text = "The data have no times, so the periods were taken in the order of their rows."
        found.append(Finding("no times", text))
    return found


def on_baseline(baseline: Chiller, periods: Periods) -> list[Finding]:
    """Whether a given chiller was calibrated where this one runs."""
    status = steady_outputs(baseline, periods.inputs, ["status"])[:, 0].astype(int)
    outside = float(np.mean(status & Status.OUTSIDE_CALIBRATION > 0))
    flows = [circuit.mass_flow for circuit in periods.supply.circuits]
    sizes = [periods.raw[name].median() / getattr(baseline.nominal, name) for name in flows]
    if min(sizes) > _OTHER_SIZE or max(sizes) < 1 / _OTHER_SIZE:
        text = f"The flows are {min(sizes):.2g} to {max(sizes):.2g} times the given chiller's."
        remedy = "Check that it is this machine. If it is not, its shares mean nothing."
        return [Finding("other machine", text, remedy, Severity.WARNING)]
    if outside > 0.5:
        text = f"{100 * outside:.0f} % of the periods lie outside the given chiller's calibrated "
        text += "range, so changes within the log are surer than its level."
        return [Finding("outside range", text, severity=Severity.WARNING)]
    return []


def on_last_period(history: History, end: object) -> list[Finding]:
    """``end`` is the time of the record's last row."""
    if not isinstance(end, pd.Timestamp):
        return []
    times = history.periods.values["time"]
    last = times.iloc[-_FEW:].iloc[0]
    if not end - last > pd.Timedelta(days=_LONGEST_UNWATCHED) + _FEW * times.diff().quantile(0.9):
        return []
    text = (
        f"The record runs until {end.date()}, but has hardly a usable period after {last.date()}."
    )
    remedy = "Unless it was off, check that it cools, and look for a sensor that is blank or stuck."
    return [Finding("not watched", text, remedy, Severity.WARNING)]
