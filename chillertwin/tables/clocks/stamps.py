"""Reads dates and times of day, however they are spelled.

A stamp is cut at its first colon. Both halves repeat through a log, so few need parsing.
"""

import calendar
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from chiller_models import InputError
from chiller_models.findings import Finding
from chillertwin.tables.options import Reading, setting
from chillertwin.tables.quality import Quality

HOUR, DAY = 3600.0, 86400.0
ASSUMED_YEAR, ASSUMED_LEAP_YEAR = 2017, 2012  # both start on a Sunday, as EnergyPlus assumes

_MONTH_NAMES = (  # English, then what differs in German, Spanish, French and Italian
    "jan ene gen jän|feb fév fev|mar mär mrz|apr abr avr|may mai mag|jun juin giu|jul juil lug|"
    "aug ago aoû|sep set|oct okt ott|nov|dec dez dic déc"
)
_MONTHS = {n: i + 1 for i, names in enumerate(_MONTH_NAMES.split("|")) for n in names.split()}
_ZONE_HOURS = {
    "z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "mez": 1, "cest": 2,
    "mesz": 2, "eet": 2, "eest": 3, "est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7,
    "mdt": -6, "pst": -8, "pdt": -7, "jst": 9, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13,
}  # fmt: skip
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")
_AFTER_HOUR = re.compile(
    r"(?:(\d\d?)(?::(\d\d?)(?:[.,:](\d+))?)?)?\s*(?:([ap])\.? ?m\b\.?)?\s*\(?([a-z]{1,5})?"
    r"\s*(?:([-+])(\d\d?):?(\d\d)?)?\)?"
)


@dataclass(frozen=True)
class Times:
    seconds: np.ndarray
    """As the file's clock shows them: since 1970 if ``dated``. NaN where unreadable."""
    dated: bool
    offsets: np.ndarray | None = None
    """Seconds ahead of UTC, where the file says so."""
    yearless: bool = False
    whole: "Times | None" = None
    """Of a point in a long table: the stamps of all its rows."""

    def taking(self, rows: np.ndarray) -> "Times":
        offsets = None if self.offsets is None else self.offsets[rows]
        return Times(self.seconds[rows], self.dated, offsets, self.yearless, self)


class _Start(NamedTuple):
    """What stands before the first colon. ``order`` is None where the fields leave it open."""

    fields: tuple[int, ...]
    order: str | None
    hour: int
    dotted: bool = False


def _start(text: str) -> _Start | None:
    text = _WEEKDAY.sub("", text.strip().lower())
    words = re.findall(r"\d+|[^\W\d_]{3,}", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text))
    if not words or not words[-1].isdecimal() or max(map(len, words)) > 12:
        return None
    hour, words = int(words[-1]), words[:-1]
    if len(words) == 1 and len(words[0]) == 8:
        words = [words[0][:4], words[0][4:6], words[0][6:]]
    numbers = [int(w) if w.isdecimal() else _MONTHS.get(w[:4], _MONTHS.get(w[:3])) for w in words]
    fields = tuple(number for number in numbers if number is not None)
    if len(fields) != len(words) or len(words) not in (0, 2, 3):
        return None
    named = [index for index, word in enumerate(words) if not word.isdecimal()]
    if not words:
        order = ""
    elif len(words[0]) == 4 and words[0].isdecimal():
        order = "ymd"
    elif named:
        order = "mdy" if named == [0] else "dmy"
    else:
        order = None
    return _Start(fields, order, hour, bool(re.match(r"\d+\.", text)))


def _rest(text: str) -> tuple[float, float, float]:
    """Seconds past the hour; 0 for a.m., 12 for p.m. or NaN; and the offset from UTC or NaN."""
    match = _AFTER_HOUR.fullmatch(text.strip().lower())
    if not match or int(match[1] or 0) > 59 or int(match[2] or 0) > 60:
        return np.nan, np.nan, np.nan
    minute, second, fraction, half, zone, sign, hours, minutes = match.groups()
    offset = _ZONE_HOURS.get(zone, np.nan) * HOUR
    if sign:
        offset = float(f"{sign}1") * (int(hours) * HOUR + int(minutes or 0) * 60)
    past = int(minute or 0) * 60 + float(f"{second or 0}.{fraction or 0}")
    return past, {"a": 0.0, "p": 12.0}.get(half, np.nan), offset


