"""Brings series with their own stamps and rates onto one sorted time axis."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from chiller_models import InputError
from chiller_models.findings import Finding
from chillertwin.tables.quality import Quality

HELD = ("enable", "t_chilled_set")
"""Often logged only when they change, so each value holds until the next."""
LONGEST_BRIDGE = 2.5  # of a sensor's own steps, across which it is interpolated
_SLOWEST_LOG, _SHORTEST_LOG = 3600.0, 50


class Series(NamedTuple):
    seconds: np.ndarray
    values: np.ndarray


def usual_step(seconds: np.ndarray) -> float:
    return float(np.median(np.diff(seconds))) if len(seconds) > 1 else np.inf


def joined(name: str, parts: Sequence[Series], quality: Quality) -> Series:
    """In order of time, with the first reading at each stamp."""
    seconds, values = parts[0] if len(parts) == 1 else map(np.concatenate, zip(*parts, strict=True))
    steps = np.diff(seconds)
    if (steps > 0).all():
        return Series(seconds, values)
    if any((np.diff(part.seconds) < 0).any() for part in parts):
        quality.note(Finding("row order", "Rows were out of order, and were sorted by time."))
    order = np.lexsort((np.isnan(values), seconds))
    seconds, values = seconds[order], values[order]
    repeated = np.diff(seconds, prepend=-np.inf) == 0
    same = repeated & (values == np.roll(values, 1))
    clashes = int((repeated & ~same & ~np.isnan(values)).sum())
    if clashes > max(0.3 * len(seconds), 3):
        raise InputError(
            f"{name} has different values at the same time in {clashes} rows. If the files hold "
            f'different things under one header, add file = "NAME" to {name} under [columns] in '
            "the settings file. Otherwise export one column a sensor, with stamps to the second."
        )
    quality.skip(name, "repeated row", int(same.sum()))
    quality.skip(name, "second value at the same time", clashes)
    return Series(seconds[~repeated], values[~repeated])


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


def merged(
    series: Mapping[str, Series], quality: Quality
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The axis has the middle one of the sensors' rates, and no rows where nothing was logged."""
    series = {name: _at_own_rate(name, each) for name, each in series.items()}
    first = next(iter(series.values())).seconds
    if all(
        each.seconds is first or np.array_equal(each.seconds, first) for each in series.values()
    ):
        return first, {name: each.values for name, each in series.items()}
    steps = {name: usual_step(each.seconds) for name, each in series.items()}
    measured = sorted(
        [name for name in series if name not in HELD] or series, key=steps.__getitem__
    )
    middle = measured[(len(measured) - 1) // 2]
    step, origin = steps[middle], series[middle].seconds[:1]
    if not np.isfinite(step):
        raise InputError(f"{middle} has fewer than two readings. Export a longer time.")
    slots = [np.floor((series[name].seconds - origin) / step + 0.5) for name in measured]
    axis = origin + step * np.unique(np.concatenate(slots))
    columns, moved = {}, []
    for name, each in series.items():
        if not len(each.seconds):
            columns[name] = np.full(len(axis), np.nan)
        elif name in HELD:
            columns[name] = _held(each, axis)
        elif steps[name] < 0.75 * step:
            columns[name] = _averaged(each, axis, step)
            moved.append(f"{name} averaged from {steps[name]:g} s")
        else:
            columns[name] = _interpolated(each, axis, step)
            if steps[name] != step or ((each.seconds - origin) % step).any():
                moved.append(f"{name} interpolated from {steps[name]:g} s")
    if moved:
        quality.note(
            Finding(
                "common time step",
                f"The sensors were put on one step of {step:g} s: {', '.join(moved)}.",
            )
        )
    return axis, columns
