import json
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import pandas as pd
import psutil
import pytest
from click.testing import CliRunner

import chillertwin
from chiller_models import Finding, to_json
from chillertwin.cli import main
from chillertwin.loading.scenarios import Store
from testbeds import sheets
from testbeds.sheets import RATINGS, from_sheet
from tests.chillertwin.studies import EXAMPLE, scenario_of, write_loads, write_study

GRID = '[engine]\npower = ["2 MW", "3 MW"]\n[control]\nstrategy = ["heat", "price"]\n'


def command(settings, output, *options):
    arguments = ["study", str(settings), "-o", str(output), "--workers", "1", *options]
    return CliRunner().invoke(main, arguments)


def test_a_study_ranks_reports_and_survives_a_failure(tmp_path):
    rest = '[engine]\npower = ["2 MW", "3 MW"]\n[chilled]\nt_supply = ["5 degC", "1 degC"]'
    result = command(write_study(tmp_path, rest, top='name = "<b>Mine</b>"'), tmp_path / "out")
    assert result.exit_code == 1
    assert "2 scenarios failed" in result.output
    table = pd.read_csv(tmp_path / "out" / "scenarios.csv")
    assert table["error"].str.contains("freeze protection", na=False).tolist() == [False, True] * 2
    best = table.loc[table["net_present_value [money]"].idxmax()]
    assert best["rank"] == 1
    assert best["seasonal_cop_low [1]"] < best["seasonal_cop [1]"] < best["seasonal_cop_high [1]"]
    series = tmp_path / "out" / best["series"]
    assert series.read_bytes() == (tmp_path / "out" / "best.csv").read_bytes()
    yearly = pd.read_csv(series)["q_evaporator [W]"].mean() * 8760 / 1e6
    assert yearly == pytest.approx(best["cold_absorption [MWh/a]"])
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert page.count("<img") == 5
    assert "&lt;b&gt;Mine" in page
    assert "3 days, which were scaled to a year" in page


@pytest.mark.parametrize(
    ("severity", "verdict", "status"),
    [("note", "good", 0), ("warning", "limited", 0), ("critical", "unusable", 1)],
)
def test_the_verdict_of_any_chiller_is_repeated(tmp_path, severity, verdict, status):
    settings = write_study(tmp_path, top='chiller = ["chiller.json", "judged.json"]')
    chiller = chillertwin.load_chiller(tmp_path / "chiller.json")
    judged = chiller.judged([Finding("coverage", "Few <points>.", severity=severity)])
    (tmp_path / "judged.json").write_text(to_json(judged), "utf-8")
    assert command(settings, tmp_path).exit_code == 0
    resumed = command(settings, tmp_path, "--strict")
    summary = json.loads((tmp_path / "summary.json").read_bytes())
    assert (resumed.exit_code, summary["verdict"]) == (status, verdict)
    assert summary["best"]["rank"] == 1
    told = [
        resumed.output.startswith(f"judged.json: The verdict on ST4 is {verdict}. Few <points>."),
        "Few &lt;points&gt;." in (tmp_path / "report.html").read_text("utf-8"),
        summary["findings"][0]["kind"] == "verdict",
    ]
    assert told == [verdict != "good"] * 3


def test_a_swept_date_reaches_the_summary(tmp_path):
    settings = write_study(tmp_path, loads='file = "loads.csv"\nstart = [2023-07-02]')
    assert command(settings, tmp_path).exit_code == 0
    summary = json.loads((tmp_path / "summary.json").read_bytes())
    assert summary["best"]["loads.start"] == "2023-07-02"


@pytest.mark.slow
@pytest.mark.parametrize("sheet", ["direct-fired 1758", "Broad BS181", "Broad BE137"])
def test_a_data_sheet_is_studied_as_it_stands_or_by_its_chiller_file(tmp_path, sheet):
    from_sheet(tmp_path, *RATINGS[sheet])
    top = 'chiller = ["plant.toml", "chiller.json"]\nstep = "1 h"'
    settings = write_study(tmp_path, '[engine]\npower = "3 MW"', top=top)
    done = chillertwin.study(settings, tmp_path / "out", workers=1)
    table = done.scenarios
    assert table["running_cost"][0] == pytest.approx(table["running_cost"][1])
    assert table["seasonal_cop"].between(1.1, 1.7).all() and table["heat_imbalance"].max() < 1e-3
    assert (table["fuel_chillers"] > 0).all() == (RATINGS[sheet][0] == "fuel")
    assert table["cost_saved_low"].isna().all()
    assert "so the results have no bands" in " ".join(done.findings)


