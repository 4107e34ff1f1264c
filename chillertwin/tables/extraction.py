"""Takes the wanted variables out of one file, in the project's units."""

from collections.abc import Mapping
from dataclasses import dataclass
from fnmatch import fnmatch

import numpy as np
import pyarrow.compute as pc

from chiller_models import InputError
from chiller_models.findings import Finding
from chillertwin.tables.cells.headers import is_per_interval, key
from chillertwin.tables.cells.layout import NUMBER, WORD
from chillertwin.tables.cells.numbers import read_numbers
from chillertwin.tables.cells.sheet import Column, Sheet, find_column
from chillertwin.tables.clocks.stamps import Times
from chillertwin.tables.clocks.time_columns import Clock, find_clocks, read_clock
from chillertwin.tables.options import Choice, Reading
from chillertwin.tables.quality import BAD_STATUS, Quality
from chillertwin.units import convert, is_same_unit, quantity_of

_STATUS_NAMES = ("status", "quality", "statustag")
_BAD_STATUS = "null|fault|down|stale|disabled|bad|fail|error|invalid|uncertain|questionable"


@dataclass(frozen=True)
class Request:
    units: Mapping[str, str]
    """The variables to look for, with the unit to give each in."""
    choices: Mapping[str, Choice]
    options: Reading
    strict: bool = False
    """A cell that is neither a number nor blank is an error, and not merely counted."""


@dataclass(frozen=True)
class Block:
    """The variables of a file that share a time column, row by row."""

    sheet: Sheet
    clock: Clock
    times: Times | None
    values: dict[str, np.ndarray]
    ends_interval: bool


def _column_for(name: str, sheet: Sheet, request: Request) -> Column | None:
    choice = request.choices.get(name, Choice())
    if choice.file and not (
        sheet.path.match(choice.file)
        or fnmatch(sheet.path.name.casefold(), choice.file.casefold())
        or sheet.path.as_posix().endswith(f"/{choice.file}")
        or sheet.path.name == choice.file
    ):
        return None
    found = find_column(sheet.columns, choice.column or name)
    if name not in request.choices:  # a column that the settings gave to another variable is taken
        taken = {key(other.column) for other in request.choices.values() if other.column}
        found = [c for c in sheet.columns if key(name) in c.keys and not c.keys & taken]
    if len(found) > 1 and not all(column.cells.equals(found[0].cells) for column in found):
        raise InputError(
            f"The columns {' and '.join(repr(column.header) for column in found[:3])} could each "
            f"be {name}. Remove one, or name one under [columns] in the settings file."
        )
    return found[0] if found else None


def _flagged(sheet: Sheet, column: Column) -> np.ndarray | None:
    """Where a status column, in a file of one sensor or right after this one, disowns the value."""
    is_alone = sum(each.kind == NUMBER for each in sheet.columns[1:]) == 1
    position = sheet.columns.index(column)
    for each in sheet.columns if is_alone else sheet.columns[position + 1 : position + 2]:
        names = {*_STATUS_NAMES, *(key(column.name) + word for word in _STATUS_NAMES)}
        if each.keys & names and each.kind == WORD:
            is_bad = pc.match_substring_regex(each.cells, _BAD_STATUS, ignore_case=True)
            return is_bad.fill_null(False).to_numpy()
    return None


def readings(
    sheet: Sheet, column: Column, name: str, request: Request, quality: Quality
) -> np.ndarray:
    """As the file has them, with NaN for each that is skipped."""
    numbers = read_numbers(sheet, column, request.options, switch=request.units.get(name) == "1")
    values, fault = numbers.values, numbers.first_fault
    quality.read[name] += len(values)
    for reason, count in numbers.skipped.items():
        quality.skip(name, reason, count)
    if (flagged := _flagged(sheet, column)) is not None and (
        flagged := flagged & ~np.isnan(values)
    ).any():
        quality.skip(name, BAD_STATUS, int(flagged.sum()))
        values[flagged], fault = np.nan, int(flagged.argmax()) if fault is None else fault
    if request.strict and fault is not None:
        raise InputError(
            f"{sheet.place(fault, column)}: '{column.cells[fault].as_py().strip()[:60]}' is not a "
            "valid reading. Give a number, or remove the row."
        )
    return values


def _converted(
    name: str,
    values: np.ndarray,
    column: Column,
    times: Times | None,
    request: Request,
    quality: Quality,
) -> np.ndarray:
    wanted, choice = request.units[name], request.choices.get(name, Choice())
    unit = choice.unit or column.unit or ("1" if wanted == "1" else None)
    if unit is None:
        raise InputError(
            f"The column '{column.header}' has no unit. Write the header as "
            f"'{column.name} [{wanted}]' with its true unit, or put {name} = {{ column = "
            f'"{column.header}", unit = "{wanted}" }} under [columns] in the settings file.'
        )
    if quantity_of(column.unit) and column.unit and not is_same_unit(unit, column.unit):
        quality.note(
            Finding(
                "overridden unit",
                f"{name} was read in {unit} as the settings say; a file says {column.unit}.",
            )
        )
    quality.headers.setdefault(name, column.header)
    quality.units.setdefault(name, unit)
    if times and wanted == "W" and quantity_of(unit) == "J" and is_per_interval(column.header):
        steps = np.diff(times.seconds[~np.isnan(values)])
        if len(steps) and (step := np.nanmedian(steps)) > 0:
            quality.note(
                Finding(
                    "derived value",
                    f"{name} is an energy for each {step:g} s, and was turned into a rate.",
                )
            )
            return convert(values, unit, "J") / step
    try:
        return convert(values, unit, wanted)
    except InputError as error:
        raise InputError(f"Column '{column.header}', read as {name}: {error}") from error


def extract(sheet: Sheet, request: Request, quality: Quality) -> list[Block]:
    columns = {name: _column_for(name, sheet, request) for name in request.units if name != "time"}
    found = {name: column for name, column in columns.items() if column}
    clocks = find_clocks(sheet, request.choices.get("time")) if "time" in request.units else []
    by_clock: dict[Clock, dict[str, Column]] = {}
    for name, column in found.items():
        position = sheet.columns.index(column)
        before = [clock for clock in clocks if sheet.columns.index(clock[0]) < position]
        by_clock.setdefault((before[-1:] or clocks[:1] or [()])[0], {})[name] = column
    blocks = []
    for clock, members in by_clock.items():
        choice = request.choices.get("time")
        times = read_clock(sheet, clock, choice, request.options, quality) if clock else None
        values = {
            name: _converted(
                name,
                readings(sheet, column, name, request, quality),
                column,
                times,
                request,
                quality,
            )
            for name, column in members.items()
        }
        ends = any(is_per_interval(column.header) for column in members.values())
        blocks.append(Block(sheet, clock, times, values, ends))
    return blocks
