"""Simulated seasons of foreign machines, sound or with a fault that comes in time."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from calibration import Periods
from chillertwin.loading.plant import settled_plant
from chillertwin.tables.writing import to_csv, units_of
from testbeds import foreign
from testbeds.campaigns import FLOWS, TEMPERATURES

START = pd.Timestamp("2025-05-01")
OPERATIONS = ("full load", "strong trend", *foreign.SET_POINTS)
_HOURS = (8, 11, 14, 17)


@dataclass(frozen=True)
class Fault:
    what: str
    """``capacity``, or a sensor."""
    size: float
    """At its greatest: the share lost, the K of offset, or the share of gain."""
    onset: int
    """The day."""
    power: float = 1.0
    """0 for a step."""
    ends: int | None = None
    """The day from which it is gone."""

    def course(self, day):
        last = self.ends or day.max()
        grown = np.clip((day - self.onset) / (last - self.onset), 0, 1) ** self.power
        return self.size * grown * (day >= self.onset) * (day < (self.ends or np.inf))


def _weather(rng, days, sigma):
    """Each day is much like the one before."""
    return np.repeat(lfilter([0.7], [1, -0.7], rng.normal(0, sigma, days)), len(_HOURS))


def _points(plant, rng, days, operation, loads):
    """Four settled points a day. The load follows the weather."""
    day, count = np.repeat(np.arange(days), len(_HOURS)), days * len(_HOURS)
    season = np.sin(np.pi * day / max(days, 180)) - 0.6
    warmth = (6.0 if operation == "strong trend" else 2.5) * season + _weather(rng, days, 0.9)
    warmth += np.tile([-0.8, 0.2, 0.7, 0.0], days) + rng.normal(0, 0.2, count)
    hot = _weather(rng, days, 1.5) + rng.normal(-2, 1.5, count)
    hot += 5.0 * season * (operation == "strong trend")
    points = plant.points(hot, warmth - 1.5, rng.uniform(-1, 2, count))
    if operation not in foreign.SET_POINTS:
        return day, points, -100.0
    usual = plant.run(points)["q_available"].median() * rng.uniform(*loads)
    load = usual * np.clip(0.75 + 0.07 * warmth + rng.normal(0, 0.14, count), 0.25, None)
    wanted = plant.rating.t_chilled_in - 5.0
    wanted += (operation == "moving") * np.clip(1 - 0.4 * warmth + rng.normal(0, 0.5, count), -1, 3)
    return day, points.assign(t_chilled_in=wanted + load / (4193 * plant.rating.m_chilled)), wanted


@dataclass(frozen=True)
class Season:
    plant: foreign.Machine
    lean: float
    """How much more of its capacity the machine loses where that is large."""
    table: pd.DataFrame
    """What the sensors read at each point, before their noise."""
    seed: int
    short: np.ndarray
    """The days of the points at which it could not hold its set point."""

    def shows(self, fault):
        """Whether its capacity was called for ten times before the fault, and with most of it."""
        grown = np.interp(
            self.short,
            np.arange(days := len(self.table) // len(_HOURS)),
            fault.course(np.arange(days)) / fault.size,
        )
        return min((grown == 0).sum(), (grown > 0.5).sum()) >= 10

    def true_loss(self, fault, conditions):
        share = self.plant.run(conditions.to_frame().T)["q_available"][0]
        return fault.size * (share / self.plant.rating.q_evaporator) ** self.lean

    def _noisy(self, table, noise):
        rng, table = np.random.default_rng([self.seed, 5]), table.copy()
        table[TEMPERATURES] += rng.normal(0, 0.1 * noise, (len(table), 6))
        table[FLOWS] *= rng.normal(1, 0.01 * noise, (len(table), 3))
        return table

    def periods(self):
        return Periods(self._noisy(self.table, 0.3))

    def log(self, minutes=10):
        """Each point is held for three hours, and the outlets lag by ten minutes."""
        count = 180 // minutes
        rows = self.table.loc[self.table.index.repeat(count)].reset_index(drop=True)
        rows["time"] += pd.to_timedelta(np.tile(np.arange(count), len(self.table)) * minutes, "min")
        outlets = [name for name in TEMPERATURES if name.endswith("_out")]
        rows[outlets] = rows[outlets].ewm(alpha=1 - np.exp(-minutes / 10)).mean()
        return self._noisy(rows, 0.6).round(dict.fromkeys(TEMPERATURES, 2))


def season(seed, operation="full load", faults=(), days=120, loads=(0.6, 1.4)):
    """Even a sound machine varies by 0.5 % from day to day, and its sensors have constant errors
    and wander within their accuracy."""
    rng, plant = np.random.default_rng([seed, 3]), foreign.machine(seed)
    day, points, wanted = _points(plant, rng, days, operation, loads)
    lean, cop_by_loss = rng.uniform(-0.4, 0.4), rng.uniform(0, 0.3)
    loss = sum(f.course(day) for f in faults if f.what == "capacity") + 0 * day
    daily = np.exp(_weather(rng, days, 0.005))

    def share(*away):
        sound = np.maximum(plant.share(*away), 0.02)
        return daily * sound * (1 - np.minimum(loss * sound**lean, 0.9))

    worn = replace(plant, share=share, heat=lambda *at: plant.heat(*at) * (1 + cop_by_loss * loss))
    table = worn.run(points, wanted)[TEMPERATURES + FLOWS]
    short = day[table["t_chilled_out"] > wanted + 0.25]
    for name in table:
        error = rng.uniform(-1, 1) + np.cumsum(rng.normal(0, 0.3 / np.sqrt(len(day)), len(day)))
        drift = sum(f.course(day) for f in faults if f.what == name)
        if name in FLOWS:
            table[name] *= 1 + 0.005 * error + drift
        else:
            table[name] += 0.07 * error + drift
    if operation == "logged":
        table["t_chilled_set"] = wanted
    hours = 24 * day + np.tile(_HOURS, days)
    table.insert(0, "time", START + pd.to_timedelta(hours, "h"))
    return Season(plant, lean, table, seed, short)


def through_a_file(made, folder):
    path = Path(folder) / "log.csv"
    path.write_bytes(to_csv(made.log(), units_of()))
    return settled_plant(path).periods


def random_fault(seed, kind):
    """10 % of capacity or 0.5 K: mostly steady, but also sudden, slowing or quickening."""
    rng = np.random.default_rng([seed, 4])
    onset, power = int(rng.integers(25, 75)), rng.choice([1.0, 1.0, 1.0, 0.0, 0.6, 1.4])
    if kind == "degradation":
        return Fault("capacity", 0.1, onset, power)
    return Fault(str(rng.choice(TEMPERATURES)), rng.choice([-0.5, 0.5]), onset, power)
