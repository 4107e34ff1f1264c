"""What could be misread in silence is read rightly, reported, or refused."""

import json
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import chillertwin
from chiller_models import InputError, to_json
from chillertwin.files import load_chiller
from chillertwin.loading.site.weather import LARGEST_WEATHER, read_epw
from chillertwin.schema import amount
from chillertwin.settings.plant_toml import PlantSettings
from chillertwin.settings.toml_file import load_settings
from chillertwin.tables.cells import sheet
from chillertwin.tables.cells.headers import split_header
from chillertwin.tables.options import Choice
from chillertwin.tables.reading import read_record, read_table
from chillertwin.units import convert, quantity_of

UNITS = {"time": "s", "t_hot_in": "degC", "m_hot": "kg/s", "enable": "1"}
HEADER = "time [s],t_hot_in [degC],m_hot [kg/s]\n"
ROWS = "".join(f"{60 * row},{80 + row}.1,2.{row}\n" for row in range(6))
HOT = [80.1, 81.1, 82.1, 83.1, 84.1, 85.1]


@pytest.fixture
def file(tmp_path):
    def write(text, name="log.csv", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return write


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    st.builds(
        "{}{}{}".format,
        st.sampled_from(["", "-", "0", "29"]),
        st.sampled_from(["", ".", ","]),
        st.sampled_from(["1", "01", "5", "000", "1e3"]),
    )
)
def test_a_number_is_never_a_unit(text):
    if text == "1":  # which the project's own tables write for a pure number
        return
    assert quantity_of(text) is None
    assert split_header(f"flow [{text}]")[1] is None or "e" in text
    for given_unit, wanted in ((text, "1"), (f"{text} kW", "W"), (f"kW*{text}", "W")):
        with pytest.raises(InputError):
            convert(2.0, given_unit, wanted)
    with pytest.raises(InputError):
        amount(f"3 {text} kW", "W")


def test_the_decimals_of_a_number_are_not_its_unit(file):
    with pytest.raises(InputError, match="'t_hot_in' has no unit"):
        read_table(file(HEADER.replace(" [degC]", "") + ROWS), UNITS)


@pytest.mark.parametrize(
    "ending",
    [
        "\n\tMaximum Values\nMaximum Value,85.1,2.5\nTime of Maximum,300,300\n\nTotal,495.6,13.5\n",
        "Average:,82.6,2.25\nSpread,5,0.5\n",
        "\nMaxima\n300,85.1,2.5\n",
        "Std. Dev.,1.9\n",
        "\nMittelwert,82.6,2.25\n" + "Maximum,85.1,2.5\n" * 20,
    ],
)
def test_summaries_below_the_data_are_not_data(file, ending):
    assert read_table(file(HEADER + ROWS + ending), UNITS)["t_hot_in"].tolist() == HOT


def test_summaries_below_labelled_rows_and_between_days(file):
    labelled = "".join(f"Week {row},{value}\n" for row, value in enumerate(HOT))
    text = f"Period,t_hot_in [degC]\n{labelled}\nMaximum Value,85.1\nTime of Maximum,5\n"
    assert read_table(file(text), UNITS)["t_hot_in"].tolist() == HOT
    days = (ROWS + "Daily mean,82.6,2.25\n") * 30
    assert read_table(file(HEADER + days), UNITS)["t_hot_in"].tolist() == HOT * 30


@pytest.mark.parametrize(
    "header",
    [
        '"time, s","t_hot_in, °C","m_hot, kg/s"\n',
        "time, s,t_hot_in, °C,m_hot, kg/s\n",
        "time,s,t_hot_in,degC,m_hot,kg/s\n",
        "time, s;t_hot_in, deg C;m_hot, kg/sec\n",
        "time, s\tt_hot_in, C\tm_hot, kg/s\n",
    ],
)
def test_a_unit_after_a_comma(file, header):
    separator = next((each for each in ";\t" if each in header), ",")
    table = read_table(file(header + ROWS.replace(",", separator)), UNITS)
    assert table.iloc[-1].to_dict() == {"time": 300, "t_hot_in": 85.1, "m_hot": 2.5}


def test_units_that_only_a_price_has():
    assert (
        split_header("import, EUR/MWh") == split_header("import (EUR/MWh)") == ("import", "EUR/MWh")
    )
    assert split_header("t_ch,in") == ("t_ch,in", None)


