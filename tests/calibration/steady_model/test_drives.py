"""Simulated plants on steam, gas and exhaust, whose equations are not the product's."""

import numpy as np
import pytest

from calibration import Method, Periods, calibrate_steady, validate
from chiller_models import InputError, simulate
from testbeds import drives, trust
from testbeds.machines import machine
from testbeds.stress import imbalance


@pytest.mark.parametrize("drive", drives.KINDS)
def test_it_calibrates_within_3_percent_and_blames_no_sensor(drive):
    result, errors = drives.campaign(drive, 0)
    assert errors.max() < 0.03
    assert result.validation.screening.suspect_sensors == []
    assert (result.chiller.drive, result.chiller.cycle[:6]) == (drive, "double")
    reconciled = result.validation.reconciled
    assert imbalance(reconciled).abs().max() < 1e-6 * reconciled["q_evaporator"].max()


@pytest.mark.parametrize("drive", drives.KINDS)
@pytest.mark.parametrize("error", [0.0, 0.1, -0.1])
def test_the_energy_balance_finds_a_meter_that_is_10_percent_off(drive, error):
    named = []
    for seed in range(6):
        rng, plant = np.random.default_rng(seed), drives.Plant.of(drive, seed)
        table = drives.read(plant.operated(rng, 30), rng, with_leaving=True)
        table[drives.METERS[drive]] *= 1 + error
        named.append(validate(Periods(table, drive=drive)).screening.suspect_sensors)
    assert sum(drives.METERS[drive] in each if error else not each for each in named) >= 5


@pytest.mark.parametrize(("drive", "leaving"), [("steam", "t_condensate"), ("fuel", "t_flue")])
def test_a_leaving_temperature_that_the_model_cannot_follow_does_no_harm(drive, leaving):
    rng, plant = np.random.default_rng(0), drives.Plant.of(drive, 0)
    table = drives.read(plant.operated(rng, 40), rng, with_leaving=True)
    table[leaving] = table[leaving].mean() + rng.normal(0, 0.05, len(table))
    result = calibrate_steady(Periods(table, drive=drive), Method(cross_validate=False))
    assert result.validation.screening.suspect_sensors == []
    new, names = plant.operated(rng, 40), ["q_evaporator", drives.METERS[drive]]
    errors = simulate(result.chiller, new)[names] - new[names]
    assert (np.sqrt((errors**2).mean()) / new[names].mean()).max() < 0.03


def test_data_and_chiller_must_have_the_same_drive():
    rng, plant = np.random.default_rng(1), drives.Plant.of("steam", 1)
    with pytest.raises(InputError, match="runs on hot-water, the data on steam"):
        validate(Periods(drives.read(plant.operated(rng, 8), rng), drive="steam"), machine())


def test_a_cap_on_the_capacity_can_be_fitted_and_then_holds_beyond_the_data():
    plant, table = trust.catalogue(1, "capped")
    method = Method(cross_validate=False, stated={"capacity_limit": "fitted"})
    chiller = calibrate_steady(Periods(table), method).chiller
    far = plant.points([10.0, 14.0], -3.0, 0.0)
    expected = plant.run(far)["q_available"]
    np.testing.assert_allclose(simulate(chiller, far)["q_available"], expected, rtol=0.025)
