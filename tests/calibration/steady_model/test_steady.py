"""All data here are simulated: these tests show that the code works, not that a model is right."""

import numpy as np
import pandas as pd
import pytest

from calibration import Method, Periods, Sensor, calibrate_steady, validate
from calibration.measurements.sampling import spread_out
from calibration.steady_model import procedure, remarks, scores
from chiller_models import CYCLES, InputError, intervals, simulate
from chiller_models.cycles import shaping
from testbeds import campaigns, trust
from testbeds.campaigns import FLOWS, HEAT_RATES, TEMPERATURES
from testbeds.machines import INLETS, machine
from testbeds.stress import imbalance

QUICK = Method(terms=(), cross_validate=False)


def readings(chiller, count=24, seed=0):
    rng = np.random.default_rng(seed)
    truth = campaigns.true_readings(chiller, campaigns.operating_points(chiller, rng, count))
    truth = truth[truth["status"] == 0]
    return truth, campaigns.measured(truth, rng)


def test_known_parameters_are_recovered_where_internal_sensors_identify_them(chiller):
    names = ["ua_generator", "ua_absorber", "ua_condenser", "ua_evaporator", "m_solution"]
    true = {
        name: f * chiller.parameters[name]
        for name, f in zip(names, (1.4, 0.7, 1.5, 0.8, 0.75), strict=True)
    }
    true["solution_exchanger_effectiveness"] = 0.72
    truth, _ = readings(chiller.with_parameters(**true))
    sensors = [*TEMPERATURES, "t_evaporator", "t_condenser", "t_absorber_out", "t_generator_out"]
    exact = dict.fromkeys(sensors, Sensor(0.01)) | dict.fromkeys(FLOWS, Sensor(relative=0.001))
    table = truth[sensors + FLOWS]
    result = calibrate_steady(Periods(table, 0 * table, exact), QUICK)
    assert result.parameters["value"].to_dict() == pytest.approx(true, rel=0.02)
    assert set(result.parameters["set_by"]) == {"data"}


def test_from_outside_the_intervals_hold_the_truth_and_admit_what_the_prior_set(chiller):
    result = calibrate_steady(Periods(readings(chiller)[1]), QUICK)
    table = result.parameters
    assert all(row.low < chiller.parameters[row.Index] < row.high for row in table.itertuples())
    assert (table["set_by"] != "data").any()
    assert table["trades_off_against"].str.len().max() > 0
    assert "further operating point" in result.advice[0]
    assert "further sensor" in result.advice[1]


def test_reconciled_values_close_the_balances_and_come_nearer_the_truth(chiller):
    truth, table = readings(chiller)
    periods = Periods(table)
    reconciled = calibrate_steady(periods, QUICK).validation.reconciled
    assert imbalance(reconciled).abs().max() < 1e-6 * 100e3
    np.testing.assert_allclose(
        Periods(reconciled[TEMPERATURES + FLOWS]).raw[HEAT_RATES], reconciled[HEAT_RATES], rtol=1e-7
    )
    assert (
        (reconciled - truth)[HEAT_RATES].std() < 0.7 * (periods.raw - truth)[HEAT_RATES].std()
    ).all()


@pytest.mark.parametrize("missing", ["t_chilled_in", "t_hot_out", "m_chilled", "t_cooling_out"])
def test_a_heat_rate_may_stand_in_for_any_sensor_of_its_circuit(chiller, missing):
    truth, _ = readings(chiller, 8)
    table = truth[[*TEMPERATURES, *FLOWS, *HEAT_RATES, "q_rejected"]].drop(columns=missing)
    result = calibrate_steady(Periods(table), QUICK)
    np.testing.assert_allclose(result.validation.reconciled[missing], truth[missing], rtol=0.01)


@pytest.mark.parametrize("cycle", CYCLES)
def test_every_model_calibrates_from_external_data(cycle):
    chiller = machine(cycle)
    truth, table = readings(chiller, 14)
    result = calibrate_steady(
        Periods(table, fluids=chiller.fluids), Method(cycle, terms=(), cross_validate=False)
    )
    assert result.validation.screening.suspect_sensors == []
    np.testing.assert_allclose(
        simulate(result.chiller, truth)[HEAT_RATES], truth[HEAT_RATES], rtol=0.06
    )