def _days(starts: Sequence[_Start | None], order: str, year: int) -> np.ndarray:
    """Since 1970, reading in ``order`` the dates that leave theirs open."""
    days, epoch = np.full(len(starts), np.nan), date(1970, 1, 1).toordinal()
    for index, start in enumerate(starts):
        if start and start.fields:
            parts = dict(zip(start.order or order, start.fields, strict=False))
            given = parts.get("y", year)
            given += 0 if given >= 100 else 2000 if given < 70 else 1900
            month, day = parts.get("m", 0), parts.get("d", 0)
            exists = 1700 < given < 2250 and 1 <= month <= 12
            if exists and 1 <= day <= calendar.monthrange(given, month)[1]:
                days[index] = date(given, month, day).toordinal() - epoch
    return days


def _choose_order(
    starts: Sequence[_Start | None], options: Reading, example: str, quality: Quality
) -> str:
    open_ones = [start for start in starts if start and start.order is None]
    if options.day_first is not None or not open_ones:
        return "dmy" if options.day_first else "mdy"
    if all(len(start.fields) == 2 and not start.dotted for start in open_ones):
        text = f"Dates such as '{example}' were read with the month first, as EnergyPlus has them."
        quality.note(Finding("guessed time", text))
        return "mdy"
    orders = ["dmy", "mdy"] + ["ymd"] * all(start.fields[-1] < 100 for start in open_ones)
    days = {order: _days(open_ones, order, ASSUMED_LEAP_YEAR) for order in orders}
    unread = {order: np.isnan(days[order]).sum() for order in orders}
    orders = [order for order in orders if unread[order] == min(unread.values())]
    # A log that runs through midnight goes on with the next day, and not the next month.
    hours = np.array([start.hour for start in open_ones])
    last_hour = 23 if hours.max() > 12 else 11  # with p.m., 11 is followed by 12
    midnight = (np.maximum(hours[1:], hours[:-1]) >= last_hour) & (np.abs(np.diff(hours)) % 22 == 1)
    joins = {order: (np.abs(np.diff(days[order]))[midnight] == 1).sum() for order in orders}
    unbroken = [order for order in orders if joins[order] == max(joins.values())]
    left = [order for order in unbroken if order != "ymd"] or unbroken
    is_dotted = all(start.dotted for start in open_ones)  # nobody writes month.day.year
    if len(left) > 1 and not is_dotted and not np.array_equal(days["dmy"], days["mdy"], True):
        remedy = setting("day_first = true", "day_first = false")
        raise AmbiguousDates(
            f"In dates such as '{example}', the day or the month may come first. Write them "
            f"like 2026-12-31, or {remedy}."
        )
    if len(orders) > 1:
        first = {"d": "day", "m": "month", "y": "year"}[left[0][0]]
        quality.note(
            Finding("guessed time", f"Dates such as '{example}' were read with the {first} first.")
        )
    return left[0]


class AmbiguousDates(InputError):
    """Only ``day_first`` can say how the dates are meant."""


def _with_colon(cells: pa.Array) -> pa.Array:
    """Gives a colon to 20260131T1200, 31.01.2026 12.00.00 and a date alone."""
    if pc.all(pc.match_substring(cells, ":")).as_py():
        return cells
    for pattern, replacement in (
        (r"^(\d{8})[T_ ]?(\d\d)(\d\d)(\d\d)(Z?)$", r"\1 \2:\3:\4\5"),
        (r"^(\d{8})[T_ ]?(\d\d)(\d\d)(Z?)$", r"\1 \2:\3\4"),
        (r"^([^:]{6,}[ T_]\d\d?)[.h-](\d\d)[.-](\d\d)$", r"\1:\2:\3"),
        (r"^([^:]{6,}[ T_]\d\d?)[.h](\d\d)$", r"\1:\2"),
        (r"^([^:]+)$", r"\1 0:00"),
    ):
        cells = pc.replace_substring_regex(cells, pattern, replacement)
    return cells