def test_a_data_sheet_leaves_the_hot_store_and_the_tower_their_range(tmp_path):
    """It is rated at 90 degC and a cooling inlet of 32."""
    (tmp_path / "plant.toml").write_text(sheets.settings(*RATINGS["Broad BDH95"]), "utf-8")
    layout = scenario_of(tmp_path, top='chiller = "plant.toml"')[0].layout
    assert (layout.t_min_chiller, layout.t_max, layout.t_cooling_set) == pytest.approx((85, 95, 29))


def test_settings_with_data_are_no_data_sheet(tmp_path):
    top = f"chiller = '{EXAMPLE.parent / 'st4' / 'plant.toml'}'"
    result = command(write_study(tmp_path, top=top), tmp_path)
    assert result.exit_code == 2 and "no plain data sheet" in " ".join(result.output.split())


@pytest.mark.slow
def test_it_says_when_a_rule_serves_more_than_the_plans(tmp_path):
    """Plans that see one hour ahead store no cold for the last, in which the chiller is short."""
    write_loads(tmp_path / "loads.csv", hours=6, cooling=[300] * 5 + [900], heating=0, electric=0)
    plant = (
        '[absorption]\ncapacity = "500 kW"\n[chilled]\nstorage = "100 m3"\n'
        '[electric_chiller]\ncapacity = "0 kW"\n[boiler]\ndrives_chiller = true\n'
        '[control]\nstrategy = "optimal"\nhorizon = "1 h"\nreplan = "1 h"\n[run]\nbands = false'
    )
    done = chillertwin.study(write_study(tmp_path, plant), tmp_path / "out", workers=1)
    shares = done.scenarios.loc[0, ["unmet_share", "unmet_share_by_rule"]].tolist()
    assert shares == pytest.approx([400 / 2400, 0], abs=0.005)
    assert "leaves more load unmet than a rule does" in " ".join(done.findings)


def test_if_nothing_runs_the_input_is_bad_and_old_results_stay(tmp_path):
    (tmp_path / "scenarios.csv").write_text("earlier")
    result = command(write_study(tmp_path, loads='file = "absent.csv"'), tmp_path)
    assert result.exit_code == 2
    assert "absent.csv: cannot be read" in result.output
    assert (tmp_path / "scenarios.csv").read_text() == "earlier"


def test_an_interrupted_study_resumes(tmp_path, monkeypatch):
    settings, keep, kept = write_study(tmp_path, GRID), Store.keep, []

    def interrupted(store, outcome):
        if len(kept) == 3:
            raise KeyboardInterrupt
        keep(store, outcome)
        kept.append(outcome.key)

    with monkeypatch.context() as patch:
        patch.setattr(Store, "keep", interrupted)
        assert command(settings, tmp_path).exit_code == 130
    partial = pd.read_csv(tmp_path / "scenarios.partial.csv")
    (tmp_path / "finished" / f"{kept[0]}.json").write_text('{"cut off')
    done = chillertwin.study(settings, tmp_path, workers=1)
    assert (len(partial), done.resumed, done.failed) == (3, 2, 0)
    assert done.scenarios["fuel"][:3].tolist() == pytest.approx(partial["fuel [MWh/a]"].tolist())
    assert not (tmp_path / "scenarios.partial.csv").exists()


@pytest.mark.slow
def test_changed_loads_are_not_resumed(tmp_path):
    settings = write_study(tmp_path, GRID)
    chillertwin.study(settings, tmp_path, workers=1)
    assert chillertwin.study(settings, tmp_path, workers=1, fresh=True).resumed == 0
    write_loads(tmp_path / "loads.csv", cooling=900.0, heating=400.0, electric=2500.0)
    assert chillertwin.study(settings, tmp_path, workers=1).resumed == 0


@pytest.mark.slow
@pytest.mark.parametrize("model", ["steady", "dynamic"])
def test_an_exported_fmu_gives_what_its_chiller_does(tmp_path, model):
    top = f'chiller = ["chiller.json", "mine.fmu"]\nmodel = "{model}"'
    settings = write_study(tmp_path, '[engine]\npower = "3 MW"', top=top)
    chillertwin.export(tmp_path / "chiller.json", tmp_path / "mine.fmu", model=model)
    table = chillertwin.study(settings, tmp_path, workers=1).scenarios
    assert table["seasonal_cop_low"][0] == table["seasonal_cop_low"][1] > 0.4


