"""Loads a chiller's FMU through FMPy, and steps it."""

import ctypes
import io
import os
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Mapping, Sequence
from contextlib import chdir, suppress
from pathlib import Path
from typing import Any, Self

import fmpy
import numpy as np
import pandas as pd
from fmpy import fmi2
from fmpy.fmi1 import FMICallException

from chiller_models import InputError, Status, from_json, simulation
from chiller_models.chiller import check_bounds
from chiller_models.errors import suggestion
from chiller_models.machine.systems import Kind, input_names
from chiller_models.native.instance import Array
from chiller_models.variables import START_PARAMETERS
from cosim.table_host import run_table
from fmu.archive import CHILLER_FILE
from fmu.interface import connectors

_EXPORT_AGAIN = "Make it again with 'chillertwin export'."


def _scripted_slave(folder: Path, description: Any) -> fmi2.FMU2Slave:
    """pythonfmu does not decode a URI's escapes, and crashes on them, so it gets none."""
    slave = fmi2.FMU2Slave(
        guid=description.guid,
        unzipDirectory=str(folder),
        modelIdentifier=description.coSimulation.modelIdentifier,
    )
    resources = os.fsencode(f"file:///{(folder / 'resources').as_posix().lstrip('/')}")
    callbacks, guid = ctypes.byref(fmi2.defaultCallbacks), description.guid.encode()
    slave.component = slave.fmi2Instantiate(
        b"chiller", fmi2.fmi2CoSimulation, guid, resources, callbacks, False, False
    )
    if not slave.component:
        raise RuntimeError("it could not be instantiated")
    return slave


