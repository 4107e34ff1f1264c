"""The couplings in the real EnergyPlus. Heat rates are taken from its own node readings."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import chillertwin
from chiller_models import CYCLES, Status, fluid, simulate
from testbeds import energyplus
from testbeds.buildings import (
    add_outage,
    edited,
    opened,
    saved,
    set_run_period,
    stock_building,
    stock_plant,
)
from testbeds.energyplus import LOAD, SET_POINT, SUPPLY, hours
from testbeds.machines import machine

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("engines")]
each_route = pytest.mark.parametrize("route", ["import", "api"])
WAYS = [("import", "steady"), ("api", "steady"), ("api", "dynamic")]
each_way = pytest.mark.parametrize(("route", "model"), WAYS)


def imbalance(run, chiller="Chiller", circuits=("Chilled", "Hot", "Cooling")):
    """The first law over the whole run, as a share of the heat taken in."""
    gained = [run.gained(circuit, chiller).sum() for circuit in circuits]
    other = run.own("Heat Loss Rate", chiller) - run.own("Electricity Rate", chiller)
    return abs(sum(gained) + other.sum()) / -sum(gained[:2])


@pytest.fixture(scope="module")
def weeks(calibrated, tmp_path_factory):
    runs = {}
    for route, model in WAYS:
        folder = tmp_path_factory.mktemp("a week")
        chillertwin.couple("energyplus", calibrated, folder, route=route, model=model)
        runs[route, model] = energyplus.run(folder)
    return runs


@each_way
def test_a_calibrated_chiller_serves_a_summer_week(weeks, route, model):
    run = weeks[route, model]
    cooling, hour, excess = -run.gained("Chilled"), hours(run), run[SUPPLY] - run[SET_POINT]
    assert len(cooling) == 7 * 144
    # The pump's heat is the difference.
    assert 1 < cooling.sum() / -run[LOAD].sum() < 1.03
    assert excess[hour.between(7, 14)].abs().max() < 0.05
    overloaded = hour.between(14.5, 16)
    assert excess[overloaded].min() > 0.3
    assert (cooling[overloaded] < -run[LOAD][overloaded]).all()
    assert imbalance(run) < 0.005
    assert run["Heat Source:District Heating Water Rate"].sum() == pytest.approx(
        -run.gained("Hot").sum(), rel=0.01
    )


def test_the_routes_agree(weeks):
    for circuit in ("Chilled", "Hot", "Cooling"):
        energies = [run.gained(circuit).sum() for run in weeks.values()]
        assert energies[0] == pytest.approx(energies[1], rel=0.02)
        assert energies[2] == pytest.approx(energies[1], rel=0.03)


def test_the_api_route_has_no_lag(weeks, calibrated):
    run = weeks["api", "steady"]
    inputs = {"t_chilled_set": run[SET_POINT]}
    for circuit in ("hot", "cooling", "chilled"):
        inputs[f"t_{circuit}_in"] = run[f"Chiller {circuit} Inlet:System Node Temperature"]
        inputs[f"m_{circuit}"] = run[f"Chiller {circuit} Inlet:System Node Mass Flow Rate"]
    expected = simulate(calibrated, pd.DataFrame(inputs))
    tolerance = 0.005 * calibrated.nominal.q_generator
    np.testing.assert_allclose(-run.gained("Chilled"), expected["q_evaporator"], atol=tolerance)
    np.testing.assert_allclose(-run.gained("Hot"), expected["q_generator"], atol=tolerance)


def test_the_dynamic_model_is_rolled_back_between_iterations(weeks, calibrated):
    """Stepped once for each of EnergyPlus's steps, it must give the same mornings."""
    run, instance, heat = weeks["api", "dynamic"], calibrated.instance("dynamic"), []
    names = [variable.name for variable in instance.outputs]
    readings = [
        run[f"Chiller {circuit} Inlet:System Node {reading}"]
        for reading in ("Temperature", "Mass Flow Rate")
        for circuit in ("Hot", "Cooling", "Chilled")
    ]
    for row in zip(*readings, run[SET_POINT], strict=True):
        instance.set_inputs([*row, 20.0, float(row[3] > 0)])
        instance.advance(600.0)
        heat.append(instance.read()[names.index("q_generator_mean")])
    later, tolerance = slice(144, None), 0.01 * calibrated.nominal.q_generator
    np.testing.assert_allclose(-run.gained("Hot")[later], heat[later], atol=tolerance)
    start_up = np.isclose(hours(run), 6 + 1 / 6)
    steady = weeks["api", "steady"].gained("Hot")
    assert (run.gained("Hot")[start_up][1:] / steady[start_up][1:]).min() > 1.5


