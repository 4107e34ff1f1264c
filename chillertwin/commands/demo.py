"""``chillertwin demo``."""

from dataclasses import replace

import numpy as np
import pandas as pd

from calibration import Periods
from chiller_models.findings import Finding
from chillertwin.commands.calibrate import calibrate_plant
from chillertwin.commands.example import EXAMPLES
from chillertwin.commands.outcome import Outcome
from chillertwin.files import PathLike, check_folder
from chillertwin.loading.plant import settled_plant
from chillertwin.progress import stages
from chillertwin.reports.day import day_section
from chillertwin.reports.display import Display
from chillertwin.tables.writing import to_csv, units_of
from cosim import simulate_fmu
from fmu import build_fmu

_SET_POINT = 5.0  # degC, as at ST4


def _made_up_day(periods: Periods) -> pd.DataFrame:
    """Off at night, and a load that outgrows the chiller in the afternoon."""
    hours = np.arange(0, 24 * 12 + 1) / 12
    sun = np.clip(np.sin(np.pi * (hours - 6) / 17), 0, None)
    usual = periods.raw.median()
    return pd.DataFrame(
        {
            "time": 3600 * hours,
            "t_hot_in": 90 - 5 * sun**2,
            "t_cooling_in": 26.5 + 2.5 * sun,
            "t_chilled_in": 5.8 + 3.4 * sun**2,
            "m_hot": 40.0,
            "m_cooling": usual["m_cooling"],
            "m_chilled": usual["m_chilled"],
            "t_chilled_set": _SET_POINT,
            "enable": ((hours >= 6) & (hours < 22)).astype(float),
        }
    )


def demo(output: PathLike = "chillertwin-demo", *, units: str = "si") -> Outcome:
    """Calibrates on the measured ST4 periods, exports the FMU, and simulates a day with it."""
    check_folder(output)
    display = Display.named(units)
    with stages("Reading the data") as progress:
        plant = settled_plant(EXAMPLES / "st4" / "plant.toml")
        calibrated = calibrate_plant(plant, progress, display)
        progress("Exporting and running the FMU")
        archive, inputs = build_fmu(calibrated.chiller), _made_up_day(plant.periods)
        day, in_files = simulate_fmu(archive, inputs), units_of(calibrated.chiller)
        files = {
            "chiller.fmu": archive,
            "day_inputs.csv": to_csv(inputs, in_files),
            "day.csv": to_csv(day, in_files),
        }
        return replace(
            calibrated,
            findings=(
                *calibrated.findings,
                Finding("export", "Exported chiller.fmu, and simulated a day with it."),
            ),
            sections=(*calibrated.sections, day_section(inputs, day, display)),
        ).write(output, files)
