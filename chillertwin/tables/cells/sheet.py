"""A file as named columns of text, without the rows that are not data."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from chiller_models import InputError
from chiller_models.findings import Finding
from chillertwin.tables.cells import layout as layouts
from chillertwin.tables.cells.headers import key, split_header
from chillertwin.tables.cells.labview import as_one_table, is_labview
from chillertwin.tables.cells.layout import NUMBER, STAMP, Layout, cell_kind
from chillertwin.tables.cells.other_rows import (
    EMPTY_ROW,
    OTHER_HEADER,
    filled,
    not_data,
    remark_text,
)
from chillertwin.tables.cells.rows import split_rows
from chillertwin.tables.cells.sources import open_text
from chillertwin.tables.options import Reading, setting
from chillertwin.tables.quality import WHOLE_ROW, Quality
from chillertwin.units import quantity_of

_SAMPLE = 200
_OFTEN_LEFT_OUT = ("comment", "comments", "note", "notes", "remark", "remarks")


@dataclass(frozen=True, eq=False)
class Column:
    header: str
    """Once the points are found, it is unique in its file: a repeated one ends in ``#2``."""
    stated_unit: str | None
    others: tuple[str, ...]
    cells: pa.ChunkedArray
    rows: np.ndarray | None = None
    """Of a point in a long table: the rows of the sheet that its cells come from."""
    status: pa.ChunkedArray | None = None
    """What the logger thought of each reading."""
    machine: str | None = None
    """The chiller that it belongs to, if the file says."""
    group: str = ""
    """What the file puts it under, with others: a merged cell, or a long table's further label."""

    @cached_property
    def name(self) -> str:
        return split_header(self.header)[0]

    @cached_property
    def keys(self) -> set[str]:
        texts = (self.header, *self.others)
        names = [split_header(text)[0] for text in texts]
        return {key(part) for part in (*texts, *names, *(n.removesuffix(" in") for n in names))}

    @cached_property
    def sample(self) -> list[str]:
        """Cells that are not blank, from all over the column."""
        cells = self.cells.drop_null() if self.cells.null_count else self.cells
        rows = np.linspace(0, len(cells) - 1, min(len(cells), _SAMPLE)).astype(int)
        return [text for row in rows.tolist() if (text := cells[row].as_py().strip())]

    @cached_property
    def kind(self) -> str:
        kinds = Counter(map(cell_kind, self.sample))
        if kinds[STAMP] > max(kinds[NUMBER], len(self.sample) / 2):
            return STAMP
        return NUMBER if kinds[NUMBER] else layouts.WORD if self.sample else layouts.BLANK

    @cached_property
    def suffix(self) -> str | None:
        """A unit that is written after the numbers, as in ``72.3 °F``."""
        found = (re.fullmatch(r"[-+\d.,\s]*\d\s*([^-+\d.,\s].*)", text) for text in self.sample)
        units = Counter(match[1] for match in found if match and quantity_of(match[1]))
        return units.most_common(1)[0][0] if units else None

    @property
    def unit(self) -> str | None:
        return self.stated_unit or self.suffix

    @cached_property
    def labels(self) -> tuple[np.ndarray, list[str]]:
        """For each row, the position of its text among the different ones; and those texts."""
        coded = self.cells.fill_null("").dictionary_encode().combine_chunks()
        which, texts = pd.factorize(
            np.array([t.strip() for t in coded.dictionary.to_pylist()], "O")
        )
        return which.astype(np.int32)[coded.indices.to_numpy()], texts.tolist()

    def taking(self, rows: np.ndarray) -> "Column":
        status = None if self.status is None else self.status.take(rows)
        return replace(self, cells=self.cells.take(rows), status=status)


@dataclass(frozen=True, eq=False)
class Sheet:
    path: Path
    columns: tuple[Column, ...]
    lines: np.ndarray
    """The line of the file that each row stands on, from 1."""
    separator: str
    broken: tuple[str, ...]
    """A complaint about each row that was left out for having too few or too many cells."""
    preamble: tuple[layouts.Row, ...] = ()
    remarks: tuple[tuple[int, str], ...] = ()
    """The line and text of each title and remark, above the data or among them."""

    def place(self, row: int, column: Column) -> str:
        row = row if column.rows is None else column.rows[row]
        return f"Line {self.lines[row]}, column '{column.header}'"


