"""Reads every column of an export that might be a measurement."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from chiller_models import InputError
from chillertwin.files import naming
from chillertwin.tables.cells.layout import NUMBER, WORD
from chillertwin.tables.cells.numbers import AmbiguousMark
from chillertwin.tables.cells.sheet import Column, Sheet
from chillertwin.tables.clocks.stamps import DAY, AmbiguousDates
from chillertwin.tables.clocks.time_columns import Clock, clock_of, find_clocks, read_clock
from chillertwin.tables.extraction import Request, readings
from chillertwin.tables.options import Reading
from chillertwin.tables.points.export import read_export
from chillertwin.tables.points.machines import choose_one, without_label
from chillertwin.tables.points.vocabulary import Hints, hints, without_shared_start
from chillertwin.tables.quality import Quality
from chillertwin.tables.series.amounts import AMOUNT_OF, Amount, Counter, as_rate
from chillertwin.tables.series.changes import AmbiguousHold
from chillertwin.tables.series.merging import merged
from chillertwin.tables.series.readings import Series, joined
from chillertwin.units import convert, is_same_unit, quantity_of

_MOST_ROWS = 50_000  # that are looked at, evenly through the record
_RATE_OF = {amount: rate for rate, amount in AMOUNT_OF.items()}


@dataclass(frozen=True, eq=False)
class Channel:
    header: str
    name: str
    """Without its unit, its machine, or a path that all share."""
    keys: frozenset[str]
    unit: str | None
    hints: Hints
    file: Path | None
    """Given where the header alone does not tell it from another."""
    values: np.ndarray
    """On the time axis that all channels share. In ``measures`` if it has a known unit."""
    is_own: bool
    """Its name says that it belongs to the machine."""
    has_one_unit: bool
    """False if the files differ."""

    @property
    def measures(self) -> str | None:
        """The project's unit for it. An energy or a volume counts as its rate."""
        quantity = quantity_of(self.unit)
        return _RATE_OF.get(quantity or "", quantity)


@dataclass(frozen=True)
class Survey:
    channels: list[Channel]
    questions: dict[str, str]
    """The keys of ``[reading]`` that only the user can set, each with the reason."""
    problems: list[str]
    machine: str | None
    headers: list[str]
    """Of all columns, also those with no numbers."""


@dataclass(frozen=True)
class _Part:
    path: Path
    column: Column
    series: Series
    is_timed: bool


