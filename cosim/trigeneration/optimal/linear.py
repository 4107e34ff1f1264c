"""A mixed-integer linear programme with a variable and a row for each hour."""

from typing import Any

import numpy as np
from scipy import sparse

from cosim.trigeneration.optimal.search import Model

Term = tuple[Any, np.ndarray]
"""Coefficients, and the columns of the variables that they multiply."""


class Linear:
    def __init__(self, hours: int) -> None:
        self.hours, self._width, self._height = hours, 0, 0
        self._variables: list[np.ndarray] = []
        self._entries: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []
        self._limits: list[np.ndarray] = []

    def _stacked(self, count: int, *parts: Any) -> np.ndarray:
        stack = np.empty((len(parts), count))
        for row, part in zip(stack, parts, strict=True):
            row[:] = part
        return stack

    def variable(
        self,
        most: Any = np.inf,
        cost: Any = 0.0,
        *,
        least: Any = 0.0,
        whole: Any = False,
        count: int | None = None,
    ) -> np.ndarray:
        """The columns of a new variable for each hour, or of ``count`` of them."""
        count = count or self.hours
        self._variables.append(self._stacked(count, least, most, cost, whole))
        self._width += count
        return np.arange(self._width - count, self._width)

    def before(self, variable: np.ndarray, first: float) -> np.ndarray:
        """The variable an hour earlier."""
        return np.append(self.variable(first, least=first, count=1), variable[:-1])

    def between(self, least: Any, most: Any, *terms: Term) -> None:
        rows = np.arange(self._height, self._height + self.hours)
        self._height += self.hours
        self._limits.append(self._stacked(self.hours, least, most))
        self._entries += [(np.full(self.hours, k, float), rows, columns) for k, columns in terms]

    def equal(self, value: Any, *terms: Term) -> None:
        self.between(value, value, *terms)

    def at_most(self, value: Any, *terms: Term) -> None:
        self.between(-np.inf, value, *terms)

    def model(self) -> Model:
        least, most, cost, whole = np.concatenate(self._variables, axis=1)
        values, rows, columns = map(np.concatenate, zip(*self._entries, strict=True))
        matrix = sparse.csc_array((values, (rows, columns)), (self._height, self._width))
        matrix.eliminate_zeros()
        limits = np.concatenate(self._limits, axis=1)
        return Model(cost, least, most, np.flatnonzero(whole), matrix, limits)
