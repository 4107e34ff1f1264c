"""Double effects on steam, fuel and exhaust, in the simulated plant of ``test_by_hand``. In kW.

The engine burns 500 and gives 225 of heat, of which a fifth, or 45, is the exhaust's. The heating
takes 100 of the jacket's 180. At a COP of 1.2, the cooling of 70 takes 58.33.

    Exhaust   45 give 54 of cold. The jacket's other 80 are dumped
    Steam     The same; or the boiler adds 13.33, and burns 14.81 for it
    Fuel      The burner, at 83 %, burns 70.28. The engine's other 125 are dumped

A kWh of cold costs 0.0370 by the boiler and 0.0402 by the burner. By the electric chiller it is
0.0429 with power at 0.15, and 0.0343 at 0.12.
"""

from dataclasses import replace

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

from chiller_models import InputError, simulate
from cosim.trigeneration.chillers import ConstantCop
from cosim.trigeneration.scenario import Scenario
from cosim.trigeneration.series import imbalances
from cosim.trigeneration.specification import (
    Absorption,
    Boiler,
    ElectricChiller,
    Engine,
    HeatSupply,
    HotLoop,
)
from testbeds.machines import inputs
from testbeds.trigeneration import DOUBLE_EFFECT, archive, site
from tests.cosim.trigeneration.test_by_hand import PLANT, TERMS

DRIVES = ["steam", "fuel", "exhaust"]
ENGINE = replace(PLANT.engine, exhaust_share=0.2, exhaust_cooled_to=200.0)
FIRING = Boiler(efficiency=0.9, drives_chiller=True)
SHOWN = ["q_evaporator", "heat_dumped", "fuel_boiler", "fuel_chiller"]
BY_EXHAUST, BY_BOILER, BY_BURNER = [54, 80, 0, 0], [70, 80, 14.815, 0], [70, 125, 0, 70.281]


def case(drive, conditions=None, model="steady", **parts):
    parts = {"engine": ENGINE, "absorption": Absorption(constant_cop=1.2), **parts}
    conditions = site(t_air=35.0, **conditions or {})
    fmu = archive(model, DOUBLE_EFFECT, drive=drive)
    return Scenario(fmu, conditions, replace(PLANT, **parts), TERMS)


def with_constant_cop(scenario):
    run = scenario.run_with(ConstantCop(scenario.plant, scenario.layout, 0.0))
    assert max(imbalances(run.series).values()) < 1e-6
    return run


def last(run, names=SHOWN):
    return run.series[names].iloc[-1].to_numpy() / 1e3


@pytest.mark.parametrize("strategy", ["schedule", "electric", "price", "optimal"])
@pytest.mark.parametrize(
    ("drive", "boiler", "by_hand"),
    [
        ("exhaust", FIRING, BY_EXHAUST),
        ("steam", PLANT.boiler, BY_EXHAUST),
        ("steam", FIRING, BY_BOILER),
        ("fuel", PLANT.boiler, BY_BURNER),
    ],
)
def test_each_drive_gets_only_the_heat_that_is_hot_enough(drive, boiler, by_hand, strategy):
    scenario = case(drive, boiler=boiler, strategy=strategy)
    run = with_constant_cop(scenario)
    assert last(run) == pytest.approx(by_hand, abs=0.01)
    cold, _, *fuels = by_hand
    an_hour = (500 + sum(fuels)) * 0.04 + (100 + (70 - cold) / 3.5) * 0.15 + 2
    results = scenario.results(run)
    assert results["running_cost"] == pytest.approx(8760 * an_hour + 600, rel=1e-4)
    assert results["co2"] == pytest.approx(
        8.76 * (0.2 * (500 + sum(fuels)) + 0.4 * (100 + (70 - cold) / 3.5)), rel=1e-4
    )


@pytest.mark.parametrize("strategy", ["price", "optimal"])
@pytest.mark.parametrize(
    ("drive", "cheap_power", "needed"),
    [("steam", BY_EXHAUST, BY_BOILER), ("fuel", [0, 125, 0, 0], BY_BURNER)],
)
def test_fuel_is_burnt_at_a_loss_only_for_a_load(drive, cheap_power, needed, strategy):
    parts = {"conditions": {"import_price": 0.12}, "boiler": FIRING, "strategy": strategy}
    assert last(with_constant_cop(case(drive, **parts))) == pytest.approx(cheap_power, abs=0.01)
    alone = case(drive, electric_chiller=ElectricChiller(0.0), **parts)
    assert last(with_constant_cop(alone)) == pytest.approx(needed, abs=0.01)


