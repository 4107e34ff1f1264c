"""Hosts written by others in C++: libcosim and Ecos."""

import shutil
import subprocess
from importlib.util import find_spec
from pathlib import Path

import fmpy
import pandas as pd
import pytest

from chiller_models import simulate
from testbeds.machines import inputs
from tests import needs
from tests.fmu.hosting import MODELS

pytestmark = [pytest.mark.slow, pytest.mark.parametrize("model", MODELS)]


@pytest.mark.parametrize("face", [{"fmi": 1}, {"fmi": 2}, {"backend": "python"}], ids=str)
def test_runs_in_libcosimpy(exported, chiller, model, face):
    needs.package("libcosimpy", "hosts")
    from libcosimpy.CosimExecution import CosimExecution
    from libcosimpy.CosimManipulator import CosimManipulator
    from libcosimpy.CosimObserver import CosimObserver
    from libcosimpy.CosimSlave import CosimLocalSlave

    folder = exported(model, **face)
    references = {
        v.name: v.valueReference for v in fmpy.read_model_description(folder).modelVariables
    }
    execution = CosimExecution.from_step_size(60e9)
    slave = CosimLocalSlave(str(folder.parent / "chiller.fmu"), "chiller")
    index = execution.add_local_slave(slave)
    observer, manipulator = CosimObserver.create_last_value(), CosimManipulator.create_override()
    assert execution.add_observer(observer)
    assert execution.add_manipulator(manipulator)
    assert execution.step(1)
    manipulator.slave_real_values(index, [references["t_hot_in"]], [78.0])
    assert execution.step(2)
    (cooling,) = observer.last_real_values(index, [references["q_evaporator"]])

    table = inputs(chiller, time=[0, 60, 120, 180], t_hot_in=[90, 78, 78, 78])
    assert cooling == pytest.approx(simulate(chiller, table, model)["q_evaporator"][3], rel=1e-6)


@pytest.mark.parametrize("fmi", [1, 2, 3])
def test_runs_in_ecos(exported, chiller, tmp_path, model, fmi):
    needs.package("ecospy", "hosts")
    # The wheel leaves out the run bit.
    ecos = Path(
        shutil.copy(Path(find_spec("ecospy").origin).parent / "binaries" / "ecos", tmp_path)
    )
    ecos.chmod(0o755)
    archive = exported(model, fmi).parent / "chiller.fmu"
    command = [ecos, "simulate", "--path", archive, "--stepSize", "60", "--stopTime", "600"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    (log,) = tmp_path.rglob("*.csv")
    table = pd.read_csv(log, skipinitialspace=True)
    cooling = table.filter(like="::q_evaporator[").iloc[:, 0]
    assert len(cooling) > 10
    expected = simulate(chiller, inputs(chiller), model)["q_evaporator"].item()
    assert cooling.to_numpy() == pytest.approx(expected, rel=1e-5)