@pytest.mark.slow
@pytest.mark.parametrize("rest", ["", '[solar]\narea = "9000 m2"', "[absorption]\ncount = 0"])
def test_plants_without_an_engine_are_reported(tmp_path, rest):
    done = chillertwin.study(write_study(tmp_path, rest), tmp_path)
    assert (done.scenarios["cold_absorption"][0] > 0) == ("solar" in rest)
    assert "nan" not in str(done).replace(str(tmp_path), "")


@pytest.mark.slow
def test_a_script_without_a_guard_gets_the_serial_table_from_two_workers(tmp_path):
    chillertwin.study(write_study(tmp_path, GRID), tmp_path / "serial", workers=1)
    (tmp_path / "script.py").write_text(
        "import multiprocessing, chillertwin\nmultiprocessing.set_start_method('spawn')\n"
        "chillertwin.study('study.toml', 'cores', workers=2)\nprint('done')"
    )
    ran = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True)
    assert (ran.stdout.split(), ran.stderr) == ([b"done"], b"")
    serial, cores = (tmp_path / name / "scenarios.csv" for name in ("serial", "cores"))
    assert cores.read_bytes() == serial.read_bytes()


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="it signals a process group")
def test_ctrl_c_ends_the_workers_and_keeps_what_is_finished(tmp_path):
    write_loads(tmp_path / "loads.csv", hours=1000)
    write_study(tmp_path, GRID + "[costs]\nyears = [10, 11, 12, 13, 14, 15]")
    arguments = [
        sys.executable,
        "-m",
        "chillertwin",
        "study",
        "study.toml",
        "-o",
        ".",
        "--workers=2",
    ]
    with subprocess.Popen(
        arguments,
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as running:
        while len(list(tmp_path.glob("finished/*.json"))) < 3 and running.poll() is None:
            time.sleep(0.05)
        workers = psutil.Process(running.pid).children()
        os.killpg(running.pid, signal.SIGINT)
        errors = running.communicate(timeout=60)[1]
    assert (running.returncode, b"Traceback" in errors) == (130, False)
    psutil.wait_procs(workers, timeout=5)
    assert not [each for each in workers if each.is_running() and each.status() != "zombie"]
    assert 2 <= len(pd.read_csv(tmp_path / "scenarios.partial.csv")) < 24


@pytest.mark.slow
@pytest.mark.parametrize("lose_a_worker", [False, True])
def test_a_dask_cluster_gives_the_serial_table(tmp_path, monkeypatch, lose_a_worker):
    from distributed import Client, LocalCluster

    write_loads(tmp_path / "loads.csv", hours=500)
    write_study(tmp_path, GRID + '[hot]\nstorage = ["0 m3", "50 m3"]')
    options = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": None}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **options) as cluster,
        Client(cluster) as client,
    ):
        # The workers stay in another folder, where the study's relative paths lead nowhere.
        monkeypatch.chdir(tmp_path)
        pids, killed = client.run(os.getpid), []
        assert len({os.getpid(), *pids.values()}) == 3

        def kill_a_busy_worker():
            deadline = time.monotonic() + 120
            while not killed and time.monotonic() < deadline:
                busy = [address for address, keys in client.processing().items() if keys]
                if busy and list(Path().glob("dask/finished/*.json")):
                    killed.append(pids[busy[0]])
                    psutil.Process(killed[0]).kill()
                time.sleep(0.02)

        killer = threading.Thread(target=kill_a_busy_worker, daemon=True)
        if lose_a_worker:
            killer.start()
        done = chillertwin.study("study.toml", "dask", scheduler=cluster.scheduler_address)
        assert (len(killed), done.failed, len(done.scenarios)) == (lose_a_worker, 0, 8)
    chillertwin.study("study.toml", "serial", workers=1)
    for name in ("scenarios.csv", *done.scenarios["series"]):
        assert Path("dask", name).read_bytes() == Path("serial", name).read_bytes()


@pytest.mark.slow
def test_the_example_runs_as_it_stands(tmp_path):
    chillertwin.example("trigeneration", tmp_path)
    table = chillertwin.study(tmp_path / "study.toml", tmp_path / "results").scenarios
    assert table["rank"].notna().sum() == len(table) >= 4
    assert table.filter(like="imbalance").max().max() < 1e-3
    assert table["seasonal_cop"].between(0.5, 0.7).all()  # the measured periods' range
    assert (table["hours_unsolved"] == 0).all()
