"""The verdict, from a simulated table to the FMU."""

import json
import zipfile

import numpy as np
import pytest

import chillertwin
from chillertwin.tables.writing import to_csv, units_of
from testbeds import foreign
from testbeds.campaigns import FLOWS, TEMPERATURES
from tests.chillertwin.commands.test_commands import run

PLANT = foreign.machine(0)
TRUTH = PLANT.run(foreign.usual_points(PLANT, np.random.default_rng(0), 10))[TEMPERATURES + FLOWS]


def written(folder, table):
    (folder / "points.csv").write_bytes(to_csv(table, units_of()))
    return folder / "points.csv"


@pytest.fixture(scope="module")
def unusable(tmp_path_factory):
    """A COP of about 1 at 90 degC, with nothing to check the hot flow against."""
    folder = tmp_path_factory.mktemp("unusable")
    table = TRUTH.assign(m_hot=0.7 * TRUTH["m_hot"]).drop(columns="t_cooling_out")
    return folder, run("calibrate", written(folder, table), "-o", folder, "--strict")


def test_it_stands_first_and_strict_fails_only_after_writing_everything(unusable):
    folder, done = unusable
    summary = json.loads((folder / "summary.json").read_text("utf-8"))
    assert done.exit_code == 1
    assert done.stdout.lstrip("- !").startswith("Verdict: unusable (impossible COP")
    assert next(iter(summary.items())) == ("verdict", "unusable")
    reason = summary["findings"][1]
    assert (reason["kind"], reason["severity"]) == ("impossible COP", "critical")
    assert "sensors and units" in reason["remedy"]
    assert "Verdict: unusable" in (folder / "report.html").read_text("utf-8")


def test_export_repeats_it_and_the_fmu_carries_it(unusable):
    folder = unusable[0]
    arguments = ("export", folder / "chiller.json", "-o", folder / "x.fmu")
    done = run(*arguments)
    assert (done.exit_code, "is unusable. The COP is about" in done.output) == (0, True)
    assert "unusable" in zipfile.ZipFile(folder / "x.fmu").read("modelDescription.xml").decode()
    assert run(*arguments, "--strict").exit_code == 1


def test_a_faulty_sensor_is_a_finding_with_its_suspects(tmp_path):
    table = TRUTH.assign(t_cooling_out=TRUTH["t_cooling_out"] + 1)
    chillertwin.reconcile(written(tmp_path, table), tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text("utf-8"))
    (fault,) = (each for each in summary["findings"] if each["kind"] == "sensor fault")
    assert "t_cooling_out" in fault["suspects"]
    assert fault["suspects"] == summary["suspect_sensors"]


def test_heat_pump_duty_is_named(tmp_path):
    rises = {"hot": 60, "cooling": 45, "chilled": 30}
    table = TRUTH.assign(**{name: TRUTH[name] + rises[name.split("_")[1]] for name in TEMPERATURES})
    done = run("calibrate", written(tmp_path, table), "-o", tmp_path)
    assert (done.exit_code, "heat-pump duty" in done.output) == (2, True)
