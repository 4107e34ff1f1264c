"""Steam, fuel and exhaust, against CoolProp and against sums by hand."""

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

from chiller_models import InputError, Status, fluid, from_json, simulate, to_json
from chiller_models.properties import steam
from testbeds.machines import inputs, machine

DOUBLE = "double-effect-libr-parallel"


def at_loads(chiller, shares, **changes):
    rated = simulate(chiller, inputs(chiller)).iloc[0]
    fall = chiller.nominal.t_chilled_in - rated["t_chilled_out"]
    wanted = chiller.nominal.t_chilled_in - fall * np.array(shares)
    return simulate(chiller, inputs(chiller, t_chilled_set=wanted, **changes))


@pytest.mark.parametrize("p", [5e3, 101325, 2e5, 9e5, 2e6, 4e6])
def test_saturated_steam_against_coolprop(p):
    t = steam.temperature(p)
    assert t == pytest.approx(PropsSI("T", "P", p, "Q", 1, "Water") - 273.15, abs=0.02)
    assert steam.enthalpy(t) == pytest.approx(PropsSI("H", "P", p, "Q", 1, "Water"), rel=1e-3)
    assert steam.pressure(t) == pytest.approx(p, rel=1e-9)


def test_the_exhaust_has_a_combustion_gass_heat_capacity_and_density():
    gas = fluid("exhaust")
    assert 1050 < gas.heat_capacity(150.0) < gas.heat_capacity(400.0) < 1200
    assert gas.density(1.0) == pytest.approx(1.26, abs=0.02)


def test_steam_gives_its_latent_heat_and_its_subcooling_at_any_load():
    chiller = machine(DOUBLE, "steam")
    results, p = at_loads(chiller, [1, 0.6, 0.2]), chiller.rated["p_steam"]
    liquid = PropsSI("H", "T", results["t_condensate"].to_numpy() + 273.15, "Q", 0, "Water")
    heat = results["m_steam"] * (PropsSI("H", "P", p, "Q", 1, "Water") - liquid)
    np.testing.assert_allclose(heat, results["q_generator"], rtol=2e-3)
    assert results["m_steam"][0] == pytest.approx(chiller.nominal.m_hot, rel=1e-3)
    assert results["hot_valve"].is_monotonic_decreasing
    assert results["t_condensate"].is_monotonic_decreasing


def test_too_little_steam_pressure_is_a_weak_drive_and_more_gives_more():
    chiller = machine(DOUBLE, "steam")
    results = simulate(chiller, inputs(chiller, p_steam=[0, 1e4, 3e5, 5e5, 7e5]))
    assert (results["status"][:2] & Status.WEAK_DRIVE).all()
    assert (results.loc[:1, ["q_evaporator", "m_steam"]] == 0).all().all()
    assert (results["q_evaporator"].diff()[2:] > 0).all()


def test_a_burner_has_a_highest_rate_and_cycles_below_its_least():
    chiller = machine(DOUBLE, "fuel")
    most = chiller.parameters["q_fuel_max"]
    cold = simulate(chiller, inputs(chiller, t_cooling_in=[24, 21]))
    np.testing.assert_allclose(cold["q_fuel"], most, rtol=1e-5)
    assert cold["status"].tolist() == [0, 0]
    low = at_loads(chiller, [0.12, 0.06])
    np.testing.assert_allclose(low["q_evaporator"], [12e3, 6e3], rtol=0.01)
    assert low["cop"][0] == pytest.approx(low["cop"][1], rel=1e-4)
    np.testing.assert_allclose(low["hot_valve"], low["q_fuel"] / most, rtol=1e-4)


def test_the_flue_loss_is_siegerts_and_does_not_reach_the_cooling_water():
    row = at_loads(machine(DOUBLE, "fuel"), [1]).iloc[0]
    # His coefficients for natural gas at 3 % of oxygen, on a lower heating value of 0.9 the higher.
    lower = (0.66 / (21 - 3) + 0.009) * (row["t_flue"] - 20) / 100
    assert row["q_flue"] / row["q_fuel"] == pytest.approx(1 - 0.9 * (1 - lower), abs=0.005)
    kept = row["q_fuel"] - row["q_flue"] + row["q_evaporator"] + row["power_electric"]
    assert row["q_rejected"] + row["q_loss"] == pytest.approx(kept, rel=1e-9)


def test_exhaust_is_bypassed_at_part_load_and_never_cooled_below_its_lowest_outlet():
    chiller = machine(DOUBLE, "exhaust")
    results = at_loads(chiller, [1, 0.5])
    assert results["t_hot_out"].tolist() == pytest.approx([170, 310], abs=12)
    assert results["hot_valve"].tolist() == pytest.approx([1, 0.47], abs=0.05)
    guarded, flow = chiller.with_parameters(t_hot_out_min=200), chiller.nominal.m_hot
    results = simulate(
        guarded, inputs(chiller, m_hot=[flow, flow / 3, flow], t_hot_in=[450, 450, 190])
    )
    np.testing.assert_allclose(results["t_hot_out"], [200, 200, 190], atol=0.3)
    assert (results["q_evaporator"] > 0).tolist() == [True, True, False]


@pytest.mark.parametrize("drive", ["steam", "fuel", "exhaust"])
def test_from_cold_it_burns_before_it_cools(drive):
    chiller = machine(DOUBLE, drive)
    results = simulate(
        chiller, inputs(chiller, time=30.0 * np.arange(240)), "dynamic", (20, 30, 12)
    )
    assert results["q_generator"][1] > 0.9 * chiller.nominal.q_generator
    assert results["q_evaporator"][1] < 0.05 * chiller.nominal.q_evaporator
    minutes = (
        results["time"][results["q_evaporator"] > 0.9 * chiller.nominal.q_evaporator].min() / 60
    )
    assert 3 < minutes < 45


@pytest.mark.parametrize("drive", ["hot-water", "fuel"])
def test_a_capacity_limit_caps_the_cooling_and_is_stored(drive):
    chiller = from_json(to_json(machine(DOUBLE, drive).with_parameters(capacity_limit=0.8)))
    results = simulate(chiller, inputs(chiller, t_cooling_in=[24, 30, 39]))
    np.testing.assert_allclose(results["q_available"][:2], 80e3, rtol=1e-5)
    assert results["q_evaporator"][2] < 79e3


def test_another_drives_inputs_are_refused(chiller):
    with pytest.raises(InputError, match="lack p_steam"):
        simulate(machine(DOUBLE, "steam"), inputs(chiller))
    with pytest.raises(InputError, match="Did you mean 'steam'"):
        machine(drive="stem")