class LoadedFmu:
    """One instance of an FMU that chillertwin exported. Use it in a ``with`` block.

    Inputs are in the order of the variable table, and outputs in the order of ``outputs``.
    A dynamic model settles to whatever inputs are set before its first step.
    ``scripted`` tells an FMU of the Python back end from a native one.
    """

    def __init__(self, archive: bytes, parameters: Mapping[str, float] | None = None) -> None:
        try:
            with zipfile.ZipFile(io.BytesIO(archive)) as contents:
                self.chiller = from_json(contents.read(CHILLER_FILE))
                self._folder = Path(tempfile.mkdtemp(prefix="chillertwin-fmu-"))
                contents.extractall(self._folder)
        except (zipfile.BadZipFile, zlib.error, KeyError) as error:
            raise InputError(
                "This is not an FMU that chillertwin exported. Make one with 'chillertwin export'."
            ) from error
        try:
            self._instantiate(parameters or {})
        except BaseException:
            shutil.rmtree(self._folder, ignore_errors=True)
            raise

    def _instantiate(self, parameters: Mapping[str, float]) -> None:
        try:
            description = fmpy.read_model_description(self._folder, validate=False)
        except Exception as error:  # FMPy raises nothing narrower
            raise InputError(f"Its model description is damaged. {_EXPORT_AGAIN}") from error
        self._fmi = int(description.fmiVersion[0])
        self.scripted = bool(description.coSimulation.needsExecutionTool)
        variables = description.modelVariables
        self._references = {variable.name: variable.valueReference for variable in variables}
        self.outputs = [variable.name for variable in variables if variable.causality == "output"]
        self.model = "dynamic" if "energy_stored" in self.outputs else "steady"
        self._input_references = self.references(input_names(self.chiller.structure))
        self._output_references = self.references(self.outputs)
        references = self.references(list(parameters))
        for connector in connectors(self.chiller, Kind(self.model)):
            if connector.variable.name in parameters:
                check_bounds(
                    "The value of", connector.variable, parameters[connector.variable.name]
                )

        self._slave = slave = self._load(description)
        self._set = slave.setFloat64 if self._fmi == 3 else slave.setReal
        self._get = slave.getFloat64 if self._fmi == 3 else slave.getReal
        self._parameters = references, list(parameters.values())
        self._enter_initialisation()

    def _enter_initialisation(self) -> None:
        self.time, self._has_started = 0.0, False
        self._set(*self._parameters)
        if self._fmi == 2:
            self._slave.setupExperiment(startTime=0.0)
        if self._fmi > 1:
            self._slave.enterInitializationMode()

    def restart(self) -> None:
        """As it was when it was loaded."""
        self._slave.reset()
        self._enter_initialisation()

    @property
    def slave(self) -> Any:
        """FMPy's own object, with its initialisation ended."""
        if not self._has_started:
            (self._slave.initialize if self._fmi == 1 else self._slave.exitInitializationMode)()
            self._has_started = True
        return self._slave

    def _load(self, description: Any) -> Any:
        here = fmpy.platform_tuple if self._fmi == 3 else fmpy.platform
        if not (self._folder / "binaries" / here).is_dir():
            raise InputError(
                f"The FMU has no binary for {here}. Export it again with --platform all."
            )
        try:
            with chdir(Path.cwd()):  # FMPy stays in the FMU's folder if loading fails
                if self.scripted:
                    return _scripted_slave(self._folder, description)
                return fmpy.instantiate_fmu(str(self._folder), description, "CoSimulation")
        except Exception as error:
            raise InputError(f"The FMU cannot be loaded ({error}). {_EXPORT_AGAIN}") from error

    def references(self, names: Sequence[str]) -> list[int]:
        for name in names:
            if name not in self._references:
                hint = suggestion(name, self._references)
                raise InputError(f"The FMU has no variable '{name}'. {hint}")
        return [self._references[name] for name in names]

    def set_inputs(self, values: Sequence[float]) -> None:
        self._set(self._input_references, values)

    def advance(self, seconds: float) -> None:
        self.slave.doStep(self.time, seconds)
        self.time += seconds

    def read(self) -> list[float]:
        return list(self._get(self._output_references))

    def run(self, inputs: Array, times: Array | None) -> Array:
        """A row of outputs for each row of inputs, which hold until the next of ``times``."""
        if not self.scripted:
            references = self._input_references, self._output_references
            if times is None:
                return run_table(self._slave, self._fmi, references, inputs, None)
            self.set_inputs(inputs[0].tolist())
            clock = self.time + (times - times[0])
            self.time = float(clock[-1])
            return run_table(self.slave, self._fmi, references, inputs, clock)
        outputs = np.empty((len(inputs), len(self.outputs)))
        for row, values in enumerate(inputs):
            if times is not None and row and times[row] > times[row - 1]:
                with suppress(FMICallException):  # the status tells
                    self.advance(times[row] - times[row - 1])
            self.set_inputs(values)
            outputs[row] = self.read()
            if int(outputs[row, self.outputs.index("status")]) & Status.BAD_INPUT:
                raise InputError(
                    f"In data row {row + 1}, the FMU's control script failed or gave an input "
                    "out of bounds. Correct the script, and export the FMU again."
                )
        return outputs

    def close(self) -> None:
        self._slave.freeInstance()
        shutil.rmtree(self._folder, ignore_errors=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def simulate_fmu(
    archive: bytes, inputs: pd.DataFrame, start: Sequence[float] | None = None
) -> pd.DataFrame:
    """As ``chiller_models.simulate``, for the bytes of an exported FMU."""
    parameters = {}
    if start is not None:
        simulation.check_start(start, "dynamic", inputs)
        parameters = {v.name: value for v, value in zip(START_PARAMETERS, [0, *start], strict=True)}
    with LoadedFmu(archive, parameters) as loaded:
        matrix = simulation.input_matrix(inputs, loaded.chiller)
        # A control script may read the clock, even around the steady model.
        times = simulation.step_times(inputs, "dynamic" if loaded.scripted else loaded.model)
        outputs = loaded.run(matrix, times)
        return simulation.result_table(inputs, outputs, loaded.outputs)
