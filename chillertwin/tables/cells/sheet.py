"""A file as named columns of text, without the rows that are not data."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from chiller_models import InputError
from chillertwin.tables.cells import layout as layouts
from chillertwin.tables.cells.headers import key, split_header
from chillertwin.tables.cells.layout import NUMBER, STAMP, Layout, cell_kind
from chillertwin.tables.cells.sources import open_text
from chillertwin.tables.options import Reading, setting
from chillertwin.tables.quality import WHOLE_ROW, Quality
from chillertwin.units import quantity_of

_SAMPLE = 200
_SUMMARY = re.compile(
    r"(grand )?(totals?|sum|summe|average|avg|mean|mittelwert|min(imum)?|max(imum)?|count)\b"
    r"[a-z :]*",
    re.I,
)


@dataclass(frozen=True, eq=False)
class Column:
    header: str
    """Unique in its file: a repeated one ends in ``#2``."""
    stated_unit: str | None
    others: tuple[str, ...]
    cells: pa.ChunkedArray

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
        return [text for row in rows if (text := cells[int(row)].as_py().strip())]

    @cached_property
    def kind(self) -> str:
        kinds = Counter(map(cell_kind, self.sample))
        if kinds[STAMP] > max(kinds[NUMBER], len(self.sample) / 2):
            return STAMP
        return NUMBER if kinds[NUMBER] else layouts.WORD if self.sample else layouts.BLANK

    @cached_property
    def suffix(self) -> str | None:
        """A unit that is written after the numbers, as in ``72.3 °F``."""
        found = (re.fullmatch(r"[-+\d.,\s]*\d\s*(\D.*)", text) for text in self.sample)
        units = Counter(match[1] for match in found if match and match[1] != "-")
        return next((unit for unit, _ in units.most_common() if quantity_of(unit)), None)

    @property
    def unit(self) -> str | None:
        return self.stated_unit or self.suffix


@dataclass(frozen=True, eq=False)
class Sheet:
    path: Path
    columns: tuple[Column, ...]
    lines: np.ndarray
    """The line of the file that each row stands on, from 1."""
    separator: str
    broken: tuple[str, ...]
    """A complaint about each row that was left out for having too few or too many cells."""

    def place(self, row: int, column: Column) -> str:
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


def _parse(
    body: pa.Buffer, separator: str, width: int, quoted: bool
) -> tuple[pa.Table, dict[int, str]]:
    """The rows of the usual width, and the text of the others by their position."""
    ragged: dict[int, str] = {}

    def set_aside(row: pyarrow.csv.InvalidRow) -> str:
        ragged[row.number - 1] = row.text
        return "skip"

    names = [str(column) for column in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            body,
            # One thread, since only then does Arrow know the number of a ragged row.
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=1 << 23),
            pyarrow.csv.ParseOptions(
                delimiter=separator,
                newlines_in_values=quoted,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()),
                null_values=[""],
                strings_can_be_null=True,
                check_utf8=False,
            ),
        )
    except pa.ArrowInvalid as error:
        raise InputError(
            f"Its rows cannot be told apart ({str(error)[:200]}). Look for a quotation mark "
            "that is not closed."
        ) from error
    return table, ragged


def _unclosed(line: int) -> InputError:
    return InputError(f"Line {line} opens a quotation mark and does not close it. Remove it.")


def _check_quotes(table: pa.Table, separator: str, lines: np.ndarray) -> None:
    """A cell may have several lines, but one that holds whole rows has swallowed them."""
    row = rf"\n\s*[-+]?\d([^\n]*\x{{{ord(separator):x}}}){{{min(table.num_columns - 1, 50)}}}"
    for column in table.columns:
        if (first := pc.index(pc.match_substring_regex(column, row), True).as_py()) >= 0:
            raise _unclosed(lines[first])


def _rows(
    text: bytes, start: int, separator: str, layout: Layout
) -> tuple[pa.Table, np.ndarray, list[str]]:
    quoted = text.find(b'"', start) >= 0
    table, ragged = _parse(pa.py_buffer(text).slice(start), separator, layout.width, quoted)
    count = len(table) + len(ragged)
    positions = np.delete(np.arange(count), list(ragged))
    if quoted and text.count(b"\n", start, len(text) - 1) >= count:
        _check_quotes(table, separator, positions + layout.first_row + 1)
    width, mended, broken = max(layout.width, len(layout.headings)), {}, []
    for column in range(layout.width, width):
        table = table.append_column(str(column), pa.nulls(len(table), pa.string()))
    for position, line in ragged.items():
        line_number = layout.first_row + position + 1
        if "\n" in line.strip():
            raise _unclosed(line_number)
        cells = layouts.split_line(line.replace("\n", " "), separator)
        is_remark = line.lstrip().startswith("#") or not any(
            cell_kind(cell) == NUMBER for cell in cells
        )
        if is_remark:
            mended[position] = [line.strip() and f"#{line}"]
        elif len(cells) < layout.least_width or any(cells[width:]):
            broken.append(
                f"Line {line_number} has {len(cells)} cells, and most have {layout.width}"
            )
        else:
            mended[position] = cells
    if mended:
        padded = ([*cells, *[""] * width][:width] for cells in mended.values())
        extra = [
            pa.array([cell or None for cell in c], pa.string()) for c in zip(*padded, strict=True)
        ]
        table = pa.concat_tables([table, pa.table(extra, table.column_names)])
        positions = np.concatenate([positions, list(mended)])
        if (np.diff(positions) < 0).any():
            order = np.argsort(positions, kind="stable")
            table, positions = table.take(order), positions[order]
    return table, positions + layout.first_row + 1, broken


