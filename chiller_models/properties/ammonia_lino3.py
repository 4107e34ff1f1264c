"""Ammonia-lithium nitrate. Provisional: one source, and no check against measurements.

``w`` is the mass fraction of ammonia and ``t`` is in degC. The correlations cover 20 to 80 degC
and w from 0.35 to 0.60. Their heat of desorption is 5 to 18 % below the Clapeyron value, which
leaves a cycle's COP uncertain by about 7 %.
"""

import casadi as ca

from chiller_models.algebra import KELVIN, Expr, polynomial

RICHEST = 0.60

# Polynomials in w. Pressure and density: Libotean et al. (2007, 2008).
_LOG_PRESSURE = (4.99470524658178, 88.5490906185871, -197.698944465798, 134.938665891525)
_LOG_PRESSURE_SLOPE = (-1793.21854659273, -22317.1158016582, 61289.3128925447, -45238.5915843719)
_DENSITY = ((1.521, -0.4528), (-1.961e-05, -0.001726))
# Valles & Salavera (2011), as given by Amaris (2014).
_ENTHALPY = (
    (249.1567745, -1628.297463, -464.3464344, -105.6321057),
    (2.481273559, -5.184392344, -0.775202139, 18.98142102),
    (-0.004240786, 0.025111292, -0.013342843, -0.025956064),
)


def boiling_point(p: Expr, w: Expr) -> Expr:
    """degC at ``p`` Pa, from ln(p / kPa) = A(w) + B(w) / T."""
    level = ca.log(p * 1e-3) - polynomial(_LOG_PRESSURE, w)
    return polynomial(_LOG_PRESSURE_SLOPE, w) / level - KELVIN


def enthalpy(t: Expr, w: Expr) -> Expr:
    """J/kg."""
    return 1e3 * polynomial([polynomial(row, w) for row in _ENTHALPY], t + KELVIN)


def density(t: Expr, w: Expr) -> Expr:
    """kg/m3."""
    return 1e3 * polynomial([polynomial(row, w) for row in _DENSITY], t + KELVIN)


def least_ammonia(t: Expr) -> Expr:
    """The w below which the salt crystallises, above 27 degC (Infante Ferreira 1984)."""
    return polynomial((0.3021, -3.4e-4, -2.72e-6), t)
