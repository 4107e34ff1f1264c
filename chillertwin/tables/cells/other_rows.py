"""Finds the rows below the header that are not data."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from chillertwin.tables.cells.headers import key, split_header
from chillertwin.tables.cells.layout import NUMBER, STAMP, WORD, Layout, cell_kind, is_units_row

EMPTY_ROW, SUMMARY_ROW, OTHER_HEADER = "empty row", "total or other summary", "another header"
_STATISTIC = (
    r"(sub|grand ?)?totals?|sums?|averages?|avg|mean|median|min(imum|ima)?|max(imum|ima)?|count|"
    r"st(an)?d(ard)?\.? ?dev\w*|std|summary|statistics|integral|summe|gesamt|mittel(wert)?|"
    r"durchschnitt|promedio|media|suma|moyenne|somme|totale|m[ií]nimo|m[aá]ximo|"
    r"(平均|最大|最小)[值値]?|[合总總][计計]"
)
_STARTS_A_VALUE = r'^[\s"=\'(\x{2212}+-]*[.,]?\d'
_LONGEST_ENDING = 80  # rows of summaries


def is_summary(label: str) -> bool:
    """Such as ``Average:`` or ``Time of Maximum``."""
    return len(label) < 80 and bool(re.search(rf"(?i)(?<![^\W_])({_STATISTIC})(?![^\W_])", label))


def _without_value(cells: pa.ChunkedArray) -> np.ndarray:
    return ~pc.match_substring_regex(cells, _STARTS_A_VALUE).fill_null(False).to_numpy()


def filled(table: pa.Table) -> list[tuple[str, ...]]:
    rows = zip(*(column.to_pylist() for column in table.columns), strict=True)
    return [tuple(filter(None, (c and c.strip().lstrip("\ufeff") for c in row))) for row in rows]


def remark_text(cells: Sequence[str]) -> str:
    return " ".join(filter(None, cells)).strip('#",; \t')


def _as_cells(cells: tuple[str, ...]) -> tuple[str, ...]:
    """A line of another width than the data is held whole, as a remark."""
    return tuple(re.split(r'"?[,;\t|]\s*"?', cells[0].strip('#"'))) if len(cells) == 1 else cells


def _is_another_header(cells: tuple[str, ...], layout: Layout) -> bool:
    """The same names in another order or with other units, as where two exports were joined."""
    names = [key(split_header(heading.header)[0]) for heading in layout.headings if heading.header]
    own = [split_header(cell) for cell in cells]
    if 2 * sum(key(name) in names for name, _ in own) > max(len(names), 2):
        units = [split_header(heading.header)[1] for heading in layout.headings if heading.header]
        return [(key(name), unit) for name, unit in own] != list(zip(names, units, strict=True))
    return len(cells) > 1 and is_units_row(cells)


def _without_numbers(table: pa.Table, layout: Layout, rows: np.ndarray) -> dict[int, str]:
    """Empty rows, remarks and repeated headers, among these rows."""
    for column in table.columns[1:]:  # each column has fewer rows left to look at
        rows = rows[_without_value(column.take(rows))] if len(rows) else rows
    headers = {tuple(filter(None, row)) for row in layout.preamble}
    reasons = {}
    for row, cells in zip(rows.tolist(), filled(table.take(rows)), strict=True):
        if not cells:
            reasons[row] = EMPTY_ROW
        elif cells in headers:
            reasons[row] = "repeated header"
        elif _is_another_header(_as_cells(cells), layout):
            reasons[row] = OTHER_HEADER
        elif not any(cell_kind(cell) == STAMP for cell in cells) and (
            2 * len(cells) <= layout.width
            or cells[0].startswith("#")
            or not re.search(r"\w", "".join(cells))
        ):
            reasons[row] = "remark"
    return reasons


def _labelled_summaries(table: pa.Table, rows: np.ndarray) -> list[int]:
    """Those with a word such as ``Maximum`` where the others have their time or number."""
    labels = table[0].take(rows).fill_null("").combine_chunks().dictionary_encode()
    named = [cell_kind(t.strip()) == WORD and is_summary(t) for t in labels.dictionary.to_pylist()]
    return rows[np.array(named, bool)[labels.indices.to_numpy()]].tolist()


def _ending(table: pa.Table, breaks: Mapping[int, str], has_labels: bool) -> list[int]:
    """The summaries below the last row of data, whatever each of them is called."""
    start = max(len(table) - _LONGEST_ENDING, 1)
    rows = dict(enumerate(filled(table.slice(start)), start))
    found: list[int] = []
    is_apart = is_announced = False
    for row, cells in rows.items():
        label = cells[0].lstrip("#") if cells and cell_kind(cells[0]) == WORD else ""
        if row in breaks:
            is_apart = True
            is_announced = is_summary(label) or (is_announced and not cells)
            continue
        is_dated = any(cell_kind(cell) == STAMP for cell in cells[:2]) and not is_summary(label)
        if has_labels:  # among labelled cases, "min" and "max" are cases too
            is_named = is_summary(label) and (is_apart or "total" in label.lower())
            belongs = not is_dated and (is_named or (bool(found) and not label))
        else:
            is_last = row + 1 in breaks or row + 1 not in rows
            follows = bool(label) and not is_dated and (is_apart or bool(found))
            belongs = is_summary(label) or follows or (is_announced and is_last and not is_dated)
        found = [*found, row] if belongs else []
        is_apart = is_apart and belongs
        is_announced = False
    # With no word for a statistic anywhere, a word in the first cell is a missing reading.
    return found if any(is_summary(cells[0]) for cells in rows.values() if cells) else []


def not_data(table: pa.Table, layout: Layout) -> dict[int, str]:
    """Empty rows, remarks, repeated headers and summaries, with the reason for each."""
    unnumbered = np.flatnonzero(_without_value(table[0]))
    reasons = _without_numbers(table, layout, unnumbered)
    first = [(cell or "").strip() for cell in table[0][:20].to_pylist()]
    has_labels = not any(cell_kind(cell) in (NUMBER, STAMP) for cell in first)
    summaries = [] if has_labels else _labelled_summaries(table, unnumbered)
    summaries += _ending(table, reasons, has_labels)
    return dict.fromkeys(summaries, SUMMARY_ROW) | reasons
