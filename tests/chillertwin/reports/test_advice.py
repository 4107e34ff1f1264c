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


ENGINE = '[engine]\npower = ["1 MW", "2 MW"]\n[run]\nbands = false\nworkers = 1\n'


def studied(folder, fuel, rest=""):
    tariff = f'import_price = "0.2 /kWh"\nfuel_price = {fuel}'
    done = chillertwin.study(
        write_study(folder, ENGINE + rest, tariff=tariff, top='step = "1 h"'), folder
    )
    return done.scenarios.set_index("scenario"), cards(folder)["Recommendation"]


def test_the_turning_point_that_it_names_is_where_a_new_study_turns(tmp_path):
    table, advice = studied(tmp_path, '"40 /MWh"')
    assert advice.startswith(f"Take scenario {table['rank'].idxmin()} further")
    assert "get quotes for the engines" in advice
    page = " ".join(re.sub("<.*?>", " ", (tmp_path / "report.html").read_text("utf-8")).split())
    assert "Fuel, at its higher heating value 40.0 money/MWh you" in page
    percent = float(re.search(r"Fuel prices (\d+) % higher", page)[1])
    for more, has_turned in ((-1, False), (1, True)):
        again, _ = studied(tmp_path, f'"{40 * (1 + (percent + more) / 100)} /MWh"')
        values = again["net_present_value"]
        assert (values[table["rank"].idxmin()] < max(values.max(), 0)) == has_turned


def test_a_plant_that_does_not_pay_is_not_recommended(tmp_path):
    assert studied(tmp_path, '"200 /MWh"')[1].startswith("None of these plants pays")


def test_a_plant_that_leaves_load_unmet_is_not_recommended(tmp_path):
    rest = '[electric_chiller]\ncapacity = "10 kW"\n[absorption]\ncapacity = "100 kW"'
    assert studied(tmp_path, '"40 /MWh"', rest)[1].startswith("Try a larger plant")


def test_a_price_that_was_listed_is_no_choice(tmp_path):
    advice = studied(tmp_path, '["40 /MWh", "200 /MWh"]')[1]
    assert advice.startswith("Whether it pays depends on what you assume")
    assert "what it assumes: tariff fuel price 40 /MWh" in cards(tmp_path)["How sure is that?"]
    assert "as low as -" in advice


def test_the_absorption_chillers_part_in_a_yearly_saving_is_yearly(tmp_path):
    table = studied(tmp_path, '"40 /MWh"')[0]
    said = re.search(r"that saving is (\S+) money a", cards(tmp_path)["What does it save?"])[1]
    expected = table["cost_saved_by_absorption"][table["rank"].idxmin()]
    assert float(said.replace(",", "")) == pytest.approx(expected, rel=0.005)


def test_a_chiller_too_dear_for_the_plant_to_pay_is_named_as_the_cause(tmp_path):
    rest = '[control]\nstrategy = "electric"\n[costs]\nabsorption = "20000 /kW"'
    advice = studied(tmp_path, '"40 /MWh"', rest)[1]
    assert re.match(r"Scenario \d pays only without absorption", advice)


def test_where_building_nothing_leads_it_says_what_would_make_a_plant_pay(tmp_path):
    rest = '[absorption]\ncount = 0\n[engine]\npower = ["0 kW", "1 MW"]\n[run]\nworkers = 1'
    tariff = 'import_price = "0.2 /kWh"\nfuel_price = "120 /MWh"'
    chillertwin.study(write_study(tmp_path, rest, tariff=tariff), tmp_path)
    advice = cards(tmp_path)["Recommendation"]
    assert "It builds nothing." in advice
    assert "scenario 2 would pay" in advice
