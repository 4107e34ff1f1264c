from dataclasses import replace

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from hypothesis import given, settings
from hypothesis import strategies as st

from chiller_models import CYCLES, InputError, simulate
from cosim.trigeneration import loops
from cosim.trigeneration.series import imbalances
from cosim.trigeneration.specification import (
    Absorption,
    Boiler,
    ChilledLoop,
    Collectors,
    ElectricChiller,
    Engine,
    HotLoop,
    Tower,
)
from fmu import build_fmu
from testbeds.machines import inputs
from testbeds.trigeneration import archive, scenario, series, site, varied_site

STRATEGIES = ["heat", "electric", "schedule", "price"]
NO_STORES = {"hot": HotLoop(), "chilled": ChilledLoop()}


def assert_sound(run):
    assert max(imbalances(run).values()) < 1e-3
    assert run["closed"].mean() > 0.99


@settings(max_examples=25)
@given(
    strategy=st.sampled_from(STRATEGIES),
    power=st.sampled_from([0.0, 60e3, 200e3, 700e3]),
    hot=st.sampled_from([0.0, 0.3, 40.0]),
    cold=st.sampled_from([0.0, 2.0, 60.0]),
    count=st.integers(0, 3),
    kind=st.sampled_from(["wet", "dry"]),
    area=st.sampled_from([0.0, 500.0]),
    limit=st.sampled_from([0.0, 30e3, np.inf]),
    backup=st.sampled_from([0.0, 50e3, np.inf]),
    fired=st.booleans(),
    per_hour=st.sampled_from([1, 3]),
)
def test_any_plant_balances_and_keeps_its_limits(
    strategy, power, hot, cold, count, kind, area, limit, backup, fired, per_hour
):
    case = scenario(
        varied_site(3, per_hour),
        strategy=strategy,
        engine=Engine(power),
        hot=HotLoop(hot, t_min_chiller=72.0),
        chilled=ChilledLoop(cold),
        absorption=Absorption(count, 60e3),
        tower=Tower(kind),
        solar=Collectors(area),
        export_limit=limit,
        boiler=Boiler(backup, drives_chiller=fired),
        electric_chiller=ElectricChiller(backup),
    )
    run = case.run().series
    assert_sound(run)
    never_negative = run.filter(regex="^(power|fuel|q_)|unmet|dumped|boiler|cold_electric")
    assert never_negative.min().min() > -1e-6
    assert run[["heat_boiler", "cold_electric"]].max().max() <= backup + 1e-6
    assert run["power_export"].max() <= limit + 1e-3 * power
    assert run["engine_load"][run["engine_load"] > 0].between(0.25, 1).all()
    assert run["cold_stored"].between(0, case.layout.cold_capacity).all()
    assert run["t_hot"].max() <= 95.0
    assert run["chillers"].max() <= count


def test_the_series_agree_with_the_chiller_and_with_coolprops_water(chiller):
    """Each step is solved again without the FMU, by a chiller that is itself scaled."""
    case = scenario(varied_site(), absorption=Absorption(2, 60e3), strategy="electric")
    run = case.run().series.query("chillers > 0 and q_evaporator > 1e3")
    assert set(run["chillers"]) == {1, 2}
    small = chiller.scaled(0.6)
    inlets = {name: run[name].to_numpy() for name in ("t_hot_in", "t_cooling_in", "t_chilled_in")}
    again = simulate(small, inputs(small, **inlets, t_chilled_set=case.layout.t_supply))
    for name in ("q_evaporator", "q_generator", "q_rejected"):
        assert run[name].to_numpy() == pytest.approx(again[name] * run["chillers"].values, rel=1e-4)

    h_in, h_out = (
        PropsSI("H", "T", run[name].to_numpy() + 273.15, "P", 3e5, "Water")
        for name in ("t_hot_in", "t_hot_out")
    )
    by_water = run["chillers"] * small.nominal.m_hot * (h_in - h_out)
    assert by_water.sum() == pytest.approx(run["q_generator"].sum(), rel=1e-3)
    assert (run["t_hot_in"] - run["t_hot"]).abs().max() <= 0.01


def test_the_balances_show_a_step_that_is_not_closed(monkeypatch):
    monkeypatch.setattr(loops, "_RATE_TOLERANCE", 1.0)
    monkeypatch.setattr(loops, "_TEMPERATURE_TOLERANCE", 100.0)
    swinging = site(12, 1, heating=0.0, t_air=[15.0, 38.0] * 6, cooling=100e3)
    run = series(swinging, engine=Engine(120e3), tower=Tower("dry"), **NO_STORES)
    assert min(imbalances(run)[name] for name in ("heat", "cold")) > 1e-3


def test_a_store_warms_by_the_heat_that_it_gets():
    # 20 m3, and 300 kg in the pipes, of water at 970 kg/m3 and 4,199 J/(kg K).
    conditions = site(2, cooling=0.0)
    run = series(conditions, hot=HotLoop(20.0, insulation=0.0), strategy="schedule")
    gained = (200e3 * 0.40 / 0.385 - 100e3) * 7200
    assert run["t_hot"].iloc[-1] - 70 == pytest.approx(gained / (19_700 * 4199), rel=2e-3)


def test_a_humid_day_a_dry_cooler_and_a_cool_loop_cost_capacity():
    def capacity(t_dew=12.0, kind="wet", t_max=90.0):
        run = series(
            site(cooling=300e3, heating=0.0, t_air=33.0, t_dew=t_dew),
            engine=Engine(400e3),
            tower=Tower(kind),
            hot=HotLoop(t_max=t_max),
            absorption=Absorption(most_load=2.0),
        )
        assert_sound(run)
        return run["q_evaporator"].iloc[-1]

    assert max(capacity(t_dew=28.0), capacity(kind="dry"), capacity(t_max=78.0)) < 0.9 * capacity()


