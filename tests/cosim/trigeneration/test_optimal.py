"""Two simulated days whose least cost is worked by hand, in kW and money."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cosim.trigeneration.chillers import ConstantCop, fmu_bank
from cosim.trigeneration.optimal import search
from cosim.trigeneration.optimal.curves import Curves
from cosim.trigeneration.scenario import Scenario, evaluate, plan_against_outcome
from cosim.trigeneration.specification import (
    Absorption,
    Boiler,
    ChilledLoop,
    Economics,
    ElectricChiller,
    Engine,
    HotLoop,
    Planning,
    Plant,
    Pumps,
    Tower,
)
from testbeds.trigeneration import archive, scenario, site, varied_site

HOUR = np.arange(48) % 24
PLANT = Plant(
    engine=Engine(200e3, 0.4, 0.4, 1.0, 1.0, least_load=0.5),
    boiler=Boiler(efficiency=0.8),
    hot=HotLoop(t_max=90.0, t_min_chiller=90.0, t_min_heating=90.0, insulation=0.0),
    absorption=Absorption(count=0),
    electric_chiller=ElectricChiller(kind="dry", cop=2.0),
    tower=Tower(fan_share=0.0),
    pumps=Pumps(0.0, 0.0, 0.0, solar_share=0.0, dump_share=0.0),
    strategy="optimal",
)
"""At fuel of 0.04, the engine's kWh costs 0.10 at any load, and comes with a kWh of heat."""
TERMS = Economics(engine_upkeep=0.0, upkeep=0.0)


def case(conditions, terms=TERMS, **parts):
    loads = {"cooling": 0.0, "heating": 0.0, "electric": 200e3, "export_price": 0.0, "t_air": 35.0}
    return Scenario(archive(), site(48, 1, **loads | conditions), replace(PLANT, **parts), terms)


def cost(scenario, run=None):
    """Of the two days."""
    return scenario.results(run or scenario.run())["running_cost"] * 48 / 8760


def by_price(scenario):
    return replace(scenario, plant=replace(scenario.plant, strategy="price"))


def test_a_start_cost_keeps_the_engine_on_through_a_short_dip_only():
    """Power costs 0.20 in 8-12 and 14-18, and else 0.06. At its least load through the dip the
    engine loses 2 * 100 * 0.04 = 8, less than a start's 20; through the night it would lose 56.

    A day: 8 * 20 for fuel, 16 * 12 for power, 8 and 20.
    """
    dear = ((HOUR >= 8) & (HOUR < 12)) | ((HOUR >= 14) & (HOUR < 18))
    plant = case({"import_price": np.where(dear, 0.2, 0.06)}, replace(TERMS, engine_start=20.0))
    run = plant.run()
    assert run.series["engines"].tolist() == ((HOUR >= 8) & (HOUR < 18)).tolist()
    assert cost(plant, run) == pytest.approx(2 * 380)
    assert cost(by_price(plant)) == pytest.approx(2 * 392)


def test_the_hot_store_carries_the_heat_of_dear_hours_into_the_evening():
    """Power costs 0.09 in 8-12, and else 0.02. The evening's 4 * 200 kWh of heat cost 0.05 from
    the boiler, and 0.01 from the engine in those hours. A day: 4 * 20 + 20 * 4."""
    conditions = {
        "import_price": np.where((HOUR >= 8) & (HOUR < 12), 0.09, 0.02),
        "heating": np.where(HOUR >= 20, 200e3, 0.0),
    }
    plant = case(conditions, hot=replace(PLANT.hot, storage=50.0, t_min_heating=70.0))
    assert cost(plant) == pytest.approx(2 * 160)
    assert cost(by_price(plant)) == pytest.approx(2 * (4 * 18 + 20 * 4 + 40))


def test_the_chilled_store_is_filled_by_night_for_the_dear_afternoon():
    """Waste heat is there only in 0-8, and is free. The chiller makes 800 kWh from it.

    They go to the four hours at 0.30, which need 600, and the rest to those at 0.10. That leaves
    (600 - 200) / 2 * 0.10 = 20 a day. The rule sees no value in a store: 300 * (0.10 + 0.30).
    """
    conditions = {
        "electric": 0.0,
        "cooling": np.where((HOUR >= 10) & (HOUR < 18), 150e3, 0.0),
        "import_price": np.where((HOUR >= 14) & (HOUR < 18), 0.3, 0.1),
        "heat_available": np.where(HOUR < 8, 1e6, 0.0),
    }
    parts = {"absorption": Absorption(), "chilled": ChilledLoop(200.0, insulation=0.0)}
    plant = case(conditions, engine=Engine(), **parts)
    for each, by_hand in ((plant, 20), (by_price(plant), 120)):
        run = each.run_with(ConstantCop(each.plant, each.layout, 0.0))
        assert cost(each, run) == pytest.approx(2 * by_hand, rel=1e-5)


