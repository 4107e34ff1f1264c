"""What a user is told about a history."""

from collections.abc import Iterable
from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd

from calibration.measurements.sensors import LIMIT_TO_SIGMA, sensor_kind
from calibration.monitoring.causes import MACHINE
from calibration.monitoring.history import MOST_OVER_LOAD, History
from calibration.monitoring.parts import Attribution, attribute
from calibration.monitoring.search import Change, Suspect
from calibration.monitoring.symptoms import BALANCE, CAPACITY, as_error
from chiller_models.findings import Finding, Severity
from chiller_models.uncertainty import Z_95
from chiller_models.variables import VARIABLES
from chiller_models.words import listed

DEGRADATION, SENSOR_DRIFT = "degradation", "sensor drift"
_SHARES = {"capacity_share": "capacity", "cop_share": "COP"}
_LEAST_LOSS = 0.03  # of capacity or COP
_LEAST_DRIFT = 0.2  # of a typical fault: 0.2 K, or 2 % of a flow
_LEAST_AT_FULL_LOAD = 3
_SOUND_BALANCE = 0.02


def _limits(suspect: Suspect, size: int = 0) -> np.ndarray:
    return suspect.sizes[size] + Z_95 * suspect.sigmas[size] * np.array([0, -1, 1])


def _errors(suspect: Suspect, history: History) -> np.ndarray:
    return as_error(suspect.cause.name, history.periods.drive, _limits(suspect))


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
    size, low, high = _errors(suspect, history) * (1 if is_offset else 100)
    digits, unit = (2, "K") if is_offset else (1, "%")
    return (
        f"{name} by {size:+.{digits}f} {unit} "
        f"(give or take {abs(high - low) / 2:.{digits}f} {unit})"
    )


def _closes_the_balance(history: History, change: Change) -> bool:
    balance = pd.Series(history.symptoms.values[:, BALANCE])
    before, after = (balance[change.course[history.timeline.slot_of] == x].median() for x in (0, 1))
    is_lasting = change.is_sudden and not change.is_gone
    return bool(is_lasting and abs(after) < min(abs(before) / 3, _SOUND_BALANCE))


def _on_sensor(history: History, change: Change) -> Finding | None:
    periods, suspects = history.periods, [s for s in change.suspects if s.cause.name != MACHINE]
    first, name = suspects[0], suspects[0].cause.name
    kind, typical = sensor_kind(name, periods.drive), np.nanmedian(np.abs(periods.column(name)))
    limit = periods.sensor(name).accuracy(typical) / LIMIT_TO_SIGMA
    least = max(_LEAST_DRIFT * kind.fault, limit / (1.0 if kind.errs_by_offset else typical))
    if abs(first.sizes[0]) < least:
        return None
    undone = as_error(name, periods.drive, -first.sizes[0])
    moved = periods.without_biases({name: undone}).raw / periods.raw - 1
    wrong = moved[["q_evaporator", "q_generator", "q_rejected"]].median().dropna()
    worst = str(wrong.abs().idxmax())
    text = "A sensor has moved" + ", but these data cannot tell which" * (len(suspects) > 1)
    errors = listed([_error_in_words(suspect, history) for suspect in suspects], "or")
    text += f": {errors}. {_when(history, change)}"
    if is_mended := _closes_the_balance(history, change):
        text += (
            " The energy balance closes better since, so it may have been replaced or adjusted, "
        )
        text += "and was wrong before."
    else:
        text += f" {'The first' if len(suspects) > 1 else 'That'} put{'s' * (not change.is_gone)} "
        text += f"the {VARIABLES[worst].label} out by {100 * wrong[worst]:+.0f} %. "
        text += "It costs no heat, unless a controller uses it."
    if len(suspects) < len(change.suspects):
        text += " A change of the machine is less likely, but not ruled out."
    names = [suspect.cause.name for suspect in suspects]
    remedy = "" if change.is_gone else f"Check {listed(names, 'or')} against a reference."
    if is_mended:
        since = history.timeline.named(change.onset[2])
        remedy = f"If a sensor was replaced then, start the watch afresh from {since}."
    figures = {f"{worst}_error": wrong[worst]}
    for suspect in suspects:
        keys = (suspect.cause.name + suffix for suffix in ("", "_low", "_high"))
        figures |= dict(zip(keys, _errors(suspect, history), strict=True))
    return _finding(
        history, change, SENSOR_DRIFT, text, remedy, _errors(first, history), figures, names
    )


