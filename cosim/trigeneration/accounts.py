"""Turns a run into yearly figures, against separate production.

Separate production is the same boiler, the same electric chiller and the grid. It serves the
loads that the plant served, so that leaving a load unmet saves nothing.
"""

from math import nan
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from chiller_models import Status
from cosim.trigeneration.conditions import completed
from cosim.trigeneration.demand import Meter
from cosim.trigeneration.finance import PARTS, appraisal
from cosim.trigeneration.layout import Layout
from cosim.trigeneration.series import imbalances
from cosim.trigeneration.specification import HOURS_A_YEAR, Economics, Plant

MONEY = "money"
NEGLIGIBLE = 1e-3  # MWh a year of unmet load
_ENERGIES = {
    "fuel": ("fuel_engine", "fuel_boiler", "fuel_chiller"),
    "electricity_generated": ("power_engine",),
    "electricity_imported": ("power_import",),
    "electricity_exported": ("power_export",),
    "electricity_auxiliary": ("power_absorption", "power_pumps", "power_fans"),
    "heat_engine": ("heat_engine",),
    "heat_solar": ("heat_solar",),
    "heat_boiler": ("heat_boiler",),
    "heat_supplied": ("heat_supplied",),
    "heat_to_chillers": ("q_generator",),
    "heat_dumped": ("heat_dumped",),
    "cold_absorption": ("q_evaporator",),
    "cold_electric": ("cold_electric",),
    "heating_unmet": ("heating_unmet",),
    "cooling_unmet": ("cooling_unmet",),
    "fuel_chillers": ("fuel_chiller",),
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
    "unmet_share": "1",
    "discounted_payback": "a",
    "internal_rate_of_return": "1",
    **dict.fromkeys((*PARTS, "demand_cost"), f"{MONEY}/a"),
}


class _Bill(NamedTuple):
    """For a year, in money, MWh and t."""

    fuel: float
    electricity: float
    heat: float
    demand: float
    """It is part of ``electricity``."""
    primary_energy: float
    co2: float


def _kwh_a_year(rate: Any) -> float:
    return float(np.mean(rate)) * HOURS_A_YEAR / 1e3


def _bill(
    fuel: pd.Series, bought: pd.Series, heat: pd.Series, prices: pd.DataFrame, terms: Economics
) -> _Bill:
    """``bought`` is negative for export, which is credited with the grid's factors."""
    price = prices["import_price"].where(bought > 0, prices["export_price"])
    demand = Meter(prices, terms).yearly_cost(bought.clip(lower=0.0).to_numpy())
    amounts = np.array([_kwh_a_year(rate) for rate in (fuel, bought, heat)]) / 1e3
    return _Bill(
        _kwh_a_year(fuel * prices["fuel_price"]),
        _kwh_a_year(bought * price) + demand + 12 * terms.fixed_charge,
        _kwh_a_year(heat * prices["heat_price"]),
        demand,
        amounts @ (terms.fuel_primary, terms.grid_primary, terms.heat_primary),
        amounts @ (terms.fuel_co2, terms.grid_co2, terms.heat_co2),
    )


def _separate_bill(
    series: pd.DataFrame, conditions: pd.DataFrame, plant: Plant, terms: Economics
) -> _Bill:
    heating, boiler = series["heating"] - series["heating_unmet"], plant.boiler
    is_cheaper = conditions["heat_price"] <= conditions["fuel_price"] / boiler.efficiency
    wanted = heating.where(is_cheaper, (heating - boiler.capacity).clip(lower=0.0))
    supplied = wanted.clip(upper=conditions["heat_available"]) * plant.heat_supply.existing
    compressor = (series["cooling"] - series["cooling_unmet"]) / series["electric_cop"]
    fuel = (heating - supplied) / boiler.efficiency
    return _bill(fuel, series["electric"] + compressor, supplied, conditions, terms)


def _investment_beside_engine(plant: Plant, layout: Layout, terms: Economics) -> float:
    tower = 0.0 if layout.air_cooled else terms.tower * layout.rejected
    return (
        plant.absorption.count * (terms.absorption * layout.capacity + tower) / 1e3
        + terms.hot_storage * plant.hot.storage
        + terms.chilled_storage * plant.chilled.storage
        + terms.solar * plant.solar.area
    )


def _operation(series: pd.DataFrame) -> dict[str, float]:
    years = len(series) * (series.index[1] - series.index[0]) / pd.Timedelta(hours=HOURS_A_YEAR)
    status, engine = series["status"].to_numpy(), series["engines"]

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
    conditions, operation = completed(conditions), _operation(series)
    fuel = series[list(_ENERGIES["fuel"])].sum(axis=1)
    bought = series["power_import"] - series["power_export"]
    own = _bill(fuel, bought, series["heat_supplied"], conditions, terms)
    separate = _separate_bill(series, conditions, plant, terms)
    kilowatts = plant.engine.count * plant.engine.power / 1e3
    standby = 12 * terms.standby_charge * kilowatts
    beside_engine = _investment_beside_engine(plant, layout, terms)
    upkeep = (
        terms.upkeep * beside_engine
        + terms.engine_upkeep * _kwh_a_year(series["power_engine"])
        + terms.engine_start * operation["engine_starts"]
        + terms.chiller_start * operation["chiller_starts"]
    )
    running_cost = own.fuel + own.electricity + own.heat + standby + upkeep
    money = {
        "investment": beside_engine + terms.engine * kilowatts + terms.other,
        "running_cost": running_cost,
        "cost_saved": separate.fuel + separate.electricity + separate.heat - running_cost,
        "fuel_cost_saved": separate.fuel - own.fuel,
        "electricity_cost_saved": separate.electricity - own.electricity - standby,
        "heat_cost_saved": separate.heat - own.heat,
        "upkeep_cost": upkeep,
        "demand_cost": own.demand,
    }
    money = {name: round(each, 6) + 0.0 for name, each in money.items()}  # or nothing is not 0
    primary_saved, heat = separate.primary_energy - own.primary_energy, energies["heat_to_chillers"]
    # Directive 2012/27/EU, Annex II: the saving is a share of making all the products separately.
    products = separate.primary_energy + terms.grid_primary * energies["electricity_exported"]
    thermal_load = _kwh_a_year(series["heating"] + series["cooling"]) / 1e3
    unmet = energies["heating_unmet"] + energies["cooling_unmet"]
    results = {
        **money,
        **appraisal(money, terms),
        "primary_energy": own.primary_energy,
        "primary_energy_saved": primary_saved,
        "primary_energy_saved_share": primary_saved / (products or nan),
        "co2": own.co2,
        "co2_saved": separate.co2 - own.co2,
        "seasonal_cop": energies["cold_absorption"] / heat if heat > 0 else nan,
        "unmet_share": unmet / thermal_load if unmet > NEGLIGIBLE else 0.0,
        **energies,
        **operation,
        **{f"{name}_imbalance": share for name, share in imbalances(series).items()},
    }
    return {name: float(value) for name, value in results.items()}