def test_following_the_heat_dumps_none_and_following_the_load_trades_none():
    conditions = site(heating=40e3, electric=120e3)
    assert series(conditions)["heat_dumped"].max() < 1
    run = series(conditions, strategy="electric")
    assert run[["power_import", "power_export"]].max().max() < 1e-3 * 200e3


def test_a_store_lets_an_engine_cycle_below_its_least_load():
    conditions = site(72, 1, cooling=0.0, heating=25e3)
    assert not series(conditions, **NO_STORES)["engine_load"].any()
    run = series(conditions)
    assert 3 <= (run["engine_load"].gt(0).astype(int).diff() > 0).sum() <= 12
    assert run["heat_boiler"].sum() < 0.02 * run["heating"].sum()


def test_the_schedule_and_the_price_switch_the_engine():
    wanted = np.array([0, 1, 1, 0, 1, 0])
    by_clock = series(site(per_hour=1, scheduled=wanted), strategy="schedule")
    assert by_clock["engine_load"].tolist() == wanted.tolist()
    # With no use for heat, a kWh costs 0.04 / 0.385 + 0.018 = 0.122.
    prices = site(per_hour=1, cooling=0.0, heating=0.0, import_price=0.12 + 0.01 * wanted)
    assert series(prices, strategy="price")["engine_load"].tolist() == wanted.tolist()


def test_price_control_runs_cheapest():
    cases = {name: scenario(varied_site(8, 1), strategy=name) for name in STRATEGIES}
    costs = {name: case.results(case.run())["running_cost"] for name, case in cases.items()}
    assert min(costs, key=costs.get) == "price"


def test_the_dynamic_fmu_pays_for_its_starts_and_then_settles():
    conditions = site(16, heating=30e3, cooling=np.tile([0, 0, 0, 0, 60e3, 60e3, 60e3, 60e3], 2))
    parts = {"strategy": "schedule", "chilled": ChilledLoop(), "absorption": Absorption(2, 40e3)}
    steady, dynamic = (series(conditions, archive(m), **parts) for m in ("steady", "dynamic"))
    assert_sound(dynamic)
    assert dynamic["q_generator"].iloc[-1] == pytest.approx(steady["q_generator"].iloc[-1], 1e-3)
    assert dynamic["q_generator"].iloc[48] > 1.1 * steady["q_generator"].iloc[48]


@pytest.mark.slow
def test_repeating_a_step_leaves_no_trace_in_the_dynamic_fmu(chiller):
    case = scenario(site(6, cooling=[50e3, 90e3, 40e3] * 2, heating=0.0), archive("dynamic"))
    run = case.run().series
    assert run["chillers"].all()
    columns = {name: run[name].to_numpy() for name in ("t_hot_in", "t_cooling_in", "t_chilled_in")}
    table = inputs(
        chiller, **columns, t_chilled_set=case.layout.t_supply, time=900.0 * np.arange(24)
    )
    once = simulate(chiller, table, "dynamic")["q_generator_mean"].to_numpy()
    assert run["q_generator"].to_numpy()[:-1] == pytest.approx(once[1:], rel=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("model", ["steady", "dynamic"])
def test_fmi_3_gives_the_same_and_others_are_refused(model, chiller):
    second, third = (series(varied_site(2), archive(model, fmi=fmi)) for fmi in (2, 3))
    assert third.equals(second)
    for other in (archive(model, fmi=1), build_fmu(chiller, model, backend="python")):
        with pytest.raises(InputError, match="native FMU for FMI 2 or 3"):
            series(site(), other)


@pytest.mark.slow
@pytest.mark.parametrize("cycle", CYCLES)
def test_every_cycle_runs(cycle):
    case = scenario(varied_site(), archive(cycle=cycle), engine=Engine(500e3), strategy="schedule")
    run = case.run().series
    assert_sound(run)
    running = run[run["chillers"] > 0]
    assert running["q_evaporator"].sum() > 0.2 * run["cooling"].sum()
    air_cooled = case.chiller.fluids["cooling"].name == "air"
    assert running["t_cooling_in"].equals(running["t_air"]) == air_cooled
    if case.chiller.nominal.t_hot_in > 100:  # the jacket's 65 % can serve only the heating
        assert (run["heat_dumped"] >= 0.65 * run["heat_engine"] - run["heating"] - 1).all()


@pytest.mark.slow
@pytest.mark.parametrize("model", ["steady", "dynamic"])
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_year_balances_and_halving_the_step_moves_it_by_under_one_percent(model, strategy):
    first = scenario(varied_site(365), archive(model), strategy=strategy, solar=Collectors(100.0))
    years = []
    for case in (first, replace(first, conditions=varied_site(365, 8))):
        run = case.run()
        assert_sound(run.series)
        years.append({k: v for k, v in case.results(run).items() if "imbalance" not in k})
    # Half an hour, or half a MWh, in a year counts as none.
    assert years[1] == pytest.approx(years[0], rel=0.01, abs=0.5, nan_ok=True)
    for name in ("payback", "seasonal_cop", "primary_energy_saved_share"):
        assert years[1][name] == pytest.approx(years[0][name], rel=0.01)


def test_contradictions_are_refused():
    with pytest.raises(InputError, match="Lower its efficiencies"):
        Engine(1e5, electric_efficiency=0.5, thermal_efficiency=0.55)
    with pytest.raises(InputError, match="none is above the one before"):
        series(site(), hot=HotLoop(t_max=80.0, t_min_chiller=85.0))
    with pytest.raises(InputError, match="freeze protection"):
        series(site(), chilled=ChilledLoop(t_supply=1.0))
    with pytest.raises(InputError, match="need a number for heating"):
        series(site(heating=np.nan))
