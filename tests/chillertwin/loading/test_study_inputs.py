import re
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest
from hypothesis import given
from hypothesis import strategies as st

from chiller_models import InputError
from chillertwin.loading.site.profiles import Profile
from chillertwin.loading.site.weather import read_epw
from chillertwin.schema import Settings
from chillertwin.settings import grid
from chillertwin.settings.study_site import Loads, Period, Source, Tariff
from chillertwin.settings.study_toml import StudySettings
from chillertwin.tables.options import Reading
from cosim.trigeneration.air import electric_cop
from cosim.trigeneration.specification import ElectricChiller
from tests.chillertwin.studies import EXAMPLE, TARIFF, conditions, write_loads

ONLY_COOLING = 'file = "loads.csv"\nheating = false\nelectric = false\n'
EPW_LINES = (EXAMPLE / "simulated_weather.epw").read_text().splitlines()


@given(st.lists(st.floats(0, 1e6), min_size=6, max_size=6), st.sampled_from([300, 1200, 3600]))
def test_another_step_keeps_the_energy(values, step):
    profile = Profile("cooling", Path(), 1800.0 * np.arange(7), np.array(values), ())
    assert profile.means(np.arange(0, 10801, step)).mean() == pytest.approx(np.mean(values))


def test_energyplus_energies_end_their_hour(tmp_path):
    rows = [f" 07/01  {hour:02}:00:00,{hour * 3.6e6}" for hour in range(1, 25)]
    header = "Date/Time,DistrictCooling:Facility [J](Hourly)"
    (tmp_path / "loads.csv").write_text("\n".join([header, *rows]))
    table, _ = conditions(tmp_path, loads=ONLY_COOLING + 'cooling = "DistrictCooling:Facility"')
    assert table["cooling"]["2017-07-01 00:00":"2017-07-01 01:00"].tolist() == [1e3] * 4 + [2e3]
    assert table.index[-1] == pd.Timestamp("2017-07-01 23:45")


def test_a_year_without_stamps(tmp_path):
    (tmp_path / "loads.csv").write_text("cooling [kW]\n" + "\n".join(map(str, range(8760))))
    table, _ = conditions(tmp_path, "[reading]\nyear = 2023", ONLY_COOLING, top='step = "1 h"')
    assert table["cooling"]["2023-02-01 00:00"] == 31 * 24e3


def test_daylight_saving_and_files_that_overlap_in_part(tmp_path):
    standard = pd.date_range("2019-03-01", "2019-03-20", freq="h")
    local = standard.tz_localize("Etc/GMT+6").tz_convert("America/Chicago")
    rows = [f"{t.month}/{t.day}/{t.year} {t.hour}:00,{i}" for i, t in enumerate(local)]
    (tmp_path / "steam.csv").write_text("\n".join(["time,kw", *rows]))
    write_loads(tmp_path / "loads.csv", "2019-03-05", 1000, cooling=1.0, electric=2.0)
    steam = 'file = "loads.csv"\nheating = { file = "steam.csv", column = "kw", unit = "kW" }'
    table, notes = conditions(tmp_path, loads=steam, top='step = "1 h"')
    assert table["heating"].tolist() == [1e3 * i for i in range(96, len(standard))]
    assert any("Only the time that all loads cover" in note for note in notes)


def test_other_years_are_refused_or_laid_on_one_by_weekday(tmp_path):
    days = pd.date_range("2021-01-01", periods=8760, freq="h")
    write_loads(tmp_path / "old.csv", "2021-01-01", 8760, heating=np.asarray(days.day_of_week))
    write_loads(tmp_path / "loads.csv", "2023-01-01", 8760, cooling=1.0, electric=2.0)
    loads = 'file = "loads.csv"\nheating = { file = "old.csv" }\n'
    with pytest.raises(InputError, match=r"heating \(old.csv\) runs from 2021.*fill_year"):
        conditions(tmp_path, loads=loads)
    table, _ = conditions(tmp_path, loads=loads + "fill_year = 2023", top='step = "1 h"')
    assert table["heating"].tolist() == [1e3 * time.day_of_week for time in table.index]
    assert len(table) == 8760


