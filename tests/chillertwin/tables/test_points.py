"""Long tables, and several machines in one export. The logs are simulated."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import chillertwin
from chiller_models import InputError
from chillertwin import load_plant
from chillertwin.cli import main
from chillertwin.tables.options import Choice, Reading
from chillertwin.tables.reading import read_record, read_table
from testbeds.exports import NAMES, another_machine
from testbeds.logs import SENSORS, UNITS, simulated_log, with_units

LOG = simulated_log(hours=12, step=120).table
OTHER = another_machine(LOG)
LONG = LOG.melt("time", var_name="point").sort_values("time", kind="stable")
LONG["unit"] = LONG["point"].map(UNITS)
POINTS = dict(zip(SENSORS, NAMES["american"], strict=True))


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(table, **options):
    table.to_csv("log.csv", index=False)
    return read_record(["log.csv"], UNITS, options=Reading(**options)).values


def assert_is(values, log):
    pd.testing.assert_frame_equal(values, log, check_like=True, check_dtype=False, atol=1e-9)


def named(log, pattern):
    return log.rename(columns={n: f"{pattern.format(p)} [{UNITS[n]}]" for n, p in POINTS.items()})


LONG_TABLES = {
    "by point": LONG.sort_values("point", kind="stable"),
    "shuffled": LONG.sample(frac=1, random_state=0),
    "point first": LONG[["point", "unit", "value", "time"]],
    "unknown heads": LONG.set_axis(["a", "b", "c", "d"], axis=1),
    "unit in the name": LONG.assign(point=LONG["point"] + " (" + LONG["unit"] + ")").iloc[:, :3],
    "unit in the cell": LONG.assign(value=LONG["value"].astype(str) + " " + LONG["unit"]).iloc[
        :, :3
    ],
    "further columns": LONG.assign(
        row=range(len(LONG)), id=pd.factorize(LONG["point"])[0] + 700, site="Plant", quality=192
    ),
    "respelled midway": LONG.assign(
        point=LONG["point"].mask(LONG.index % 360 > 99, lambda p: p.str.upper())
    ),
    "unit respelled": LONG.assign(unit=LONG["unit"].mask(LONG.index < 9, "°C")),
    "named once": LONG.sort_index().assign(
        point=lambda t: t["point"].mask(t["point"].duplicated())
    ),
    "date and hour": LONG.assign(time=LONG["time"].dt.date, hour=LONG["time"].dt.time),
}


@pytest.mark.parametrize("form", LONG_TABLES)
def test_a_long_table_gives_the_wide_one(form):
    assert_is(read(LONG_TABLES[form]), LOG)


def test_points_that_go_by_a_number():
    table = LONG.assign(point=pd.factorize(LONG["point"])[0] + 101).iloc[:, :3]
    table.set_axis(["ts", "sensor_id", "val"], axis=1).to_csv("log.csv", index=False)
    choices = {
        name: Choice(column=str(101 + i), unit=UNITS[name]) for i, name in enumerate(SENSORS)
    }
    assert_is(read_record(["log.csv"], UNITS, choices).values, LOG)


@pytest.mark.parametrize(("good", "bad"), [("Good", "Bad"), (192, 24)])
def test_a_long_tables_status_disowns_its_reading(good, bad):
    is_bad = (LONG["point"] == "m_hot") & (LONG["time"] == LOG["time"][7])
    values = read(LONG.assign(quality=np.where(is_bad, bad, good)))
    assert_is(values, LOG.assign(m_hot=LOG["m_hot"].mask(LOG.index == 7)))


def test_a_point_whose_unit_changes_is_not_read_as_one():
    is_late = (LONG["point"] == "t_hot_in") & (LONG["time"] > LOG["time"][99])
    with pytest.raises(InputError, match=r"\[degF\]' and 't_hot_in \[degC\]' could each"):
        read(LONG.assign(unit=LONG["unit"].mask(is_late, "degF")))


def test_a_long_table_in_local_time_through_the_repeated_hour():
    standard = LOG.assign(time=LOG["time"] - LOG["time"][0] + pd.Timestamp("2025-10-25 21:00"))
    local = standard["time"].dt.tz_localize("Etc/GMT-1").dt.tz_convert("Europe/Paris")
    stamps = dict(zip(LOG["time"], local.dt.tz_localize(None), strict=True))
    assert_is(read(LONG.assign(time=LONG["time"].map(stamps))), standard)


def test_simulate_takes_a_long_table():
    LONG.to_csv("log.csv", index=False)
    assert_is(read_table("log.csv", {"time": "s", **UNITS}), LOG)


@pytest.mark.parametrize("head", ["Weekday", "Weather", "Case"])
def test_a_word_beside_one_sensor_makes_no_long_table(head):
    words = np.array(["one", "two", "three"])[LOG.index // 40 % 3]
    table = with_units(LOG[["time", "t_hot_in"]]).assign(**{head: words})
    assert_is(read(table), LOG[["time", "t_hot_in"]])


def test_a_unit_in_the_column_after_each_value():
    table = pd.concat([LOG["time"], *(LOG[[n]].assign(Unit=UNITS[n]) for n in SENSORS)], axis=1)
    assert_is(read(table), LOG)


@pytest.mark.parametrize(
    ("patterns", "listed", "machine"),
    [
        (("CH-1 {}", "CH-2 {}"), "CH-1, CH-2", "chiller 1"),
        (("Plant/Chiller1/{}", "Plant/Chiller10/{}"), "Chiller1, Chiller10", "1"),
        (("ABS_A.{}", "ABS_B.{}"), "ABS_A, ABS_B", "abs_a"),
        (("York YIA {}", "Broad {}"), "Broad, York YIA", "york yia"),
        (("{} 1", "{} 2"), "1, 2", "1"),
        (("{}", "{}"), "#1, #2", "1"),
    ],
)
def test_machines_side_by_side(patterns, listed, machine):
    first, second = (named(log, p) for log, p in zip((LOG, OTHER), patterns, strict=True))
    pd.concat([first, second.iloc[:, 1:]], axis=1).to_csv("log.csv", index=False)
    result = CliRunner().invoke(main, ["init", "log.csv"])
    assert result.exit_code == 2 and f"several machines: {listed}." in result.output
    assert CliRunner().invoke(main, ["init", "log.csv", "--machine", machine]).exit_code == 0
    assert_is(load_plant("plant.toml").log, LOG)


def test_a_shared_column_serves_each_machine_unless_it_has_its_own(tmp_path):
    first, second = (
        named(LOG, "CH-1 {}"),
        named(OTHER.drop(columns=["time", "t_hot_in"]), "CH-2 {}"),
    )
    table = first.join(second).assign(**{"Header HWS Temp [degC]": OTHER["t_hot_in"]})
    table.sort_index(axis=1).to_csv("log.csv", index=False)
    for machine, log in (("CH-1", LOG), ("CH-2", OTHER)):
        chillertwin.init("log.csv", machine=machine, force=True)
        assert_is(load_plant("plant.toml").log, log)
    settings = tmp_path / "plant.toml"
    text = settings.read_text("utf-8")
    settings.write_text(text.replace('machine = "CH-2"', 'machine = "CH-1"'), "utf-8")
    with pytest.raises(InputError, match="belongs to CH-2, and machine is CH-1"):
        load_plant(settings)
    mixed = text.replace('machine = "CH-2"', "").replace("Header HWS", "CH-1 HWS")
    settings.write_text(mixed, "utf-8")
    assert [n.severity for n in load_plant(settings).notes if n.kind == "mixed machines"] == [
        "warning"
    ]


def test_a_loggers_channels_and_other_equipment_are_no_machines():
    channels = {n: f"CH{i} {POINTS[n]} [{UNITS[n]}]" for i, n in enumerate(SENSORS, 1)}
    coils = [named(OTHER[SENSORS], f"AHU-{number} {{}}") for number in (1, 2)]
    pd.concat([*coils, LOG.rename(columns=channels)], axis=1).to_csv("log.csv", index=False)
    assert chillertwin.init("log.csv").columns == channels


@pytest.mark.parametrize("delay", ["0s", "47s"])
@pytest.mark.parametrize("in_turn", [False, True])
@pytest.mark.parametrize(
    ("head", "labels"), [("Chiller", (1, 2)), ("Unit", ("A", "B")), ("Where", ("east", "west"))]
)
def test_machines_below_one_another(head, labels, in_turn, delay):
    later = OTHER.assign(time=OTHER["time"] + pd.Timedelta(delay))
    table = pd.concat(log.assign(**{head: n}) for log, n in zip((LOG, later), labels, strict=True))
    table = with_units(table.sort_values("time", kind="stable") if in_turn else table)
    with pytest.raises(InputError, match=f"several machines: {labels[0]}, {labels[1]}"):
        read(table)
    assert_is(read(table, machine=labels[1]), later)
    with pytest.raises(InputError, match=f"no machine 'Z'. It has {labels[0]}, {labels[1]}"):
        read(table, machine="Z")


@pytest.mark.parametrize("states", [("On", "Standby"), (0, 1), (0, 2)])
def test_a_chillers_state_names_no_machine(states):
    table = with_units(LOG).assign(Chiller=np.array(states)[LOG.index // 50 % 2], Lead="CH-2")
    assert_is(read(table), LOG)


def test_machines_with_no_label_are_refused_and_not_blended():
    later = OTHER.assign(time=OTHER["time"] + pd.Timedelta("47s"))
    with pytest.raises(InputError, match=r"two levels.*several machines"):
        read(with_units(pd.concat([LOG, later])))
    with_units(LOG).to_csv("east.csv", index=False)
    with_units(later[::2]).to_csv("west.csv", index=False)
    with pytest.raises(InputError, match=r"same hours.*several machines"):
        read_record(["east.csv", "west.csv"], UNITS)


def test_a_file_for_each_machine():
    for name, log in (("CH-1 June.csv", LOG), ("CH-2 June.csv", OTHER)):
        with_units(log).to_csv(name, index=False)
    with pytest.raises(InputError, match="several machines: CH-1, CH-2"):
        read_record(["."], UNITS)
    assert_is(read_record(["."], UNITS, options=Reading(machine="CH-2")).values, OTHER)


def notes(table):
    table.to_csv("log.csv", index=False)
    return " ".join(read_record(["log.csv"], UNITS).quality.notes)


@pytest.mark.parametrize(
    ("head", "labels"), [("site", ("north", "south")), ("Active chiller", ("CH-1", "CH-2"))]
)
def test_labels_that_may_be_machines_in_turn_are_reported_and_can_be_chosen(head, labels):
    parts = LOG[:200].assign(**{head: labels[0]}), OTHER[200:].assign(**{head: labels[1]})
    table = with_units(pd.concat(parts))
    assert f"one machine's, though '{head}' has {', '.join(labels)}" in notes(table)
    assert_is(read(table, machine=labels[0]), LOG[:200])


@pytest.mark.parametrize(("pattern", "label"), [("{} [{}].1", "1"), ("{}_2 [{}]", "2")])
def test_a_second_machine_that_only_adds_a_number(pattern, label):
    second = OTHER.rename(columns={n: pattern.format(p, UNITS[n]) for n, p in POINTS.items()})
    named(LOG, "{}").merge(second).to_csv("log.csv", index=False)
    with pytest.raises(InputError, match=f"several machines: {label}, unnumbered"):
        chillertwin.init("log.csv")
    for machine, log in ((label, OTHER), ("unnumbered", LOG)):
        proposal = chillertwin.init("log.csv", machine=machine, force=True)
        assert_is(load_plant(proposal.path).log, log)


@pytest.mark.parametrize(("head", "good", "bad"), [("valid", True, False), ("Quality", 0, 1)])
def test_codes_that_are_not_understood_are_reported(head, good, bad):
    assert notes(LONG.assign(**{head: good})) == ""
    assert f"'{head}'" in notes(LONG.assign(**{head: np.where(LONG.index % 50, good, bad)}))


def test_a_point_that_is_renamed_midway_is_reported():
    is_renamed = (LONG["point"] == "t_hot_in") & (LONG["time"] >= LOG["time"][180])
    table = LONG.assign(point=LONG["point"].mask(is_renamed, "HWS"))
    assert "t_hot_in has no reading in the last 50 %" in notes(table)


def side_by_side_under(labels, first=LOG):
    """``labels`` are the cells of a row above the names, by their column."""
    table = pd.concat([named(first, "{}"), named(OTHER, "{}").iloc[:, 1:]], axis=1)
    above = ",".join(labels.get(index, "") for index in range(table.shape[1]))
    Path("log.csv").write_text(f"{above}\n{table.to_csv(index=False)}")


def log_of(machine):
    return load_plant(chillertwin.init("log.csv", machine=machine).path).log[LOG.columns]


@pytest.mark.parametrize(
    ("labels", "machine"),
    [
        ({1: "CH-2", 10: "CH-1"}, "2"),
        ({0: "CH-2", 10: "CH-1"}, "CH-2"),
        ({5: "CH-2", 14: "CH-1"}, "CH-2"),
        ({0: "Date", 1: "AC-02", 10: "AC-01"}, "AC-02"),
        ({1: "North plant", 10: "South plant"}, "North plant"),
    ],
)
def test_a_merged_cell_names_the_machine_below_it(labels, machine):
    side_by_side_under(labels)
    assert_is(log_of(machine), LOG)


def test_a_column_under_another_machines_merged_cell_is_not_shared():
    side_by_side_under({1: "CH-1", 9: "CH-2"}, LOG.drop(columns="t_hot_out"))
    assert "t_hot_out =" not in chillertwin.init("log.csv", machine="CH-1").path.read_text()


LATER = OTHER.assign(time=OTHER["time"] + pd.Timedelta(days=9))


@pytest.mark.parametrize("title", ["Chiller {}", "Equipment: CH-{}"])
def test_machines_under_a_title_each_are_not_mixed(title):
    parts = (named(log, "{}").to_csv(index=False) for log in (LATER, LOG))
    Path("log.csv").write_text("\n".join(f"{title.format(n)}\n{p}" for n, p in enumerate(parts, 1)))
    with pytest.raises(InputError, match="several machines"):
        chillertwin.init("log.csv")
    assert_is(log_of("2"), LOG)


def long_of(column, **logs):
    parts = (named(log, "{}").melt("time").assign(**{column: k}) for k, log in logs.items())
    return pd.concat(parts)


def test_words_that_part_a_long_table_are_reported_and_can_be_chosen():
    long_of("building", Hospital=LATER, Library=LOG).to_csv("log.csv", index=False)
    notes = load_plant(chillertwin.init("log.csv", "all.toml").path).notes
    assert any("'building' has Library, Hospital" in note for note in notes)
    assert_is(log_of("Library"), LOG)


@pytest.mark.parametrize("written_once", [False, True])
def test_a_long_tables_machines_keep_their_names(written_once):
    table = long_of("asset", **{"AC-01": OTHER, "AC-02": LOG})
    table["asset"] = table["asset"].mask(table["asset"].duplicated() & written_once)
    table.to_csv("log.csv", index=False)
    assert_is(log_of("AC-02"), LOG)


def test_a_minimum_is_not_taken_for_an_inlet():
    low = LOG.assign(**LOG[SENSORS] - 0.3)
    table = pd.concat([named(low, "Min {}"), named(LOG, "Avg {}").iloc[:, 1:]], axis=1)
    table.to_csv("log.csv", index=False)
    assert_is(log_of(None), LOG)


def test_the_start_of_the_export_is_not_taken_for_the_time():
    table = LONG.assign(start="2020-01-01 00:00:00")[["start", *LONG.columns]]
    assert_is(read(table.rename(columns={"time": "_time"})), LOG)
