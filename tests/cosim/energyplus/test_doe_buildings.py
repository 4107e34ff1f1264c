"""The DOE reference buildings, from the command to the verdict, beside their own chillers."""

import pytest

import chillertwin
from chiller_models import InputError
from testbeds import energyplus
from testbeds.doe import BUILDINGS
from testbeds.machines import machine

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
    assert loop["share_at_set_point"] > loop["original"]["share_at_set_point"] - 0.02
    assert loop["cooling_kwh"] < 1.02 * loop["coils_kwh"]
    assert max(abs(each["imbalance"]) for each in ours) < 0.005
    sizes = energyplus.sized_capacities(folder / "original")
    for old in building.chillers:
        rated = 1e3 * summary["chillers"][old]["rated_capacity_kw"]
        assert rated == pytest.approx(sizes[old.upper()], rel=0.01)


@pytest.mark.parametrize("route", ["import", "api"])
def test_the_offices_electric_chiller_covers_a_weak_drive(chiller, tmp_path, route):
    building = BUILDINGS["office-2004"].in_july(tmp_path / "in.idf", days=3)
    options = {"replace": "CoolSys1 Chiller 1", "hot_loop": "HeatSys1", "hot_temperature": 66}
    chillertwin.couple(
        "energyplus", chiller, tmp_path, idf=building, capacity="2087 kW", route=route, **options
    )
    energyplus.launch(tmp_path)
    checked = chillertwin.check(tmp_path)
    assert checked.summary["loops"]["CoolSys1"]["most_above_set_point_k"] < 1
    (why,) = (finding for finding in checked.findings if finding.kind == "little capacity")
    assert (why.suspects, "at 66 degC" in why) == (("t_hot_in",), True)


def test_towers_of_a_fixed_size_are_warned_of(chiller, tmp_path):
    """The office's chillers have a COP near 6, and ours one of 0.72."""
    building = BUILDINGS["office-2019"]
    options = {"idf": building.in_july(tmp_path / "in.idf"), "replace": building.chillers}
    notes = chillertwin.couple(
        "energyplus", chiller, tmp_path, capacity="1 MW", heat_source="district", **options
    ).notes
    (note,) = (note for note in notes if note.kind == "tower size")
    assert note.figures["growth"] == pytest.approx((1 + 1 / 0.72) / (1 + 1 / 6), rel=0.03)


def test_a_chiller_added_to_a_primary_loop_gets_a_pump_and_runs_first(chiller, tmp_path):
    building = BUILDINGS["office-2019"]
    options = {"idf": building.in_july(tmp_path / "in.idf", days=3), "heat_source": "district"}
    chillertwin.couple("energyplus", chiller, tmp_path, add=True, capacity="400 kW", **options)
    energyplus.launch(tmp_path, weather=building.weather)
    energyplus.launch_original(tmp_path, building.weather)
    summary = chillertwin.check(tmp_path).summary
    assert summary["verdict"] == "good"
    assert summary["chillers"]["Absorption Chiller"]["peak_cooling_kw"] > 360
    assert summary["pumping_kwh"]["ABSORPTION CHILLER CHILLED INLET PUMP"] > 0


def test_the_stock_direct_fired_chiller_is_refused_behind_a_pump(tmp_path):
    building = BUILDINGS["office-2019"]
    options = {"idf": building.in_july(tmp_path / "in.idf"), "replace": building.chillers}
    with pytest.raises(InputError, match="Chiller1 Pump' is ahead"):
        chillertwin.couple("energyplus", machine(drive="fuel"), tmp_path, route="curves", **options)


def test_curves_on_a_new_tower_loop_cause_no_severe_error(chiller, tmp_path):
    building = BUILDINGS["hotel-2004"].in_july(tmp_path / "in.idf", days=1)
    options = {"add": True, "capacity": "300 kW", "heat_source": "district", "route": "curves"}
    chillertwin.couple("energyplus", chiller, tmp_path, idf=building, **options)
    assert energyplus.launch(tmp_path).returncode == 0
    assert "** Severe" not in (tmp_path / "eplusout.err").read_text("latin-1")


def test_the_curves_of_a_chiller_that_is_loaded_first_hold_at_full_load(tmp_path):
    building = BUILDINGS["hotel-2004"].in_july(tmp_path / "in.idf", days=2)
    fired, options = machine("double-effect-libr-parallel", "fuel"), {"capacity": "200 kW"}
    chillertwin.couple(
        "energyplus", fired, tmp_path, idf=building, add=True, route="curves", **options
    )
    energyplus.launch(tmp_path)
    (ours,) = chillertwin.check(tmp_path).summary["chillers"].values()
    assert ours["cooling_kwh"] > 0.9 * 200 * 48
    assert ours["drive_over_model"] == pytest.approx(1, abs=0.03)
