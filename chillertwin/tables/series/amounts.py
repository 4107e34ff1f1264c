"""Turns energies, volumes and masses into rates: counters, and amounts for each interval."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from chiller_models import InputError
from chiller_models.findings import Finding, Severity
from chiller_models.words import counted
from chillertwin.tables.options import setting
from chillertwin.tables.quality import Quality
from chillertwin.tables.series.readings import LONGEST_BRIDGE, Series, is_irregular, usual_step

AMOUNT_OF = {"W": "J", "m3/s": "m3", "kg/s": "kg"}
_LEAP = 8.0  # times the usual highest rate: more is no consumption
_ROUNDING = 0.01  # of a rate: what the counter's last digit may add to it
_LONGEST_WINDOW = 1800.0  # s
_LONGEST_INTERVAL = 3600.0  # s, of a meter. What stays equal for longer is a schedule


@dataclass(frozen=True)
class Amount:
    """How a column gives what is wanted as a rate."""

    size: float
    """Of the file's unit, in J, m3 or kg."""
    is_counter: bool | None
    """None: the values have to show it."""


@dataclass(frozen=True)
class Counter:
    edges: np.ndarray
    rates: np.ndarray
    """Between the edges; NaN where the counter does not show it."""
    digit: float
    """The least amount that it can show."""

    def _means(self, starts: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Over the part of each span that is known, and how long that part is."""
        widths, known = np.diff(self.edges), ~np.isnan(self.rates)

        def integrals(rates: np.ndarray) -> np.ndarray:
            total = np.append(0.0, np.cumsum(rates * widths))
            return np.interp(ends, self.edges, total) - np.interp(starts, self.edges, total)

        covered, sums = integrals(known * 1.0), integrals(np.where(known, self.rates, 0.0))
        return np.divide(sums, covered, out=np.full(len(sums), np.nan), where=covered > 0), covered

    def before(self, axis: np.ndarray) -> np.ndarray:
        """The mean over the step that ends at each time."""
        step = usual_step(axis)
        means, covered = self._means(axis - step, axis)
        return np.where(covered > 0.7 * step, means, np.nan)

    def around(self, axis: np.ndarray, name: str, quality: Quality) -> np.ndarray:
        """The rate at each time, from a span long enough to hide the last digit."""
        widths, step = np.diff(self.edges), usual_step(self.edges)
        is_gap = (widths > LONGEST_BRIDGE * step) & (not is_irregular(self.edges))
        smooth = _between_ticks(Counter(self.edges, np.where(is_gap, np.nan, self.rates), 0.0))
        moving = smooth.rates[smooth.rates > 0]
        # Two roundings, each even over one digit or one step, differ by 0.41 of it.
        blur = 0.41 * min(self.digit / np.median(moving), step) if len(moving) else 0.0
        window = max(min(blur / _ROUNDING, _LONGEST_WINDOW), usual_step(axis))
        if len(moving):
            quality.rounding[name] = float(blur / 0.41 / window * np.median(moving))
        if window > 2 * step:
            text = (
                f"{name} is a mean over {window / 60:.0f} min around each row, in which the "
                f"counter's last digit makes {100 * blur / window:.1f} %."
            )
            quality.note(Finding("derived value", text, suspects=[name]))
        means, covered = smooth._means(axis - window / 2, axis + window / 2)
        return np.where(covered > 0.4 * window, means, np.nan)


def _between_ticks(counter: Counter) -> Counter:
    """A coarse counter, or one that is seldom refreshed, stands still for rows on end."""
    ticks = np.flatnonzero(counter.rates != 0)
    waits = np.diff(ticks, prepend=-1)
    if len(ticks) < 3 or np.median(waits) < 2:
        return counter
    widths = np.diff(counter.edges)
    # A much longer wait than the next is a stop, and the tick after it covers only the restart.
    longest = np.minimum(waits, 3 * np.append(waits[1:], waits[-1]))
    starts = ticks + 1 - np.where(waits > longest, longest // 3, waits)
    edges = np.unique(np.concatenate([[0, len(widths)], starts, ticks + 1]))
    sums = np.add.reduceat(counter.rates * widths, edges[:-1])
    return Counter(counter.edges[edges], sums / np.diff(counter.edges[edges]), 0.0)


def _is_counter(name: str, values: np.ndarray) -> bool:
    """A counter falls seldom, and then far. Amounts for each interval rise and fall alike."""
    moves = np.diff(values)
    count, falls = np.count_nonzero(moves), moves < 0
    if count >= 20 and falls.sum() > 0.9 * count:
        raise InputError(f"{name} is an amount that only falls. If it counts down, turn its sign.")
    slight = np.count_nonzero(falls & (values[1:] > 0.5 * values[:-1]))
    if count >= 4 and (falls.sum() > 0.3 * count or slight > 0.1 * count):
        return False
    if count >= 4 and falls.sum() <= 0.2 * count and slight <= 0.02 * count + (count > 20):
        return True
    raise InputError(
        f"{name} is given as an amount, and its values do not show whether they are a counter's "
        f"total or the amount of each interval. Give it as a rate, or "
        f"{setting('counters = true', 'counters = false')}."
    )


def _refuse_repeated(name: str, series: Series) -> None:
    """A meter's last quarter of an hour, polled each minute, would count fifteen times."""
    waits = np.diff(series.seconds[1:][np.diff(series.values) != 0])
    wait, step = np.median(waits) if len(waits) >= 10 else 0.0, usual_step(series.seconds)
    if 1.5 * step < wait <= _LONGEST_INTERVAL and np.mean(np.abs(waits - wait) < step / 2) > 0.7:
        raise InputError(
            f"{name} is an amount that changes every {wait:g} s, in rows {step:g} s apart, so it "
            "may be that of either time. Export one row for each of the meter's intervals; or, if "
            f"each row has only its own share, {setting('counters = false')}."
        )


def _rolled_over(before: np.ndarray, after: np.ndarray, most: np.ndarray) -> np.ndarray:
    """What was counted, if the display went past its last decimal or binary place. Else NaN."""
    gained = np.full(len(before), np.nan)
    with np.errstate(divide="ignore", invalid="ignore"):
        for base in (2.0**16, 10.0):
            places = np.floor(np.log(before) / np.log(base)) + 1
            candidate = base**places - before + after
            # A counter that is set back each day may pass 900 or 9000 by chance.
            fits = (candidate <= most) & (candidate < 0.05 * base**places) & (after >= 0)
            gained = np.where(fits, candidate, gained)
    return gained


def _counter(name: str, series: Series, size: float, quality: Quality) -> Counter:
    seconds, values = series
    gains, widths = np.diff(values), np.diff(seconds)
    rising = gains > 0
    highest = np.quantile((gains / widths)[rising], 0.9) if rising.any() else 0.0
    falls = np.flatnonzero(gains < 0)
    gains[falls] = _rolled_over(values[falls], values[falls + 1], 2 * highest * widths[falls])
    rates = gains / widths
    leaps = np.flatnonzero(rates > _LEAP * highest)
    moved = np.flatnonzero(gains != 0)
    for row in leaps:
        # After standing still it has caught up, unless it stood at a false value.
        start = moved[index - 1] + 1 if (index := np.searchsorted(moved, row)) else 0
        mean = gains[row] / (seconds[row + 1] - seconds[start])
        is_caught_up = mean <= 2 * highest and not (start and np.isnan(rates[start - 1]))
        rates[start : row + 1] = mean if is_caught_up else np.nan
    resets = int(np.isnan(gains).sum())
    events = {"rollover": len(falls) - resets, "reset": resets, "leap": len(leaps)}
    told = ", ".join(counted(count, event) for event, count in events.items() if count)
    text = f"{name} is a counter{f', with {told}' * bool(told)}. Its rise was turned into a rate."
    quality.note(Finding("derived value", text, suspects=[name]))
    quality.skip(name, "the counter was reset, or leapt", int(np.isnan(rates).sum()))
    sizes = np.unique(np.round(gains[rising] / (highest * usual_step(seconds) or 1.0), 6))
    digit = np.diff(sizes, prepend=0.0).min(initial=np.inf) * highest * usual_step(seconds)
    return Counter(seconds, size * rates, size * digit if len(sizes) else 0.0)


def _per_interval(name: str, series: Series, size: float, quality: Quality) -> Series:
    """A row beside a gap holds one interval, like its neighbours, and not the whole gap."""
    known = series.known()
    steps = pd.Series(np.diff(known.seconds))
    if is_irregular(known.seconds) and len(np.unique(steps.round())) > max(len(steps) / 10, 6):
        raise InputError(
            f"{name} is an amount for each interval, but the rows are irregular, so the length "
            "of an interval is not known. Export it as a rate or a counter."
        )
    # Of a gap and the step beside it, the shorter one is the interval.
    nearby = steps.rolling(7, center=True, min_periods=1).quantile(0.5, interpolation="lower")
    lengths = np.minimum(steps, nearby).to_numpy()
    lengths = np.where(np.abs(lengths / nearby - 1) < 0.1, nearby, lengths)  # a clock's jitter
    values = np.full(len(series.values), np.nan)
    before, after = np.append(lengths[:1], lengths), np.append(lengths, lengths[-1:])
    # Where the step changes, it depends on whether a stamp starts or ends its interval.
    is_open = np.abs(after / before - 1) > 0.1
    quality.skip(name, "the length of its interval is not known", int(is_open.sum()))
    values[~np.isnan(series.values)] = np.where(is_open, np.nan, size * known.values / before)
    text = f"{name} is an amount for each {np.median(lengths):g} s, and was turned into a rate."
    quality.note(Finding("derived value", text, suspects=[name]))
    return Series(series.seconds, values)


def note_if_it_counts(name: str, series: Series, quality: Quality) -> None:
    """For a column whose unit is a rate's."""
    moves = np.diff(series.known().values)
    if (rises := np.count_nonzero(moves > 0)) >= 100 and np.count_nonzero(moves < 0) < 0.03 * rises:
        text = f"{name} only rises, as a counter does, but was read as the rate that its unit says."
        remedy = "If it is a counter, give it a unit such as kWh or m3."
        quality.note(Finding("guessed unit", text, remedy, Severity.WARNING, suspects=[name]))


def as_rate(name: str, series: Series, amount: Amount, quality: Quality) -> Series | Counter:
    """``series`` is in order of time, and in the file's own unit."""
    known = series.known()
    if len(known.values) < 2:
        return Series(series.seconds, np.full(len(series.seconds), np.nan))
    if _is_counter(name, known.values) if amount.is_counter is None else amount.is_counter:
        return _counter(name, known, amount.size, quality)
    if amount.is_counter is None:
        _refuse_repeated(name, known)
    return _per_interval(name, series, amount.size, quality)
