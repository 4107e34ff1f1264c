"""Puts a series on the site's standard time, which is that of its weather."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from chiller_models import InputError
from chiller_models.findings import Finding, Severity
from chillertwin.tables.clocks.daylight import standard_offset
from chillertwin.tables.options import Reading
from chillertwin.tables.reading import Record
from cosim.trigeneration.specification import HOUR

_UTC = ("UTC", "UCT", "GMT", "Universal", "Zulu")
_SAME_REGION = 3 * HOUR


def local_zone(reading: Reading) -> str | None:
    """UTC is a clock for stamps, and says nothing of where the site is."""
    zone = reading.time_zone
    return None if zone is None or zone.removeprefix("Etc/") in _UTC else zone


def wall_clock(times: pd.DatetimeIndex, zone: str | None) -> pd.DatetimeIndex:
    """Tariffs and schedules follow daylight saving, if the zone is known."""
    if zone is None:
        return times
    utc = times - pd.Timedelta(seconds=standard_offset(zone, times[0].year))
    return utc.tz_localize("UTC").tz_convert(zone).tz_localize(None)


def _ignores_daylight_saving(seconds: np.ndarray, zone: str) -> bool | None:
    """It has the hour that the clocks skip; or, with no spring to show, repeats none in autumn.

    None if it lies within one summer, and so cannot show.
    """
    stamps = pd.to_datetime(np.sort(seconds[np.isfinite(seconds)]), unit="s")
    early, late = (
        stamps.tz_localize(zone, ambiguous=np.full(len(stamps), first), nonexistent="NaT")
        for first in (True, False)
    )
    if early.hasnans:
        return True
    offsets = (early.tz_localize(None) - early.tz_convert(None)).total_seconds().to_numpy()
    has_spring, twice = (np.diff(offsets) > 0).any(), stamps[early != late]
    if offsets.min() > standard_offset(zone, stamps[0].year) and not len(twice):
        return None
    return not has_spring and len(twice) > 0 and twice.is_unique


def _utc_text(offset: float) -> str:
    return f"UTC{offset / HOUR:+g}" if offset else "UTC"


def read_in_standard_time(
    read: Callable[[Reading], Record],
    reading: Reading,
    clock: str | None,
    weather_offset: float,
    notes: list[Finding],
) -> tuple[Record, float]:
    """The record, and the s to add to its stamps. ``clock`` is what the user says they are."""
    zone, as_written = local_zone(reading), reading.model_copy(update={"time_zone": "UTC"})
    if clock == "local" and not zone:
        raise InputError(
            'clock = "local" does not say when the clocks change. Add the site\'s zone under '
            '[reading], like time_zone = "Europe/Madrid".'
        )
    clock = clock or ("utc" if reading.time_zone and not zone else None)
    is_fixed = clock in ("standard", "utc")
    record = read(as_written if is_fixed else reading.model_copy(update={"time_zone": zone}))
    dated = [times for times in record.clocks if times.dated and not times.yearless]
    if not dated:
        return record, 0.0
    stated = [np.nanmin(times.offsets) for times in dated if times.offsets is not None]
    seconds = np.concatenate([times.seconds for times in dated])
    site = weather_offset
    if zone:
        site = standard_offset(zone, pd.Timestamp(np.nanmin(seconds), unit="s").year)
    if not stated and clock != "utc":
        ignores = _ignores_daylight_saving(seconds, zone) if zone and not clock else False
        if ignores is None:
            text = "Its stamps were taken to be in summer time."
            notes.append(Finding("daylight saving", text, 'If not, add clock = "standard" to it.'))
        if ignores:
            text = "Its stamps run on through a change of the clocks, so they are in standard time."
            notes.append(Finding("daylight saving", text, 'If not, add clock = "local" to it.'))
            return read(as_written), 0.0
        return record, 0.0
    if zone and not is_fixed:  # the reader has done it
        return record, 0.0
    offset = 0.0 if is_fixed else float(min(stated))
    if offset and abs(offset - site) > _SAME_REGION:
        text = (
            f"Its stamps are in {_utc_text(offset)}, and the weather is from {_utc_text(site)}. "
            "Both were taken as the site's own time."
        )
        remedy = "Give the site's own weather, or set time_zone under [reading]."
        notes.append(Finding("time zone", text, remedy, Severity.WARNING))
        return record, 0.0
    if offset != site:
        text = f"Its stamps were moved from {_utc_text(offset)} to the site's {_utc_text(site)}."
        notes.append(Finding("time zone", text))
    return record, site - offset