def _head(text: bytes) -> tuple[list[str], list[int]]:
    """The first lines and where each starts. A line end between quotes does not end one."""
    lines: list[str] = []
    starts, position = [], 0
    record = re.compile(rb'(?:(?<![^\n,;\t])"[^"]{0,300}"|[^\n])*+')
    while position < len(text) and len(lines) < layouts.HEAD_LINES:
        match = record.match(text, position)
        assert match
        lines.append(match[0].decode().replace("\n", " "))
        starts.append(position)
        position = match.end() + 1
    return lines, starts


def _columns(table: pa.Table, layout: Layout, quality: Quality) -> list[Column]:
    columns = []
    for index, cells in enumerate(table.columns):
        heading = layout.headings[index] if index < len(layout.headings) else None
        if heading is None and cells.null_count < len(cells) / 2:
            raise InputError(
                f"Its rows have {layout.width} cells and its header has {len(layout.headings)}. "
                "Name every column. If the commas are decimal marks, separate the columns with "
                f"semicolons; or {setting('header_row')}."
            )
        if heading:
            columns.append(
                Column(heading.header, heading.unit, heading.others, cells, group=heading.group)
            )
    bare = [c.header for c in columns[layout.width :] if not c.sample]
    if bare := [header for header in bare if header and key(header) not in _OFTEN_LEFT_OUT]:
        quality.note(
            Finding(
                "guessed layout",
                f"The header is longer than the rows, so {', '.join(bare[:4])} got no values.",
                "Check that no name has a separator in it.",
            )
        )
    return columns


def with_unique_headers(columns: Sequence[Column]) -> tuple[Column, ...]:
    columns, seen = list(columns), Counter[str]()
    for index, column in enumerate(columns):
        header = column.header or f"column {index + 1}"
        seen[key(header)] += 1
        if seen[key(header)] > 1:
            columns[index] = replace(
                column, header=f"{header} #{seen[key(header)]}", others=(header, *column.others)
            )
        elif not column.header:
            columns[index] = replace(column, header=header)
    return tuple(columns)


def read_sheet(path: Path, options: Reading, quality: Quality) -> Sheet:
    """The columns as the file has them. Their headers may be empty, or repeated."""
    text = open_text(path, options, quality)
    text = as_one_table(text, quality) if is_labview(text) else text
    lines, starts = _head(text)
    if not any(line.strip() for line in lines):
        raise InputError("It is empty. Give a table with a header and at least one row of data.")
    separator = options.separator or layouts.find_separator(lines)
    if separator == layouts.SPACES:
        text, separator = layouts.spaces_to_tabs(text), "\t"
        lines, starts = _head(text)
    layout = layouts.find_layout([layouts.split_line(line, separator) for line in lines], options)
    if f'{separator} "' in "".join(lines[layout.first_row :]):  # Arrow wants the quote first
        text = re.sub(rb'(?<=%b) +(?=")' % re.escape(separator.encode()), b"", text)
        starts = _head(text)[1]
    table, line_numbers, broken = split_rows(text, starts[layout.first_row], separator, layout)
    quality.skip(WHOLE_ROW, "too few or too many cells", len(broken))
    remarks = [(line, remark_text(row)) for line, row in enumerate(layout.preamble, 1)]
    if reasons := not_data(table, layout):
        worded = np.array([row for row, reason in reasons.items() if reason != EMPTY_ROW], int)
        texts = map(remark_text, filled(table.take(worded)))
        remarks += zip(line_numbers[worded].tolist(), texts, strict=True)
        keep = np.ones(len(table), bool)
        keep[list(reasons)] = False
        for row in (row for row, reason in reasons.items() if reason == OTHER_HEADER):
            if keep[row:].any():
                raise InputError(
                    f"Line {line_numbers[row]} is a header that differs from the first, with data "
                    "below it. Save each part as a file of its own, and give them all."
                )
        table, line_numbers = table.filter(keep), line_numbers[keep]
        for reason, count in Counter(reasons.values()).items():
            quality.skip(WHOLE_ROW, reason, count)
    columns = tuple(_columns(table, layout, quality))
    return Sheet(
        path,
        columns,
        line_numbers,
        separator,
        tuple(broken),
        layout.preamble,
        tuple(sorted(remarks)),
    )


def find_column(columns: Sequence[Column], wanted: str) -> list[Column]:
    """Those that go by this name: by their whole header if any does, else by any other name."""
    return (
        [column for column in columns if column.header == wanted]
        or [column for column in columns if key(column.header) == key(wanted)]
        or [column for column in columns if key(wanted) in column.keys]
    )