def test_periods_at_a_logged_set_point_do_not_pass_for_full_load(chiller):
    rng = np.random.default_rng(0)
    points = campaigns.operating_points(chiller, rng, 30).assign(t_chilled_set=9.5)
    truth = campaigns.true_readings(chiller, points)
    periods = Periods(campaigns.measured(truth, rng, noise=0.5).assign(t_chilled_set=9.5))
    assert 5 < periods.throttled.sum() < 25
    predicted = simulate(calibrate_steady(periods, QUICK).chiller, points)
    np.testing.assert_allclose(predicted["q_available"], truth["q_available"], rtol=0.05)


def test_the_evidence_shrinks_a_correction_that_is_not_needed_and_frees_one_that_is():
    def bend(shape):
        table = trust.catalogue(0, shape)[1]
        fitted = calibrate_steady(Periods(table), Method(cross_validate=False)).chiller
        return np.ptp([fitted.parameters[p.name] for p in shaping.CURVE])

    assert bend("capped") > 2 * bend("straight")


@pytest.mark.slow
def test_a_small_campaign_of_campaigns():
    sound = [campaigns.campaign(seed) for seed in range(8)]
    assert sum(bool(result.suspects) for result in sound) <= 1
    assert 0.88 < np.mean([result.covered for result in sound]) < 0.995
    offsets = [campaigns.campaign(seed, "offset") for seed in range(5)]
    flows = [campaigns.campaign(seed, "flow") for seed in range(5)]
    assert sum(result.faulty in result.suspects for result in offsets + flows) >= 9
    assert np.median([result.reconciled_error for result in offsets]) < 0.03


def test_sensors_that_cannot_be_told_apart_are_named_together(chiller):
    table = readings(chiller, 60)[1]
    table["t_hot_out"] += 2.0
    screening = validate(Periods(table)).screening
    assert {"t_hot_in", "t_hot_out"} <= set(screening.suspect_sensors)
    assert not {"m_cooling", "m_chilled"} & set(screening.suspect_sensors)


def test_a_calibrated_chiller_singles_the_sensor_out_even_without_a_balance(chiller):
    known = calibrate_steady(Periods(readings(chiller, 40)[1]), QUICK).chiller
    table = readings(chiller, 20, seed=1)[1].drop(columns="t_cooling_out")
    assert validate(Periods(table), known).screening.suspect_sensors == []
    table["t_chilled_out"] += 1.0
    screening = validate(Periods(table), known).screening
    assert screening.suspect_sensors == ["t_chilled_out"]
    assert screening.corrections["t_chilled_out"] == pytest.approx(1.0, abs=0.2)
    with pytest.raises(InputError, match="nothing to check the data against"):
        validate(Periods(table))


def test_bad_periods_are_reported_and_do_not_end_the_run(chiller):
    truth, table = readings(chiller, 40)
    labels = table.index[[3, 7, 11, 15, 19]]
    table.loc[labels[0], "t_cooling_out"] += 2.0
    table.loc[labels[1], "m_hot"] = np.nan
    table.loc[labels[2], "m_chilled"] = 0.0
    table.loc[labels[3], ["t_hot_in", "t_hot_out"]] -= 55.0
    # It closes the balance, but at this drive the machine could not have done it.
    table.loc[labels[4], ["t_hot_in", "t_hot_out"]] -= 12.0
    result = calibrate_steady(Periods(table), QUICK)
    reasons = result.validation.screening.left_out
    expected = ["energy balance", "missing", "is off", "envelope", "neighbours"]
    assert set(reasons) == set(labels)
    assert all(words in reasons[label] for label, words in zip(labels, expected, strict=True))
    np.testing.assert_allclose(
        simulate(result.chiller, truth)[HEAT_RATES], truth[HEAT_RATES], rtol=0.04
    )


@pytest.mark.parametrize("estimator", ["fair", "cauchy", "welsch"])
def test_calibration_runs_on_each_robust_estimator(chiller, estimator):
    truth, table = readings(chiller, 12)
    result = calibrate_steady(
        Periods(table), Method(terms=(), estimator=estimator, cross_validate=False)
    )
    np.testing.assert_allclose(
        simulate(result.chiller, truth)[HEAT_RATES], truth[HEAT_RATES], rtol=0.04
    )