def _by_format(cells: pa.Array, time_format: str) -> Times:
    has_zone = "%z" in time_format.lower()
    try:
        stamps = pd.to_datetime(cells.to_pandas(), format=time_format, errors="coerce", utc=True)
    except (ValueError, re.error) as error:
        raise InputError(
            f"time_format cannot be used ({error}). Write it like '%d/%m/%Y %H:%M'."
        ) from error
    seconds = (stamps - pd.Timestamp(0, tz="UTC")).dt.total_seconds().to_numpy()
    return Times(seconds, True, np.zeros(len(seconds)) if has_zone else None)


def _roll_over(seconds: np.ndarray, fall: float) -> np.ndarray:
    """How often the clock has started again before each row."""
    known = pd.Series(seconds).ffill().to_numpy()
    return np.cumsum(np.diff(known, prepend=known[:1]) < -fall)


def read_stamps(column: pa.ChunkedArray, options: Reading, quality: Quality) -> Times:
    cells = pc.utf8_trim_whitespace(column).combine_chunks()
    if options.time_format:
        return _by_format(cells, options.time_format)
    if not cells.null_count:
        try:
            cells[:10].cast(pa.timestamp("us"))  # Arrow is slow to fail on a long column
            return Times(cells.cast(pa.timestamp("us")).cast(pa.int64()).to_numpy() / 1e6, True)
        except pa.ArrowInvalid:
            pass
    cells = pc.if_else(pc.equal(cells, ""), None, cells).fill_null("?:")
    halves = pc.split_pattern(_with_colon(cells), ":", max_splits=1)
    left, right = (pc.list_element(halves, half).dictionary_encode() for half in (0, 1))
    starts, which = [_start(text) for text in left.dictionary.to_pylist()], left.indices.to_numpy()
    rests = np.array([_rest(text) for text in right.dictionary.to_pylist()]).reshape(-1, 3)
    past, half, offsets = (part[right.indices.to_numpy()] for part in rests.T)
    hours = np.array([start.hour if start else np.nan for start in starts])[which]
    clock = np.where(np.isnan(half), hours, hours % 12 + half) * HOUR + past
    dates = [start for start in starts if start and start.fields]
    if not dates:
        text = (
            "The times have no date. They were read with the hour first, and a new day was begun "
            "wherever they fall by over 12 h."
        )
        quality.note(Finding("guessed time", text))
        return Times(clock + DAY * _roll_over(clock, DAY / 2), False)

    clock[hours > 24] = np.nan
    example = cells[int(np.argmax(which == starts.index(dates[0])))].as_py()
    order = _choose_order(starts, options, example, quality)
    yearless = all(len(start.fields) == 2 for start in dates)
    has_leap_day = any(sorted(start.fields) == [2, 29] for start in dates)
    year = options.year or (ASSUMED_LEAP_YEAR if has_leap_day else ASSUMED_YEAR)
    seconds = _days(starts, order, year)[which] * DAY + clock
    if yearless:
        later = _roll_over(seconds, 364 * DAY)
        for years in range(1, later.max() + 1):
            again = _days(starts, order, year + years)[which] * DAY + clock
            seconds = np.where(later == years, again, seconds)
        if not options.year:
            quality.note(
                Finding(
                    "guessed time",
                    f"The dates have no year; {year} was taken. For another, {setting('year')}.",
                )
            )
    if np.isnan(offsets).all():
        return Times(seconds, True, None, yearless)
    return Times(np.where(np.isnan(offsets), np.nan, seconds), True, offsets, yearless)
