"""Takes the wanted variables out of one file, in the project's units."""

from collections.abc import Mapping
from dataclasses import dataclass
from fnmatch import fnmatch

import numpy as np

from chiller_models import InputError
from chiller_models.findings import Finding, Severity
from chillertwin.tables.cells.headers import factor_in, is_per_interval, key
from chillertwin.tables.cells.layout import STAMP
from chillertwin.tables.cells.numbers import read_numbers
from chillertwin.tables.cells.sheet import Column, Sheet, find_column
from chillertwin.tables.clocks.stamps import Times
from chillertwin.tables.clocks.time_columns import Clock, clock_of, find_clocks, read_clock
from chillertwin.tables.options import Choice, Reading
from chillertwin.tables.points.machines import choose_one
from chillertwin.tables.points.qualifiers import disowned
from chillertwin.tables.quality import BAD_STATUS, Quality
from chillertwin.tables.series.amounts import AMOUNT_OF, Amount
from chillertwin.units import assumed_meaning, convert, is_same_unit, quantity_of

SHARES = ("load", "hot_valve")
MOST_SHARE = 1.5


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
    amounts: dict[str, Amount]
    """The values that are still energies, volumes or masses, in the file's unit."""
    columns: tuple[Column, ...]

    @property
    def ends_interval(self) -> bool:
        return any(is_per_interval(column.header) for column in self.columns)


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
    found = [column for column in found if column.machine] or found  # its own before a shared one
    if len({column.machine for column in found}) > 1:
        raise InputError(choose_one(filter(None, (column.machine for column in found))))
    if len(found) > 1 and not all(column.cells.equals(found[0].cells) for column in found):
        raise InputError(
            f"The columns {' and '.join(repr(column.header) for column in found[:3])} could each "
            f"be {name}. Remove one, or name one under [columns] in the settings file."
        )
    return found[0] if found else None


def readings(
    sheet: Sheet, column: Column, name: str, request: Request, quality: Quality
) -> np.ndarray:
    """As the file has them, with NaN for each that is skipped."""
    numbers = read_numbers(sheet, column, request.options, switch=request.units.get(name) == "1")
    values, fault = numbers.values, numbers.first_fault
    quality.read[name] += len(values)
    for reason, count in numbers.skipped.items():
        quality.skip(name, reason, count)
    if column.status is not None and (flagged := disowned(column.status) & ~np.isnan(values)).any():
        quality.skip(name, BAD_STATUS, int(flagged.sum()))
        values[flagged], fault = np.nan, int(flagged.argmax()) if fault is None else fault
    if request.strict and fault is not None:
        raise InputError(
            f"{sheet.place(fault, column)}: '{column.cells[fault].as_py().strip()[:60]}' is not a "
            "valid reading. Give a number, or remove the row."
        )
    return values


def _unit(name: str, column: Column, request: Request, quality: Quality) -> str:
    wanted, choice = request.units[name], request.choices.get(name, Choice())
    unit = choice.unit or column.unit or ("1" if wanted == "1" else None)
    if unit is None:
        raise InputError(
            f"The column '{column.header}' has no unit. Write the header as "
            f"'{column.name} [{wanted}]' with its true unit, or put {name} = {{ column = "
            f'"{column.header}", unit = "{wanted}" }} under [columns] in the settings file.'
        )
    if column.suffix and not is_same_unit(column.stated_unit or column.suffix, column.suffix):
        raise InputError(
            f"The column '{column.header}' is stated in {column.stated_unit}, and its cells say "
            f"{column.suffix}. Correct the one that is wrong."
        )
    if meaning := assumed_meaning(unit):
        quality.note(Finding("guessed unit", f"'{unit}' was read as {meaning}."))
    if (factor := factor_in(column.name)) and is_same_unit(unit, column.unit or unit):
        text = f"'{column.header}' was read in {unit}, and its {factor} was not applied."
        remedy = "If that is a factor, export the true values."
        quality.note(Finding("guessed unit", text, remedy, Severity.WARNING, suspects=[name]))
    if quantity_of(column.unit) and column.unit and not is_same_unit(unit, column.unit):
        quality.note(
            Finding(
                "overridden unit",
                f"{name} was read in {unit} as the settings say; a file says {column.unit}.",
            )
        )
    quality.headers.setdefault(name, column.header)
    quality.units.setdefault(name, unit)
    return unit