def _not_data(table: pa.Table, layout: Layout) -> dict[int, str]:
    """Empty rows, remarks, repeated headers and totals, with the reason for each."""
    rows, rest = np.arange(len(table)), table
    for column in table.column_names:  # each column has fewer rows left to look at
        has_value = pc.match_substring_regex(rest[column], r'^[\s"=(\x{2212}+-]*[.,]?\d')
        without = ~has_value.fill_null(False).to_numpy()
        rows, rest = rows[without], rest.filter(without)
    headers = {tuple(filter(None, row)) for row in layout.preamble}
    reasons = {}
    cells_by_row = zip(*(column.to_pylist() for column in rest.columns), strict=True)
    for row, raw in zip(rows.tolist(), cells_by_row, strict=True):
        cells = tuple(filter(None, (cell and cell.strip().lstrip("\ufeff") for cell in raw)))
        if not cells:
            reasons[row] = "empty row"
        elif cells in headers:
            reasons[row] = "repeated header"
        elif not any(cell_kind(cell) == STAMP for cell in cells) and (
            2 * len(cells) <= layout.width
            or cells[0].startswith("#")
            or not re.search(r"\w", "".join(cells))
        ):
            reasons[row] = "remark"
    ending = [(cell or "").strip() for cell in table[0][-12:].to_pylist()]
    is_labelled = not any(cell_kind(cell) in (NUMBER, STAMP) for cell in ending)
    for row, label in enumerate(ending, start=len(table) - len(ending)):
        # Among labelled cases, "min" and "max" are cases too.
        if row and _SUMMARY.fullmatch(label) and (not is_labelled or "total" in label.lower()):
            reasons[row] = "total or other summary"
    return reasons


def _named_after_point(columns: list[Column], path: Path, layout: Layout) -> list[Column]:
    """In a file of one sensor, the sensor's name is in the preamble or the file's name."""
    values = [c for c in columns[1:] if key(c.name) in ("value", "val", "wert", "valor", "")]
    numbers = [column for column in columns[1:] if column.kind == NUMBER]
    if len(values) != 1 and len(numbers) != 1:
        return columns
    column = values[0] if len(values) == 1 else numbers[0]
    points = [
        re.split("[/:]", row[0])[-1].strip()
        for row in layout.preamble
        if row and row[0].lower().startswith("history:")
    ]
    names = [*points, path.stem]
    unit = column.stated_unit or next(filter(None, (split_header(n)[1] for n in names)), None)
    texts = [*names, column.header] if column in values else [column.header, *names]
    named = Column(texts[0], unit, (*texts[1:], *column.others), column.cells)
    return [named if each is column else each for each in columns]


def _columns(table: pa.Table, layout: Layout, path: Path) -> list[Column]:
    columns, seen = [], Counter[str]()
    for index, cells in enumerate(table.columns):
        heading = layout.headings[index] if index < len(layout.headings) else None
        if heading is None and cells.null_count < len(cells) / 2:
            raise InputError(
                f"Its rows have {layout.width} cells and its header has {len(layout.headings)}. "
                "Name every column. If the commas are decimal marks, separate the columns with "
                f"semicolons; or {setting('header_row')}."
            )
        if heading:
            columns.append(Column(heading.header, heading.unit, heading.others, cells))
    columns = _named_after_point(columns, path, layout)
    for index, column in enumerate(columns):
        header = column.header or f"column {index + 1}"
        seen[key(header)] += 1
        if seen[key(header)] > 1:
            columns[index] = replace(
                column, header=f"{header} #{seen[key(header)]}", others=(header, *column.others)
            )
        elif not column.header:
            columns[index] = replace(column, header=header)
    return columns


def read_sheet(path: Path, options: Reading, quality: Quality) -> Sheet:
    text = open_text(path, options, quality)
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
    table, line_numbers, broken = _rows(text, starts[layout.first_row], separator, layout)
    quality.skip(WHOLE_ROW, "too few or too many cells", len(broken))
    if reasons := _not_data(table, layout):
        keep = np.ones(len(table), bool)
        keep[list(reasons)] = False
        table, line_numbers = table.filter(keep), line_numbers[keep]
        for reason, count in Counter(reasons.values()).items():
            quality.skip(WHOLE_ROW, reason, count)
    return Sheet(path, tuple(_columns(table, layout, path)), line_numbers, separator, tuple(broken))


def find_column(columns: Sequence[Column], wanted: str) -> list[Column]:
    """Those that go by this name: by their whole header if any does, else by any other name."""
    return (
        [column for column in columns if column.header == wanted]
        or [column for column in columns if key(column.header) == key(wanted)]
        or [column for column in columns if key(wanted) in column.keys]
    )
