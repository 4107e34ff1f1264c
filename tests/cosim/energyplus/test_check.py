"""`check`, on real runs of the small plant. Sums are compared with EnergyPlus's own CSV file."""

import shutil
import sqlite3
from contextlib import closing

import pytest

import chillertwin
from chiller_models import InputError, Status
from testbeds import energyplus
from testbeds.buildings import edited, opened, saved, two_days_of
from testbeds.machines import with_range

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("engines")]


@pytest.fixture(scope="module")
def finished(chiller, tmp_path_factory):
    folder, plant = tmp_path_factory.mktemp("a run"), two_days_of(chiller)
    plant.add("Output:SQLite", option_type="Simple")
    building = saved(plant, folder / "in.idf")
    chillertwin.couple("energyplus", with_range(chiller.scaled(1.3)), folder, idf=building)
    run = energyplus.run(folder)
    energyplus.launch_original(folder)
    return folder, run


@pytest.fixture
def copy(finished, tmp_path):
    return shutil.copytree(finished[0], tmp_path / "copy")


def kinds(checked, severity):
    return {each.kind for each in checked.findings if each.severity == severity} - {"verdict"}


@pytest.mark.parametrize("kept", ["eso", "sql", "csv"])
def test_each_kind_of_result_file_gives_energypluss_own_sums(finished, copy, kept):
    for other in {"eso", "sql", "csv"} - {kept}:
        (copy / f"eplusout.{other}").unlink()
    run, summary = finished[1], chillertwin.check(copy).summary
    ours = summary["chillers"]["Chiller"]
    assert (summary["source"], summary["hours"]) == (f"eplusout.{kept}", 48)
    assert ours["cooling_kwh"] == pytest.approx(-run.gained("Chilled").sum() / 6e3, rel=1e-4)
    cop = run.gained("Chilled").sum() / run.gained("Hot").sum()
    assert ours["seasonal_cop"] == pytest.approx(cop, rel=1e-3)
    assert ours["hours_by_status"]["OFF"] == 16  # the load's schedule
    assert summary["loops"]["Chilled Water"]["load_met"] == pytest.approx(1, abs=0.01)
    pumping = run["Hot Water Pump:Pump Electricity Rate"].sum() / 6e3
    assert summary["pumping_kwh"]["HOT WATER PUMP"] == pytest.approx(pumping)


def test_cooling_outside_the_calibrated_range_limits_the_verdict(finished, copy):
    run, checked = finished[1], chillertwin.check(copy, copy / "report")
    flagged = run.own("Status").astype(int) & int(Status.OUTSIDE_CALIBRATION) > 0
    outside = run["Chiller Chilled Inlet:System Node Temperature"] < 0.9 * 12 - 1
    assert (flagged[outside & (run.gained("Chilled") < 0)]).all()
    assert checked.summary["chillers"]["Chiller"]["cooling_outside_range_kwh"] == pytest.approx(
        -run.gained("Chilled")[flagged].sum() / 6e3, rel=1e-3
    )
    assert "extrapolation" in kinds(checked, "warning")
    assert "where it was calibrated" in (copy / "report" / "report.html").read_text("utf-8")


def test_the_chiller_is_in_the_tables(finished):
    tables = next(finished[0].glob("eplustbl.*")).read_text()
    assert "CHILLER ABSORPTION CHILLER SUMMARY" in tables.upper()


def test_the_warm_up_leaves_no_trace_in_the_sql_files_variables(chiller, tmp_path):
    plant = two_days_of(chiller)
    plant["OutputControl:Files"].first().output_csv = "No"
    plant.add("Output:SQLite", option_type="Simple")
    name = "Plant Load Profile Cooling Energy"
    for frequency in ("Hourly", "Daily", "Monthly", "RunPeriod"):
        plant.add(
            "Output:Variable", key_value="*", variable_name=name, reporting_frequency=frequency
        )
    chillertwin.couple("energyplus", chiller, tmp_path, idf=saved(plant, tmp_path / "in.idf"))
    energyplus.launch(tmp_path)
    energyplus.launch(tmp_path, "-d", "before", model="in.idf")
    query = (
        "SELECT ReportingFrequency, COUNT(*), ROUND(SUM(Value) / 3.6e6) FROM ReportData JOIN "
        "ReportDataDictionary USING (ReportDataDictionaryIndex) WHERE Name = ? GROUP BY 1"
    )
    found = []
    for folder in (tmp_path, tmp_path / "before"):
        with closing(sqlite3.connect(folder / "eplusout.sql")) as database:
            found.append(database.execute(query, [name]).fetchall())
    assert len(found[0]) == 4
    assert found[0] == found[1]


