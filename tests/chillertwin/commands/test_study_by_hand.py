"""Simple questions to a study of the bundled chiller and weather, with answers worked by hand.

The loads are simulated: constant, and in kW.
"""

import numpy as np
import pandas as pd
import pytest

import chillertwin
from tests.chillertwin.studies import scenario_of, write_loads, write_study

STRATEGIES = ["heat", "electric", "price", "optimal"]
NO_PLANT = "[absorption]\ncount = 0\n"
NO_BACKUP = '[electric_chiller]\ncapacity = "0 kW"\n'
WEEK = {"start": "2023-07-03", "hours": 168}


def prices(power=0.10, fuel=0.05, rest=""):
    return f'import_price = "{power} /kWh"\nfuel_price = "{fuel} /kWh"\n{rest}\n'


def control(strategy, rest=""):
    return f'[control]\nstrategy = "{strategy}"\n{rest}\n'


def loads(folder, start="2023-01-01", hours=8760, **kilowatts):
    columns = {"cooling": 0.0, "heating": 0.0, "electric": 0.0} | kilowatts
    write_loads(folder / "loads.csv", start, hours, **columns)


def results(folder, rest, tariff, step="1 h"):
    scenario, _ = scenario_of(folder, rest, tariff=tariff, top=f'step = "{step}"')
    return scenario.results(scenario.run())


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_load_comes_before_cost(tmp_path, strategy):
    """Power from the grid is cheaper, but only the engine's heat can give the cooling."""
    loads(tmp_path, **WEEK, cooling=500, electric=1500)
    plant = f'[engine]\npower = "1500 kW"\n[absorption]\ncapacity = "800 kW"\n{NO_BACKUP}'
    found = results(tmp_path, plant + control(strategy), prices(0.06))
    assert found["cooling_unmet"] == 0
    assert found["cold_absorption"] == pytest.approx(4380, rel=1e-3)


def test_a_scenario_with_unmet_load_ranks_last_and_is_marked(tmp_path):
    loads(tmp_path, **WEEK, cooling=500, electric=1500)
    plant = '[engine]\npower = ["0 kW", "1500 kW"]\n[absorption]\ncapacity = "800 kW"\n'
    settings = write_study(tmp_path, plant + NO_BACKUP + control("price"), tariff=prices(0.06))
    done = chillertwin.study(settings, tmp_path / "out", workers=1)
    table = done.scenarios
    assert table["net_present_value"][0] > table["net_present_value"][1]
    assert table[["rank", "loads_met"]].to_numpy().tolist() == [[2, False], [1, True]]
    assert "1 scenario(s), such as number 1, leave some load unmet" in " ".join(done.findings)
    assert "Unmet load, MWh/a" in (tmp_path / "out" / "report.html").read_text("utf-8")


@pytest.mark.parametrize("strategy", ["price", "optimal"])
def test_the_boiler_drives_the_chiller_only_where_that_pays(tmp_path, strategy):
    """A kWh of cold takes 1 / (0.8 * 0.6) of fuel, or under 0.3 of power."""
    loads(tmp_path, **WEEK, cooling=500)
    plant = control(strategy) + '[absorption]\ncapacity = "800 kW"\n[boiler]\n'
    left_off = results(tmp_path, plant, prices())
    allowed = results(tmp_path, plant + "drives_chiller = true", prices())
    assert (allowed["running_cost"], allowed["fuel"]) == (left_off["running_cost"], 0)
    nearly_free = results(tmp_path, plant + "drives_chiller = true", prices(fuel=0.001))
    assert nearly_free["cold_absorption"] == pytest.approx(4380, rel=1e-3)


def test_a_year_with_such_a_boiler_costs_what_leaving_it_off_always_did(tmp_path):
    """169,865 is the first release's cost without ``drives_chiller``; with it, that was 589,408."""
    loads(tmp_path, cooling=500, electric=100)
    plant = '[absorption]\ncapacity = "800 kW"\n[boiler]\ndrives_chiller = true\n'
    found = results(tmp_path, plant + control("price"), prices())
    assert found["running_cost"] == pytest.approx(169_865, abs=1)


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_second_chiller_starts_for_the_last_45_kw(tmp_path, strategy):
    loads(tmp_path, **WEEK, cooling=545)
    plant = '[absorption]\ncount = 2\ncapacity = "500 kW"\n[boiler]\ndrives_chiller = true\n'
    assert results(tmp_path, plant + NO_BACKUP + control(strategy), prices())["cooling_unmet"] == 0


