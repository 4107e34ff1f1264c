"""Simulated double-effect plants on steam, gas and exhaust, from curves and CoolProp.

They share no equation with the product's drives or cycles.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from calibration import Method, Periods, calibrate_steady
from chiller_models import simulate
from testbeds.foreign import webpro_heat

KINDS = ("steam", "fuel", "exhaust")
METERS = {"steam": "m_steam", "fuel": "q_fuel", "exhaust": "m_hot"}
_WATER = [f"t_{c}_{end}" for c in ("cooling", "chilled") for end in ("in", "out")]
_GAS_CP = 1130.0  # J/(kg K)


@cache
def _steam_table():
    from CoolProp.CoolProp import PropsSI

    t = np.linspace(20, 210, 96)
    columns = [
        PropsSI(name, "T", t + 273.15, "Q", q, "Water")
        for name, q in (("P", 0), ("H", 1), ("H", 0))
    ]
    return t, *columns


@dataclass(frozen=True)
class Plant:
    drive: str
    cooling: float
    cop: float
    slopes: np.ndarray
    """Of the capacity, for each K of drive, cooling and chilled inlet."""
    leaving: float
    """degC of the condensate, the flue or the exhaust, at full load."""

    @classmethod
    def of(cls, drive, seed):
        rng = np.random.default_rng([seed, 3])
        leaving = rng.uniform(
            *{"steam": (80, 95), "fuel": (150, 210), "exhaust": (150, 190)}[drive]
        )
        slopes = rng.uniform([0.01, -0.06, 0.03], [0.018, -0.035, 0.05])
        return cls(drive, rng.uniform(200e3, 2e6), rng.uniform(1.15, 1.4), slopes, leaving)

    def points(self, rng, count):
        own, gas = {}, self.cooling / self.cop / (_GAS_CP * (450 - self.leaving))
        if self.drive == "steam":
            own = {"p_steam": rng.uniform(6.5e5, 9e5, count)}
        elif self.drive == "exhaust":
            own = {
                "t_hot_in": rng.uniform(410, 480, count),
                "m_hot": gas * rng.uniform(0.6, 1.05, count),
            }
        return pd.DataFrame(
            {
                **own,
                "t_cooling_in": rng.uniform(25, 32, count),
                "t_chilled_in": rng.uniform(11, 14, count),
                "m_cooling": self.cooling * (1 + 1 / self.cop) / (4180 * 5.5),
                "m_chilled": self.cooling / (4193 * 5.0),
            }
        )

    def run(self, x, t_chilled_set=-100.0):
        """The true readings."""
        t, pressures, vapour, liquid = _steam_table()
        cooling_in, chilled_in = x["t_cooling_in"] - 30, x["t_chilled_in"] - 12
        t_steam = np.interp(x["p_steam"], pressures, t) if "p_steam" in x else 170.0
        rise = self.slopes @ np.array(np.broadcast_arrays(t_steam - 170, cooling_in, chilled_in))
        cop = self.cop * (1 - 0.012 * cooling_in + 0.01 * chilled_in)
        available = self.cooling * (1 + np.minimum(rise, 0.25 * np.tanh(rise / 0.25)))
        if self.drive == "fuel":
            available = np.minimum(available, self.cooling / self.cop * cop)
        elif self.drive == "exhaust":
            t_out = self.leaving + 2.0 * cooling_in + 0.05 * (x["t_hot_in"] - 450)
            available = np.minimum(available, cop * _GAS_CP * x["m_hot"] * (x["t_hot_in"] - t_out))
        cooling = np.minimum(available, 4193 * x["m_chilled"] * (x["t_chilled_in"] - t_chilled_set))
        load = cooling / available
        heat = available / cop * webpro_heat(load)
        if self.drive == "steam":
            condensate = self.leaving - 25 * (1 - load)
            given = np.interp(t_steam, t, vapour) - np.interp(condensate, t, liquid)
            own = {"m_steam": heat / given, "t_condensate": condensate}
        elif self.drive == "fuel":
            flue = self.leaving - 60 * (1 - load)
            # Siegert's coefficients for natural gas at 3 % of oxygen, on the lower heating value.
            efficiency = (1 - (0.66 / 18 + 0.009) * (flue - 20) / 100) / 1.11
            own = {"q_fuel": heat / efficiency, "t_flue": flue}
        else:
            own = {"t_hot_out": x["t_hot_in"] - heat / (_GAS_CP * x["m_hot"])}
        return x.assign(
            **own,
            q_evaporator=cooling,
            q_generator=heat,
            q_available=available,
            t_cooling_out=x["t_cooling_in"] + (cooling + heat) / (4180 * x["m_cooling"]),
            t_chilled_out=x["t_chilled_in"] - cooling / (4193 * x["m_chilled"]),
        )

    def operated(self, rng, count):
        """With a set point that it can hold about half the time."""
        points = self.points(rng, count)
        fall = (points["t_chilled_in"] - self.run(points)["t_chilled_out"]) * rng.uniform(
            0.4, 1.6, count
        )
        wanted = points["t_chilled_in"] - fall
        return self.run(points, wanted).assign(t_chilled_set=wanted)


def read(truth, rng, with_leaving=False):
    """Noise of 0.05 K (gas: 1 K) and 0.5 %, and constant errors within the default accuracies."""
    rates = truth.filter(["p_steam", "m_steam", "q_fuel", "m_hot", "m_cooling", "m_chilled"])
    gases = truth.filter(["t_hot_in", "t_hot_out", *["t_condensate", "t_flue"] * with_leaving])
    offsets = np.repeat(rng.uniform(-0.09, 0.09, 2), 2) + rng.uniform(-0.03, 0.03, 4)
    parts = [
        rates
        * (1 + rng.uniform(-0.005, 0.005, rates.shape[1]) + rng.normal(0, 0.005, rates.shape)),
        gases + rng.normal(0, 1.0, gases.shape),
        truth[_WATER] + offsets + rng.normal(0, 0.05, (len(truth), 4)),
    ]
    return pd.concat([*parts, truth.filter(["t_chilled_set"])], axis=1)


def campaign(drive, seed, meter_error=0.0):
    """The suspects, and the CV(RMSE) of cooling and of consumption at new points."""
    rng, plant = np.random.default_rng(seed), Plant.of(drive, seed)
    table = read(plant.operated(rng, 40), rng)
    table[METERS[drive]] *= 1 + meter_error
    result = calibrate_steady(Periods(table, drive=drive), Method(cross_validate=False))
    new = plant.operated(rng, 40)
    names = ["q_evaporator", "q_generator" if drive == "exhaust" else METERS[drive]]
    errors = simulate(result.chiller, new)[names] - new[names]
    return result, (np.sqrt((errors**2).mean()) / new[names].mean()).to_numpy()


def log(plant, rng, hours=96):
    """A row a minute, with points held for three hours, a stop at night, and lagging outlets."""
    held = plant.operated(rng, hours // 3).loc[lambda t: t.index.repeat(180)].reset_index(drop=True)
    runs = (held.index // 60) % 24 < 18
    rates = held.filter(["m_steam", "q_fuel"]).mul(runs, axis=0).ewm(alpha=0.3).mean()
    truth = held.assign(**rates)
    for circuit in ("hot", "cooling", "chilled"):
        if (outlet := f"t_{circuit}_out") in held:
            ending = held[outlet].where(runs, held[f"t_{circuit}_in"])
            truth[outlet] = ending.ewm(alpha=0.25).mean()
    time = pd.date_range("2025-07-01 04:00", periods=len(held), freq="min")
    return read(truth, rng).assign(time=time).pipe(lambda t: t[["time", *t.columns[:-1]]])
