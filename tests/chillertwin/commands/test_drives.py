"""From a simulated export on each drive, by way of ``init``, to the hosts."""

import numpy as np
import pandas as pd
import pytest

import chillertwin
from chiller_models import InputError, simulate
from chiller_models.native.compiler import this_target
from chillertwin.loading.plant import read_plant
from chillertwin.units import mistakable_units
from testbeds import drives
from testbeds.machines import inputs, machine
from tests.cosim.test_trnsys import drive as run_module

# The header, and the factor and offset from the project's unit.
HEADERS = {
    "p_steam": ("Steam Supply Press (psig)", 1 / 6894.76, -14.696),
    "m_steam": ("STM FLOW (lb/hr)", 7936.64, 0),
    "q_fuel": ("Gas Flow (m3/h)", 3600 * 0.902 / 36e6, 0),
    "t_hot_in": ("Exhaust Temp In (°C)", 1, 0),
    "t_hot_out": ("Exhaust Temp Out (°C)", 1, 0),
    "m_hot": ("Exhaust Flow (kg/h)", 3600, 0),
    "t_cooling_in": ("CW Entering Temp (°C)", 1, 0),
    "t_cooling_out": ("CW Leaving Temp (°C)", 1, 0),
    "m_cooling": ("CW Flow (kg/s)", 1, 0),
    "t_chilled_in": ("CHWR Temp (°C)", 1, 0),
    "t_chilled_out": ("CHWS Temp (°C)", 1, 0),
    "m_chilled": ("CHW Flow (kg/s)", 1, 0),
    "t_chilled_set": ("CHWS Setpoint (°C)", 1, 0),
}


def exported(drive, folder):
    plant = drives.Plant.of(drive, 2)
    log = drives.log(plant, np.random.default_rng(2), hours=120)
    for name in log.columns.drop("time"):
        header, factor, offset = HEADERS[name]
        log[header] = (factor * log.pop(name) + offset).round(3)
    log.to_csv(folder / "export.csv", index=False)
    return plant, chillertwin.init(folder / "export.csv", folder / "plant.toml")


@pytest.mark.slow
@pytest.mark.parametrize("drive", ["steam", "fuel", "exhaust"])
def test_a_noisy_log_calibrates_within_3_percent(drive, tmp_path):
    plant, proposal = exported(drive, tmp_path)
    text = proposal.path.read_text("utf-8")
    if drive == "fuel":
        with pytest.raises(InputError, match="needs heating_value"):
            chillertwin.calibrate(proposal.path, tmp_path)
        text = text.replace('# heating_value = "higher"', 'heating_value = "lower"')
        text = text.replace('# energy_content = "40.6', 'energy_content = "36')
    proposal.path.write_text(text, "utf-8")
    outcome = chillertwin.calibrate(proposal.path, tmp_path)
    assert (outcome.summary["drive"], outcome.summary["suspect_sensors"]) == (drive, [])
    assert "was fitted on" in outcome.summary["dynamic"]["basis"]
    truth = plant.operated(np.random.default_rng(3), 40)
    names = ["q_evaporator", "q_generator" if drive == "exhaust" else drives.METERS[drive]]
    errors = simulate(outcome.chiller, truth)[names] - truth[names]
    assert (np.sqrt((errors**2).mean()) / truth[names].mean()).max() < 0.03


def test_a_steam_meters_wrong_unit_is_named_as_a_mass_flow(tmp_path):
    path = exported("steam", tmp_path)[1].path
    path.write_text(path.read_text("utf-8").replace('unit = "lb/hr"', 'unit = "kg/s"'), "utf-8")
    with pytest.raises(InputError, match="with lb/h in place of kg/s"):
        read_plant(path)
    assert not {"l/h", "m3/h"} & set(mistakable_units("lb/h", is_water=False))


def test_a_gas_log_needs_no_rating_for_its_heating_value(tmp_path):
    path = exported("fuel", tmp_path)[1].path
    text = path.read_text("utf-8").replace('# energy_content = "40.6', 'energy_content = "36')
    text = text.replace("\n[fuel]", '\n[fuel]\nheating_value = "lower"')
    path.write_text(text, "utf-8")
    metered = pd.read_csv(tmp_path / "export.csv")[HEADERS["q_fuel"][0]].median()
    assert read_plant(path).log["q_fuel"].median() == pytest.approx(1e4 * metered / 0.902, rel=1e-3)
    path.write_text(text.replace("\n[nominal]", "\n[nominal]\ncop = 1.3"), "utf-8")
    with pytest.raises(InputError, match="needs heating_value"):
        read_plant(path)


def test_an_exhaust_flow_that_is_not_logged_follows_the_balance(tmp_path):
    exported("exhaust", tmp_path)
    log = pd.read_csv(tmp_path / "export.csv", parse_dates=["time"], index_col="time")
    true = log.pop(HEADERS["m_hot"][0]) / 3600
    log.to_csv(tmp_path / "unmetered.csv")
    path = chillertwin.init(tmp_path / "unmetered.csv", tmp_path / "unmetered.toml").path
    assert "No column was found for m_hot" in path.read_text("utf-8")
    periods = read_plant(path).periods
    expected = true.asof(pd.DatetimeIndex(periods.values["time"]))
    np.testing.assert_allclose(periods.raw["m_hot"], expected, rtol=0.08)


def test_exhaust_by_volume_is_not_simulated():
    chiller = machine("double-effect-libr-parallel", "exhaust")
    with pytest.raises(InputError, match="normal or actual"):
        simulate(chiller, inputs(chiller).rename(columns={"m_hot": "v_hot"}))


def test_exhaust_taken_for_water_is_named(tmp_path):
    proposal = exported("exhaust", tmp_path)[1]
    text = proposal.path.read_text("utf-8").replace('drive = "exhaust"', 'drive = "hot-water"')
    proposal.path.write_text(text, "utf-8")
    with pytest.raises(InputError, match='set drive = "exhaust"'):
        chillertwin.calibrate(proposal.path, tmp_path)


@pytest.mark.parametrize(("drive", "model"), [("steam", "steady"), ("fuel", "dynamic")])
def test_in_trnsys_the_drive_takes_the_hot_waters_places(drive, model, tmp_path):
    chiller = machine("double-effect-libr-parallel", drive)
    chillertwin.couple("trnsys", chiller, tmp_path, model=model, platform=this_target().name)
    ports = [12.0, 4.8 * 3600, 30.0, 9 * 3600, 600.0, 0.0, 8.0, 1.0]
    found = run_module(tmp_path, [[ports], [ports]])[-1]
    x = simulate(chiller, inputs(chiller, t_chilled_set=8.0, p_steam=6e5)).iloc[0]
    own = (
        (x.t_condensate, 3600 * x.m_steam) if drive == "steam" else (3.6 * x.q_flue, 3.6 * x.q_fuel)
    )
    np.testing.assert_allclose(found[4:7], [*own, 3.6 * x.q_evaporator], rtol=1e-3)
    assert ("p_steam [kPa]" in (tmp_path / "chiller.dck").read_text()) == (drive == "steam")
