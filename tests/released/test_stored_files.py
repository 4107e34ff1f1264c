"""Files that users stored keep opening, with the same predictions.

Never change what is in ``stored/``. A new format version adds a folder beside the old ones.
These values pin the models' behaviour; the other tests say whether it is right.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import chillertwin
from chiller_models import CYCLES, InputError, from_json, simulate, to_json
from chiller_models.chiller_file import FORMAT_VERSION
from chillertwin.loading.plant import read_plant

STORED = Path(__file__).parents[1] / "stored"
CHILLERS = sorted(STORED.glob("*/*.json"))


@pytest.mark.parametrize("path", CHILLERS, ids=lambda path: f"{path.parent.name}-{path.stem}")
@pytest.mark.parametrize("model", ["steady", "dynamic"])
def test_a_stored_chiller_predicts_what_it_did(path, model):
    table = pd.read_csv(path.with_name("predictions.csv")).query(
        "file == @path.stem and model == @model"
    )
    table = table.dropna(axis="columns", how="all")  # the inputs of other drives
    results = simulate(chillertwin.load_chiller(path), table, model)
    assert table["q_evaporator"].max() > 0
    assert results["status"].tolist() == table["status"].tolist()
    tolerance = 1e-5 if model == "steady" else 2e-3  # the integrator may choose other steps
    for name in ("q_evaporator", "q_generator", "q_rejected", "q_available"):
        np.testing.assert_allclose(results[name], table[name], atol=tolerance * table[name].max())


def test_every_cycle_has_a_stored_chiller_that_survives_a_round_trip():
    chillers = [chillertwin.load_chiller(path) for path in CHILLERS]
    assert {chiller.cycle for chiller in chillers} == set(CYCLES)
    assert all(from_json(to_json(chiller)) == chiller for chiller in chillers)


def test_stored_plant_settings_mean_what_they_did():
    plant = chillertwin.load_plant(STORED / "format-1" / "plant.toml")
    assert (plant.name, plant.method.estimator, plant.dry_mass) == ("Stored", "fair", 2000)
    assert plant.method.nominal.q_generator == pytest.approx(100e3 / 0.72)
    assert plant.periods.sensor("t_hot_in").absolute == pytest.approx(0.15 / 3**0.5)
    assert plant.periods.fluids["chilled"].name == "ethylene glycol 30 %"
    assert plant.periods.raw["t_hot_in"].tolist() == pytest.approx([90, 85, 80])


def test_a_stored_data_sheet_means_what_it_did():
    """400 tons, and 114 psig."""
    plant = read_plant(STORED / "format-2" / "plant.toml")
    stored = chillertwin.load_chiller(STORED / "format-2" / "steam-sheet.json")
    assert plant.periods.drive == stored.drive == "steam"
    assert plant.method.nominal.q_evaporator == pytest.approx(400 * 3516.85, rel=1e-5)
    assert vars(plant.method.nominal) == pytest.approx(vars(stored.nominal))


def test_a_stored_design_gives_what_it_did(tmp_path):
    designed = chillertwin.design(STORED / "format-1" / "design.toml", tmp_path)
    assert designed.states["cop"][0] == pytest.approx(0.87713, abs=1e-4)


def test_a_stored_study_gives_what_it_did(tmp_path):
    """Given the upkeep that was then the default, which has since followed its source."""
    settings = shutil.copytree(STORED / "format-1", tmp_path / "stored") / "study.toml"
    with settings.open("a") as file:
        file.write('\n[costs]\nengine_upkeep = "0.019 /kWh"\n')
    chillertwin.study(settings, tmp_path)
    found, expected = (
        pd.read_csv(folder / "scenarios.csv") for folder in (tmp_path, STORED / "format-1")
    )
    numbers = expected.select_dtypes("number")
    np.testing.assert_allclose(found[numbers.columns], numbers, rtol=2e-3, atol=1e-3)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format_version": FORMAT_VERSION + 1}, "Upgrade chillertwin"),
        ({"format_version": None}, "no format_version"),
        ({"cycel": "x"}, "Did you mean 'cycle'"),
        ({"parameters": {}}, "parameters are missing"),
        ({"nominal": {"t_hot_in": "warm"}}, "At nominal.t_hot_in"),
    ],
)
def test_a_newer_or_damaged_file_gets_a_clear_message(changes, message):
    with pytest.raises(InputError, match=message):
        from_json(json.dumps(json.loads(CHILLERS[0].read_bytes()) | changes))
