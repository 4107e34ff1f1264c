"""Hosts for the tests: FMPy in any FMI version, and programs in plain C."""

import io
import subprocess
import zipfile
from importlib.resources import files
from pathlib import Path

import fmpy
import numpy as np

from chiller_models import simulate
from chiller_models.native import compiler
from chiller_models.simulation import input_matrix
from testbeds.machines import inputs

MODELS = ("steady", "dynamic")
HEADERS = str(files("fmpy") / "c-code")
C_FOLDER = Path(__file__).parent / "c"


def eventful_hour(chiller):
    """Full load, part load, a weak drive, a stop, a loss of each flow, and all zeros."""
    table = inputs(chiller, time=np.arange(10) * 400.0, t_chilled_set=-100.0, enable=1.0)
    table = table.astype(float)
    table.loc[1, "t_chilled_set"] = chiller.nominal.t_chilled_in - 2
    table.loc[2, "t_hot_in"] -= 25
    table.loc[3, "enable"] = 0.0
    for row, flow in enumerate(("m_hot", "m_cooling", "m_chilled"), 5):
        table.loc[row, flow] = 0.0
    table.iloc[8] = 0.0
    table.loc[8, "time"] = 3200.0
    return table


def assert_agrees_with_python(results, chiller, table, model, tolerance=1e-6):
    """Within that share of each output's largest value."""
    expected = simulate(chiller, table, model).drop(columns="time", errors="ignore").to_numpy()
    assert expected[:, 3].max() > 0.1 * chiller.nominal.q_evaporator
    scale = np.maximum(np.abs(expected).max(axis=0), 1.0)
    np.testing.assert_allclose(np.asarray(results) / scale, expected / scale, 0, tolerance)


def unpack(archive, folder):
    zipfile.ZipFile(io.BytesIO(archive)).extractall(folder)
    return folder


class Slave:
    """FMPy's classes for the three versions behind one set of calls, by variable name."""

    def __init__(self, folder):
        self.description = fmpy.read_model_description(folder)
        self.version = int(self.description.fmiVersion[0])
        self.raw = fmpy.instantiate_fmu(str(folder), self.description, "CoSimulation")
        variables = self.description.modelVariables
        self.references = {variable.name: variable.valueReference for variable in variables}
        self.outputs = [variable.name for variable in variables if variable.causality == "output"]
        self.time = 0.0

    def enter(self, tolerance=None):
        if self.version == 2:
            self.raw.setupExperiment(tolerance)
        self.raw.enterInitializationMode(**{"tolerance": tolerance} if self.version == 3 else {})

    def initialise(self, tolerance=None):
        self.time = 0.0
        if self.version == 1:
            self.raw.initialize()
        else:
            self.enter(tolerance)
            self.raw.exitInitializationMode()
        return self

    def set(self, **values):
        setter = self.raw.setFloat64 if self.version == 3 else self.raw.setReal
        setter([self.references[name] for name in values], list(values.values()))

    def get(self, names):
        getter = self.raw.getFloat64 if self.version == 3 else self.raw.getReal
        return getter([self.references[name] for name in names])

    def read(self):
        return dict(zip(self.outputs, self.get(self.outputs), strict=True))

    def derivative(self, unknowns, known):
        which = [self.references[name] for name in unknowns]
        return list(self.raw.getDirectionalDerivative(which, [self.references[known]], [1.0]))

    def step(self, seconds):
        self.raw.doStep(self.time, seconds)
        self.time += seconds

    def run(self, table):
        rows, before = [], table["time"].iloc[0]
        for row in table.to_dict("records"):
            time = row.pop("time")
            if time > before:
                self.step(time - before)
            before = time
            self.set(**row)
            rows.append(list(self.read().values()))
        return rows


def compile_host(folder, target):
    program = folder / ("host.exe" if target.suffix == ".dll" else "host")
    libraries = ["-ldl"] if target.suffix == ".so" else []
    flags = ["-target", target.triple, "-O2", "-g0", "-s", f"-I{HEADERS}"]
    compiler.run_compiler([*flags, str(C_FOLDER / "host.c"), *libraries, "-o", program], folder)
    return program


def host_arguments(folder, library):
    description = fmpy.read_model_description(folder)
    first = {
        causality: [
            v.valueReference for v in description.modelVariables if v.causality == causality
        ]
        for causality in ("input", "output")
    }
    numbers = (first["input"][0], first["output"][0], len(first["output"]))
    return [str(library), description.fmiVersion[0], description.guid, *map(str, numbers)]


def run_in_c(command, folder, library, chiller, table, environment=None):
    """By default with an empty environment, so that nothing of Python's can be found."""
    rows = np.column_stack([table["time"], input_matrix(table, chiller)])
    done = subprocess.run(
        [*command, *host_arguments(folder, library)],
        input="\n".join(" ".join(map(repr, row)) for row in rows.tolist()),
        env=environment or {},
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    return np.loadtxt(io.StringIO(done.stdout))
