"""A modulating burner on natural gas. Its flue loss does not reach the cooling water.

    q_flue / q_fuel = latent + sensible (t_flue - 20 degC)        (at the higher heating value)

This is Siegert's formula. ``latent`` is 1 - LHV/HHV, and ``sensible`` follows from the flue gas's
mass and heat capacity at an air ratio of 1.15: 0.385 kg/MJ and 1.12 kJ/(kg K).
"""

from types import MappingProxyType

import casadi as ca

from chiller_models.algebra import Expr, Values, clip
from chiller_models.cycles.interface import Parameter
from chiller_models.drives.interface import HOTTEST_WALL, MeteredDrive, Numbers, usual_wall
from chiller_models.properties.fluids import Fluid
from chiller_models.variables import COOLING, HOT, VARIABLES

LOWER_OVER_HIGHER = 0.902
METHANE = 55.5e6  # J/kg, its higher heating value
USUAL_FLUE, COLDEST_FLUE, HOTTEST_FLUE = 185.0, 60.0, 350.0  # degC; colder, it would condense
_SENSIBLE, _AIR = 4.3e-4, 20.0  # per K; degC
_SPARE_FIRING = 1.05  # over the rated one: an assumption

_MOST = Parameter("q_fuel_max", "W", "Fuel at the highest firing rate", 1e-6, spread=0.15)
_LEAST = Parameter(
    "least_firing", "1", "Lowest firing rate over the highest; below it the burner cycles",
    upper=1.0, default=0.25,
)  # fmt: skip
_APPROACH = Parameter(
    "flue_approach", "K", "Flue gas above the generator's wall; below 0 with an economiser",
    -150.0, 300.0, spread=0.4,
)  # fmt: skip


def flue_share(t_flue: Expr) -> Expr:
    return 1 - LOWER_OVER_HIGHER + _SENSIBLE * (clip(t_flue, COLDEST_FLUE, 800.0) - _AIR)


def flue_temperature(share: float) -> float:
    return _AIR + (share - 1 + LOWER_OVER_HIGHER) / _SENSIBLE


def _flue(t_wall: Expr, numbers: Numbers) -> Expr:
    return ca.fmax(t_wall + numbers.parameters[_APPROACH.name], COLDEST_FLUE)


class Fuel(MeteredDrive):
    name = "fuel"
    own_inputs = MappingProxyType({})
    own_outputs = tuple(VARIABLES[name] for name in ("q_fuel", "q_flue", "t_flue"))
    rates = own_outputs[:2]
    parameters = (_MOST, _LEAST, _APPROACH, HOTTEST_WALL)
    meter, leaving, heat_doubt = "q_fuel", "t_flue", 0.02
    caveats = (
        "Only cooling is modelled, not a chiller-heater's heating. The flue loss is that of "
        "natural gas. No measured direct-fired machine was tried.",
    )

    def level(self, inputs: Values) -> Expr:
        return 0.0 * inputs[COOLING.inlet]

    def heat_on_offer(self, inputs: Values, numbers: Numbers) -> Expr:
        return 1.0

    def hottest_wall(self, inputs: Values, numbers: Numbers) -> Expr:
        return numbers.parameters[HOTTEST_WALL.name]

    def most_heat(self, t_wall: Expr, inputs: Values, numbers: Numbers) -> Expr:
        return numbers.parameters[_MOST.name] * (1 - flue_share(_flue(t_wall, numbers)))

    def least_heat(self, t_wall: Expr, inputs: Values, numbers: Numbers) -> Expr:
        return numbers.parameters[_LEAST.name] * self.most_heat(t_wall, inputs, numbers)

    def usual_leaving(self, inputs: Values) -> Expr:
        return USUAL_FLUE + self.level(inputs)

    def metered(self, heat: Expr, t_leaving: Expr, inputs: Values) -> dict[str, Expr]:
        fuel = heat / (1 - flue_share(t_leaving))
        return {"q_fuel": fuel, "q_flue": fuel - heat}

    def used(self, heat: Expr, t_wall: Expr, inputs: Values, numbers: Numbers) -> dict[str, Expr]:
        t = _flue(t_wall, numbers)
        return {**self.metered(heat, t, inputs), "t_flue": t}

    def as_nominal(self, values: Values) -> dict[str, Expr]:
        return {HOT.inlet: values["t_flue"], HOT.mass_flow: values["q_fuel"] / METHANE}

    def rated_meter(self, nominal: Values) -> Expr:
        return nominal[HOT.mass_flow] * METHANE

    def estimates(self, nominal: Values, fluid: Fluid, drive_ratio: float) -> dict[str, float]:
        wall, fuel = usual_wall(nominal, drive_ratio), self.rated_meter(nominal)
        flue = flue_temperature(1 - nominal["q_generator"] / fuel)
        return {
            _MOST.name: _SPARE_FIRING * fuel,
            _APPROACH.name: min(max(flue - wall, -140.0), 290.0),
            HOTTEST_WALL.name: wall,
        }
