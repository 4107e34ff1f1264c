"""Writes simulated_points.csv: fouling that is cleaned, and then a drifting thermometer."""

from pathlib import Path

import numpy as np
import pandas as pd

from chiller_models import Chiller, Nominal, simulate
from chillertwin.tables.writing import to_csv, units_of

START, DAYS, HOURS = pd.Timestamp("2025-05-01"), 153, [8, 11, 14, 17]
FOULS, CLEANED, DRIFTS = 35, 90, 105  # days from the start
UA_LOST, DRIFT = 0.3, 0.6  # at their worst; the second in K
OUTLETS = ["t_hot_out", "t_cooling_out", "t_chilled_out"]


def one_day(clean: Chiller, day: int, rng: np.random.Generator) -> pd.DataFrame:
    kept = 1 - UA_LOST * (FOULS < day < CLEANED) * (day - FOULS) / (CLEANED - FOULS)
    chiller = clean.with_parameters(
        **{name: kept * clean.parameters[name] for name in ("ua_absorber", "ua_condenser")}
    )
    warmth = 3 * np.sin(np.pi * day / DAYS) + rng.normal(0, 1)
    inlets = rng.normal([88, 26 + warmth, 12.5], [2, 0.6, 0.8], (len(HOURS), 3))
    points = pd.DataFrame(inlets, columns=["t_hot_in", "t_cooling_in", "t_chilled_in"])
    points = points.assign(m_hot=16.0, m_cooling=50.0, m_chilled=24.0)
    points = points.join(simulate(chiller, points)[OUTLETS])
    points["t_cooling_out"] += DRIFT * max(day - DRIFTS, 0) / (DAYS - 1 - DRIFTS)
    for name in points:
        points[name] += rng.normal(
            0, 0.03 if name.startswith("t_") else 0.003 * points[name], len(HOURS)
        )
    points = points.round(2)
    points.insert(0, "time", START + pd.to_timedelta(24 * day + np.array(HOURS), "h"))
    return points


def main() -> None:
    rng = np.random.default_rng(0)
    clean = Chiller.from_nominal(Nominal(90, 29, 12, 16, 50, 24, 500e3, 690e3))
    table = pd.concat([one_day(clean, day, rng) for day in range(DAYS)], ignore_index=True)
    Path(__file__).with_name("simulated_points.csv").write_bytes(to_csv(table, units_of()))


if __name__ == "__main__":
    main()
