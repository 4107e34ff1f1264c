"""All logs here are simulated."""

import numpy as np
import pytest

import chillertwin
from calibration import calibrate_dynamic
from calibration.dynamic_model.transients import find_transients
from chiller_models import simulate
from chillertwin.tables.writing import to_csv, units_of
from testbeds import rig

CAPACITIES = [f"capacity_{name}" for name in rig.CIRCUITS]
OUTLETS = [f"t_{name}_out" for name in rig.CIRCUITS]


def own_log(chiller, days=1):
    table = rig.schedule(days, seed=3)
    outlets = simulate(chiller, table, "dynamic")[OUTLETS]
    return table.join(outlets + np.random.default_rng(0).normal(0, 0.05, outlets.shape))


def test_known_capacities_and_the_standby_loss_are_recovered(chiller):
    true = {
        "capacity_hot": 3.5e6,
        "capacity_cooling": 5e6,
        "capacity_chilled": 0.8e6,
        "ua_standby_hot": 30.0,
    }
    log = own_log(chiller.with_parameters(**true), days=2)
    log["t_hot_out"] += 1.0
    result = calibrate_dynamic(chiller, log, {"t_hot_out": 1.0})
    table = result.parameters.loc[list(true)]
    assert table["value"].to_dict() == pytest.approx(true, rel=0.05)
    assert ((table["low"] < table["value"]) & (table["high"] < 1.2 * table["value"])).all()
    assert (result.errors["dynamic"] < result.errors["steady"] / 4).all()
    assert set(true) <= set(result.chiller.uncertainty.parameters)


@pytest.mark.parametrize("log", [None, "steady"])
def test_without_a_transient_the_capacities_are_called_estimates(chiller, log):
    if log:
        flat = own_log(chiller).iloc[[250] * 600].assign(time=60.0 * np.arange(600))
        log = flat + np.random.default_rng(0).normal(
            0, 0.1, flat.shape
        ) * flat.columns.str.startswith("t_")
    result = calibrate_dynamic(chiller, log, dry_mass=2000, water_content=500)
    assert result.parameters is None
    assert "estimates from the machine's masses" in result.chiller.provenance["dynamic"]
    assert sum(result.chiller.parameters[name] for name in CAPACITIES) == pytest.approx(
        2000 * 480 + 500 * 4190
    )


def another_day(tmp_path, days, settles):
    """The steady and the dynamic model's errors on a day that the calibration has not seen."""
    log, _ = rig.run(rig.schedule(days, seed=1, settles=settles))
    (tmp_path / "log.csv").write_bytes(to_csv(log, units_of()))
    outcome = chillertwin.calibrate(tmp_path / "log.csv", tmp_path)
    table = rig.schedule(1, seed=2)
    _, truth = rig.run(table)
    steady = simulate(outcome.chiller, table)
    dynamic = simulate(outcome.chiller, table, "dynamic", truth.iloc[0].tolist())
    return (
        outcome,
        rig.outlet_errors(steady, table, truth),
        rig.outlet_errors(dynamic, table, truth),
    )


@pytest.mark.parametrize("days", [1, pytest.param(7, marks=pytest.mark.slow)])
def test_a_plant_of_higher_order_is_predicted_on_another_day(tmp_path, days):
    outcome, steady, dynamic = another_day(tmp_path, days, settles=True)
    assert outcome.summary["suspect_sensors"] == []
    assert (dynamic < 0.25).all()
    assert (dynamic < steady / 2).all()


@pytest.mark.slow
def test_a_log_that_never_settles_has_both_parts_fitted_together(tmp_path):
    outcome, steady, dynamic = another_day(tmp_path, 1, settles=False)
    assert "together" in outcome.chiller.provenance["dynamic"]
    assert (dynamic < steady / 2).all()


def with_a_heat_meter(log):
    """In place of the chilled flow meter. Water takes 4.195 kJ/(kg K) at 10 degC."""
    heat = 4195 * log["m_chilled"] * (log["t_chilled_in"] - log["t_chilled_out"])
    return log.drop(columns="m_chilled").assign(q_evaporator=heat)


def test_a_flow_from_a_heat_meter_does_not_give_the_outlet_away(chiller):
    """A model cannot know a thermometer's noise, so it cannot score better than that."""
    log = own_log(chiller)
    log = with_a_heat_meter(log.assign(m_chilled=chiller.nominal.m_chilled))
    log["t_chilled_out"] += np.random.default_rng(1).normal(0, 0.3, len(log))
    data = find_transients(log, chiller, {}, len(log))
    assert data.revealed == ()
    assert len(set(data.inputs[:, 5]) - {0.0}) == 1
    assert calibrate_dynamic(chiller, log).errors.loc["t_chilled_out", "dynamic"] > 0.27


def test_an_outlet_that_a_varying_flow_rests_on_is_not_scored(chiller):
    log = own_log(chiller)
    log["m_chilled"] *= 1 - 0.3 * (log.index // 300 % 2)
    result = calibrate_dynamic(chiller, with_a_heat_meter(log))
    assert result.errors["dynamic"].isna().tolist() == [False, False, True]
    assert [f.suspects for f in result.findings if f.kind == "unscored outlet"] == [
        ("t_chilled_out",)
    ]
