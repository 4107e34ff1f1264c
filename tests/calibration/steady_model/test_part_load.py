"""Throttled plants, nameplates and verdicts. The plants are simulated, with foreign equations."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from calibration import Method, Periods, calibrate_steady
from calibration.diagnosis.throttling import find_throttling
from chiller_models import Verdict, intervals, simulate
from testbeds import campaigns, foreign, trust
from testbeds.campaigns import HEAT_RATES, measured
from testbeds.machines import INLETS, machine

QUICK = Method(cross_validate=False)
PLANT = foreign.machine(0, "saturating")
RATED = PLANT.points([0.0], 0.0, 0.0)


def finding(result, kind):
    return next(each for each in result.findings if each.kind == kind)


def log_of(truth, seed=0):
    return trust.as_log(measured(truth, np.random.default_rng(seed), noise=0.3))


def at_loads(least, most, count=40):
    """True readings at shares of the capacity between these two, under a moving set point."""
    rng = np.random.default_rng(0)
    points = foreign.usual_points(PLANT, rng, count)
    fall = points["t_chilled_in"] - PLANT.run(points)["t_chilled_out"]
    wanted = points["t_chilled_in"] - fall * rng.uniform(least, most, count)
    return PLANT.run(points, wanted).assign(t_chilled_set=wanted)


def capacity_at_rating(chiller):
    return simulate(chiller, RATED)["q_evaporator"][0] / PLANT.rating.q_evaporator


@pytest.mark.parametrize("seed", range(20))
def test_a_log_at_full_load_is_not_taken_for_throttled(seed):
    plant = foreign.machine(seed)
    truth = plant.run(foreign.usual_points(plant, np.random.default_rng(seed), 30))
    found = find_throttling(Periods(log_of(truth, seed)), 1.2)
    assert found.periods.throttled.mean() <= 0.1
    assert found.set_points == ()


@pytest.mark.parametrize("set_point", foreign.SET_POINTS)
def test_a_period_well_below_capacity_seldom_passes_for_full_load(set_point):
    passed = []
    for seed in range(15):
        _, truth, table = trust.throttled_log(seed, set_point)
        low = (truth["q_evaporator"] < 0.85 * truth["q_available"]).to_numpy()
        passed += list(~find_throttling(Periods(table), 1.2).periods.throttled[low])
    assert np.mean(passed) < 0.02


@pytest.mark.parametrize("is_logged", [False, True])
def test_a_plant_that_never_saw_full_load_says_so_and_its_band_holds_the_truth(is_logged):
    truth = at_loads(0.45, 0.85)
    table = log_of(truth).join(truth[["t_chilled_set"] * is_logged])
    result = calibrate_steady(Periods(table), Method())
    said = finding(result, "capacity not shown")
    assert said.figures["at_least"] == pytest.approx(truth["q_evaporator"].max(), rel=0.04)
    assert result.verdict == result.chiller.verdict == Verdict.LIMITED
    assert trust.judged(result.chiller, PLANT.run(truth[INLETS])).covered == 1
    assert result.scores["cv_rmse"].unstack()["q_evaporator"].isna().all()
    assert "says nothing of the capacity" in finding(result, "held-out error")


def test_with_its_nameplate_that_plant_is_within_5_percent():
    result = calibrate_steady(
        Periods(log_of(at_loads(0.45, 0.85))), replace(QUICK, nominal=PLANT.rating)
    )
    assert capacity_at_rating(result.chiller) == pytest.approx(1, abs=0.05)
    assert "hardly test" in finding(result, "nameplate")


@pytest.mark.parametrize("levels", [[7.0], [6.0, 8.0]])
def test_a_set_point_is_inferred_and_the_saturated_periods_give_the_capacity(levels):
    rng = np.random.default_rng(1)
    points, wanted = foreign.usual_points(PLANT, rng, 60), rng.choice(levels, 60)
    fall = (points["t_chilled_in"] - PLANT.run(points)["t_chilled_out"]).median()
    truth = PLANT.run(points.assign(t_chilled_in=wanted + fall * rng.uniform(0.4, 1.6, 60)), wanted)
    result = calibrate_steady(Periods(log_of(truth)), QUICK)
    assert result.set_points == pytest.approx(levels, abs=0.15)
    assert trust.judged(result.chiller, PLANT.run(truth[INLETS])).error < 0.04


@pytest.mark.parametrize("column", ["load", "hot_valve"])
def test_a_part_load_table_gives_the_whole_machine(column):
    loads = np.array([1.0, 0.75, 0.5, 0.25])
    points = PLANT.points(0.0, np.array([0, -2.5, -5, -5]), 0.0)
    outlet = PLANT.run(RATED)["t_chilled_out"][0]
    points["t_chilled_in"] = outlet + loads * (PLANT.rating.t_chilled_in - outlet)
    truth = PLANT.run(points, outlet)
    table = truth[INLETS + HEAT_RATES].assign(**{column: loads})
    chiller = calibrate_steady(Periods(table), QUICK).chiller
    assert capacity_at_rating(chiller) == pytest.approx(1, abs=0.03)
    again = simulate(chiller, points.assign(t_chilled_set=outlet))
    np.testing.assert_allclose(
        again[HEAT_RATES], truth[HEAT_RATES], atol=0.03 * PLANT.rating.q_evaporator
    )


@pytest.mark.parametrize("throttled_heat", [lambda load: load, foreign.webpro_heat])
def test_the_part_load_cop_follows_other_ways_of_throttling(throttled_heat):
    plant = replace(PLANT, heat=lambda share, load, *_: share * throttled_heat(load))
    known = at_loads(0.2, 1.3, 80)
    truth = plant.run(known[INLETS], known["t_chilled_set"]).join(known["t_chilled_set"])
    table = log_of(truth).join(truth["t_chilled_set"])
    chiller = calibrate_steady(Periods(table[:50]), QUICK).chiller
    errors = simulate(chiller, truth[50:])["q_generator"] / truth["q_generator"][50:] - 1
    assert np.sqrt((errors**2).mean()) < 0.025


def test_data_at_full_load_overrule_a_nameplate():
    truth = PLANT.run(foreign.usual_points(PLANT, np.random.default_rng(0), 30))
    heats = {name: getattr(PLANT.rating, name) / 0.7 for name in HEAT_RATES}
    result = calibrate_steady(
        Periods(log_of(truth)), replace(QUICK, nominal=replace(PLANT.rating, **heats))
    )
    said = finding(result, "nameplate")
    assert said.figures["low"] < 0.7 < said.figures["high"] < 0.8
    assert said.startswith("It delivers 7")


def test_sound_data_are_good_and_the_band_widens_with_the_distance_from_them():
    truth = PLANT.run(foreign.usual_points(PLANT, np.random.default_rng(0), 30))
    result = calibrate_steady(Periods(log_of(truth)), Method())
    assert (result.verdict, result.chiller.cautions) == (Verdict.GOOD, ())
    points = PLANT.points([-3.0, 8.0, 13.0, 20.0], -1.5, 0.5)
    limits = intervals(result.chiller, points)
    assert (limits["q_available_high"] / limits["q_available_low"]).is_monotonic_increasing
    assert trust.judged(result.chiller, PLANT.run(points)).covered == 1


def test_cooling_that_falls_with_a_hotter_drive_at_a_cop_of_one_is_unusable():
    odd = replace(PLANT, share=lambda hot, *_: 1 - 0.03 * hot)
    odd = replace(
        odd, heat=lambda share, *_: share * odd.rating.q_evaporator / odd.rating.q_generator
    )
    truth = odd.run(foreign.usual_points(odd, np.random.default_rng(0), 30))
    result = calibrate_steady(Periods(log_of(truth)), QUICK)
    critical = {each.kind for each in result.findings if each.severity == "critical"}
    assert critical == {"impossible trend", "impossible COP"}
    assert result.chiller.verdict == Verdict.UNUSABLE


def test_one_operating_point_is_limited_however_often_it_was_measured():
    truth = PLANT.run(pd.concat([RATED] * 12, ignore_index=True))
    result = calibrate_steady(Periods(log_of(truth).assign(hot_valve=1.0)), QUICK)
    assert finding(result, "narrow range").suspects == ("t_hot_in", "t_cooling_in")
    assert result.verdict == Verdict.LIMITED


def test_a_cop_that_only_a_double_effect_can_have_tries_that_cycle():
    double, rng = machine("double-effect-libr-series"), np.random.default_rng(0)
    truth = campaigns.true_readings(double, campaigns.operating_points(double, rng, 10))
    result = calibrate_steady(Periods(measured(truth, rng, 0.3)), QUICK)
    assert result.chiller.cycle.startswith("double-effect")
    assert "Only a double effect" in finding(result, "chosen model")
