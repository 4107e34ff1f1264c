"""Steam, fuel and the stock chillers with fitted curves, in the real EnergyPlus."""

from dataclasses import replace

import pandas as pd
import pytest

import chillertwin
from chiller_models import simulate
from chiller_models.simulation import nominal_table
from testbeds import energyplus
from testbeds.buildings import (
    add_outage,
    add_steam_loop,
    edited,
    saved,
    set_run_period,
    two_days_of,
)
from testbeds.energyplus import LOAD
from testbeds.machines import machine, with_range

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("engines")]
DOUBLE = "double-effect-libr-parallel"
METERS = {
    "steam": ("Cooling:DistrictHeatingSteam", "q_generator"),
    "fuel": ("Cooling:NaturalGas", "q_fuel"),
}


def with_meter(plant, name):
    plant.add("Output:Meter", key_name=name, reporting_frequency="Timestep")
    return plant


def joules_by_the_model(chiller, run, name):
    """For the cooling and the inlets that EnergyPlus's own nodes show."""
    nodes = {}
    for circuit in ("cooling", "chilled"):
        nodes[f"t_{circuit}_in"] = run[f"Chiller {circuit} Inlet:System Node Temperature"]
        nodes[f"m_{circuit}"] = run[f"Chiller {circuit} Inlet:System Node Mass Flow Rate"]
    rate = nodes["m_chilled"].clip(lower=1e-9) * chiller.fluids["chilled"].heat_capacity(9.5)
    nodes["t_chilled_set"] = nodes["t_chilled_in"] + run.gained("Chilled") / rate
    table = pd.DataFrame(nominal_table(chiller).iloc[0].to_dict() | nodes)
    return 600 * simulate(chiller, table)[name].sum()


@pytest.mark.parametrize("route", ["import", "api"])
@pytest.mark.parametrize("drive", METERS)
def test_steam_and_gas_meters_hold_the_models_consumption(chiller, tmp_path, drive, route):
    driven, (meter, name) = machine(DOUBLE, drive), METERS[drive]
    building = saved(with_meter(two_days_of(chiller), meter), tmp_path / "in.idf")
    chillertwin.couple("energyplus", driven, tmp_path, idf=building, route=route)
    run = energyplus.run(tmp_path)
    assert run[meter].sum() == pytest.approx(joules_by_the_model(driven, run, name), rel=0.001)
    assert 1 < run.gained("Chilled").sum() / run[LOAD].sum() < 1.03


@pytest.mark.parametrize("route", ["import", "api", "curves"])
def test_a_steam_loops_boiler_gives_the_generators_heat(chiller, tmp_path, route):
    driven, plant = machine(drive="steam"), with_meter(two_days_of(chiller), "NaturalGas:Facility")
    add_steam_loop(plant, 115.0)
    plant.add(
        "Output:Variable",
        key_value="*",
        variable_name="Boiler Heating Rate",
        reporting_frequency="Timestep",
    )
    building = saved(plant, tmp_path / "in.idf")
    chillertwin.couple("energyplus", driven, tmp_path, idf=building, hot_loop="Steam", route=route)
    run = energyplus.run(tmp_path)
    (ours,) = chillertwin.check(tmp_path).summary["chillers"].values()
    given = run["Steam Boiler:Boiler Heating Rate"].sum() / 6e3
    assert given == pytest.approx(
        ours["driving_heat_kwh"], rel=0.03 if route == "curves" else 0.005
    )


@pytest.mark.parametrize("route", ["import", "curves"])
def test_steam_that_no_boiler_made_is_unusable(chiller, tmp_path, route):
    plant = with_meter(two_days_of(chiller), "NaturalGas:Facility")
    add_steam_loop(plant, 115.0)
    (schemes,) = (s for s in plant["PlantEquipmentOperationSchemes"] if "Steam" in s.name)
    schemes.control_scheme_1_schedule_name = add_outage(plant, 10, 16)
    options = {"idf": saved(plant, tmp_path / "in.idf"), "hot_loop": "Steam", "route": route}
    chillertwin.couple("energyplus", machine(drive="steam"), tmp_path, **options)
    made = 0.8 * energyplus.run(tmp_path)["NaturalGas:Facility"].sum() / 3.6e6
    summary = chillertwin.check(tmp_path).summary
    (ours,) = summary["chillers"].values()
    assert summary["verdict"] == "unusable"
    assert ours["share_without_steam"] == pytest.approx(
        1 - made / ours["driving_heat_kwh"], abs=0.02
    )


