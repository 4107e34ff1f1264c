"""Finds the separator, the header rows and the first data row from the head of a file."""

import csv
import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import zip_longest

from chiller_models import InputError
from chiller_models.words import counted
from chillertwin.tables.cells.headers import names_time, split_header
from chillertwin.tables.options import Reading, setting
from chillertwin.units import quantity_of

HEAD_LINES = 400
SPACES = " "
NUMBER, STAMP, WORD, BLANK = "number", "stamp", "word", "blank"

_NUMBER = re.compile(
    r"(?:'|=\")?[-+\u2212(]?(?:\d{1,3}(?:[ '\u2019\xa0\u202f.,]\d{3})+|\d+|(?=[.,]\d))"
    r"(?:[.,]\d*)?(?:[eEdD][-+]?\d+)?[)\"-]?\s*([^\d.,\s].*)?"
)
_STAMP = re.compile(
    r"(?:[^\W\d]{2,9}[.,]? +){0,2}"
    r"(?:\d{1,4}[-/.] ?\d{1,2}[-/.] ?\d{1,4}|\d{1,2}[-/. ]+[^\W\d]{3,9}[-/. ,]+\d{2,4}"
    r"|\d{1,2},? \d{4}|\d{8}T\d+Z?|\d+/\d+(?= +\d+:)|\d{1,2}(?= +\d+:)|(?=\d+:\d\d))"
    r"[\sT_,-]*(?:\d+(?:[:.h]\d\d)+(?:[.,:]\d+)?[\w\s.:+()/-]*)?"
)

Row = Sequence[str]


@lru_cache(maxsize=20_000)
def cell_kind(cell: str) -> str:
    if not cell:
        return BLANK
    if (match := _NUMBER.fullmatch(cell)) and (not match[1] or quantity_of(match[1])):
        return NUMBER
    return STAMP if len(cell) < 80 and _STAMP.fullmatch(cell) else WORD


def _is_value(cell: str) -> bool:
    return cell_kind(cell) in (NUMBER, STAMP)


