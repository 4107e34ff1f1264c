"""A simulated sound machine, whose operation changes in mid-season. It is a characteristic
equation with an exact energy balance, so any finding is a false alarm."""

import numpy as np
import pandas as pd
import pytest

from calibration import Periods
from calibration.monitoring.procedure import monitor_periods

pytestmark = pytest.mark.slow

DAY = np.repeat(np.arange(120), 4)
FLOWS = {"m_hot": 16.0, "m_cooling": 50.0, "m_chilled": 24.0}


def switched(before, after):
    return np.where(DAY > 60, after, before)


def sound(load=None, **flows):
    """``load`` is in kW, and is met at 7 degC."""
    rng, count = np.random.default_rng(0), len(DAY)
    inlets = rng.normal([87, 27, 12.5], [2, 1.2, 0.7], (count, 3))
    table = pd.DataFrame(inlets, columns=["t_hot_in", "t_cooling_in", "t_chilled_in"])
    table = table.assign(**FLOWS | flows)
    cooling = 11 * (inlets @ [1, -2.3, 1.6]) * (table[list(FLOWS)] / FLOWS).prod(axis=1) ** 0.15
    if load is not None:
        cooling = load * rng.normal(1, 0.05, count)
        table["t_chilled_in"] = 7 + cooling / (4.195 * table["m_chilled"])
    heat = 1.25 * cooling + 50
    gains = {"hot": -heat / 4.2, "cooling": (heat + cooling) / 4.18, "chilled": -cooling / 4.195}
    for circuit, gain in gains.items():
        table[f"t_{circuit}_out"] = table[f"t_{circuit}_in"] + gain / table[f"m_{circuit}"]
    for name in table:
        table[name] += rng.normal(0, 0.003 * table[name] if name in FLOWS else 0.03, count)
    times = pd.date_range("2025-05-01", periods=count, freq="6h")
    return Periods(table.assign(time=times))


@pytest.mark.parametrize("name", ["m_hot", "m_cooling"])
def test_a_pump_that_is_switched_is_no_fault(name):
    periods = sound(**{name: FLOWS[name] * switched(1, 0.55)})
    assert monitor_periods(periods).findings == ()


def test_a_load_that_falls_to_half_is_no_fault():
    assert monitor_periods(sound(load=switched(330, 150))).findings == ()