def test_short_gaps_are_bridged_and_long_ones_refused(tmp_path):
    cooling = np.arange(24.0)
    cooling[5] = np.nan
    write_loads(tmp_path / "loads.csv", hours=24, cooling=cooling)
    table, notes = conditions(tmp_path, loads=ONLY_COOLING)
    assert table["cooling"]["2023-07-01 05:15"] == 5e3
    assert any("over 1 gap," in note for note in notes)
    cooling[5:11] = np.nan
    write_loads(tmp_path / "loads.csv", hours=24, cooling=cooling)
    with pytest.raises(InputError, match="no values from 2023-07-01 05:00 to 2023-07-01 11:00"):
        conditions(tmp_path, loads=ONLY_COOLING)


def test_negative_loads_need_a_sign(tmp_path):
    write_loads(tmp_path / "loads.csv", cooling=-5.0)
    with pytest.raises(InputError, match="scale = -1"):
        conditions(tmp_path, loads=ONLY_COOLING)
    table, _ = conditions(tmp_path, loads=ONLY_COOLING + "cooling = { scale = -1 }")
    assert (table["cooling"] == 5e3).all()


def test_time_of_use_follows_the_wall_clock(tmp_path):
    rest = """[tariff.periods.night]
        hours = "22-6:30"
        days = "sat-sun"
        months = "jun-aug"
        import_price = "50 /MWh"
        [reading]
        time_zone = "Europe/Madrid"
    """
    prices = conditions(tmp_path, rest)[0]["import_price"]  # in standard time: an hour behind
    saturday = [prices[f"2023-07-01 {time}"] for time in ("05:15", "05:30", "20:45", "21:00")]
    assert saturday == pytest.approx([0.05, 0.2, 0.2, 0.05])
    assert prices["2023-07-03 02:00"] == 0.2


@pytest.mark.parametrize(
    ("header", "hours", "problem"),
    [
        ("spot [EUR/MWh]", 72, None),
        ("spot [EUR/MWh]", 48, "has no values from 2023-07-03 00:00"),
        ("spot [ct/kWh]", 72, "hundredths"),
        ("spot", 72, "does not say what it pays for"),
    ],
)
def test_hourly_prices(tmp_path, header, hours, problem):
    times = pd.date_range("2023-07-01", periods=hours, freq="h", name="time")
    pd.DataFrame({header: np.arange(hours) - 10}, times).to_csv(tmp_path / "prices.csv")
    tariff = """import_price = { file = "prices.csv", column = "spot" }
        import_surcharge = "0.1 /kWh"
        fuel_price = "10 /MMBtu"
    """
    if problem:
        with pytest.raises(InputError, match=f"prices.csv: .*{problem}"):
            conditions(tmp_path, tariff=tariff)
        return
    table, _ = conditions(tmp_path, tariff=tariff)
    assert table["import_price"][::4].tolist() == pytest.approx(0.09 + np.arange(72) / 1e3)
    assert table["fuel_price"].iloc[0] == pytest.approx(10 / 293.071, rel=1e-5)


def test_existing_chillers_are_taken_out_of_the_electric_load(tmp_path):
    metered, _ = conditions(tmp_path)
    rest, _ = conditions(tmp_path, loads='file = "loads.csv"\nelectric_includes_cooling = true')
    again = rest["electric"] + rest["cooling"] / electric_cop(ElectricChiller(), rest)
    assert again.tolist() == pytest.approx(metered["electric"].tolist())


def test_the_weather_is_what_pvlib_reads():
    expected, _ = pvlib.iotools.read_epw(EXAMPLE / "simulated_weather.epw")
    times, weather = expected.index.tz_localize(None), read_epw(EXAMPLE / "simulated_weather.epw")
    assert weather.air(times, [])["t_air"].tolist() == expected["temp_air"].tolist()
    # A level plane gets the file's global radiation only if the sun is placed at the right time.
    level = weather.irradiance(times, 0.0, None, [])
    assert np.abs(level - expected["ghi"]).max() < 3
    assert weather.irradiance(times, 30.0, None, []).sum() > 1.05 * level.sum()
    leap_day = weather.air(pd.DatetimeIndex(["2024-02-28 12:00", "2024-02-29 12:00"]), [])
    assert len(set(leap_day["t_air"])) == 1


