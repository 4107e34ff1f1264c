"""Hot water, throttled by a three-way valve."""

from types import MappingProxyType

import casadi as ca

from chiller_models.algebra import Expr, Values
from chiller_models.cycles.interface import Stream
from chiller_models.drives.interface import Drive, Numbers
from chiller_models.variables import HOT, VARIABLES


class HotWater(Drive):
    name = "hot-water"
    own_inputs = MappingProxyType({name: VARIABLES[name] for name in (HOT.inlet, HOT.mass_flow)})

    def offered(self, inputs: Values, numbers: Numbers) -> Stream:
        t = inputs[HOT.inlet]
        return Stream(t, inputs[HOT.mass_flow] * numbers.fluid.heat_capacity(t))

    def throttled(self, offered: Stream, opening: Expr, coldest: Expr) -> Stream:
        return Stream(offered.t, offered.c * ca.exp(opening))
