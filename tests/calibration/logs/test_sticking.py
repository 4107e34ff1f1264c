"""A coarse sensor that sticks, in simulated logs."""

import numpy as np
import pytest

from calibration.logs.glitches import STUCK, without_glitches
from calibration.measurements.periods import heat_and_flows
from chillertwin import load_plant
from testbeds.logs import SENSORS, simulated_log, with_units

THERMOMETERS = SENSORS[:6]


def coarse(seed, digit=0.1, scale=0.3, **kind):
    table = simulated_log(seed, hours=36, step=120, scale=scale, **kind).table
    return table.assign(**(table[THERMOMETERS] / digit).round() * digit)


def sticking(table, name, start, stop=None):
    table = table.copy()
    table.loc[start:stop, name] = table[name][start]
    return table


def stuck_findings(table):
    cleaned, _ = without_glitches(table, SENSORS, heat_and_flows(table, {}))
    return cleaned.table, [finding for finding in cleaned.findings if finding.kind == STUCK]


@pytest.mark.parametrize("name", THERMOMETERS)
@pytest.mark.parametrize(("digit", "stop"), [(0.1, None), (0.5, 900)])
def test_it_is_named_with_the_time_and_the_rest_is_kept(name, digit, stop):
    table = sticking(coarse(1, digit), name, 500, stop)
    cleaned, (finding,) = stuck_findings(table)
    assert finding.suspects == (name,)
    assert finding.since == table["time"][500].date()
    blank = cleaned[name].isna()
    assert not blank[:380].any() and not blank[(stop or len(table)) + 120 :].any()
    assert not cleaned.drop(columns=name).isna().any(axis=None)
    assert blank[500:stop].mean() > 0.7


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("fault", [{}, {"m_cooling": 1.15}, {"t_hot_out": 1.02}])
def test_sound_or_biased_sensors_that_stand_still_are_not(seed, fault):
    table = coarse(seed, [0.1, 0.5][seed % 2], scale=0.1 * (seed % 3), lag=300 * (1 + seed // 3))
    assert (
        stuck_findings(table.assign(**{n: table[n] * gain for n, gain in fault.items()}))[1] == []
    )


def test_a_cooling_outlet_that_is_stuck_throughout_is_done_without(tmp_path):
    with_units(sticking(coarse(1), "t_cooling_out", 0)).to_csv(tmp_path / "log.csv", index=False)
    plant = load_plant(tmp_path / "log.csv")
    assert "t_cooling_out" not in plant.periods.values and len(plant.periods) > 7
    assert np.isfinite(plant.periods.raw["q_evaporator"]).all()
