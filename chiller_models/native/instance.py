"""A compiled chiller, called from Python."""

import ctypes
from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from chiller_models.machine.structure import Structure
from chiller_models.machine.systems import Kind, output_variables
from chiller_models.native import codegen, compiler

Array = NDArray[np.float64]


@cache
def _library(structure: Structure, kind: Kind) -> ctypes.CDLL:
    path = compiler.build_library(codegen.sources(structure, kind), compiler.this_target())
    library, pointer = ctypes.CDLL(str(path)), ctypes.c_void_p
    library.ct_size.restype = ctypes.c_size_t
    library.ct_reset.argtypes = [pointer] * 3
    library.ct_set_inputs.argtypes = [pointer] * 2
    library.ct_advance.argtypes = [pointer, ctypes.c_double]
    library.ct_outputs.argtypes = [pointer]
    library.ct_outputs.restype = ctypes.POINTER(ctypes.c_double)
    return library


def _address(array: Array | None) -> int | None:
    return None if array is None else array.ctypes.data


def _vector(values: ArrayLike, *shape: int) -> Array:
    """Contiguous doubles of exactly that shape, since C will read that many."""
    return np.ascontiguousarray(values, dtype=float).reshape(shape)


def run_table(
    library: ctypes.CDLL,
    handle: int | None,
    widths: tuple[int, int],
    inputs: Array,
    times: ArrayLike | None,
    unknowns: Array | None = None,
) -> Array:
    """Calls ``ct_run``, which a native FMU exports as well, with rows of those two widths."""
    rows = len(inputs)
    values = _vector(inputs, rows, widths[0])
    seconds = None if times is None else _vector(times, rows)
    outputs = np.empty((rows, widths[1]))
    library.ct_run.argtypes = [ctypes.c_void_p, ctypes.c_size_t, *[ctypes.c_void_p] * 4]
    library.ct_run(handle, rows, *map(_address, (seconds, values, outputs, unknowns)))
    return outputs


class Instance:
    """One running chiller. Values are in the order of its ``inputs`` and ``outputs``.

    ``start`` holds the three node temperatures of a dynamic model that does not start settled.
    """

    def __init__(
        self,
        structure: Structure,
        kind: Kind,
        constants: ArrayLike,
        start: Sequence[float] | None = None,
    ) -> None:
        self.inputs, self.outputs = structure.drive.inputs, output_variables(structure, kind)
        self._widths = len(self.inputs), len(self.outputs)
        self._unknowns = len(structure.model.unknowns) + 1
        self._library = _library(structure, kind)
        self._state = np.zeros(-(-self._library.ct_size() // 8))
        self._handle = _address(self._state)
        values = _vector(constants, structure.size)
        starts = None if start is None else _vector([0.0, *start], 4)
        self._library.ct_reset(self._handle, _address(values), _address(starts))

    def set_inputs(self, inputs: ArrayLike) -> None:
        values = _vector(inputs, len(self.inputs))
        self._library.ct_set_inputs(self._handle, _address(values))

    def advance(self, seconds: float) -> None:
        self._library.ct_advance(self._handle, seconds)

    def read(self) -> list[float]:
        return self._library.ct_outputs(self._handle)[: len(self.outputs)]

    def save(self) -> bytes:
        return self._state.tobytes()

    def restore(self, state: bytes) -> None:
        self._state[:] = np.frombuffer(state)

    def run(self, inputs: Array, times: ArrayLike | None = None) -> Array:
        """A row of outputs for each row of inputs, which hold until the next of ``times``."""
        return run_table(self._library, self._handle, self._widths, inputs, times)

    def solve(self, inputs: Array) -> tuple[Array, Array]:
        """The outputs of independent rows, and the steady unknowns behind them, valve last."""
        unknowns = np.empty((len(inputs), self._unknowns))
        outputs = run_table(self._library, self._handle, self._widths, inputs, None, unknowns)
        return outputs, unknowns
