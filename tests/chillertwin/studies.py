"""Writes small simulated studies."""

from pathlib import Path

import numpy as np
import pandas as pd

from chillertwin.commands.example import EXAMPLES
from chillertwin.loading.scenarios import StudyFile

EXAMPLE = EXAMPLES / "trigeneration"
TARIFF = 'import_price = "0.2 /kWh"\nfuel_price = "40 /MWh"'


def write_loads(path, start="2023-07-01", hours=72, **columns):
    wave = 1 + 0.4 * np.sin(np.arange(hours) * 2 * np.pi / 24)
    kilowatts = columns or {"cooling": 1500 * wave, "heating": 400.0, "electric": 2500 * wave}
    times = pd.date_range(start, periods=hours, freq="h", name="time")
    pd.DataFrame(kilowatts, times).add_suffix(" [kW]").to_csv(path)


def write_study(folder: Path, rest="", loads='file = "loads.csv"', tariff=TARIFF, top=""):
    for name in ("chiller.json", "simulated_weather.epw"):
        if not (folder / name).exists():
            (folder / name).write_bytes((EXAMPLE / name).read_bytes())
    if not (folder / "loads.csv").exists():
        write_loads(folder / "loads.csv")
    chiller = "" if "chiller =" in top else 'chiller = "chiller.json"'
    (folder / "study.toml").write_text(
        f'{top}\n{chiller}\nweather = "simulated_weather.epw"\n'
        f"[loads]\n{loads}\n[tariff]\n{tariff}\n{rest}\n",
        encoding="utf-8",
    )
    return folder / "study.toml"


def scenario_of(folder, *arguments, **keys):
    """The first scenario of ``write_study``'s file, and its notes."""
    file = StudyFile(write_study(folder, *arguments, **keys))
    return file.scenario(next(iter(file))[1])


def conditions(folder, *arguments, **keys):
    file = StudyFile(write_study(folder, *arguments, **keys))
    return file.site.conditions(next(iter(file))[1])
