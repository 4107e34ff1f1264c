"""Tries and repeats steps of an FMU. It calls the binary itself: FMPy's wrappers cost more than
the chiller does."""

import threading
from collections.abc import Callable, Mapping, Sequence
from ctypes import byref, c_bool, c_double, c_int, c_size_t, c_uint, c_void_p
from functools import partial
from typing import Any

from chiller_models import InputError
from chiller_models.machine.systems import input_names
from chiller_models.variables import ENERGY_FLOWS
from cosim.stepping import LoadedFmu
from cosim.trigeneration.drive import Drive

_INPUTS = (
    *("t_cooling_in", "t_chilled_in", "m_cooling", "m_chilled"),
    *("t_chilled_set", "t_ambient", "enable"),
)
_OTHER_OUTPUTS = ("q_available", "cop_available", "status", "t_chilled_out")
_LOADING = threading.Lock()  # FMPy changes the working folder, and a worker may have threads


def instantiate(archive: bytes, parameters: Mapping[str, float] | None = None) -> LoadedFmu:
    with _LOADING:
        return LoadedFmu(archive, parameters)


def load(archive: bytes) -> LoadedFmu:
    """The FMU to look at, if it is of a kind that a plant can step."""
    loaded = instantiate(archive)
    if loaded.scripted or not any(hasattr(loaded.slave.dll, f"fmi{v}DoStep") for v in (2, 3)):
        loaded.close()
        raise InputError(
            "A study repeats steps, which needs a native FMU for FMI 2 or 3. Export it again "
            "without --fmi and --backend, or give its chiller.json."
        )
    return loaded


class Stepper:
    """``attempt`` may be called many times, always from the same state, until ``accept``.

    A dynamic FMU starts settled under the inputs of the first step that is accepted.
    """

    def __init__(self, loaded: LoadedFmu, drive: Drive, step: float) -> None:
        self._loaded, self._dynamic, self._step = loaded, loaded.model == "dynamic", step
        self._time, self._clock, self._seconds = 0.0, c_double(), c_double(step)
        self._drive, self._has_begun = drive, False

    def _begin(self, inputs: Sequence[float]) -> None:
        loaded, drive = self._loaded, self._drive
        if self._has_begun:
            self.free()
            loaded.restart()
        self._has_begun = True
        first = dict(zip((*drive.inputs, *_INPUTS), inputs, strict=True))
        loaded.set_inputs([first[name] for name in input_names(loaded.chiller.structure)])
        dll, instance = loaded.slave.dll, loaded.slave.component
        instance = instance if isinstance(instance, c_void_p) else c_void_p(instance)
        third = hasattr(dll, "fmi3DoStep")

        def bound(second_name: str, third_name: str, *arguments: Any) -> Callable[[], int]:
            name = f"fmi3{third_name}" if third else f"fmi2{second_name}"
            return partial(dll[name], instance, *arguments)

        def access(verb: str, names: Sequence[str]) -> tuple[Any, Callable[[], int]]:
            size, values = c_size_t(len(names)), (c_double * len(names))()
            references = (c_uint * len(names))(*loaded.references(names))
            arguments = (references, size, values, *[size] * third)
            return values, bound(f"{verb}Real", f"{verb}Float64", *arguments)

        rates = {*ENERGY_FLOWS, *(rate.name for rate in loaded.chiller.structure.drive.rates)}
        outputs = [
            f"{name}_mean" if self._dynamic and name in rates else name
            for name in (*ENERGY_FLOWS, *_OTHER_OUTPUTS, *drive.outputs)
        ]
        self._inputs, self._set = access("Set", list(first))
        self._outputs, self._get = access("Get", outputs)
        state = c_void_p()
        rest: list[Any] = [c_int(0)]
        if third:
            rest = [c_bool(False), *(byref(kind()) for kind in (c_bool, c_bool, c_bool, c_double))]
        self._do_step = bound("DoStep", "DoStep", self._clock, self._seconds, *rest)
        self._save = bound("GetFMUstate", "GetFMUState", byref(state))
        self._restore = bound("SetFMUstate", "SetFMUState", state)
        self._free = bound("FreeFMUstate", "FreeFMUState", byref(state))
        _check(self._save())

    def attempt(self, inputs: Sequence[float]) -> list[float]:
        """From the drive's inputs and ``_INPUTS``: ``ENERGY_FLOWS``, ``_OTHER_OUTPUTS`` and the
        drive's outputs. Rates are the step's means, and all else is at its end."""
        if not self._has_begun or (self._dynamic and self._time == 0):
            self._begin(inputs)
        self._inputs[:] = inputs
        # The steady model has no state to restore, and its last solution is the best guess.
        _check((self._dynamic and self._restore()) or self._set() or self._do_step() or self._get())
        if not self._dynamic:  # so its clock is not put back either
            self._clock.value += self._seconds.value
        return self._outputs[:]

    def accept(self) -> None:
        self._time += self._seconds.value
        if self._dynamic:
            self._clock.value = self._time
            _check(self._save())

    def free(self) -> None:
        if self._has_begun:
            self._free()

    def wait_until(self, time: float, inputs: Sequence[float]) -> None:
        """Catches up in one step on the time that the chiller stood still."""
        if time > self._time + self._step / 2:
            self._seconds.value = time - self._time
            self.attempt(inputs)
            self.accept()
            self._seconds.value = self._step


def _check(status: int) -> None:
    if status > 1:  # 1 is a warning, which the chiller's own status explains
        raise RuntimeError(f"The FMU refused a call, with FMI status {status}.")
