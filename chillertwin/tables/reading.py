"""The table reader of every command."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path

import numpy as np
import pandas as pd

from chiller_models import InputError
from chiller_models.errors import suggestion
from chiller_models.findings import Finding
from chillertwin.files import PathLike, naming
from chillertwin.tables.daylight import on_one_clock
from chillertwin.tables.extraction import Block, Request, extract
from chillertwin.tables.headers import key, split_header
from chillertwin.tables.merging import Series, joined, merged
from chillertwin.tables.options import Choice, Reading
from chillertwin.tables.quality import WHOLE_ROW, Quality
from chillertwin.tables.sheet import read_sheet
from chillertwin.tables.sources import data_files
from chillertwin.tables.stamps import DAY, Times
from chillertwin.tables.time_columns import UNIX_SECONDS, unreadable

_LOG = logging.getLogger("chillertwin")


class NoKnownColumn(InputError):
    """The files have none of the wanted variables."""


@dataclass(frozen=True)
class Record:
    values: pd.DataFrame
    """NaN where a value is missing. ``time``, if the files have one, comes first: stamps in
    standard time with no zone, or else seconds."""
    quality: Quality
    files: tuple[Path, ...]
    headers: tuple[str, ...]
    """Of all columns, also those that were not wanted."""
    ends_interval: bool = False
    """Each row holds the mean over the step that ends at its stamp, as EnergyPlus writes it."""
    clocks: tuple[Times, ...] = ()
    """The stamps as the files have them."""


def _time_column(seconds: np.ndarray, dated: bool) -> np.ndarray:
    return np.round(seconds * 1e6).astype("datetime64[us]") if dated else seconds


def _nearest(wanted: str, headers: Sequence[str]) -> str:
    by_key = {key(split_header(header)[0]): header for header in headers}
    close = get_close_matches(key(split_header(wanted)[0]), by_key, n=1)
    return f"Did you mean '{by_key[close[0]]}'?" if close else suggestion(wanted, headers[:30])


def _blocks(
    files: Sequence[Path], request: Request, quality: Quality
) -> tuple[list[Block], list[str]]:
    blocks, headers = [], []
    for path in files:
        with naming(path):
            sheet = read_sheet(path, request.options, quality)
            found = extract(sheet, request, quality)
            is_timed = any(block.times for block in found)
            too_many = len(sheet.broken) > max(len(sheet.lines) / 5, 1)
            if sheet.broken and found and (request.strict or too_many or not is_timed):
                raise InputError(f"{sheet.broken[0]}. Give it one cell for each column.")
        if not found and len(files) > 1:
            quality.note(Finding("unused file", f"{path.name} has no column that is used."))
        blocks += found
        headers += [column.header for column in sheet.columns]
    headers = list(dict.fromkeys(headers))
    read = {name for block in blocks for name in block.values}
    for name, choice in request.choices.items():
        clocks = (column.header for block in blocks for column in block.clock)
        if name not in read and (name != "time" or not any(clocks)):
            wanted, where = choice.column or name, choice.file or "the data"
            raise InputError(
                f"columns.{name}: there is no column '{wanted}' in {where}. "
                f"{_nearest(wanted, headers)}"
            )
    if not blocks:
        raise NoKnownColumn(
            f"None of its columns ({', '.join(headers[:6])}{', ...' * (len(headers) > 6)}) has "
            f"one of the names {', '.join(list(request.units)[:6])}, ..."
        )
    return blocks, headers


def _design_days(times: Times, seconds: np.ndarray) -> int:
    """How many rows EnergyPlus wrote for its sizing days, before the run proper."""
    if not times.yearless or len(seconds) < 3:
        return 0
    steps, start = np.diff(seconds), 0
    for end in np.flatnonzero((steps <= 0) | (steps > DAY)) + 1:
        if seconds[end - 1] - seconds[start] > DAY:
            break
        start = int(end)
    return start if seconds[-1] - seconds[start] > DAY else 0


def _stacked(blocks: Sequence[Block]) -> pd.DataFrame:
    if len({frozenset(block.values) for block in blocks}) > 1 or any(b.times for b in blocks):
        without = next(block for block in blocks if not block.times)
        raise InputError(
            f"{without.sheet.path.name} has no time column, so its rows cannot be lined up with "
            "those of the other files. Add one, or give all files the same columns."
        )
    return pd.concat([pd.DataFrame(block.values) for block in blocks], ignore_index=True)


def _on_one_axis(
    blocks: Sequence[Block], options: Reading, quality: Quality, points: bool
) -> pd.DataFrame:
    clocks = [block.times for block in blocks if block.times]
    parts = defaultdict(list)
    standard = on_one_clock(clocks, options.time_zone, quality)
    for block, times, seconds in zip(blocks, clocks, standard, strict=True):
        unread, usable = np.isnan(times.seconds), ~np.isnan(seconds)
        quality.skip(WHOLE_ROW, "no readable time", int(unread.sum()))
        quality.skip(
            WHOLE_ROW, "in an hour that the clocks skipped", int((~usable & ~unread).sum())
        )
        sizing = _design_days(times, seconds)
        quality.skip(WHOLE_ROW, "design day before the run period", sizing)
        usable[:sizing] = False
        rows = slice(None) if usable.all() else usable
        seconds = seconds[rows]
        for name, values in block.values.items():
            parts[name].append(Series(seconds, values[rows]))
    if len(blocks) == 1 and (points or (clocks[0].dated and not (seconds % DAY).any())):
        order = np.argsort(seconds, kind="stable")  # several tests may share a date
        axis, columns = (
            seconds[order],
            {name: part.values[order] for name, (part,) in parts.items()},
        )
    else:
        series = {name: joined(name, each, quality) for name, each in parts.items()}
        axis, columns = merged(series, quality)
    is_unix = len(axis) > 0 and UNIX_SECONDS[0] < axis[0] and axis[-1] < UNIX_SECONDS[1]
    time = _time_column(axis, clocks[0].dated or bool(is_unix))
    return pd.DataFrame({"time": time, **columns}, copy=False)


def read_record(
    paths: Iterable[PathLike],
    units: Mapping[str, str],
    columns: Mapping[str, Choice] | None = None,
    options: Reading | None = None,
    *,
    points: bool = False,
) -> Record:
    """The variables in ``units`` from files, folders or patterns, on one sorted time axis.

    ``columns`` says where those are that do not go by their own name; each of them must exist.
    What cannot be used is left out, and counted in the record's ``quality``. If the rows are
    independent ``points``, they may share a stamp.
    """
    files, quality = data_files(paths), Quality()
    request = Request({**units, "time": "s"}, columns or {}, options or Reading())
    blocks, headers = _blocks(files, request, quality)
    if all(block.times for block in blocks):
        values = _on_one_axis(blocks, request.options, quality, points)
    else:
        values = _stacked(blocks)
    ends_interval = all(block.ends_interval for block in blocks)
    clocks = tuple(block.times for block in blocks if block.times)
    return Record(values, quality, tuple(files), tuple(headers), ends_interval, clocks)


def read_table(
    path: PathLike,
    units: Mapping[str, str],
    columns: Mapping[str, Choice] | None = None,
    options: Reading | None = None,
) -> pd.DataFrame:
    """The variables in ``units`` that one file has, row for row as it has them.

    Blank cells are NaN, and any other fault is an error. What had to be assumed is logged.
    """
    request, quality = Request(units, columns or {}, options or Reading(), strict=True), Quality()
    with naming(path):
        if len(files := data_files([path])) > 1:
            raise InputError(f"It stands for {len(files)} files. Give one table.")
        (block, *others), _ = _blocks(files, request, quality)
        table = dict(block.values)
        for other in others:
            assert block.times and other.times  # only their clocks set blocks apart
            if not np.array_equal(other.times.seconds, block.times.seconds):
                raise InputError("Its time columns differ. Give one time column for all inputs.")
            table |= other.values
        if block.times:
            (seconds,) = on_one_clock([block.times], request.options.time_zone, quality)
            if np.isnan(seconds).any():
                raise unreadable(block.sheet, block.clock, int(np.isnan(seconds).argmax()))
            table = {"time": _time_column(seconds, block.times.dated), **table}
    for (name, reason), count in quality.skipped.items():
        if name == WHOLE_ROW and reason != "empty row":
            quality.note(Finding("skipped values", f"{count} row(s) are not data: {reason}."))
    for note in quality.notes:
        _LOG.warning("%s: %s", path, note)
    return pd.DataFrame(table, copy=False)