def test_an_engine_that_loses_money_still_shaves_the_months_peak():
    """Power costs 0.06, and the load is 100 but for an hour of 300 on the second day. Two days bear
    24 / 365 of a charge of 10. So shaving that hour to 100 loses 8, and saves 132. To go lower, the
    engine would run in all hours: it would lose 47 * 4, and save 66."""
    loads = {"electric": np.where(np.arange(48) == 40, 300e3, 100e3), "import_price": 0.06}
    run = case(loads, replace(TERMS, demand_charge=10)).run()
    assert run.series["power_import"].to_numpy() == pytest.approx(100e3)


def test_the_export_limit_and_the_least_load_hold_together():
    """Export pays, but with a load of 40 only 90 may be made, which is below the least load."""
    loads = {"electric": np.where(HOUR < 12, 40e3, 80e3), "export_price": 0.3, "import_price": 0.15}
    run = case(loads, export_limit=50e3).run().series
    assert run["power_engine"].to_numpy() == pytest.approx(np.where(HOUR < 12, 0, 130e3))


@settings(max_examples=15, derandomize=True)
@given(st.lists(st.floats(0.02, 0.2), min_size=10, max_size=10), st.floats(0, 40))
def test_no_other_schedule_is_cheaper(prices, start):
    """All 1,024 schedules of ten hours, each hour at its better load."""
    prices = np.array(prices)
    gain = np.where(prices > 0.1, 200, 100) * (prices - 0.1)
    on = np.array(list(itertools.product([0, 1], repeat=10)))
    starts = np.diff(on, prepend=0).clip(0).sum(axis=1)
    least = 200 * prices.sum() - (on @ gain - start * starts).max()
    loads = site(10, 1, cooling=0, heating=0, electric=200e3, export_price=0, import_price=prices)
    plant = Scenario(archive(), loads, PLANT, replace(TERMS, engine_start=start))
    assert cost(plant) * 10 / 48 == pytest.approx(least, rel=1e-4)


@pytest.mark.parametrize(("model", "per_hour"), [("steady", 1), ("steady", 4), ("dynamic", 2)])
def test_with_the_fmu_it_beats_every_rule_and_keeps_near_its_plan(model, per_hour):
    costs, conditions = {}, varied_site(8, per_hour)
    for strategy in ("heat", "electric", "schedule", "price", "optimal"):
        plant = scenario(conditions, archive(model), strategy=strategy)
        run = plant.run()
        costs[strategy] = plant.results(run)["running_cost"]
        assert plant.results(run)["unmet_share"] == 0
    assert min(costs, key=costs.get) == "optimal"
    compared = plan_against_outcome(plant, run)
    assert 0 < abs(compared["plan_gap"]) < 0.01
    assert (compared["plans_failed"], compared["optimality_gap"] < 0.02) == (0, True)


def test_without_time_the_price_rule_runs_and_each_plan_is_counted():
    plant = scenario(varied_site(3, 1), strategy="optimal", planning=Planning(time_limit=1e-9))
    results, series = evaluate(plant)
    assert results["plans_failed"] == 3
    assert np.isnan(results["plan_gap"])
    assert series.equals(by_price(plant).run().series)


def test_one_late_plan_leaves_the_others_standing(monkeypatch):
    solve, calls = search.Search.solve, itertools.count()

    def late_once(self, gap):
        if next(calls) == 1:
            raise search.NoPlan
        return solve(self, gap)

    monkeypatch.setattr(search.Search, "solve", late_once)
    run = scenario(varied_site(3, 1), strategy="optimal").run()
    assert run.failed_plans == 1
    assert run.planned["engines"].isna().tolist() == [False] * 24 + [True] * 24 + [False] * 24


@pytest.mark.parametrize("model", ["steady", "dynamic"])
def test_the_heat_of_a_start_is_what_warms_the_machine(model):
    """The hot node alone goes from the room's 20 degC to over 70, and no node passes 95."""
    plant = scenario(site(), archive(model))
    with fmu_bank(plant.fmu, plant.plant, plant.layout, 3600.0, {}) as bank:
        heat = Curves(bank, None, plant.plant, plant.layout, np.array([28.0])).start_heat
    nodes = [plant.chiller.parameters[f"capacity_{name}"] for name in ("hot", "cooling")]
    assert 50 * nodes[0] < heat < 75 * sum(nodes) if model == "dynamic" else heat < 1e3


def test_a_rounded_plan_stands_if_the_time_runs_out_in_proving_it(monkeypatch):
    calls = []

    def late(*arguments):
        calls.append(arguments)
        raise search.NoPlan

    monkeypatch.setattr(search.Search, "_branch", late)
    plant = scenario(varied_site(2, 1), strategy="optimal", planning=Planning(gap=0.0))
    run = plant.run()
    assert calls and run.failed_plans == 0 and max(run.gaps) > 0
    assert cost(plant, run) < cost(by_price(plant))
