"""Simulated logs whose settled and transient times are known, for tests and benchmarks.

They come from a straight-line chiller with first-order lags, and not from the project's models.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.signal import lfilter

NOISE = {
    **dict.fromkeys(["t_hot_in", "t_hot_out"], 0.08),
    **dict.fromkeys(["t_cooling_in", "t_cooling_out", "t_chilled_in", "t_chilled_out"], 0.05),
    **{"m_hot": 0.0125, "m_cooling": 0.05, "m_chilled": 0.024},
}
SENSORS = list(NOISE)
UNITS = {name: "degC" if name.startswith("t_") else "kg/s" for name in SENSORS}
UNSETTLED = 0.25  # K from where a temperature is heading: a transient
SETTLED = 0.05


class Log(NamedTuple):
    table: pd.DataFrame
    off: np.ndarray
    settled: np.ndarray
    transient: np.ndarray
    """Ramps, and the approach after a change. Rows between the two limits are neither."""


def noise(random, count, correlation=0.0):
    """First-order autoregressive, with unit variance."""
    white = random.normal(size=count + 200) * np.sqrt(1 - correlation**2)
    return lfilter([1], [1, -correlation], white)[200:]


def _lagged(values, samples):
    keep = np.exp(-1 / samples)
    return lfilter([1 - keep], [1, -keep], values - values[0]) + values[0]


def _schedule(random, count, step, hold):
    """Holds, some of which drift by 0.25 K/h, joined by steps, ramps and stops."""
    inlets, ramping, off = np.empty((count, 3)), np.zeros(count, bool), np.zeros(count, bool)
    start, point, minutes = 0, np.array([88.0, 29.0, 12.0]), 60 / step
    while start < count:
        change, before = random.choice(["step", "ramp", "stop"], p=[0.5, 0.35, 0.15]), point
        while np.abs(point - before).max() < 3:
            point = random.uniform([80, 26, 10], [95, 32, 15])
        lead = 0 if change == "step" or not start else int(random.uniform(30, 90) * minutes)
        length = int(random.uniform(*hold) * minutes)
        end = point + random.choice([0, 0, 0.25, -0.25], 3) * length / minutes / 60
        path = np.vstack([np.linspace(before, point, lead), np.linspace(point, end, length)])
        inlets[start : start + len(path)] = path[: count - start]
        (off if change == "stop" else ramping)[start : start + lead] = True
        start, point = start + len(path), end
    return inlets, ramping, off


def simulated_log(seed=0, hours=48, step=60, correlation=0.0, scale=1.0, lag=300, hold=(100, 240)):
    """``scale`` multiplies the noise, ``lag`` is the outlets' in s, and ``hold`` is in minutes."""
    random, count = np.random.default_rng(seed), int(hours * 3600 / step)
    inlets, ramping, off = _schedule(random, count, step, hold)
    hot, cooling, chilled = inlets.T
    cold = 2.2e3 * (hot - 2.2 * cooling + 1.5 * chilled) * ~off
    heat = (1.25 * cold + 10e3) * ~off
    heading = {
        "t_hot_out": hot - heat / (2.5 * 4200),
        "t_cooling_out": cooling + (cold + heat) / (10 * 4180),
        "t_chilled_out": chilled - cold / (4.8 * 4195),
    }
    true = {"t_hot_in": hot, "t_cooling_in": cooling, "t_chilled_in": chilled}
    true |= {name: _lagged(values, lag / step) for name, values in heading.items()}
    true |= {"m_hot": 2.5 * ~off, "m_cooling": 10.0 * ~off, "m_chilled": 4.8 * ~off}
    away = np.max([np.abs(true[name] - values) for name, values in heading.items()], axis=0)
    table = pd.DataFrame({"time": pd.date_range("2025-06-13", periods=count, freq=f"{step}s")})
    for name, size in NOISE.items():
        table[name] = (true[name] + scale * size * noise(random, count, correlation)).round(3)
    transient = (~off & (away > UNSETTLED)) | _middle(ramping, inlets)
    return Log(table, off, (away < SETTLED) & ~ramping & ~off, transient)


def _middle(ramping, inlets):
    """The rows of a ramp that are further than ``UNSETTLED`` from both of its ends."""
    transient = np.zeros(len(ramping), bool)
    edges = np.flatnonzero(np.diff(ramping, prepend=False, append=False))
    for start, stop in zip(edges[::2], edges[1::2], strict=True):
        path = inlets[start:stop]
        from_ends = [np.abs(path - end).max(axis=1) for end in (path[0], path[-1])]
        transient[start:stop] = np.minimum(*from_ends) > UNSETTLED
    return transient


def with_units(table):
    """The table under the project's own headers."""
    return table.rename(columns={name: f"{name} [{unit}]" for name, unit in UNITS.items()})
