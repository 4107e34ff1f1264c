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
from chiller_models.findings import Finding, Severity
from chiller_models.words import counted
from chillertwin.files import PathLike, naming
from chillertwin.tables.cells.headers import key, split_header
from chillertwin.tables.cells.other_rows import EMPTY_ROW
from chillertwin.tables.cells.sheet import find_column
from chillertwin.tables.cells.sources import data_files
from chillertwin.tables.clocks.daylight import on_one_clock
from chillertwin.tables.clocks.stamps import DAY, Times
from chillertwin.tables.clocks.time_columns import UNIX_SECONDS, unreadable
from chillertwin.tables.extraction import Block, Request, extract
from chillertwin.tables.options import Choice, Reading
from chillertwin.tables.points.export import Export, read_export
from chillertwin.tables.points.machines import choose_one, listed
from chillertwin.tables.quality import WHOLE_ROW, Quality
from chillertwin.tables.series.amounts import AMOUNT_OF, Amount, Counter, as_rate, note_if_it_counts
from chillertwin.tables.series.merging import merged, note_short_records, refuse_alternation
from chillertwin.tables.series.readings import Series, joined
from chillertwin.units import quantity_of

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


def _missing(name: str, choice: Choice, export: Export, headers: Sequence[str]) -> InputError:
    wanted = choice.column or name
    if others := find_column(export.foreign, wanted):
        return InputError(
            f"columns.{name}: '{wanted}' belongs to {others[0].machine}, and machine is "
            f"{export.machine}. Run init again with --machine, or leave machine out to mix them."
        )
    where = choice.file or "the data"
    return InputError(
        f"columns.{name}: there is no column '{wanted}' in {where}. {_nearest(wanted, headers)}"
    )


def _note_mixing(blocks: Sequence[Block], request: Request, quality: Quality) -> None:
    owners = {c.machine for block in blocks for c in block.columns if c.machine}
    if len(owners) < 2:
        return
    if any(name not in request.choices for block in blocks for name in block.values):
        raise InputError(choose_one(owners))
    text = f"As the settings ask, columns of {listed(owners)} were read as one machine's."
    quality.note(Finding("mixed machines", text, "Check [columns].", Severity.WARNING))


def _blocks(
    files: Sequence[Path], request: Request, quality: Quality
) -> tuple[list[Block], list[str]]:
    blocks, headers, export = [], [], read_export(files, request.options, quality)
    for sheet in export.sheets:
        with naming(path := sheet.path):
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
            raise _missing(name, choice, export, headers)
    if not blocks and len(export.machines) > 1 and not export.machine:
        raise NoKnownColumn(choose_one(export.machines))
    if not blocks:
        raise NoKnownColumn(
            f"None of its columns ({', '.join(headers[:6])}{', ...' * (len(headers) > 6)}) has "
            f"one of the names {', '.join(list(request.units)[:6])}, ..."
        )
    _note_mixing(blocks, request, quality)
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


def _amounts(blocks: Sequence[Block]) -> dict[str, Amount]:
    found: dict[str, Amount | None] = {}
    for block in blocks:
        for name in block.values:
            if found.setdefault(name, block.amounts.get(name)) != block.amounts.get(name):
                raise InputError(f"The files count {name} in different units. Give it in one.")
    return {name: amount for name, amount in found.items() if amount}