def test_the_chillers_power_counts_towards_the_engines_least_load(tmp_path):
    """The site's own 200 kW are below the least load of 250."""
    loads(tmp_path, cooling=1500, electric=200)
    plant = '[engine]\npower = "1000 kW"\n' + control("electric", 'export_limit = "0 kW"')
    found = results(tmp_path, plant + '[absorption]\ncapacity = "800 kW"', prices())
    assert found["engine_hours"] == 8760
    assert found["electricity_exported"] < 1e-3 * found["electricity_generated"]


@pytest.mark.parametrize("step", ["1 h", "30 min", "20 min"])
def test_a_period_that_begins_within_a_step(tmp_path, step):
    """100 * 365 * (24 * 0.10 + 3.5 * 0.20)."""
    loads(tmp_path, **WEEK, electric=100)
    peak = '[tariff.periods.peak]\nhours = "8:30-12"\nimport_price = "0.30 /kWh"'
    found = results(tmp_path, NO_PLANT, prices(rest=peak), step)
    assert found["running_cost"] == pytest.approx(113_150)


def one_hour_of(folder, kilowatts, when):
    hours = pd.date_range("2023-01-01", periods=8760, freq="h")
    loads(folder, electric=np.where(hours == when, kilowatts, 0.0))


@pytest.mark.parametrize(
    ("charges", "by_hand"),
    [
        ('demand_charge = "10 /kW"', 10_000),
        ('demand_charge = "10 /kW"\nratchet = "50 %"', 10_000 + 11 * 5_000),
        ('demand_charge = "10 /kW"\nratchet = "50 %"\nratchet_months = 2', 10_000 + 2 * 5_000),
        ('[tariff.periods.day]\nhours = "8-20"\ndemand_charge = "7 /kW"', 7_000),
        ('[tariff.periods.night]\nhours = "20-8"\ndemand_charge = "7 /kW"', 0),
        ('demand_charge = "10 /kW"\n[tariff.periods.day]\nhours = "8-20"\ndemand_charge = "7 /kW"',
         17_000),
        ('fixed_charge = "250 /month"', 3_000),
        ('fixed_charge = "2 /day"', 730),
    ],
)  # fmt: skip
def test_charges_for_one_hour_of_1000_kw_in_february(tmp_path, charges, by_hand):
    one_hour_of(tmp_path, 1000.0, "2023-02-10 12:00")
    found = results(tmp_path, NO_PLANT, prices(0, rest=charges))
    assert (found["running_cost"], found["cost_saved"]) == pytest.approx((by_hand, 0), abs=1e-6)


@pytest.mark.parametrize(("months", "bills"), [("jun-sep", 4), ("mar", 1), ("oct", 1)])
def test_a_seasons_demand_charge_stays_in_its_months_under_daylight_saving(tmp_path, months, bills):
    """June begins at 23:00 standard time on 31 May. March has 743 h, and October 745."""
    loads(tmp_path, electric=100)
    season = f'[tariff.periods.season]\nmonths = "{months}"\ndemand_charge = "10 /kW"'
    plant = f'{NO_PLANT}[reading]\ntime_zone = "Europe/Madrid"'
    found = results(tmp_path, plant, prices(0, rest=season))
    assert found["demand_cost"] == pytest.approx(bills * 100 * 10)


@pytest.mark.parametrize("step", ["1 h", "15 min", "5 min"])
@pytest.mark.parametrize(("interval", "peak"), [("15 min", 500), ("30 min", 300), ("1 h", 200)])
def test_demand_is_metered_on_its_interval_at_any_step(tmp_path, step, interval, peak):
    """100 kW, and 500 for a quarter of an hour."""
    times = pd.date_range("2023-03-01", periods=96, freq="15min", name="time")
    rows = pd.DataFrame({"electric [kW]": 100.0, "cooling [kW]": 0.0, "heating [kW]": 0.0}, times)
    rows.iloc[41, 0] = 500.0
    rows.to_csv(tmp_path / "loads.csv")
    tariff = prices(0, rest=f'demand_charge = "10 /kW"\ndemand_interval = "{interval}"')
    assert results(tmp_path, NO_PLANT, tariff, step)["demand_cost"] == pytest.approx(120 * peak)


