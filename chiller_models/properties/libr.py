"""Aqueous lithium bromide after Patek & Klomfar (2006), Int. J. Refrig. 29, 566-578.

``w`` is the mass fraction of LiBr, 0 to 0.75, and ``t`` is in degC, up to 227. The paper's
equations are molar; these functions return values per kg. Enthalpy includes the heat of mixing.
"""

from typing import TypeAlias

from chiller_models.algebra import KELVIN, Expr, clip, polynomial
from chiller_models.properties import water

MOLAR_MASS = 0.08685  # kg/mol
_RHO_CRITICAL = 17873.0  # mol/m3
_T_ZERO = 221.0  # K

_Table: TypeAlias = tuple[tuple[float, int, int, int], ...]

# A row (a, m, n, t) is the term a x^m (0.4 - x)^n u^t.
_PRESSURE = (
    (-241.303, 3, 0, 0), (19175000.0, 4, 5, 0), (-175521000.0, 4, 6, 0),
    (32543000.0, 8, 3, 0), (392.571, 1, 0, 1), (-2126.26, 1, 2, 1),
    (185127000.0, 4, 6, 1), (1912.16, 6, 0, 1),
)  # fmt: skip
_DENSITY = ((1.746, 1, 0, 0), (4.709, 1, 0, 6))
_HEAT_CAPACITY = (
    (-14.2094, 2, 0, 0), (40.4943, 3, 0, 0), (111.135, 3, 1, 0),
    (229.98, 3, 2, 0), (1345.26, 3, 3, 0), (-0.014101, 2, 0, 2),
    (0.0124977, 1, 3, 3), (-0.000683209, 1, 2, 4),
)  # fmt: skip
_ENTHALPY = (
    (2.27431, 1, 0, 0), (-7.99511, 1, 1, 0), (385.239, 2, 6, 0),
    (-16394.0, 3, 6, 0), (-422.562, 6, 2, 0), (0.113314, 1, 0, 1),
    (-8.33474, 3, 0, 1), (-17383.3, 5, 4, 1), (6.49763, 4, 0, 2),
    (3245.52, 5, 4, 2), (-13464.3, 5, 5, 2), (39932.2, 6, 5, 2),
    (-258877.0, 6, 6, 2), (-0.00193046, 1, 0, 3), (2.80616, 2, 3, 3),
    (-40.4479, 2, 5, 3), (145.342, 2, 7, 3), (-2.74873, 5, 0, 3),
    (-449.743, 6, 3, 3), (-12.1794, 7, 1, 3), (-0.00583739, 1, 0, 4),
    (0.23391, 1, 4, 4), (0.341888, 2, 2, 4), (8.85259, 2, 6, 4),
    (-17.8731, 2, 7, 4), (0.0735179, 3, 0, 4), (-0.00017943, 1, 0, 5),
    (0.00184261, 1, 1, 5), (-0.00624282, 1, 2, 5), (0.00684765, 1, 3, 5),
)  # fmt: skip
_ENTROPY = (
    (1.53091, 1, 0, 0), (-4.52564, 1, 1, 0), (698.302, 2, 6, 0),
    (-21666.4, 3, 6, 0), (-1475.33, 6, 2, 0), (0.0847012, 1, 0, 1),
    (-6.59523, 3, 0, 1), (-29533.1, 5, 4, 1), (0.00956314, 1, 0, 2),
    (-0.188679, 2, 0, 2), (9.31752, 2, 4, 2), (5.78104, 4, 0, 2),
    (13893.1, 5, 4, 2), (-17176.2, 5, 5, 2), (415.108, 6, 2, 2),
    (-55564.7, 6, 5, 2), (-0.00423409, 1, 0, 3), (30.5242, 3, 4, 3),
    (-1.6762, 5, 0, 3), (14.8283, 7, 1, 3), (0.00303055, 1, 0, 4),
    (-0.040181, 1, 2, 4), (0.149252, 1, 4, 4), (2.5924, 2, 7, 4),
    (-0.177421, 3, 1, 4), (-6.9965e-05, 1, 0, 5), (0.000605007, 1, 1, 5),
    (-0.00165228, 1, 2, 5), (0.00122966, 1, 3, 5),
)  # fmt: skip

# Albers (2019), a fit to Boryta (1970), in powers of (t - 54.793 degC) / 33.111 K.
_SOLUBILITY = (
    0.66136507494441, 0.02262634534253, -0.02216522722755, 0.05134156572205,
    0.00034455919818, -0.03628931060739, 0.00252166562759, 0.00796985214167,
)  # fmt: skip


def mole_fraction(w: Expr) -> Expr:
    return w / (w + (1 - w) * (MOLAR_MASS / water.MOLAR_MASS))


def _molar_mass(x: Expr) -> Expr:
    return x * MOLAR_MASS + (1 - x) * water.MOLAR_MASS


def _coefficients(table: _Table, x: Expr) -> list[Expr]:
    """The table as a polynomial in the reduced temperature u."""
    return [
        sum(a * (x**m * (0.4 - x) ** n) for a, m, n, t in table if t == power)
        for power in range(max(row[3] for row in table) + 1)
    ]


def _caloric(table: _Table, scale: float, of_water: Expr, t: Expr, w: Expr) -> Expr:
    x = mole_fraction(w)
    excess = polynomial(_coefficients(table, x), water.T_CRITICAL / (t + (KELVIN - _T_ZERO)))
    return ((1 - x) * water.MOLAR_MASS * of_water + scale * excess) / _molar_mass(x)


def pressure(t: Expr, w: Expr) -> Expr:
    """Vapour pressure in Pa."""
    elevation = polynomial(
        _coefficients(_PRESSURE, mole_fraction(w)), (t + KELVIN) / water.T_CRITICAL
    )
    return water.saturation_pressure(t - elevation)


def boiling_point(t_saturation: Expr, w: Expr) -> Expr:
    """degC, under the pressure at which pure water boils at ``t_saturation``."""
    constant, slope = _coefficients(_PRESSURE, mole_fraction(w))
    return (t_saturation + KELVIN + constant) / (1 - slope / water.T_CRITICAL) - KELVIN


def density(t: Expr, w: Expr) -> Expr:
    """kg/m3."""
    x = mole_fraction(w)
    excess = polynomial(_coefficients(_DENSITY, x), (t + KELVIN) / water.T_CRITICAL)
    of_water = water.liquid_density(t) / water.RHO_CRITICAL
    return _RHO_CRITICAL * ((1 - x) * of_water + excess) * _molar_mass(x)


def heat_capacity(t: Expr, w: Expr) -> Expr:
    """J/(kg K)."""
    return _caloric(_HEAT_CAPACITY, water.CP_TRIPLE, water.liquid_heat_capacity(t), t, w)


def enthalpy(t: Expr, w: Expr) -> Expr:
    """J/kg."""
    return _caloric(_ENTHALPY, water.H_CRITICAL, water.liquid_enthalpy(t), t, w)


def entropy(t: Expr, w: Expr) -> Expr:
    """J/(kg K)."""
    return _caloric(_ENTROPY, water.S_CRITICAL, water.liquid_entropy(t), t, w)


def solubility(t: Expr) -> Expr:
    """The mass fraction at which LiBr crystallises; held constant outside 1 to 102 degC."""
    return polynomial(_SOLUBILITY, (clip(t, 1.0, 102.0) - 54.793) / 33.111)
