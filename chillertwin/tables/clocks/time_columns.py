"""Finds which columns tell the time, and reads them."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from chiller_models import InputError
from chiller_models.findings import Finding
from chillertwin.tables.cells.headers import key, names_time
from chillertwin.tables.cells.layout import NUMBER, STAMP, WORD
from chillertwin.tables.cells.numbers import read_numbers
from chillertwin.tables.cells.sheet import Column, Sheet, find_column
from chillertwin.tables.clocks.stamps import DAY, Times, read_stamps
from chillertwin.tables.options import Choice, Reading, setting
from chillertwin.tables.quality import Quality
from chillertwin.units import convert, quantity_of

Clock = tuple[Column, ...]
"""One column, or a date and a time of day."""

UNIX_SECONDS = (3e8, 4.2e9)  # 1979 to 2103
_SPREADSHEET_DAYS, _SPREADSHEET_EPOCH = (30_000, 80_000), 25_569
_NAMES = re.compile(
    r"(unix|epoch|elapsed|sim|simulation|local|utc)?"
    r"(time|timestamp|datetime|date/time|date|ts|epoch|unix|elapsed|xvalue|zeit|tiempo)(utc)?"
)


def _is_time_of_day(column: Column) -> bool:
    return column.kind == STAMP and bool(re.match(r"\d+:\d\d", column.sample[0]))


def _paired(column: Column, stamps: Sequence[Column]) -> Clock:
    """With its other half, if the date and the time of day have a column each."""
    dates = [each for each in stamps if not any(re.search(r":(?!00)", c) for c in each.sample)
             and len({c.partition(":")[0][-2:] for c in each.sample if ":" in c}) < 2
             and not _is_time_of_day(each)]  # fmt: skip
    hours = [each for each in stamps if _is_time_of_day(each)]
    pairs = zip(dates, hours, strict=False)
    return next((pair for pair in pairs if column in pair), (column,))


def _only_rises(column: Column) -> bool:
    """Which tells a ``t`` for time from one for temperature."""
    values = pd.to_numeric([cell.replace(",", ".") for cell in column.sample], errors="coerce")
    return len(values) > 10 and bool((np.diff(values) >= 0).all() and values[-1] > values[0])


def find_clocks(sheet: Sheet, choice: Choice | None = None) -> list[Clock]:
    """Usually one. Some historians put a time column before each value column."""
    sheet = replace(sheet, columns=tuple(c for c in sheet.columns if c.rows is None))
    stamps = [column for column in sheet.columns if column.kind == STAMP]
    if choice and choice.column and (named := find_column(sheet.columns, choice.column)):
        return [_paired(named[0], stamps)]
    own = [column for column in sheet.columns if key(column.name) == "time" and column.sample]
    if own and own[0].kind == NUMBER and quantity_of(own[0].unit) == "s":
        return [(own[0],)]
    if stamps:
        clocks = list(dict.fromkeys(_paired(column, stamps) for column in stamps))
        starts = [sheet.columns.index(clock[0]) for clock in clocks]
        ends = [*starts[1:], len(sheet.columns)]
        blocks = [sheet.columns[start:end] for start, end in zip(starts, ends, strict=True)]
        alternate = all(any(column.kind == NUMBER for column in block) for block in blocks)
        # One that never moves tells when the export starts, or when it was made.
        moving = [clock for clock in clocks if any(len(set(c.sample)) > 1 for c in clock)]
        return clocks if alternate else (moving or clocks)[:1]
    for column in sheet.columns:
        timed = quantity_of(column.unit) == "s" and column is sheet.columns[0]
        if column.sample and (timed or _NAMES.fullmatch(key(column.name))):
            return [(column,)]
    first = sheet.columns[0]
    if key(first.name) == "t" and first.kind == NUMBER and not first.unit and _only_rises(first):
        return [(first,)]
    is_unix = first.kind == NUMBER and re.fullmatch(r"1\d{9}(\d{3}|\.\d*)?", first.sample[0])
    return [(first,)] if is_unix or (first.kind == WORD and names_time(first.name)) else []


def clock_of(column: Column, sheet: Sheet, clocks: Sequence[Clock]) -> Clock:
    """The nearest before it, or else the first."""
    position = sheet.columns.index(column)
    before = [clock for clock in clocks if sheet.columns.index(clock[0]) < position]
    return (before[-1:] or clocks[:1] or [()])[0]


def _implied_unit(sheet: Sheet, column: Column, values: np.ndarray, quality: Quality) -> str:
    if key(column.name) == "xvalue":  # LabVIEW
        return "s"
    if column.header == "TIME" and re.fullmatch(r"[-+]?\d\.\d+E[-+]\d+", column.sample[0]):
        quality.note(Finding("guessed time", "TIME was read as hours, as TRNSYS prints it."))
        return "h"
    if len(values) > 1 and np.median(np.abs(np.diff(values))) < 10:
        raise InputError(
            f"{sheet.place(0, column)}: the time has no unit, and may be seconds, minutes or "
            f"hours. Write the header as '{column.name} [s]', or put time = {{ unit = \"s\" }} "
            "under [columns] in the settings file."
        )
    quality.note(
        Finding("guessed time", f"'{column.header}' has no unit, and was read as seconds.")
    )
    return "s"


def _counted(
    sheet: Sheet, column: Column, unit: str | None, options: Reading, quality: Quality
) -> Times:
    values = read_numbers(sheet, column, options).values
    known = values[np.isfinite(values)]
    if unit is None and len(known):
        typical = np.median(known)
        for per_second in (1, 1e3, 1e6, 1e9):
            if UNIX_SECONDS[0] < typical / per_second < UNIX_SECONDS[1]:
                text = f"'{column.header}' was read as Unix time, which is in UTC."
                quality.note(Finding("guessed time", text))
                return Times(values / per_second, True, np.zeros(len(values)))
        in_range = _SPREADSHEET_DAYS[0] < known.min() and known.max() < _SPREADSHEET_DAYS[1]
        if in_range and (known % 1).any() and np.median(np.abs(np.diff(known, append=0))) < 1:
            quality.note(
                Finding(
                    "guessed time", f"'{column.header}' was read as a spreadsheet's day numbers."
                )
            )
            return Times(np.round((values - _SPREADSHEET_EPOCH) * DAY), True)
        unit = _implied_unit(sheet, column, known, quality)
    return Times(np.round(convert(values, unit or "s", "s"), 6), False)


def read_clock(
    sheet: Sheet, clock: Clock, choice: Choice | None, options: Reading, quality: Quality
) -> Times:
    column = clock[0]
    stated = column.unit if quantity_of(column.unit) == "s" else None
    unit = (choice and choice.unit) or stated
    is_compact = not unit and all(
        re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d(\d{4}|\d{6})?", cell) for cell in column.sample
    )
    if column.kind == NUMBER and not is_compact and not options.time_format:
        times = _counted(sheet, column, unit, options, quality)
    else:
        cells = column.cells
        if len(clock) == 2:
            dates = pc.replace_substring_regex(cells, r"[ T]0?0:00[:.0]*\s*$", "")
            cells = pc.binary_join_element_wise(dates, clock[1].cells, " ")
        times = read_stamps(cells, options, quality)
        if times.dated and times.offsets is None and re.search(r"(?i)utc\W*$", column.header):
            times = Times(times.seconds, True, np.zeros(len(cells)))
    unread = np.isnan(times.seconds) & column.cells.is_valid().to_numpy()
    if unread.sum() > max(0.05 * len(unread), min(3, len(unread) / 2)):
        raise unreadable(sheet, clock, int(unread.argmax()))
    return times


def unreadable(sheet: Sheet, clock: Clock, row: int) -> InputError:
    text = " ".join(column.cells[row].as_py() or "" for column in clock).strip()
    return InputError(
        f"{sheet.place(row, clock[0])}: '{text[:60]}' cannot be read as a time. Write it like "
        f"2026-12-31 23:59:00, or {setting('day_first', 'time_format')}."
    )