def _on_part(found: Attribution | None) -> tuple[str, str]:
    """What is known, and what to do."""
    if found is None:
        return "These data do not show which part it is.", "Purge it, and inspect its tubes."
    source = f"Going by {', '.join(found.evidence)}, it" if found.evidence else "It"
    if len(found.parts) == 1:
        return f"{source} is {found.parts[0]}.", "Have that seen to."
    text = f"{source} may be {listed(list(found.parts), 'or')}."
    if not found.deciding:
        return text, "Purge it, and inspect its tubes."
    moves = ", ".join(f"{round(move, 1) + 0.0:+.1f}" for move in found.expected.values())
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
    sides = [course > 0.5, *[course < 0.5] * bool((course < 0.5).any())]
    is_seen = min((full & side).sum() for side in sides) >= _LEAST_AT_FULL_LOAD
    is_seen &= np.prod(capacity[1:]) > 0
    has_capacity = bool(is_seen and abs(capacity[0]) >= _LEAST_LOSS)
    has_cop = np.prod(cop[1:]) > 0
    if not has_capacity and not (has_cop and abs(cop[0]) >= _LEAST_LOSS):
        return None
    if is_bound := has_capacity and history.rests_on_loads and bool(capacity[0] > 0):
        capacity[1] = 1 - (1 - capacity[1]) / MOST_OVER_LOAD
    loss, extra = capacity if has_capacity else cop, 1 / (1 - cop[0]) - 1
    heat = extra * float(periods.raw["q_generator"].iloc[history.reference].median())
    changed = [_lost("capacity", capacity)] * has_capacity + [_lost("COP", cop)] * bool(has_cop)
    text = f"The chiller {'had' if change.is_gone else 'has'} {' and '.join(changed)}. "
    text += f"{_when(history, change)} "
    text += "It was never at full load before, so that goes by the loads it carried. " * is_bound
    if has_cop:
        text += (
            f"The same cooling {'took' if change.is_gone else 'takes'} {100 * abs(extra):.1f} % "
        )
        text += f"{'more' if extra > 0 else 'less'} driving heat, which is "
        text += f"{abs(heat) / 1e3:,.{0 if abs(heat) > 1e4 else 1}f} kW at its usual load. "
    else:
        text += "Its COP has not clearly changed. "
    part, remedy = "It may have been cleaned or purged, and so was degraded before.", ""
    if loss[0] > 0:
        found = None
        if has_capacity:
            seen = periods.take(full)
            found = attribute(seen, history.chiller, course[full], machine.sizes, machine.sigmas)
        part, remedy = _on_part(found)
    if not has_capacity and abs(capacity[1] - capacity[2]) > 4 * _LEAST_LOSS:
        part = f"Its capacity may have changed too, which these periods do not show. {part}"
    if sensors := [suspect.cause.name for suspect in change.suspects[1:]]:
        part += f" An error of {listed(sensors, 'or')} is less likely, but not ruled out."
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


def on_level(history: History, health: pd.DataFrame, found: Iterable[Finding]) -> list[Finding]:
    """A loss that is plain at the end, though no one course in time accounts for it."""
    if any(finding.kind == DEGRADATION for finding in found):
        return []
    for name, label in _SHARES.items():
        shares = health[[name, f"{name}_low", f"{name}_high"]].dropna()
        if len(shares) and shares.iloc[-1, 2] < min(1.0, shares.iloc[0, 1]) - _LEAST_LOSS:
            loss = 1 - shares.iloc[-1].to_numpy()
            onset = int(shares.index[shares[name] >= shares.iloc[0, 1]][-1])
            text = f"The chiller has {_lost(label, loss)}, at some time since "
            text += f"{history.timeline.named(onset)}."
            figures = {"low": loss.min(), "high": loss.max(), "size_now": loss[0]}
            since, remedy = history.timeline.date(onset), _on_part(None)[1]
            return [
                Finding(DEGRADATION, text, remedy, Severity.WARNING, figures, (), since, loss[0])
            ]
    return []


def on_state(history: History, health: pd.DataFrame, findings: int) -> Finding:
    timeline, parts, figures = history.timeline, [], dict[Any, float]()
    for name, label in _SHARES.items():
        latest = health[[name, f"{name}_low", f"{name}_high"]].iloc[-1]
        if latest.notna().all():
            figures |= latest.to_dict()
            parts.append("its {} {:.0f} % ({:.0f} to {:.0f})".format(label, *100 * latest))
            last = int(health[f"{name}_seen"].last_valid_index())
            if timeline.days[-1] - timeline.days[last] > 1:
                parts[-1] += f", as last seen at {timeline.named(last)}"
    count = {0: "No change was", 1: "One change was"}.get(findings, f"{findings} changes were")
    text = f"{count} found from {timeline.named(0)} to {timeline.named(-1)}."
    if parts:
        text += f" At the end, against the baseline: {' and '.join(parts)}."
    severity = Severity.WARNING if findings else Severity.NOTE
    return Finding("health", text, severity=severity, figures=figures)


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
