"""Simulated machines whose equations no model here has, and the ways in which plants run them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from chiller_models import Nominal

SHAPES = ("straight", "saturating", "collapsing", "capped", "DOE-2")
SET_POINTS = ("logged", "fixed", "moving")
_CP = {"hot": 4198.0, "cooling": 4180.0, "chilled": 4193.0}  # J/(kg K)


def doe2_capacity(t_chilled_out, t_cooling_in):
    """The single-effect default curve of PNNL (2016), table 74, which takes degF."""
    x, y = 32 + 1.8 * t_chilled_out, 32 + 1.8 * t_cooling_in
    return (
        0.723412 + 0.079006 * x - 0.000897 * x**2 - 0.025285 * y - 4.8e-5 * y**2 + 2.76e-4 * x * y
    )


def webpro_heat(load):
    """The input at part load in Japan's building-energy method (WEBPRO), 1 at full load."""
    return 0.07442857 + 0.75781429 * load + 0.16775714 * load**2


@dataclass(frozen=True)
class Machine:
    rating: Nominal
    """What it really does there."""
    share: Callable
    """Its capacity over the rated one, from each inlet's K above the rated one."""
    heat: Callable
    """Its driving heat over the rated one, from the capacity's share, the load and the inlets."""

    def points(self, t_hot_in, t_cooling_in, t_chilled_in):
        """At the rated flows. The arguments are K above the rated inlets."""
        away = {"t_hot_in": t_hot_in, "t_cooling_in": t_cooling_in, "t_chilled_in": t_chilled_in}
        table = {name: getattr(self.rating, name) + np.asarray(k) for name, k in away.items()}
        return pd.DataFrame(table | {f"m_{c}": getattr(self.rating, f"m_{c}") for c in _CP})

    def run(self, points, t_chilled_set=-100.0):
        """The true readings, with ``q_available``."""
        rating = self.rating
        away = [points[f"t_{c}_in"] - getattr(rating, f"t_{c}_in") for c in _CP]
        share = np.maximum(self.share(*away), 0.02)
        available = rating.q_evaporator * share
        wanted = _CP["chilled"] * points["m_chilled"] * (points["t_chilled_in"] - t_chilled_set)
        cooling = np.minimum(available, wanted)
        heat = rating.q_generator * self.heat(share, cooling / available, *away)
        gained = {"hot": -heat, "cooling": cooling + heat, "chilled": -cooling}
        outlets = {
            f"t_{c}_out": points[f"t_{c}_in"] + gained[c] / (_CP[c] * points[f"m_{c}"]) for c in _CP
        }
        return points.assign(
            q_evaporator=cooling, q_generator=heat, q_available=available, **outlets
        )

    def nameplate(self, rng):
        """Within a rating's tolerance, and a used machine falls short by 4 % on average."""
        factor = np.exp(rng.normal(0, 0.015) + rng.exponential(0.04))
        rated = vars(self.rating) | {
            "q_evaporator": factor * self.rating.q_evaporator,
            "q_generator": factor * self.rating.q_generator * rng.lognormal(-0.01, 0.02),
        }
        return Nominal(**rated)


def _rating(rng):
    cooling, cop = np.exp(rng.uniform(np.log(20e3), np.log(2e6))), rng.uniform(0.66, 0.78)
    heats = {"hot": cooling / cop, "cooling": cooling + cooling / cop, "chilled": cooling}
    changes = dict(zip(_CP, rng.uniform([5, 4, 4.5], [12, 6.5, 6]), strict=True))
    flows = [heats[c] / (_CP[c] * changes[c]) for c in _CP]
    return Nominal(*rng.uniform([87, 28.5, 12], [96, 31, 13]), *flows, cooling, cooling / cop)


def _capacity(rng, shape):
    """The slopes at the rating span those that makers publish."""
    by_hot, cooling_weight, chilled_weight = rng.uniform([0.019, 1.7, 0.9], [0.033, 2.6, 1.7])
    ceiling, knee = rng.uniform(1.25, 1.5), rng.uniform(1.0, 1.15)

    def share(hot, cooling, chilled):
        rise = by_hot * (hot - cooling_weight * cooling + chilled_weight * chilled)
        if shape == "saturating":
            start = np.arctanh(1 / (ceiling + 0.3))
            return (ceiling + 0.3) * np.tanh(start + rise * np.cosh(start) ** 2 / (ceiling + 0.3))
        if shape == "collapsing":
            return ceiling / (1 + (ceiling - 1) * np.exp(-rise * ceiling / (ceiling - 1)))
        if shape == "capped":
            return np.minimum(1 + rise, knee)
        if shape == "DOE-2":
            curve = doe2_capacity(6.67 + 0.8 * chilled, 29.44 + cooling)
            return curve / doe2_capacity(6.67, 29.44) * (1 + by_hot * hot - 1e-4 * hot**2)
        return 1 + rise

    return share


def _heat(rng):
    idle, by_cooling, by_chilled, by_hot = rng.uniform([0.03, 0, -0.01, 0], [0.15, 0.012, 0, 0.003])
    at_part_load = [
        lambda share, load: idle + (1 - idle) * share * load,  # a three-way valve
        lambda share, load: (idle + (1 - idle) * share) * load,  # on and off
        lambda share, load: (idle + (1 - idle) * share) * webpro_heat(load),
        # A solution pump that slows down gains at part load.
        lambda share, load: (idle + (1 - idle) * share) * load * (0.85 + 0.15 * load),
    ][rng.integers(4)]

    def heat(share, load, hot, cooling, chilled):
        lean = by_hot * hot + by_cooling * cooling + by_chilled * chilled
        return at_part_load(share, load) * np.exp(lean)

    return heat


def machine(seed, shape=None):
    """The shapes take turns, unless one is named."""
    rng = np.random.default_rng([seed, 1])
    return Machine(_rating(rng), _capacity(rng, shape or SHAPES[seed % len(SHAPES)]), _heat(rng))


def usual_points(plant, rng, count):
    away = rng.uniform([-9, -4, -1], [3, 1, 2], (count, 3))
    return plant.points(*away.T)


def throttled_periods(plant, rng, set_point, count=40):
    """True readings of a plant that follows its load. Its greatest load is from half the usual
    capacity to well over it, so some plants never see full load, and others often."""
    points, rating = usual_points(plant, rng, count), plant.rating
    usual = plant.run(points)["q_available"].median()
    load = usual * rng.uniform(0.5, 1.35) * rng.uniform(0.35, 1.0, count)
    change = load / (_CP["chilled"] * rating.m_chilled)
    wanted = rating.t_chilled_in - 5.0 + (set_point == "moving") * rng.uniform(-0.5, 3.0, count)
    truth = plant.run(points.assign(t_chilled_in=wanted + change), wanted)
    return truth.assign(t_chilled_set=wanted)
