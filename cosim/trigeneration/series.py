"""The time series of a run, and the balances that they must keep."""

from math import ceil

import numpy as np
import pandas as pd

from chiller_models import Chiller, Status
from chiller_models.machine.operation import calibration_status
from cosim.trigeneration.drive import Drive, drive_of
from cosim.trigeneration.equipment import Equipment

BALANCES = {
    "heat": (
        (
            "heat_engine",
            "heat_solar",
            "heat_boiler",
            "heat_supplied",
            "heat_burner",
            "heating_unmet",
        ),
        ("heating", "q_generator", "heat_dumped", "heat_lost", "heat_to_store"),
    ),
    "cold": (
        ("q_evaporator", "cold_electric", "cooling_unmet"),
        ("cooling", "cold_lost", "cold_to_store"),
    ),
    "electricity": (
        ("power_engine", "power_import"),
        (
            *("electric", "power_electric_chiller", "power_absorption"),
            *("power_pumps", "power_fans", "power_export"),
        ),
    ),
}
"""The sources and the uses of each."""
RATES = (
    *(name for sides in BALANCES.values() for side in sides for name in side),
    *("q_rejected", "fuel_engine", "fuel_boiler", "fuel_chiller"),
)
INLETS = ("t_cooling_in", "t_chilled_in")
"""Of the circuits that a chiller has whatever its drive."""
_TEMPERATURES = (
    *("t_air", "t_sink", "t_hot", "t_hot_in", "t_hot_out", "t_cooling_in"),
    *("t_chilled_in", "t_chilled_out"),
)
SERIES_UNITS = {
    **dict.fromkeys(RATES, "W"),
    **dict.fromkeys(_TEMPERATURES, "degC"),
    "cold_stored": "J",
    **dict.fromkeys(("engine_load", "chillers", "electric_cop", "status", "closed"), "1"),
    "outside_calibration": "1",
    "engines": "1",
}


def _share_outside(series: pd.DataFrame, chiller: Chiller, drive: Drive, step: float) -> np.ndarray:
    """Of each step, that the chillers ran outside their calibrated range.

    The FMU sees the hot loop as it is at the step's end. Where the loop crosses the range's edge,
    the step is looked at every 30 s, or the hours would depend on its length.
    """
    if chiller.calibrated_range is None:
        return np.full(len(series), np.nan)
    share = (series["status"].to_numpy() & Status.OUTSIDE_CALIBRATION > 0).astype(float)
    lower, upper = drive.calibrated_loop_range
    end = series["t_hot"].to_numpy()
    start = np.concatenate([end[:1], end[:-1]])
    near_edge = (np.minimum(start, end) < lower) | (np.maximum(start, end) > upper)
    rows = np.flatnonzero(near_edge & (np.abs(end - start) > 0.01) & (series["chillers"] > 0))
    if len(rows):
        looks = ceil(step / 30)
        inlets = {name: np.repeat(series[name].to_numpy()[rows], looks) for name in INLETS}
        along = np.outer((end - start)[rows], (np.arange(looks) + 0.5) / looks)
        inlets |= drive.named((start[rows, None] + along).ravel())
        flags = calibration_status({**chiller.constants.nominal, **inlets}, chiller.constants)
        share[rows] = (np.array(flags).reshape(-1, looks) > 0).mean(axis=1)
    return share


def time_series(
    steps: pd.DataFrame, conditions: pd.DataFrame, equipment: Equipment, chiller: Chiller
) -> pd.DataFrame:
    """The chillers' columns are the FMU's own outputs, and the stores' come from their states.
    All else is as dispatched, so a step that was not closed well shows in the balances."""
    plant, layout, units = equipment.plant, equipment.layout, steps["chillers"]
    step = (steps.index[1] - steps.index[0]).total_seconds()
    load, engines = steps["load"], steps["engines"]
    power = load * plant.engine.power
    drive = drive_of(chiller, plant)
    inlet = drive.named(steps["t_hot_in"]).get("t_hot_in", np.nan)
    warming = np.diff(steps["t_hot"], prepend=layout.t_min_heating)
    derived = {
        **{name: units * steps[f"seen_{name}"] for name in RATES if name.startswith("q_")},
        **{name: steps[f"seen_{name}"] for name in ("t_hot_out", "t_chilled_in", "t_chilled_out")},
        "power_absorption": units * steps["seen_power"],
        "status": steps["seen_status"].astype(int),
        "closed": steps["closed"].astype(int),
        "heat_engine": equipment.engine_heat(load, engines),
        "fuel_engine": equipment.engine_fuel(load, engines),
        "engine_load": load / engines.clip(lower=1),
        "fuel_boiler": steps["heat_boiler"] / plant.boiler.efficiency,
        "fuel_chiller": units * steps["seen_q_fuel"] / plant.fuel_excess,
        "t_hot_in": np.where(units > 0, inlet, np.nan),
        "power_engine": power,
        "power_import": (steps["power_site"] - power).clip(lower=0.0),
        "power_export": (power - steps["power_site"]).clip(lower=0.0),
        "heat_to_store": layout.hot_heat_capacity * warming / step,
        "cold_to_store": np.diff(steps["cold_stored"], prepend=0.0) / step,
    }
    series = steps.join(conditions).assign(**derived)
    series["outside_calibration"] = _share_outside(series, chiller, drive, step)
    return series[list(SERIES_UNITS)]


def imbalances(series: pd.DataFrame) -> dict[str, float]:
    """Each step's error without its sign, summed, over the sum of the sources."""
    found = {}
    for name, (sources, uses) in BALANCES.items():
        supplied, used = (series[list(side)].to_numpy().sum(axis=1) for side in (sources, uses))
        found[name] = float(np.abs(supplied - used).sum() / max(np.abs(supplied).sum(), 1.0))
    return found
