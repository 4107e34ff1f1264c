"""Model Exchange, states and dependencies."""

import itertools

import fmpy
import numpy as np
import pytest
from fmpy.fmi1 import FMICallException

from chiller_models import simulate
from fmu import build_fmu
from testbeds.machines import inputs, machine
from testbeds.stress import physical_inputs
from tests.fmu.hosting import MODELS, Slave, unpack

OUTLETS = [f"t_{name}_out" for name in ("hot", "cooling", "chilled")]
STATES = [name.replace("_out", "_node") for name in OUTLETS]


def a_day(chiller):
    """Hours: off at night, a drive too cold to cut in, full load, part load, and cycling."""
    hours = np.arange(25)
    return inputs(
        chiller,
        time=3600.0 * hours,
        t_hot_in=np.select([hours < 7, hours < 20], [60, 90], 68.0),
        t_chilled_in=np.select([hours < 11, hours < 15, hours < 16], [13, 10.5, 8.7], 11.0),
        t_chilled_set=7.0,
        enable=1.0 * ((hours > 4) & (hours < 22)),
    )


def as_signals(table):
    """With each change as a jump, which FMPy takes for an event."""
    twice = table.loc[table.index.repeat(2)[:-1]].assign(
        time=table["time"].repeat(2)[1:].to_numpy()
    )
    return twice.astype(float).set_index("time").to_records()


@pytest.mark.parametrize("fmi", [2, 3])
def test_model_exchange_under_cvode_agrees_with_co_simulation_over_a_day(chiller, fmi, tmp_path):
    chiller = chiller.with_parameters(t_hot_cut_in=75.0, least_load=0.6)
    (tmp_path / "x.fmu").write_bytes(build_fmu(chiller, "dynamic", fmi=fmi))
    runs = {
        kind: fmpy.simulate_fmu(
            tmp_path / "x.fmu",
            fmi_type=kind,
            input=as_signals(a_day(chiller)),
            stop_time=86400,
            output_interval=60,
            relative_tolerance=1e-8 if kind == "ModelExchange" else None,
            record_events=False,
            output=[*OUTLETS, "status"],
        )
        for kind in ("ModelExchange", "CoSimulation")
    }
    exchanged, stepped = runs.values()
    assert (np.diff(stepped["status"].astype(int) & 1) != 0).sum() >= 6
    for name in OUTLETS:
        there = np.interp(stepped["time"], exchanged["time"], exchanged[name])
        assert np.abs(there - stepped[name]).max() < 0.02


def test_the_event_indicator_has_a_sign_even_on_the_threshold(new_slave):
    slave = new_slave("dynamic")
    slave.set(least_load=0.5, deadband=2.0, t_chilled_set=7.0)
    slave.initialise().set(t_chilled_node=6.0)
    assert -1e-12 < slave.get(["switch_distance"])[0] < 0


@pytest.mark.parametrize("fmi", [2, 3])
def test_the_steady_model_is_one_without_states(exported, chiller, fmi):
    archive = exported("steady", fmi).parent / "chiller.fmu"
    result = fmpy.simulate_fmu(
        archive, fmi_type="ModelExchange", stop_time=120, start_values={"t_hot_in": 80.0}
    )
    expected = simulate(chiller, inputs(chiller, t_hot_in=80.0))["q_evaporator"][0]
    np.testing.assert_allclose(result["q_evaporator"], expected, rtol=1e-8)


@pytest.mark.parametrize("fmi", [1, 2, 3])
def test_a_run_starts_from_the_state_that_the_host_saw(new_slave, fmi):
    slave = new_slave("dynamic", fmi)
    slave.set(t_hot_in=80.0)
    seen = slave.initialise().get(OUTLETS)
    slave.set(t_hot_in=95.0)
    slave.step(1e-3)
    assert slave.get(OUTLETS) == pytest.approx(seen, abs=1e-3)


@pytest.mark.parametrize("fmi", [2, 3])
def test_the_host_can_set_the_states(new_slave, chiller, fmi):
    slave, start = new_slave("dynamic", fmi), (50.0, 31.0, 11.0)
    slave.set(**dict(zip(STATES, start, strict=True)))
    slave.initialise().step(120.0)
    expected = simulate(chiller, inputs(chiller, time=[0, 120]), "dynamic", start)[OUTLETS]
    assert slave.get(STATES) == pytest.approx(expected.iloc[1].tolist(), abs=1e-5)


def test_a_state_set_first_leaves_the_others_to_later_inputs_and_parameters(new_slave, chiller):
    slave = new_slave("dynamic")
    slave.set(t_hot_node=60.0, t_cooling_in=22.0, t_chilled_in=18.0)
    settled = simulate(chiller, inputs(chiller, t_cooling_in=22.0, t_chilled_in=18.0))[OUTLETS]
    assert slave.initialise().get(STATES) == pytest.approx([60.0, *settled.iloc[0, 1:]], abs=1e-3)
    slave.raw.reset()
    slave.set(t_hot_node=60.0, start_settled=0.0, t_cooling_start=15.0)
    assert slave.initialise().get(STATES) == [60.0, 15.0, 20.0]


@pytest.mark.parametrize("value", [-300.0, 1e6, np.nan])
def test_an_absurd_state_is_refused(new_slave, value):
    slave = new_slave("dynamic").initialise()
    before = slave.read()
    with pytest.raises(FMICallException):
        slave.set(t_hot_node=value)
    assert slave.read() == before


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("drive", ["hot-water", pytest.param("exhaust", marks=pytest.mark.slow)])
def test_nothing_moves_that_is_not_declared_to_and_the_outlets_break_a_loop(model, drive, tmp_path):
    chiller = machine(drive=drive)
    slave = Slave(unpack(build_fmu(chiller, model), tmp_path)).initialise()
    unknowns = [*slave.description.outputs, *slave.description.derivatives]
    declared = {each.variable.name: {v.name for v in each.dependencies} for each in unknowns}
    rows = physical_inputs(chiller, 40).to_dict("records")
    for row, other in itertools.pairwise(rows):
        for name, value in other.items():
            slave.set(**row)
            before = slave.get(list(declared))
            slave.set(**{name: value})
            moved = ~np.isclose(slave.get(list(declared)), before, rtol=1e-6, atol=1e-6)
            assert all(name in declared[each] for each in np.array(list(declared))[moved])
    assert "t_chilled_set" not in declared["q_available"]
    if model == "dynamic":
        assert declared["t_chilled_out"] == {"t_chilled_node"}
    slave.raw.freeInstance()
