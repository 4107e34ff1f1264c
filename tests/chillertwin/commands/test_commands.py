"""The commands, as a user runs them."""

import json
import subprocess
import sys

import fmpy.validation
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import chillertwin
from chillertwin.cli import main
from chillertwin.commands.example import EXAMPLES
from chillertwin.files import write_files
from chillertwin.tables.writing import to_csv, units_of
from testbeds import campaigns
from testbeds.machines import inputs


def run(*arguments):
    return CliRunner().invoke(
        main, [str(argument) for argument in arguments], catch_exceptions=False
    )


def read(path):
    return pd.read_csv(path).rename(columns=lambda header: header.partition(" [")[0])


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    assert run("demo", "-o", folder).exit_code == 0
    return folder


def test_the_demo_writes_a_chiller_that_cools_and_a_valid_fmu(demo):
    summary, day = json.loads((demo / "summary.json").read_text("utf-8")), read(demo / "day.csv")
    assert (summary["periods"], summary["suspect_sensors"]) == (25, [])
    assert fmpy.validation.validate_fmu(str(demo / "chiller.fmu")) == []
    holding = (day["status"] & 1 == 0) & (day["q_evaporator"] < 0.99 * day["q_available"])
    assert holding.sum() > 50
    np.testing.assert_allclose(day["t_chilled_out"][holding], 5.0, atol=1e-4)
    report = (demo / "report.html").read_text("utf-8")
    assert all(rival in report for rival in summary["held_out_percent"])
    refused = run("reconcile", EXAMPLES / "st4" / "plant.toml", "-o", demo)
    assert (refused.exit_code, "would be lost" in refused.output) == (2, True)


def test_reconciled_csv_closes_the_balance(demo):
    q = read(demo / "reconciled.csv")
    entering = q["q_evaporator"] + q["q_generator"] + q["power_electric"]
    np.testing.assert_allclose(entering, q["q_rejected"] + q["q_loss"], rtol=1e-9)


def test_the_file_the_fmu_and_fmpys_own_loop_agree(demo, tmp_path):
    for source in ("chiller.json", "chiller.fmu"):
        done = run(
            "simulate",
            demo / source,
            demo / "day_inputs.csv",
            "-o",
            tmp_path / "out.csv",
            "--intervals",
        )
        assert "Simulated 289 rows" in done.output
        results = read(tmp_path / "out.csv")
        np.testing.assert_allclose(
            results["q_generator"], read(demo / "day.csv")["q_generator"], rtol=1e-6
        )
        assert (
            results["q_generator"]
            .between(results["q_generator_low"], results["q_generator_high"])
            .all()
        )
    noon = read(demo / "day_inputs.csv").iloc[144].drop("time").to_dict()
    stepped = fmpy.simulate_fmu(demo / "chiller.fmu", start_values=noon, stop_time=120)
    assert stepped["q_generator"][-1] == pytest.approx(results["q_generator"][144], rel=1e-6)


def test_reconcile_names_a_faulty_sensor(chiller, tmp_path):
    rng = np.random.default_rng(0)
    table = campaigns.measured(
        campaigns.true_readings(chiller, campaigns.operating_points(chiller, rng, 30)), rng
    )
    for offset in (0.0, 1.0):
        data = table.assign(t_cooling_out=table["t_cooling_out"] + offset)
        (tmp_path / "data.csv").write_bytes(to_csv(data, units_of()))
        assert run("reconcile", tmp_path / "data.csv", "-o", tmp_path).exit_code == 0
        suspects = json.loads((tmp_path / "summary.json").read_text("utf-8"))["suspect_sensors"]
        assert "t_cooling_out" in suspects if offset else suspects == []


