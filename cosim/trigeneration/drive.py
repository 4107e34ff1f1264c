"""What a study knows of how a chiller is driven. No other file here names a drive's variables.

The heat itself is routed in ``Dispatcher._drive``, ``Controller._cooling_possible`` and
``optimal.programme._feed_chillers``: all of it comes from the hot loop.
"""

from math import inf
from typing import Any

from chiller_models import Chiller
from chiller_models.variables import CIRCUITS

_BAND = 5.0  # K around the nominal inlet: an assumption


class HotWater:
    """The hot loop's water flows through the generator at the nominal rate."""

    inputs = ("t_hot_in", "m_hot")
    outlet = "t_hot_out"
    pumped = CIRCUITS

    def __init__(self, chiller: Chiller) -> None:
        self.loop_flow = chiller.nominal.m_hot
        """kg/s that one chiller of the FMU's size takes from the loop."""
        nominal, calibrated = chiller.nominal.t_hot_in, chiller.calibrated_range
        lower, upper = calibrated["t_hot_in"] if calibrated else (-inf, inf)
        self.calibrated_loop_range = lower, upper
        self.loop_range = (
            min(max(nominal - _BAND, lower), nominal),
            max(min(nominal + _BAND, upper), nominal),
        )
        """degC between which the loop is kept for the chiller, unless the plant says otherwise."""

    def running(self, t_loop: Any) -> tuple[Any, ...]:
        """The values of ``inputs``."""
        return t_loop, self.loop_flow

    def idle(self, t_room: float) -> tuple[float, ...]:
        return t_room, 0.0

    def named(self, t_loop: Any) -> dict[str, Any]:
        return dict(zip(self.inputs, self.running(t_loop), strict=True))


def drive_of(chiller: Chiller) -> HotWater:
    chiller.require_hot_water("A study")
    return HotWater(chiller)
