"""Dry saturated steam, which condenses at the pressure behind a throttling valve.

    q_generator = m_steam (h''(p_steam) - h'(t_condensate))        (W, kg/s, J/kg)

A drain exchanger subcools the condensate, and its heat counts as the generator's.
"""

from types import MappingProxyType

from chiller_models.algebra import Expr, Values, clip
from chiller_models.cycles.interface import Parameter
from chiller_models.drives.interface import MeteredDrive, Numbers
from chiller_models.properties import steam, water
from chiller_models.properties.fluids import Fluid
from chiller_models.variables import COOLING, HOT, VARIABLES

USUAL_CONDENSATE = 90.0  # degC; makers state 80 to 100
_VALVE_SIZE = 3.0  # times the nominal heat: it limits only a cold start
_SUBCOOLING = Parameter(
    "condensate_cooling",
    "1",
    "Share of the way from the condensing to the cooling inlet's temperature that it is cooled",
    upper=0.98,
    spread=0.5,
)


class Steam(MeteredDrive):
    name = "steam"
    own_inputs = MappingProxyType({HOT.inlet: VARIABLES["p_steam"]})
    own_outputs = (VARIABLES["m_steam"], VARIABLES["t_condensate"])
    rates = own_outputs[:1]
    parameters = (_SUBCOOLING,)
    meter, leaving, heat_doubt = "m_steam", "t_condensate", 0.02
    caveats = ("The steam is taken to be dry and saturated. No measured steam machine was tried.",)

    def rated_inputs(self, nominal: Values) -> dict[str, Expr]:
        return super().rated_inputs({**nominal, "p_steam": steam.pressure(nominal[HOT.inlet])})

    def level(self, inputs: Values) -> Expr:
        return steam.temperature(inputs["p_steam"])

    def hottest_wall(self, inputs: Values, numbers: Numbers) -> Expr:
        return self.level(inputs)

    def most_heat(self, t_wall: Expr, inputs: Values, numbers: Numbers) -> Expr:
        return _VALVE_SIZE * numbers.nominal["q_generator"]

    def valve(self, heat: Expr, t_wall: Expr, inputs: Values, numbers: Numbers) -> Expr:
        return steam.pressure(t_wall) / clip(inputs["p_steam"], steam.LOWEST, steam.HIGHEST)

    def usual_leaving(self, inputs: Values) -> Expr:
        return clip(self.level(inputs) - 2.0, 0.0, USUAL_CONDENSATE)

    def metered(self, heat: Expr, t_leaving: Expr, inputs: Values) -> dict[str, Expr]:
        given = steam.enthalpy(self.level(inputs)) - water.liquid_enthalpy(clip(t_leaving, 0, 250))
        return {"m_steam": heat / given}

    def used(self, heat: Expr, t_wall: Expr, inputs: Values, numbers: Numbers) -> dict[str, Expr]:
        t = t_wall - numbers.parameters[_SUBCOOLING.name] * (t_wall - inputs[COOLING.inlet])
        return {**self.metered(heat, t, inputs), "t_condensate": t}

    def as_nominal(self, values: Values) -> dict[str, Expr]:
        return {HOT.inlet: self.level(values), HOT.mass_flow: values["m_steam"]}

    def rated_meter(self, nominal: Values) -> Expr:
        return nominal[HOT.mass_flow]

    def estimates(self, nominal: Values, fluid: Fluid, drive_ratio: float) -> dict[str, float]:
        t, given = nominal[HOT.inlet], nominal["q_generator"] / nominal[HOT.mass_flow]
        liquid = steam.enthalpy(t) - given
        t_condensate = USUAL_CONDENSATE
        for _ in range(6):
            step = (liquid - water.liquid_enthalpy(t_condensate)) / 4300.0
            t_condensate = min(max(t_condensate + step, 0.0), t)
        share = (t - t_condensate) / (t - nominal[COOLING.inlet])
        return {_SUBCOOLING.name: min(max(share, 1e-3), 0.95)}