@pytest.mark.parametrize(
    ("lines", "problem"),
    [
        (EPW_LINES[8:], "no LOCATION"),
        (EPW_LINES[:200], "no weather for 01 July"),
        ([*EPW_LINES[:20], "2023,1,1,13,0,?,5"], "line 21: .* is not a row of weather"),
        ([*EPW_LINES, *EPW_LINES[8:10]], "line 8769: .*given before"),
        ([re.sub(r"\?,[^,]*", "?,99.9", line) for line in EPW_LINES], "dry-bulb .* is missing"),
    ],
)
def test_bad_weather_is_refused(tmp_path, lines, problem):
    (tmp_path / "simulated_weather.epw").write_text("\n".join(lines))
    with pytest.raises(InputError, match=f"weather.epw: .*{problem}"):
        conditions(tmp_path)


@pytest.mark.parametrize(
    ("keys", "problem"),
    [
        ({"rest": '[engine]\npower = ["1 MW", "-1 MW"]'}, "engine.power"),
        ({"rest": "[engine]\npower = []"}, "engine.power: a list must hold"),
        ({"rest": '[engine]\npowr = "1 MW"'}, "Did you mean 'power'"),
        ({"rest": '[control]\nstrategy = "schedule"'}, "no schedule"),
        ({"rest": '[control]\nschedule = { hours = "8-25" }'}, "'8-25' is not understood"),
        ({"rest": '[control]\nschedule = { days = "1-5" }'}, "mon-fri"),
        ({"rest": "[engine]\ncount = 2"}, "how large they are"),
        ({"rest": '[engine]\npower = "1 MW"\noutages.a = {}'}, "does not say when"),
        ({"rest": '[heat_supply]\nprice = "9 /MWh"'}, "how much there is"),
        ({"rest": '[heat_supply]\navailable.file = "loads.csv"'}, "available"),
        ({"rest": '[control]\nhorizon = "90 min"'}, "whole hours"),
        ({"rest": '[boiler]\nefficiency = "104 %"'}, 'heating_value = "lower"'),
        ({"tariff": f"{TARIFF}\nfixed_charge = 250"}, "250 /month"),
        ({"top": 'step = "7 min"'}, "must divide an hour"),
        ({"tariff": TARIFF.replace('"0.2 /kWh"', "0.2")}, "does not say what it pays for"),
        ({"tariff": TARIFF.replace("0.2 /", "20 ct/")}, "whole units of the currency"),
        ({"loads": ""}, "cooling has no file"),
        ({"loads": 'file = "loads.csv"\nheating = "heat"'}, "loads.heating: there is no column"),
    ],
)
def test_bad_settings_are_refused(tmp_path, keys, problem):
    with pytest.raises(InputError, match=problem):
        conditions(tmp_path, **keys)


def test_lists_make_a_grid():
    contents = {"a": [1, 2], "b": [{"c": [3, 4]}, {"d": 5}], "fixed": [6, 7]}
    points = list(grid.points(contents, ["fixed"]))
    assert grid.size(contents, ["fixed"]) == len(points) == 6
    assert points[1] == ({"a": 1, "b": "#1", "b.c": 4}, {"a": 1, "b": {"c": 4}, "fixed": [6, 7]})
    with pytest.raises(InputError, match="the limit is 100,000"):
        grid.size({name: list(range(10)) for name in "abcdef"}, [])


def test_the_manual_has_every_key():
    manual = (Path(__file__).parents[3] / "docs" / "studies.md").read_text("utf-8")
    tables = [field.default for field in StudySettings.model_fields.values()]
    models = [type(table) for table in tables if isinstance(table, Settings)]
    for model in {StudySettings, Loads, Tariff, Period, Source, *models} - {Reading}:
        assert [key for key in model.model_fields if not re.search(rf"`\[?{key}\b", manual)] == []


def test_a_leap_year_without_times_keeps_its_months(tmp_path):
    hours = pd.date_range("2012-01-01", periods=8784, freq="h")
    loads = pd.DataFrame(
        {"cooling [kW]": 100.0 * hours.month, "heating [kW]": 1.0, "electric [kW]": 1.0}
    )
    loads.to_csv(tmp_path / "loads.csv", index=False)
    table = conditions(tmp_path, top='step = "1 h"')[0]
    assert (table["cooling"] / 1e5).round(6).tolist() == table.index.month.tolist()
