"""One load or price over time, as the common table reader finds it."""

import re
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from chiller_models import InputError
from chiller_models.findings import Finding
from chiller_models.words import counted
from chillertwin.files import naming
from chillertwin.loading.site.clocks import read_in_standard_time
from chillertwin.loading.site.spacing import bridged, held, own_steps
from chillertwin.settings.study_site import Source
from chillertwin.tables.cells.headers import split_header
from chillertwin.tables.cells.other_rows import EMPTY_ROW
from chillertwin.tables.clocks.stamps import ASSUMED_LEAP_YEAR, ASSUMED_YEAR, DAY, HOUR
from chillertwin.tables.options import Choice, Reading
from chillertwin.tables.quality import WHOLE_ROW
from chillertwin.tables.reading import Record, read_record
from chillertwin.tables.series.readings import usual_step
from chillertwin.units import convert

_WEEK, _YEAR = 7 * DAY, 365.2425 * DAY


def as_seconds(moment: object) -> float:
    return float(pd.Timestamp(moment).timestamp())


def as_text(seconds: float) -> str:
    return f"{pd.Timestamp(seconds, unit='s'):%Y-%m-%d %H:%M}"


@dataclass(frozen=True, eq=False)
class Profile:
    """Each value holds from its start to the next edge. NaN marks a gap."""

    name: str
    path: Path
    edges: np.ndarray
    """In s of standard time; one more than there are values."""
    values: np.ndarray
    notes: tuple[Finding, ...]

    @property
    def span(self) -> str:
        ends = f"{as_text(self.edges[0])} to {as_text(self.edges[-1])}"
        return f"{self.name} ({self.path.name}) runs from {ends}"

    def means(self, edges: np.ndarray) -> np.ndarray:
        """Between these edges, keeping the total. NaN where any of the time is not covered."""
        widths, known = np.diff(self.edges), ~np.isnan(self.values)

        def integrals(rates: np.ndarray) -> np.ndarray:
            return np.diff(np.interp(edges, self.edges, np.append(0.0, np.cumsum(rates * widths))))

        covered = integrals(known.astype(float)) > np.diff(edges) - 1e-3
        means = integrals(np.where(known, self.values, 0.0)) / np.diff(edges)
        # A step inside one row takes that row's value, free of the sums' rounding.
        first = (np.searchsorted(self.edges, edges[:-1], "right") - 1).clip(0, len(widths) - 1)
        means = np.where(edges[1:] <= self.edges[first + 1], self.values[first], means)
        return np.where(covered, means, np.nan)

    def filled(self, edges: np.ndarray, notes: list[Finding]) -> np.ndarray:
        """As ``means``, with what is missing taken from the nearest year, on the same weekday."""
        means = self.means(edges)
        earliest = int((self.edges[0] - edges[-1]) // _YEAR)
        latest = int((self.edges[-1] - edges[0]) // _YEAR) + 1
        for years in sorted(range(earliest, latest + 1), key=abs):
            weeks = round(years * _YEAR / _WEEK)
            # A year of data leaves a day or two over, which the weeks beside it have.
            for shift in (weeks, weeks - 1, weeks + 1) if years else ():
                other = self.means(edges + shift * _WEEK)
                taken = np.isnan(means) & ~np.isnan(other)
                hours = np.diff(edges)[taken].sum() / HOUR
                if hours and (shift == weeks or hours <= _WEEK / HOUR):
                    means[taken] = other[taken]
                    when = f"{abs(shift)} weeks {'later' if shift > 0 else 'earlier'}"
                    notes.append(
                        Finding(
                            "filled load", f"{self.name}: {hours:,.0f} h were taken from {when}."
                        )
                    )
        return means


def _starts(
    record: Record, source: Source, year: int | None, longest: float, notes: list[Finding]
) -> np.ndarray:
    """When each row's interval begins, in s."""
    table = record.values
    is_leap = "time" not in table and len(table) % 8784 == 0
    year = year or (ASSUMED_LEAP_YEAR if is_leap else ASSUMED_YEAR)
    new_year = as_seconds(f"{year}-01-01")
    if "time" not in table:
        per_hour, left_over = divmod(len(table), 8784 if is_leap else 8760)
        if left_over:
            raise InputError(
                f"It has no time column, and its {len(table):,} rows are not a year of hours or "
                "of their parts. Add a time column."
            )
        notes.append(
            Finding(
                "guessed time",
                f"It has no time column, so its rows were spread over the year {year}.",
            )
        )
        return new_year + np.arange(len(table)) * HOUR / per_hour
    dated = pd.api.types.is_datetime64_any_dtype(table["time"])
    time = table["time"]
    seconds = ((time - pd.Timestamp(0)).dt.total_seconds() if dated else time).to_numpy(float)
    step = usual_step(seconds)
    if not 0 < step <= longest:
        raise InputError("Its rows are more than an hour apart. Give hourly values or finer ones.")
    ends = record.ends_interval or (not dated and seconds[0] == step)
    if not dated:
        notes.append(Finding("guessed time", f"Its time was counted from the start of {year}."))
    if ends if source.stamps is None else source.stamps == "end":
        notes.append(Finding("guessed time", "Each stamp was read as the end of its interval."))
        steps = own_steps(seconds, longest)
        seconds = seconds - np.append(steps[0], steps)
    elif source.stamps is None:
        text = "Each stamp was read as the start of its interval."
        remedy = 'If it is the end, add stamps = "end" beside its column.'
        is_metered = any(note.kind == "derived value" for note in notes)
        notes += [Finding("guessed time", text, remedy)] * is_metered
    return seconds if dated else seconds + new_year


def _intervals(
    starts: np.ndarray, values: np.ndarray, longest_gap: float, is_price: bool, notes: list[Finding]
) -> tuple[np.ndarray, np.ndarray]:
    """Edges and values. A slower series in a wide file leaves cells empty."""
    known = ~np.isnan(values)
    starts, values = starts[known], values[known]
    if is_price and usual_step(starts) > 1.5 * HOUR:
        return held(starts, values)
    return bridged(
        starts, values, own_steps(starts, np.inf if is_price else HOUR), longest_gap, notes
    )


def _per_kwh(header: str, source: Source) -> float:
    """What a price in this column must be multiplied by."""
    unit = source.unit or split_header(header)[1] or ""
    money, _, energy = unit.rpartition("/")
    if not energy or not (source.unit or "/" in unit):
        raise InputError(
            f"The column '{header}' does not say what it pays for. Write the header like "
            "'price [EUR/MWh]', or add unit = \"/MWh\" beside its file."
        )
    if re.match(r"(?i)\s*(\w*\s*cents?|\w*\s*ct|c|c[€$]|¢|p|pence|gbp?x|rp|öre|øre)\s*$", money):
        raise InputError(
            f"The column '{header}' is in hundredths of the currency. Add unit = \"/{energy}\" and "
            "scale = 0.01 beside its file."
        )
    return 1 / convert(1.0, energy.strip(), "kWh")


def _record(name: str, path: Path, source: Source, is_price: bool, reading: Reading) -> Record:
    choice = Choice(column=source.column, unit="1" if is_price else source.unit)
    if is_price and reading.change_of_value is None:  # its few levels look like a dead band
        reading = reading.model_copy(update={"change_of_value": False})
    try:
        units = {name: "1" if is_price else "W"}
        return read_record([path], units, {name: choice}, reading, keep_totals=True)
    except InputError as error:  # the reader words its remedies for plant.toml
        table = "heat_supply" if name.startswith("heat_") else "tariff" if is_price else "loads"
        text = str(error).replace("[columns]", f"[{table}]").replace("columns.", f"{table}.")
        text = text.replace("heat_supply.heat_", "heat_supply.")
        raise type(error)(text) from error


def read_profile(
    name: str,
    path: Path,
    source: Source,
    reading: Reading,
    longest_gap: float,
    weather_offset: float,
) -> Profile:
    """A load in W, or a price per kWh. The weather's zone is so many s ahead of UTC."""
    is_price, notes = name.endswith("_price"), list[Finding]()
    with naming(path):
        read = partial(_record, name, path, source, is_price)
        record, shift = read_in_standard_time(read, reading, source.clock, weather_offset, notes)
        quality = record.quality
        if record.values[name].count() < 2:
            raise InputError(
                f"The column '{quality.headers[name]}' has fewer than two values. Export it again."
            )
        notes += quality.notes
        for (variable, reason), count in quality.skipped.items():
            if reason != EMPTY_ROW:
                what = "row" if variable == WHOLE_ROW else "value"
                text = f"{counted(count, what)} left out: {reason}."
                notes.append(Finding("skipped values", text))
        factor = source.scale * (_per_kwh(quality.headers[name], source) if is_price else 1.0)
        longest = np.inf if is_price else HOUR
        starts = shift + _starts(record, source, reading.year, longest, notes)
        values = factor * record.values[name].to_numpy(float)
        edges, values = _intervals(starts, values, longest_gap, is_price, notes)
    named = (note.replace_fields(text=f"{name} ({path.name}): {note.text}") for note in notes)
    return Profile(name, path, edges, values, tuple(named))
