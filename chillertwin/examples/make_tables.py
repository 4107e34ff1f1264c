"""Makes the simulated tables of the examples ``nh3-lino3`` and ``double-effect``."""

from pathlib import Path

import numpy as np
import pandas as pd

from chiller_models import Chiller, Nominal, simulate
from chiller_models.simulation import nominal_table
from chiller_models.variables import CIRCUITS
from chillertwin.tables.writing import to_csv, units_of

MACHINES = {
    "nh3-lino3": ("single-effect-nh3-lino3", Nominal(90, 30, 12, 0.8, 1.65, 0.83, 10e3, 17e3)),
    "double-effect": ("double-effect-libr-series", Nominal(165, 30, 12, 8, 42, 24, 500e3, 410e3)),
}


def measured(cycle: str, nominal: Nominal, count: int = 16) -> pd.DataFrame:
    """Full-load points with noise of 0.05 K and 0.5 %."""
    rng = np.random.default_rng(0)
    chiller = Chiller.from_nominal(nominal, cycle).with_parameters(spillover=0.04)
    points = nominal_table(chiller).loc[[0] * count].reset_index(drop=True)
    for circuit, (low, high) in zip(CIRCUITS, ((-12, 0), (-3, 2), (0, 5)), strict=True):
        points[circuit.inlet] += rng.uniform(low, high, count)
        points[circuit.mass_flow] *= rng.uniform(0.8, 1.1, count)
    table = points.join(simulate(chiller, points)[[circuit.outlet for circuit in CIRCUITS]])
    for name in table.columns:
        noise = rng.normal(0, 0.05, count)
        is_temperature = name.startswith("t_")
        table[name] += noise if is_temperature else 0.1 * noise * table[name]
        table[name] = table[name].round(2 if is_temperature else 3)
    return table


if __name__ == "__main__":
    for folder, machine in MACHINES.items():
        path = Path(__file__).parent / folder / "simulated.csv"
        path.write_bytes(to_csv(measured(*machine), units_of()))
