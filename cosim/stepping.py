"""Loads a chiller's FMU through FMPy, and steps it."""

import io
import shutil
import tempfile
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Self

import fmpy
import numpy as np
import pandas as pd

from chiller_models import InputError, from_json, simulation
from chiller_models.errors import suggestion
from chiller_models.native.instance import Array, run_table
from chiller_models.variables import INPUTS, START_PARAMETERS
from fmu.archive import CHILLER_FILE


class LoadedFmu:
    """One initialised instance of an FMU that chillertwin exported. Use it in a ``with`` block.

    Inputs are in the order of the variable table, and outputs in the order of ``outputs``.
    """

    def __init__(self, archive: bytes, parameters: Mapping[str, float] | None = None) -> None:
        try:
            with zipfile.ZipFile(io.BytesIO(archive)) as contents:
                self.chiller = from_json(contents.read(CHILLER_FILE))
                self._folder = Path(tempfile.mkdtemp(prefix="chillertwin-fmu-"))
                contents.extractall(self._folder)
        except (zipfile.BadZipFile, KeyError) as error:
            raise InputError(
                "This is not an FMU that chillertwin exported. Make one with 'chillertwin export'."
            ) from error
        try:
            self._instantiate(parameters or {})
        except BaseException:
            shutil.rmtree(self._folder, ignore_errors=True)
            raise

    def _instantiate(self, parameters: Mapping[str, float]) -> None:
        description = fmpy.read_model_description(self._folder, validate=False)
        if fmpy.platform not in fmpy.supported_platforms(self._folder):
            raise InputError(
                f"The FMU has no binary for {fmpy.platform}. Export it again with --platform all."
            )
        variables = description.modelVariables
        self._references = {variable.name: variable.valueReference for variable in variables}
        self.outputs = [variable.name for variable in variables if variable.causality == "output"]
        self.model = "dynamic" if "energy_stored" in self.outputs else "steady"
        self._input_references = self.references([variable.name for variable in INPUTS])
        self._output_references = self.references(self.outputs)
        references = self.references(list(parameters))
        self.slave: Any = fmpy.instantiate_fmu(str(self._folder), description, "CoSimulation")
        self.time = 0.0
        self.slave.setupExperiment(startTime=0.0)
        self.slave.setReal(references, list(parameters.values()))
        self.slave.enterInitializationMode()
        self.slave.exitInitializationMode()

    def references(self, names: Sequence[str]) -> list[int]:
        for name in names:
            if name not in self._references:
                hint = suggestion(name, self._references)
                raise InputError(f"The FMU has no variable '{name}'. {hint}")
        return [self._references[name] for name in names]

    def set_inputs(self, values: Sequence[float]) -> None:
        self.slave.setReal(self._input_references, values)

    def advance(self, seconds: float) -> None:
        self.slave.doStep(self.time, seconds)
        self.time += seconds

    def read(self) -> list[float]:
        return list(self.slave.getReal(self._output_references))

    def run(self, inputs: Array, times: Array | None) -> Array:
        """A row of outputs for each row of inputs, which hold until the next of ``times``."""
        if hasattr(self.slave.dll, "ct_run"):
            return run_table(self.slave.dll, self.slave.component, len(self.outputs), inputs, times)
        outputs = np.empty((len(inputs), len(self.outputs)))
        for row, values in enumerate(inputs):
            if times is not None and row and times[row] > times[row - 1]:
                self.advance(times[row] - times[row - 1])
            self.set_inputs(values)
            outputs[row] = self.read()
        return outputs

    def close(self) -> None:
        self.slave.terminate()
        self.slave.freeInstance()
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
        matrix = simulation.input_matrix(inputs, loaded.chiller.fluids)
        outputs = loaded.run(matrix, simulation.step_times(inputs, loaded.model))
        return simulation.result_table(inputs, outputs, loaded.outputs)
