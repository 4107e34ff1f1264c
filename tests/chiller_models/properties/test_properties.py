import casadi as ca
import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from hypothesis import given
from hypothesis import strategies as st

from chiller_models import InputError, fluid
from chiller_models.properties import ammonia_lino3, ammonia_water, libr, water
from chiller_models.properties.pairs import LIBR, NH3_H2O, NH3_LINO3

K = 273.15

# Patek & Klomfar (2006), table 9: x, T, then p, rho, cp, h and s in molar units, as printed.
PATEK_KLOMFAR = [
    (0.05, 300, "3025.1805", "54148.9", "69.931", "1603.9", "7.79057"),
    (0.05, 450, "835097.47", "48984.9", "74.047", "12189.0", "36.5288"),
    (0.1, 300, "2286.4858", "52985.4", "65.520", "1445.1", "7.66416"),
    (0.1, 450, "647702.12", "48550.2", "70.305", "11555.2", "34.9553"),
    (0.3, 350, "2237.3986", "47826.4", "66.597", "9072.1", "15.3214"),
    (0.4, 450, "43075.149", "45941.8", "70.294", "21024.4", "33.3788"),
]
# IAPWS G4-01 (Tillner-Roth & Friend 1998), evaluated with teqp, with h = 0 for each pure liquid at
# 273.16 K: p, w, T, the vapour's mass fraction, the liquid's h and density, and the vapour's h.
IAPWS_G4 = [
    (200000, 0.2, 339.90, 0.89155, 131798, 896.0, 1559782),
    (500000, 0.5, 311.47, 0.99602, -77737, 810.3, 1358125),
    (500000, 0.99, 277.57, 1.00000, 12255, 636.7, 1267270),
    (2000000, 0.4, 384.54, 0.95242, 273970, 775.2, 1530083),
    (2000000, 0.6, 350.07, 0.99340, 128294, 726.2, 1389532),
]


@pytest.mark.parametrize("row", PATEK_KLOMFAR)
def test_libr_matches_the_papers_check_table_within_its_last_printed_digit(row):
    x, kelvin, *printed = row
    mass = x * 0.08685 + (1 - x) * 0.018015268
    at = (kelvin - K, x * 0.08685 / mass)
    per_kg = (libr.heat_capacity, libr.enthalpy, libr.entropy)
    values = [libr.pressure(*at), libr.density(*at) / mass, *(f(*at) * mass for f in per_kg)]
    for value, text in zip(values, printed, strict=True):
        assert value == pytest.approx(float(text), abs=10.0 ** -len(text.partition(".")[2]))


@given(st.floats(0, 100), st.floats(0.3, 0.7))
def test_libr_boiling_point_inverts_its_pressure(t_saturation, w):
    pressure = libr.pressure(libr.boiling_point(t_saturation, w), w)
    assert pressure == pytest.approx(water.saturation_pressure(t_saturation), rel=1e-10)


@pytest.mark.parametrize("w", [0.58, 0.60, 0.62, 0.64, 0.66, 0.68])
def test_libr_solubility_matches_the_separate_fit_of_feuerecker(w):
    # Feuerecker (1994), for the temperature. Each fit is within 0.004 of Boryta's (1970) data.
    terms = [55.0110, 57.4167, 23.9376, -23.0924, -10.9718, 9.50132, 1.60535, -1.25354]
    t = np.polynomial.polynomial.polyval((w - 0.660036) / 0.0521377, terms)
    assert libr.solubility(t) == pytest.approx(w, abs=0.008)


@given(st.floats(0.1, 180))
def test_saturated_water_matches_coolprop(t):
    def reference(output):
        return PropsSI(output, "T", t + K, "Q", 0, "Water")

    assert water.saturation_pressure(t) == pytest.approx(reference("P"), rel=1e-4)
    assert water.liquid_density(t) == pytest.approx(reference("D"), rel=2e-4)
    assert water.liquid_enthalpy(t) == pytest.approx(reference("H"), abs=450)
    assert water.liquid_heat_capacity(t) == pytest.approx(reference("C"), rel=3e-4)


@given(st.floats(1, 104), st.floats(0.1, 90))
def test_steam_matches_coolprop(t_saturation, superheat):
    t, p = t_saturation + superheat, water.saturation_pressure(t_saturation)
    assert water.steam_enthalpy(t, p) == pytest.approx(
        PropsSI("H", "T", t + K, "P", p, "Water"), abs=60
    )