def labview(*segments):
    text = "LabVIEW Measurement\t\nDecimal_Separator\t,\nX_Columns\tNo\n***End_of_Header***\t\n"
    for time, x0 in segments:
        text += "\t\nChannels\t2\t\t\nSamples\t3\t3\t\nDate\t2026/09/22\t2026/09/22\t\n"
        text += f"Time\t{time}\t{time}\t\nY_Unit_Label\tDeg C\tkg/s\t\nX0\t{x0}\t{x0}\t\n"
        text += "Delta_X\t0,500000\t0,500000\t\n***End_of_Header***\t\t\t\n"
        text += "X_Value\tt_hot_in\tm_hot\tComment\n" + "\t80,100000\t2,500000\n" * 3
    return text


@pytest.mark.parametrize(
    ("segments", "starts"),
    [
        ([("10:00:00,25", "4,0E+0")], [4]),
        ([("10:00:00,25", "0,0E+0"), ("10:00:00,25", "9,0E+0")], [0, 9]),
        ([("10:00:00,2500001234567", "0,0E+0"), ("10:01:00,2500001234567", "0,0E+0")], [0, 60]),
    ],
)
def test_labview_with_an_empty_time_column(file, segments, starts):
    table = read_table(file(labview(*segments), "log.lvm"), UNITS)
    assert table["time"].tolist() == [start + step for start in starts for step in (0, 0.5, 1)]
    assert set(table["t_hot_in"]) == {80.1} and set(table["m_hot"]) == {2.5}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER + ROWS + "time [s],m_hot [kg/s],t_hot_in [degC]\n400,2.1,80\n", "Line 8 .*differs"),
        (HEADER + ROWS + HEADER.replace("degC", "degF") + "400,180,2\n", "Line 8 .*differs"),
        ("t_hot_in [degC]\n176 °F\n178 °F\n", "stated in degC, and its cells say °F"),
        ("t_hot_in,unit\n80.5,degC\n178.5,degF\n", "changes from degC to degF"),
        ("t_hot_in Chiller C\n176\n", "has one of the names"),
        ("m_hot [kg]\n1\n2\n", "Without a time column"),
        ("enable [deg]\n1\n0\n", "does not measure"),
    ],
)
def test_what_would_be_misread_is_refused(file, text, message):
    with pytest.raises(InputError, match=message):
        read_record([file(text)], UNITS)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("ts,t_hot_in [degC]\n1750000000,80\n1750000060,81\n", "Unix time"),
        ("time,t_hot_in [degC]\n10:30,80\n10:31,81\n", "hour first"),
        ("time,t_hot_in [degC]\n01/02 10:30,80\n01/02 10:31,81\n", "month first"),
        ("from,to,t_hot_in [degC]\n2026-01-13 10:00,2026-01-13 11:00,80\n", "from 'from'"),
        ("enable,t_hot_in [degC]\n1,80\n2,81\n", "values above 1"),
        ("t_hot_in [degC],Hot,water,m_hot [kg/s]\n80,1,2\n81,1,2\n", "longer than the rows"),
        ("v_hot [gpm]\n80\n", "US gallons"),
    ],
)
def test_a_guess_is_reported(file, text, note):
    notes = read_record([file(text)], UNITS | {"v_hot": "m3/s"}).quality.notes
    assert any(note in each for each in notes)


def test_a_code_far_beyond_the_readings_is_no_reading(file):
    text = "m_hot [kg/h],enable\n" + "".join(f"{v},1\n" for v in (900, 950, 65535, 999, 980))
    values = read_record([file(text)], UNITS).values["m_hot"] * 3600
    np.testing.assert_allclose(values, [900, 950, np.nan, 999, 980])


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("gbk", "一号溴化锂冷水机组"),
        ("gbk", "冷机"),
        ("shift_jis", "吸収式冷凍機"),
        ("big5", "吸收式冰水主機"),
        ("euc_kr", "흡수식 냉동기"),
        ("cp1251", "Холодильная машина"),
        ("cp1252", "Kältemaschine Süd \u2013 l\u2019été"),
    ],
)
def test_settings_in_a_legacy_code_page(file, encoding, name):
    path = file(f'data = "log.csv"\nname = "{name}"', "plant.toml", encoding)
    assert load_settings(path, PlantSettings).name == name


