"""Runs each bundled example as its README says, and opens its reports offline in Chromium."""

import re
import shlex
import subprocess
import sys

import pytest

import chillertwin
from tests import needs

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def browser():
    needs.package("playwright", "dev")
    from playwright.sync_api import sync_playwright

    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=needs.program("chromium"), args=quiet)


def opened(browser, report):
    """The page, once it is known to be whole with no network and no script."""
    page, requests, problems = browser.new_context(offline=True).new_page(), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: problems.append(message.text))
    page.goto(report.as_uri())
    assert not problems
    assert [url for url in requests if not url.startswith("data:")] == [report.as_uri()]
    widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
    assert widths
    assert all(widths)
    assert page.locator("script").count() == 0
    assert not re.search(r"\b(nan|None|inf)\b", page.inner_text("body"))
    for width in (1200, 400):
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= width
    return page


@pytest.mark.parametrize("name", chillertwin.example())
def test_an_example_runs_as_its_readme_says(browser, tmp_path, name):
    title = chillertwin.example(name, tmp_path)[name]
    readme = (tmp_path / "README.md").read_text("utf-8")
    commands = re.findall(r"^    ((?:chillertwin|python) .+)$", readme, re.MULTILINE)
    assert commands
    for command in commands:
        program, *arguments = shlex.split(command, comments=True)
        module = ["-m", program] if program == "chillertwin" else []
        subprocess.run([sys.executable, *module, *arguments], cwd=tmp_path, check=True)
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