@pytest.mark.parametrize(
    ("name", "key", "pressure"),
    [
        ("water", "Water", 16e5),
        ("Ethylene glycol 30%", "INCOMP::MEG[0.3]", 2e5),
        ("propylene glycol 45 %", "INCOMP::MPG[0.45]", 2e5),
        ("air", "Air", 101325),
    ],
)
def test_circuit_fluids_match_coolprop(name, key, pressure):
    medium = fluid(name)
    for t in np.linspace(medium.t_min + 0.5, medium.t_max - 0.5, 23):
        for value, output in ((medium.heat_capacity(t), "C"), (medium.density(t), "D")):
            assert value == pytest.approx(
                PropsSI(output, "T", t + K, "P", pressure, key), rel=2.5e-3
            )


@given(st.floats(5, 95), st.floats(5, 95))
def test_outlet_inverts_heat_gained(t_in, t_out):
    medium = fluid("water")
    assert medium.outlet(t_in, medium.heat_gained(t_in, t_out, 1.0)) == pytest.approx(
        t_out, abs=1e-4
    )


@pytest.mark.parametrize(
    ("name", "cause"), [("watter", "water"), ("ethylene glycol 90 %", "up to 60")]
)
def test_unknown_fluids_are_explained(name, cause):
    with pytest.raises(InputError, match=cause):
        fluid(name)


@pytest.mark.parametrize(("p", "w", "kelvin", "y", "h_liquid", "rho", "h_vapour"), IAPWS_G4)
def test_ammonia_water_matches_iapws_g4_01(p, w, kelvin, y, h_liquid, rho, h_vapour):
    t = ammonia_water.bubble_point(p, w)
    assert t + K == pytest.approx(kelvin, abs=1.35)
    assert ammonia_water.vapour_fraction(t, p, w) == pytest.approx(y, abs=0.016)
    assert ammonia_water.liquid_enthalpy(kelvin - K, p, w) == pytest.approx(h_liquid, abs=14.5e3)
    assert ammonia_water.liquid_density(kelvin - K, p, w) == pytest.approx(rho, rel=0.03)
    assert ammonia_water.vapour_enthalpy(kelvin - K, p, y) == pytest.approx(h_vapour, abs=3.2e3)


@given(st.floats(-18, 49))
def test_pure_ammonia_matches_coolprop(t):
    datum = PropsSI("H", "T", 273.16, "Q", 0, "Ammonia")
    p = ammonia_water.saturation_pressure(t)
    assert PropsSI("T", "P", p, "Q", 0, "Ammonia") - K == pytest.approx(t, abs=0.02)
    for quality, enthalpy, limit in (
        (0, ammonia_water.liquid_enthalpy, 1e3),
        (1, ammonia_water.vapour_enthalpy, 2.8e3),
    ):
        reference = PropsSI("H", "T", t + K, "Q", quality, "Ammonia") - datum
        assert enthalpy(t, p, 1.0) == pytest.approx(reference, abs=limit)


def test_ammonia_lino3_has_its_published_datum_and_the_heat_capacity_of_libotean():
    # No measured table is public. Libotean's cp is a separate correlation, said to agree to 4 %.
    assert ammonia_lino3.enthalpy(0.0, 0.5) == pytest.approx(0, abs=1e3)
    for t, w in [(20, 0.35), (40, 0.5), (70, 0.45)]:
        cp = 1e3 * (0.559273057 + 3.241167393 * w + (0.00207796 + 0.001846907 * w) * (t + K))
        slope = ammonia_lino3.enthalpy(t + 0.5, w) - ammonia_lino3.enthalpy(t - 0.5, w)
        assert slope == pytest.approx(cp, rel=0.04)


@pytest.mark.parametrize("pair", [LIBR, NH3_H2O, NH3_LINO3])
def test_a_richer_solution_boils_sooner_on_symbols_too(pair):
    x = ca.SX.sym("x")
    slope = ca.Function("slope", [x], [ca.gradient(pair.boiling_point(pair.level(20.0), x), x)])
    assert all(float(slope(value)) < 0 for value in np.linspace(0.3, 0.97, 40))
