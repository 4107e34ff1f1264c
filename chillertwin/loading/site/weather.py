"""Reads EnergyPlus weather files, and lays them on a study's calendar."""

import csv
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from chiller_models import InputError
from chiller_models.findings import Finding
from chiller_models.words import counted
from chillertwin.files import MEGABYTE, naming, read_bytes
from chillertwin.tables.cells.decoding import to_utf8

# The field's position, its name in words, and its valid range. The missing codes lie outside.
_FIELDS = {
    "t_air": (6, "dry-bulb temperature", -70.0, 70.0),
    "t_dew": (7, "dew point", -70.0, 70.0),
    "pressure": (9, "pressure", 31e3, 120e3),
    "ghi": (13, "global horizontal radiation", 0.0, 2000.0),
    "dni": (14, "direct normal radiation", 0.0, 2000.0),
    "dhi": (15, "diffuse horizontal radiation", 0.0, 2000.0),
}
LARGEST_WEATHER = 120 * MEGABYTE  # a year of minutes
_FURTHEST_ZONE = 3.5  # h from solar time, as in western China
_LEAST_FIELDS = 16
_LONGEST_GAP = 6  # rows
_DAYS_IN_MONTH = (31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
_GET_ANOTHER = "Give an unchanged EPW file."
_NO_HEAD = f"It has no LOCATION or DATA PERIODS line with commas. {_GET_ANOTHER}"


def _hour_key(month: Any, day: Any, hour: Any) -> Any:
    return month * 10_000 + day * 100 + hour


@dataclass(frozen=True, eq=False)
class Weather:
    path: Path
    place: str
    latitude: float
    longitude: float
    zone: float
    """Hours ahead of UTC."""
    elevation: float
    rows: pd.DataFrame
    """``_FIELDS`` with NaN for what is missing, the hour's ``key``, and the file's ``line``."""

    def _hourly(self, name: str, times: pd.DatetimeIndex, notes: list[Finding]) -> np.ndarray:
        values, words = self.rows[name], _FIELDS[name][1]
        missing = values.isna()
        if missing.any():
            lengths = missing.groupby((~missing).cumsum()).transform("sum") * missing
            if lengths.max() > _LONGEST_GAP or missing.all():
                raise InputError(
                    f"line {self.rows['line'][lengths.idxmax()]}: the {words} is missing or out of "
                    f"range in {lengths.max()} rows on end. Fill them in, or use another file."
                )
            notes.append(
                Finding(
                    "filled weather",
                    f"{self.path.name}: {counted(missing.sum(), 'value')} of the "
                    f"{words} interpolated.",
                )
            )
        by_hour = values.interpolate(limit_direction="both").groupby(self.rows["key"]).mean()
        keys = _hour_key(times.month, times.day, times.hour).to_numpy()
        borrowed = (keys // 100 == 229) & ~np.isin(keys, by_hour.index)
        if borrowed.any():
            notes.append(
                Finding(
                    "filled weather",
                    f"{self.path.name} has no 29 February, so the 28th stands in for it.",
                )
            )
        found = by_hour.reindex(keys - 100 * borrowed).to_numpy()
        if np.isnan(found).any():
            raise InputError(
                f"It has no weather for {times[np.isnan(found)][0]:%d %B, %H:00}, which the loads "
                "cover. Give a whole year, or narrow the study with start and end under [loads]."
            )
        return found

    def air(self, times: pd.DatetimeIndex, notes: list[Finding]) -> dict[str, np.ndarray]:
        """By month, day and hour, whatever the years."""
        with naming(self.path):
            t_air, t_dew = (self._hourly(name, times, notes) for name in ("t_air", "t_dew"))
            if self.rows["pressure"].isna().all():
                notes.append(
                    Finding(
                        "filled weather",
                        f"{self.path.name} has no pressure; it was taken from the elevation.",
                    )
                )
                standard = 101325.0 * (1 - 2.25577e-5 * self.elevation) ** 5.2559  # Pa, from m
                pressure = np.full(len(times), standard)
            else:
                pressure = self._hourly("pressure", times, notes)
        return {"t_air": t_air, "t_dew": np.minimum(t_dew, t_air), "pressure": pressure}

    def irradiance(
        self,
        times: pd.DatetimeIndex,
        tilt: float,
        azimuth: float | None,
        notes: list[Finding],
        modifiers: tuple[float, float | None] = (1.0, None),
    ) -> np.ndarray:
        """W/m2 on a plane, by default facing the equator, under an isotropic sky.

        It is weighted with a collector's ``modifiers``: for a beam at 50 degrees, from which
        K = 1 - b (1 / cos(angle) - 1) gives the others (pvlib's ASHRAE model); and for diffuse
        light.
        """
        import pvlib  # slow to import

        which, hours = pd.factorize(times.floor("h"))
        with naming(self.path):
            sun = {name: self._hourly(name, hours, notes) for name in ("ghi", "dni", "dhi")}
        middles = (hours + pd.Timedelta(hours=0.5 - self.zone)).tz_localize("UTC")
        position = pvlib.solarposition.get_solarposition(middles, self.latitude, self.longitude)
        facing = (180.0 if self.latitude >= 0 else 0.0) if azimuth is None else azimuth
        angles = [position[name].to_numpy() for name in ("apparent_zenith", "azimuth")]
        plane = pvlib.irradiance.get_total_irradiance(tilt, facing, *angles, **sun, albedo=0.2)
        beam, diffuse = modifiers
        b = (1 - beam) / (1 / np.cos(np.radians(50)) - 1)
        direct = pvlib.iam.ashrae(pvlib.irradiance.aoi(tilt, facing, *angles), b)
        # Over a hemisphere, that curve averages 1 / (1 + b).
        scattered = 1 / (1 + b) if diffuse is None else diffuse
        return np.asarray(direct * plane["poa_direct"] + scattered * plane["poa_diffuse"])[which]


def _location(cells: list[str]) -> tuple[str, float, float, float, float]:
    """The four numbers follow five names; but a name may hold a comma, and more may follow."""
    found = []
    for start in range(6, len(cells) - 3):
        try:
            latitude, longitude, zone, elevation = map(float, cells[start : start + 4])
        except ValueError:
            continue
        is_zone = abs(zone) <= 14 and zone % 0.25 == 0
        if abs(latitude) <= 90 and abs(longitude) <= 180 and is_zone and abs(elevation) < 9999:
            is_far = abs((zone - longitude / 15 + 12) % 24 - 12) > _FURTHEST_ZONE
            found.append((is_far, start, latitude, longitude, zone, elevation))
    if not found:
        raise InputError(
            f"Its LOCATION line lacks latitude, longitude, zone or elevation. {_GET_ANOTHER}"
        )
    place = ", ".join(cell.strip() for cell in cells[1:5] if cell.strip(" -"))
    return place, *min(found)[2:]


def _row(number: int, cells: list[str]) -> list[float]:
    try:
        month, day, hour = (int(cell) for cell in cells[1:4])
        values = [float(cells[field[0]].strip() or "nan") for field in _FIELDS.values()]
        is_dated = 1 <= month <= 12 and 1 <= day <= _DAYS_IN_MONTH[month - 1] and 1 <= hour <= 24
    except (ValueError, IndexError):
        is_dated = False
    if not is_dated:
        raise InputError(
            f"line {number}: '{','.join(cells)[:40]}' is not a row of weather, with a date, an "
            f"hour from 1 to 24, and {_LEAST_FIELDS} fields or more. {_GET_ANOTHER}"
        )
    return [number, _hour_key(month, day, hour - 1), *values]


def read_epw(path: Path) -> Weather:
    """A row stands for the hour that ends at its stamp, in standard time."""
    with naming(path):
        text = to_utf8(read_bytes(path, LARGEST_WEATHER))[0].decode().rstrip("\0\x1a")
        if not re.search(r'(?im)^\W*LOCATION"?\s*,', text[:20_000]):
            raise InputError(_NO_HEAD)
        try:
            rows = [(n, next(csv.reader([line]))) for n, line in enumerate(text.splitlines(), 1)]
        except csv.Error as error:
            raise InputError(f"It is not text ({error}). {_GET_ANOTHER}") from error
        rows = [(number, cells) for number, cells in rows if "".join(cells).strip()]
        starts = [cells[0].strip().upper() for _, cells in rows[:30]]
        if "LOCATION" not in starts or "DATA PERIODS" not in starts:
            raise InputError(_NO_HEAD)
        location = _location(rows[starts.index("LOCATION")][1])
        data = [_row(*row) for row in rows[starts.index("DATA PERIODS") + 1 :]]
        if not data:
            raise InputError(f"It has no rows of weather. {_GET_ANOTHER}")
        table = pd.DataFrame(data, columns=["line", "key", *_FIELDS])
        again = table["key"].duplicated() & (table["key"].diff() != 0)
        if again.any():
            raise InputError(
                f"line {table['line'][again.idxmax()]}: this hour of the year was given before. "
                "Give one year of weather."
            )
    for name, (_, _, lower, upper) in _FIELDS.items():
        table[name] = table[name].where(table[name].between(lower, upper))
    return Weather(path, *location, table)