def split_line(line: str, separator: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        cells = [line[:80]]
    return [cell.strip().lstrip("\ufeff") for cell in cells]


def spaces_to_tabs(text: bytes) -> bytes:
    """For columns lined up with spaces. A unit in brackets stays with its name."""
    text = re.sub(rb"(?m)^[ \t]+|[ \t]+$", b"", text)
    return re.sub(rb'("[^"\n]*")|[ \t]+(?![ \t\[(])', lambda match: match[1] or b"\t", text)


def find_separator(lines: Sequence[str]) -> str:
    """The one that cuts the most whole numbers and stamps out of the lines, and least else."""
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?\s*', lines[0], re.I)):
        return declared[1]
    sample = [line for line in lines if re.search(r"\d", line)][-40:] or lines[:1]

    def score(separator: str) -> int:
        rows = [row for line in sample if len(row := split_line(line, separator)) > 1]
        # A piece with a tab or semicolon in it was cut at a decimal comma.
        whole = [row for row in rows if not any(_has_number_beside(cell) for cell in row)]
        return sum(_is_value(cell) for row in whole for cell in row) + len(whole)

    best = max("\t;|,", key=score)
    lined_up = sum(len(line.split()) > 2 for line in sample) > len(sample) / 2
    return SPACES if lined_up and score(best) < len(sample) / 2 < score(SPACES) else best


def _has_number_beside(cell: str) -> bool:
    return bool(re.search(r'\d"?\s*[;\t|]\s*"?[-+]?\d', cell))


@dataclass(frozen=True)
class Heading:
    header: str
    unit: str | None
    others: tuple[str, ...]
    """What further header rows and the preamble call the column."""
    group: str = ""
    """The cell above it that spans several columns."""


@dataclass(frozen=True)
class Layout:
    first_row: int
    """Of the data, counted from 0."""
    width: int
    """The usual number of cells in a data row."""
    least_width: int
    """A row with fewer cells has lost one, so its numbers may stand in the wrong columns."""
    headings: tuple[Heading, ...]
    preamble: tuple[Row, ...]


@dataclass(frozen=True)
class _Shape:
    """What the rows at the end of the sample look like."""

    width: int
    filled: list[int]
    valued: list[int]
    stamps: list[int]
    always: list[int]

    @classmethod
    def of(cls, rows: Sequence[Row]) -> "_Shape":
        with_values = [row for row in rows if any(map(_is_value, row))]
        if not with_values:
            raise InputError(
                f"There is no number in its first {counted(len(rows), 'line')}. Give a table "
                "with a header and at least one row of data."
            )
        widths: Counter[int] = Counter()
        for row in with_values[-60:]:
            widths[len(row)] += sum(map(_is_value, row)) ** 2
        width = widths.most_common(1)[0][0]
        alike = [row for row in with_values if len(row) == width]
        body = alike[len(alike) // 2 :][-60:]
        kinds = [Counter(cell_kind(row[column]) for row in body) for column in range(width)]

        def where(share: float, *wanted: str) -> list[int]:
            return [i for i, n in enumerate(kinds) if sum(n[k] for k in wanted) > share * len(body)]

        return cls(
            width,
            filled=where(0.3, NUMBER, STAMP, WORD),
            valued=where(0.3, NUMBER, STAMP),
            stamps=where(0.6, STAMP),
            always=where(0.9, NUMBER, STAMP),
        )

    def is_header(self, row: Row) -> bool:
        kinds = [cell_kind(cell) if cell != "1" else WORD for cell in _cells(row, self.valued)]
        words = sum(bool(re.search(r"[^\W\d]|%", cell)) for cell in _cells(row, self.filled))
        with_units = sum(bool(re.search(r"[^\W\d].*\[.+\]$", cell)) for cell in row)
        values = kinds.count(NUMBER) + kinds.count(STAMP)
        return values <= with_units * (with_units > 1) and 2 * words >= max(len(self.filled), 1)

    def is_data(self, row: Row) -> bool:
        if self.stamps:
            has_stamp = cell_kind(_cells(row, self.stamps)[0]) == STAMP
            return has_stamp and (len(row) >= self.width or sum(map(bool, row)) > 1)
        values = sum(map(_is_value, _cells(row, self.valued)))
        labelled = 0 in self.always and cell_kind(_cells(row, [0])[0]) == WORD
        return 2 * values >= len(self.valued) and values > 0 and not labelled


def _cells(row: Row, columns: Sequence[int]) -> list[str]:
    return [row[column] if column < len(row) else "" for column in columns]


def _unit_in(cell: str) -> str:
    return cell.strip("[]() ")


def is_units_row(row: Row) -> bool:
    cells = [cell for cell in row if cell]
    known = sum(bool(quantity_of(_unit_in(cell))) or cell[0] + cell[-1] == "[]" for cell in cells)
    has_word = any(quantity_of(_unit_in(cell)) not in (None, "1") for cell in cells)
    return has_word and 2 * known >= len(cells) - 1


def _header_block(rows: Sequence[Row], end: int, shape: _Shape) -> list[int]:
    """The header rows that stand together, nearest above the data."""
    block: list[int] = []
    for index in reversed(range(end)):
        row = rows[index]
        if shape.is_header(row) or (is_units_row(row) and not shape.is_data(row)):
            block.insert(0, index)
        elif not any(row) and any(not is_units_row(rows[i]) for i in block):
            break
    return block


def _names_row(rows: Sequence[Row], block: Sequence[int], shape: _Shape) -> int:
    def score(index: int) -> tuple[float, int]:
        row = rows[index]
        distinct = len(set(_cells(row, shape.filled)) - {""})
        timed = any(names_time(cell) for cell in _cells(row, shape.stamps or [0]))
        with_units = any(split_header(cell)[1] for cell in row)
        surplus = sum(map(bool, row[shape.width + 1 :]))
        return distinct + 1.5 * timed + with_units - bool(surplus) / 2, -index

    return max([i for i in block if not is_units_row(rows[i])] or block, key=score)


def _from_preamble(header: str, preamble: Sequence[Row]) -> list[str]:
    """A line such as ``Point_1:,name`` or ``101,name`` names the column Point_1 or 101."""
    label = split_header(header)[0]
    return [
        row[1]
        for row in preamble
        if len(row) > 1 and cell_kind(row[1]) == WORD and label and row[0].rstrip(": ") == label
        if row[0].endswith(":") or row[0].isdigit()
    ]


def _groups(above: Row, headers: Row, valued: Sequence[int]) -> list[str]:
    """For each column, the merged cell over it. Such a cell is written once: at its left end, or
    anywhere over a run of headers that the next run repeats."""
    labels = {index: cell for index, cell in enumerate(above) if cell_kind(cell) == WORD}
    measured = {index: headers[index] for index in valued if 0 < index < len(headers)}
    counts, runs, seen = Counter(measured.values()), [0], set[str]()
    for index, header in measured.items():
        if header in seen:
            runs, seen = [*runs, index], set()
        seen.add(header)
    if 0 in labels and len(labels) == len(runs) + 1:
        del labels[0]  # it heads the time

    def fits(starts: Sequence[int]) -> bool:
        """Each span has one label and no header twice, and only shared columns precede them."""
        placed = [(bisect_right(starts, index), header) for index, header in measured.items()]
        return (
            [bisect_right(starts, index) for index in labels] == list(range(1, len(starts) + 1))
            and len(set(placed)) == len(placed)
            and all(span or (len(runs) > 1 and counts[header] == 1) for span, header in placed)
        )

    is_sparse = 1 < len(labels) <= len(headers) / 2
    starts = next(filter(fits, (list(labels), runs)), []) if is_sparse else []
    texts = ["", *labels.values()]
    return [texts[bisect_right(starts, index)] for index in range(len(headers))]


def _headings(
    rows: Sequence[Row], block: Sequence[int], names: int, shape: _Shape
) -> list[Heading]:
    units = next((rows[i] for i in reversed(block) if i != names and is_units_row(rows[i])), [])
    further = [rows[i] for i in block if i != names and rows[i] is not units]
    headers = list(rows[names])
    headers[0] = headers[0].lstrip("#<> ")
    above = next((row for row in reversed(rows[: block[0]]) if any(row)), [])
    groups = _groups(above, headers, [i for i in shape.valued if i not in shape.stamps])
    headings = []
    for column, (header, unit, group) in enumerate(
        zip_longest(headers, units, groups, fillvalue="")
    ):
        others = [row[column] for row in further if column < len(row) and row[column]]
        if headers.count(header) > 1 and names - 1 in block:  # under a cell that spans columns
            spanning = [cell for cell in rows[names - 1][: column + 1] if cell]
            header = " ".join([*spanning[-1:], header])
        elif headers.count(header) > 1 and group:
            others.append(group)
        if mapped := _from_preamble(header, rows[:names]):
            others, header = [header, *others], mapped[0]
        found = [split_header(text)[1] for text in (header, *others)]
        stated = found[0] or _unit_in(unit) or next(filter(quantity_of, found), None)
        headings.append(Heading(header, stated, tuple(others), group))
    return headings


def _with_units_rejoined(row: Row, width: int) -> Row:
    """``flow, l/s`` without quotes is two cells of a header over one cell of data."""
    if len(row) <= width or any(cell_kind(cell) in (NUMBER, STAMP) for cell in row):
        return row
    cells = [row[0]]
    for cell in row[1:]:
        if cell and split_header(f"{cells[-1]}, {cell}") == (cells[-1], cell):
            cells[-1] += f", {cell}"
        else:
            cells.append(cell)
    return cells if len(cells) >= width and not is_units_row(row[::2]) else row


def find_layout(rows: Sequence[Row], options: Reading) -> Layout:
    shape = _Shape.of(rows)
    as_written, rows = rows, [_with_units_rejoined(row, shape.width) for row in rows]
    if options.header_row:
        top = options.header_row - 1
    else:
        top = next((i for i, row in enumerate(rows) if shape.is_header(row)), len(rows))
    first = next((i for i in range(top + 1, len(rows)) if shape.is_data(rows[i])), None)
    above = sum(map(shape.is_data, rows[:top]))
    if shape.width == 2 and not options.header_row and (first is None or above > 2):
        first = next((i for i, row in enumerate(rows) if shape.is_data(row)), 0)
        bare = (Heading("time", None, ()), Heading("value", None, ()))
        return Layout(first, 2, 2, bare, tuple(rows[:first]))
    if first is None:
        raise InputError(
            "No header with data below it was found. Name the columns in a row above the "
            f"numbers, or {setting('header_row', 'separator')}. If the commas are decimal "
            "marks, separate the columns with semicolons."
        )
    if options.header_row:
        block = [i for i in range(top, first) if i == top or not any(map(_is_value, rows[i]))]
        names = top
    else:
        block = _header_block(rows, first, shape)
        names = _names_row(rows, block, shape)
    if not any(rows[names]):
        raise InputError(f"Line {names + 1} is empty, so it is no header. Correct header_row.")
    if not shape.stamps:  # with no stamp to tell, a first row of words such as "Bad" is data
        last = max([names, *(i for i in block if is_units_row(rows[i]))])
        block = [i for i in block if i <= last]
    first = max(block) + 1
    lengths = [len(row) for row in rows[first:] if shape.is_data(row)]
    usual = [n for n, count in Counter(lengths).items() if count > max(len(lengths) / 5, 2)]
    least = min([max(shape.always, default=0) + 1, *usual])
    headings = tuple(_headings(rows, block, names, shape))
    return Layout(first, shape.width, least, headings, tuple(as_written[:first]))
