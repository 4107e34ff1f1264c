"""What optimisers need: smooth results, and derivatives. The references are a root finder, central
differences, and the co-simulation's own integrator."""

import runpy

import numpy as np
import pytest
from fmpy.fmi1 import FMICallException
from scipy.optimize import brentq, minimize

from chiller_models import CYCLES, simulate
from chillertwin.commands.example import EXAMPLES
from fmu import build_fmu
from testbeds.machines import DRIVEN, inputs, machine, shaped, with_every_term
from tests.fmu.hosting import MODELS, Slave, unpack

WANTED = 80e3
EVERY = [*((cycle, "hot-water") for cycle in CYCLES), *DRIVEN]
QUICK = EVERY[:1]


@pytest.mark.parametrize("method", ["BFGS", "L-BFGS-B", "SLSQP"])
@pytest.mark.parametrize("through", ["fmu", "simulate", "settled dynamic"])
def test_minimize_with_its_default_differences_finds_the_root(new_slave, chiller, through, method):
    slave, model = new_slave().initialise(), "dynamic" if "dynamic" in through else "steady"

    def cooling(t):
        if through != "fmu":
            return simulate(chiller, inputs(chiller, t_hot_in=t), model)["q_evaporator"][0]
        slave.set(t_hot_in=t)
        slave.step(1.0)
        return slave.read()["q_evaporator"]

    found = minimize(lambda x: ((cooling(x[0]) - WANTED) / 1e3) ** 2, [90.0], method=method)
    assert found.x[0] == pytest.approx(brentq(lambda t: cooling(t) - WANTED, 70, 95), abs=0.01)


@pytest.mark.parametrize("seconds", [10.0, 60.0, 3600.0])
def test_a_settled_dynamic_model_answers_a_tiny_change_as_it_does_a_large_one(chiller, seconds):
    def cooling(t):
        table = inputs(chiller, time=[0, 1, 1 + seconds], t_hot_in=[90.0, t, t])
        return simulate(chiller, table, "dynamic")["q_evaporator"].iloc[-1]

    large, *tiny = ((cooling(90 + step) - cooling(90.0)) / step for step in (0.1, 1e-4, 1.5e-8))
    assert tiny == pytest.approx([large] * 2, rel=0.02)


@pytest.mark.parametrize("fmi", [2, 3])
def test_a_hosts_tolerance_is_honoured(new_slave, chiller, fmi):
    slave, drives = new_slave(fmi=fmi).initialise(1e-4), 85 + 5 * np.sin(np.arange(400) / 30)
    found = []
    for t in drives:
        slave.set(t_hot_in=t)
        found.append(slave.read()["q_evaporator"])
    errors = np.abs(found / simulate(chiller, inputs(chiller, t_hot_in=drives))["q_evaporator"] - 1)
    assert 1e-8 < errors.max() < 1e-4


def assert_derivatives(slave, point, unknowns):
    """Each within 1e-5 of the largest relative effect on that unknown. A shorter step would drown
    the differences in the solver's noise, and a rate that stays at zero has no scale of its own."""
    slave.set(**point)
    values = np.array(slave.get(unknowns))
    exact, central = [], []
    for name, value in point.items():
        size = max(abs(value), 1.0) if name[0] == "t" else value
        exact.append(size * np.array(slave.derivative(unknowns, name)))
        ends = []
        for moved in (value + 1e-4 * size, value - 1e-4 * size, value):
            slave.set(**{name: moved})
            ends.append(np.array(slave.get(unknowns)))
        central.append((ends[0] - ends[1]) / 2e-4)
    least = np.array([1e-3 if name.startswith("der(") else 1e-9 for name in unknowns])
    scale = np.maximum(np.abs(central).max(axis=0), 1e-2 * np.abs(values) + least)
    assert np.abs(central).max() > 0
    np.testing.assert_allclose(exact / scale, central / scale, rtol=0, atol=1e-5)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    "kind",
    [pytest.param(k, marks=() if k in QUICK else pytest.mark.slow) for k in EVERY],
    ids="-".join,
)
def test_derivatives_agree_with_central_differences(kind, model, tmp_path):
    chiller = shaped(with_every_term(machine(*kind)), 1)
    folder = unpack(build_fmu(chiller, model, fmi=2 + len(kind[0]) % 2), tmp_path)
    # Off the rating, where several limits meet.
    point = inputs(chiller, t_ambient=22.0, t_cooling_in=chiller.nominal.t_cooling_in - 1.3).iloc[0]
    full = simulate(chiller, point.to_frame().T)["t_chilled_out"][0]
    for t_set in (-50.0, 0.6 * full + 0.4 * point["t_chilled_in"]):
        slave = Slave(folder)
        given = {**point, "t_chilled_set": t_set}
        known = chiller.structure.model.parameters[0].name
        outputs = [name for name in slave.outputs if name != "status"]
        slave.enter()
        assert_derivatives(slave, given | {known: chiller.parameters[known]}, outputs)
        slave.raw.exitInitializationMode()
        if model == "dynamic":
            states = [f"t_{name}_node" for name in ("hot", "cooling", "chilled")]
            moved = dict(zip(states, np.array(slave.get(states)) - [2.0, 0.2, 0.1], strict=True))
            assert_derivatives(slave, given | moved, outputs + [f"der({name})" for name in states])
        slave.raw.freeInstance()


def test_derivatives_at_a_start_with_one_state_given_and_by_time(new_slave):
    slave = new_slave("dynamic", 3)
    slave.enter()
    slave.set(t_hot_node=70.0)
    point = {"t_hot_in": 88.0, "t_cooling_in": 28.0, "t_hot_node": 72.0}
    assert_derivatives(slave, point, ["t_hot_out", "t_chilled_out", "q_evaporator", "q_rejected"])
    assert slave.derivative(["q_evaporator"], "time") == [0]


def test_an_idle_chiller_passes_its_inlets_on_and_a_wrong_variable_is_refused(new_slave):
    slave = new_slave().initialise()
    slave.set(enable=0.0)
    assert slave.derivative(["t_hot_out", "q_evaporator"], "t_hot_in") == [1, 0]
    with pytest.raises(FMICallException):
        slave.derivative(["t_hot_in"], "q_evaporator")


@pytest.mark.slow
def test_casadi_imports_it_and_its_plan_holds_in_the_simulation(tmp_path):
    example = runpy.run_path(str(EXAMPLES / "optimal-control" / "plan_hot_inlet.py"))
    plan = example["plan"](str(tmp_path))
    outlets = simulate(example["CHILLER"], plan, "dynamic")["t_chilled_out"]
    np.testing.assert_allclose(outlets[1:], plan["t_chilled_end"][:-1], atol=0.05)
    assert plan["t_chilled_end"].max() == pytest.approx(7.0, abs=1e-3)
    assert plan["t_hot_in"][14] > plan["t_hot_in"][0] + 2