def test_the_unreconciled_fit_leaves_the_inlets_as_they_were(chiller):
    table = readings(chiller, 12)[1]
    result = calibrate_steady(
        Periods(table), Method(terms=(), reconcile=False, cross_validate=False)
    )
    np.testing.assert_allclose(result.validation.reconciled[INLETS], table[INLETS], atol=1e-3)


@pytest.mark.parametrize("shape", ["collapsing", "flat"])
def test_a_map_that_the_cycle_cannot_follow_is_predicted_better_than_by_a_plane(shape):
    result = calibrate_steady(Periods(campaigns.catalogue(shape, *campaigns.GRIDS[27])))
    errors = result.scores["cv_rmse"].unstack()[HEAT_RATES]
    assert (errors.loc[procedure.CHOSEN] <= errors.loc[procedure.REGRESSION]).all()
    assert list(errors.index.sort_values()) == sorted(
        [
            procedure.CHOSEN,
            procedure.REGRESSION,
            procedure.UNRECONCILED,
            procedure.CHARACTERISTIC_EQUATION,
        ]
    )


def test_intervals_widen_outside_the_data(chiller):
    known = calibrate_steady(Periods(readings(chiller)[1]), QUICK).chiller
    points = campaigns.inputs(chiller, t_hot_in=[86, 86], m_hot=[2.3, 0.5], t_chilled_in=14)
    limits = intervals(known, points)
    inside, outside = limits["q_evaporator_high"] / limits["q_evaporator_low"] - 1
    assert 0 < 1.5 * inside < outside
    with pytest.raises(InputError, match="not calibrated"):
        intervals(chiller, points)


def test_the_metrics_by_hand(chiller):
    periods = Periods(
        readings(chiller, 6)[0][[*INLETS, *HEAT_RATES]].iloc[:2].assign(q_evaporator=[80e3, 120e3])
    )
    predicted = periods.raw[HEAT_RATES].to_numpy() + np.array([[3e3, 0], [4e3, 0]])
    expected = {"cv_rmse": 12.5**0.5, "nmbe": 3.5, "nrmsd": 12.5**0.5 / 0.4}
    assert scores.metrics(predicted, periods).loc["q_evaporator"].to_dict() == pytest.approx(
        expected
    )


def test_a_subset_of_many_periods_keeps_their_range(chiller):
    periods = Periods(readings(chiller, 3000)[1])
    subset = spread_out(periods, 100)
    assert len(subset) == 100
    assert (np.ptp(subset.inputs[:, :6], axis=0) == np.ptp(periods.inputs[:, :6], axis=0)).all()


@pytest.mark.slow
@pytest.mark.parametrize("fault", ["offset", "flow"])
def test_a_shape_that_the_cycle_cannot_follow_does_not_clear_the_faulty_sensor(fault):
    results = [
        campaigns.campaign(seed, fault, flows_vary=False, noise=0.3, foreign=True)
        for seed in range(3)
    ]
    assert all(result.faulty in result.suspects for result in results)
    assert np.mean([result.covered for result in results]) > 0.6


def test_glycol_below_zero_gets_the_remedy():
    chiller = machine("single-effect-nh3-h2o")
    table = campaigns.true_readings(
        chiller, campaigns.inputs(chiller, t_hot_in=[110, 115], t_chilled_in=-3)
    )
    with pytest.raises(InputError, match=r"water freezes at 0 degC. Name the chilled fluid"):
        calibrate_steady(Periods(table[TEMPERATURES + FLOWS]))
    with pytest.raises(
        InputError, match=r"t_chilled_in is about -3 degC.*try: single-effect-nh3-h2o"
    ):
        calibrate_steady(Periods(table[TEMPERATURES + FLOWS], fluids=chiller.fluids))


def test_a_rival_that_wins_is_named():
    errors = {"ours": [3.0, 2.0, 4.0], "plane": [2.0, 2.5, 4.01]}
    table = pd.concat(
        {k: pd.DataFrame({"cv_rmse": v}, scores.QUANTITIES) for k, v in errors.items()}
    )
    (note,) = remarks.on_rivals(table, "ours")
    assert "cooling, the chosen model (3.0 %) loses to a rival, the plane (2.0 %)" in note
