"""Simulated sites and plants around the made-up 100 kW chillers."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from cosim.trigeneration.scenario import Scenario
from cosim.trigeneration.specification import ChilledLoop, Engine, HotLoop, Plant
from fmu import build_fmu
from testbeds.machines import machine

PLANT = Plant(engine=Engine(200e3), hot=HotLoop(5.0), chilled=ChilledLoop(10.0))
DOUBLE_EFFECT = "double-effect-libr-parallel"
_STEADY_SITE = {
    "cooling": 70e3,
    "heating": 100e3,
    "electric": 300e3,
    "t_air": 25.0,
    "t_dew": 12.0,
    "pressure": 101325.0,
    "irradiance": 0.0,
    "import_price": 0.15,
    "export_price": 0.05,
    "fuel_price": 0.04,
    "scheduled": 1.0,
}


@cache
def archive(model="steady", cycle="single-effect-libr", fmi=2, drive="hot-water"):
    return build_fmu(machine(cycle, drive), model, fmi=fmi)


def site(hours=6, per_hour=4, **changes):
    """Constant conditions. A change may give a value for each hour."""
    columns = {
        name: np.repeat(np.broadcast_to(value, hours), per_hour).astype(float)
        for name, value in (_STEADY_SITE | changes).items()
    }
    times = pd.date_range("2023-01-02", periods=hours * per_hour, freq=f"{3600 // per_hour}s")
    return pd.DataFrame(columns, times)


def varied_site(days=4, per_hour=4, seed=0):
    """From winter through summer and back in so many days, with seeded noise."""
    hour = np.arange(24 * days)
    noise = np.random.default_rng(seed).uniform(0.8, 1.2, (3, len(hour)))
    season, day = -np.cos(2 * np.pi * hour / len(hour)), -np.cos(2 * np.pi * (hour - 2) / 24)
    t_air, peak = 18 + 10 * season + 5 * day, day > 0
    return site(
        len(hour),
        per_hour,
        cooling=8e3 * np.maximum(t_air - 12, 0) * noise[0],
        heating=(15e3 + 14e3 * np.maximum(18 - t_air, 0)) * noise[1],
        electric=(130e3 + 90e3 * day) * noise[2],
        t_air=t_air,
        t_dew=t_air - 7 - 3 * day,
        irradiance=900 * np.maximum(day, 0),
        import_price=np.where(peak, 0.24, 0.06),
        scheduled=peak,
    )


def scenario(conditions, fmu=None, **parts):
    return Scenario(fmu or archive(), conditions, replace(PLANT, **parts))


def series(conditions, fmu=None, **parts):
    return scenario(conditions, fmu, **parts).run().series
