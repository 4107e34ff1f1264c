"""Every FMI version and back end, driven through FMPy as the standards prescribe."""

import re
from pathlib import Path

import fmpy
import numpy as np
import pytest
from fmpy.fmi1 import FMICallException
from fmpy.validation import validate_fmu

from chiller_models import Status, simulate
from testbeds.machines import inputs
from tests.fmu.hosting import HEADERS, MODELS, assert_agrees_with_python, eventful_hour

NATIVE = [pytest.param({"fmi": fmi}, id=f"fmi{fmi}") for fmi in (1, 2, 3)]
FACES = [*NATIVE, pytest.param({"backend": "python"}, id="python")]
each_model = pytest.mark.parametrize("model", MODELS)
each_face = pytest.mark.parametrize("face", FACES)
each_native_face = pytest.mark.parametrize("face", NATIVE)


@each_model
@each_face
def test_passes_validation(exported, model, face):
    assert validate_fmu(str(exported(model, **face).parent / "chiller.fmu")) == []


@each_model
@each_face
def test_agrees_with_python_and_again_after_a_reset(new_slave, chiller, model, face):
    slave, table = new_slave(model, **face), eventful_hour(chiller)
    at_first = slave.read()
    results = slave.initialise().run(table)
    assert_agrees_with_python(results, chiller, table, model)
    slave.set(t_hot_in=70.0)
    slave.raw.reset()
    assert slave.read() == at_first
    assert slave.initialise().run(table) == results


@each_model
@each_face
def test_fmpys_own_loop_gets_no_zeros_at_the_first_step(exported, chiller, model, face):
    archive = exported(model, **face).parent / "chiller.fmu"
    result = fmpy.simulate_fmu(
        str(archive), stop_time=120, output_interval=60, start_values={"t_hot_in": 80.0}
    )
    expected = simulate(chiller, inputs(chiller, t_hot_in=80.0))["q_evaporator"].item()
    np.testing.assert_allclose(result["q_evaporator"], expected, rtol=1e-3)


@each_model
@each_native_face
def test_takes_any_step_size_and_conserves_energy(new_slave, chiller, model, face):
    slave = new_slave(model, **face).initialise()
    slave.step(1.0)
    slave.set(t_hot_in=80.0)
    for seconds in (0.0, 1e-9, 0.37, 3600.0, 365 * 86400.0):
        slave.step(seconds)
        assert slave.read()["status"] == 0
    end = slave.read()
    gained = end["q_evaporator"] + end["q_generator"] + end["power_electric"]
    assert gained == pytest.approx(end["q_rejected"] + end["q_loss"], abs=1e-6 * 100e3)
    settled = simulate(chiller, inputs(chiller, t_hot_in=80.0))["q_evaporator"].item()
    assert end["q_evaporator"] == pytest.approx(settled, rel=1e-3)


