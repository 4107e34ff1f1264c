"""Solves a mixed-integer programme with HiGHS, starting from a solution that is quick to find.

A store makes many schedules cost nearly the same, so branch and bound takes long to tell them
apart. Rounding one decision at a time, then trying its neighbours, re-uses one basis throughout.
"""

from contextlib import suppress
from math import ceil, floor, inf
from time import monotonic
from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

_WHOLE = 1e-6
_SLIGHT = 0.2  # of the gap: a rounding or a move that changes the cost by less is not looked into
_MOST_MOVES, _MOST_NODES = 30, 500  # counts, not times, so that any machine gives the same plan
_Status = highspy.HighsModelStatus


class NoPlan(Exception):
    """The time ran out, or HiGHS found no solution."""


class Model(NamedTuple):
    cost: np.ndarray
    least: np.ndarray
    most: np.ndarray
    whole: np.ndarray
    """The integer columns. Adjacent ones are one decision in adjacent hours."""
    matrix: sparse.csc_array
    limits: np.ndarray
    """The rows' least and most."""


class Solution(NamedTuple):
    x: np.ndarray
    gap: float
    """No solution is cheaper by more than this share."""


class Search:
    def __init__(self, model: Model, deadline: float, scale: float) -> None:
        """``deadline`` is monotonic. Gaps are shares of the cost, or of ``scale`` if larger."""
        self._model, self._deadline, self._scale = model, deadline, scale
        self._whole, self._highs = model.whole.astype(np.int32), highspy.Highs()
        self._highs.silent()
        matrix, width = model.matrix, len(model.cost)
        self._highs.passModel(
            width, matrix.shape[0], matrix.nnz, int(highspy.MatrixFormat.kColwise),
            int(highspy.ObjSense.kMinimize), 0.0, model.cost, model.least, model.most,
            model.limits[0], model.limits[1], matrix.indptr, matrix.indices, matrix.data,
            np.zeros(width, np.int32),
        )  # fmt: skip
        self._set(presolve="off", parallel="off")

    def _set(self, **options: str | float) -> None:
        for name, value in options.items():
            self._highs.setOptionValue(name, value)

    def _run(self) -> float:
        """The cost, which is infinite if there is no solution."""
        highs, seconds = self._highs, self._deadline - monotonic()
        if seconds > 0:
            self._set(time_limit=highs.getRunTime() + seconds)
            highs.run()
        if monotonic() >= self._deadline or highs.getModelStatus() == _Status.kTimeLimit:
            raise NoPlan
        found = highs.getModelStatus() in (_Status.kOptimal, _Status.kSolutionLimit)
        return highs.getObjectiveValue() if found else inf

    def _x(self) -> np.ndarray:
        return np.array(self._highs.getSolution().col_value)

    def _within(self, least: np.ndarray, most: np.ndarray) -> float:
        """The cost with the integer columns between these bounds."""
        self._highs.changeColsBounds(len(self._whole), self._whole, least, most)
        return self._run()

    def _dive(self, cost: float, slight: float) -> float:
        """Rounds the decision that is most nearly on to its cheaper side, until all are whole."""
        least, most = self._model.least[self._whole], self._model.most[self._whole]
        while cost < inf:
            values = self._x()[self._whole]
            parts = np.where(np.abs(values - values.round()) > _WHOLE, values % 1, 0.0)
            if not parts.any():
                break
            at, sides = int(parts.argmax()), []
            ranges = [(ceil(values[at]), most[at]), (least[at], floor(values[at]))]
            for side in ranges[:: 1 if parts[at] > 0.5 else -1]:
                least[at], most[at] = side
                sides.append((self._within(least, most), least[at], most[at]))
                if sides[-1][0] <= cost + slight:
                    break
            cost, least[at], most[at] = min(sides)
            if min(sides) != sides[-1]:
                cost = self._within(least, most)
        return cost

    def _moves(self, values: np.ndarray, slight: float) -> list[tuple[int, int]]:
        """Which decision to raise and which to lower, or -1 for none; the most promising first.

        Reduced costs bound what a move can gain, so those that are left out would gain nothing.
        """
        slopes = np.array(self._highs.getSolution().col_dual)[self._whole]
        up = np.append(np.where(values < self._model.most[self._whole], slopes, inf), 0.0)
        down = np.append(np.where(values > self._model.least[self._whole], -slopes, inf), 0.0)
        each, none = np.arange(len(values)), np.full(len(values), -1)
        raised = np.concatenate([each, none, each[1:], each[:-1]])
        lowered = np.concatenate([none, each, each[:-1], each[1:]])
        change = up[raised] + down[lowered]
        order = np.argsort(change, kind="stable")[: np.count_nonzero(change < -slight)]
        return list(zip(raised[order].tolist(), lowered[order].tolist(), strict=True))

    def _improve(self, slight: float) -> tuple[float, np.ndarray]:
        """Starts a machine, stops one, or shifts its run by an hour, while that pays."""
        values = self._x()[self._whole].round()
        cost, tried = self._within(values, values), set[tuple[int, int]]()
        x, moves = self._x(), self._moves(values, slight)
        while len(tried) < _MOST_MOVES and (left := [m for m in moves if m not in tried]):
            tried.add(left[0])
            change = np.zeros(len(values) + 1)
            change[list(left[0])] = 1, -1
            moved = values + change[:-1]
            if (found := self._within(moved, moved)) < cost - 1e-9:
                cost, values, x, moves = found, moved, self._x(), self._moves(moved, slight)
        return cost, x

    def _branch(self, start: np.ndarray | None, gap: float) -> float:
        highs, whole = self._highs, self._whole
        highs.changeColsBounds(len(whole), whole, self._model.least[whole], self._model.most[whole])
        highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), np.uint8))
        self._set(presolve="on", mip_rel_gap=gap, mip_abs_gap=gap * self._scale)
        self._set(mip_max_nodes=_MOST_NODES, mip_allow_restart=False)
        if start is not None:
            highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
        cost = self._run()
        return cost if highs.getSolution().value_valid else inf

    def solve(self, gap: float) -> Solution:
        """Within ``gap`` of the least cost, unless the nodes or the time run out first."""
        if (bound := self._run()) == inf:
            raise NoPlan
        if not len(self._whole):
            return Solution(self._x(), 0.0)
        size = max(abs(bound), self._scale)
        slight, x = _SLIGHT * min(gap, 1e-4) * size, None
        if (cost := self._dive(bound, slight)) < inf:
            cost, x = self._improve(slight)
        if x is None or cost - bound > gap * size:
            with suppress(NoPlan):  # out of time, the rounded solution stands
                if (better := self._branch(x if cost < inf else None, gap)) < inf:
                    cost, x = better, self._x()
                    bound = max(bound, self._highs.getInfo().mip_dual_bound)
        if x is None or cost == inf:
            raise NoPlan
        return Solution(x, max(cost - bound, 0.0) / size)
