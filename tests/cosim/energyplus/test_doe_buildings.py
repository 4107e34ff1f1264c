"""The DOE reference buildings, from the command to the verdict, beside their own chillers."""

import pytest

import chillertwin
from testbeds import energyplus
from testbeds.doe import BUILDINGS

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("engines")]
RAISED = {"hot_loop": "HeatSys1", "hot_temperature": 90}
DRIVES = {
    "office-2004": RAISED,
    "hospital-2004": RAISED,
    "hotel-2004": {"heat_source": "boiler"},
    "office-2019": {"heat_source": "district"},
    "hospital-2019": {"heat_source": "district"},
    "hotel-2019": {"heat_source": "boiler"},  # its own is too small
}


@pytest.mark.parametrize("name", BUILDINGS)
def test_sized_like_the_old_chillers_ours_meet_a_summer_weeks_load(chiller, tmp_path, name):
    building, folder = BUILDINGS[name], tmp_path / "out"
    options = {"idf": building.in_july(tmp_path / "in.idf"), "replace": building.chillers}
    chillertwin.couple("energyplus", chiller, folder, scale="auto", **options, **DRIVES[name])
    energyplus.launch(folder, weather=building.weather)
    energyplus.launch_original(folder, building.weather)
    summary = chillertwin.check(folder).summary

    assert summary["hours"] == pytest.approx(7 * 24)
    assert summary["verdict"] != "unusable"
    (loop,) = summary["loops"].values()
    assert loop["load_met"] == pytest.approx(1, abs=0.01)
    ours = [each for each in summary["chillers"].values() if each["cooling_kwh"]]
    assert sum(each["cooling_kwh"] for each in ours) > 0.9 * loop["cooling_kwh"]
    assert max(abs(each["imbalance"]) for each in ours) < 0.005
    sizes = energyplus.sized_capacities(folder / "original")
    for old in building.chillers:
        rated = 1e3 * summary["chillers"][old]["rated_capacity_kw"]
        assert rated == pytest.approx(sizes[old.upper()], rel=0.01)