@pytest.mark.parametrize(("encoding", "name"), [("cp1250", "Chłodziarka"), ("cp1253", "ψύκτης")])
def test_the_datas_own_header_shows_the_settings_code_page(file, encoding, name):
    file(f"{name} [degC]\n80\n")
    path = file(f'data = "log.csv"\n[columns]\nt_hot_in = "{name}"\n', "plant.toml", encoding)
    assert load_settings(path, PlantSettings).columns["t_hot_in"].column == name


def test_a_format_version_with_a_decimal_point(file, chiller):
    document = json.loads(to_json(chiller))
    assert load_chiller(file(json.dumps(document | {"format_version": 1.0}), "c.json")) == chiller
    assert load_settings(file('format_version = 1.0\ndata = "a"', "p.toml"), PlantSettings).data
    for version in (1.5, True):
        with pytest.raises(InputError, match="format_version"):
            load_chiller(file(json.dumps(document | {"format_version": version}), "c.json"))


@pytest.mark.parametrize(
    "location",
    [
        "Oslo,-,NOR,IWEC,014880,59.9,10.6,1.0,17.0,a remark",
        "Oslo,-,NOR,IWEC,014880,59.9,10.6,1.0,17.0,2019",
        "Oslo,Fornebu,-,NOR,IWEC,0,59.9,10.6,1.0,17.0",
    ],
)
def test_a_location_with_a_further_field(file, location):
    text = f"LOCATION,{location}\nDATA PERIODS,1\n2019,1,1,1,0,?,5,1,80,101000,0,0,0,0,0,0\n"
    weather = read_epw(file(text, "site.epw"))
    assert (weather.latitude, weather.longitude, weather.zone, weather.elevation) == (
        59.9,
        10.6,
        1,
        17,
    )


@pytest.mark.parametrize(
    ("read", "size"),
    [
        (load_chiller, 1_100_000_000),
        (read_epw, LARGEST_WEATHER + 1),
        (lambda path: load_settings(path, PlantSettings), 2_000_000),
    ],
)
def test_a_file_past_its_limit_is_refused_unread(file, monkeypatch, read, size):
    with (path := file("")).open("r+b") as sparse:
        sparse.truncate(size)
    monkeypatch.delattr("chillertwin.files.read_start")
    with pytest.raises(InputError, match="the limit for such a file"):
        read(path)


@pytest.mark.parametrize(
    ("separator", "encoding"), [(",", "utf-8"), ("\t", "utf-16"), (" ", "ascii")]
)
def test_too_many_columns_are_refused_before_any_is_looked_at(
    file, monkeypatch, separator, encoding
):
    monkeypatch.delattr(sheet, "_head")
    with pytest.raises(InputError, match="100,000 columns or more, and the limit is 5,000"):
        read_table(file((separator.join(["1.5"] * 100_000) + "\n") * 3, encoding=encoding), UNITS)


def test_an_fmu_that_unpacks_past_its_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("chillertwin.files._LARGEST_OTHER", 2_000_000)
    with zipfile.ZipFile(tmp_path / "big.fmu", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("resources/table.csv", "0" * 3_000_000)
    with pytest.raises(InputError, match=r"unpacked, it has 3\.0 MB, and the limit"):
        chillertwin.simulate(tmp_path / "big.fmu", tmp_path / "inputs.csv")


@pytest.mark.parametrize(
    ("name", "warns"), [("Flow x10", True), ("Flow (*0.1)", True), ("HX10 flow", False)]
)
def test_a_factor_in_a_name_is_warned_of(file, name, warns):
    path = file(HEADER.replace("m_hot", name) + ROWS)
    notes = read_record([path], UNITS, {"m_hot": Choice(column=name)}).quality.notes
    assert any("was not applied" in note for note in notes) == warns


def test_tons_an_hour_are_tonnes_and_reported(file):
    record = read_record([file(HEADER.replace("kg/s", "ton/hr") + ROWS)], UNITS)
    assert record.values["m_hot"][0] == pytest.approx(2000 / 3600)
    assert any("tonnes" in note for note in record.quality.notes)


def test_a_unit_may_stand_in_full_width_brackets():
    assert split_header("热水流量\uff08kg/s\uff09") == ("热水流量", "kg/s")


@pytest.mark.parametrize("label", ["平均值", "合計"])
def test_a_summary_may_be_labelled_in_chinese_or_japanese(file, label):
    path = file(f"{HEADER.replace('time [s]', 'No')}{ROWS}{label},82.6,2.25\n")
    assert read_table(path, UNITS)["t_hot_in"].tolist() == HOT
