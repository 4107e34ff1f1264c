"""Reads every column of an export that might be a measurement."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from chiller_models import InputError
from chillertwin.files import naming
from chillertwin.tables.cells.layout import NUMBER, WORD
from chillertwin.tables.cells.numbers import AmbiguousMark
from chillertwin.tables.cells.sheet import Column, Sheet, read_sheet
from chillertwin.tables.clocks.stamps import AmbiguousDates
from chillertwin.tables.clocks.time_columns import find_clocks, read_clock
from chillertwin.tables.extraction import Request, readings
from chillertwin.tables.options import Reading
from chillertwin.tables.points.vocabulary import Hints, hints, without_shared_start
from chillertwin.tables.quality import Quality
from chillertwin.tables.series.merging import Series, merged

_MOST_ROWS = 50_000  # that are looked at, evenly through the record


@dataclass(frozen=True, eq=False)
class Channel:
    header: str
    keys: frozenset[str]
    unit: str | None
    hints: Hints
    file: Path | None
    """Given where the header alone does not tell it from another."""
    values: np.ndarray
    """In its own unit, on the time axis that all channels share."""


@dataclass(frozen=True)
class Survey:
    channels: list[Channel]
    questions: dict[str, str]
    """The keys of ``[reading]`` that only the user can set, each with the reason."""
    problems: list[str]


@dataclass(frozen=True)
class _Part:
    path: Path
    header: str
    names: tuple[str, ...]
    keys: frozenset[str]
    unit: str | None
    series: Series


class _Surveyor:
    """Reads on past an ambiguity, on a guess that serves only to tell the columns apart."""

    def __init__(self, options: Reading) -> None:
        self.options = options
        self.questions: dict[str, str] = {}
        self.problems: list[str] = []

    def _guess(self, key: str, value: object, error: InputError) -> None:
        self.questions[key] = str(error)
        self.options = self.options.model_copy(update={key: value})

    def _seconds(self, sheet: Sheet, clock: tuple[Column, ...]) -> np.ndarray:
        try:
            times = read_clock(sheet, clock, None, self.options, Quality())
            return times.seconds if times.offsets is None else times.seconds - times.offsets
        except AmbiguousDates as error:
            self._guess("day_first", True, error)
            return self._seconds(sheet, clock)
        except InputError as error:
            self.problems.append(f"{sheet.path.name}: {error}")
            return sheet.lines.astype(float)

    def _values(self, sheet: Sheet, column: Column) -> np.ndarray:
        try:
            return readings(
                sheet, column, "any", Request({"any": "1"}, {}, self.options), Quality()
            )
        except AmbiguousMark as error:
            self._guess("decimal", ",", error)
            return self._values(sheet, column)

    def parts(self, path: Path) -> list[_Part]:
        sheet = read_sheet(path, self.options, Quality())
        clocks = {clock[0]: clock for clock in find_clocks(sheet)}
        axes = {first: self._seconds(sheet, clock) for first, clock in clocks.items()}
        seconds, parts = next(iter(axes.values()), sheet.lines.astype(float)), []
        for column in sheet.columns:
            seconds = axes.get(column, seconds)
            if column.kind not in (NUMBER, WORD) or any(column in c for c in clocks.values()):
                continue
            values = self._values(sheet, column)
            if (known := ~np.isnan(values + seconds)).any():
                rows = ~np.isnan(seconds) if known.mean() > 0.7 else known
                names = (column.name, *column.others)
                series = Series(seconds[rows], values[rows])
                parts.append(
                    _Part(path, column.header, names, frozenset(column.keys), column.unit, series)
                )
        return parts


def _overlap(parts: Sequence[_Part]) -> bool:
    spans = sorted((part.series.seconds.min(), part.series.seconds.max()) for part in parts)
    covered = sum(end - start for start, end in spans)
    return covered > 1.5 * (max(end for _, end in spans) - spans[0][0])


def _sorted(parts: Sequence[_Part]) -> Series:
    seconds, first = np.unique(np.concatenate([p.series.seconds for p in parts]), return_index=True)
    return Series(seconds, np.concatenate([part.series.values for part in parts])[first])


def survey(files: Sequence[Path], options: Reading) -> Survey:
    surveyor, by_header = _Surveyor(options), defaultdict(list)
    for path in files:
        with naming(path):
            for part in surveyor.parts(path):
                by_header[part.header].append(part)
    if not by_header:
        raise InputError(f"{files[0]}: it has no column of numbers. Give the chiller's log.")
    # Under one header, files that follow each other are one sensor, and files side by side several.
    groups: list[tuple[list[_Part], Path | None]] = []
    for parts in by_header.values():
        is_several = len({p.keys for p in parts}) > 1 and _overlap(parts)
        groups += [([part], part.path) for part in parts] if is_several else [(parts, None)]
    series = {str(index): _sorted(parts) for index, (parts, _) in enumerate(groups)}
    axis, columns = merged(series, Quality())
    short = without_shared_start([parts[0].names[0] for parts, _ in groups])
    channels = [
        Channel(
            part.header,
            part.keys,
            part.unit,
            hints([name, *part.names[1:]]),
            file,
            values[:: max(len(axis) // _MOST_ROWS, 1)],
        )
        for ([part, *_], file), name, values in zip(groups, short, columns.values(), strict=True)
    ]
    return Survey(
        [c for c in channels if not np.isnan(c.values).all()], surveyor.questions, surveyor.problems
    )