def test_a_design_exports_like_a_calibrated_chiller(tmp_path):
    run("example", "design", tmp_path)
    assert "50 kW on 45 m2" in run("design", tmp_path / "design.toml", "-o", tmp_path).output
    assert run("export", tmp_path / "chiller.json", "-o", tmp_path / "x.fmu").exit_code == 0
    at_its_nominal_point = fmpy.simulate_fmu(tmp_path / "x.fmu", stop_time=60)
    assert at_its_nominal_point["q_evaporator"][-1] == pytest.approx(50e3, rel=1e-5)
    assert read(tmp_path / "sweep.csv")["cop"].is_monotonic_increasing


def test_simulate_takes_a_reading_option_for_an_ambiguous_file(chiller, tmp_path):
    table = inputs(chiller, time=["01/02/2026 10:00", "01/02/2026 11:00"])
    (tmp_path / "in.csv").write_bytes(to_csv(table, units_of()))
    arguments = (
        "simulate",
        chillertwin.save_chiller(chiller, tmp_path / "c.json"),
        tmp_path / "in.csv",
        "-o",
        tmp_path / "out.csv",
    )
    assert run(*arguments, "--reading", "day_first=true").exit_code == 0
    assert read(tmp_path / "out.csv")["time"][0] == "2026-02-01 10:00:00"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("calibrate missing.csv -o out", "missing.csv"),
        (
            "calibrate st4/plant.toml -o out --cycle single-efect-libr",
            "Did you mean 'single-effect-libr'",
        ),
        ("calibrate st4/plant.toml -o out --estimator welch", "Did you mean 'welsch'"),
        ("calibrate st4/plant.toml -o c.json", "is a file, not a folder"),
        ("export st4/plant.toml -o x.fmu", "not valid JSON"),
        ("export c.json -o c.json", "c.json"),
        ("export edited.json -o x.fmu", "edited.json: The parameter ua_generator is -1"),
        ("simulate c.json st4/st4_steady_periods.csv -o out.csv", "lack t_chilled_in"),
        ("simulate c.json in.csv -o in.csv", "it is one of the inputs"),
        ("simulate c.json in.csv -o out.csv --intervals", "not calibrated"),
        ("simulate c.json in.csv -o out.csv --start 20 20 20", "dynamic model"),
        ("simulate broken.fmu in.csv -o out.csv", "broken.fmu: This is not an FMU"),
        ("design st4/plant.toml -o out", "plant.toml"),
        ("example st5 out", "Did you mean 'st4'"),
        ("example st4 changed", "would be lost"),
    ],
)
def test_a_mistake_gets_one_message_and_loses_nothing(
    chiller, tmp_path, monkeypatch, arguments, message
):
    monkeypatch.chdir(tmp_path)
    chillertwin.example("st4", "st4")
    stored = json.loads(chillertwin.save_chiller(chiller, "c.json").read_text("utf-8"))
    stored["parameters"]["ua_generator"] = -1
    files = {"edited.json": json.dumps(stored), "in.csv": to_csv(inputs(chiller), units_of())}
    write_files(tmp_path, {**files, "broken.fmu": "text", "changed/plant.toml": "# mine"})

    def contents():
        return {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}

    before, done = contents(), run(*arguments.split())
    assert done.exit_code == 2
    assert message in done.output
    assert done.output.count("Error") == 1
    assert contents() == before


def test_a_failed_write_leaves_earlier_results_whole(tmp_path):
    write_files(tmp_path, {"a.txt": "old"})
    with pytest.raises(UnicodeEncodeError):
        write_files(tmp_path, {"a.txt": "new", "b.txt": "\ud800"})
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("a.txt", "old")]


def test_text_stays_text_in_a_spreadsheet():
    table = pd.DataFrame({"=name": ["=1+1", "-2, or so", "plain"], "value": [-1.0, 2.0, 3.0]})
    assert to_csv(table, {}).decode().splitlines() == [
        "'=name,value",
        '"\'=1+1",-1',
        '"\'-2, or so",2',
        '"plain",3',
    ]


def test_help_loads_no_numerical_library():
    script = "import sys, chillertwin.cli; print(*{'numpy', 'pandas', 'casadi'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == ""
