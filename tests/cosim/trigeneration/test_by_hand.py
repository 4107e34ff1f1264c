"""A case worked by hand, in kW. Loads: cooling 70, heating 100, electric 300.

The engine gives 200 at 40 % and 45 %: fuel 500, heat 225. At a COP of 0.7 the chiller takes 100,
so 25 are dumped, and 100 are imported. Separate production burns 100 / 0.9 = 111.11, and buys
300 + 70 / 3.5 = 320.

    Cost an hour     500 * 0.04 + 100 * 0.15 + 200 * 0.01 = 37, against 4.444 + 48 = 52.444
    Investment       200 * 1000 + 100 * 300 = 230,000, with upkeep of 2 % of 30,000 = 600
    Saved a year     15.444 * 8760 - 600 = 134,693; over 10 years at 5 %, times 7.72173
    Primary energy   500 + 2.5 * 100 = 750, against 111.11 + 800
    CO2              0.2 * 500 + 0.4 * 100 = 140, against 22.22 + 128
"""

from dataclasses import replace

import numpy as np
import pytest

from chiller_models import simulate
from cosim.trigeneration.chillers import ConstantCop
from cosim.trigeneration.scenario import Scenario, evaluate
from cosim.trigeneration.specification import (
    Absorption,
    Boiler,
    Collectors,
    Economics,
    ElectricChiller,
    Engine,
    HeatSupply,
    HotLoop,
    Plant,
    Pumps,
    Tower,
)
from testbeds.machines import inputs
from testbeds.trigeneration import archive, site

PLANT = Plant(
    engine=Engine(200e3, electric_efficiency=0.4, thermal_efficiency=0.45),
    boiler=Boiler(efficiency=0.9),
    hot=HotLoop(t_max=90.0, t_min_chiller=90.0, t_min_heating=90.0),
    absorption=Absorption(constant_cop=0.7),
    electric_chiller=ElectricChiller(kind="dry", cop=3.5),
    tower=Tower(t_set=28.0, fan_share=0.0),
    pumps=Pumps(0.0, 0.0, 0.0, solar_share=0.0, dump_share=0.0),
    strategy="schedule",
)
TERMS = Economics(engine=1000, absorption=300, tower=0, engine_upkeep=0.01, years=10, fuel_co2=0.2)
BY_HAND = {
    "fuel": 4380.0,
    "electricity_imported": 876.0,
    "cold_absorption": 613.2,
    "investment": 230_000.0,
    "running_cost": 324_720.0,
    "cost_saved": 134_693.3,
    "payback": 1.70758,
    "net_present_value": 810_066.0,
    "primary_energy_saved": 1411.33,
    "primary_energy_saved_share": 0.176829,
    "co2_saved": 89.5467,
}


def case(terms=TERMS, conditions=None, **parts):
    return Scenario(archive(), site(t_air=35.0, **conditions or {}), replace(PLANT, **parts), terms)


def with_constant_cop(scenario):
    return scenario.results(scenario.run_with(ConstantCop(scenario.plant, scenario.layout, 0.0)))


def test_with_the_constant_cop_of_the_hand_calculation():
    results = with_constant_cop(case())
    expected = BY_HAND | {"heat_dumped": 219.0, "seasonal_cop": 0.7}
    assert {name: results[name] for name in expected} == pytest.approx(expected, rel=1e-5)


def test_with_the_fmu_only_the_heat_dumped_changes(chiller):
    results, series = evaluate(case())
    assert {name: results[name] for name in BY_HAND} == pytest.approx(BY_HAND, rel=1e-3)
    outlet = chiller.fluids["chilled"].outlet(12.0, -100e3 / 4.8)
    t_in = outlet + 70e3 / (4.8 * 4197)  # cp of water near 9 degC
    point = inputs(chiller, t_cooling_in=28.0, t_chilled_in=t_in, t_chilled_set=outlet)
    driving = simulate(chiller, point)["q_generator"][0]
    assert series["heat_dumped"].to_numpy() == pytest.approx(125e3 - driving, rel=5e-3)
    assert results["heat_dumped_constant_cop"] == pytest.approx(219.0, rel=1e-3)
    # Without it: 20 kW more at 0.15, less the upkeep of 600.
    assert results["cost_saved_by_absorption"] == pytest.approx(25_680, rel=5e-3)
    assert np.isnan([results["cost_saved_low"], results["hours_outside_calibration"]]).all()


def test_the_engine_at_half_load():
    # 100 kW at 0.4 * 0.91 burn 274.73 kW, of which 0.45 * 1.07 is heat.
    half = case(conditions={"electric": 100e3, "cooling": 0.0}, strategy="electric")
    row = half.run().series.iloc[-1]
    assert [row.fuel_engine, row.heat_engine] == pytest.approx([274_725, 132_280], rel=1e-4)


def test_export_and_the_demand_charge():
    # 50 kW are sold at 0.05. Separate production buys 170 kW, and pays 10 a kW a month for them.
    results = with_constant_cop(case(replace(TERMS, demand_charge=10), {"electric": 150e3}))
    own, separate = (20 - 2.5 + 2) * 8760 + 600, (4.44444 + 25.5) * 8760 + 12 * 1700
    assert results["cost_saved"] == pytest.approx(separate - own, rel=1e-5)


def test_an_unmet_load_is_counted_and_saves_nothing():
    results = with_constant_cop(
        case(
            engine=Engine(),
            absorption=Absorption(count=0),
            boiler=Boiler(60e3),
            electric_chiller=ElectricChiller(50e3),
        )
    )
    assert [results["heating_unmet"], results["cooling_unmet"]] == pytest.approx([350.4, 175.2])
    assert results["cost_saved"] == pytest.approx(0, abs=1e-6)


def test_collectors_and_pumps():
    # 100 m2 * (0.739 * 800 - 3.51 * 60 - 0.017 * 60^2) W/m2, at 90 + 5 - 35 K over the air.
    # Pumps: (100 * 2.5 / 965.3 + 150 * 10 / 995.6 + 100 * 4.8 / 999.5) kW / 0.7.
    sunny = case(
        conditions={"irradiance": 800.0}, solar=Collectors(100.0), pumps=Pumps(solar_share=0.0)
    )
    row = sunny.run().series.iloc[-1]
    assert [row.heat_solar, row.power_pumps] == pytest.approx([31_940, 3208], rel=1e-3)


@pytest.mark.parametrize("strategy", ["heat", "price", "optimal"])
def test_waste_heat_that_drives_no_chiller_still_heats_beside_one(strategy):
    # It is free, and takes the heating's 100. The boiler gives only the chiller's 70 / 0.7.
    scenario = case(
        conditions={"heat_available": 500e3, "import_price": 0.5},
        engine=Engine(),
        boiler=Boiler(drives_chiller=True),
        heat_supply=HeatSupply(drives_chiller=False),
        strategy=strategy,
    )
    results = with_constant_cop(scenario)
    assert [results["heat_supplied"], results["heat_boiler"]] == pytest.approx([876, 876])
