"""Brings series with their own stamps and rates onto one sorted time axis."""

from collections.abc import Collection, Mapping

import numpy as np

from chiller_models import InputError
from chiller_models.findings import Finding
from chillertwin.tables.quality import Quality
from chillertwin.tables.series.amounts import Counter
from chillertwin.tables.series.changes import axis_for, find_changes
from chillertwin.tables.series.readings import (
    HELD,
    LONGEST_BRIDGE,
    SEPARATE_THEM,
    Series,
    is_irregular,
    usual_step,
)

_SLOWEST_LOG, _SHORTEST_LOG = 3600.0, 50


def _at_own_rate(name: str, series: Series) -> Series:
    """In a wide file, a slower sensor leaves most of its cells empty."""
    known, step = ~np.isnan(series.values), usual_step(series.seconds)
    if len(known) < _SHORTEST_LOG or step > _SLOWEST_LOG or not 0 < known.mean() < 0.7:
        return series
    sparse = Series(series.seconds[known], series.values[known])
    return sparse if name in HELD or usual_step(sparse.seconds) > 1.5 * step else series


def _held(series: Series, axis: np.ndarray) -> np.ndarray:
    last = np.searchsorted(series.seconds, axis, side="right") - 1
    return np.where(last >= 0, series.values[last], np.nan)


def _interpolated(series: Series, axis: np.ndarray, step: float) -> np.ndarray:
    seconds, values = series
    after = np.searchsorted(seconds, axis).clip(0, len(seconds) - 1)
    before = (after - 1).clip(0)
    nearest = np.where(seconds[after] - axis <= axis - seconds[before], after, before)
    is_inside = (seconds[before] <= axis) & (axis <= seconds[after])
    is_short = seconds[after] - seconds[before] <= LONGEST_BRIDGE * usual_step(seconds)
    beside = np.where(np.abs(seconds[nearest] - axis) < step / 2, values[nearest], np.nan)
    return np.where(is_inside & is_short, np.interp(axis, seconds, values), beside)


def _averaged(series: Series, axis: np.ndarray, step: float) -> np.ndarray:
    known = ~np.isnan(series.values)
    rows = np.searchsorted(axis, series.seconds[known] - step / 2, side="right")
    rows = rows.clip(0, len(axis) - 1)
    counts = np.bincount(rows, minlength=len(axis))
    sums = np.bincount(rows, series.values[known], minlength=len(axis))
    return np.divide(sums, counts, out=np.full(len(axis), np.nan), where=counts > 0)


def _common_axis(series: Mapping[str, Series]) -> tuple[np.ndarray, float]:
    """At the middle one of the sensors' rates, with no rows where nothing was logged."""
    steps = {name: usual_step(each.seconds) for name, each in series.items()}
    measured = sorted(
        [name for name in series if name not in HELD] or series, key=steps.__getitem__
    )
    middle = measured[(len(measured) - 1) // 2]
    step, origin = steps[middle], series[middle].seconds[:1]
    if not np.isfinite(step):
        raise InputError(f"{middle} has fewer than two readings. Export a longer time.")
    slots = [np.floor((series[name].seconds - origin) / step + 0.5) for name in measured]
    return origin + step * np.unique(np.concatenate(slots)), step


def _on_axis(
    series: Mapping[str, Series],
    axis: np.ndarray,
    step: float,
    held: Collection[str],
    quality: Quality,
) -> dict[str, np.ndarray]:
    columns, moved = {}, []
    for name, each in series.items():
        own = usual_step(each.seconds)
        if not len(each.seconds):
            columns[name] = np.full(len(axis), np.nan)
        elif name in held:
            columns[name] = _held(each, axis)
        elif own < 0.75 * step:
            columns[name] = _averaged(each, axis, step)
            moved.append(f"{name} averaged from {own:g} s")
        else:
            columns[name] = _interpolated(each, axis, step)
            if own != step or ((each.seconds - axis[0]) % step).any():
                moved.append(f"{name} interpolated from {own:g} s")
    if moved:
        text = f"The sensors were put on one step of {step:g} s: {', '.join(moved)}."
        quality.note(Finding("common time step", text))
    return columns


def refuse_alternation(series: Mapping[str, Series | Counter]) -> None:
    """Two machines' rows with no label show as values that go to and fro with every row."""
    alternating = []
    for name, each in series.items():
        if isinstance(each, Counter) or is_irregular(each.known().seconds[:20_000:2]):
            continue  # noise that is logged by its changes goes to and fro as well
        seconds, values = (part[:20_000] for part in each.known())
        if len(values) > _SHORTEST_LOG and usual_step(seconds) <= _SLOWEST_LOG:
            next_one, next_but_one = (np.abs(values[n:] - values[:-n]) for n in (1, 2))
            is_lasting = np.median(next_one) > 4 * np.median(next_but_one)
            alternating += [name] * bool(is_lasting and next_one.mean() > 2 * next_but_one.mean())
    if len(alternating) > 1:
        raise InputError(
            f"{' and '.join(alternating[:2])} jump between two levels from each row to the next. "
            f"{SEPARATE_THEM}"
        )


def note_short_records(columns: Mapping[str, np.ndarray], quality: Quality) -> None:
    """A point that was renamed, or given another unit, goes on in a column that is not read."""
    for name, values in columns.items():
        known = np.flatnonzero(~np.isnan(values))
        if len(values) > _SHORTEST_LOG and len(known):
            before, after = known[0] / len(values), 1 - known[-1] / len(values)
            if max(before, after) > 0.1:
                part = f"{'first' if before > after else 'last'} {100 * max(before, after):.0f} %"
                text = f"{name} has no reading in the {part} of the rows."
                remedy = "If it has another name or unit there, export it under one."
                quality.note(Finding("short record", text, remedy, suspects=[name]))


def merged(
    readings: Mapping[str, Series | Counter],
    quality: Quality,
    change_of_value: bool | None = None,
    keep_totals: bool = False,
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The time axis, and each sensor on it.

    A counter gives its rate at each time; or, to ``keep_totals``, over the step that ends there.
    """
    counters = {name: each for name, each in readings.items() if isinstance(each, Counter)}
    series = {name: each for name, each in readings.items() if isinstance(each, Series)}
    measured = {name: each for name, each in series.items() if name not in HELD}
    changes = find_changes(measured, change_of_value)
    held = changes.series if changes else {}
    series = {name: held.get(name) or _at_own_rate(name, each) for name, each in series.items()}
    polled = {name: series[name] for name in measured if name not in held}
    stamps = series | {name: Series(each.edges, each.edges) for name, each in counters.items()}
    first = next(iter(stamps.values())).seconds
    if changes:
        axis, step = axis_for(changes, polled, quality)
        columns = _on_axis(series, axis, step, (*HELD, *held), quality)
    elif all(s.seconds is first or np.array_equal(s.seconds, first) for s in stamps.values()):
        axis, columns = first, {name: each.values for name, each in series.items()}
    else:
        axis, step = _common_axis(series if polled else stamps)
        columns = _on_axis(series, axis, step, HELD, quality)
    for name, counter in counters.items():
        columns[name] = counter.before(axis) if keep_totals else counter.around(axis, name, quality)
    return axis, {name: columns[name] for name in readings}