@each_face
def test_host_steps_of_a_second_and_of_an_hour_agree(new_slave, face):
    ends = []
    for seconds in (1, 60, 900, 3600):
        slave = new_slave("dynamic", **face)
        slave.set(start_settled=0.0, m_hot=0.3)
        slave.initialise()
        for _ in range(3600 // seconds):
            slave.step(seconds)
        ends.append([slave.read()[f"t_{name}_out"] for name in ("hot", "cooling", "chilled")])
    assert np.ptp(ends, axis=0).max() < 0.05


@each_model
@pytest.mark.parametrize("face", FACES[1:])
def test_a_saved_or_serialised_state_repeats_exactly(new_slave, chiller, model, face):
    table = eventful_hour(chiller)
    slave, other = (new_slave(model, **face).initialise() for _ in range(2))
    slave.run(table[:3])
    state = slave.raw.getFMUState()
    stored = slave.raw.serializeFMUState(state)
    first = slave.run(table[2:])
    slave.raw.setFMUState(state)
    slave.raw.freeFMUState(state)
    assert slave.run(table[2:]) == first
    copy = other.raw.deserializeFMUState(stored)
    other.raw.setFMUState(copy)
    other.raw.freeFMUState(copy)
    other.time = slave.time
    assert other.run(table[2:]) == first


def test_the_state_of_another_fmu_is_refused(new_slave):
    steady, dynamic = new_slave("steady"), new_slave("dynamic")
    state = dynamic.raw.getFMUState()
    with pytest.raises(FMICallException):
        steady.raw.deserializeFMUState(dynamic.raw.serializeFMUState(state))
    dynamic.raw.freeFMUState(state)


@each_face
def test_many_instances_keep_apart(new_slave, chiller, face):
    drives = np.linspace(70, 95, 12)
    slaves = [new_slave("dynamic", **face) for _ in drives]
    for slave, drive in zip(slaves, drives, strict=True):
        slave.set(t_hot_in=drive)
    for slave in slaves:
        slave.initialise().step(60.0)
    expected = simulate(chiller, inputs(chiller, t_hot_in=drives))["q_evaporator"]
    np.testing.assert_allclose([s.read()["q_evaporator"] for s in slaves], expected, rtol=1e-3)


@each_model
@each_face
def test_a_parameter_can_be_overridden(new_slave, chiller, model, face):
    fouled = chiller.with_parameters(ua_absorber=chiller.parameters["ua_absorber"] / 2)
    slave, table = new_slave(model, **face), eventful_hour(chiller)
    clean = slave.read()["q_evaporator"]
    slave.set(ua_absorber=fouled.parameters["ua_absorber"])
    assert slave.read()["q_evaporator"] < 0.95 * clean
    assert_agrees_with_python(slave.initialise().run(table), fouled, table, model)


@each_native_face
def test_a_parameter_is_refused_out_of_bounds_or_too_late(new_slave, face):
    slave = new_slave(**face)
    before = slave.read()
    for value in (-1.0, np.nan, np.inf):
        with pytest.raises(FMICallException):
            slave.set(ua_absorber=value)
    slave.initialise()
    with pytest.raises(FMICallException):
        slave.set(ua_absorber=1e4)
    assert slave.read() == before


@each_model
@each_face
def test_an_input_that_is_no_number_stops_the_chiller_and_says_so(new_slave, model, face):
    slave = new_slave(model, **face).initialise()
    slave.set(t_hot_in=np.nan)
    slave.step(3600.0)
    outputs = slave.read()
    assert np.isfinite(list(outputs.values())).all()
    assert int(outputs["status"]) & Status.BAD_INPUT
    assert outputs["q_evaporator"] < 0.01 * 100e3


@each_native_face
def test_a_set_point_in_kelvin_is_flagged_and_logged_once(new_slave, face, capfd):
    slave = new_slave(**face).initialise()
    for value in (280.15, 281.15):
        slave.set(t_chilled_set=value)
        assert int(slave.read()["status"]) & Status.BAD_INPUT
    assert capfd.readouterr().out.count("t_chilled_set is not a number or is out of bounds") == 1
    limits = {
        v.name: (v.min, v.max) for v in slave.description.modelVariables if v.causality == "input"
    }
    assert None not in {limit for pair in limits.values() for limit in pair}
    assert float(limits["t_chilled_set"][1]) < 273


@each_model
@pytest.mark.parametrize("face", NATIVE[1:])
def test_time_cannot_go_back(new_slave, model, face):
    """FMPy crashes on any error of an FMI 1 step, so the careless C host tries that one."""
    slave = new_slave(model, **face).initialise()
    slave.step(60.0)
    with pytest.raises(FMICallException):
        slave.raw.doStep(30.0, 60.0)
    slave.step(60.0)


def test_a_short_step_cannot_be_repeated_late_in_a_year_but_a_rough_clock_will_do(new_slave):
    slave = new_slave("dynamic").initialise()
    slave.step(3e7)
    slave.step(10.0)
    with pytest.raises(FMICallException):
        slave.raw.doStep(3e7, 10.0)
    for time in 3e7 + 10 + 7.3 * np.arange(20):
        slave.raw.doStep(float(np.float32(time)), 7.3)


@pytest.mark.parametrize("name", ["ua_generator", "ua_absorber", "m_solution", "capacity_hot"])
def test_a_step_ends_with_a_parameter_at_its_minimum(new_slave, name):
    slave = new_slave("dynamic")
    (least,) = (v.min for v in slave.description.modelVariables if v.name == name)
    slave.set(**{name: float(least)}, start_settled=0.0)
    slave.initialise().step(86400.0)
    outputs = slave.read()
    assert np.isfinite(list(outputs.values())).all()
    assert name == "capacity_hot" or outputs["q_evaporator"] < 1e3


@pytest.mark.parametrize(
    ("fmi", "header", "after", "before"),
    [
        (1, "fmi1Functions.h", "Common Functions", "Model Exchange Functions"),
        (1, "fmi1Functions.h", "for Co-Simulation Functions", "#endif // FMI1"),
        (2, "fmi2FunctionTypes.h", "Types for Common Functions", "#ifdef __cplusplus"),
        (3, "fmi3FunctionTypes.h", "Types for Common Functions", "#ifdef __cplusplus"),
    ],
)
def test_no_function_of_the_standard_is_missing(new_slave, fmi, header, after, before):
    text = (Path(HEADERS) / header).read_text("utf-8").split(after)[1].split(before)[0]
    names = re.findall(rf"\bfmi{fmi}(\w+)TYPE\b", text)
    assert len(names) > 8
    library, prefix = new_slave(fmi=fmi).raw.dll, "chiller_fmi" if fmi == 1 else f"fmi{fmi}"
    assert [name for name in names if not hasattr(library, prefix + name)] == []
