from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from chiller_models import InputError, Status, simulate
from chiller_models.simulation import input_matrix
from chiller_models.variables import ENERGY_FLOWS
from testbeds.machines import INLETS, inputs


def at(chiller, **changes):
    return simulate(chiller, inputs(chiller, **changes)).iloc[0]


@given(st.floats(7.5, 11.999))
def test_it_holds_a_set_point_within_its_capacity(chiller, set_point):
    full, row = at(chiller), at(chiller, t_chilled_set=set_point)
    assert row["t_chilled_out"] == pytest.approx(set_point, abs=1e-5)
    assert row["status"] == 0
    assert row["q_available"] == pytest.approx(full["q_evaporator"])


def test_throttling_is_a_three_way_valve(chiller):
    throttled = at(chiller, t_chilled_set=9.0)
    through = at(chiller, m_hot=throttled["hot_valve"] * chiller.nominal.m_hot)
    assert through["q_evaporator"] == pytest.approx(throttled["q_evaporator"], rel=1e-6)
    assert through["q_generator"] == pytest.approx(throttled["q_generator"], rel=1e-6)


def test_an_overload_gives_full_capacity(chiller):
    assert at(chiller, t_chilled_set=4.0)["q_evaporator"] == pytest.approx(
        at(chiller)["q_evaporator"]
    )


@pytest.mark.parametrize(
    ("changes", "flag"),
    [
        ({"enable": 0}, Status.OFF),
        ({"m_hot": 0}, Status.LOW_FLOW),
        ({"m_cooling": 0}, Status.LOW_FLOW),
        ({"m_chilled": 0}, Status.LOW_FLOW),
        ({"t_hot_in": 40}, Status.WEAK_DRIVE),
        ({"t_cooling_in": 60}, Status.OUTSIDE_MODEL),
        ({"t_chilled_in": 2}, Status.FREEZE_PROTECTION),
        ({"t_chilled_set": 13}, 0),
        (dict.fromkeys([*INLETS, "t_chilled_set", "t_ambient", "enable"], 0), Status.LOW_FLOW),
    ],
)
def test_a_machine_that_cannot_cool_passes_its_water_through(chiller, changes, flag):
    row, given = at(chiller, **changes), inputs(chiller, **changes).iloc[0]
    assert (row[list(ENERGY_FLOWS)] == 0).all()
    assert int(row["status"]) & flag == flag
    assert all(row[f"t_{c}_out"] == given[f"t_{c}_in"] for c in ("hot", "cooling", "chilled"))


def test_it_throttles_before_anything_freezes(chiller):
    row = at(chiller, t_chilled_in=5, t_cooling_in=22)
    assert row["status"] == Status.FREEZE_PROTECTION
    assert row["t_chilled_out"] > 3 - 1e-5
    assert row["t_evaporator"] > 0.49
    assert row["q_evaporator"] > 0


def test_it_throttles_before_the_solution_crystallises(chiller):
    row = at(chiller, t_hot_in=129, t_cooling_in=36, m_hot=10, m_chilled=15)
    assert row["status"] == Status.CRYSTALLISATION
    assert row["crystallisation_margin"] == pytest.approx(0.005, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "start", "end"),
    [
        ("t_hot_in", 90, 20),
        ("t_cooling_in", 30, 70),
        ("t_chilled_in", 12, -5),
        ("t_chilled_set", 5, 13),
        ("m_hot", 2.5, 0),
        ("m_cooling", 10, 0),
        ("m_chilled", 4.8, 0),
    ],
)
def test_heat_rates_go_to_zero_without_a_jump(chiller, name, start, end):
    results = simulate(chiller, inputs(chiller, **{name: np.linspace(start, end, 8000)}))
    assert results["q_evaporator"].iloc[-1] == 0
    steps = results[["q_evaporator", "q_generator"]].diff().abs()
    assert steps.max().max() < 0.002 * chiller.nominal.q_evaporator


def test_status_flags_operation_outside_the_calibrated_range(chiller):
    point = {name: (getattr(chiller.nominal, name),) * 2 for name in INLETS}
    known = replace(chiller, calibrated_range=point)
    results = simulate(known, inputs(known, t_hot_in=[90.5, 88, 90], m_hot=[2.5, 2.5, 2.0]))
    assert results["status"].tolist() == [0, Status.OUTSIDE_CALIBRATION, Status.OUTSIDE_CALIBRATION]


@pytest.mark.parametrize("model", ["steady", "dynamic"])
@pytest.mark.parametrize("bad", [np.nan, np.inf, -1e300])
def test_the_runtime_survives_a_hosts_bad_input_and_says_so(chiller, model, bad):
    instance, sound = chiller.instance(model), input_matrix(inputs(chiller), chiller)[0]
    names = [variable.name for variable in instance.outputs]
    for column in range(6):
        instance.set_inputs(np.where(np.arange(9) == column, bad, sound))
        instance.advance(60)
        outputs = pd.Series(instance.read(), names)
        assert np.isfinite(outputs).all()
        assert int(outputs["status"]) & Status.BAD_INPUT
    instance.set_inputs(sound)
    instance.advance(1e4)
    assert instance.read()[names.index("q_evaporator")] == pytest.approx(
        at(chiller)["q_evaporator"], rel=1e-3
    )


def test_a_table_with_a_bad_value_is_refused_with_its_place(chiller):
    with pytest.raises(InputError, match="row 2, m_hot is -1"):
        simulate(chiller, inputs(chiller, m_hot=[1, -1]))
    with pytest.raises(InputError, match="lack m_cooling"):
        simulate(chiller, inputs(chiller).drop(columns="m_cooling"))
    with pytest.raises(InputError, match="row 3, the time"):
        simulate(chiller, inputs(chiller, time=[0, 60, 30]), "dynamic")


def test_a_volume_flow_stands_in_for_a_mass_flow(chiller):
    table = inputs(chiller).drop(columns="m_hot").assign(v_hot=2.5 / 965.3)  # steam tables, 90 degC
    assert simulate(chiller, table)["q_generator"][0] == pytest.approx(
        at(chiller)["q_generator"], rel=1e-4
    )
