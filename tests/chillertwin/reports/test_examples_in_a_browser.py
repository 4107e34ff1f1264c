"""Runs each bundled example as its README says, and opens its reports offline in Chromium."""

import pytest

import chillertwin
from testbeds.tutorials import run_commands
from tests.chillertwin.reports.browsing import opened

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("name", chillertwin.example())
def test_an_example_runs_as_its_readme_says(browser, tmp_path, name):
    title = chillertwin.example(name, tmp_path)[name]
    commands = list(run_commands((tmp_path / "README.md").read_text("utf-8"), tmp_path))
    assert commands
    reports = list(tmp_path.glob("*/report.html"))
    assert bool(reports) == any("chillertwin" in command for command in commands)
    for report in reports:
        text = opened(browser, report).inner_text("body")
        assert "simulated" not in title.lower() or "simulated" in text.lower()
        assert name != "nh3-lino3" or "uncertain by about 7 %" in text


def test_a_users_text_is_shown_and_not_run(browser, tmp_path):
    name = "<script>document.title = 1</script> & <b>é</b>"
    chillertwin.example("st4", tmp_path)
    (tmp_path / "own.toml").write_text(f'name = "{name}"\ndata = "st4_steady_periods.csv"', "utf-8")
    chillertwin.reconcile(tmp_path / "own.toml", tmp_path)
    assert opened(browser, tmp_path / "report.html").inner_text("h1") == f"Data check: {name}"
