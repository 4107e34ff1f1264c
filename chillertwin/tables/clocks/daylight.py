"""Puts the stamps of all files on one clock that does not change for daylight saving."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from chiller_models import InputError
from chiller_models.findings import Finding
from chillertwin.tables.clocks.stamps import DAY, HOUR, Times
from chillertwin.tables.options import setting
from chillertwin.tables.quality import Quality

# One zone for each widespread rule. Only the moments at which its clocks change are used.
_RULES = {
    "America/New_York": "North American",
    "Europe/Berlin": "central European",
    "Europe/London": "western European",
    "Europe/Athens": "eastern European",
    "Australia/Sydney": "Australian",
    "Pacific/Auckland": "New Zealand",
}
_QUARTER = 900.0  # all clocks change on a quarter of an hour


def _offsets(seconds: np.ndarray, zone: str) -> tuple[np.ndarray, np.ndarray]:
    """Ahead of UTC, the first and second time that the clock shows each stamp. NaN: never."""
    which, quarters = pd.factorize(np.nan_to_num(seconds) // _QUARTER)
    local = pd.to_datetime(quarters * _QUARTER, unit="s")
    both = []
    for is_first in (True, False):
        aware = local.tz_localize(zone, ambiguous=np.full(len(local), is_first), nonexistent="NaT")
        both.append((local.tz_localize("UTC") - aware).total_seconds().to_numpy())
    return np.maximum(*both)[which], np.minimum(*both)[which]


def _second_pass(seconds: np.ndarray, twice: np.ndarray) -> np.ndarray:
    """Which rows belong to the second run through a repeated hour."""
    second, rows = np.zeros(len(seconds), bool), np.flatnonzero(twice)
    newest_first = np.nanmedian(np.diff(seconds)) < 0 if len(seconds) > 1 else False
    for day in np.unique(seconds[rows] // DAY):
        night = rows[seconds[rows] // DAY == day][:: -1 if newest_first else 1]
        turns = np.flatnonzero(np.diff(seconds[night]) <= 0)
        if len(turns) == 1:
            second[night[turns[0] + 1 :]] = True
        else:  # the rows were sorted or shuffled
            second[night] = pd.Series(seconds[night]).duplicated().to_numpy()
    return second


def standard_offset(zone: str, year: int) -> float:
    offsets = (ZoneInfo(zone).utcoffset(datetime(year, month, 1)) for month in (1, 7))
    return min(offset.total_seconds() for offset in offsets if offset is not None)


def _standard_offset(zone: str, seconds: np.ndarray) -> float:
    return standard_offset(zone, pd.Timestamp(np.nanmin(seconds), unit="s").year)


def _in_standard_time(seconds: np.ndarray, zone: str) -> np.ndarray:
    first, second = _offsets(seconds, zone)
    offsets = np.where(_second_pass(seconds, first > second), second, first)
    return seconds - offsets + _standard_offset(zone, seconds)


def _changes_shown(seconds: np.ndarray, zone: str) -> int | None:
    """How many of the zone's clock changes the stamps show. None if they contradict one."""
    # All these rules change the clocks before 5 on a Sunday morning. 1970 began on a Thursday.
    night = seconds[(seconds - 3 * DAY + 2 * HOUR) % (7 * DAY) < 8 * HOUR]
    if len(night) < 2:
        return 0
    first, second = _offsets(night, zone)
    if np.isnan(first).any():
        return None
    steps = np.diff(np.unique(night))
    step = np.median(steps) if len(steps) else np.inf
    if len(steps) and np.mean(np.abs(steps - step) > 0.3 * step) > 0.3:
        # Irregular rows cannot be counted, and show only the clock running back.
        return int((_second_pass(night, first > second) & ~pd.Index(night).duplicated()).any())
    shown = 0
    for day in np.unique(night[first > second] // DAY):
        of_day = night // DAY == day
        inside, outside = night[of_day & (first > second)], night[of_day & (first == second)]
        is_doubled = len(np.unique(outside)) < 0.75 * len(outside)
        if len(inside) > 1.4 * HOUR / step and not is_doubled:
            shown += 1
        elif len(inside) > 0.9 * HOUR / step and len(outside) > 1 and not is_doubled:
            return None
    order = np.argsort(night)
    skips = (np.diff(first[order]) > 0) & (np.diff(night[order]) < HOUR + 1.5 * step)
    return shown + int(skips.sum()) * bool(step <= HOUR)


def _infer_zone(local: Sequence[Times]) -> tuple[str | None, list[bool]]:
    """The rule that the stamps show, and for each series whether it can follow it."""
    shown = {zone: [_changes_shown(times.seconds, zone) for times in local] for zone in _RULES}
    zone = max(shown, key=lambda each: sum(filter(None, shown[each])))
    # The points of a long table share one clock, so most of them decide for all.
    votes: Counter[int] = Counter()
    for times, count in zip(local, shown[zone], strict=True):
        votes[id(times.whole or times)] += -1 if count is None else bool(count)
    follows = [votes[id(times.whole or times)] >= 0 for times in local]
    is_shown = any(count and can for count, can in zip(shown[zone], follows, strict=True))
    return zone if is_shown else None, follows


def on_one_clock(clocks: Sequence[Times], zone: str | None, quality: Quality) -> list[np.ndarray]:
    """Seconds of standard time. NaN for a stamp in an hour that the clocks skipped."""
    dated = [times for times in clocks if times.dated and np.isfinite(times.seconds).any()]
    if dated and not all(times.dated for times in clocks):
        raise InputError("Some files have dates and others only elapsed time. Give all dates.")
    local = [times for times in dated if times.offsets is None]
    offsets = [np.nanmin(times.offsets) for times in dated if times.offsets is not None]
    if local and offsets and not zone:
        remedy = setting('time_zone = "Europe/Madrid"')
        raise InputError(
            "Some files are in UTC or state their zone, and others are in local time. To line "
            f"them up, {remedy}, with the plant's own zone."
        )
    shifting = [times for times in local if not times.yearless]
    rule, follows = (zone, [True] * len(shifting)) if zone else _infer_zone(shifting)
    if rule and not all(follows):
        text = (
            f"The stamps of {follows.count(False)} of {len(follows)} series run on through a "
            "change of the clocks. They were taken to be in standard time already."
        )
        quality.note(Finding("daylight saving", text, f"If all are local, {setting('time_zone')}."))
    if rule and not zone:
        quality.note(
            Finding(
                "daylight saving",
                f"The stamps repeat or skip an hour as the {_RULES[rule]} rule for daylight saving "
                "does. They were put on standard time.",
            )
        )
    result = {id(times): times.seconds for times in clocks}
    for times, is_local in zip(shifting, follows, strict=True):
        if rule and is_local:
            result[id(times)] = _in_standard_time(times.seconds, rule)
    for times in dated:
        if times.offsets is not None:
            standard = _standard_offset(zone, times.seconds) if zone else min(offsets)
            result[id(times)] = times.seconds - times.offsets + standard
    return [result[id(times)] for times in clocks]
