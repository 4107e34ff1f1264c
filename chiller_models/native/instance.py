"""A compiled chiller, called from Python."""

import ctypes
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from chiller_models.machine.structure import Structure
from chiller_models.machine.systems import Kind, output_variables
from chiller_models.native import codegen, compiler

Array = NDArray[np.float64]


def library_file(structure: Structure, kind: Kind, target: compiler.Target) -> Path:
    sources = codegen.sources(structure, kind) | {"library.c": codegen.runtime_file("library.c")}
    return compiler.build_library(sources, target)


@cache
def _library(structure: Structure, kind: Kind) -> ctypes.CDLL:
    library = ctypes.CDLL(str(library_file(structure, kind, compiler.this_target())))
    pointer, count, real = ctypes.c_void_p, ctypes.c_size_t, ctypes.c_double
    library.chiller_size.restype = count
    library.chiller_reset.argtypes = [pointer] * 3
    library.chiller_set_inputs.argtypes = [pointer] * 2
    library.chiller_advance.argtypes = [pointer, real]
    library.chiller_outputs.argtypes = [pointer]
    library.chiller_outputs.restype = ctypes.POINTER(real)
    library.chiller_points.argtypes = [pointer, count, *[pointer] * 3]
    library.chiller_series.argtypes = [pointer, count, *[pointer] * 3]
    library.chiller_capacities.argtypes = [pointer, count, *[pointer] * 2]
    return library


def _address(array: Array | None) -> int | None:
    return None if array is None else array.ctypes.data


def _vector(values: ArrayLike, *shape: int) -> Array:
    """Contiguous doubles of exactly that shape, since C will read that many."""
    return np.ascontiguousarray(values, dtype=float).reshape(shape)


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
        self._kind = kind
        self._unknowns = len(structure.model.unknowns) + 1
        self._library = _library(structure, kind)
        self._state = np.zeros(-(-self._library.chiller_size() // 8))
        self._handle = _address(self._state)
        values = _vector(constants, structure.size)
        starts = None if start is None else _vector([0.0, *start], 4)
        self._library.chiller_reset(self._handle, _address(values), _address(starts))

    def set_inputs(self, inputs: ArrayLike) -> None:
        values = _vector(inputs, len(self.inputs))
        self._library.chiller_set_inputs(self._handle, _address(values))

    def advance(self, seconds: float) -> None:
        self._library.chiller_advance(self._handle, seconds)

    def read(self) -> list[float]:
        return self._library.chiller_outputs(self._handle)[: len(self.outputs)]

    def save(self) -> bytes:
        return self._state.tobytes()

    def restore(self, state: bytes) -> None:
        self._state[:] = np.frombuffer(state)

    def run(self, inputs: Array, times: ArrayLike | None = None) -> Array:
        """A row of outputs for each row of inputs, which hold until the next of ``times``."""
        if times is None or self._kind is Kind.STEADY:
            return self._points(inputs, None)
        rows, library = len(inputs), self._library
        values, seconds = _vector(inputs, rows, len(self.inputs)), _vector(times, rows)
        outputs, found, twin = (
            np.empty((rows, len(self.outputs))),
            np.empty((rows, 3)),
            self._state.copy(),
        )
        with ThreadPoolExecutor(1) as beside:  # the compiled model releases the GIL
            beside.submit(
                library.chiller_capacities, _address(twin), rows, *map(_address, (values, found))
            )
            library.chiller_series(self._handle, rows, *map(_address, (seconds, values, outputs)))
        names = [variable.name for variable in self.outputs]
        outputs[:, [names.index("q_available"), names.index("cop_available")]] = found[:, :2]
        status = outputs[:, names.index("status")]
        status[:] = status.astype(int) | found[:, 2].astype(int)
        return outputs

    def solve(self, inputs: Array) -> tuple[Array, Array]:
        """The outputs of independent rows, and the steady unknowns behind them, valve last."""
        unknowns = np.empty((len(inputs), self._unknowns))
        return self._points(inputs, unknowns), unknowns

    def _points(self, inputs: Array, unknowns: Array | None) -> Array:
        values = _vector(inputs, len(inputs), len(self.inputs))
        outputs = np.empty((len(inputs), len(self.outputs)))
        arrays = map(_address, (values, outputs, unknowns))
        self._library.chiller_points(self._handle, len(inputs), *arrays)
        return outputs
