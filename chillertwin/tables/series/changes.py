"""Change-of-value logs, in which a reading is written only when it has left a dead band."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from chiller_models import InputError
from chiller_models.findings import Finding
from chiller_models.words import counted
from chillertwin.tables.options import setting
from chillertwin.tables.quality import Quality
from chillertwin.tables.series.readings import LONGEST_BRIDGE, Series, is_irregular, usual_step

_LEAST_CHANGES = 15  # that can show a dead band
_STEPS = (60.0, 300.0)  # s: the range of the rows that are made
_SILENCES = (3600.0, 6 * 3600.0)  # s: the range of the longest that is no outage
_MOST_ROWS = 20_000_000


class AmbiguousHold(InputError):
    """Only ``change_of_value`` can say what lies between the readings."""


@dataclass(frozen=True)
class Changes:
    series: dict[str, Series]
    """Each reading holds until the next. NaN ends the one before it."""
    bands: dict[str, float]


def _moves(series: Series) -> tuple[np.ndarray, np.ndarray]:
    """The size of each change, and the value before it. Readings by the clock are left out."""
    seconds, values = series
    steps, before = np.diff(seconds), np.abs(values[:-1])
    is_timed = np.abs(steps - np.quantile(steps, 0.98)) < 0.02 * steps
    on_quarter = seconds % 900 < 2
    is_timed |= (on_quarter[1:] | on_quarter[:-1]) & (on_quarter.mean() < 0.7)
    # Near zero, a band that is a share of the reading vanishes.
    counts = ~is_timed & (before > 0.3 * np.quantile(before, 0.9))
    return np.abs(np.diff(values))[counts], before[counts]


def dead_band(series: Series) -> float | None:
    """The least change that gets logged: 0 if small ones are too, and None if too few are.

    Sampled noise gives changes of every size. A dead band leaves a sharp edge below them.
    """
    if len(series.values) <= _LEAST_CHANGES:
        return None
    sizes, before = _moves(series)
    if len(sizes) < _LEAST_CHANGES:
        return None
    edges = (np.quantile(each, [0.03, 0.2]) for each in (sizes, sizes / before))
    has_edge = any(0 < higher < 2 * lowest for lowest, higher in edges)
    return float(np.quantile(sizes, 0.05)) if has_edge else 0.0


def _without_repeats(series: Mapping[str, Series]) -> dict[str, Series]:
    """Some loggers write a whole row whenever any one point changes."""
    if len(series) < 3 or not is_irregular(next(iter(series.values())).seconds):
        return {}
    moved = np.array([np.diff(each.values, prepend=np.nan) != 0 for each in series.values()])
    if moved.mean() > 0.6 or moved.any(axis=0).mean() < 0.7:
        return {}
    return {name: each.where(row) for (name, each), row in zip(series.items(), moved, strict=True)}


def _unbridged_share(series: Series, others: np.ndarray) -> float:
    """Of the time in which the logger is seen to run, that in which this sensor has a gap."""
    steps = np.diff(series.seconds)
    after = np.searchsorted(series.seconds, others).clip(1, len(steps))
    is_own = np.isin(others, series.seconds)
    return float(np.mean(~is_own & (steps[after - 1] > LONGEST_BRIDGE * np.median(steps))))


def _refuse_unexplained(irregular: Mapping[str, Series], count: int) -> None:
    stamps = np.concatenate([each.seconds[:20_000] for each in irregular.values()])
    sparse = [name for name, each in irregular.items() if _unbridged_share(each, stamps) > 0.3]
    if 2 * len(sparse) >= count:
        raise AmbiguousHold(
            f"The readings of {sparse[0]} come at irregular times, with long gaps and no sign of "
            "a dead band. Export them at a fixed step; or say whether each holds until the next: "
            f"{setting('change_of_value = true', 'change_of_value = false')}."
        )


def find_changes(series: Mapping[str, Series], stated: bool | None) -> Changes | None:
    """Those of the sensors that were logged by their changes. Others may be polled."""
    if stated is False or not series:
        return None
    known = {name: each.known() for name, each in series.items()}
    first = next(iter(known.values())).seconds
    if len(known) > 1 and all(np.array_equal(each.seconds, first) for each in known.values()):
        known = _without_repeats(known) or (known if stated else {})
    irregular = {name: each for name, each in known.items() if is_irregular(each.seconds)}
    if not (irregular or stated):
        return None
    bands = {name: dead_band(each) for name, each in known.items()}
    votes = [bool(bands[name]) for name in irregular if bands[name] is not None]
    if not stated and not (any(votes) and 2 * sum(votes) >= len(votes)):
        if votes:
            _refuse_unexplained(irregular, len(series))
        return None
    held = {}
    for name, each in known.items():
        if stated or name in irregular or bands[name] != 0:
            # A few readings that are no number are faults; many are the blanks of a wide table.
            is_marked = len(each.values) > 0.9 * len(series[name].values)
            held[name] = series[name] if is_marked else each
    return Changes(held, {name: band for name in held if (band := bands[name])})


def _spans(stamps: np.ndarray, count: int, quality: Quality) -> np.ndarray:
    """From when to when the logger ran. If all points are silent for long, it did not."""
    silences = np.diff(stamps)
    ordered = np.sort(silences)
    usual = ordered[np.searchsorted(np.cumsum(ordered), ordered.sum() / 2)]  # by time, not count
    outages = np.flatnonzero((silences > np.clip(15 * usual, *_SILENCES)) & (count > 2))
    if len(outages):
        hours = silences[outages].sum() / 3600
        text = (
            f"No point was logged for {hours:,.1f} h, in "
            f"{counted(len(outages), 'stretch', 'stretches')}. The logger "
            "may have been down, so no value was held across them."
        )
        quality.note(Finding("logger outage", text, size=hours))
    return np.column_stack([stamps[np.append(0, outages + 1)], stamps[np.append(outages, -1)]])


def axis_for(
    changes: Changes, polled: Mapping[str, Series], quality: Quality
) -> tuple[np.ndarray, float]:
    """Regular rows and their step, which is that of the polled sensors if there are any."""
    every = [each.seconds for each in (*changes.series.values(), *polled.values())]
    stamps = np.unique(np.concatenate(every))
    if len(stamps) < 2:
        raise InputError("All readings have the same time. Export a longer time.")
    quickest = np.quantile(np.concatenate([[_STEPS[1]], *map(np.diff, every)]), 0.1)
    step, origin = float(np.clip(60 * round(quickest / 60), *_STEPS)), 0.0
    if regular := [each.seconds for each in polled.values() if len(each.seconds) > 2]:
        fastest = min(regular, key=usual_step)
        if usual_step(fastest) <= _STEPS[1]:
            step, origin = usual_step(fastest), fastest[0]
    spans = (_spans(stamps, len(every), quality) - origin) / step
    if np.diff(spans).sum() > _MOST_ROWS:
        raise InputError(f"Its stamps span over {_MOST_ROWS:,} steps. Look for a wrong date.")
    slots = [np.arange(np.ceil(start), np.floor(end) + 1) for start, end in spans]
    quality.held.update(dict.fromkeys(changes.series, 0.0) | changes.bands)
    text = (
        f"{', '.join(changes.series)}: logged by change of value. Each reading was held until "
        f"the next, on a step of {step:g} s."
    )
    quality.note(Finding("change of value", text, figures=changes.bands))
    return origin + step * np.concatenate(slots), step
