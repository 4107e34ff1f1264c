"""Simulated seasons with known faults. The machines are foreign, except where a part is sought."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from calibration import Periods, calibrate_steady
from calibration.monitoring.procedure import changes_within, monitor_periods
from calibration.steady_model.procedure import Method
from chiller_models import InputError, simulate
from testbeds import drives
from testbeds.machines import INLETS, machine
from testbeds.seasons import OPERATIONS, START, Fault, season, through_a_file

pytestmark = pytest.mark.slow

LOSS, DRIFT = Fault("capacity", 0.12, 40), Fault("t_chilled_out", 0.6, 40)


def watched(*faults, seed=0, operation="full load", **options):
    return monitor_periods(season(seed, operation, faults).periods(), **options)


def day_of(finding):
    return (finding.since - START.date()).days


def first_days(periods, days):
    return periods.take(np.flatnonzero(periods.values["time"] < START + timedelta(days)))


@pytest.mark.parametrize(("seed", "operation"), list(enumerate(OPERATIONS)))
def test_a_sound_season_has_no_finding(seed, operation):
    result = watched(seed=seed, operation=operation)
    assert result.findings == ()
    low, high = result.health["cop_share_low"], result.health["cop_share_high"]
    assert (low.between(0.93, 1) & high.between(1, 1.07)).mean() > 0.9


def test_a_loss_of_capacity_has_its_onset_size_and_cost():
    made = season(0, faults=[LOSS])
    result = monitor_periods(made.periods())
    (found,) = result.findings
    truth, last = made.true_loss(LOSS, result.history.conditions), result.health.iloc[-1]
    assert (found.kind, day_of(found)) == ("degradation", pytest.approx(40, abs=10))
    assert truth - 0.05 < found.figures["low"] < truth < found.figures["high"] < truth + 0.05
    assert last["capacity_share_low"] < 1 - truth < last["capacity_share_high"]
    sound, worn = (Periods(each.table).raw["cop"][-20:].mean() for each in (season(0), made))
    assert found.figures["extra_heat_share"] == pytest.approx(sound / worn - 1, abs=0.015)
    assert "A thermometer for" in found.remedy


@pytest.mark.parametrize(
    "fault", [DRIFT, Fault("t_hot_in", -0.8, 50, power=0), Fault("m_cooling", -0.08, 40)], ids=str
)
def test_a_sensor_is_not_taken_for_the_machine(fault):
    result = watched(fault)
    (found,) = result.findings
    assert (found.kind, day_of(found)) == ("sensor drift", pytest.approx(fault.onset, abs=10))
    assert found.figures[f"{fault.what}_low"] < fault.size < found.figures[f"{fault.what}_high"]
    assert result.health["capacity_share"].between(0.97, 1.03).all()


@pytest.mark.parametrize("fault", [LOSS, DRIFT], ids=["cleaned", "replaced"])
def test_a_repair_is_dated_and_counted_once(fault):
    (found,) = watched(replace(fault, onset=25, ends=83)).findings
    assert f"was gone by {START.date() + timedelta(83)}" in found
    assert found.figures["size_now"] == 0


def test_a_loss_and_a_drift_together_are_both_found():
    found = watched(LOSS, Fault("t_cooling_out", 0.6, 70)).findings
    assert [each.kind for each in found] == ["degradation", "sensor drift"]
    assert "t_cooling_out" in found[1].suspects


def test_a_longer_log_keeps_the_earlier_finding():
    periods = season(1, faults=[replace(LOSS, size=0.25)], days=200).periods()
    runs = [monitor_periods(first_days(periods, days)).findings for days in (38, 110, 150, 200)]
    assert [[each.kind for each in found] for found in runs] == [[], *[["degradation"]] * 3]
    assert np.ptp([day_of(found[0]) for found in runs[1:]]) <= 7


def test_the_order_of_dated_rows_does_not_matter():
    periods = season(0, faults=[DRIFT], days=70).periods()
    shuffled = periods.take(np.random.default_rng(0).permutation(len(periods)))
    assert monitor_periods(shuffled).findings == monitor_periods(periods).findings != ()


def test_a_capacity_that_was_never_called_for_is_not_given():
    result = monitor_periods(season(2, "logged", [LOSS], loads=(0.3, 0.31)).periods())
    assert result.health["capacity_share"].isna().all()
    assert "capacity not shown" in [note.kind for note in result.notes]
    assert not any("capacity_loss" in found.figures for found in result.findings)


def test_a_given_baseline_shows_a_loss_that_is_older_than_the_log():
    periods = season(0, faults=[Fault("capacity", 0.15, 60, power=0)]).periods()
    chiller = calibrate_steady(first_days(periods, 30), Method(cross_validate=False)).chiller
    late, sound = periods.take(np.arange(4 * 70, 4 * 100)), periods.take(np.arange(4 * 30, 4 * 60))
    assert monitor_periods(late).findings == ()
    assert monitor_periods(sound, baseline=chiller).findings == ()
    (found,) = monitor_periods(late, baseline=chiller).findings
    assert (found.kind, found.size) == ("degradation", pytest.approx(0.15, abs=0.04))
    assert "from the start of the log" in found


def test_a_few_days_are_too_few_for_a_trend():
    with pytest.raises(InputError, match=r"on 5 of the days.*--chiller"):
        monitor_periods(season(0, days=5).periods())


@pytest.mark.parametrize(
    ("names", "part"),
    [
        (["ua_absorber", "ua_condenser"], "fouling on the cooling side"),
        (["ua_absorber"], "non-condensable gas"),
        (["ua_generator"], "fouling in the generator"),
        (["ua_evaporator"], "fouling in the evaporator"),
    ],
)
def test_internal_thermometers_name_the_part_on_our_own_cycle(names, part):
    clean, rng, count = machine(), np.random.default_rng(0), 120
    worn = clean.with_parameters(**{name: 0.55 * clean.parameters[name] for name in names})
    inputs = pd.DataFrame(
        {name: getattr(clean.nominal, name) for name in INLETS}, range(count), dtype=float
    )
    inputs[["t_hot_in", "t_cooling_in", "t_chilled_in"]] += rng.normal(0, [2, 1, 0.7], (count, 3))
    inside = ["t_condenser", "t_evaporator", "t_absorber_out", "t_generator_out"]
    results = pd.concat([simulate(clean, inputs[:60]), simulate(worn, inputs[60:])])
    table = inputs.join(results[["t_hot_out", "t_cooling_out", "t_chilled_out", *inside]])
    table[table.filter(regex="^t_").columns] += rng.normal(0, 0.03, (count, 10))
    table["time"] = START + pd.to_timedelta(12 * np.arange(count), "h")
    (found,) = monitor_periods(Periods(table)).findings
    assert f"it is {part}." in found
    (found,) = monitor_periods(Periods(table.drop(columns=inside))).findings
    assert part in found


@pytest.mark.parametrize("drive", drives.KINDS)
def test_a_meter_that_steps_is_found_on_every_drive(drive):
    plant, rng, meter = drives.Plant.of(drive, 0), np.random.default_rng(0), drives.METERS[drive]
    table = drives.read(plant.operated(rng, 160), rng)
    table["time"] = START + pd.to_timedelta(12 * np.arange(160), "h")
    method = Method(cycle="double-effect-libr-series")
    assert monitor_periods(Periods(table, drive=drive), method).findings == ()
    table.loc[100:, meter] *= 1.12
    (found,) = monitor_periods(Periods(table, drive=drive), method).findings
    assert (found.kind, day_of(found)) == ("sensor drift", pytest.approx(50, abs=1))
    assert meter in found.suspects


def test_a_calibration_is_offered_the_longest_stretch_without_a_change():
    periods = season(0, faults=[Fault("capacity", 0.15, 30, power=0)]).periods()
    chiller = calibrate_steady(first_days(periods, 20), Method(cross_validate=False)).chiller
    (found,) = changes_within(periods, chiller, Method())
    assert found.remedy.endswith(f"add --since {START.date() + timedelta(30)}.")
    assert changes_within(first_days(periods, 30), chiller, Method()) == []


@pytest.mark.parametrize("seed", [3038, 3043])
def test_a_few_periods_that_pass_for_full_load_make_no_change(seed, tmp_path):
    assert monitor_periods(through_a_file(season(seed, "fixed"), tmp_path)).findings == ()
