"""Calls ``table_host.c`` for an FMU that FMPy has loaded."""

import ctypes
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

from chiller_models.native import compiler
from chiller_models.native.codegen import runtime_file
from chiller_models.native.instance import Array

_POINTER, _SIZE = ctypes.c_void_p, ctypes.c_size_t
_CALLS = {
    1: ("fmiSetReal", "fmiGetReal", "fmiDoStep"),
    2: ("fmi2SetReal", "fmi2GetReal", "fmi2DoStep"),
    3: ("fmi3SetFloat64", "fmi3GetFloat64", "fmi3DoStep"),
}


class _Fmu(ctypes.Structure):
    _fields_ = (
        ("fmi", ctypes.c_int),
        *((name, _POINTER) for name in ("instance", "set", "get", "step", "inputs", "outputs")),
        ("input_count", _SIZE),
        ("output_count", _SIZE),
    )


@cache
def _runner() -> Any:
    source = (files("cosim") / "table_host.c").read_text("utf-8")
    sources = {"table_host.c": source, "linkage.h": runtime_file("linkage.h")}
    run = ctypes.CDLL(str(compiler.build_library(sources, compiler.this_target()))).run_table
    run.argtypes, run.restype = [_POINTER, _SIZE, _POINTER, _POINTER, _POINTER], _SIZE
    return run


def run_table(
    slave: Any, fmi: int, references: Sequence[Sequence[int]], inputs: Array, times: Array | None
) -> Array:
    """``references`` are those of the inputs and of the outputs. ``times`` are on its clock."""
    prefix, rows = f"{slave.modelIdentifier}_" * (fmi == 1), len(inputs)
    calls = [ctypes.cast(getattr(slave.dll, prefix + name), _POINTER) for name in _CALLS[fmi]]
    which = [np.array(each, ctypes.c_uint) for each in references]
    fmu = _Fmu(fmi, slave.component, *calls, *(w.ctypes.data for w in which), *map(len, which))
    values = np.ascontiguousarray(inputs, float).reshape(rows, len(which[0]))
    clock = None if times is None else np.ascontiguousarray(times, float).reshape(rows)
    outputs, at = np.empty((rows, len(which[1]))), None if clock is None else clock.ctypes.data
    done = _runner()(ctypes.byref(fmu), rows, at, values.ctypes.data, outputs.ctypes.data)
    if done < rows:
        raise RuntimeError(f"The FMU refused row {done + 1}.")
    return outputs
