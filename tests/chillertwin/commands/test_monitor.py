"""``monitor``, and the date range that it shares with ``calibrate``. The season is simulated."""

import json
import re
from datetime import date

import pytest

import chillertwin
from chillertwin.commands.example import EXAMPLES
from tests.chillertwin.commands.test_commands import read, run

SEASON = EXAMPLES / "season" / "plant.toml"
ST4 = EXAMPLES / "st4" / "plant.toml"


def summary_in(folder):
    return json.loads((folder / "summary.json").read_text("utf-8"))


def test_the_example_shows_what_its_script_put_in(tmp_path):
    assert run("monitor", SEASON, "-o", tmp_path, "--strict").exit_code == 1
    fouling, drift = summary_in(tmp_path)["findings"]
    assert (fouling["kind"], drift["kind"]) == ("degradation", "sensor drift")
    assert "2025-05-30" < fouling["since"] < "2025-06-12"
    assert "gone by 2025-07-30" in fouling["text"]
    assert (drift["suspects"], drift["size"]) == (["t_cooling_out"], pytest.approx(0.6, abs=0.1))
    health = read(tmp_path / "health.csv")
    assert len(health) == 153
    assert health["capacity_share"].iloc[-1] == pytest.approx(1, abs=0.01)
    assert "t_cooling_out_error [K]" in (tmp_path / "health.csv").read_text("utf-8")
    assert "simulated seasons" in (tmp_path / "report.html").read_text("utf-8")


def test_a_sound_stretch_has_no_findings_and_passes_strict(tmp_path):
    assert (
        run("monitor", SEASON, "-o", tmp_path, "--until", "2025-06-05", "--strict").exit_code == 0
    )
    summary = summary_in(tmp_path)
    assert (summary["findings"], summary["periods"]) == ([], 4 * 36)


@pytest.mark.slow
def test_calibrate_says_what_changed_and_its_range_gives_a_baseline(tmp_path):
    whole = chillertwin.calibrate(SEASON, tmp_path / "whole", until=date(2025, 7, 5))
    assert whole.findings[0].startswith("Verdict: limited (degradation")
    (until,) = re.findall(r"--until ([\d-]+)", str(whole.findings[1]))
    clean = chillertwin.calibrate(SEASON, tmp_path / "clean", until=until)
    assert "degradation" not in clean.findings[0]
    days = {"since": "2025-07-20", "until": "2025-07-29"}
    (found,) = chillertwin.monitor(SEASON, tmp_path / "out", chiller=clean.chiller, **days).findings
    assert (found.kind, found.size) == ("degradation", pytest.approx(0.1, abs=0.025))
    with pytest.raises(chillertwin.InputError, match="holds a calibration"):
        chillertwin.monitor(SEASON, tmp_path / "clean")


def test_the_step_in_st4s_energy_balance_is_reported(tmp_path):
    """Table 4-9 of Martínez-Maradiaga (2013): the balance changes sign after 14 periods."""
    found = chillertwin.monitor(ST4, tmp_path).findings[-1]
    assert (found.kind, "suddenly, at period 15" in found) == ("sensor drift", True)


def test_the_settings_may_hold_the_range_and_an_option_overrides_it(tmp_path):
    chillertwin.example("season", tmp_path)
    settings = tmp_path / "plant.toml"
    settings.write_text(settings.read_text("utf-8") + "since = 2025-05-03\nuntil = 2025-05-04\n")
    assert len(chillertwin.load_plant(settings).periods) == 8
    assert (
        chillertwin.monitor(settings, tmp_path / "o", until="2025-05-12").summary["periods"] == 40
    )


@pytest.mark.parametrize(
    ("source", "since", "message"),
    [
        (SEASON, "1.6.2025", "is no date. Write it like"),
        (SEASON, "2026-01-01", "The data run from 2025-05-01 to 2025-09-30"),
        (ST4, "2025-01-01", "The rows have no dates"),
    ],
)
def test_a_range_that_cannot_be_used_is_refused(tmp_path, source, since, message):
    done = run("monitor", source, "-o", tmp_path, "--since", since)
    assert (done.exit_code, message in done.output) == (2, True)
