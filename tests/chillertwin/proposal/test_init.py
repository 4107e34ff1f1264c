"""``init`` on a simulated log under the headers of different plants."""

import tomllib

import pandas as pd
import pytest
from click.testing import CliRunner

import chillertwin
from chiller_models import InputError
from chillertwin import load_plant
from chillertwin.cli import main
from chillertwin.commands.example import EXAMPLES
from chillertwin.reports import charts
from testbeds.logs import SENSORS, simulated_log

LOG = simulated_log(hours=24).table
UNITS = ["°C"] * 6 + ["kg/s"] * 3
HEADERS = {
    "american": "HWS Temp|HWR Temp|ECWT|LCWT|CHWR-T|CHWS-T|HW Flow|CDW Flow|CHW Flow",
    "spelled": "Generator inlet|Generator outlet|Cooling water in|Cooling water out|"
    "Evaporator entering|Evaporator leaving|Hot water flow|Condenser flow|Chilled water flow",
    "german": "Heißwasser VL|Heißwasser RL|Kühlwasser Ein|Kühlwasser Aus|Kaltwasser RL|"
    "Kaltwasser VL|Durchfluss Heißwasser|Durchfluss Kühlwasser|Durchfluss Kaltwasser",
    "symbols": "T_hw_in|T_hw_out|Tcwin|Tcwout|t_ch,in|t_ch,out|G_hw|G_cw|G_ch",
    "paths": "|".join(
        f"Cooling Plant/CH1/{point}"
        for point in (
            "hwSupT",
            "hwRetT",
            "cwSupT",
            "cwRetT",
            "chwRetT",
            "chwSupT",
            "hwF",
            "cwF",
            "chwF",
        )
    ),
    "tags": "TT-104|TT-101|TT-106|TT-102|TT-103|TT-105|FT-3|FT-1|FT-2",
}


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(charts, "chart", lambda caption, *_, **__: caption)  # drawing is slow


def export(names, table=LOG, units=UNITS, **options):
    headers = [
        f"{name} ({unit})" if unit else name for name, unit in zip(names, units, strict=True)
    ]
    mapping = dict(zip(SENSORS, headers, strict=True))
    table = table.rename(columns=mapping)
    table[["time", *sorted(table.columns.drop("time"))]].to_csv(
        "export.csv", index=False, **options
    )
    return mapping


def assert_gives_the_log(settings="plant.toml"):
    pd.testing.assert_frame_equal(load_plant(settings).log[SENSORS], LOG[SENSORS], atol=1e-9)


@pytest.mark.parametrize("style", HEADERS)
def test_the_proposal_works_unedited(style):
    extras = {"Outdoor air (°C)": 25.0, "Valve (%)": 80.0, "Alarm": 0}
    mapping = export(HEADERS[style].split("|"), LOG.assign(**extras))
    proposal = chillertwin.init("export.csv")
    assert proposal.columns == mapping
    assert len(proposal.doubts) == (9 if style == "tags" else 0)
    assert_gives_the_log()


def test_it_works_from_another_folder_on_a_file_for_each_sensor(tmp_path, monkeypatch):
    (tmp_path / "points").mkdir()
    for name, point, unit in zip(SENSORS, HEADERS["american"].split("|"), UNITS, strict=True):
        table = pd.DataFrame({"Timestamp": LOG["time"], f"Value ({unit})": LOG[name]})
        table.to_csv(f"points/{point}.csv", index=False)
    assert CliRunner().invoke(main, ["init", "points", "-o", "work/plant.toml"]).exit_code == 0
    monkeypatch.chdir(tmp_path / "points")
    assert_gives_the_log("../work/plant.toml")


def test_files_that_share_their_header_are_told_apart_by_name():
    for name, point, unit in zip(SENSORS, HEADERS["american"].split("|"), UNITS, strict=True):
        table = pd.DataFrame({"Timestamp": LOG["time"], f"Reading [{unit}]": LOG[name]})
        table.to_csv(f"{point}.csv", index=False)
    chillertwin.init("*.csv")
    assert_gives_the_log()


def test_names_that_the_values_contradict_are_overruled_and_marked():
    names = HEADERS["spelled"].split("|")
    mapping = export([names[1], names[0], *names[2:]])
    proposal = chillertwin.init("export.csv")
    assert proposal.columns == mapping
    assert [doubt[:9] for doubt in proposal.doubts if "swapped" in doubt] == [
        "t_hot_in:",
        "t_hot_out",
    ]


def test_a_temperature_scale_is_guessed_openly_and_a_flow_unit_never():
    fahrenheit = LOG.assign(**{name: LOG[name] * 1.8 + 32 for name in SENSORS[:6]})
    export(HEADERS["american"].split("|"), fahrenheit, [""] * 9)
    proposal = chillertwin.init("export.csv")
    assert sum("degF was guessed" in doubt for doubt in proposal.doubts) == 6
    with pytest.raises(InputError, match=r"Flow' has no unit"):
        load_plant("plant.toml")


def test_ambiguous_dates_are_left_to_the_user():
    times = pd.date_range("2025-06-01", periods=len(LOG), freq="min")
    export(HEADERS["american"].split("|"), LOG.assign(time=times), date_format="%d/%m/%Y %H:%M")
    assert "day_first" in chillertwin.init("export.csv").doubts[-1]
    with pytest.raises(InputError, match="day_first"):
        load_plant("plant.toml")
    assert CliRunner().invoke(main, ["init", "export.csv", "--day-first", "--force"]).exit_code == 0
    assert load_plant("plant.toml").log["time"].tolist() == times.tolist()


def test_a_header_stays_text_in_the_settings(tmp_path):
    names = HEADERS["american"].split("|")
    names[0] = 'HWS "x" \\ {{ 1 }} \x7f # T'
    export(names, LOG.assign(**{'unused\u2028\ncycle = "x"': 3.0}))
    chillertwin.init("export.csv")
    assert "cycle" not in tomllib.loads((tmp_path / "plant.toml").read_text("utf-8"))
    assert_gives_the_log()


def test_edited_settings_are_not_overwritten(tmp_path):
    export(HEADERS["american"].split("|"))
    (tmp_path / "plant.toml").write_text("# mine")
    result = CliRunner().invoke(main, ["init", "export.csv"])
    assert (result.exit_code, (tmp_path / "plant.toml").read_text()) == (2, "# mine")


@pytest.mark.parametrize(
    ("example", "data"), [("raw-log", "export.csv"), ("st4", "st4_steady_periods.csv")]
)
def test_the_proposal_for_an_example_agrees_with_its_settings(example, data):
    chillertwin.init(EXAMPLES / example / data)
    proposed, bundled = load_plant("plant.toml"), load_plant(EXAMPLES / example / "plant.toml")
    pd.testing.assert_frame_equal(proposed.periods.values, bundled.periods.values)
