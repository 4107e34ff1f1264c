"""Turns a column of text into numbers, and says why any cell is not one."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from chiller_models import InputError
from chillertwin.tables.cells.layout import NUMBER
from chillertwin.tables.cells.sheet import Column, Sheet
from chillertwin.tables.options import Reading, setting
from chillertwin.tables.quality import EMPTY, MISSING_CODE
from chillertwin.units import quantity_of

MISSING_CODES = (-999.0, -999.9, -999.99, -9999.0, -9999.9, -9999.99, -99999.0, -32768.0)
_POSSIBLE_CODES = (999, 999.9, 9999, 9999.9, 99999, 999999, 3276.7, 6553.5, 32767, 65535, 2**31 - 1,
                   2**32 - 1, -3276.8, -32767, -999999)  # fmt: skip
OVERLOAD = 1e30  # instruments write 9.9e37 or the largest float
BLANK_WORDS = {"", "nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "\u2013", "\u2014"}
SWITCH_WORDS = {
    **dict.fromkeys(["on", "true", "yes", "run", "running", "enabled", "active", "ein"], 1.0),
    **dict.fromkeys(["off", "false", "no", "stop", "stopped", "disabled", "inactive", "aus"], 0.0),
}
_MOST_WORDS = 8  # that the account of a column lists one by one

_PLAIN = r"^[-+]?(\d+%s?\d*|%s\d+)([eE][-+]?\d+)?$"
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(,\d{2,3})*,\d{3}(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_OTHER_MARK = {".": ",", ",": "."}


class AmbiguousMark(InputError):
    """Only ``decimal`` can say how a number such as 1,234 is meant."""


@dataclass(frozen=True)
class Numbers:
    values: np.ndarray
    """NaN where a cell holds no number."""
    skipped: Counter[str]
    first_fault: int | None
    """The first row that is neither a number nor blank."""


def _tidy(text: str) -> str:
    text = unicodedata.normalize("NFKC", text) if re.search("[\uff0b-\uff19]", text) else text
    text = re.sub(r"^'|^=\"|\"$", "", text.strip()).replace("\u2212", "-")
    text = re.sub(r"(?<=\d)[ '\u2019\xa0\u202f\u2009](?=\d{3}(?!\d))", "", text)
    text = re.sub(r"^\((.*)\)$|^(.*\d)-$", lambda match: f"-{match[1] or match[2]}", text)
    return re.sub(r"(?<=[\d.])[dD](?=[-+]\d)", "e", text)


def _under(text: str, mark: str) -> float | None:
    """The number that the text is if ``mark`` is the decimal mark."""
    if _GROUPED[mark].fullmatch(text):
        text = text.replace(_OTHER_MARK[mark], "")
    plain = re.match(_PLAIN % ((re.escape(mark),) * 2), text)
    return float(text.replace(",", ".")) if plain else None


def _evidence(column: Column) -> Counter[str]:
    """How many sampled cells can be read with one decimal mark only."""
    marks: Counter[str] = Counter()
    # No temperature here is in the thousands, so there the mark of 1,234 is a decimal one.
    is_small = quantity_of(column.unit) == "degC"
    for cell in column.sample:
        text = _tidy(cell.removesuffix(column.suffix or ""))
        possible = [mark for mark in ".," if _under(text, mark) is not None]
        if len(possible) == 2 and is_small:
            possible = [mark for mark in possible if mark in text]
        marks.update(possible if len(possible) == 1 else [])
    return marks


def _decimal_mark(sheet: Sheet, column: Column) -> str | None:
    own = _evidence(column)
    if own:
        return own.most_common(1)[0][0]
    others = (_evidence(each) for each in sheet.columns[:50] if each.kind == NUMBER)
    marks = sum(others, Counter())
    if len(marks) == 1:
        return next(iter(marks))
    has_commas = any("," in cell for cell in column.sample)
    # With nothing to go by, 1.234 is a fraction; but not beside whole numbers in a file with
    # semicolons, which is how a spreadsheet with decimal commas writes thousands.
    has_whole = any(cell.isdigit() for cell in column.sample)
    return None if has_commas or (sheet.separator == ";" and has_whole) else "."


def _read_cell(cell: str, mark: str | None, column: Column, switch: bool) -> float | str | None:
    """The number, or the reason why there is none. None: it depends on the decimal mark."""
    text = _tidy(cell.strip().removesuffix(column.suffix or ""))
    readings = {each: _under(text, each) for each in ".,"}
    found = {value for value in readings.values() if value is not None}
    if len(found) > 1:
        return readings[mark] if mark else None
    if found:
        return found.pop()
    if switch and text.casefold() in SWITCH_WORDS:
        return SWITCH_WORDS[text.casefold()]
    return EMPTY if text.casefold() in BLANK_WORDS else f"text '{cell.strip()[:30]}'"


def _plain_numbers(cells: pa.ChunkedArray, mark: str | None) -> np.ndarray:
    """Fast, for the cells that are digits and at most the decimal mark. NaN for the rest."""
    if mark == ".":
        try:
            cells[:100].cast(pa.float64())  # Arrow is slow to fail on a long column
            return cells.cast(pa.float64()).to_numpy().copy()
        except pa.ArrowInvalid:
            pass
    cells = pc.ascii_trim_whitespace(cells)
    pattern = _PLAIN % ((re.escape(mark),) * 2) if mark else r"^[-+]?\d+$"
    cells = pc.if_else(pc.match_substring_regex(cells, pattern), cells, None)
    if mark == ",":
        cells = pc.replace_substring(cells, ",", ".")
    return cells.cast(pa.float64()).to_numpy().copy()


def _lone_codes(values: np.ndarray, coded: np.ndarray) -> np.ndarray:
    """Numbers that could be readings, but lie far beyond all the others of their column."""
    suspect = np.isin(values, _POSSIBLE_CODES)
    if not suspect.any():
        return suspect
    others = np.abs(values[~suspect & ~coded & ~np.isnan(values)])
    return suspect & (np.abs(values) > 3 * others.max()) if len(others) > 2 else suspect & False


def read_numbers(sheet: Sheet, column: Column, options: Reading, switch: bool = False) -> Numbers:
    """In a ``switch`` column, words such as On and Off are 1 and 0."""
    mark = options.decimal or _decimal_mark(sheet, column)
    values = _plain_numbers(column.cells, mark)
    skipped: Counter[str] = Counter()
    is_fault = np.zeros(len(values), bool)
    if (unread := np.isnan(values)).any():
        rest = column.cells.filter(unread).fill_null("").combine_chunks().dictionary_encode()
        texts, which = rest.dictionary.to_pylist(), rest.indices.to_numpy()
        results = [_read_cell(text, mark, column, switch) for text in texts]
        if None in results:
            index = results.index(None)
            row = np.flatnonzero(unread)[np.argmax(which == index)]
            remedy = setting('decimal = ","', 'decimal = "."')
            raise AmbiguousMark(
                f"{sheet.place(row, column)}: the mark in '{texts[index].strip()}' may be a "
                f"decimal mark or group thousands. Write them with no grouping, or {remedy}."
            )
        values[unread] = np.array([r if isinstance(r, float) else np.nan for r in results])[which]
        is_fault[unread] = np.array([isinstance(r, str) and r != EMPTY for r in results])[which]
        for result, count in zip(results, np.bincount(which).tolist(), strict=True):
            if isinstance(result, str):
                is_listed = result in skipped or result == EMPTY or len(skipped) < _MOST_WORDS
                skipped[result if is_listed else "other text"] += count
    coded = np.isin(values, MISSING_CODES + options.missing) | (np.abs(values) >= OVERLOAD)
    coded |= _lone_codes(values, coded)
    skipped[MISSING_CODE] += int(coded.sum())
    values[coded] = np.nan
    is_fault |= coded
    return Numbers(values, +skipped, int(is_fault.argmax()) if is_fault.any() else None)
