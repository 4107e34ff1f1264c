"""The tables of ``study.toml`` that describe the site: loads, tariff and schedule."""

import re
from collections.abc import Sequence
from datetime import date, datetime, time
from functools import partial
from math import gcd
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from chiller_models import InputError
from chillertwin.schema import Duration, Settings, Share, amount
from chillertwin.units import convert, split_amount

_DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


def money_per(unit: str, value: object) -> float:
    """``"150 /MWh"`` as money for each ``unit``. No currency is taken: it might be cents."""
    number, rest = split_amount(str(value))
    if not (match := re.fullmatch(r"(?:/|per\s)\s*(.+)", rest)):
        raise InputError(
            f"'{value}' does not say what it pays for. Write it in quotes, in whole units of the "
            f'currency and without its name, like "{number:g} /{unit}".'
        )
    return number / convert(1.0, match[1], unit)


def per(unit: str) -> BeforeValidator:
    return BeforeValidator(partial(money_per, unit))


def _monthly(value: object) -> float:
    number, rest = split_amount(str(value))
    months = {"day": 12 / 365, "d": 12 / 365, "month": 1, "year": 12, "a": 12}
    if (span := re.sub(r"^(/|per\s)\s*", "", rest)) not in months or span == rest:
        raise InputError(f'Write it in quotes, like "{number:g} /month", or by the day or year.')
    return number / months[span]


def _divides_an_hour(duration: float) -> float:
    seconds = round(duration)
    if seconds < 60 or abs(duration - seconds) > 1e-6 or 3600 % seconds:
        raise InputError('It must divide an hour, and be a minute or more, like "15 min".')
    return float(seconds)


PartOfAnHour = Annotated[Duration, AfterValidator(_divides_an_hour)]


def _ranges(text: str) -> list[list[str]]:
    return [re.split(r"\s*[-\u2013]\s*", part.strip()) for part in text.lower().split(",")]


def _named(names: Sequence[str], text: str) -> list[int]:
    """``"nov-feb, jul"`` as positions in ``names``."""
    chosen = []
    for ends in _ranges(text):
        if len(ends) > 2 or any(end[:3] not in names or not end.isalpha() for end in ends):
            raise InputError(
                f"'{text}' is not understood. Write it like \"{names[0]}-{names[4]}\"."
            )
        first, last = names.index(ends[0][:3]), names.index(ends[-1][:3])
        chosen += [(first + i) % len(names) for i in range((last - first) % len(names) + 1)]
    return chosen


def _hours(text: str) -> list[tuple[float, float]]:
    spans = []
    for ends in _ranges(text):
        clocks = [re.fullmatch(r"(\d\d?)(?::([0-5]\d))?", end) for end in ends]
        hours = [int(clock[1]) + int(clock[2] or 0) / 60 for clock in clocks if clock]
        if len(ends) != 2 or len(set(hours)) != 2 or max(hours) > 24:
            raise InputError(f"'{text}' is not understood. Write it like \"8-12, 17:30-21\".")
        spans.append((hours[0], hours[1]))
    return spans


def _checked_by(parse: Any) -> AfterValidator:
    return AfterValidator(lambda text: parse(text) and text)


class Window(Settings):
    """Recurring times. Each range may wrap around, as ``"22-6"`` does."""

    hours: Annotated[str, _checked_by(_hours)] = "0-24"
    days: Annotated[str, _checked_by(partial(_named, _DAYS))] = "mon-sun"
    months: Annotated[str, _checked_by(partial(_named, _MONTHS))] = "jan-dec"

    def holds(self, clock: pd.DatetimeIndex) -> np.ndarray:
        hour, inside = np.asarray(clock.hour + clock.minute / 60), np.zeros(len(clock), bool)
        for start, end in _hours(self.hours):
            after, before = hour >= start, hour < end
            inside |= after & before if start < end else after | before
        on_day = np.isin(clock.day_of_week, _named(_DAYS, self.days))
        return inside & on_day & np.isin(clock.month - 1, _named(_MONTHS, self.months))

    @property
    def grain(self) -> int:
        """The longest step in s on whose edges it always begins and ends."""
        return gcd(3600, *(round(3600 * end) for span in _hours(self.hours) for end in span))


class Source(Settings):
    """Where a series is found. A plain text stands for ``column``."""

    file: str | None = None
    column: str | None = None
    unit: str | None = None
    scale: float = 1.0
    stamps: Literal["start", "end"] | None = None
    """Of the interval that a row stands for."""
    clock: Literal["local", "standard", "utc"] | None = None
    """Of stamps that do not state their zone."""


