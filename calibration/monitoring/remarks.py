"""What a user is told about a history."""

from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd

from calibration.measurements.sensors import LIMIT_TO_SIGMA, sensor_kind
from calibration.monitoring.causes import MACHINE
from calibration.monitoring.history import History
from calibration.monitoring.parts import Attribution, attribute
from calibration.monitoring.search import Change, Suspect
from calibration.monitoring.symptoms import BALANCE, CAPACITY, COP
from chiller_models.findings import Finding, Severity
from chiller_models.uncertainty import Z_95

DEGRADATION, SENSOR_DRIFT = "degradation", "sensor drift"
_LEAST_LOSS = 0.03  # of capacity or COP
_LEAST_DRIFT = 0.2  # of a typical fault: 0.2 K, or 2 % of a flow
_LEAST_AT_FULL_LOAD = 3
_LONGEST_UNSEEN = 21.0  # days


def _either(parts: list[str]) -> str:
    return f"{', '.join(parts[:-1])} or {parts[-1]}" if len(parts) > 1 else parts[0]


def _limits(suspect: Suspect, size: int = 0) -> np.ndarray:
    return suspect.sizes[size] + Z_95 * suspect.sigmas[size] * np.array([0, -1, 1])


def _when(history: History, change: Change) -> str:
    named, (onset, earliest, latest) = history.timeline.named, change.onset
    if change.is_sudden and onset == 0:
        text = "It was so from the start of the log"
    else:
        grew = "grew from about" if change.is_gone else "has grown since about"
        text = f"It {'came suddenly, at' if change.is_sudden else grew} "
        text += named(onset) + f" ({named(earliest)} to {named(latest)})" * (earliest < latest)
    if change.is_gone:
        return f"{text}, and was gone by {named(change.last + 1)}."
    has_levelled = change.last < len(change.course) - 1
    return text + f", and has stayed so since {named(change.last)}" * has_levelled + "."


def _finding(
    history: History,
    change: Change,
    kind: str,
    text: str,
    remedy: str,
    limits: np.ndarray,
    figures: dict[str, float],
    suspects: list[str],
) -> Finding:
    size, low, high = limits[0], limits.min(), limits.max()
    figures = {"low": low, "high": high, **figures, "size_now": size * change.course[-1]}
    since = history.timeline.date(change.onset[0])
    return Finding(kind, text, remedy, Severity.WARNING, figures, suspects, since, size)


def _error_in_words(suspect: Suspect, history: History) -> str:
    name = suspect.cause.name
    is_offset = sensor_kind(name, history.periods.drive).errs_by_offset
    size, low, high = np.sign(suspect.sizes[0]) * _limits(suspect) * (1 if is_offset else 100)
    digits, unit = (2, "K") if is_offset else (1, "%")
    return (
        f"{name} by {np.sign(suspect.sizes[0]) * size:+.{digits}f} {unit} "
        f"(give or take {abs(high - low) / 2:.{digits}f})"
    )


def _on_sensor(history: History, change: Change) -> Finding | None:
    periods, suspects = history.periods, [s for s in change.suspects if s.cause.name != MACHINE]
    first, name = suspects[0], suspects[0].cause.name
    kind, typical = sensor_kind(name, periods.drive), np.nanmedian(np.abs(periods.column(name)))
    limit = periods.sensor(name).accuracy(typical) / LIMIT_TO_SIGMA
    least = max(_LEAST_DRIFT * kind.fault, limit / (1.0 if kind.errs_by_offset else typical))
    if abs(first.sizes[0]) < least:
        return None
    moved = periods.without_biases({name: -first.sizes[0]}).raw / periods.raw - 1
    wrong = moved[["q_evaporator", "q_generator", "q_rejected"]].median().dropna()
    labels = {
        "q_evaporator": "cooling",
        "q_generator": "driving heat",
        "q_rejected": "rejected heat",
    }
    worst = str(wrong.abs().idxmax())
    text = "A sensor has moved" + ", but these data cannot tell which" * (len(suspects) > 1)
    text += (
        f": {_either([_error_in_words(s, history) for s in suspects])}. {_when(history, change)}"
    )
    text += f" {'The first' if len(suspects) > 1 else 'That'} puts the {labels[worst]} out by "
    text += f"{100 * wrong[worst]:+.0f} %. It costs no heat, unless a controller uses it."
    if len(suspects) < len(change.suspects):
        text += " A change of the machine is less likely, but not ruled out."
    names = [suspect.cause.name for suspect in suspects]
    remedy = "" if change.is_gone else f"Check {_either(names)} against a reference."
    figures = {f"{worst}_error": wrong[worst]}
    for suspect in suspects:
        keys = (suspect.cause.name + suffix for suffix in ("", "_low", "_high"))
        figures |= dict(zip(keys, _limits(suspect), strict=True))
    return _finding(history, change, SENSOR_DRIFT, text, remedy, _limits(first), figures, names)