class _Surveyor:
    """Reads on past an ambiguity, on a guess that serves only to tell the columns apart."""

    def __init__(self, options: Reading) -> None:
        self.options, self.quality = options, Quality()
        self.questions: dict[str, str] = {}
        self.problems: list[str] = []

    def _guess(self, key: str, value: object, error: InputError) -> None:
        self.questions[key] = str(error)
        self.options = self.options.model_copy(update={key: value})

    def _seconds(self, sheet: Sheet, clock: Clock) -> np.ndarray | None:
        try:
            times = read_clock(sheet, clock, None, self.options, self.quality)
            return times.seconds if times.offsets is None else times.seconds - times.offsets
        except AmbiguousDates as error:
            self._guess("day_first", True, error)
            return self._seconds(sheet, clock)
        except InputError as error:
            self.problems.append(f"{sheet.path.name}: {error}")
            return None

    def _values(self, sheet: Sheet, column: Column) -> np.ndarray:
        try:
            request = Request({"any": "1"}, {}, self.options)
            values = readings(sheet, column, "any", request, Quality())
        except AmbiguousMark as error:
            self._guess("decimal", ",", error)
            return self._values(sheet, column)
        wanted = quantity_of(column.unit)
        return convert(values, column.unit, wanted) if column.unit and wanted else values

    def parts(self, sheet: Sheet) -> list[_Part]:
        clocks, parts = find_clocks(sheet), []
        axes = {clock: self._seconds(sheet, clock) for clock in clocks}
        for column in sheet.columns:
            if column.kind not in (NUMBER, WORD) or any(column in clock for clock in clocks):
                continue
            axis = axes.get(clock_of(column, sheet, clocks))
            seconds = sheet.lines.astype(float) if axis is None else axis
            seconds = seconds if column.rows is None else seconds[column.rows]
            series = Series(seconds, self._values(sheet, column)).where(~np.isnan(seconds))
            if len(series.known().values):
                is_timed = axis is not None and bool((series.seconds % DAY).any())
                parts.append(_Part(sheet.path, column, series, is_timed))
        return parts

    def whole(self, parts: Sequence[_Part]) -> Series | Counter:
        """One sensor through all its files. Rows that are no log stay in their order."""
        column, pieces = parts[0].column, [part.series for part in parts]
        if not all(part.is_timed for part in parts):
            values = np.concatenate([piece.values for piece in pieces])
            return Series(np.arange(len(values), dtype=float), values)
        try:
            series = joined(f"'{column.header}'", pieces, Quality())
        except InputError:
            if len(parts) > 1:
                raise
            seconds, first = np.unique(pieces[0].seconds, return_index=True)
            series = Series(seconds, pieces[0].values[first])
        if quantity_of(column.unit) not in _RATE_OF:
            return series
        with suppress(InputError):  # calibration says so, if the column is wanted
            size = convert(1.0, column.unit or "", quantity_of(column.unit) or "")
            counted = Series(series.seconds, series.values / size)
            return as_rate(column.header, counted, Amount(size, self.options.counters), Quality())
        return series

    def lined_up(self, series: dict[str, Series | Counter]) -> list[np.ndarray]:
        try:
            axis, columns = merged(series, Quality(), self.options.change_of_value)
        except AmbiguousHold as error:
            self._guess("change_of_value", True, error)
            return self.lined_up(series)
        return [values[:: max(len(axis) // _MOST_ROWS, 1)] for values in columns.values()]


def _overlap(parts: Sequence[_Part]) -> bool:
    spans = sorted((part.series.seconds.min(), part.series.seconds.max()) for part in parts)
    covered = sum(end - start for start, end in spans)
    return covered > 1.5 * (max(end for _, end in spans) - spans[0][0])


def _channel(parts: Sequence[_Part], file: Path | None, name: str, values: np.ndarray) -> Channel:
    column = parts[0].column
    return Channel(
        column.header,
        name,
        frozenset(column.keys),
        column.unit,
        hints([name, *column.others]),
        file,
        values,
        column.machine is not None,
        all(is_same_unit(part.column.unit or "", column.unit or "") for part in parts),
    )


def survey(files: Sequence[Path], options: Reading) -> Survey:
    surveyor, by_header = _Surveyor(options), defaultdict(list)
    export = read_export(files, options, surveyor.quality)
    if len(export.machines) > 1 and not export.machine:
        with naming(files[0] if len(files) == 1 else files[0].parent):
            raise InputError(choose_one(export.machines))
    for sheet in export.sheets:
        with naming(sheet.path):
            for part in surveyor.parts(sheet):
                by_header[part.column.header].append(part)
    # Under one header, files that follow each other are one sensor, and files side by side several.
    groups: list[tuple[list[_Part], Path | None]] = []
    for parts in by_header.values():
        is_several = len({frozenset(p.column.keys) for p in parts}) > 1 and _overlap(parts)
        groups += [([part], part.path) for part in parts] if is_several else [(parts, None)]
    columns = [parts[0].column for parts, _ in groups]
    names = without_shared_start([column.name for column in columns])
    names = [
        without_label(n, c.machine) if c.machine else n for n, c in zip(names, columns, strict=True)
    ]
    series = {
        f"'{file.name if file else parts[0].column.header}' ({index})": surveyor.whole(parts)
        for index, (parts, file) in enumerate(groups, 1)
    }
    lined_up = surveyor.lined_up(series) if series else []
    channels = [
        _channel(parts, file, name, values)
        for (parts, file), name, values in zip(groups, names, lined_up, strict=True)
        if not np.isnan(values).all()
    ]
    guesses = [note for note in surveyor.quality.notes if note.kind.startswith("guessed")]
    headers = [column.header for sheet in export.sheets for column in sheet.columns]
    problems = [*surveyor.problems, *guesses]
    return Survey(channels, surveyor.questions, problems, export.machine, headers)
