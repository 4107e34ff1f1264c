"""Writes this example's simulated weather and loads. Nothing in them was measured.

The weather is sines and seeded noise, loosely like a Mediterranean coast. The loads are those of
an imaginary hospital: a weekly pattern, plus terms in the outdoor temperature and the sun.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
from scipy.signal import lfilter

LATITUDE, LONGITUDE, ZONE = 41.5, 2.1, 1
TIMES = pd.date_range("2023-01-01", periods=8760, freq="h")
HEADER = f"""LOCATION,An imaginary coast,-,-,simulated,0,{LATITUDE},{LONGITUDE},{ZONE},0
DESIGN CONDITIONS,0
TYPICAL/EXTREME PERIODS,0
GROUND TEMPERATURES,0
HOLIDAYS/DAYLIGHT SAVINGS,No,0,0,0
COMMENTS 1,Simulated: sines and seeded noise. Not measured anywhere.
COMMENTS 2,Only temperature; humidity; pressure and sun are filled in.
DATA PERIODS,1,1,Data,Sunday,1/1,12/31
"""


def drift(random: np.random.Generator, hours: float) -> np.ndarray:
    """Noise of standard deviation 1 that remembers about this many hours."""
    memory = np.exp(-1 / hours)
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], random.normal(size=len(TIMES)))


def weather(random: np.random.Generator) -> pd.DataFrame:
    season = np.cos(2 * np.pi * (TIMES.day_of_year.to_numpy() - 205) / 365)
    day = np.cos(2 * np.pi * (TIMES.hour.to_numpy() - 14.5) / 24)
    spell = 2.2 * drift(random, 70)
    t_air = 17 + 8.5 * season + 4 * day + spell
    t_dew = np.minimum(11.5 + 8 * season + 0.7 * spell + 1.5 * drift(random, 40), t_air)
    middles = (TIMES + pd.Timedelta(hours=0.5 - ZONE)).tz_localize("UTC")
    zenith = pvlib.solarposition.get_solarposition(middles, LATITUDE, LONGITUDE)["apparent_zenith"]
    clear = pvlib.clearsky.haurwitz(zenith)["ghi"]
    ghi = clear * np.clip(0.8 + 0.08 * season + 0.25 * drift(random, 20), 0.15, 1.0)
    split = pvlib.irradiance.erbs(ghi, zenith, middles)
    sun = {"ghi": ghi.to_numpy(), **{name: split[name].to_numpy() for name in ("dni", "dhi")}}
    return pd.DataFrame({"t_air": t_air, "t_dew": t_dew, **sun}, TIMES)


def loads(outside: pd.DataFrame, random: np.random.Generator) -> pd.DataFrame:
    hours = TIMES.hour.to_numpy()
    busy = np.clip(np.sin(np.pi * (hours - 6) / 15), 0, None) * np.where(
        TIMES.day_of_week < 5, 1, 0.5
    )
    felt = outside["t_air"].ewm(halflife=2).mean()
    warm, cold = (felt - 16).clip(lower=0), (16 - felt).clip(lower=0)
    kilowatts = {
        "cooling": 150 + 200 * busy + warm * (85 + 45 * busy + 0.03 * outside["ghi"]),
        "heating": 350 + 300 * busy + cold * (150 + 50 * busy),
        "electric": pd.Series(1300 + 1000 * busy, TIMES),
    }
    noisy = {f"{name} [kW]": v * (1 + 0.04 * drift(random, 3)) for name, v in kilowatts.items()}
    return pd.DataFrame(noisy).round().astype(int).rename_axis("time")


def epw(outside: pd.DataFrame) -> str:
    """Fields that the study does not read hold the format's codes for a missing value."""
    rows = (
        f"{t.year},{t.month},{t.day},{t.hour + 1},0,?,{air:.1f},{dew:.1f},999,101325,9999,9999,"
        f"9999,{ghi:.0f},{dni:.0f},{dhi:.0f},999999,999999,999999,9999,999,999,99,99,9999,99999,9,"
        "999999999,999,.999,999,99,999,999,99\n"
        for t, air, dew, ghi, dni, dhi in outside.itertuples()
    )
    return HEADER + "".join(rows)


if __name__ == "__main__":
    here, generator = Path(__file__).parent, np.random.default_rng(2023)
    year = weather(generator)
    (here / "simulated_weather.epw").write_text(epw(year), newline="\n")
    loads(year, generator).to_csv(
        here / "simulated_loads.csv", date_format="%Y-%m-%d %H:%M", lineterminator="\n"
    )