def test_the_stock_chillers_loss_at_the_steam_trap_is_foretold(chiller, tmp_path):
    plant = with_meter(two_days_of(chiller), "NaturalGas:Facility")
    add_steam_loop(plant, 175.0)
    options = {"idf": saved(plant, tmp_path / "in.idf"), "hot_loop": "Steam", "route": "curves"}
    notes = chillertwin.couple("energyplus", machine(DOUBLE, "steam"), tmp_path, **options).notes
    (loss,) = (note.figures["trap_loss"] for note in notes if note.kind == "trap loss")
    made = 0.8 * energyplus.run(tmp_path)["NaturalGas:Facility"].sum() / 3.6e6
    (ours,) = chillertwin.check(tmp_path).summary["chillers"].values()
    assert made / ours["driving_heat_kwh"] == pytest.approx(1 + loss, abs=0.01)
    assert ours["share_without_steam"] < 0.005


def test_a_direct_fired_chiller_is_replaced_and_a_boiler_takes_its_heating(tmp_path):
    fired, stock, ours = machine(DOUBLE, "fuel"), tmp_path / "stock", tmp_path / "ours"
    chillertwin.couple("energyplus", fired, stock, route="curves")
    with edited(stock) as plant:
        set_run_period(with_meter(plant, "Cooling:NaturalGas"), (7, 15), (7, 16))
        plant["ChillerHeater:Absorption:DirectFired"].first().fuel_type = "Propane"
        with_meter(plant, "Cooling:Propane")
    notes = chillertwin.couple("energyplus", fired, ours, idf=stock / "model.idf").notes
    assert "added boiler" in {note.kind for note in notes}
    run = energyplus.run(ours)
    expected = joules_by_the_model(fired, run, "q_fuel")
    assert run["Cooling:Propane"].sum() == pytest.approx(expected, rel=0.01)


def test_a_stock_steam_chiller_is_replaced_and_its_meter_kept(tmp_path):
    driven, stock, ours = machine(DOUBLE, "steam"), tmp_path / "stock", tmp_path / "ours"
    meter, notes = (
        METERS["steam"][0],
        chillertwin.couple("energyplus", driven, stock, route="curves").notes,
    )
    (misfit,) = (note.figures for note in notes if note.kind == "curve misfit")
    assert misfit["drive_rms"] < 0.03
    with edited(stock) as plant:
        set_run_period(with_meter(plant, meter), (7, 15), (7, 16))
    chillertwin.couple("energyplus", driven, ours, idf=stock / "model.idf")
    before, after = (energyplus.run(folder)[meter].sum() for folder in (stock, ours))
    assert after == pytest.approx(before, rel=0.03)


def rated_inside(st4):
    """Its nameplate, to which the small plant is built, lies outside what was measured."""
    point = {name: sum(ends) / 2 for name, ends in st4.calibrated_range.items()}
    return replace(st4, nominal=replace(st4.nominal, **point))


@pytest.mark.parametrize("which", ["st4", "hot-water", "steam", "fuel"])
def test_the_three_routes_agree_in_driving_energy(calibrated, tmp_path, which):
    chiller = with_range(machine(drive=which)) if which != "st4" else rated_inside(calibrated)
    found, used = {}, "fuel_kwh" if which == "fuel" else "driving_heat_kwh"
    for route in ("api", "import", "curves"):
        chillertwin.couple("energyplus", chiller, tmp_path / route, route=route)
        with edited(tmp_path / route) as plant:
            set_run_period(plant, (7, 15), (7, 16))
        assert energyplus.launch(tmp_path / route).returncode == 0
        (found[route],) = chillertwin.check(tmp_path / route).summary["chillers"].values()
    energies = [figures[used] for figures in found.values()]
    assert max(energies) < 1.03 * min(energies)
    for figures in found.values():
        assert figures["drive_over_model_inside_range"] == pytest.approx(1, abs=0.03)
