"""Control logic in Python. What this back end shares with the native one is in test_faces."""

import tempfile

import pytest
from fmpy.fmi1 import FMICallException

from chiller_models import InputError, Status
from cosim import simulate_fmu
from fmu import build_fmu
from testbeds.machines import inputs

LOCK_OUT = """
def control(time, inputs, outputs, memory):
    if inputs["t_hot_in"] < 75:
        memory["until"] = time + 150
    return {"enable": float(time >= memory.get("until", 0))}
"""


def test_a_script_with_a_memory_controls_the_chiller(chiller):
    table = inputs(chiller, time=[0, 100, 200, 300], t_hot_in=[90, 70, 90, 90])
    archive = build_fmu(chiller, backend="python", control=LOCK_OUT)
    cools = simulate_fmu(archive, table)["q_evaporator"] > 0
    assert cools.tolist() == [True, False, False, True]


def test_it_runs_from_a_temporary_folder_with_any_name(chiller, tmp_path, monkeypatch):
    (folder := tmp_path / "un répertoire").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    results = simulate_fmu(build_fmu(chiller, backend="python"), inputs(chiller))
    assert results["q_evaporator"][0] == pytest.approx(100e3, rel=1e-3)


def test_two_fmus_keep_their_own_scripts_and_memory_rolls_back(new_slave):
    plain = new_slave(backend="python").initialise()
    locking = new_slave(backend="python", control=LOCK_OUT).initialise()
    state = locking.raw.getFMUState()
    for slave in (plain, locking):
        slave.set(t_hot_in=70.0)
        slave.step(60.0)
        slave.set(t_hot_in=90.0)
    assert plain.read()["status"] == 0
    assert locking.read()["status"] == Status.OFF
    locking.raw.setFMUState(state)
    locking.raw.freeFMUState(state)
    assert locking.read()["status"] == 0


@pytest.mark.parametrize(
    "script",
    [
        "def control(*_): return 1 / 0",
        "def control(*_): return {'enabled': 0}",
        "import no_such_package\ndef control(*_): return {}",
    ],
)
def test_a_failing_script_stops_the_run_but_not_the_host(new_slave, chiller, script, capfd):
    slave = new_slave(backend="python", control=script).initialise()
    with pytest.raises(FMICallException):
        slave.step(60.0)
    assert int(slave.read()["status"]) & Status.BAD_INPUT
    assert "control script failed.\nTraceback" in capfd.readouterr().err
    with pytest.raises(InputError, match="control script failed"):
        simulate_fmu(build_fmu(chiller, backend="python", control=script), inputs(chiller))
