"""What is ambiguous or broken gets a message with the file, the cause and the remedy."""

import zipfile

import pandas as pd
import pytest

from chiller_models import InputError
from chillertwin.tables.cells import sources
from chillertwin.tables.options import Choice, Reading
from chillertwin.tables.reading import read_record, read_table

UNITS = {"time": "s", "t_hot_in": "degC", "q_evaporator": "W"}
DATES = "time,t_hot_in [degC]\n01/02/2026 10:00,80\n01/02/2026 10:01,81\n"
GROUPS = "point;q_evaporator [W]\na;1,234\nb;987\n"


@pytest.fixture
def file(tmp_path):
    def write(text, name="log.csv"):
        (tmp_path / name).write_bytes(text.encode() if isinstance(text, str) else text)
        return tmp_path / name

    return write


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (DATES, "01/02/2026.*day or the month.*day_first = true"),
        (GROUPS, "Line 2, column 'q_evaporator .W.'.*'1,234'.*decimal = "),
        (GROUPS.replace(",", "."), "'1.234'.*decimal = "),
        ("t_hot_in\n80\n", "'t_hot_in' has no unit.*unit = "),
        ("t_hot_in [kg]\n80\n", "'kg' does not measure"),
        ("q_evaporator [MBtu/h]\n80\n", "thousand or a million"),
        ("time,t_hot_in [degC]\n0,80\n1,81\n2,82\n", "seconds, minutes or hours"),
        ("t_hot_in [degC],t_hot_in [degF]\n80,170\n", "could each be t_hot_in"),
        ("t_hot_in [degC],q_evaporator [W]\n80,5,10,5\n81,5,11,5\n", "decimal marks"),
        ("t_hot_in [degC],q_evaporator [W]\n80,1\nBad,2\n82,3\n", "Line 3.*'Bad'"),
        ("t_hot_in [degC],q_evaporator [W]\n80,1\n-999,2\n82,3\n", "Line 3.*'-999'"),
        ("t_hot_in [degC],q_evaporator [W]\n80,1\n81\n82,3\n83,4\n", "Line 3 has 1 cells"),
        ("t_hot_in [degC],q_evaporator [W]\n80,1\n81,2\n82,3\n83\n", "Line 5 has 1 cells"),
        ("t_hot_in [degC],q_evaporator [W]\nBad,1\n81,2\n82,3\n", "Line 2.*'Bad'"),
        ("t_hot_in [degC],q_evaporator [W]\nBad,Bad\n81,2\n82,3\n", "Line 2.*'Bad'"),
        ("t_hot_in [degC]\n80\nBad\n82\n", "Line 3.*'Bad'"),
        ('t_hot_in [degC],note\n80,a\n81,"b\n82,c\n83,d\n', "quotation mark"),
        ("time,t_hot_in [degC]\n2026-02-27 10:00,80\n2026-02-30 10:00,81\n", "Line 3.*2026-02-30"),
        ("t_hot_in [degC],q_evaporator [W]\n", "no number"),
        ("", "empty"),
        (bytes(range(256)) * 4, "not text"),
        (b"PK\x03\x04 and then nothing of a workbook", "workbook"),
    ],
)
def test_message(file, text, message):
    with pytest.raises(InputError, match=f"log.csv: .*{message}"):
        read_table(file(text), UNITS)


@pytest.mark.parametrize(("day_first", "month"), [(True, 2), (False, 1)])
def test_day_first_resolves_dates(file, day_first, month):
    table = read_table(file(DATES), UNITS, options=Reading(day_first=day_first))
    assert table["time"].dt.month.tolist() == [month, month]


@pytest.mark.parametrize("stamp", ["%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M %p", "%y-%m-%d %H:%M"])
def test_a_log_through_midnight_shows_its_own_date_order(file, stamp):
    times = pd.date_range("2026-02-03 23:00", periods=9, freq="15min")
    text = "time,t_hot_in [degC]\n" + "".join(f"{time:{stamp}},80\n" for time in times)
    assert read_table(file(text), UNITS)["time"].tolist() == times.tolist()


@pytest.mark.parametrize(("decimal", "value"), [(",", 1.234), (".", 1234.0)])
def test_decimal_resolves_numbers(file, decimal, value):
    table = read_table(file(GROUPS), UNITS, options=Reading(decimal=decimal))
    assert table["q_evaporator"].tolist() == [value, 987.0]


def test_a_mistyped_column_gets_a_suggestion(file):
    with pytest.raises(InputError, match="Did you mean 'HW Supply'"):
        choice = Choice(column="HW Suply", unit="degC")
        read_table(file("HW Supply,other\n80,1\n"), UNITS, {"t_hot_in": choice})


def test_one_header_for_two_things_needs_the_file(file):
    stamps = pd.date_range("2026-01-01", periods=9, freq="h")
    paths = [
        file("time,kw\n" + "".join(f"{time},{value}\n" for time in stamps), name)
        for name, value in (("heat.csv", 5), ("cold.csv", 7))
    ]
    with pytest.raises(InputError, match="add file = "):
        read_record(paths, UNITS, {"q_evaporator": Choice(column="kw", unit="kW")})
    choice = Choice(column="kw", unit="kW", file="cold.csv")
    assert set(read_record(paths, UNITS, {"q_evaporator": choice}).values["q_evaporator"]) == {7e3}


def test_utc_beside_local_time_needs_the_zone(file):
    paths = [
        file("time,t_hot_in [degC]\n2026-01-01 12:00,80\n2026-01-01 13:00,81\n", "a.csv"),
        file("time,q_evaporator [W]\n2026-01-01T11:00Z,1\n2026-01-01T12:00Z,2\n", "b.csv"),
    ]
    with pytest.raises(InputError, match="time_zone"):
        read_record(paths, UNITS)
    values = read_record(paths, UNITS, options=Reading(time_zone="Europe/Paris")).values
    assert values[["t_hot_in", "q_evaporator"]].to_numpy().tolist() == [[80, 1], [81, 2]]


def test_a_file_past_the_size_limit_is_refused_unread(file, monkeypatch):
    path = file("t_hot_in [degC]\n80\n")
    with path.open("r+b") as sparse:
        sparse.truncate(sources.MOST_BYTES + 1)
    monkeypatch.delattr(sources, "read_bytes")
    with pytest.raises(InputError, match="limit is 1,000 MB"):
        read_table(path, UNITS)


def test_a_workbook_that_unpacks_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(sources, "MOST_BYTES", 100_000)
    with zipfile.ZipFile(tmp_path / "log.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", " " * 200_000)
    with pytest.raises(InputError, match="Unpacked"):
        read_table(tmp_path / "log.xlsx", UNITS)
