"""A chiller from a data sheet. The expected figures are the sheets' own, converted by hand."""

import json

import numpy as np
import pytest

import chillertwin
from chiller_models import InputError, intervals, simulate
from testbeds import sheets
from testbeds.machines import inputs

TON, BTU_PER_HOUR, POUND_PER_HOUR = 3516.85, 0.293071, 0.453592 / 3600
US_STEAM = {
    "q_evaporator": "400 tons",
    "p_steam": "114 psig",
    "m_steam": "9.8 lb/(ton h)",
    "t_chilled_out": "44 degF",
    "v_chilled": "2.4 gpm/ton",
    "t_cooling_in": "85 degF",
    "v_cooling": "4.0 gpm/ton",
}
GAS = {"q_evaporator": "527 kW", "t_chilled_in": "12 degC", "t_chilled_out": "7 degC"}
CONSUMED = {
    "direct-fired 527": ("q_fuel", 405e3),
    "direct-fired 1758": ("q_fuel", 1288e3),
    "EnergyPlus exhaust": ("q_generator", 166.2e3),
    "Carrier 16TJ": ("m_steam", 780 / 3600),
    "Carrier 16JT": ("m_steam", 454 / 3600),
}


def at_rating(chiller):
    return simulate(chiller, inputs(chiller)).iloc[0]


@pytest.mark.parametrize("name", sheets.RATINGS)
def test_each_makers_rating_is_met_within_1_percent(tmp_path, name):
    drive, nominal = sheets.RATINGS[name]
    outcome = sheets.from_sheet(tmp_path, drive, nominal)
    row = at_rating(chillertwin.load_chiller(tmp_path / "chiller.json"))
    assert row["q_evaporator"] == pytest.approx(1e3 * float(nominal["q_evaporator"][:-3]), rel=0.01)
    if name in CONSUMED:
        assert row[CONSUMED[name][0]] == pytest.approx(CONSUMED[name][1], rel=0.01)
    else:
        (typical,) = (each for each in outcome.findings if each.kind == "typical values")
        assert row["cop"] == pytest.approx(typical.figures["cop"], rel=0.01)
    is_single = drive == "hot-water" or name == "Carrier 16TJ"
    assert outcome.summary["cycle"].startswith("single" if is_single else "double")
    assert (outcome.summary["verdict"], row["status"]) == ("limited", 0)
    assert "rests on a data sheet" in outcome.chiller.cautions[0]


def test_a_us_sheet_works_as_it_is_printed(tmp_path):
    chiller = sheets.from_sheet(tmp_path, "steam", US_STEAM).chiller
    row = at_rating(chiller)
    assert row["q_evaporator"] == pytest.approx(400 * TON, rel=1e-3)
    assert row["m_steam"] == pytest.approx(3920 * POUND_PER_HOUR, rel=1e-3)
    assert row["t_chilled_out"] == pytest.approx(6.67, abs=0.02)
    assert chiller.rated["p_steam"] == pytest.approx(887.3e3, rel=1e-3)
    assert chiller.nominal.m_cooling == pytest.approx(1600 * 3.785 / 60, rel=0.01)
    grid = chillertwin.map(chiller)
    assert grid["p_steam"].nunique() == 5
    assert (grid["m_steam"] > 0).all()


@pytest.mark.parametrize(
    ("figures", "fuel", "burnt"),
    [
        ({"q_fuel": "1600 MBH", "heating_value": "higher"}, "", 1.6e6 * BTU_PER_HOUR),
        ({"cop": 1.3, "heating_value": "lower"}, "", 527e3 / 1.3 / 0.902),
        ({"v_fuel": "36 Nm3/h", "heating_value": "lower"}, "40.6 MJ/Nm3", 406e3 / 0.902),
        (
            {"v_fuel": "1500 scfh", "heating_value": "higher"},
            "1030 Btu/scf",
            1.545e6 * BTU_PER_HOUR,
        ),
        ({"m_fuel": "30 kg/h", "heating_value": "higher"}, "54 MJ/kg", 450e3),
    ],
)
def test_gas_by_energy_volume_or_mass_at_either_heating_value(tmp_path, figures, fuel, burnt):
    text = sheets.settings("fuel", GAS | figures) + f'\n[fuel]\nenergy_content = "{fuel}"' * bool(
        fuel
    )
    (tmp_path / "plant.toml").write_text(text)
    outcome = chillertwin.calibrate(tmp_path / "plant.toml", tmp_path)
    assert at_rating(outcome.chiller)["q_fuel"] == pytest.approx(burnt, rel=2e-3)
    assert any("chiller-heater" in finding for finding in outcome.findings)


@pytest.mark.parametrize(
    ("drive", "nominal", "message"),
    [
        ("fuel", GAS | {"cop": 1.1}, 'needs heating_value = "higher" or "lower"'),
        ("fuel", GAS | {"v_fuel": "36 m3/h", "heating_value": "lower"}, "needs energy_content"),
        ("steam", US_STEAM | {"p_steam": "9 psi"}, "probably gauge"),
        ("steam", US_STEAM | {"t_cooling_out": "89 degF"}, "energy balance: 2.* kW go in"),
        ("steam", US_STEAM | {"m_steam": "1 lb/(ton h)"}, "COP of 11.* breaks the second law"),
        ("steam", US_STEAM | {"cop": 0.7}, "m_steam gives"),
        ("steam", US_STEAM | {"t_hot_in": "90 degC"}, "on steam has no t_hot_in"),
        ("hot-water", GAS | {"t_hot_in": "60 degC", "cop": 1.3}, "breaks the second law"),
        ("hot-water", GAS, "give t_hot_in"),
        ("hot-water", GAS | {"t_hot_in": "350 degC"}, 'set drive = "exhaust"'),
        ("exhaust", GAS | {"m_hot": "0.5 kg/s", "cop": 1.3}, "colder than the cooling inlet"),
        ("exhaust", GAS | {"v_hot": "4000 Nm3/h"}, "Give m_hot"),
        ("exhaust", {"cop": 1.3}, "give the cooling capacity"),
    ],
)
def test_a_sheet_that_cannot_be_is_refused_with_the_figures(tmp_path, drive, nominal, message):
    with pytest.raises(InputError, match=message):
        sheets.from_sheet(tmp_path, drive, nominal)
    assert not (tmp_path / "chiller.json").exists()


