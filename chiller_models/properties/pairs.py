"""Working pairs behind one interface, so that a cycle is written once for all of them.

``x`` is always the mass fraction of refrigerant: a rich solution leaves the absorber and a lean
one leaves the generator.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import casadi as ca

from chiller_models.algebra import Expr, clip, ramp
from chiller_models.properties import ammonia_lino3, ammonia_water, libr, water


@dataclass(frozen=True)
class Level:
    """A pressure level: where the pure refrigerant boils, in degC and Pa."""

    t: Expr
    p: Expr


class WorkingPair(ABC):
    """Properties of a refrigerant and its absorbent, in degC, Pa, J/kg and kg/m3."""

    label: str
    fraction_label: str
    fraction_bounds: tuple[float, float]
    t_refrigerant_freeze: float | None = None
    t_saturation_max: float
    """degC: the high-pressure limit, an assumption."""
    volatile_absorbent = False
    superheats_usefully = False
    """Whether a refrigerant heat exchanger is worth fitting."""

    # Rough figures, for starting guesses and priors only.
    latent_heat: float
    typical_fraction: float
    typical_elevation: float
    """K by which a solution of the typical fraction boils above the pure refrigerant."""
    elevation_slope: float
    """K of further elevation for each kg/kg less refrigerant."""

    @abstractmethod
    def level(self, t_saturation: Expr) -> Level: ...

    @abstractmethod
    def boiling_point(self, level: Level, x: Expr) -> Expr: ...

    @abstractmethod
    def solution_enthalpy(self, t: Expr, level: Level, x: Expr) -> Expr: ...

    @abstractmethod
    def solution_density(self, t: Expr, level: Level, x: Expr) -> Expr: ...

    @abstractmethod
    def liquid_enthalpy(self, t: Expr, level: Level, purity: Expr) -> Expr: ...

    @abstractmethod
    def vapour_enthalpy(self, t: Expr, level: Level, purity: Expr) -> Expr: ...

    def vapour_purity(self, t: Expr, level: Level, x: Expr) -> Expr:
        """Refrigerant fraction of the vapour over a boiling solution."""
        return 1.0

    def crystallisation_margin(self, t: Expr, x: Expr) -> Expr | None:
        """kg/kg of refrigerant that the solution can lose before it crystallises."""
        return None

    def reported_fraction(self, x: Expr) -> Expr:
        """The concentration as the field states it."""
        return x

    def guess_fraction(self, elevation: Expr) -> Expr:
        x = self.typical_fraction - (elevation - self.typical_elevation) / self.elevation_slope
        return clip(x, self.fraction_bounds[0] + 0.08, self.fraction_bounds[1] - 0.08)


class WaterLithiumBromide(WorkingPair):
    label = "LiBr-H2O"
    fraction_label = "LiBr"
    fraction_bounds = (0.25, 0.98)
    t_refrigerant_freeze = 0.0
    t_saturation_max = 100.0  # the vessels stay below atmospheric pressure
    latent_heat = 2.37e6
    typical_fraction = 0.45
    typical_elevation = 29.5
    elevation_slope = 185.0

    def level(self, t_saturation: Expr) -> Level:
        return Level(t_saturation, water.saturation_pressure(t_saturation))

    def boiling_point(self, level: Level, x: Expr) -> Expr:
        return libr.boiling_point(level.t, 1 - x)

    def solution_enthalpy(self, t: Expr, level: Level, x: Expr) -> Expr:
        return libr.enthalpy(t, 1 - x)

    def solution_density(self, t: Expr, level: Level, x: Expr) -> Expr:
        return libr.density(t, 1 - x)

    def liquid_enthalpy(self, t: Expr, level: Level, purity: Expr) -> Expr:
        return water.liquid_enthalpy(t)

    def vapour_enthalpy(self, t: Expr, level: Level, purity: Expr) -> Expr:
        return water.steam_enthalpy(t, level.p)

    def crystallisation_margin(self, t: Expr, x: Expr) -> Expr:
        return libr.solubility(t) - (1 - x)

    def reported_fraction(self, x: Expr) -> Expr:
        return 1 - x


class _AmmoniaRefrigerant(WorkingPair):
    fraction_label = "NH3"
    superheats_usefully = True
    t_saturation_max = 60.0  # 26 bar
    latent_heat = 1.13e6

    def level(self, t_saturation: Expr) -> Level:
        return Level(t_saturation, ammonia_water.saturation_pressure(t_saturation))

    def liquid_enthalpy(self, t: Expr, level: Level, purity: Expr) -> Expr:
        return ammonia_water.liquid_enthalpy(t, level.p, purity)

    def vapour_enthalpy(self, t: Expr, level: Level, purity: Expr) -> Expr:
        return ammonia_water.vapour_enthalpy(t, level.p, purity)


class AmmoniaWater(_AmmoniaRefrigerant):
    label = "NH3-H2O"
    fraction_bounds = (0.05, 0.99)
    volatile_absorbent = True
    typical_fraction = 0.53
    typical_elevation = 32.0
    elevation_slope = 135.0

    def boiling_point(self, level: Level, x: Expr) -> Expr:
        return ammonia_water.bubble_point(level.p, x)

    def solution_enthalpy(self, t: Expr, level: Level, x: Expr) -> Expr:
        return ammonia_water.liquid_enthalpy(t, level.p, x)

    def solution_density(self, t: Expr, level: Level, x: Expr) -> Expr:
        return ammonia_water.liquid_density(t, level.p, x)

    def vapour_purity(self, t: Expr, level: Level, x: Expr) -> Expr:
        return ammonia_water.vapour_fraction(t, level.p, x)


class AmmoniaLithiumNitrate(_AmmoniaRefrigerant):
    """Beyond the richest measured solution, properties run straight to those of pure ammonia.

    The published pressure has a false maximum near x = 0.69, which a small lift would reach.
    """

    label = "NH3-LiNO3"
    fraction_bounds = (0.22, 0.99)
    typical_fraction = 0.50
    typical_elevation = 36.0
    elevation_slope = 250.0

    def _extended(self, x: Expr, measured: Expr, pure: Expr) -> Expr:
        return measured + ramp(x, ammonia_lino3.RICHEST, 1.0) * (pure - measured)

    def boiling_point(self, level: Level, x: Expr) -> Expr:
        measured = ammonia_lino3.boiling_point(level.p, ca.fmin(x, ammonia_lino3.RICHEST))
        return self._extended(x, measured, level.t)

    def solution_enthalpy(self, t: Expr, level: Level, x: Expr) -> Expr:
        measured = ammonia_lino3.enthalpy(t, ca.fmin(x, ammonia_lino3.RICHEST))
        return self._extended(x, measured, self.liquid_enthalpy(t, level, 1.0))

    def solution_density(self, t: Expr, level: Level, x: Expr) -> Expr:
        return ammonia_lino3.density(t, ca.fmin(x, ammonia_lino3.RICHEST))

    def crystallisation_margin(self, t: Expr, x: Expr) -> Expr:
        return x - ammonia_lino3.least_ammonia(t)


LIBR = WaterLithiumBromide()
NH3_H2O = AmmoniaWater()
NH3_LINO3 = AmmoniaLithiumNitrate()
