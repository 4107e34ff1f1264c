"""Writes simulated_log.csv: a direct-fired chiller that falls a little short of its nameplate."""

from pathlib import Path

import numpy as np
import pandas as pd

from chiller_models import Chiller, Nominal, simulate
from chiller_models.drives.fuel import LOWER_OVER_HIGHER, METHANE
from chillertwin.tables.writing import to_csv, units_of

DAYS, STEP, HELD = 5, 3, 150  # the last two in minutes
CONTENT = 36e6  # J/m3, at the lower heating value


def main() -> None:
    rng, burnt = np.random.default_rng(0), 430e3
    rating = Nominal(185, 32, 12, burnt / METHANE, 37.5, 23.8, 470e3, 0.83 * burnt)
    chiller = Chiller.from_nominal(rating, "double-effect-libr-series", drive="fuel")
    minutes = np.arange(0, DAYS * 1440, STEP)
    draws = rng.uniform([25, 9], [33, 14.5], (minutes[-1] // HELD + 1, 2))[minutes // HELD]
    inputs = pd.DataFrame(draws, columns=["t_cooling_in", "t_chilled_in"]).ewm(alpha=0.6).mean()
    inputs = inputs.assign(
        time=pd.Timestamp("2025-07-07") + pd.to_timedelta(minutes, "min"),
        m_cooling=rating.m_cooling,
        m_chilled=rating.m_chilled,
        t_chilled_set=7.0,
        enable=1.0 * (minutes % 1440 >= 300),
    )
    results = simulate(chiller, inputs, "dynamic")
    log = inputs.drop(columns="t_chilled_set").join(results[["t_cooling_out", "t_chilled_out"]])
    log["v_fuel"] = 3600 * results["q_fuel"] * LOWER_OVER_HIGHER / CONTENT
    for name in log.columns.drop(["time", "enable"]):
        size = 0.04 if name.startswith("t_") else 0.005 * log[name]
        log[name] = (log[name] + size * rng.normal(size=len(log))).round(2)
    ordered = log[["time", *sorted(log.columns.drop("time"))]]
    text = to_csv(ordered, units_of() | {"v_fuel": "m3/h"})
    Path(__file__).with_name("simulated_log.csv").write_bytes(text)


if __name__ == "__main__":
    main()
