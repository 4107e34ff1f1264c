"""``init`` on a simulated log, under names that other people gave their points."""

import pytest

import chillertwin
from chiller_models import InputError
from chillertwin import load_plant
from chillertwin.settings.plant_toml import PlantSettings, measurable
from chillertwin.settings.toml_file import load_settings
from chillertwin.tables.extraction import SHARES
from chillertwin.tables.reading import read_record
from testbeds.logs import with_units
from testbeds.point_names import HELD_OUT, LOG, POINT_NAMES, UNITS, VARIABLES, of_source, proposed


@pytest.mark.parametrize("source", POINT_NAMES | HELD_OUT)
def test_a_name_is_mapped_rightly_or_else_the_doubt_is_marked(tmp_path, source):
    right, proposal = of_source(tmp_path, source)
    for name, header in proposal.columns.items():
        assert right.get(name) == header or any(d.startswith(name) for d in proposal.doubts)


@pytest.mark.parametrize("source", list(POINT_NAMES)[:7])
def test_names_that_say_enough_are_all_mapped(tmp_path, source):
    right, proposal = of_source(tmp_path, source)
    assert proposal.columns == right


TEMPERATURES = dict(
    zip(VARIABLES[:6], ["HWS", "HWR", "CWS", "CWR", "CHWR", "CHWS"], strict=True),
)


@pytest.mark.parametrize(
    "names",
    [
        ("Q_Evap", "Q_Gen", "Q_Rej"),
        ("Qout", "Qin", "-"),
        ("Qe", "Qg", "Qc"),
        ("Qc", "Qh", "Qac"),
        ("Cooling", "Heat input", "Heat to tower"),
        ("Kälteleistung", "Antriebsleistung", "Rückkühlleistung"),
    ],
)
def test_heat_rates(tmp_path, names):
    heats = dict(zip(["q_evaporator", "q_generator", "q_rejected"], names, strict=True))
    right, proposal = proposed(tmp_path, TEMPERATURES | heats)
    assert proposal.columns == right


@pytest.mark.parametrize(
    "name", ["CHWS SP", "CHWSTSP", "ChwStpt", "Tset", "CHWS target", "CHWS_Ref", "Sollwert CHWS"]
)
def test_a_set_point_is_no_outlet(tmp_path, name):
    right, proposal = proposed(tmp_path, TEMPERATURES | {"t_chilled_set": name})
    assert proposal.columns == right


def test_a_set_point_with_no_word_for_it_loses_to_the_measurement(tmp_path):
    right, proposal = proposed(tmp_path, TEMPERATURES, {"CHW outlet wanted": 6.0})
    assert proposal.columns == right


def test_the_condensers_heat_alone_is_not_what_is_rejected(tmp_path):
    names = {"q_evaporator": "Q_abs", "q_generator": "Q_cond"}
    assert not any(n.startswith("q_") for n in proposed(tmp_path, TEMPERATURES | names)[1].columns)


def test_t_is_the_time_if_it_only_rises(tmp_path):
    table = LOG[VARIABLES[:9]].rename(columns=lambda name: f"{name} [{UNITS[name[0]]}]")
    table.set_axis(120 * table.index).to_csv(tmp_path / "log.csv", index_label="t")
    proposal = chillertwin.init(tmp_path / "log.csv", tmp_path / "plant.toml")
    assert "read as seconds" in proposal.doubts[-1]
    assert load_plant(proposal.path).log["time"].tolist() == (120.0 * table.index).tolist()


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("time,Dry bulb [C],Wind [m/s],RH [%]\n2025-01-13 10:00,20,3,50\n", "weather data"),
        ("time,Cooling [kW],Heating [kW]\n2025-01-13 10:00,20,3\n", "loads or meter readings"),
        ("time,Alarm,Message\n2025-01-13 10:00,high,Pump tripped\n", "events or alarms"),
        ("a,b\n1.5,2\n2.5,3\n", "say nothing known.*a, b"),
        ("Version,25.2;\nTimestep,4;\n", "an EnergyPlus building"),
        ('{"format_version": 1}', "JSON"),
    ],
)
def test_a_file_with_nothing_to_map_is_described(tmp_path, text, kind):
    (tmp_path / "data.txt").write_text(text)
    with pytest.raises(InputError, match=kind):
        chillertwin.init(tmp_path / "data.txt", tmp_path / "plant.toml")
    assert not (tmp_path / "plant.toml").exists()


@pytest.mark.parametrize(
    ("further", "expected"),
    [
        ({"Chiller Load [%]": 63.0, "HW Valve Pos [%]": 40.0}, [0.63, 0.4]),
        ({"PLR": 0.63, "Hot water valve": 40.0}, [0.63, 0.4]),
        ({"% Load": 63.0, "Capacity control valve [%]": 40.0}, [0.63, 0.4]),
        ({"HW Isolation Valve [%]": 97.0, "HW Valve Cmd": 1.0, "HW Valve closed [%]": 60.0}, []),
        ({"Load [kW]": 300.0, "CHW Valve [%]": 40.0, "Demand limit [%]": 90.0}, []),
    ],
)
def test_the_share_of_load_and_of_the_valve(tmp_path, further, expected):
    with_units(LOG[["time", *VARIABLES[:9]]]).assign(**further).to_csv(
        tmp_path / "log.csv", index=False
    )
    path = chillertwin.init(tmp_path / "log.csv", tmp_path / "plant.toml").path
    columns = load_settings(path, PlantSettings).columns
    values = read_record([tmp_path / "log.csv"], measurable(), columns).values
    assert values.filter(SHARES).iloc[0].tolist() == pytest.approx(expected)