def _on_one_axis(
    blocks: Sequence[Block], options: Reading, quality: Quality, points: bool, keep_totals: bool
) -> tuple[pd.DataFrame, bool]:
    """The table, and whether its rows end the steps over which counters were taken."""
    amounts, has_counters = _amounts(blocks), False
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
    are_points = points or (clocks[0].dated and not (seconds % DAY).any())
    if len(blocks) == 1 and are_points and not amounts:
        order = np.argsort(seconds, kind="stable")  # several tests may share a date
        axis, columns = (
            seconds[order],
            {name: part.values[order] for name, (part,) in parts.items()},
        )
    else:
        series: dict[str, Series | Counter] = {}
        for name, each in parts.items():
            whole = joined(name, each, quality)
            if name not in amounts and quantity_of(quality.units[name]) in AMOUNT_OF:
                note_if_it_counts(name, whole, quality)
            series[name] = (
                as_rate(name, whole, amounts[name], quality) if name in amounts else whole
            )
        refuse_alternation(series)
        has_counters = any(isinstance(each, Counter) for each in series.values())
        axis, columns = merged(series, quality, options.change_of_value, keep_totals)
        note_short_records(columns, quality)
    is_unix = len(axis) > 0 and UNIX_SECONDS[0] < axis[0] and axis[-1] < UNIX_SECONDS[1]
    time = _time_column(axis, clocks[0].dated or bool(is_unix))
    return pd.DataFrame({"time": time, **columns}, copy=False), has_counters and keep_totals


def read_record(
    paths: Iterable[PathLike],
    units: Mapping[str, str],
    columns: Mapping[str, Choice] | None = None,
    options: Reading | None = None,
    *,
    points: bool = False,
    keep_totals: bool = False,
) -> Record:
    """The variables in ``units`` from files, folders or patterns, on one sorted time axis.

    ``columns`` says where those are that do not go by their own name; each of them must exist.
    What cannot be used is left out, and counted in the record's ``quality``. If the rows are
    independent ``points``, they may share a stamp. To ``keep_totals``, a counter gives its mean
    rate over the step that ends at each row, and not its rate at that moment.
    """
    files, quality = data_files(paths), Quality()
    request = Request({**units, "time": "s"}, columns or {}, options or Reading())
    blocks, headers = _blocks(files, request, quality)
    if all(block.times for block in blocks):
        values, is_counted = _on_one_axis(blocks, request.options, quality, points, keep_totals)
    else:
        values, is_counted = _stacked(blocks), False
    ends_interval = is_counted or all(block.ends_interval for block in blocks)
    clocks = tuple(block.times for block in blocks if block.times)
    return Record(values, quality, tuple(files), tuple(headers), ends_interval, clocks)


def _row_for_row(blocks: Sequence[Block], options: Reading, quality: Quality) -> pd.DataFrame:
    block, *others = blocks
    table = dict(block.values)
    for other in others:
        assert block.times and other.times  # only their clocks set blocks apart
        if not np.array_equal(other.times.seconds, block.times.seconds):
            raise InputError("Its time columns differ. Give one time column for all inputs.")
        table |= other.values
    if block.times:
        (seconds,) = on_one_clock([block.times], options.time_zone, quality)
        if np.isnan(seconds).any():
            raise unreadable(block.sheet, block.clock, int(np.isnan(seconds).argmax()))
        table = {"time": _time_column(seconds, block.times.dated), **table}
    return pd.DataFrame(table, copy=False)


def read_table(
    path: PathLike,
    units: Mapping[str, str],
    columns: Mapping[str, Choice] | None = None,
    options: Reading | None = None,
) -> pd.DataFrame:
    """The variables in ``units`` that one file has, row for row as it has them.

    Blank cells are NaN, and any other fault is an error. What had to be assumed is logged.
    A long table, or one with counters, has no such rows: it gives one for each time, from the
    first at which all are known.
    """
    request, quality = Request(units, columns or {}, options or Reading(), strict=True), Quality()
    with naming(path):
        if len(files := data_files([path])) > 1:
            raise InputError(f"It stands for {len(files)} files. Give one table.")
        blocks, _ = _blocks(files, request, quality)
        if any(b.amounts or b.columns[0].rows is not None for b in blocks):
            table = _on_one_axis(blocks, request.options, quality, False, False)[0]
            table = table[table.notna().all(axis=1).cummax()].reset_index(drop=True)
        else:
            table = _row_for_row(blocks, request.options, quality)
    for (name, reason), count in quality.skipped.items():
        if name == WHOLE_ROW and reason != EMPTY_ROW:
            text = f"{counted(count, 'row is', 'rows are')} not data: {reason}."
            quality.note(Finding("skipped values", text))
    for note in quality.notes:
        _LOG.warning("%s: %s", path, note)
    return table