def _amount(name: str, unit: str, column: Column, request: Request) -> Amount | None:
    if (wanted := AMOUNT_OF.get(request.units[name])) is None or quantity_of(unit) != wanted:
        return None
    stated = request.choices.get(name, Choice()).counter
    if stated is None:
        stated = False if is_per_interval(column.header) else request.options.counters
    return Amount(convert(1.0, unit, wanted), stated)


def _block(
    sheet: Sheet,
    clock: Clock,
    times: Times | None,
    members: Mapping[str, Column],
    request: Request,
    quality: Quality,
) -> Block:
    values, amounts = {}, {}
    for name, column in members.items():
        values[name] = readings(sheet, column, name, request, quality)
        if name == "enable" and (values[name] > 1).any():
            text = f"'{column.header}' has values above 1. All from 0.5 up were read as on."
            quality.note(Finding("guessed state", text, "If 1 means off, leave the column out."))
        unit, wanted = _unit(name, column, request, quality), request.units[name]
        try:
            if amount := _amount(name, unit, column, request):
                amounts[name] = amount
                quality.units[name] = wanted
                if times is None:
                    raise InputError(f"Without a time column, {unit} gives no rate. Add one.")
            else:
                values[name] = convert(values[name], unit, wanted)
        except InputError as error:
            raise InputError(f"Column '{column.header}', read as {name}: {error}") from error
    return Block(sheet, clock, times, values, amounts, tuple(members.values()))


def _is_share(name: str, sheet: Sheet, column: Column, request: Request, quality: Quality) -> bool:
    """A column called load may hold kW, and one with no unit may hold percent."""
    choice = request.choices.get(name)
    if unit := (choice and choice.unit) or column.unit:
        return choice is not None or quantity_of(unit) == "1"
    values = read_numbers(sheet, column, request.options).values
    if np.mean(values > MOST_SHARE) < 0.01:
        return True
    text = f"The column '{column.header}' has no unit, and is too large for a share of 1."
    remedy = f'If it is in percent, put {name} = {{ unit = "%" }} under [columns].'
    if choice:
        raise InputError(f"{text} {remedy}")
    quality.note(Finding("unused column", f"{text} It was not read.", remedy))
    return False


def extract(sheet: Sheet, request: Request, quality: Quality) -> list[Block]:
    columns = {name: _column_for(name, sheet, request) for name in request.units if name != "time"}
    choice = request.choices.get("time")
    clocks = find_clocks(sheet, choice) if "time" in request.units else []
    stamps = [c for c in sheet.columns if c.kind == STAMP and c.rows is None]
    if clocks and not choice and (unused := [c for c in stamps if not any(c in k for k in clocks)]):
        text = f"The time was read from '{clocks[0][0].header}', and not '{unused[0].header}'."
        quality.note(Finding("guessed time", text, "For another, name time under [columns]."))
    by_clock: dict[Clock, dict[str, Column]] = {}
    for name, column in columns.items():
        if column and (name not in SHARES or _is_share(name, sheet, column, request, quality)):
            by_clock.setdefault(clock_of(column, sheet, clocks), {})[name] = column
    blocks = []
    for clock, members in by_clock.items():
        times = read_clock(sheet, clock, choice, request.options, quality) if clock else None
        if whole := {name: column for name, column in members.items() if column.rows is None}:
            blocks.append(_block(sheet, clock, times, whole, request, quality))
        for name, column in members.items():
            if column.rows is not None:
                if times is None:
                    raise InputError("It has a row for each reading. Give a column for each point.")
                own = times.taking(column.rows)
                blocks.append(_block(sheet, clock, own, {name: column}, request, quality))
    return blocks