@each_way
@pytest.mark.parametrize("loop", ["Hot", "Cooling"])
def test_a_loss_of_flow_stops_the_cooling_at_once(chiller, tmp_path, route, model, loop):
    chillertwin.couple("energyplus", chiller, tmp_path, route=route, model=model)
    with edited(tmp_path) as plant:
        set_run_period(plant, (7, 15), (7, 16))
        pump = plant["Pump:VariableSpeed"][f"{loop} Water Pump"]
        pump.pump_flow_rate_schedule_name = add_outage(plant, 10, 11)
    run = energyplus.run(tmp_path)
    cooling, hour = -run.gained("Chilled"), hours(run)
    lost = hour.between(10.1, 11)
    assert (run[f"Chiller {loop} Inlet:System Node Mass Flow Rate"][lost] == 0).all()
    assert (run.own("Status")[lost].astype(int) & int(Status.LOW_FLOW)).all()
    if model == "steady":
        assert cooling[lost].abs().max() == 0
    assert run[SUPPLY][np.isclose(hour, 11)].min() > 12
    assert cooling[hour.between(11.1, 12)].min() > 50e3
    assert imbalance(run) < 0.005


@each_route
def test_a_failed_heat_source_stops_the_cooling(chiller, tmp_path, route):
    chillertwin.couple("energyplus", chiller, tmp_path, route=route)
    with edited(tmp_path) as plant:
        set_run_period(plant, (7, 15), (7, 16))
        source = plant["DistrictHeating:Water"].first()
        source.capacity_fraction_schedule_name = add_outage(plant, 7, 10)
        # With its usual iterations, EnergyPlus gives more heat from the loop than its water loses.
        plant.add("ConvergenceLimits", minimum_plant_iterations=30, maximum_plant_iterations=30)
    run = energyplus.run(tmp_path)
    cooling, hour = -run.gained("Chilled"), hours(run)
    # All that is left is the heat in the loop's water, down to the cooling water's temperature.
    stored = plant["PlantLoop"]["Hot Water"].plant_loop_volume * 4.2e6 * (90 - 30)
    failed = hour.between(7.1, 10) & (hour.index < 144)
    assert 600 * cooling[failed].sum() < 600 * -run.gained("Hot")[failed].sum() < stored
    assert cooling[failed].sum() < 0.4 * -run[LOAD][failed].sum()
    assert run["Chiller Hot Outlet:System Node Temperature"].min() > 25
    assert cooling[hour.between(11, 12)].min() > 50e3
    assert imbalance(run) < 0.005


@pytest.mark.parametrize("cycle", CYCLES)
def test_every_cycle_runs_by_both_routes(cycle, tmp_path):
    chiller, heat = machine(cycle), []
    for route in ("import", "api"):
        chillertwin.couple("energyplus", chiller, tmp_path / route, route=route)
        run = energyplus.run(tmp_path / route)
        assert "out of range" not in run.log
        assert 1 < run.gained("Chilled").sum() / run[LOAD].sum() < 1.03
        assert (run[SUPPLY] - run[SET_POINT])[hours(run).between(7, 12)].abs().max() < 0.05
        if chiller.fluids["cooling"].name != "air":
            assert imbalance(run) < 0.005
        heat.append(run.gained("Hot").sum())
    assert heat[0] == pytest.approx(heat[1], rel=0.02)


@each_route
def test_glycol_below_freezing(tmp_path, route):
    ammonia = machine("single-effect-nh3-h2o")
    cold = replace(ammonia, nominal=replace(ammonia.nominal, t_chilled_in=-2.0, t_hot_in=110.0))
    chillertwin.couple("energyplus", cold, tmp_path, route=route)
    run = energyplus.run(tmp_path)
    morning = hours(run).between(7, 12)
    assert run[SUPPLY][morning].max() < -3
    # CoolProp's value, which is 13 % below that of water.
    expected = fluid("ethylene glycol 30 %").heat_capacity(-5.0)
    heat_capacity = run["Chiller Chilled Inlet:System Node Specific Heat"][morning]
    assert heat_capacity.to_numpy() == pytest.approx(expected, rel=0.005)
    assert imbalance(run) < 0.005