def _source(value: Any) -> Any:
    if value is False:
        return None
    return {"column": value} if isinstance(value, str) else value


def _midnight(value: Any) -> Any:
    if isinstance(value, int | float):
        raise InputError("Write it as a date, like 2019-01-01.")
    return datetime.combine(value, time()) if type(value) is date else value


def _naive(moment: datetime) -> datetime:
    if moment.tzinfo:
        raise InputError("Leave out the zone: it is read as the loads' standard time.")
    return moment


Load = Annotated[Source | None, BeforeValidator(_source)]
Day = Annotated[datetime, BeforeValidator(_midnight), AfterValidator(_naive)]
LOAD_NAMES = ("cooling", "heating", "electric")


class Loads(Settings):
    file: str | None = None
    source: str | None = None
    cooling: Load = Source()
    heating: Load = Source()
    electric: Load = Source()
    electric_includes_cooling: bool = False
    start: Day | None = None
    end: Day | None = None
    fill_year: Annotated[int, Field(ge=1900, le=2200)] | None = None
    longest_gap: Annotated[Duration, Field(ge=0)] = 3 * 3600.0

    @model_validator(mode="after")
    def _complete(self) -> "Loads":
        given = {name: getattr(self, name) for name in LOAD_NAMES if getattr(self, name)}
        if not given:
            raise InputError("All three loads are false. Give at least one.")
        for name, source in given.items():
            if not (source.file or self.file):
                raise InputError(
                    f'{name} has no file. Add file = "loads.csv", or {name} = false if the site '
                    "has no such load."
                )
        return self


class Price(Source):
    """Either one ``value`` per kWh, or a series whose ``unit`` is the energy that it pays for."""

    value: float | None = None

    @model_validator(mode="before")
    @classmethod
    def _flat(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return {"value": money_per("kWh", given)}
        if "file" not in given or "value" in given:
            raise InputError('Write it like "0.15 /kWh", or { file = "prices.csv" }.')
        return given


class Rate(Source):
    """Either one ``value`` in W, or a series."""

    value: Annotated[float, Field(ge=0)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _flat(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return {"value": amount(given, "W")}
        if "file" not in given or "value" in given:
            raise InputError('Write it like "500 kW", or { file = "heat.csv" }.')
        return given


class Outage(Window):
    """The times of the window, from ``start`` until ``end`` begins."""

    start: Day | None = None
    end: Day | None = None
    count: Annotated[int, Field(ge=1, strict=True)] = 1

    @model_validator(mode="after")
    def _has_times(self) -> "Outage":
        if not self.model_fields_set - {"count"}:
            raise InputError("It does not say when. Add start and end, or hours, days or months.")
        if self.start and self.end and self.end <= self.start:
            raise InputError("It ends as end begins, which is not after start. Set a later end.")
        return self

    def holds(self, clock: pd.DatetimeIndex) -> np.ndarray:
        holds = super().holds(clock) & (clock >= (self.start or clock.min()))
        return holds & (clock < self.end) if self.end else holds

    @property
    def grain(self) -> int:
        ends = (60 * end.minute + end.second for end in (self.start, self.end) if end)
        return gcd(super().grain, *ends)


Charge = Annotated[float, per("kW"), Field(ge=0)]
Ratchet = Annotated[Share, Field(ge=0, le=1)]


class Period(Window):
    demand_charge: Charge = 0.0
    ratchet: Ratchet = 0.0
    import_price: Annotated[float, per("kWh")] | None = None
    export_price: Annotated[float, per("kWh")] | None = None
    fuel_price: Annotated[float, per("kWh")] | None = None


PRICE_NAMES = ("import_price", "export_price", "fuel_price")


class Tariff(Settings):
    import_price: Price
    fuel_price: Price
    export_price: Price = Field(default_factory=lambda: Price.model_validate("0 /kWh"))
    import_surcharge: Annotated[float, per("kWh")] = 0.0
    demand_charge: Charge = 0.0
    demand_interval: PartOfAnHour = 3600.0
    ratchet: Ratchet = 0.0
    ratchet_months: Annotated[int, Field(ge=1, le=11, strict=True)] = 11
    fixed_charge: Annotated[float, BeforeValidator(_monthly)] = 0.0
    standby_charge: Charge = 0.0
    periods: dict[str, Period] = Field(default_factory=dict)
    """Where they overlap, the later one's price holds. Their demand charges add up."""

    @property
    def charged_periods(self) -> dict[str, Period]:
        """Those with a demand charge, by the column of the conditions that marks their times."""
        return {f"during {name}": each for name, each in self.periods.items() if each.demand_charge}
