"""Ammonia-water from the Gibbs energy of each phase.

Pure components after Ibrahim & Klein (1993), excess terms after Ziegler & Trepp (1984). Checked
from 2 to 20 bar. ``w`` is the mass fraction of ammonia, ``t`` is in degC and ``p`` in Pa.
Inside, theta = T / 100 K, pi = p / 1 MPa, g = G / (R 100 K) and x is a mole fraction.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps

import casadi as ca

from chiller_models.algebra import KELVIN, Expr

_R_T = 8.314 * 100.0  # J/mol


@dataclass(frozen=True)
class _Component:
    molar_mass: float
    liquid_volume: tuple[float, float, float, float]
    liquid_cp: tuple[float, float, float]
    gas_volume: tuple[float, float, float, float]
    gas_cp: tuple[float, float, float]
    liquid_datum: tuple[float, float]
    gas_datum: tuple[float, float]
    theta0: float
    pi0: float

    def _thermal(self, datum: tuple[float, ...], cp: tuple[float, ...], theta: Expr) -> Expr:
        t0 = self.theta0
        return (
            datum[0]
            - theta * datum[1]
            + cp[0] * (theta - t0 - theta * (ca.log(theta) - ca.log(t0)))
            - cp[1] / 2 * (theta - t0) ** 2
            + cp[2] * ((theta**3 - t0**3) / 3 - theta * (theta**2 - t0**2) / 2)
        )

    def liquid(self, theta: Expr, pi: Expr) -> Expr:
        a1, a2, a3, a4 = self.liquid_volume
        return (
            self._thermal(self.liquid_datum, self.liquid_cp, theta)
            + (a1 + a3 * theta + a4 * theta**2) * (pi - self.pi0)
            + a2 / 2 * (pi**2 - self.pi0**2)
        )

    def gas(self, theta: Expr, pi: Expr) -> Expr:
        c1, c2, c3, c4 = self.gas_volume
        t0, p0, inverse = self.theta0, self.pi0, 1 / theta
        steep = 11 / t0**12 * theta - 12 / t0**11
        return (
            self._thermal(self.gas_datum, self.gas_cp, theta)
            + theta * (ca.log(pi) - ca.log(p0))
            + c1 * (pi - p0)
            + c2 * (pi * inverse**3 - 4 * p0 / t0**3 + 3 * p0 / t0**4 * theta)
            + c3 * (pi * inverse**11 + p0 * steep)
            + c4 / 3 * (pi**3 * inverse**11 + p0**3 * steep)
        )


_AMMONIA = _Component(
    molar_mass=0.01703026,
    liquid_volume=(0.03971423, -1.790557e-05, -0.01308905, 0.003752836),
    liquid_cp=(16.34519, -6.508119, 1.448937),
    gas_volume=(-0.01049377, -8.288224, -664.7257, -3045.352),
    gas_cp=(3.673647, 0.09989629, 0.03617622),
    liquid_datum=(4.878573, 1.644773),
    gas_datum=(26.468879, 8.339026),
    theta0=3.2252,
    pi0=2.0,
)
_WATER = _Component(
    molar_mass=0.018015268,
    liquid_volume=(0.02748796, -1.016665e-05, -0.004452025, 0.0008389246),
    liquid_cp=(12.14557, -1.898065, 0.2911966),
    gas_volume=(0.02136131, -31.69291, -46346.11, 0.0),
    gas_cp=(4.01917, -0.0517555, 0.01951939),
    liquid_datum=(21.821141, 5.733498),
    gas_datum=(60.965058, 13.45343),
    theta0=5.0705,
    pi0=3.0,
)
_EXCESS = (
    (-46.26129, 0.02060225, 7.292369, -0.01032613, 80.74824, -84.61214),
    (24.52882, 0.009598767, -1.475383, -0.005038107, -96.40398, 122.6973),
    (-7.582637, 0.0006012445, 0.0, 0.0, 54.87018, -76.67596),
)
# Patek & Klomfar (1995), for starting values. A row (a, m, n) is a (1 - x)^m ln(2 MPa / p)^n.
_BUBBLE_START = (
    (3.22302, 0, 0), (-0.384206, 0, 1), (0.0460965, 0, 2), (-0.00378945, 0, 3),
    (0.00013561, 0, 4), (0.487755, 1, 0), (-0.120108, 1, 1), (0.0106154, 1, 2),
    (-0.000533589, 2, 3), (7.85041, 4, 0), (-11.5941, 5, 0), (-0.052315, 5, 1),
    (4.89596, 6, 0), (0.0421059, 13, 1),
)  # fmt: skip


def _traced(function: Callable[..., Expr]) -> Callable[..., Expr]:
    """Lets a function differentiate by its arguments, whatever it is later called with."""
    count = function.__code__.co_argcount
    compiled: list[ca.Function] = []

    @wraps(function)
    def call(*arguments: Expr) -> Expr:
        if not compiled:
            symbols = [ca.SX.sym(f"a{i}") for i in range(count)]
            compiled.append(ca.Function("property", symbols, [ca.cse(function(*symbols))]))
        result = compiled[0](*arguments)
        return float(result) if isinstance(result, ca.DM) else result

    return call


def _mole_fraction(w: Expr) -> Expr:
    return w / (w + (1 - w) * (_AMMONIA.molar_mass / _WATER.molar_mass))


def _molar_mass(x: Expr) -> Expr:
    return x * _AMMONIA.molar_mass + (1 - x) * _WATER.molar_mass


def _reduced(t: Expr, p: Expr) -> tuple[Expr, Expr]:
    return (t + KELVIN) * 0.01, p * 1e-6


def _excess_factors(theta: Expr, pi: Expr) -> list[Expr]:
    inverse = 1 / theta
    return [
        e[0] + e[1] * pi + (e[2] + e[3] * pi) * theta + (e[4] + e[5] * inverse) * inverse
        for e in _EXCESS
    ]


def _liquid_gibbs(t: Expr, p: Expr, x: Expr) -> Expr:
    """J/kg, without the ideal mixing term, which adds nothing to enthalpy or volume."""
    theta, pi = _reduced(t, p)
    f1, f2, f3 = _excess_factors(theta, pi)
    excess = x * (1 - x) * (f1 + f2 * (2 * x - 1) + f3 * (2 * x - 1) ** 2)
    pure = x * _AMMONIA.liquid(theta, pi) + (1 - x) * _WATER.liquid(theta, pi)
    return _R_T * (pure + excess) / _molar_mass(x)


def _enthalpy(gibbs: Expr, t: Expr) -> Expr:
    return gibbs - (t + KELVIN) * ca.gradient(gibbs, t)


def _vapour_shares(t: Expr, p: Expr, x: Expr) -> tuple[Expr, Expr]:
    """x K of ammonia and (1 - x) K of water. They sum to 1 at the bubble point."""
    theta, pi = _reduced(t, p)
    f1, f2, f3 = _excess_factors(theta, pi)
    ammonia = _AMMONIA.liquid(theta, pi) - _AMMONIA.gas(theta, pi)
    ammonia += (1 - x) ** 2 * (f1 + f2 * (4 * x - 1) + f3 * (2 * x - 1) * (6 * x - 1))
    water = _WATER.liquid(theta, pi) - _WATER.gas(theta, pi)
    water += x**2 * (f1 + f2 * (4 * x - 3) + f3 * (2 * x - 1) * (6 * x - 5))
    return x * ca.exp(ammonia / theta), (1 - x) * ca.exp(water / theta)


@_traced
def liquid_enthalpy(t: Expr, p: Expr, w: Expr) -> Expr:
    """J/kg."""
    return _enthalpy(_liquid_gibbs(t, p, _mole_fraction(w)), t)


@_traced
def liquid_density(t: Expr, p: Expr, w: Expr) -> Expr:
    """kg/m3."""
    return 1 / ca.gradient(_liquid_gibbs(t, p, _mole_fraction(w)), p)


@_traced
def vapour_enthalpy(t: Expr, p: Expr, w: Expr) -> Expr:
    """J/kg of an ideal mixture of the two real gases."""
    theta, pi = _reduced(t, p)
    ammonia = w / _AMMONIA.molar_mass * _AMMONIA.gas(theta, pi)
    water = (1 - w) / _WATER.molar_mass * _WATER.gas(theta, pi)
    return _enthalpy(_R_T * (ammonia + water), t)


@_traced
def _towards_bubble_point(t: Expr, p: Expr, x: Expr) -> Expr:
    mismatch = ca.log(sum(_vapour_shares(t, p, x)))
    return t - mismatch / ca.gradient(mismatch, t)


def bubble_point(p: Expr, w: Expr) -> Expr:
    """degC. One Newton step from the explicit estimate lands within 0.01 K of the Gibbs model."""
    x, log_pressure = _mole_fraction(w), ca.log(2e6 / p)
    start = 100 * sum(a * (1 - x) ** m * log_pressure**n for a, m, n in _BUBBLE_START)
    return _towards_bubble_point(start - KELVIN, p, x)


def vapour_fraction(t: Expr, p: Expr, w: Expr) -> Expr:
    """Mass fraction of ammonia in the vapour over liquid ``w`` at its bubble point ``t``."""
    ammonia, water = _vapour_shares(t, p, _mole_fraction(w))
    return ammonia / (ammonia + water * (_WATER.molar_mass / _AMMONIA.molar_mass))


@_traced
def _towards_saturation(t: Expr, log_p: Expr) -> Expr:
    theta, pi = _reduced(t, ca.exp(log_p))
    mismatch = _AMMONIA.liquid(theta, pi) - _AMMONIA.gas(theta, pi)
    return log_p - mismatch / ca.gradient(mismatch, log_p)


def saturation_pressure(t: Expr) -> Expr:
    """Pa of pure ammonia: a Newton step from a Clausius-Clapeyron line, 429 kPa at 0 degC."""
    start = ca.log(429e3) + 2760.0 * (1 / KELVIN - 1 / (t + KELVIN))
    return ca.exp(_towards_saturation(t, start))