@each_route
@pytest.mark.parametrize("scheme", ["SequentialLoad", "UniformLoad", "Optimal"])
def test_two_absorption_chillers_are_replaced_and_share_the_load(chiller, tmp_path, route, scheme):
    plant = stock_plant(chiller, 2)
    plant["PlantLoop"]["Chilled Water"].load_distribution_scheme = scheme
    plant.add(
        "Output:Variable",
        key_value="Chiller 2",
        variable_name="Chiller Evaporator Cooling Energy",
        reporting_frequency="Timestep",
    )
    original = saved(plant, tmp_path / "original.idf")
    chillertwin.couple("energyplus", chiller, tmp_path / "out", route=route, idf=original)
    run = energyplus.run(tmp_path / "out")
    first, second = (-run.gained("Chilled", f"Chiller {i}") for i in (1, 2))
    morning, noon = hours(run).between(7, 9), hours(run).between(13, 14)
    assert 1 < (first + second).sum() / -run[LOAD].sum() < 1.03
    assert min(first[noon].min(), second[noon].min()) > 30e3
    assert (second[morning] == 0).all() == (scheme != "UniformLoad")
    assert max(imbalance(run, "Chiller 1"), imbalance(run, "Chiller 2")) < 0.005
    energy = run.own("Evaporator Cooling Energy", "Chiller 2").sum()
    assert energy == pytest.approx(600 * second.sum(), rel=1e-3)


def test_a_second_coupling_puts_another_machine_beside_the_first(chiller, tmp_path):
    plant = stock_plant(chiller, 2)
    plant["PlantLoop"]["Chilled Water"].load_distribution_scheme = "UniformLoad"
    original = saved(plant, tmp_path / "original.idf")
    chillertwin.couple("energyplus", chiller, tmp_path / "one", idf=original, replace="Chiller 1")
    lossy = chiller.with_parameters(solution_exchanger_effectiveness=0.1)
    chillertwin.couple("energyplus", lossy, tmp_path / "two", idf=tmp_path / "one" / "model.idf")
    run = energyplus.run(tmp_path / "two")
    good, poor = (
        run.gained("Chilled", name).sum() / run.gained("Hot", name).sum()
        for name in ("Chiller 1", "Chiller 2")
    )
    assert 0.2 < poor < 0.9 * good


@each_route
def test_a_component_set_point_is_followed(chiller, tmp_path, route):
    plant = stock_plant(chiller)
    scheme = plant.add(
        "PlantEquipmentOperation:ComponentSetpoint",
        "By set point",
        equipment_1_object_type="Chiller:Absorption",
        equipment_1_name="Chiller",
        demand_calculation_1_node_name="Chiller Chilled Inlet",
        setpoint_1_node_name="Chiller Chilled Outlet",
        component_1_flow_rate=0.0048,
        operation_1_type="Cooling",
    )
    schemes = plant["PlantEquipmentOperationSchemes"]["Chilled Water Operation"]
    schemes.control_scheme_1_object_type, schemes.control_scheme_1_name = (
        scheme.obj_type,
        scheme.name,
    )
    plant.add("Schedule:Constant", "Nine", hourly_value=9.0)
    plant.add(
        "SetpointManager:Scheduled",
        "Own",
        control_variable="Temperature",
        schedule_name="Nine",
        setpoint_node_or_nodelist_name="Chiller Chilled Outlet",
    )
    original = saved(plant, tmp_path / "original.idf")
    chillertwin.couple("energyplus", chiller, tmp_path / "out", route=route, idf=original)
    run = energyplus.run(tmp_path / "out")
    outlet = run["Chiller Chilled Outlet:System Node Temperature"][hours(run).between(7, 14)]
    assert outlet.to_numpy() == pytest.approx(9.0, abs=0.05)


@each_route
def test_the_meters_hold_the_run_and_not_its_warm_up(chiller, tmp_path, route):
    hungry = chiller.with_parameters(power_auxiliary=1500.0)
    chillertwin.couple("energyplus", hungry, tmp_path, route=route)
    with edited(tmp_path) as plant:
        for meter in ("Chillers:EnergyTransfer", "Cooling:Electricity"):
            plant.add("Output:Meter", key_name=meter, reporting_frequency="Timestep")
    run = energyplus.run(tmp_path)
    cooling = -run.gained("Chilled")
    assert run["Chillers:EnergyTransfer"].sum() == pytest.approx(600 * cooling.sum(), rel=1e-3)
    running_seconds = 600 * (cooling > 0).sum()
    assert run["Cooling:Electricity"].sum() == pytest.approx(1500 * running_seconds, rel=0.03)


