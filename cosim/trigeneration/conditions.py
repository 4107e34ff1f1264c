"""The table of loads, weather and prices that a plant runs through."""

import numpy as np
import pandas as pd

from chiller_models import InputError
from cosim.trigeneration.specification import HOUR

CONDITIONS = (
    *("cooling", "heating", "electric", "t_air", "t_dew", "pressure", "irradiance"),
    *("import_price", "export_price", "fuel_price", "scheduled"),
)
"""Means over the step that starts at each row's time, in W, degC, Pa, W/m2 and money per kWh.
The rows are evenly spaced, and fill whole hours."""
OPTIONAL = ("heat_available", "heat_price", "engines_out", "clock_ahead")
"""Zero if left out. The last is the s of daylight saving, which the bills' months follow. Each
timed demand charge adds a column: the share of the step within it."""


def completed(conditions: pd.DataFrame) -> pd.DataFrame:
    return conditions.assign(**{name: 0.0 for name in OPTIONAL if name not in conditions})


def step_of(conditions: pd.DataFrame) -> float:
    """In s, once the conditions have been found fit to run."""
    gaps = np.unique(np.diff(conditions.index.to_numpy()) / np.timedelta64(1, "s"))
    if len(gaps) != 1 or gaps[0] <= 0 or HOUR % gaps[0] or len(conditions) * gaps[0] % HOUR:
        raise InputError("The conditions must fill whole hours, at one step that divides an hour.")
    for name in (*CONDITIONS, *conditions):
        if name not in conditions or not np.isfinite(conditions[name]).all():
            raise InputError(f"The conditions need a number for {name} in every row.")
    return float(gaps[0])


def hourly(conditions: pd.DataFrame) -> pd.DataFrame:
    """An engine that is out for part of an hour is out for all of it."""
    hours = completed(conditions).resample("h", origin=conditions.index[0])
    return hours.mean().assign(engines_out=hours["engines_out"].max())
