"""Turns a run into yearly figures, against separate production.

Separate production is the same boiler, the same electric chiller and the grid. It serves the
loads that the plant served, so that leaving a load unmet saves nothing.
"""

from math import inf, nan
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from chiller_models import Status
from cosim.trigeneration.layout import Layout
from cosim.trigeneration.series import imbalances
from cosim.trigeneration.specification import Economics, Plant

HOURS_A_YEAR = 8760.0
MONEY = "money"
_ENERGIES = {
    "fuel": ("fuel_engine", "fuel_boiler"),
    "electricity_generated": ("power_engine",),
    "electricity_imported": ("power_import",),
    "electricity_exported": ("power_export",),
    "electricity_auxiliary": ("power_absorption", "power_pumps", "power_fans"),
    "heat_engine": ("heat_engine",),
    "heat_solar": ("heat_solar",),
    "heat_boiler": ("heat_boiler",),
    "heat_to_chillers": ("q_generator",),
    "heat_dumped": ("heat_dumped",),
    "cold_absorption": ("q_evaporator",),
    "cold_electric": ("cold_electric",),
    "heating_unmet": ("heating_unmet",),
    "cooling_unmet": ("cooling_unmet",),
}
RESULT_UNITS = {
    "net_present_value": MONEY,
    "payback": "a",
    "investment": MONEY,
    "running_cost": f"{MONEY}/a",
    "cost_saved": f"{MONEY}/a",
    "primary_energy": "MWh/a",
    "primary_energy_saved": "MWh/a",
    "primary_energy_saved_share": "1",
    "co2": "t/a",
    "co2_saved": "t/a",
    "seasonal_cop": "1",
    **dict.fromkeys(_ENERGIES, "MWh/a"),
    "engine_starts": "1/a",
    "chiller_starts": "1/a",
    "engine_hours": "h/a",
    "chiller_hours": "h/a",
    "hours_outside_calibration": "h/a",
    "hours_outside_model": "h/a",
    "hours_unsolved": "h/a",
    "heat_imbalance": "1",
    "cold_imbalance": "1",
    "electricity_imbalance": "1",
}


class _Bill(NamedTuple):
    """For a year, in money, MWh and t."""

    cost: float
    primary_energy: float
    co2: float


def _kwh_a_year(rate: Any) -> float:
    return float(np.mean(rate)) * HOURS_A_YEAR / 1e3


def _bill(fuel: pd.Series, bought: pd.Series, prices: pd.DataFrame, terms: Economics) -> _Bill:
    """``bought`` is negative for export, which is credited with the grid's factors."""
    price = prices["import_price"].where(bought > 0, prices["export_price"])
    cost = _kwh_a_year(fuel * prices["fuel_price"] + bought * price)
    if terms.demand_charge:
        months = bought.clip(lower=0.0).resample("h").mean().resample("MS")
        cost += 12 * terms.demand_charge * np.average(months.max(), weights=months.count()) / 1e3
    burnt, net = _kwh_a_year(fuel), _kwh_a_year(bought)
    return _Bill(
        cost,
        (burnt * terms.fuel_primary + net * terms.grid_primary) / 1e3,
        (burnt * terms.fuel_co2 + net * terms.grid_co2) / 1e3,
    )


def _investment_beside_engine(plant: Plant, layout: Layout, terms: Economics) -> float:
    tower = 0.0 if layout.air_cooled else terms.tower * layout.rejected
    return (
        plant.absorption.count * (terms.absorption * layout.capacity + tower) / 1e3
        + terms.hot_storage * plant.hot.storage
        + terms.chilled_storage * plant.chilled.storage
        + terms.solar * plant.solar.area
    )


def payback(investment: float, cost_saved: float) -> float:
    """Years, not discounted."""
    if cost_saved > 0:
        return max(investment, 0.0) / cost_saved
    return inf


def _operation(series: pd.DataFrame) -> dict[str, float]:
    years = len(series) * (series.index[1] - series.index[0]) / pd.Timedelta(hours=HOURS_A_YEAR)
    status, engine = series["status"].to_numpy(), (series["engine_load"] > 0).astype(int)

    def starts(running: pd.Series) -> float:
        return float(np.diff(running, prepend=0).clip(0).sum() / years)

    def hours(condition: Any) -> float:
        return HOURS_A_YEAR * float(np.mean(condition > 0))

    failed = status & (Status.SOLVER_FAILED | Status.BAD_INPUT)
    return {
        "engine_starts": starts(engine),
        "chiller_starts": starts(series["chillers"]),
        "engine_hours": hours(engine),
        "chiller_hours": hours(series["chillers"]),
        "hours_outside_calibration": HOURS_A_YEAR * series["outside_calibration"].mean(),
        "hours_outside_model": hours(status & Status.OUTSIDE_MODEL),
        "hours_unsolved": hours(failed + 1 - series["closed"]),
    }


def yearly_results(
    series: pd.DataFrame,
    conditions: pd.DataFrame,
    plant: Plant,
    layout: Layout,
    terms: Economics,
) -> dict[str, float]:
    """In ``RESULT_UNITS``. A run of another length is scaled to a year."""
    energies = {
        name: round(sum(_kwh_a_year(series[part]) for part in parts) / 1e3, 9)
        for name, parts in _ENERGIES.items()
    }
    fuel = series["fuel_engine"] + series["fuel_boiler"]
    own = _bill(fuel, series["power_import"] - series["power_export"], conditions, terms)
    separate = _bill(
        (series["heating"] - series["heating_unmet"]) / plant.boiler.efficiency,
        series["electric"] + (series["cooling"] - series["cooling_unmet"]) / series["electric_cop"],
        conditions,
        terms,
    )
    beside_engine = _investment_beside_engine(plant, layout, terms)
    investment = beside_engine + terms.engine * plant.engine.power / 1e3 + terms.other
    upkeep = terms.upkeep * beside_engine + terms.engine_upkeep * _kwh_a_year(
        series["power_engine"]
    )
    saved = separate.cost - own.cost - upkeep
    annuity = sum((1 + terms.discount_rate) ** -year for year in range(1, terms.years + 1))
    primary_saved, heat = separate.primary_energy - own.primary_energy, energies["heat_to_chillers"]
    results = {
        "net_present_value": annuity * saved - investment,
        "payback": payback(investment, saved),
        "investment": investment,
        "running_cost": own.cost + upkeep,
        "cost_saved": saved,
        "primary_energy": own.primary_energy,
        "primary_energy_saved": primary_saved,
        "primary_energy_saved_share": primary_saved / (separate.primary_energy or nan),
        "co2": own.co2,
        "co2_saved": separate.co2 - own.co2,
        "seasonal_cop": energies["cold_absorption"] / heat if heat > 0 else nan,
        **energies,
        **_operation(series),
        **{f"{name}_imbalance": share for name, share in imbalances(series).items()},
    }
    return {name: float(value) for name, value in results.items()}