def test_a_reference_buildings_absorption_chiller_is_found_and_replaced(chiller, tmp_path):
    large, folder = chiller.scaled(30), tmp_path / "out"
    (tmp_path / "in.idf").write_bytes(stock_building(large, "Hospital", "CoolSys1 Chiller"))
    chillertwin.couple("energyplus", large, folder, idf=tmp_path / "in.idf")
    report_each_system_step(folder)
    with edited(folder) as model:
        set_run_period(model, (7, 15), (7, 17))
    energies, outlet = building_energies(energyplus.run(folder), folder, "CoolSys1 Chiller")
    assert abs(sum(energies)) < 0.005 * energies[2]
    assert outlet.median() == pytest.approx(6.7, abs=0.05)


def test_a_failure_in_the_script_ends_the_run(chiller, tmp_path):
    chillertwin.couple("energyplus", chiller, tmp_path, route="api")
    links = tmp_path / "chillers.json"
    links.write_text(links.read_text().replace('"ct1_"', '"ct9_"'))
    done = energyplus.launch(tmp_path)
    assert done.returncode == 1
    assert "lacks EMS objects" in (tmp_path / "eplusout.err").read_text()


def converted(folder, chiller, building, replaced, **options):
    original = energyplus.bundled("model", f"RefBldg{building}New2004_Chicago.idf")
    before = original.read_bytes()
    chillertwin.couple(
        "energyplus",
        chiller,
        folder,
        idf=original,
        replace=replaced,
        hot_loop="HeatSys1",
        **options,
    )
    assert original.read_bytes() == before
    report_each_system_step(folder)


def report_each_system_step(folder):
    with edited(folder) as model:
        model.add("OutputControl:Files", output_csv="Yes")
        for output in model["Output:Variable"]:
            ours = output.reporting_frequency == "Detailed"
            output.reporting_frequency = "Detailed" if ours else "RunPeriod"
            output.schedule_name = ""
        for meter in list(model["Output:Meter"]):
            model.removeidfobject(meter)


def building_energies(run, folder, name):
    """J gained by the chilled, hot and cooling loop and the room, and the outlet while it cools."""
    clock = run["Date/Time"].str.extract(r"(\d+):(\d+):(\d+)").astype(float) @ [3600, 60, 1]
    seconds = (clock.diff() % 86400).fillna(0)
    fields = opened(folder / "model.idf")["PlantComponent:UserDefined"][name].data
    nodes = [
        [fields[f"plant_connection_{i}_{end}_node_name"] for end in ("inlet", "outlet")]
        for i in (1, 2, 3)
    ]
    heats = [run.node_heat(*pair) for pair in nodes]
    heats.append(run.own("Heat Loss Rate", name) - run.own("Electricity Rate", name))
    outlet = run[f"{nodes[0][1]}:System Node Temperature"][heats[0] < 0]
    return [(heat * seconds).sum() for heat in heats], outlet


def test_a_reference_building_runs_a_year(calibrated, tmp_path):
    chillers = ["CoolSys1 Chiller 1", "CoolSys1 Chiller 2"]
    converted(tmp_path, calibrated, "LargeOffice", chillers)
    with edited(tmp_path) as model:
        model["SimulationControl"].first().run_simulation_for_sizing_periods = "No"
    run = energyplus.run(tmp_path)
    energies, outlet = building_energies(run, tmp_path, chillers[0])
    assert run["Date/Time"].dropna().iloc[-1].split() == ["12/31", "24:00:00"]
    assert 0.4 < energies[0] / energies[1] < 0.8
    assert abs(sum(energies)) < 0.005 * energies[2]
    assert outlet.median() == pytest.approx(6.7, abs=0.05)


@pytest.mark.parametrize(
    ("building", "replaced", "scale"),
    [
        ("LargeOffice", ["CoolSys1 Chiller 1", "CoolSys1 Chiller 2"], 25),
        ("SecondarySchool", ["CoolSys1 Chiller"], 20),
    ],
)
def test_autosized_buildings_run_their_design_days_by_both_routes(
    chiller, tmp_path, building, replaced, scale
):
    """Both size their plant by simulation. The school's air-cooled chiller needs a new tower."""
    found = []
    for route in ("import", "api"):
        folder = tmp_path / route
        converted(folder, chiller, building, replaced, scale=scale, route=route)
        energies, outlet = building_energies(energyplus.run(folder, "-D"), folder, replaced[0])
        assert abs(sum(energies)) < 0.005 * energies[2]
        assert outlet.median() == pytest.approx(6.7, abs=0.05)
        found.append(energies[0])
    assert found[0] == pytest.approx(found[1], rel=0.02)
