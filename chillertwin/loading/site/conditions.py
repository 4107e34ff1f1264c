"""Lines up loads, weather and prices on the steps of a study."""

from functools import lru_cache
from math import ceil, floor
from pathlib import Path

import numpy as np
import pandas as pd

from chiller_models import InputError
from chiller_models.findings import Finding, Severity
from chillertwin.files import FileError
from chillertwin.loading.site.clocks import local_zone, wall_clock
from chillertwin.loading.site.profiles import Profile, as_seconds, as_text, read_profile
from chillertwin.loading.site.steps import grain, on_study_steps
from chillertwin.loading.site.weather import read_epw
from chillertwin.settings.study_site import LOAD_NAMES, PRICE_NAMES, Loads, Period, Source, Tariff
from chillertwin.settings.study_toml import EngineSettings, StudySettings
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
    if profile.name in ("cooling", "heating", "heat_available") and means.min() < 0:
        if means.min() < -_METER_NOISE * means.max():
            raise FileError(
                f"{profile.path}: {profile.name} is {means.min() / 1e3:,.4g} kW at "
                f"{as_text(edges[means.argmin()])}. Loads are positive: correct it, or add "
                "scale = -1 beside its column if all are written so."
            )
        notes.append(
            Finding("negative load", f"{profile.name}: values just below zero were read as zero.")
        )
        return means.clip(0.0)
    return means


def _engines_out(
    engine: EngineSettings, clock: pd.DatetimeIndex, notes: list[Finding]
) -> np.ndarray:
    out = np.zeros(len(clock))
    for name, outage in engine.outages.items():
        if not (holds := outage.holds(clock)).any():
            text = f"The outage '{name}' lies outside the study, from {clock[0]:%Y-%m-%d} on."
            notes.append(Finding("unused outage", text, "Check its dates.", Severity.WARNING))
        out += outage.count * holds
    return out


def _not_as_written(settings: StudySettings) -> list[Finding]:
    """Warnings, not errors: in a sweep, a setting may be meant for other scenarios."""
    tariff, control, notes = settings.tariff, settings.control, []
    tables: dict[str, Tariff | Period] = {"tariff": tariff}
    tables |= {f"tariff.periods.{name}": period for name, period in tariff.periods.items()}
    for name, table in tables.items():
        if table.ratchet and not table.demand_charge:
            text = f"The ratchet under [{name}] has no effect, as that table has no demand_charge."
            remedy = "Write it beside each demand_charge that it applies to."
            notes.append(Finding("unused ratchet", text, remedy, Severity.WARNING))
    if control.strategy == "schedule" and control.schedule and control.schedule.grain < HOUR:
        text = (
            "Engines start on the hour, so they run in each hour that is at least half scheduled."
        )
        notes.append(Finding("rounded schedule", text, "Give whole hours.", Severity.WARNING))
    return notes


class SiteReader:
    """Keeps the files that it read last, since most scenarios of a sweep share them."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._profile, self.weather = lru_cache(12)(read_profile), lru_cache(4)(read_epw)

    def _read(self, name: str, source: Source, settings: StudySettings) -> Profile:
        loads = settings.loads
        path = self._folder / (source.file or loads.file or "")
        offset = HOUR * self.weather(self._folder / settings.weather).zone
        return self._profile(name, path, source, settings.reading, loads.longest_gap, offset)

    def _on_grain(self, settings: StudySettings, notes: list[Finding]) -> tuple[pd.DataFrame, int]:
        """All but the weather, on a step within which no price changes; and that step in s."""
        loads, tariff, supply = settings.loads, settings.tariff, settings.heat_supply
        sources = {name: getattr(loads, name) for name in LOAD_NAMES}
        profiles = [self._read(name, each, settings) for name, each in sources.items() if each]
        start, end = _period(loads, profiles, notes)
        others = {name: getattr(tariff, name) for name in PRICE_NAMES}
        others |= {"heat_price": supply.price, "heat_available": supply.available}
        profiles += [
            self._read(name, each, settings) for name, each in others.items() if each and each.file
        ]
        step = grain(settings, (each.edges for each in profiles if each.name.endswith("_price")))
        if (end - start) / settings.step > _MOST_STEPS:
            raise InputError(
                f"From {as_text(start)} to {as_text(end)} there are over {_MOST_STEPS:,} steps. "
                "Lengthen the step, or set start and end under [loads]."
            )
        edges = np.arange(start, end + step / 2, step)
        times = pd.DatetimeIndex(edges[:-1].astype("datetime64[s]"), name="time")
        clock, schedule = wall_clock(times, local_zone(settings.reading)), settings.control.schedule
        columns = {
            **dict.fromkeys(LOAD_NAMES, 0.0),
            **{name: (each and each.value) or 0.0 for name, each in others.items()},
            **{profile.name: _on_steps(profile, edges, loads, notes) for profile in profiles},
            **{name: period.holds(clock) for name, period in tariff.charged_periods.items()},
            "scheduled": schedule.holds(clock) if schedule else 1.0,
            "engines_out": _engines_out(settings.engine, clock, notes),
            "clock_ahead": (clock - times).total_seconds(),
        }
        table = pd.DataFrame(columns, times).astype(float)
        for period in tariff.periods.values():
            for name in PRICE_NAMES:
                if getattr(period, name) is not None:
                    table.loc[period.holds(clock), name] = getattr(period, name)
        table["import_price"] += tariff.import_surcharge
        table["fuel_price"] *= settings.fuel.price_factor
        return table, step

    def conditions(self, settings: StudySettings) -> tuple[pd.DataFrame, list[Finding]]:
        """As ``cosim.trigeneration.conditions`` has them, and all that had to be assumed."""
        loads, solar, notes = settings.loads, settings.solar, _not_as_written(settings)
        table = on_study_steps(*self._on_grain(settings, notes), settings, notes)
        weather, times = self.weather(self._folder / settings.weather), table.index
        table = table.assign(**weather.air(times, notes), irradiance=0.0)
        if solar.area:
            modifiers = (solar.incidence_modifier, solar.diffuse_modifier)
            table["irradiance"] = weather.irradiance(
                times, solar.tilt, solar.azimuth, notes, modifiers
            )
        step = (times[1] - times[0]).total_seconds()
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
