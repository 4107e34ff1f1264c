"""Cuts the text below the header into cells."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from chiller_models import InputError
from chillertwin.tables.cells import layout as layouts
from chillertwin.tables.cells.layout import NUMBER, Layout, cell_kind
from chillertwin.tables.cells.other_rows import is_summary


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


def split_rows(
    text: bytes, start: int, separator: str, layout: Layout
) -> tuple[pa.Table, np.ndarray, list[str]]:
    """The cells, each row's line, and a complaint about each row that has the wrong number."""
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
        elif len(cells) < layout.least_width and is_summary(next(filter(None, cells))):
            mended[position] = cells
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
