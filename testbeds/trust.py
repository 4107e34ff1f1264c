"""Simulated campaigns on foreign machines, which ask whether a calibration can be trusted."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from calibration import Method, Periods, calibrate_steady
from chiller_models import intervals, simulate
from testbeds import foreign
from testbeds.campaigns import HEAT_RATES, measured
from testbeds.machines import INLETS


@dataclass
class Judged:
    verdict: str
    covered: float
    """The share of true capacities at new points that lie in the 95 % intervals."""
    error: float
    """The root mean square of the capacity's relative error there."""
    worst: float
    band: float
    """The mean width of those intervals, over the capacity."""


def as_log(table):
    return table.assign(time=pd.date_range("2025-06-01", periods=len(table), freq="5h"))


def judged(chiller, truth):
    points, true = truth[INLETS], truth["q_available"]
    limits, errors = (
        intervals(chiller, points),
        simulate(chiller, points)["q_evaporator"] / true - 1,
    )
    low, high = limits["q_evaporator_low"], limits["q_evaporator_high"]
    return Judged(
        str(getattr(chiller, "verdict", None)),
        float(true.between(low, high).mean()),
        float(np.sqrt((errors**2).mean())),
        float(errors.abs().max()),
        float(((high - low) / true).mean()),
    )


def throttled_log(seed, set_point):
    """The machine, the truth, and what its log's steady periods read."""
    rng, plant = np.random.default_rng(seed), foreign.machine(seed)
    truth = foreign.throttled_periods(plant, rng, set_point)
    table = as_log(measured(truth, rng, noise=0.3))
    if set_point == "logged":
        table["t_chilled_set"] = truth["t_chilled_set"]
    return plant, truth, table


def throttled_campaign(seed, set_point, with_nameplate):
    """Judged at full load, at the inlets that the plant had."""
    plant, truth, table = throttled_log(seed, set_point)
    nameplate = plant.nameplate(np.random.default_rng([seed, 2])) if with_nameplate else None
    result = calibrate_steady(Periods(table), Method(nominal=nameplate, cross_validate=False))
    return judged(result.chiller, plant.run(truth[INLETS]))


def full_load_campaign(seed, noise=1.0, cross_validate=False):
    """Judged at new points: inside the data, and 10 K above and below their hot inlets."""
    rng, plant = np.random.default_rng(seed), foreign.machine(seed)
    truth = plant.run(foreign.usual_points(plant, rng, 30))
    table = as_log(measured(truth, rng, noise))
    chiller = calibrate_steady(Periods(table), Method(cross_validate=cross_validate)).chiller
    new, hot = foreign.usual_points(plant, rng, 20), truth["t_hot_in"]
    places = (new, new.assign(t_hot_in=hot.max() + 10), new.assign(t_hot_in=hot.min() - 10))
    return [judged(chiller, plant.run(points)) for points in places]


def _grid(plant, hot, cooling):
    return plant.run(plant.points(*(axis.ravel() for axis in np.meshgrid(hot, cooling)), 0.0))


def catalogue(seed, shape):
    """The machine, and nine points of it with 1 % of reading error."""
    plant = foreign.machine(seed, shape)
    table = _grid(plant, [-14, -4, 6], [-4, -1.5, 1])[[*INLETS, *HEAT_RATES]]
    table[HEAT_RATES] *= np.random.default_rng(seed).normal(1, 0.01, (9, 2))
    return plant, table


def catalogue_campaign(seed, shape):
    """CV(RMSE) in % of both heat rates between the points: of the model, and of a plane through
    the inlets."""
    plant, table = catalogue(seed, shape)
    chiller = calibrate_steady(Periods(table), Method(cross_validate=False)).chiller
    truth = _grid(plant, np.linspace(-14, 6, 9), np.linspace(-4, 1, 6))
    known, new = (np.column_stack([np.ones(len(t)), t[INLETS[:2]]]) for t in (table, truth))
    plane = new @ np.linalg.lstsq(known, table[HEAT_RATES].to_numpy())[0]
    true = truth[HEAT_RATES].to_numpy()
    predictions = (simulate(chiller, truth[INLETS])[HEAT_RATES].to_numpy(), plane)
    return [100 * np.sqrt(((p - true) ** 2).mean(axis=0)) / true.mean(axis=0) for p in predictions]
