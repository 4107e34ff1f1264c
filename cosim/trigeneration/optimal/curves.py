"""A piecewise-linear chiller with its tower cell, measured on the FMU."""

from typing import NamedTuple

import numpy as np

from cosim.trigeneration.chillers import Bank, Response
from cosim.trigeneration.layout import Layout
from cosim.trigeneration.specification import HOUR, Plant
from cosim.trigeneration.tower import Cell

_LIGHT, _KNEE = 0.25, 0.65  # of the capacity: the loads that are measured beside the full one
_SINK_SPACING = 2.0  # K
_MOST_ATTEMPTS, _SETTLED = 20, 0.02  # and K


class Lines(NamedTuple):
    """For each hour, of one running chiller, in W.

    Heat and power have three rows: the intercept, and the slopes below and above the knee.
    """

    cool_capacity: np.ndarray
    """With the hot loop at the least that the chiller may take."""
    hot_capacity: np.ndarray
    knee: np.ndarray
    heat: np.ndarray
    power: np.ndarray


class Curves:
    """Measured over the range of the wet or dry bulb, at both ends of the hot loop's range."""

    def __init__(
        self, bank: Bank, cell: Cell | None, plant: Plant, layout: Layout, t_sink: np.ndarray
    ) -> None:
        self._bank, self._cell, self._layout = bank, cell, layout
        self.start_heat = 0.0
        """J that a chiller takes to warm up from the room's temperature."""
        self._table = np.zeros((2, 8, len(t_sink)))
        if not plant.absorption.count:
            return
        # After standing for an hour: asked at once, it would start settled.
        first = bank.attempt(HOUR, 1, layout.most_cooling, layout.t_max, layout.t_cooling_set)
        self.start_heat = first.warming * HOUR
        grid = np.linspace(t_sink.min(), t_sink.max(), int(np.ptp(t_sink) / _SINK_SPACING) + 2)
        for end, t_hot in enumerate((layout.t_min_chiller, layout.t_max)):
            measured = np.array([self._measure(t_hot, t) for t in grid])
            self._table[end] = [np.interp(t_sink, grid, column) for column in measured.T]

    def _settled(self, request: float, t_hot: float, t_sink: float) -> tuple[Response, float]:
        """And the fan's power. Each attempt is kept, so that a dynamic chiller settles too."""
        t_cooling, fan = max(t_sink, self._layout.t_cooling_set) if self._cell else t_sink, 0.0
        for attempt in range(_MOST_ATTEMPTS):
            seen, tried = self._bank.attempt(0.0, 1, request, t_hot, t_cooling), t_cooling
            self._bank.accept(1)
            if self._cell:
                t_cooling, fan = self._cell.cool(seen.q_rejected, t_sink)
            if attempt and abs(t_cooling - tried) < _SETTLED:
                break
            t_cooling = (t_cooling + tried) / 2 if attempt else t_cooling
        return seen, fan

    def _measure(self, t_hot: float, t_sink: float) -> list[float]:
        """The capacity, the knee, and the rows of the heat and of the power."""
        layout = self._layout
        full = self._settled(layout.most_cooling, t_hot, t_sink)
        capacity = min(full[0].limit, layout.most_cooling)
        if capacity < 0.01 * layout.most_cooling:
            return [0.0, 0.0, 0.0, 1 / layout.cop, 1 / layout.cop, layout.pump_power, 0.0, 0.0]
        loads = capacity * np.array([_LIGHT, _KNEE, 1.0])
        points = [*(self._settled(load, t_hot, t_sink) for load in loads[:2]), full]
        heat = [seen.q_generator for seen, _ in points]
        power = [layout.pump_power + seen.power + fan for seen, fan in points]
        rows = [capacity, loads[1]]
        for values in (heat, power):
            slopes = np.diff(values) / np.diff(loads)
            rows += [values[0] - slopes[0] * loads[0], *slopes]
        return rows

    def lines(self, hours: slice, t_hot: float) -> Lines:
        """Where the loop is expected to be at ``t_hot`` while the chillers run."""
        layout = self._layout
        warmth = np.interp(t_hot, (layout.t_min_chiller, layout.t_max), (0.0, 1.0))
        cool, hot = self._table[:, :, hours]
        mixed = cool + warmth * (hot - cool)
        return Lines(np.minimum(cool[0], hot[0]), hot[0], mixed[1], mixed[2:5], mixed[5:8])
