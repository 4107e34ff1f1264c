"""Backups, added chillers, flows and heat sources on the small plant, in the real EnergyPlus."""

import json

import pytest

import chillertwin
from cosim.energyplus.model.document import rows
from testbeds import energyplus
from testbeds.buildings import (
    add_electric_backup,
    edited,
    reset_by_outdoor_air,
    saved,
    set_run_period,
    two_days_of,
)
from testbeds.energyplus import LOAD, SET_POINT, SUPPLY, hours

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("engines")]
SCHEMES = ["SequentialLoad", "UniformLoad", "Optimal", "UniformPLR", "SequentialUniformPLR"]


def coupled(chiller, plant, folder, **options):
    chillertwin.couple(
        "energyplus", chiller, folder, idf=saved(plant, folder / "in.idf"), **options
    )
    return energyplus.run(folder)


@pytest.mark.parametrize(
    ("scheme", "route", "degrees"),
    [
        *((scheme, "import", 66) for scheme in SCHEMES),
        ("SequentialLoad", "api", 66),
        ("UniformLoad", "api", 66),
        ("SequentialLoad", "import", 45),
        ("SequentialLoad", "api", 45),
    ],
)
def test_the_backup_covers_a_weak_drive(chiller, tmp_path, scheme, route, degrees):
    plant = add_electric_backup(two_days_of(chiller), 130e3)
    plant["PlantLoop"]["Chilled Water"].load_distribution_scheme = scheme
    plant["Schedule:Constant"]["Hot Water Set Point"].hourly_value = degrees
    run = coupled(chiller, plant, tmp_path, route=route)
    assert (run[SUPPLY] - run[SET_POINT])[run[LOAD] < 0].max() < 1
    assert (run.gained("Chilled").min() < -20e3) == (degrees == 66)
    checked = chillertwin.check(tmp_path)
    (why,) = (finding for finding in checked.findings if finding.kind == "little capacity")
    assert why.suspects == ("t_hot_in",)
    assert checked.verdict == ("limited" if degrees == 66 else "unusable")


def test_a_load_range_that_has_only_ours_gets_a_backup(chiller, tmp_path):
    plant = add_electric_backup(two_days_of(chiller), 130e3)
    plant["Schedule:Constant"]["Hot Water Set Point"].hourly_value = 66
    both = plant["PlantEquipmentList"]["Chilled Water Equipment"]
    plant.add("PlantEquipmentList", "Lead", equipment=rows(both)[:1])
    stages = plant["PlantEquipmentOperation:CoolingLoad"]["Chilled Water Dispatch"]
    stages.range_1_equipment_list_name, stages.range_2_equipment_list_name = "Lead", both.name
    stages.load_range_1_upper_limit = stages.load_range_2_lower_limit = 100e3
    stages.load_range_2_upper_limit = 1e12
    run = coupled(chiller, plant, tmp_path)
    assert (run[SUPPLY] - run[SET_POINT])[run[LOAD] < 0].max() < 1


def test_an_added_chiller_of_a_given_capacity_is_loaded_first(chiller, tmp_path):
    plant = add_electric_backup(two_days_of(chiller), 130e3)
    plant["PlantEquipmentList"]["Chilled Water Equipment"].equipment.pop(0)
    run = coupled(chiller, plant, tmp_path, add=True, beside="Chiller", capacity="40 kW")
    ours, morning = -run.gained("Chilled", "Absorption Chiller"), hours(run).between(7, 9)
    assert ours[morning].sum() == pytest.approx(-run[LOAD][morning].sum(), rel=0.05)
    (figures,) = chillertwin.check(tmp_path).summary["chillers"].values()
    assert figures["rated_capacity_kw"] == pytest.approx(40)
    assert (run[SUPPLY] - run[SET_POINT])[run[LOAD] < 0].max() < 1


@pytest.mark.parametrize("route", ["import", "api", "curves"])
def test_flows_that_follow_the_load_save_pumping(chiller, tmp_path, route):
    runs = {}
    for flow in ("constant", "modulated"):
        chillertwin.couple("energyplus", chiller, tmp_path / flow, route=route, flow=flow)
        with edited(tmp_path / flow) as plant:
            set_run_period(plant, (7, 15), (7, 16))
        runs[flow] = energyplus.run(tmp_path / flow)
    constant, modulated = runs.values()
    low = hours(constant).between(7.5, 9)
    for name in (
        "Chiller Hot Inlet:System Node Mass Flow Rate",
        "Hot Water Pump:Pump Electricity Rate",
    ):
        assert modulated[name][low].max() < 0.5 * constant[name][low].min()
    assert modulated.gained("Chilled").sum() == pytest.approx(
        constant.gained("Chilled").sum(), rel=0.02
    )
    assert (modulated[SUPPLY] - modulated[SET_POINT])[low].abs().max() < 0.1


@pytest.mark.parametrize("by_reset", [False, True])
def test_the_hot_loop_is_raised_in_the_season_alone(chiller, tmp_path, by_reset):
    plant = two_days_of(chiller)
    set_run_period(plant, (6, 30), (7, 1))
    plant["Schedule:Constant"]["Hot Water Set Point"].hourly_value = 66
    if by_reset:
        reset_by_outdoor_air(plant)
    run = coupled(chiller, plant, tmp_path, hot_temperature="194 degF", season="7-8")
    noon = run["Chiller Hot Inlet:System Node Temperature"][hours(run) == 12]
    assert noon.tolist() == pytest.approx([66, 90], abs=0.5)


def test_a_boiler_of_its_own_takes_the_place_of_the_old_drive(chiller, tmp_path):
    plant = two_days_of(chiller)
    plant.add("Output:Meter", key_name="NaturalGas:Facility", reporting_frequency="Timestep")
    run = coupled(chiller, plant, tmp_path, heat_source="boiler")
    heat = 600 * run.own("Hot Water Consumption Rate").sum()
    assert run["NaturalGas:Facility"].sum() == pytest.approx(heat / 0.8, rel=0.02)
    assert run["Heat Source:District Heating Water Rate"].sum() * 600 < 0.01 * heat


def test_epjson_goes_in_and_comes_out(chiller, tmp_path):
    plant = two_days_of(chiller, 2)
    as_idf = coupled(chiller, plant, tmp_path / "idf")
    first, second = tmp_path / "first", tmp_path / "second"
    chillertwin.couple(
        "energyplus", chiller, first, idf=tmp_path / "idf" / "in.idf", format="epjson"
    )
    building = first / "original.epJSON"
    building.write_text(json.dumps(json.loads(building.read_text()), sort_keys=True))
    chillertwin.couple("energyplus", chiller, second, idf=building)
    for folder in (first, second):
        run = energyplus.run(folder, model="model.epJSON")
        assert run.gained("Hot", "Chiller 2").sum() == pytest.approx(
            as_idf.gained("Hot", "Chiller 2").sum(), rel=1e-3
        )
