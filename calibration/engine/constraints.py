"""Constraints g(x, shared) = 0 that hold in every period, with their derivatives."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import casadi as ca
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
_SHORTEST_STEP = 1e-9  # of a variable's value: a shorter difference drowns in rounding


class Constraints(Protocol):
    """``x`` has a row for each period."""

    def values(self, x: Array, shared: Array) -> Array: ...

    def linearised(self, x: Array, shared: Array) -> tuple[Array, Array, Array]:
        """g, dg/dx and dg/d(shared), each with the period as its first axis."""
        ...


class RowFunction:
    """CasADi expressions, evaluated for many rows of ``per_row`` in one call."""

    def __init__(self, per_row: Any, common: Any, outputs: Sequence[Any]) -> None:
        self._sparsities = [output.sparsity() for output in outputs]
        self._places = [tuple(map(np.array, s.get_triplet())) for s in self._sparsities]
        self._function = ca.Function("rows", [per_row, common], list(outputs), {"cse": True})
        self._mapped: dict[int, Any] = {}

    def __call__(self, rows: Array, common: Array) -> list[Array]:
        count = len(rows)
        if count not in self._mapped:
            self._mapped[count] = self._function.map(count, [False, True])
        # A buffer avoids CasADi's conversions, which take longer than the arithmetic.
        buffer, evaluate = self._mapped[count].buffer()
        arguments = [np.ascontiguousarray(a, dtype=float).ravel() for a in (rows, common)]
        nonzeros = [np.empty((count, sparsity.nnz())) for sparsity in self._sparsities]
        for index, argument in enumerate(arguments):
            buffer.set_arg(index, argument.data)
        for index, result in enumerate(nonzeros):
            buffer.set_res(index, result.reshape(-1).data)
        evaluate()
        dense = [np.zeros((count, *sparsity.shape)) for sparsity in self._sparsities]
        for matrix, (row, column), values in zip(dense, self._places, nonzeros, strict=True):
            matrix[:, row.astype(int), column.astype(int)] = values
        return dense


class SymbolicConstraints:
    """Exact, sparse derivatives of CasADi expressions."""

    def __init__(self, x: Any, expressions: Any) -> None:
        none = ca.SX.sym("none", 1)
        self._function = RowFunction(x, none, [expressions, ca.jacobian(expressions, x)])

    def values(self, x: Array, shared: Array) -> Array:
        return self.linearised(x, shared)[0]

    def linearised(self, x: Array, shared: Array) -> tuple[Array, Array, Array]:
        g, jacobian = self._function(x, np.zeros(1))
        return g[..., 0], jacobian, np.zeros((*g.shape[:2], len(shared)))


@dataclass(frozen=True)
class NumericConstraints:
    """Any Python function of one period's variables, differentiated by central differences.

    Where it raises, its ``count`` residuals are NaN, so that the solver tries another point.
    """

    function: Callable[[Array], Sequence[float]]
    count: int
    steps: Array

    def _at(self, row: Array) -> Array:
        try:
            return np.array(self.function(row), dtype=float)
        except Exception:  # a property library may raise anything outside its range
            return np.full(self.count, np.nan)

    def values(self, x: Array, shared: Array) -> Array:
        return np.array([self._at(row) for row in x])

    def linearised(self, x: Array, shared: Array) -> tuple[Array, Array, Array]:
        g, columns = self.values(x, shared), []
        for step in np.diag(np.maximum(self.steps, _SHORTEST_STEP * np.abs(x).max(axis=0))):
            above, below = self.values(x + step, shared), self.values(x - step, shared)
            g = np.where(np.isfinite(g), g, (above + below) / 2)
            one_sided = np.where(np.isfinite(above), above - g, g - below)
            rise = np.where(np.isfinite(above + below), (above - below) / 2, one_sided)
            columns.append(rise / step.sum())
        return g, np.stack(columns, axis=-1), np.zeros((*g.shape, len(shared)))
