"""A coarse sensor that sticks, in simulated logs."""

import numpy as np
import pytest

from calibration.logs.glitches import without_glitches
from calibration.measurements.periods import heat_and_flows
from chillertwin import load_plant
from testbeds.logs import SENSORS, with_units
from testbeds.stuck_sensors import THERMOMETERS, coarse, held, sticking, stuck_findings


@pytest.mark.parametrize("name", THERMOMETERS)
@pytest.mark.parametrize(("digit", "stop"), [(0.1, None), (0.2, 900)])
def test_it_is_named_with_the_time_and_the_rest_is_kept(name, digit, stop):
    table = sticking(coarse(1, digit), name, 500, stop)
    cleaned, (finding,) = stuck_findings(table)
    assert finding.suspects == (name,)
    assert finding.since == table["time"][500].date()
    blank = cleaned[name].isna()
    assert not blank[:380].any() and not blank[(stop or len(table)) + 120 :].any()
    assert not cleaned.drop(columns=name).isna().any(axis=None)
    assert blank[500:stop].mean() > 0.7


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("fault", [{}, {"m_cooling": 1.15}, {"t_hot_out": 1.02}])
def test_sound_or_biased_sensors_that_stand_still_are_not(seed, fault):
    table = coarse(
        seed, [0.1, 0.5][seed % 2], scale=0.1 * (seed % 3), lag=300 * (1 + seed // 3 % 3)
    )
    assert (
        stuck_findings(table.assign(**{n: table[n] * gain for n, gain in fault.items()}))[1] == []
    )


@pytest.mark.parametrize("seed", range(4))
def test_among_readings_that_are_held_only_the_stuck_one_is_named(seed):
    table, bands = held(coarse(seed, 0.01, lag=600))
    assert stuck_findings(table, bands)[1] == []
    (finding,) = stuck_findings(sticking(table, "t_cooling_in", 500), bands)[1]
    assert finding.suspects == ("t_cooling_in",)


def test_an_outlet_that_sticks_above_its_inlet_is_no_stop():
    sound = coarse(1, lag=600)
    table = sticking(sound, "t_hot_out", 500, 900)
    assert (table["t_hot_out"] > table["t_hot_in"])[500:900].mean() > 0.7
    cleaned, off = without_glitches(table, SENSORS, heat_and_flows(table, {}))
    assert [finding.suspects for finding in cleaned.findings] == [("t_hot_out",)]
    assert off[sound["m_hot"] > 1].mean() < 0.02


def test_a_cooling_outlet_that_is_stuck_throughout_is_done_without(tmp_path):
    with_units(sticking(coarse(1), "t_cooling_out", 0)).to_csv(tmp_path / "log.csv", index=False)
    plant = load_plant(tmp_path / "log.csv")
    assert "t_cooling_out" not in plant.periods.values and len(plant.periods) > 7
    assert np.isfinite(plant.periods.raw["q_evaporator"]).all()