@pytest.mark.parametrize("step", ["1 h", "30 min", "15 min"])
def test_a_demand_period_that_begins_late_in_a_step(tmp_path, step):
    """The quarter from 8:45 is metered, in an hour of 1,000 kW: 12 * 1,000 * 10."""
    loads(tmp_path, "2023-03-06", 24, electric=np.where(np.arange(24) == 8, 1000.0, 100.0))
    peak = '[tariff.periods.peak]\nhours = "8:45-12"\ndemand_charge = "10 /kW"'
    tariff = prices(0, rest=f'demand_interval = "15 min"\n{peak}')
    assert results(tmp_path, NO_PLANT, tariff, step)["demand_cost"] == pytest.approx(120_000)


def test_the_primary_energy_saved_is_that_of_the_directive(tmp_path):
    """2012/27/EU, Annex II: 1 - 1 / (0.40 / 0.8 + 0.385 / 0.4), for the engine's own heat."""
    loads(tmp_path, **WEEK, heating=1000 * 0.40 / 0.385)
    plant = f'[engine]\npower = "1000 kW"\n{NO_PLANT}'
    share = results(tmp_path, plant, prices())["primary_energy_saved_share"]
    assert share == pytest.approx(0.3162, abs=5e-4)
    # With 61 kW more from the boiler: 1 - (2597.4 + 76.3) / (1375 + 2500).
    loads(tmp_path, **WEEK, heating=1100)
    share = results(tmp_path, plant, prices())["primary_energy_saved_share"]
    assert share == pytest.approx(0.3100, abs=5e-4)


def test_the_lower_heating_value_describes_the_same_plant(tmp_path):
    loads(tmp_path, **WEEK, heating=1500, electric=1000)
    plant = f'{NO_PLANT}[engine]\npower = "1000 kW"\n'
    higher = results(tmp_path, plant, prices())
    lower = f'{plant}electric_efficiency = {0.385 * 1.108}\n[fuel]\nheating_value = "lower"\n'
    for found in (
        results(tmp_path, lower, prices(fuel=0.05 * 1.108)),
        results(tmp_path, lower + 'priced_at = "higher"', prices()),
    ):
        assert found["fuel"] == pytest.approx(higher["fuel"] / 1.108)
        for name in ("running_cost", "cost_saved", "co2", "heat_engine"):
            assert found[name] == pytest.approx(higher[name])


@pytest.mark.parametrize("strategy", ["electric", "price", "optimal"])
def test_one_of_three_engines_is_out_for_a_day(tmp_path, strategy):
    loads(tmp_path, **WEEK, heating=4000, electric=3000)
    plant = f'{NO_PLANT}{control(strategy)}[engine]\npower = "1000 kW"\ncount = 3\n'
    outage = "[engine.outages.service]\nstart = 2023-07-04\nend = 2023-07-05"
    found = results(tmp_path, plant + outage, prices(0.2, rest='standby_charge = "2 /kW"'))
    assert found["electricity_generated"] == pytest.approx(8760 * (3 - 1 / 7), rel=1e-3)
    assert found["investment"] == 3000 * 2835
    standby = 8760e3 * 0.2 * (3 - 1 / 7) - found["electricity_cost_saved"]
    assert standby == pytest.approx(12 * 2 * 3000, rel=0.01)


@pytest.mark.parametrize("step", ["1 h", "15 min"])
@pytest.mark.parametrize(("start", "end", "lost"), [("10:30", "12:30", 3), ("10:20", "10:25", 1)])
def test_an_outage_takes_each_hour_that_it_touches(tmp_path, step, start, end, lost):
    loads(tmp_path, "2023-03-06", 24, electric=1000)
    plant = f'{NO_PLANT}{control("electric")}[engine]\npower = "1000 kW"\n'
    outage = f"[engine.outages.oil]\nstart = 2023-03-06T{start}:00\nend = 2023-03-06T{end}:00"
    assert results(tmp_path, plant + outage, prices(), step)["engine_hours"] == 365 * (24 - lost)


