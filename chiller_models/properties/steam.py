"""Saturated steam at the pressures that drive a chiller. The functions also take arrays."""

from chiller_models.algebra import KELVIN, Expr, clip, exp
from chiller_models.properties import water

LOWEST, HIGHEST = 700.0, 4e6  # Pa

# IAPWS-IF97, table 34.
_N = (
    1167.0521452767, -724213.16703206, -17.073846940092, 12020.82470247, -3232555.0322333,
    14.91510861353, -4823.2657361591, 405113.40542057, -0.23855557565849, 650.17534844798,
)  # fmt: skip
# Wagner & Pruss (1993), eq. 3: (coefficient, exponent in sixths).
_VAPOUR_DENSITY = (
    (-2.03150240, 2), (-2.68302940, 4), (-5.38626492, 8),
    (-17.2991605, 18), (-44.7586581, 37), (-63.9201063, 71),
)  # fmt: skip


def pressure(t: Expr) -> Expr:
    """Pa at ``t`` degC (IAPWS-IF97, eq. 30): the exact inverse of ``temperature``."""
    n, kelvin = _N, t + KELVIN
    theta = kelvin + n[8] / (kelvin - n[9])
    a = (theta + n[0]) * theta + n[1]
    b = (n[2] * theta + n[3]) * theta + n[4]
    c = (n[5] * theta + n[6]) * theta + n[7]
    return 1e6 * (2 * c / ((b * b - 4 * a * c) ** 0.5 - b)) ** 4


def temperature(p: Expr) -> Expr:
    """degC at ``p`` Pa (IAPWS-IF97, eq. 31)."""
    n, beta = _N, (clip(p, LOWEST, HIGHEST) * 1e-6) ** 0.25
    e = (beta + n[2]) * beta + n[5]
    f = (n[0] * beta + n[3]) * beta + n[6]
    g = (n[1] * beta + n[4]) * beta + n[7]
    d = 2 * g / (-f - (f * f - 4 * e * g) ** 0.5)
    return (n[9] + d - ((n[9] + d) ** 2 - 4 * (n[8] + n[9] * d)) ** 0.5) / 2 - KELVIN


def enthalpy(t: Expr) -> Expr:
    """J/kg at ``t`` degC, by Clapeyron's equation: h'' = h' + T dp/dT (v'' - v')."""
    root = (1 - (t + KELVIN) / water.T_CRITICAL) ** (1 / 6)
    density = water.RHO_CRITICAL * exp(sum(a * root**n for a, n in _VAPOUR_DENSITY))
    slope = (pressure(t + 0.05) - pressure(t - 0.05)) / 0.1
    growth = 1 / density - 1 / water.liquid_density(t)
    return water.liquid_enthalpy(t) + (t + KELVIN) * slope * growth