def _on_part(found: Attribution | None) -> tuple[str, str]:
    """What is known, and what to do."""
    if found is None:
        return "These data do not show which part it is.", "Purge it, and inspect its tubes."
    source = f"Going by {', '.join(found.evidence)}, it" if found.evidence else "It"
    if len(found.parts) == 1:
        return f"{source} is {found.parts[0]}.", "Have that seen to."
    text = f"{source} may be {_either(list(found.parts))}."
    if not found.deciding:
        return text, "Purge it, and inspect its tubes."
    moves = ", ".join(f"{move:+.1f}" for move in found.expected.values())
    return text, (
        f"A thermometer for {found.deciding} would tell most: at full load these would have moved "
        f"it by about {moves} K, in that order."
    )


def _lost(name: str, loss: np.ndarray) -> str:
    size, low, high = np.sign(loss[0]) * 100 * loss
    verb = "lost" if loss[0] > 0 else "gained"
    return f"{verb} {size:.1f} % of its {name} ({min(low, high):.1f} to {max(low, high):.1f})"


def _on_machine(history: History, change: Change) -> Finding | None:
    machine, periods, symptoms = change.suspects[0], history.periods, history.symptoms
    course, full = change.course[history.timeline.slot_of], symptoms.shows(CAPACITY)
    capacity, cop = (-np.expm1(_limits(machine, size)) for size in range(2))
    is_seen = (full & (course > 0.5)).sum() >= _LEAST_AT_FULL_LOAD and np.prod(capacity[1:]) > 0
    has_capacity = bool(is_seen and abs(capacity[0]) >= _LEAST_LOSS)
    if not has_capacity and abs(cop[0]) < _LEAST_LOSS:
        return None
    loss, extra = capacity if has_capacity else cop, 1 / (1 - cop[0]) - 1
    heat = extra * float(periods.raw["q_generator"].iloc[history.reference].median())
    changed = [_lost("capacity", capacity)] * has_capacity + [_lost("COP", cop)]
    text = f"The chiller {'had' if change.is_gone else 'has'} {' and '.join(changed)}. "
    text += f"{_when(history, change)} The same cooling {'took' if change.is_gone else 'takes'} "
    text += f"{100 * abs(extra):.1f} % {'more' if extra > 0 else 'less'} driving heat, which is "
    text += f"{abs(heat) / 1e3:,.{0 if abs(heat) > 1e4 else 1}f} kW at its usual load. "
    part, remedy = "It may have been cleaned or purged, and so was degraded before.", ""
    if loss[0] > 0:
        found = None
        if has_capacity:
            seen = periods.take(full)
            found = attribute(seen, history.chiller, course[full], machine.sizes, machine.sigmas)
        part, remedy = _on_part(found)
    if not is_seen:
        part = f"Its capacity may have changed too, which these periods do not show. {part}"
    if sensors := [suspect.cause.name for suspect in change.suspects[1:]]:
        part += f" An error of {_either(sensors)} is less likely, but not ruled out."
    figures = {"cop_loss": cop[0], "extra_heat_share": extra, "extra_heat": heat}
    figures |= {"capacity_loss": capacity[0]} if has_capacity else {}
    remedy *= not change.is_gone
    return _finding(history, change, DEGRADATION, text + part, remedy, loss, figures, sensors)


