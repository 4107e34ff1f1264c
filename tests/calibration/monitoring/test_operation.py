"""A simulated machine that is none of ours: a characteristic equation with an exact energy
balance. Its operation changes, or it has a fault of a known size."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from calibration import Method, Periods, calibrate_steady
from calibration.measurements.completion import completed
from calibration.monitoring.procedure import changes_within, monitor_periods
from chiller_models.properties.fluids import fluid

pytestmark = pytest.mark.slow

DAY = np.repeat(np.arange(120), 4)
FLOWS = {"m_hot": 16.0, "m_cooling": 50.0, "m_chilled": 24.0}
START = pd.Timestamp("2025-05-01")


def switched(before, after, day=60):
    return np.where(day <= DAY, after, before)


def plant(load=None, share=1.0, days=DAY, **flows):
    """``load`` is in kW, and is met at 7 degC if it can be. ``share`` is that of the capacity."""
    rng, count = np.random.default_rng(0), len(days)
    inlets = rng.normal([87, 27, 12.5], [2, 1.2, 0.7], (count, 3))
    table = pd.DataFrame(inlets, columns=["t_hot_in", "t_cooling_in", "t_chilled_in"])
    table = table.assign(**FLOWS | flows)
    if load is not None:
        load = load * rng.normal(1, 0.05, count)
        table["t_chilled_in"] = 7 + load / (4.195 * table["m_chilled"])
    cooling = 11 * share * (table.iloc[:, :3] @ [1, -2.3, 1.6])
    cooling *= (table[list(FLOWS)] / FLOWS).prod(axis=1) ** 0.15
    cooling = cooling if load is None else np.minimum(cooling, load)
    heat = 1.25 * cooling + 50
    gains = {"hot": -heat / 4.2, "cooling": (heat + cooling) / 4.18, "chilled": -cooling / 4.195}
    for circuit, gain in gains.items():
        table[f"t_{circuit}_out"] = table[f"t_{circuit}_in"] + gain / table[f"m_{circuit}"]
    for name in table:
        table[name] += rng.normal(0, 0.003 * table[name] if name in FLOWS else 0.03, count)
    return Periods(
        table.assign(time=START + pd.to_timedelta(24 * days + 6 * (np.arange(count) % 4), "h"))
    )


def edited(periods, **columns):
    return replace(periods, values=periods.values.assign(**columns))


def the_finding(periods, **options):
    (found,) = monitor_periods(periods, **options).findings
    return found


def holds(finding, size):
    return finding.figures["low"] <= size <= finding.figures["high"]


@pytest.mark.parametrize("name", ["m_hot", "m_cooling"])
def test_a_pump_that_is_switched_is_no_fault(name):
    periods = plant(**{name: FLOWS[name] * switched(1, 0.55)})
    assert monitor_periods(periods).findings == ()


def test_a_load_that_falls_to_half_is_no_fault():
    assert monitor_periods(plant(load=switched(330, 150))).findings == ()


@pytest.mark.parametrize(
    ("loss", "first", "last"), [(0.25, 112, 120), (0.25, 61, 68), (0.45, 116, 120), (0.65, 90, 120)]
)
def test_a_sudden_loss_is_not_taken_for_throttling(loss, first, last):
    found = the_finding(plant(share=1 - loss * ((first <= DAY) & (last > DAY))))
    assert (found.kind, (found.since - START.date()).days) == ("degradation", first)
    assert holds(found, loss)


def test_a_step_stays_found_as_the_log_grows():
    periods = plant(share=switched(1, 0.84, 92))
    onsets = {the_finding(periods.take(end > DAY)).since for end in (96, 99, 101, 102, 105)}
    assert onsets == {(START + pd.Timedelta(days=92)).date()}


def test_a_set_point_that_is_no_longer_held_shows_a_loss():
    found = the_finding(edited(plant(330, switched(1, 0.45, 90)), t_chilled_set=7.0))
    assert abs((found.since - START.date()).days - 90) <= 2
    assert holds(found, 0.55)
    assert "goes by the loads it carried" in found


def test_a_slow_loss_over_three_summers():
    days = np.concatenate([DAY + 365 * year for year in range(3)])
    assert holds(the_finding(plant(share=1 - 0.09 * days / days[-1], days=days)), 0.09)


def test_a_gross_error_has_one_suspect_and_its_size():
    periods = plant()
    found = the_finding(edited(periods, m_hot=periods.values["m_hot"] * switched(1, 0.6)))
    assert found.suspects == ("m_hot",)
    assert found.figures["q_generator_error"] == pytest.approx(-0.4, abs=0.02)


def test_a_replaced_thermometer_is_not_blamed():
    periods = plant()
    wrong = periods.values["t_chilled_out"] + switched(0.6, 0)
    assert "may have been replaced" in the_finding(edited(periods, t_chilled_out=wrong))


def test_a_flow_that_was_set_to_close_the_balance_is_no_witness():
    table = plant().values.drop(columns="m_cooling")
    table["t_chilled_out"] += 0.6 * np.clip((DAY - 50) / 69, 0, 1)
    fluids = dict.fromkeys(("hot", "cooling", "chilled"), fluid("water"))
    result = monitor_periods(Periods(completed(table, fluids, None, False, "hot-water")[0]))
    assert "no energy balance" in [note.kind for note in result.notes]
    assert "t_chilled_out" in result.findings[0].suspects


@pytest.mark.parametrize(
    ("sensor", "kind"), [("t_chilled_out", "not watched"), ("t_cooling_out", "no energy balance")]
)
def test_a_sensor_that_goes_blank_is_a_warning(sensor, kind):
    periods = plant()
    blank = edited(periods, **{sensor: periods.values[sensor].where(DAY < 90)})
    notes = monitor_periods(blank, end=periods.values["time"].max()).notes
    assert [note.kind for note in notes if note.severity == "warning"] == [kind]


def test_a_baseline_of_another_size_is_a_warning():
    small = calibrate_steady(plant().take(DAY < 8), Method(cross_validate=False)).chiller.scaled(
        0.5
    )
    notes = monitor_periods(plant().take(DAY < 30), baseline=small).notes
    assert "other machine" in [note.kind for note in notes]


def test_a_calibration_sizes_a_drift_that_spoilt_its_own_fit():
    periods, method = plant(), Method(cross_validate=False)
    periods = edited(
        periods, m_chilled=periods.values["m_chilled"] * (1 - 0.08 * np.clip((DAY - 50) / 69, 0, 1))
    )
    (found,) = changes_within(periods, calibrate_steady(periods, method).chiller, method)
    assert found.figures["m_chilled_low"] <= -0.08 <= found.figures["m_chilled_high"]


def test_a_new_fault_shows_to_the_day_in_a_long_log():
    days = np.repeat(np.arange(365), 4)
    found = the_finding(plant(share=np.where(days >= 361, 0.8, 1.0), days=days))
    assert (found.since - START.date()).days == 361
