"""An engine's or a turbine's exhaust, with a bypass damper and a lowest outlet temperature.

With the damper shut, the gas cools towards a sink a little below the generator's wall:

    t_out = t_sink + (t_in - t_sink) exp(-UA / (m cp))        (degC, W/K, kg/s, J/(kg K))

Unless it is fitted, UA follows the flow to the power 0.6, as across tubes (Zukauskas 1972).
"""

from dataclasses import replace
from math import inf, log
from types import MappingProxyType

import casadi as ca

from chiller_models.algebra import Expr, Values, clip
from chiller_models.cycles.interface import Parameter, Stream
from chiller_models.drives.interface import HOTTEST_WALL, Numbers, WallDrive, usual_wall
from chiller_models.properties.fluids import Fluid
from chiller_models.variables import COLDEST, HOT, HOTTEST_GAS, VARIABLES

BY_MASS = (
    "Give m_hot, and not v_hot: a volume of exhaust may be normal or actual, and the two differ by "
    "more than half. A normal cubic metre is about 1.26 kg."
)
LOWEST_OUTLET = Parameter(
    "t_hot_out_min", "degC", "Lowest outlet of the gas, which keeps it from condensing", 0.0, 700.0
)
_UA = Parameter("ua_exhaust", "W/K", "UA of the gas side at the nominal flow", 1e-6, spread=0.4)
_RECOVERY = Parameter(
    "exhaust_recovery", "K", "How far below the wall an economiser can cool the gas",
    -200.0, 200.0, spread=0.25,
)  # fmt: skip
_EXPONENT = Parameter(
    "exhaust_flow_exponent", "1", "How strongly the gas side's UA follows the flow",
    upper=3.0, spread=0.7, default=0.6,
)  # fmt: skip
_USUAL_LOWEST, _LEAST_APPROACH = 120.0, 15.0  # degC, K: assumptions
_TRICKLE = 0.05  # of the nominal flow


class Exhaust(WallDrive):
    name = "exhaust"
    own_inputs = MappingProxyType(
        {
            HOT.inlet: replace(VARIABLES[HOT.inlet], upper=HOTTEST_GAS),
            HOT.mass_flow: VARIABLES[HOT.mass_flow],
        }
    )
    parameters = (_UA, _EXPONENT, _RECOVERY, LOWEST_OUTLET, HOTTEST_WALL)
    fluid, worth = "exhaust", 0.15
    caveats = ("No measured machine on exhaust gas was tried.",)

    def heat_on_offer(self, inputs: Values, numbers: Numbers) -> Expr:
        nominal, fluid = numbers.nominal, numbers.fluid
        t_out = fluid.outlet(nominal[HOT.inlet], -nominal[HOT.heat] / nominal[HOT.mass_flow])
        heat = -fluid.heat_gained(inputs[HOT.inlet], t_out, inputs[HOT.mass_flow])
        return clip(heat / nominal[HOT.heat], 0.05, inf)

    def hottest_wall(self, inputs: Values, numbers: Numbers) -> Expr:
        return clip(inputs[HOT.inlet], COLDEST, numbers.parameters[HOTTEST_WALL.name])

    def offered(self, inputs: Values, numbers: Numbers) -> Stream:
        t, c = super().offered(inputs, numbers)
        flow = inputs[HOT.mass_flow] / numbers.nominal[HOT.mass_flow]
        return Stream(t, c * clip(flow / _TRICKLE, 0.0, 1.0))

    def most_heat(self, t_wall: Expr, inputs: Values, numbers: Numbers) -> Expr:
        p, t_in, rated = numbers.parameters, inputs[HOT.inlet], numbers.nominal[HOT.mass_flow]
        flow = ca.fmax(inputs[HOT.mass_flow], 1e-9 * rated)
        units = (
            p[_UA.name]
            * (flow / rated) ** p[_EXPONENT.name]
            / (flow * numbers.fluid.heat_capacity(t_in))
        )
        sink = t_wall - p[_RECOVERY.name]
        t_out = ca.fmax(sink + (t_in - sink) * ca.exp(-units), p[LOWEST_OUTLET.name])
        return ca.fmax(-numbers.fluid.heat_gained(t_in, t_out, flow), 0.0)

    def estimates(self, nominal: Values, fluid: Fluid, drive_ratio: float) -> dict[str, float]:
        """At the rating the damper is just shut, and the wall just at its limit."""
        t_in, flow = nominal[HOT.inlet], nominal[HOT.mass_flow]
        t_out = max(float(fluid.outlet(t_in, -nominal["q_generator"] / flow)), 20.0)
        wall = min(usual_wall(nominal, drive_ratio), t_in - 2 * _LEAST_APPROACH)
        sink = min(wall, t_out - _LEAST_APPROACH)
        units = log((t_in - sink) / (t_out - sink))
        return {
            _UA.name: units * flow * float(fluid.heat_capacity(t_in)),
            _RECOVERY.name: min(wall - sink, 190.0),
            LOWEST_OUTLET.name: min(_USUAL_LOWEST, t_out - 5.0),
            HOTTEST_WALL.name: wall,
        }
