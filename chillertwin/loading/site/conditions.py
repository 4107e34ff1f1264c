"""Lines up loads, weather and prices on the steps of a study."""

from functools import lru_cache
from math import ceil, floor
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from chiller_models import InputError
from chiller_models.findings import Finding
from chillertwin.files import FileError
from chillertwin.loading.site.profiles import Profile, as_seconds, as_text, read_profile
from chillertwin.loading.site.weather import read_epw
from chillertwin.settings.study_site import LOAD_NAMES, PRICE_NAMES, Loads
from chillertwin.settings.study_toml import StudySettings
from chillertwin.tables.clocks.stamps import HOUR
from cosim.trigeneration.air import electric_cop

_MOST_STEPS = 1_100_000
_METER_NOISE = 0.01  # of the peak: a heating or cooling load this far below zero is zero


def _period(loads: Loads, profiles: list[Profile], notes: list[Finding]) -> tuple[float, float]:
    """Whole hours, in s."""
    first, last = max(p.edges[0] for p in profiles), min(p.edges[-1] for p in profiles)
    spans = "; ".join(profile.span for profile in profiles)
    if loads.fill_year:
        first, last = (as_seconds(f"{loads.fill_year + i}-01-01") for i in (0, 1))
    start = HOUR * ceil((as_seconds(loads.start) if loads.start else first) / HOUR)
    end = HOUR * floor((as_seconds(loads.end) if loads.end else last) / HOUR)
    if end - start < 2 * HOUR:
        narrowed = " between start and end" if loads.start or loads.end else ""
        raise InputError(
            f"The loads have under two hours in common{narrowed}: {spans}. Give loads of the same "
            f"dates, or set fill_year = {as_text(first)[:4]} under [loads] to lay them on one year."
        )
    unused = any(p.edges[0] < start - HOUR or p.edges[-1] > end + HOUR for p in profiles)
    if unused and not (loads.fill_year or loads.start or loads.end):
        notes.append(
            Finding("study period", f"Only the time that all loads cover was used: {spans}.")
        )
    return start, end


def _on_steps(
    profile: Profile, edges: np.ndarray, loads: Loads, notes: list[Finding]
) -> np.ndarray:
    notes += profile.notes
    means = profile.filled(edges, notes) if loads.fill_year else profile.means(edges)
    if (missing := np.isnan(means)).any():
        first = int(missing.argmax())
        last = first + int(np.append(missing[first:], False).argmin())
        remedy = "Add them" if loads.fill_year else "Add them, or set fill_year to borrow them"
        raise FileError(
            f"{profile.path}: {profile.name} has no values from {as_text(edges[first])} to "
            f"{as_text(edges[last])}, and the study runs from {as_text(edges[0])} to "
            f"{as_text(edges[-1])}. {remedy}; or change start, end or longest_gap under [loads]."
        )
    if profile.name in ("cooling", "heating") and means.min() < 0:
        if means.min() < -_METER_NOISE * means.max():
            raise FileError(
                f"{profile.path}: {profile.name} is {means.min() / 1e3:,.4g} kW at "
                f"{as_text(edges[means.argmin()])}. Loads are positive: correct it, or add "
                f"scale = -1 to {profile.name} under [loads] if all are written so."
            )
        notes.append(
            Finding("negative load", f"{profile.name}: values just below zero were read as zero.")
        )
        return means.clip(0.0)
    return means


def _wall_clock(times: pd.DatetimeIndex, zone: str | None) -> pd.DatetimeIndex:
    """Tariffs and schedules follow daylight saving, if the zone is known."""
    if zone is None:
        return times
    year = times[0].year
    standard = min(
        pd.Timestamp(year, month, 1, tzinfo=ZoneInfo(zone)).utcoffset() for month in (1, 7)
    )
    return (times - standard).tz_localize("UTC").tz_convert(zone).tz_localize(None)


class SiteReader:
    """Keeps the files that it read last, since most scenarios of a sweep share them."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._profile, self.weather = lru_cache(12)(read_profile), lru_cache(4)(read_epw)

    def _read(self, name: str, source: object, settings: StudySettings) -> Profile:
        loads = settings.loads
        path = self._folder / (getattr(source, "file", None) or loads.file or "")
        is_price = name in PRICE_NAMES
        return self._profile(name, path, source, settings.reading, loads.longest_gap, is_price)

    def _prices(
        self,
        settings: StudySettings,
        edges: np.ndarray,
        clock: pd.DatetimeIndex,
        notes: list[Finding],
    ) -> dict[str, np.ndarray]:
        tariff, prices = settings.tariff, {}
        for name in PRICE_NAMES:
            price = getattr(tariff, name)
            if price.file:
                profile = self._read(name, price, settings)
                prices[name] = _on_steps(profile, edges, settings.loads, notes)
            else:
                prices[name] = np.full(len(clock), price.value)
            for period in tariff.periods.values():
                if getattr(period, name) is not None:
                    prices[name][period.holds(clock)] = getattr(period, name)
        prices["import_price"] += tariff.import_surcharge
        return prices

    def conditions(self, settings: StudySettings) -> tuple[pd.DataFrame, list[Finding]]:
        """As ``cosim.trigeneration.simulation.CONDITIONS``, and all that had to be assumed."""
        loads, solar, step = settings.loads, settings.solar, settings.step
        notes: list[Finding] = []
        sources = {name: getattr(loads, name) for name in LOAD_NAMES}
        profiles = [self._read(name, each, settings) for name, each in sources.items() if each]
        start, end = _period(loads, profiles, notes)
        if (end - start) / step > _MOST_STEPS:
            raise InputError(
                f"From {as_text(start)} to {as_text(end)} there are over {_MOST_STEPS:,} steps. "
                "Lengthen the step, or set start and end under [loads]."
            )
        edges = np.arange(start, end + step / 2, step)
        times = pd.DatetimeIndex(edges[:-1].astype("datetime64[s]"), name="time")
        clock = _wall_clock(times, settings.reading.time_zone)
        weather, schedule = self.weather(self._folder / settings.weather), settings.control.schedule
        columns = {
            **dict.fromkeys((*LOAD_NAMES, "irradiance"), 0.0),
            **{profile.name: _on_steps(profile, edges, loads, notes) for profile in profiles},
            **weather.air(times, notes),
            **self._prices(settings, edges, clock, notes),
            "scheduled": schedule.holds(clock) if schedule else 1.0,
        }
        if solar.area:
            columns["irradiance"] = weather.irradiance(times, solar.tilt, solar.azimuth, notes)
        table = pd.DataFrame(columns, times).astype(float)
        if loads.electric_includes_cooling:
            compressors = table["cooling"] / electric_cop(settings.plant().electric_chiller, table)
            if hours := (compressors > table["electric"]).sum() * step / HOUR:
                notes.append(
                    Finding(
                        "negative load",
                        f"For {hours:,.0f} h the electric chillers alone would draw more than the "
                        "electric load, whose rest was then taken as zero. Check their COP.",
                    )
                )
            table["electric"] = (table["electric"] - compressors).clip(lower=0.0)
        return table, list(dict.fromkeys(notes))
