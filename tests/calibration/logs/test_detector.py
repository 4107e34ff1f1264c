"""The detector on simulated logs, whose settled and transient rows are known by construction."""

import numpy as np
import pandas as pd
import pytest

from calibration import Detector, Periods, Sensor, segment
from calibration.logs.detector import Signal, detect
from calibration.logs.glitches import is_off, spikes
from calibration.logs.segmentation import State
from calibration.logs.sticking import stuck
from calibration.measurements.periods import heat_and_flows
from testbeds.logs import NOISE, SENSORS, noise, simulated_log


def segmented(table, **thresholds):
    return segment(table, SENSORS, is_off(table, heat_and_flows(table, {})), Detector(**thresholds))


def level_log(count, seed=0, correlation=0.0):
    """One operating point throughout."""
    random, first = np.random.default_rng(seed), simulated_log(scale=0, hours=1).table.iloc[0]
    columns = {n: first[n] + s * noise(random, count, correlation) for n, s in NOISE.items()}
    times = pd.date_range("2025-06-01", periods=count, freq="min")
    return pd.DataFrame({"time": times, **columns}), first


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "kind",
    [{}, {"correlation": 0.8}, {"scale": 0}, {"scale": 2}, {"step": 10}, {"step": 300}],
    ids=str,
)
def test_it_accepts_no_transient_and_keeps_most_settled_time(kind, seed):
    log = simulated_log(seed, **kind)
    steady = segmented(log.table).states == State.STEADY
    assert log.transient.sum() > 50
    assert not (steady & (log.transient | log.off)).any()
    assert steady[log.settled].mean() >= 0.7


def test_the_drifting_case_of_the_thesis():
    """Martinez-Maradiaga (2013), figures 3-2 and 3-4: from 25 to 30 in 500 samples, with a
    standard deviation of 0.4. The single test finds one period, and the combined test 14."""
    values = np.linspace(25, 30, 500) + np.random.default_rng(0).normal(0, 0.4, 500)
    signal, breaks = [Signal(values, drift=0.3, noise=0.4)], np.zeros(500, bool)
    single = detect(signal, breaks, 30, split_drift=False).periods
    combined = detect(signal, breaks, 30, confidence=0.95).periods
    assert len(single) == 1
    assert values[slice(*single[0])].std() == pytest.approx(1.3, abs=0.2)
    assert 8 <= len(combined) <= 16
    assert np.mean([values[slice(*span)].std() for span in combined]) == pytest.approx(
        0.4, abs=0.05
    )


def test_a_log_that_keeps_swinging_has_no_period():
    table, _ = level_log(1500)
    swing = np.arange(1500) * 2 * np.pi
    table["t_hot_in"] += 4 * np.sin(swing / 90)
    table["t_hot_out"] += 3 * np.sin(swing / 90 - 0.5)
    assert segmented(table).values.empty


def test_no_period_spans_a_gap_but_a_lost_row_does_no_harm():
    table, _ = level_log(400)
    table.loc[[50, 90, 91], "t_hot_out"] = np.nan
    found = segmented(table.drop(index=range(200, 230)).reset_index(drop=True))
    assert len(found.rows) == 2
    assert found.rows[0, 1] <= 200 <= found.rows[1, 0]


def test_thresholds_that_are_given_replace_those_from_the_data():
    table, _ = level_log(300)
    assert segmented(table).noise["t_hot_in"] == pytest.approx(NOISE["t_hot_in"], rel=0.2)
    assert segmented(table, noise={"t_hot_in": 0.005}, temperature_drift=0.1).values.empty


@pytest.mark.parametrize("correlation", [0.0, 0.8])
def test_repeatability_is_the_scatter_of_the_means(correlation):
    scores = []
    for seed in range(12):
        table, true = level_log(400, seed, correlation)
        found = segmented(table)
        errors = found.values[SENSORS] - true[SENSORS].astype(float)
        scores.extend((errors / found.repeatability).to_numpy().ravel())
    assert np.std(scores) == pytest.approx(1.0, abs=0.25)


def test_accuracy_does_not_average_away():
    found = segmented(level_log(20_000)[0], split_drift=False)
    periods = Periods(found.values, found.repeatability, {"t_hot_in": Sensor(0.2)})
    assert found.repeatability["t_hot_in"].median() < 0.005
    assert np.median(periods.sigma("t_hot_in")) == pytest.approx(0.2, rel=0.001)


def test_coarse_sensors_are_steady_and_not_stuck():
    log = simulated_log(1)
    table = log.table.assign(**{n: (log.table[n] * 2).round() / 2 for n in SENSORS[:6]})
    found = segmented(table)
    assert found.resolutions["t_hot_in"] == 0.5
    assert (found.states == State.STEADY)[log.settled].mean() >= 0.7
    assert not any(stuck(table[name].to_numpy(), ~log.off, 60).any() for name in SENSORS)


def test_a_stuck_sensor_and_a_spike_are_found():
    values, running = level_log(600)[0]["t_hot_in"].round(2).to_numpy().copy(), np.ones(600, bool)
    values[100:160], values[300] = 70.0, 120.0
    assert np.flatnonzero(stuck(values, running, 60)).tolist() == list(range(100, 160))
    assert np.flatnonzero(spikes("t_hot_in", values, running)).tolist() == [300]


@pytest.mark.parametrize("pumps_run", [False, True])
def test_a_chiller_that_is_off_nearly_throughout(pumps_run):
    table, first = level_log(10_000)
    idle = table.index >= 150
    for name in SENSORS:
        if name.startswith("t_") or not pumps_run:
            table.loc[idle, name] += 21.0 * name.startswith("t_") - first[name]
    found = segmented(table)
    assert (found.states[idle] == State.OFF).all()
    assert (found.states[~idle] == State.STEADY).mean() > 0.8