@pytest.mark.parametrize("strategy", ["price", "optimal"])
def test_district_heat_is_bought_in_the_hours_when_it_beats_the_boiler(tmp_path, strategy):
    """Each day: 12 h of 300 * 0.02 + 200 * 0.0625, and 12 h of 500 * 0.0625."""
    loads(tmp_path, **WEEK, heating=500)
    times = pd.date_range(WEEK["start"], periods=168, freq="h", name="time")
    supply = {"price [EUR/MWh]": np.where(times.hour < 12, 20, 90), "heat [kW]": 300}
    pd.DataFrame(supply, times).to_csv(tmp_path / "district.csv")
    plant = (
        f"{NO_PLANT}{control(strategy)}[heat_supply]\n"
        'available = { file = "district.csv", column = "heat" }\n'
        'price = { file = "district.csv", column = "price" }\n'
    )
    found = results(tmp_path, plant, prices())
    # Under optimal, the pipes store a little of the cheap heat.
    assert found["running_cost"] == pytest.approx(365 * 12 * (18.5 + 31.25), rel=1e-4)
    assert found["cost_saved"] == pytest.approx(365 * 12 * 12.75, rel=1e-3)
    assert results(tmp_path, plant + "existing = true", prices())["cost_saved"] == pytest.approx(
        0, abs=20
    )


def test_the_cash_flow_of_an_engine_whose_power_gets_dearer(tmp_path):
    """1,000 kW earn 876,000 in the first year and 10 % more in each later one, and burn 438,000.

    At 20 %: 438,000 / 1.2 + 525,600 / 1.44 + 621,960 / 1.728 = 365,000 + 365,000 + 359,930.56.
    """
    loads(tmp_path, **WEEK, electric=1000)
    plant = (
        f'{NO_PLANT}{control("electric")}[engine]\npower = "1000 kW"\nelectric_efficiency = 0.4\n'
        '[pumps]\ndump_share = 0\n[costs]\nengine = "1089.93056 /kW"\nengine_upkeep = "0 /kWh"\n'
        'electricity_escalation = "10 %"\nyears = 3\ndiscount_rate = ["20 %", "0 %"]\n'
    )
    settings = write_study(tmp_path, plant, tariff=prices(fuel=0.02))
    table = chillertwin.study(settings, tmp_path, workers=1).scenarios
    assert table["internal_rate_of_return"].tolist() == pytest.approx([0.2, 0.2])
    assert table["net_present_value"].tolist() == pytest.approx([0, 495_629.44], abs=0.1)
    assert table["discounted_payback"][1] == pytest.approx(2 + 126_330.56 / 621_960)
    flows = pd.read_csv(tmp_path / "cash_flows.csv").query("scenario == 1")["cash_flow [money]"]
    assert flows.tolist() == pytest.approx([-1_089_930.56, 438_000, 525_600, 621_960])


def test_a_ratchet_apart_from_its_charge_is_warned_of(tmp_path):
    peak = '[tariff.periods.peak]\nhours = "8-20"\ndemand_charge = "7 /kW"\n'
    _, apart = scenario_of(tmp_path, tariff=prices(rest=f'ratchet = "80 %"\n{peak}'))
    _, beside = scenario_of(tmp_path, tariff=prices(rest=f'{peak}ratchet = "80 %"'))
    assert ([note.kind for note in apart], beside) == (["unused ratchet"], [])


@pytest.mark.parametrize(("hours", "run", "warned"), [("8:30-17:30", 10, True), ("8-17", 9, False)])
def test_a_schedule_that_is_rounded_to_hours_is_warned_of(tmp_path, hours, run, warned):
    loads(tmp_path, "2023-03-06", 24, electric=1000)
    plant = control("schedule", f'schedule = {{ hours = "{hours}" }}')
    scenario, notes = scenario_of(tmp_path, f'{plant}{NO_PLANT}[engine]\npower = "1000 kW"')
    assert scenario.results(scenario.run())["engine_hours"] == pytest.approx(365 * run)
    assert [note.kind for note in notes] == ["rounded schedule"] * warned
