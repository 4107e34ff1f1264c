"""What a file says about a column from beside it: its status, its unit, or its point's name."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from chiller_models import InputError
from chiller_models.findings import Finding
from chillertwin.tables.cells.headers import key, split_header
from chillertwin.tables.cells.layout import NUMBER, WORD
from chillertwin.tables.cells.sheet import Column, Sheet
from chillertwin.tables.points.vocabulary import words
from chillertwin.tables.quality import Quality
from chillertwin.units import is_same_unit, quantity_of

_VALUE = re.compile(
    r"((present|numeric|raw|avg|average|mean|sample|point|tag|real|float|double) ?)?"
    r"(value|val|reading|result|data|v|avg|average|mean|(mess)?wert|valor|valeur|valore)"
)
_STATUS = re.compile(r"(data ?|opc ?|value ?)?(status|quality)( ?(tag|flags?|code))?")
_UNITS = re.compile(r"\b(units?|uom|eu|engunits?|einheit|unidad|unite|unita)\b")
_BAD_STATUS = "null|fault|down|stale|disabled|bad|fail|error|invalid|uncertain|questionable"
_GOOD_OPC = "192"  # lower codes are uncertain or bad


def is_value(column: Column) -> bool:
    """Whether its header says only that it holds the readings."""
    return not column.name or bool(_VALUE.fullmatch(words(column.name)))


def is_status(column: Column, of: Column | None = None) -> bool:
    names = (words(name) for name in (column.name, *column.others))
    own = f"{words(of.name)} " if of else ""
    is_named = any(_STATUS.fullmatch(name.removeprefix(own)) for name in names)
    return is_named and (column.kind == WORD or _GOOD_OPC in column.sample)


def is_units(column: Column) -> bool:
    if column.kind != WORD:
        return False
    texts = set(column.sample)
    known = [text for text in texts if quantity_of(text) and not text.isdecimal()]
    if _UNITS.search(words(column.name)):  # but a unit may also be a machine: A, B, C
        return any(len(text) > 1 for text in known) or 2 * len(known) > len(texts)
    return 2 * len(known) > len(texts) and any(quantity_of(text) in ("degC", "W") for text in known)


def disowned(status: pa.ChunkedArray) -> np.ndarray:
    """Where the logger says that its reading is no good."""
    pattern = rf"{_BAD_STATUS}|^\s*(\d\d?|1[0-8]\d|19[01])\s*$"
    coded = status.fill_null("").dictionary_encode().combine_chunks()
    is_bad = pc.match_substring_regex(coded.dictionary, pattern, ignore_case=True)
    return is_bad.to_numpy(zero_copy_only=False)[coded.indices.to_numpy()]


def _only_unit(units: Column, of: Column) -> str:
    first, *others = filter(None, units.labels[1])
    if changed := [unit for unit in others if not is_same_unit(unit, first)]:
        raise InputError(
            f"The unit of '{of.header}' changes from {first} to {changed[0]}. Export it in one "
            "unit; or, if the rows are of several sensors, with a column that names each."
        )
    return first


def _named_after_point(column: Column, sheet: Sheet, quality: Quality) -> Column:
    """In a file of one sensor, the sensor's name is in the preamble or the file's name."""
    points = [
        re.split("[/:]", row[0])[-1].strip()
        for row in sheet.preamble
        if row and row[0].lower().startswith("history:")
    ]
    names = [*points, sheet.path.stem]
    unit = column.stated_unit or next(filter(None, (split_header(n)[1] for n in names)), None)
    if unit and len(unit) == 1 and not column.stated_unit:
        text = f"The unit {unit} was taken from the name of {sheet.path.name}, or of its point."
        quality.note(Finding("guessed unit", text))
    is_bare = key(column.name) in ("value", "val", "wert", "valor", "")
    texts = [*names, column.header] if is_bare else [column.header, *names]
    return replace(column, header=texts[0], stated_unit=unit, others=(*texts[1:], *column.others))


def qualified(sheet: Sheet, quality: Quality) -> Sheet:
    """A status or unit belongs to the only column of readings, or else to the one before it."""
    columns = list(sheet.columns)
    numeric = [c for c in columns[1:] if c.kind == NUMBER and not is_status(c)]
    values = [c for c in columns[1:] if is_value(c) and (c.sample or c.name)]
    only = next((found[0] for found in (values, numeric) if len(found) == 1), None)
    for index, column in enumerate(sheet.columns):
        if column.kind != NUMBER and column is not only:
            continue
        beside = sheet.columns[index + 1 : index + 3]
        if column is only:
            beside = sheet.columns
        elif beside and not (is_status(beside[0], column) or is_units(beside[0])):
            continue
        status = next((each.cells for each in beside if is_status(each, column)), None)
        units = next(filter(is_units, beside), None)
        unit = column.stated_unit or (_only_unit(units, column) if units else None)
        if status is not None or unit != column.stated_unit:
            columns[index] = replace(column, status=status, stated_unit=unit)
        if column is only:
            columns[index] = _named_after_point(columns[index], sheet, quality)
    return replace(sheet, columns=tuple(columns))
