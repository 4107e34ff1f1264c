"""Saturated water and low-pressure steam."""

import casadi as ca

from chiller_models.algebra import KELVIN, Expr

T_CRITICAL = 647.096  # K
P_CRITICAL = 22.064e6  # Pa
RHO_CRITICAL = 322.0  # kg/m3
T_TRIPLE = 273.16  # K
MOLAR_MASS = 0.018015268  # kg/mol

# Reducing values of Patek & Klomfar (2006).
CP_TRIPLE = 76.0226  # J/(mol K)
H_CRITICAL = 37548.5  # J/mol
S_CRITICAL = 79.3933  # J/(mol K)

# Rows of (coefficient, exponent). Fractional exponents are counted in halves, thirds or sixths,
# so that each sum needs one root and otherwise only multiplications.
_PRESSURE_HALVES = (
    (-7.85951783, 2), (1.84408259, 3), (-11.7866497, 6),
    (22.6807411, 7), (-15.9618719, 8), (1.80122502, 15),
)  # fmt: skip
_DENSITY_SIXTHS = (
    (1.99274064, 2), (1.09965342, 4), (-0.510839303, 10),
    (-1.75493479, 32), (-45.5170352, 86), (-674694.45, 220),
)  # fmt: skip
_ENTHALPY_SIXTHS = ((-0.437196, 2), (0.30344, 4), (-1.29582, 5), (-0.17641, 21))
_ENTROPY_SIXTHS = ((-0.334112, 2), (-0.847987, 6), (-0.91198, 16), (-1.64046, 48))
_HEAT_CAPACITY = (
    (1.38801, 0, 0), (-2.95318, 2, 2), (3.18721, 3, 3), (-0.645473, 6, 5), (918946.0, 34, 0),
)  # fmt: skip

# IAPWS-IF97 region 2. Ideal rows: (n, J). Residual rows: (n, I, J), 8 of the 43 terms.
_GAS_CONSTANT = 461.526  # J/(kg K)
_STEAM_IDEAL = (
    (10.086655968018, 1), (-0.005608791128302, -5), (0.071452738081455, -4),
    (-0.40710498223928, -3), (1.4240819171444, -2), (-4.383951131945, -1),
    (-0.28408632460772, 2), (0.021268463753307, 3),
)  # fmt: skip
_STEAM_RESIDUAL = (
    (-0.017834862292358, 1, 1), (-0.045996013696365, 1, 2), (-0.057581259083432, 1, 3),
    (-0.05032527872793, 1, 6), (-0.0039392777243355, 2, 4), (-0.043797295650573, 2, 7),
    (-2.6674547914087e-05, 2, 36), (-0.040668253562649, 3, 35),
)  # fmt: skip


def _tau(t: Expr) -> Expr:
    return 1 - (t + KELVIN) / T_CRITICAL


def _series_in_sixths(rows: tuple[tuple[float, int], ...], t: Expr) -> Expr:
    root = _tau(t) ** (1 / 6)
    # CasADi unrolls whole powers only up to 100.
    return 1 + sum(a * (root**n if n <= 100 else (root**4) ** (n // 4)) for a, n in rows)


def saturation_pressure(t: Expr) -> Expr:
    """Pa at ``t`` degC (Wagner & Pruss 1993). Extrapolates smoothly below 0 degC."""
    root = ca.sqrt(_tau(t))
    series = sum(a * root**n for a, n in _PRESSURE_HALVES)
    return P_CRITICAL * ca.exp(series * T_CRITICAL / (t + KELVIN))


def liquid_density(t: Expr) -> Expr:
    """kg/m3 of saturated liquid at ``t`` degC (Wagner & Pruss 1993)."""
    return RHO_CRITICAL * _series_in_sixths(_DENSITY_SIXTHS, t)


def liquid_enthalpy(t: Expr) -> Expr:
    """J/kg of saturated liquid at ``t`` degC (Patek & Klomfar 2006)."""
    return H_CRITICAL / MOLAR_MASS * _series_in_sixths(_ENTHALPY_SIXTHS, t)


def liquid_entropy(t: Expr) -> Expr:
    """J/(kg K) of saturated liquid at ``t`` degC (Patek & Klomfar 2006)."""
    return S_CRITICAL / MOLAR_MASS * _series_in_sixths(_ENTROPY_SIXTHS, t)


def liquid_heat_capacity(t: Expr) -> Expr:
    """J/(kg K) of saturated liquid at ``t`` degC (Patek & Klomfar 2006)."""
    reduced = (t + KELVIN) / T_TRIPLE
    series = sum(a * _tau(t) ** b * reduced**g for a, b, g in _HEAT_CAPACITY)
    return CP_TRIPLE / MOLAR_MASS * series


def steam_enthalpy(t: Expr, p: Expr) -> Expr:
    """J/kg of steam at ``t`` degC and ``p`` Pa, up to 120 kPa (IAPWS-IF97, region 2, shortened).

    h = R T* d(gamma)/d(tau), with tau = 540 K / T. Terms with J = 0 drop out of the derivative.
    """
    inverse = (t + KELVIN) / 540.0
    tau, pi = 1 / inverse, p * 1e-6
    ideal = sum(n * j * (tau ** (j - 1) if j > 0 else inverse ** (1 - j)) for n, j in _STEAM_IDEAL)
    residual = sum(n * j * pi**i * (tau - 0.5) ** (j - 1) for n, i, j in _STEAM_RESIDUAL)
    return _GAS_CONSTANT * 540.0 * (ideal + residual)