@pytest.mark.parametrize(("drive", "heat"), [("steam", 583.3), ("exhaust", 583.3), ("fuel", 400)])
def test_an_engine_follows_the_heat_that_the_chiller_can_take(drive, heat):
    """58.33 are a tenth of 583.3. Beside a burner, the engine gives just the heating's 400."""
    engine = replace(ENGINE, power=600e3, exhaust_share=0.1)
    run = with_constant_cop(case(drive, {"heating": 400e3}, engine=engine, strategy="heat"))
    assert last(run, ["q_evaporator", "heat_engine"]) == pytest.approx([70, heat], abs=0.1)


@pytest.mark.parametrize("strategy", ["heat", "price", "optimal"])
@pytest.mark.parametrize(("is_steam", "cold"), [(False, 0), (True, 70)])
def test_a_heat_supply_drives_a_steam_chiller_only_as_steam(is_steam, cold, strategy):
    parts = {"engine": Engine(), "heat_supply": HeatSupply(steam=is_steam), "strategy": strategy}
    run = with_constant_cop(case("steam", {"heat_available": 1e6}, **parts))
    assert last(run, ["q_evaporator", "heat_supplied"]) == pytest.approx([cold, 100 + cold / 1.2])


@pytest.mark.parametrize("drive", ["steam", "exhaust"])
def test_a_full_hot_store_drives_no_double_effect(drive):
    hours = {"scheduled": [1, 1, 1, 0, 0, 0], "heating": 0.0}
    run = case(drive, hours, hot=HotLoop(10.0)).run().series
    assert run["t_hot"].iloc[-1] > 89
    assert run["q_evaporator"].iloc[:12].min() > 40e3 and not run["q_generator"].iloc[12:].any()


def test_exhaust_that_a_data_sheet_cools_below_the_steam_raises_less():
    """Steam takes it to 10 K above itself. The gas's heat capacity is taken as constant here."""
    scenario = case("steam", engine=replace(ENGINE, exhaust_cooled_to=120.0))
    t_steam = PropsSI("T", "P", scenario.chiller.rated["p_steam"], "Q", 1, "Water") - 273.15
    by_hand = 45 * (450 - t_steam - 10) / (450 - 120)
    assert last(scenario.run(), ["q_generator"]) == pytest.approx([by_hand], rel=0.01)
    with pytest.raises(InputError, match="exhaust_cooled_to is 180 degC"):
        Engine(exhaust_temperature=170.0)


@pytest.mark.parametrize("model", ["steady", pytest.param("dynamic", marks=pytest.mark.slow)])
@pytest.mark.parametrize("drive", DRIVES)
def test_the_fmu_in_the_plant_does_what_the_chiller_does_alone(drive, model):
    """At twice its size, and with the fuel counted at its lower heating value."""
    parts = {"absorption": Absorption(capacity=200e3), "fuel_excess": 1.108, "boiler": FIRING}
    scenario = case(
        drive, {"import_price": 0.3}, model, strategy="optimal", engine=Engine(2e5), **parts
    )
    run = scenario.run()
    row, chiller = run.series.iloc[-1], scenario.chiller.scaled(2.0)
    inlets = row[["t_cooling_in", "t_chilled_in"]].to_dict()
    alone = simulate(chiller, inputs(chiller, **inlets, t_chilled_set=scenario.layout.t_supply))
    assert row.q_evaporator > 50e3 and run.series["closed"].all()
    assert row.q_generator == pytest.approx(alone["q_generator"][0], rel=2e-3)
    assert row.fuel_chiller == pytest.approx(alone.get("q_fuel", [0])[0] / 1.108, rel=2e-3)
    assert np.isnan(row.t_hot_in) if drive != "exhaust" else row.t_hot_in == 450
    assert max(imbalances(run.series).values()) < 1e-3


@pytest.mark.slow
@pytest.mark.parametrize("drive", ["steam", "exhaust"])
def test_a_cold_chiller_warms_up_on_the_exhaust_alone(drive):
    """It takes all 45, and gives no cold at first."""
    run = case(drive, {"scheduled": [0, 1, 1, 1, 1, 1]}, "dynamic").run().series
    assert run["q_generator"].iloc[4:].to_numpy() == pytest.approx(45e3, rel=2e-3)
    assert run["q_evaporator"].iloc[4] < 1e3 and run["q_evaporator"].iloc[-1] > 40e3
    assert max(imbalances(run).values()) < 1e-3 and run["closed"].all()
