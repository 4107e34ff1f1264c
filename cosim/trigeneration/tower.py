"""A wet tower or a dry cooler, as a counterflow exchanger between water and air.

    Q = effectiveness m_air (h(T_water_in) - h(T_air))                  (W, kg/s, J/kg, degC)

For a wet tower this is Merkel's theory in effectiveness form: h is the enthalpy of saturated air,
T_air is the wet bulb, and the slope of h stands in for a heat capacity. For a dry cooler h is that
of dry air. The air flow is sized so that both streams have the same capacity at the nominal point.
"""

from bisect import bisect
from math import exp

import pandas as pd

from chiller_models import Chiller
from cosim.trigeneration import air
from cosim.trigeneration.layout import Layout, given
from cosim.trigeneration.specification import Tower

# Assumptions: the approach in K, and the fans' power over the nominal heat rejected.
_DEFAULTS = {"wet": (4.0, 0.01), "dry": (6.0, 0.03)}
_SLOWEST_FAN = 0.3  # below this share of its speed, the fan cycles


class Cell:
    """The part of the tower that serves one chiller. Its fan slows to hold the set point."""

    def __init__(
        self, tower: Tower, layout: Layout, chiller: Chiller, conditions: pd.DataFrame
    ) -> None:
        approach, fan_share = _DEFAULTS[tower.kind]
        wet, nominal = tower.kind == "wet", chiller.nominal
        dry_enthalpies = air.AIR_HEAT_CAPACITY * air.TEMPERATURES
        self._enthalpies = (
            air.saturated_enthalpies(conditions) if wet else dry_enthalpies
        ).tolist()
        self._temperatures = air.TEMPERATURES.tolist()
        self._t_set = layout.t_cooling_set
        self._fan_power = given(tower.fan_share, fan_share) * layout.rejected
        t_out = nominal.t_cooling_in
        heat_capacity = float(chiller.fluids["cooling"].heat_capacity(t_out))
        self._water = layout.scale * nominal.m_cooling * heat_capacity
        h_in, h_out = self._h(t_out + layout.rejected / self._water), self._h(t_out)
        self._air = layout.rejected / (h_in - h_out)
        self._ntu = (h_in - h_out) / (h_out - self._h(t_out - given(tower.approach, approach)))

    def _h(self, t: float) -> float:
        return _interpolate(t, self._temperatures, self._enthalpies)

    def _conductance(self, t_out: float, h_in: float, heat: float) -> float:
        """The effectiveness times the air flow, in kg/s."""
        ratio = self._air * (h_in - self._h(t_out)) / heat
        if abs(1 - ratio) < 1e-6:
            return self._air * self._ntu / (1 + self._ntu)
        decay = exp(min(-self._ntu * (1 - ratio), 50.0))
        return self._air * (1 - decay) / (1 - ratio * decay)

    def cool(self, heat: float, t_air: float) -> tuple[float, float]:
        """The water's outlet in degC and the fan's power in W, when rejecting ``heat`` W."""
        heat = max(heat, 1e-3 * self._water)
        h_air, drop, t_out = self._h(t_air), heat / self._water, self._t_set
        h_in = self._h(t_out + drop)
        conductance = self._conductance(t_out, h_in, heat)
        if (most := conductance * (h_in - h_air)) >= heat:
            speed = heat / most
            return t_out, self._fan_power * speed * max(speed, _SLOWEST_FAN) ** 2
        for _ in range(30):
            h_in, last = h_air + heat / conductance, t_out
            t_out = _interpolate(h_in, self._enthalpies, self._temperatures) - drop
            if abs(t_out - last) < 1e-3:
                break
            conductance = self._conductance(t_out, h_in, heat)
        return t_out, self._fan_power


def _interpolate(x: float, xs: list[float], ys: list[float]) -> float:
    """NumPy's takes ten times as long for one number."""
    i = bisect(xs, x, 1, len(xs) - 1)
    return ys[i - 1] + (x - xs[i - 1]) * (ys[i] - ys[i - 1]) / (xs[i] - xs[i - 1])