@pytest.mark.parametrize("kept", [1, 100])
def test_a_csv_file_that_was_cut_or_spoiled_is_refused(copy, kept):
    for other in ("eso", "sql"):
        (copy / f"eplusout.{other}").unlink()
    lines = (copy / "eplusout.csv").read_text().splitlines()
    spoiled = [line.replace(",", ",#VALUE!") for line in lines[1:kept]]
    (copy / "eplusout.csv").write_text("\n".join([lines[0], *spoiled]))
    with pytest.raises(InputError, match=r"eplusout\.csv"):
        chillertwin.check(copy)


def test_a_run_that_ended_early_is_unusable(copy):
    (copy / "eplusout.err").write_text("   **  Fatal  ** Plant temperatures are far too hot\n")
    assert kinds(chillertwin.check(copy), "critical") == {"run failed"}


def test_a_failed_run_is_blamed_on_its_last_error_and_not_judged_further(copy):
    lines = ["Severe  ** No convergence", "Severe  ** Far too hot", " Fatal  ** It terminates"]
    (copy / "eplusout.err").write_text("".join(f"   ** {line}\n" for line in lines))
    _, only = chillertwin.check(copy).findings
    assert "did not finish: Far too hot." in only


def test_a_run_that_failed_before_its_first_step_is_explained(copy):
    text = (copy / "eplusout.eso").read_text()
    (copy / "eplusout.eso").write_text(text[: text.index("End of Data Dictionary")])
    (copy / "eplusout.err").write_text("   ** Severe  ** Invalid call\n")
    with pytest.raises(InputError, match="did not finish: Invalid call"):
        chillertwin.check(copy)


def test_the_results_of_an_earlier_coupling_are_refused(chiller, copy):
    chillertwin.couple("energyplus", chiller, copy, idf=copy / "in.idf")
    with pytest.raises(InputError, match="another model or coupling"):
        chillertwin.check(copy)


def test_a_chiller_that_is_never_given_a_load_is_unusable(chiller, tmp_path):
    plant = two_days_of(chiller, 2)
    plant["Chiller:Absorption"]["Chiller 1"].nominal_capacity = 1e6
    building = saved(plant, tmp_path / "in.idf")
    chillertwin.couple("energyplus", chiller, tmp_path, idf=building, replace="Chiller 2")
    with edited(tmp_path) as model:
        model["LoadProfile:Plant"].first().load_schedule_name = model.add(
            "Schedule:Constant", "Little", hourly_value=-20e3
        ).name
    energyplus.run(tmp_path)
    assert kinds(chillertwin.check(tmp_path), "critical") == {"never ran"}


def test_a_loop_with_a_few_watts_in_winter_is_said_to_have_no_load(chiller, tmp_path):
    plant = two_days_of(chiller, 2)
    plant["LoadProfile:Plant"].first().load_schedule_name = plant.add(
        "Schedule:Constant", "Winter", hourly_value=-5.0
    ).name
    building = saved(plant, tmp_path / "in.idf")
    chillertwin.couple("energyplus", chiller, tmp_path, idf=building, replace="Chiller 2")
    energyplus.launch(tmp_path)
    (idle,) = (each for each in chillertwin.check(tmp_path).findings if each.kind == "never ran")
    assert "Its loop had no load" in idle


def test_extrapolation_is_flagged_on_design_days_too(chiller, tmp_path):
    plant = two_days_of(chiller)
    plant["Schedule:Constant"]["Hot Water Set Point"].hourly_value = 75
    office = opened(energyplus.bundled("model", "RefBldgSmallOfficeNew2004_Chicago.idf"))
    for day in office["SizingPeriod:DesignDay"]:
        plant.add(day.obj_type, day.name, fields=day.data, validate=False)
    building = saved(plant, tmp_path / "in.idf")
    chillertwin.couple("energyplus", with_range(chiller), tmp_path, idf=building)
    run = energyplus.run(tmp_path, "-D")
    status = run.own("Status")[run.gained("Chilled") < 0].astype(int)
    assert len(status) > 50
    assert (status & int(Status.OUTSIDE_CALIBRATION)).all()
    assert {"design days only", "extrapolation"} <= kinds(chillertwin.check(tmp_path), "warning")
