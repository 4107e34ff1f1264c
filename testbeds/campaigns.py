"""Simulated measuring campaigns with a known truth, for tests and benchmarks."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from calibration import Method, Periods, calibrate_steady
from chiller_models import intervals, simulate
from testbeds.machines import INLETS, inputs, machine

TEMPERATURES = [f"t_{c}_{end}" for c in ("hot", "cooling", "chilled") for end in ("in", "out")]
FLOWS = ["m_hot", "m_cooling", "m_chilled"]
HEAT_RATES = ["q_evaporator", "q_generator"]


def random_machine(rng):
    """Off the priors' medians, and with the losses of a real machine."""
    usual = machine()
    sizes = {
        name: value * rng.lognormal(0, 0.25)
        for name, value in usual.parameters.items()
        if name.startswith("ua_")
        and name[3:] in ("generator", "absorber", "condenser", "evaporator")
    }
    return usual.with_parameters(
        **sizes,
        m_solution=usual.parameters["m_solution"] * rng.lognormal(0, 0.2),
        solution_exchanger_effectiveness=rng.uniform(0.45, 0.75),
        spillover=rng.uniform(0, 0.1),
        ua_loss=rng.uniform(0, 30),
        boiling_offset=rng.uniform(0, 2),
    )


def operating_points(chiller, rng, count, flows_vary=True):
    nominal = chiller.nominal
    spread = 0.3 if flows_vary else 0.0
    return inputs(
        chiller,
        t_hot_in=nominal.t_hot_in + rng.uniform(-12, 4, count),
        t_cooling_in=nominal.t_cooling_in + rng.uniform(-4, 2, count),
        t_chilled_in=nominal.t_chilled_in + rng.uniform(0, 5, count),
        **{
            name: getattr(nominal, name) * rng.uniform(1 - spread, 1 + spread / 2, count)
            for name in FLOWS
        },
    )


def true_readings(chiller, points):
    return points[INLETS].join(simulate(chiller, points))


def foreign_plant(rng):
    """Gives true readings from equations that no model here has: its capacity levels off."""
    a, e, drive = rng.uniform([2, 0.8, 18], [2.6, 1.8, 28])
    most, ideal_cop, idle_heat = rng.uniform([110e3, 0.72, 4e3], [140e3, 0.84, 16e3])

    def readings(x):
        excess = (
            (x["t_hot_in"] - 86) - a * (x["t_cooling_in"] - 29) + e * (x["t_chilled_in"] - 14.5)
        )
        cooling = most * np.tanh((excess + drive + 8 * np.log(x["m_hot"] / 2.5)).clip(lower=4) / 28)
        heat = cooling / ideal_cop + idle_heat
        return x.assign(
            q_evaporator=cooling,
            q_generator=heat,
            t_hot_out=x["t_hot_in"] - heat / (4198 * x["m_hot"]),
            t_cooling_out=x["t_cooling_in"] + (cooling + heat) / (4180 * x["m_cooling"]),
            t_chilled_out=x["t_chilled_in"] - cooling / (4193 * x["m_chilled"]),
            status=0,
        )

    return readings


def measured(truth, rng, noise=1.0):
    """Noise of 0.1 K and 1 %, and constant errors within the default accuracies."""
    table = truth[TEMPERATURES + FLOWS].copy()
    shared = np.repeat(rng.uniform(-0.095, 0.095, 3), 2)
    table[TEMPERATURES] += shared + rng.uniform(-0.032, 0.032, 6)
    table[TEMPERATURES] += rng.normal(0, 0.1 * noise, (len(table), 6))
    table[FLOWS] *= 1 + rng.uniform(-0.005, 0.005, 3) + rng.normal(0, 0.01 * noise, (len(table), 3))
    return table


@dataclass
class Result:
    faulty: str | None
    suspects: list[str]
    covered: float
    """The share of true heat rates at new points that lie in the 95 % intervals."""
    predicted_error: float
    """The larger CV(RMSE) of the two heat rates at new points, against the truth."""
    reconciled_error: float


def _cv_rmse(values, truth):
    error = (values[HEAT_RATES] - truth[HEAT_RATES]).dropna()
    return float((np.sqrt((error**2).mean()) / truth[HEAT_RATES].mean()).max())


def campaign(seed, fault=None, flows_vary=True, noise=1.0, foreign=False):
    """``fault`` is None, "offset" (1 K) or "flow" (10 %), in a random sensor and direction."""
    rng = np.random.default_rng(seed)
    plant = foreign_plant(rng) if foreign else partial(true_readings, random_machine(rng))

    def visit(count):
        return plant(operating_points(machine(), rng, count, flows_vary)).query("status == 0")

    truth = visit(30)
    table, faulty, sign = measured(truth, rng, noise), None, rng.choice([-1, 1])
    if fault == "offset":
        table[faulty := str(rng.choice(TEMPERATURES))] += sign
    elif fault == "flow":
        table[faulty := str(rng.choice(FLOWS))] *= 1 + 0.1 * sign
    result = calibrate_steady(Periods(table), Method(cross_validate=False))

    new = visit(20)
    limits = intervals(result.chiller, new)
    inside = [new[q].between(limits[f"{q}_low"], limits[f"{q}_high"]) for q in HEAT_RATES]
    return Result(
        faulty,
        result.validation.screening.suspect_sensors,
        float(pd.concat(inside).mean()),
        _cv_rmse(simulate(result.chiller, new), new),
        _cv_rmse(result.validation.reconciled, truth),
    )


def catalogue(shape, hot, cooling, chilled, seed=0):
    """A made-up map that no cycle here has produced, with 1 % of reading error."""
    grid = pd.MultiIndex.from_product([hot, cooling, chilled], names=INLETS[:3]).to_frame(
        index=False
    )
    drive = grid["t_hot_in"] - 88 - 2.2 * (grid["t_cooling_in"] - 31)
    warmth = grid["t_chilled_in"] - 12
    if shape == "collapsing":
        load = 1.35 / (1 + np.exp(-(drive + 1.2 * warmth + 8) / 7.5))
        cop = 0.76 - 0.3 * np.exp(-3 * load) - 0.1 * load**2
    else:  # hardly depends on the chilled inlet
        load = 1 + 0.026 * drive - 0.0004 * drive**2 + 0.003 * warmth
        cop = 0.7 - 0.0004 * (drive + 3) ** 2 + 0.002 * warmth
    error = np.random.default_rng(seed).normal(1, 0.01, (2, len(grid)))
    return grid.assign(
        m_hot=1.2,
        m_cooling=2.55,
        m_chilled=0.77,
        q_evaporator=17.6e3 * load * error[0],
        q_generator=17.6e3 * load / cop * error[1],
    )


GRIDS = {
    9: ([75, 85, 95], [27, 29.5, 32], [12]),
    27: ([75, 85, 95], [27, 29.5, 32], [10, 13, 16]),
    60: ([72, 77, 82, 88, 95], [26, 28, 30, 32], [10, 13, 16]),
}
