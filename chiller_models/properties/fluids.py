"""The fluids of the external circuits: water, glycol mixtures, air and exhaust gas."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from chiller_models.algebra import KELVIN, Expr, clip, polynomial
from chiller_models.errors import InputError, suggestion
from chiller_models.properties import water

TERMS = 7
_GLYCOLS = {"ethylene glycol": "MEG", "propylene glycol": "MPG"}
_STRONGEST_GLYCOL = 60.0
# By mass, from methane burnt at an air ratio of 1.7, as in a lean-burn engine.
_EXHAUST = {
    "Nitrogen": 0.729,
    "Oxygen": 0.093,
    "CarbonDioxide": 0.091,
    "Water": 0.075,
    "Argon": 0.012,
}


@dataclass(frozen=True)
class Fluid:
    """A fluid as polynomials in t / 100 degC, held constant outside ``t_min`` to ``t_max``.

    The coefficients are stored with a chiller, so that its predictions do not depend on the
    installed property library. The methods also take NumPy arrays.
    """

    name: str
    t_min: float
    """The freezing point of a liquid, in degC."""
    t_max: float
    heat_capacity_terms: tuple[float, ...]
    density_terms: tuple[float, ...]

    def heat_capacity(self, t: Expr) -> Expr:
        """J/(kg K) at ``t`` degC."""
        return polynomial(self.heat_capacity_terms, clip(t, self.t_min, self.t_max) * 0.01)

    def density(self, t: Expr) -> Expr:
        """kg/m3 at ``t`` degC."""
        return polynomial(self.density_terms, clip(t, self.t_min, self.t_max) * 0.01)

    def heat_gained(self, t_in: Expr, t_out: Expr, mass_flow: Expr) -> Expr:
        """W, with cp at the mean temperature (Martinez-Maradiaga 2013, eq. A-4)."""
        return mass_flow * self.heat_capacity((t_in + t_out) / 2) * (t_out - t_in)

    def outlet(self, t_in: Expr, heat_per_mass: Expr) -> Expr:
        """degC after gaining ``heat_per_mass`` J/kg: the inverse of ``heat_gained``."""
        t_out = t_in
        for _ in range(5):
            t_out = t_in + heat_per_mass / self.heat_capacity((t_in + t_out) / 2)
        return t_out


def _fitted(
    name: str,
    t_min: float,
    t_max: float,
    heat_capacity: Callable[[float], float],
    density: Callable[[float], float],
) -> Fluid:
    grid = np.linspace(t_min, t_max, 40)

    def terms(function: Callable[[float], float]) -> tuple[float, ...]:
        fit = np.polynomial.polynomial.polyfit(grid / 100, [function(t) for t in grid], TERMS - 1)
        return tuple(float(f"{value:.10g}") for value in fit)

    return Fluid(name, t_min, t_max, terms(heat_capacity), terms(density))


def _from_coolprop(name: str, key: str, t_min: float | None, t_max: float) -> Fluid:
    from CoolProp.CoolProp import PropsSI  # takes seconds to import

    def at(output: str) -> Callable[[float], float]:
        return lambda t: PropsSI(output, "T", t + KELVIN, "P", 101325.0, key)

    if t_min is None:
        t_min = float(np.ceil(10 * (at("T_freeze")(20.0) - KELVIN) + 0.01) / 10)
    return _fitted(name, t_min, t_max, at("C"), at("D"))


def _exhaust() -> Fluid:
    """A mixture of ideal gases, at one atmosphere."""
    from CoolProp.CoolProp import PropsSI

    def heat_capacity(t: float) -> float:
        return sum(
            share * PropsSI("Cp0mass", "T", t + KELVIN, "Dmass", 1e-4, gas)
            for gas, share in _EXHAUST.items()
        )

    constant = sum(share * 8.314463 / PropsSI("M", gas) for gas, share in _EXHAUST.items())
    return _fitted(
        "exhaust", 1.0, 800.0, heat_capacity, lambda t: 101325 / (constant * (t + KELVIN))
    )


@cache
def fluid(name: str) -> Fluid:
    """``"water"``, ``"air"``, ``"exhaust"``, or a glycol by mass: ``"ethylene glycol 30 %"``."""
    text = " ".join(name.lower().replace("_", " ").split())
    if text == "water":
        return _fitted(text, 0.0, 200.0, water.liquid_heat_capacity, water.liquid_density)
    if text == "air":
        return _from_coolprop(text, "Air", -50.0, 100.0)
    if text == "exhaust":
        return _exhaust()
    for glycol, key in _GLYCOLS.items():
        if match := re.fullmatch(rf"{glycol} ?(\d+(?:\.\d+)?) ?%", text):
            percent = float(match[1])
            if not 0 < percent <= _STRONGEST_GLYCOL:
                raise InputError(
                    f"The fluid '{name}' has no property data. "
                    f"Give a share above 0 and up to {_STRONGEST_GLYCOL:g} % by mass."
                )
            label = f"{glycol} {percent:g} %"
            return _from_coolprop(label, f"INCOMP::{key}[{percent / 100}]", None, 100.0)
    known = ["water", "air", "exhaust", *(f"{glycol} 30 %" for glycol in _GLYCOLS)]
    raise InputError(f"The fluid '{name}' is not known. {suggestion(name, known)}")
