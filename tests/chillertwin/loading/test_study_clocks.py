"""Loads and prices land on the right hours of the weather, which is in standard time at UTC+1."""

import numpy as np
import pandas as pd
import pytest

from chiller_models import InputError
from chillertwin.loading.site.weather import read_epw
from tests.chillertwin.studies import EXAMPLE, conditions, scenario_of, write_loads

COOLING = 'file = "loads.csv"\nheating = false\nelectric = false\n'
MADRID = '[reading]\ntime_zone = "Europe/Madrid"\n'
FUEL = 'fuel_price = "40 /MWh"\n'


def write_noons(folder, zone, layout, start="2023-03-20", days=20):
    """1 kW in the hour from 12:00 standard time, with stamps in that zone."""
    standard = pd.date_range(start, periods=24 * days, freq="h", tz="Etc/GMT-1")
    stamps = standard.tz_convert(zone).strftime(layout)
    rows = [f"{stamp},{int(hour == 12)}" for stamp, hour in zip(stamps, standard.hour, strict=True)]
    (folder / "loads.csv").write_text("\n".join(["time,cooling [kW]", *rows]))


@pytest.mark.parametrize(
    ("zone", "layout", "reading", "clock"),
    [
        ("UTC", "%Y-%m-%dT%H:%M:%SZ", "", ""),
        ("UTC", "%Y-%m-%d %H:%M:%S+00:00", "", ""),
        ("UTC", "%Y-%m-%dT%H:%M:%SZ", MADRID, ""),
        ("UTC", "%Y-%m-%d %H:%M", '[reading]\ntime_zone = "UTC"', ""),
        ("UTC", "%Y-%m-%d %H:%M", MADRID, "utc"),
        ("Europe/Madrid", "%Y-%m-%dT%H:%M:%S%z", "", ""),
        ("Europe/Madrid", "%Y-%m-%d %H:%M", MADRID, ""),
        ("Etc/GMT-1", "%Y-%m-%d %H:%M", MADRID, ""),
        ("Etc/GMT-1", "%Y-%m-%d %H:%M", "", ""),
    ],
)
def test_noon_stays_noon(tmp_path, zone, layout, reading, clock):
    write_noons(tmp_path, zone, layout)
    loads = COOLING + (f'cooling = {{ clock = "{clock}" }}' if clock else "")
    table, _ = conditions(tmp_path, reading, loads, top='step = "1 h"')
    assert table.index[table["cooling"] > 0].hour.tolist() == [12] * 20


@pytest.mark.parametrize(("zone", "clock"), [("Etc/GMT-1", "standard"), ("Europe/Madrid", "local")])
def test_a_summer_cannot_show_its_clock_so_it_is_asked_for(tmp_path, zone, clock):
    write_noons(tmp_path, zone, "%Y-%m-%d %H:%M", "2023-07-01")
    table, notes = conditions(tmp_path, MADRID, f'{COOLING}cooling = {{ clock = "{clock}" }}')
    assert (set(table.index[table["cooling"] > 0].hour), notes) == ({12}, [])
    assert 'clock = "standard"' in " ".join(conditions(tmp_path, MADRID, COOLING)[1])


@pytest.mark.parametrize("reading", ["", '[reading]\ntime_zone = "UTC"'])
def test_local_time_needs_a_zone(tmp_path, reading):
    """Else a summer's loads would lie an hour late."""
    write_noons(tmp_path, "Europe/Madrid", "%Y-%m-%d %H:%M", "2023-07-01")
    with pytest.raises(InputError, match="does not say when the clocks change"):
        conditions(tmp_path, reading, f'{COOLING}cooling = {{ clock = "local" }}')


def write_prices(folder, times, values):
    table = pd.DataFrame({"price [EUR/kWh]": values}, pd.DatetimeIndex(times, name="time"))
    table.to_csv(folder / "prices.csv")
    return FUEL + 'import_price = { file = "prices.csv", column = "price" }'


def test_monthly_prices_hold_for_their_month(tmp_path):
    write_loads(tmp_path / "loads.csv", "2023-01-01", 8760, cooling=1.0)
    tariff = write_prices(tmp_path, pd.date_range("2023", periods=12, freq="MS"), range(1, 13))
    table, _ = conditions(tmp_path, "", COOLING, tariff, 'step = "1 h"')
    assert table["import_price"].tolist() == table.index.month.tolist()


def test_prices_that_go_from_hours_to_quarter_hours(tmp_path):
    write_loads(tmp_path / "loads.csv", "2023-07-01", 48, cooling=1.0)
    times = pd.date_range("2023-07-01", periods=24, freq="h").append(
        pd.date_range("2023-07-02", periods=96, freq="15min")
    )
    table, _ = conditions(tmp_path, "", COOLING, write_prices(tmp_path, times, range(120)))
    assert table["import_price"].tolist() == [*np.arange(24).repeat(4), *range(24, 120)]


def test_a_load_pays_the_price_of_its_own_quarter_hour_at_a_longer_step(tmp_path):
    """400 kW for the one quarter of each hour that costs 0.5: 8,760 * 100 * 0.5."""
    times = pd.date_range("2023-07-01", periods=96, freq="15min", name="time")
    pd.DataFrame({"electric [kW]": [400, 0, 0, 0] * 24}, times).to_csv(tmp_path / "loads.csv")
    scenario, notes = scenario_of(
        tmp_path,
        "[absorption]\ncount = 0",
        'file = "loads.csv"\nheating = false\ncooling = false',
        write_prices(tmp_path, times, [0.5, 0.1, 0.1, 0.1] * 24),
        'step = "1 h"',
    )
    assert scenario.results(scenario.run())["running_cost"] == pytest.approx(438_000)
    assert "shortened from 60 to 15 min" in notes[0]


def test_a_beam_at_50_degrees_is_weighted_by_the_data_sheets_modifier():
    """On a level plane, the beam's share of its normal irradiance is the cosine of its angle."""
    weather = read_epw(EXAMPLE / "simulated_weather.epw")
    weather.rows[["dni", "dhi", "ghi"]] = 1000.0, 0.0, 0.0
    hours = pd.date_range("2023-01-01", periods=8760, freq="h")
    plain, weighted = (weather.irradiance(hours, 0.0, None, [], (k, None)) for k in (1.0, 0.9))
    at_50 = np.abs(plain - 1000 * np.cos(np.radians(50))) < 3
    assert at_50.any()
    assert weighted[at_50] / plain[at_50] == pytest.approx(0.9, abs=2e-3)
