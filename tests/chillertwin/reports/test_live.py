"""The chiller in the page, in Chromium, against ``simulate``."""

import re

import numpy as np
import pandas as pd
import pytest

import chillertwin
from chiller_models import CYCLES, Status, simulate
from chiller_models.simulation import nominal_table
from chillertwin.reports import live
from chillertwin.reports.display import Display
from chillertwin.reports.page import render
from testbeds.machines import machine, with_every_term, with_range
from tests.chillertwin.reports.browsing import watched

pytestmark = pytest.mark.slow
MACHINES = [(cycle, "hot-water") for cycle in CYCLES]
MACHINES += [("double-effect-libr-parallel", drive) for drive in ("steam", "fuel", "exhaust")]
SHOWN = {"p_steam": 1e3}  # the slider is in kPa


def page_of(chiller, folder):
    display = Display().of_chiller(chiller)
    page = render("", "", [], [live.section(chiller, nominal_table(chiller), display)], display)
    (folder / "report.html").write_text(page, "utf-8")
    return folder / "report.html"


def move(page, name, share):
    """Returns what the label then says."""
    slider = page.locator(f"input[name={name}]")
    least, most = (float(slider.get_attribute(end)) for end in ("min", "max"))
    slider.fill(f"{least + share * (most - least):.6g}")
    return page.locator(f"label:has(input[name={name}]) output").inner_text()


def figure(text):
    return float(text.split()[0].replace(",", ""))


def readings(page):
    pairs = "[...document.querySelectorAll('output[name]')].map(o => [o.name, +o.dataset.value])"
    return dict(page.evaluate(pairs))


@pytest.mark.parametrize(("cycle", "drive"), MACHINES)
def test_the_sliders_give_what_simulate_does(browser, tmp_path, cycle, drive):
    chiller, rng = with_range(with_every_term(machine(cycle, drive))), np.random.default_rng(0)
    page, problems = watched(browser, page_of(chiller, tmp_path))
    page.wait_for_selector("#live input:enabled")
    point, loops, cooling = nominal_table(chiller), set(), set()
    for name in [*point, "t_chilled_set"] * 2:
        point[name] = figure(move(page, name, rng.uniform(0.25, 0.6))) * SHOWN.get(name, 1)
        found, expected = readings(page), simulate(chiller, point).iloc[0]
        if drive == "fuel":
            expected["cop_on_fuel"] = expected["q_evaporator"] / (expected["q_fuel"] or 1)
        assert found == pytest.approx(expected[list(found)].to_dict(), rel=1e-6, abs=1e-6)
        shown = page.inner_text("output[name=q_available]")
        assert figure(shown) == pytest.approx(
            expected["q_available"] / 1e3, abs=0.005 * chiller.nominal.q_evaporator / 1e3
        )
        loops |= set(
            page.evaluate("[...document.querySelectorAll('polygon')].map(p => p.outerHTML)")
        )
        cooling.add(found["q_evaporator"])
    assert len(cooling) > 4
    assert len(loops) > 4 or cycle == "characteristic"
    assert move(page, "t_chilled_set", 0) == "none: full load"
    assert readings(page)["q_evaporator"] == pytest.approx(readings(page)["q_available"])
    assert not problems


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    return chillertwin.demo(tmp_path_factory.mktemp("demo"), units="us")


def test_us_sliders_and_the_edge_of_the_calibrated_range(browser, demo):
    page, problems = watched(browser, demo.folder / "report.html")
    page.wait_for_selector("#live input:enabled")
    assert not page.locator("label.outside").count()
    point = {}
    for name, share in (("t_hot_in", 0.95), ("t_cooling_in", 0.5), ("t_chilled_in", 0.5)):
        point[name] = (figure(move(page, name, share)) - 32) / 1.8
    for name in ("m_hot", "m_cooling", "m_chilled"):
        density = demo.chiller.fluids[name[2:]].density(
            getattr(demo.chiller.nominal, f"t_{name[2:]}_in")
        )
        point[name] = figure(move(page, name, 0.55)) * 6.309020e-5 * density
    expected = simulate(demo.chiller, pd.DataFrame([point])).iloc[0]
    assert readings(page)["q_available"] == pytest.approx(expected["q_available"], rel=1e-5)
    tons = figure(page.inner_text("output[name=q_available]"))
    assert tons == pytest.approx(expected["q_available"] / 3516.853, abs=0.5)
    assert int(readings(page)["status"]) & Status.OUTSIDE_CALIBRATION
    assert page.locator("label.outside span").all_inner_texts() == ["Hot inlet"]
    assert "extrapolation" in page.inner_text("output[name=status]")
    assert not problems


def test_without_scripts_it_reads_the_same_and_prints_on_a4(browser, demo):
    report = demo.folder / "report.html"
    still, running = (watched(browser, report, java_script_enabled=on)[0] for on in (False, True))
    running.wait_for_selector("#live input:enabled")
    assert still.locator("output").all_inner_texts() == running.locator("output").all_inner_texts()
    assert "need scripts" in still.inner_text("#live-note")
    sizes = re.findall(rb"/MediaBox \[0 0 (\d+)\S* (\d+)", still.pdf(prefer_css_page_size=True))
    assert 2 <= len(sizes) <= 4
    assert all((int(w), int(h)) == pytest.approx((595, 842), abs=1) for w, h in sizes)
    assert report.stat().st_size < 3e6
