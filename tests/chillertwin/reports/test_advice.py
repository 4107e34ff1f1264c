"""What the first screen says, and the recommendation."""

import html
import re

import pytest

import chillertwin
from tests.chillertwin.studies import write_study


def cards(folder):
    page = (folder / "report.html").read_text("utf-8")
    found = re.findall(r'<section class="answer[^>]*><h2>(.*?)</h2>(.*?)</section>', page, re.S)
    return {key: " ".join(html.unescape(re.sub("<.*?>", "", text)).split()) for key, text in found}


def test_a_data_sheets_capacity_is_called_assumed_and_comes_back_in_its_own_units(tmp_path):
    chillertwin.example("steam-sheet", tmp_path)
    chillertwin.calibrate(next(tmp_path.glob("*.toml")), tmp_path / "out", units="us")
    trust, delivery, next_step = cards(tmp_path / "out").values()
    assert trust.startswith("Verdict: limited")
    assert delivery.startswith("Assumed: 400 tons, 100 % of its nameplate")
    assert "cooling inlet 85.0 °F" in delivery
    assert next_step