def _is_one_odd_day(change: Change) -> bool:
    affected, slots = int((change.course > 0).sum()), len(change.course)
    return change.is_sudden and slots > 2 and affected in (1, slots - 1)


def on_changes(history: History) -> dict[Finding, Change]:
    """Those that are large enough to matter."""
    found = {
        (_on_machine if change.is_of_machine else _on_sensor)(history, change): change
        for change in history.changes
        if not _is_one_odd_day(change)
    }
    return {finding: change for finding, change in found.items() if finding is not None}


def on_state(history: History, health: pd.DataFrame, findings: int) -> Finding:
    timeline, parts, figures = history.timeline, [], dict[Any, float]()
    for name, label in (("capacity_share", "capacity"), ("cop_share", "COP")):
        latest = health[[name, f"{name}_low", f"{name}_high"]].iloc[-1]
        if latest.notna().all():
            figures |= latest.to_dict()
            parts.append("its {} {:.0f} % ({:.0f} to {:.0f})".format(label, *100 * latest))
    count = {0: "No change was", 1: "One change was"}.get(findings, f"{findings} changes were")
    text = f"{count} found from {timeline.named(0)} to {timeline.named(-1)}."
    if parts:
        text += f" At the end, against the baseline: {' and '.join(parts)}."
    severity = Severity.WARNING if findings else Severity.NOTE
    return Finding("health", text, severity=severity, figures=figures)


def on_limits(history: History) -> list[Finding]:
    """What these periods could not have shown."""
    symptoms, timeline, found = history.symptoms, history.timeline, []
    full = np.flatnonzero(symptoms.shows(CAPACITY))
    slots, spans = timeline.slot_of[full], [""]
    if len(full) >= 2 * _LEAST_AT_FULL_LOAD:
        first, last = slots[_LEAST_AT_FULL_LOAD - 1], slots[-_LEAST_AT_FULL_LOAD]
        spans = [f" before {timeline.named(first)}"] * bool(timeline.days[first] > _LONGEST_UNSEEN)
        spans += [f" after {timeline.named(last)}"] * bool(
            timeline.days[-1] - timeline.days[last] > _LONGEST_UNSEEN
        )
    if spans:
        text = f"It was hardly seen at full load{' or'.join(spans)}, so a loss of capacity "
        text += "then " * any(spans) + "would not show."
        remedy = "Lower the set point for an hour each week, until the chiller cannot hold it."
        found.append(Finding("capacity not shown", text, remedy))
    if not symptoms.shows(BALANCE).any():
        text = "Without an energy balance, a drifting sensor can pass for a change of the machine."
        found.append(Finding("no energy balance", text, "Log t_cooling_out."))
    if idle := int((~symptoms.shows(COP)).sum()):
        text = f"The baseline gives next to no cooling in {idle} of the periods."
        found.append(Finding("baseline idle", f"{text} They count only for the energy balance."))
    if timeline.counts_periods:
        text = "The data have no times, so the periods were taken in the order of their rows."
        found.append(Finding("no times", text))
    return found


def range_to_fit(history: History, changes: list[Change]) -> str:
    """The longest stretch in which no change was under way, and none came or went."""
    timeline, shares = history.timeline, np.array([change.course for change in changes])
    cuts = np.flatnonzero(np.diff(shares, axis=1).any(axis=0)) + 1
    slots = max(np.split(np.arange(len(timeline.days)), cuts), key=len)
    first, last = int(slots[0]), int(slots[-1])
    if len(slots) < _LEAST_AT_FULL_LOAD:
        return "It changed throughout, so fit a few weeks at a time, with --since and --until."
    since, following = timeline.date(first), timeline.date(min(last + 1, len(timeline.days) - 1))
    if since is None or following is None:
        return f"Fit the rows from {timeline.named(first)} to {timeline.named(last)} alone."
    options = [f"--since {since}"] * (first > 0)
    options += [f"--until {following - timedelta(1)}"] * (last < len(timeline.days) - 1)
    return f"To fit the longest stretch without a change, add {' '.join(options)}."