@pytest.mark.parametrize("kind", sheets.KINDS)
def test_it_leans_as_the_public_curves_do(tmp_path, kind):
    """The limits are the span of the DOE-2, WEBPRO and EnergyPlus curves, and of makers' rules."""
    found = sheets.leanings(sheets.from_sheet(tmp_path, *sheets.KINDS[kind]).chiller)
    is_single = kind.startswith("single")
    lower, upper = (-8, -3) if is_single else (-6.1, -4.1)
    assert lower <= found["capacity by cooling inlet"] <= upper
    assert 1.0 <= found["capacity at 24 degC"] <= 1.201
    assert (-1.6 if is_single else -2.4) <= found["COP by cooling inlet"] <= 0
    assert 0 <= found["COP by chilled outlet"] <= 1.3
    assert 0.99 <= found["COP at half load"] <= 1.02
    assert 0.89 <= found["COP at quarter load"] <= 0.92


def test_a_part_load_table_is_followed_and_narrows_the_bands(tmp_path):
    bare = sheets.from_sheet(tmp_path, "steam", US_STEAM).chiller
    rows = [(100, 85, 3920), (75, 77.5, 2600), (50, 70, 1480), (25, 70, 720)]
    lines = ["load [%],t_cooling_in [degF],m_steam [lb/h]", *(",".join(map(str, r)) for r in rows)]
    (tmp_path / "iplv.csv").write_text("\n".join(lines))
    outcome = sheets.from_sheet(tmp_path, "steam", US_STEAM, data="iplv.csv")
    load, fahrenheit, steam = np.array(rows).T
    t_in = 6.667 + load / 100 * (bare.nominal.t_chilled_in - 6.667)
    points = inputs(
        bare, t_cooling_in=(fahrenheit - 32) / 1.8, t_chilled_in=t_in, t_chilled_set=6.667
    )
    found = simulate(outcome.chiller, points)
    np.testing.assert_allclose(found["q_evaporator"], 4 * load * TON, rtol=0.015)
    np.testing.assert_allclose(found["m_steam"], steam * POUND_PER_HOUR, rtol=0.03)
    before, after = (intervals(each, points[1:]) for each in (bare, outcome.chiller))
    assert (after["cop_high"] / after["cop_low"] < before["cop_high"] / before["cop_low"]).all()
    assert (after["q_available_high"] < 1.5 * 400 * TON).all()
    idle = intervals(outcome.chiller, points[1:].assign(enable=0))
    assert idle["q_available_high"].tolist() == pytest.approx(after["q_available_high"].tolist())
    assert (idle["q_evaporator_high"] == 0).all()
    assert "rests on a data sheet" in outcome.chiller.cautions[0]
    assert json.loads((tmp_path / "summary.json").read_text())["verdict"] == "limited"


@pytest.mark.parametrize(
    ("pressure", "cop", "words"),
    [("8 psig", 1.3, "too weak for a real double effect"), ("6 barg", 0.68, "reducing valve")],
)
def test_steam_that_does_not_suit_the_cycle_is_named(tmp_path, pressure, cop, words):
    chiller = sheets.from_sheet(tmp_path, "steam", GAS | {"p_steam": pressure, "cop": cop}).chiller
    assert words in chiller.cautions[0]


def test_a_sparse_sheet_takes_a_table_but_is_not_guessed_for_measurements(tmp_path):
    sheet, table = {"q_evaporator": "352 kW", "m_steam": "450 kg/h"}, tmp_path / "table.csv"
    table.write_text("load [%],m_steam [kg/h]\n100,450\n75,330\n50,220\n25,125")
    outcome = sheets.from_sheet(tmp_path, "steam", sheet, data=table.name)
    assert {"data sheet", "typical values"} <= {finding.kind for finding in outcome.findings}
    assert at_rating(outcome.chiller)["m_steam"] == pytest.approx(450 / 3600, rel=0.02)
    table.write_text("load,m_steam [kg/h]\n100,450\n75,330\n50,220\n25,125")
    with pytest.raises(InputError, match="'load' has no unit"):
        sheets.from_sheet(tmp_path, "steam", sheet, data=table.name)
    table.write_text("load [%],m_steam [kg/h],t_cooling_out [degC]\n100,450,35\n50,220,32")
    with pytest.raises(InputError, match="give p_steam"):
        sheets.from_sheet(tmp_path, "steam", sheet, data=table.name)


def test_the_report_gives_a_fuels_cop_as_the_sheet_does(tmp_path):
    sheets.from_sheet(tmp_path, "fuel", GAS | {"cop": 1.03, "heating_value": "higher"})
    assert ">1.03<" in (tmp_path / "report.html").read_text("utf-8")


def test_there_is_nothing_to_reconcile(tmp_path):
    (tmp_path / "plant.toml").write_text(sheets.settings("steam", US_STEAM))
    with pytest.raises(InputError, match="no measurements"):
        chillertwin.reconcile(tmp_path / "plant.toml", tmp_path)
