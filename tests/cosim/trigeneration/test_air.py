import numpy as np
import pytest
from CoolProp.HumidAirProp import HAPropsSI
from scipy.integrate import quad

from cosim.trigeneration import air
from cosim.trigeneration.layout import lay_out
from cosim.trigeneration.specification import ElectricChiller, Plant, Tower
from cosim.trigeneration.tower import Cell
from testbeds.trigeneration import site

NOMINAL_HEAT = 238e3  # W, into 10 kg/s that return at 30 degC


def cell(chiller, **tower):
    plant = Plant(tower=Tower(**{"t_set": 10.0} | tower))
    return Cell(plant.tower, lay_out(plant, chiller), chiller, site())


@pytest.mark.parametrize(("t_air", "t_dew", "p"), [(35, 24, 101325), (40, 5, 84e3), (12, 9, 1e5)])
def test_the_wet_bulb_is_near_coolprops(t_air, t_dew, p):
    expected = HAPropsSI("B", "T", t_air + 273.15, "D", t_dew + 273.15, "P", p) - 273.15
    found = air.wet_bulb(site(t_air=t_air, t_dew=t_dew, pressure=p))
    assert found == pytest.approx(expected, abs=0.25)


@pytest.mark.parametrize(("heat", "t_wet"), [(238e3, 18.0), (120e3, 26.0), (280e3, 29.0)])
def test_off_design_the_tower_keeps_its_merkel_number(chiller, heat, t_wet):
    """Merkel's integral, taken numerically on CoolProp's saturated air."""

    def saturated(t):
        return HAPropsSI("H", "T", t + 273.15, "R", 1, "P", 101325)

    water = 10 * 4180.0
    air_flow = NOMINAL_HEAT / (saturated(30 + NOMINAL_HEAT / water) - saturated(30))

    def merkel(t_out, heat, t_wet):
        def inverse_drive(t):
            return 1 / (saturated(t) - saturated(t_wet) - water * (t - t_out) / air_flow)

        return quad(inverse_drive, t_out, t_out + heat / water)[0]

    t_out, _ = cell(chiller).cool(heat, t_wet)
    assert merkel(t_out, heat, t_wet) == pytest.approx(merkel(30, NOMINAL_HEAT, 26), rel=0.03)


def test_a_dry_coolers_approach_is_proportional_to_its_heat(chiller):
    dry = cell(chiller, kind="dry", approach=8.0)
    assert dry.cool(NOMINAL_HEAT, 22.0) == pytest.approx((30.0, 0.03 * NOMINAL_HEAT))
    assert dry.cool(NOMINAL_HEAT / 2, 33.0)[0] == pytest.approx(37.0)


def test_the_fan_slows_to_hold_the_set_point(chiller):
    # Twice the air's needed difference: half the speed, and an eighth of the power.
    dry = cell(chiller, kind="dry", approach=8.0, t_set=30.0)
    t_air = 22.0 - (8.0 + NOMINAL_HEAT / 41.8e3)
    assert dry.cool(NOMINAL_HEAT, t_air) == pytest.approx((30, 0.03 * NOMINAL_HEAT / 8), rel=1e-3)


def test_the_electric_chiller_follows_carnot():
    cops = air.electric_cop(ElectricChiller(kind="dry"), site(2, 1, t_air=[35.0, 24.0]))
    assert cops == pytest.approx(3.0 * np.array([1, 44 / 33]))
