"""The Type 3157 module, under a driver. The order and units of its ports are Type 107's."""

import ast
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import chillertwin
from chiller_models import Status, simulate
from chiller_models.native.compiler import this_target
from testbeds.machines import inputs

MODULE = "absorption_chiller"


@pytest.fixture(scope="module")
def folders(chiller, tmp_path_factory):
    made = {model: tmp_path_factory.mktemp("trnsys") for model in ("steady", "dynamic")}
    hungry = chiller.with_parameters(power_auxiliary=900.0)
    for model, folder in made.items():
        chillertwin.couple("trnsys", hungry, folder, model=model, platform=this_target().name)
    return made


def ports(t_hot=90.0, t_set=8.0, control=1.0):
    return [12.0, 4.8 * 3600, 30.0, 10 * 3600, t_hot, 2.5 * 3600, t_set, control]


def drive(folder, steps, hours=0.05, outputs=13):
    """In a Python that can import nothing but its standard library."""
    driver = Path(__file__).with_name("trnsys_driver.py")
    command = [sys.executable, "-I", "-S", driver, folder, MODULE]
    done = subprocess.run(
        command,
        input=json.dumps([hours, steps, outputs]),
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    return np.array(json.loads(done.stdout))


def test_the_outputs_are_those_of_type_107(folders, chiller):
    start, running, off = drive(folders["steady"], [[ports()], [ports()], [ports(control=0.49)]])
    x = simulate(chiller, inputs(chiller, t_chilled_set=8.0)).iloc[0]
    power = x.power_electric + 900
    expected = [
        *(8.0, 4.8 * 3600, x.t_cooling_out, 10 * 3600, x.t_hot_out, 2.5 * 3600),
        *(3.6 * watts for watts in (x.q_evaporator, x.q_rejected, x.q_generator, power)),
        *(x.q_evaporator / 100e3, x.q_generator / 138e3, x.q_evaporator / (x.q_generator + power)),
    ]
    np.testing.assert_allclose([start, running], [expected, expected], rtol=1e-6)
    # Water takes 4.19 kJ/(kg K) at 10 degC.
    assert running[6] == pytest.approx(4.8 * 3600 * 4.19 * 4, rel=0.002)
    assert list(off) == [*ports()[:6], *[0.0] * 7]


def test_iterations_leave_no_trace_in_the_dynamic_model(folders, chiller):
    final = [ports(), ports(t_hot=75.0), ports(control=0.0), ports(), ports()]
    direct = drive(folders["dynamic"], [[each] for each in final])
    guesses = [ports(t_hot=50.0), [0.0] * 8, ports(t_set=5.0)]
    assert (
        drive(folders["dynamic"], [[final[0]], *([*guesses, each] for each in final[1:])]) == direct
    ).all()

    table = inputs(
        chiller,
        time=180.0 * np.array([0, 0, 1, 2, 3, 4]),
        t_hot_in=[each[4] for each in [*final, ports()]],
        enable=[each[7] for each in [*final, ports()]],
        t_chilled_set=8.0,
    )
    expected = simulate(chiller, table, "dynamic")["q_generator_mean"]
    np.testing.assert_allclose(direct[1:, 8], 3.6 * expected[2:], rtol=1e-6)
    carried = direct[:, 1] * 4.19 * (12.0 - direct[:, 0])
    np.testing.assert_allclose(carried, direct[:, 6], rtol=0.003)


def test_an_input_that_is_no_number_is_not_passed_on_and_shows_in_the_status(folders):
    broken = [*ports()[:1], float("nan"), *ports()[2:]]
    sound, found = drive(folders["steady"], [[ports()], [broken]], outputs=14)
    assert np.isfinite(found).all()
    assert (sound[13], int(found[13]) & Status.BAD_INPUT) == (0, Status.BAD_INPUT)


@pytest.mark.parametrize("inlet", [float("nan"), 9999.0])
def test_a_bad_inlet_leaves_the_dynamic_outlet_between_set_point_and_return(folders, inlet):
    _, found = drive(folders["dynamic"], [[ports()], [[inlet, *ports()[1:]]]], outputs=14)
    assert int(found[13]) & Status.BAD_INPUT
    assert 8 < found[0] < 12


def test_the_module_is_python_3_10(folders):
    tree = ast.parse((folders["steady"] / f"{MODULE}.py").read_text(), feature_version=(3, 10))
    functions = {node.name for node in tree.body if isinstance(node, ast.FunctionDef)}
    calls = {"Initialization", "StartTime", "Iteration", "EndOfTimeStep", "LastCallOfSimulation"}
    assert functions >= calls


def test_the_deck_declares_the_ports_and_starts_at_a_point_that_cools(folders):
    lines = (folders["steady"] / "chiller.dck").read_text().splitlines()
    cards = [line.partition("!")[0].strip() for line in lines if not line.startswith("*")]
    assert cards[1:7] == ["PARAMETERS 4", "0", "8", "14", "1", "INPUTS 8"]
    assert cards[7:15] == ["0,0"] * 8
    assert cards[16:] == ["LABELS 1", f"{MODULE}.py"]
    (outputs,) = drive(folders["steady"], [[[float(text) for text in cards[15].split()]]])
    assert outputs[10] > 0.9


@pytest.mark.slow
def test_by_default_the_fmu_is_for_windows(chiller, tmp_path):
    files = chillertwin.couple("trnsys", chiller, tmp_path).files
    assert b"binaries/win64/chiller.dll" in files["chiller.fmu"]
