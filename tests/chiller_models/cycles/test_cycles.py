import numpy as np
import pytest

from chiller_models import Chiller, Nominal, simulate
from testbeds.machines import inputs, machine


def lmtd(first, second):
    return (first - second) / np.log(first / second)


def test_single_effect_gives_the_loads_of_mazzei_table_c3():
    """Mazzei et al. (2014), tables C1 to C3. The UA values follow from their loads and states,
    against water circuits that are made up, since they give none."""
    loads = {
        "q_evaporator": 10.0e3,
        "q_absorber": 13.45e3,
        "q_generator": 14.21e3,
        "q_condenser": 10.76e3,
    }
    hot, cooling, chilled = 0.6 * 4211, 1.5 * 4182, 0.5 * 4195
    t_mid = 26 + loads["q_absorber"] / cooling
    ends = {
        "generator": (98 - 89.9, 98 - loads["q_generator"] / hot - 79.2),
        "absorber": (44.8 - t_mid, 34.8 - 26),
        "condenser": (44.9 - t_mid, 44.9 - t_mid - loads["q_condenser"] / cooling),
        "evaporator": (13 - 6, 13 - loads["q_evaporator"] / chilled - 6),
    }
    chiller = Chiller.from_nominal(
        Nominal(98, 26, 13, 0.6, 1.5, 0.5, 10e3, 14.21e3)
    ).with_parameters(
        **{f"ua_{name}": loads[f"q_{name}"] / lmtd(*pair) for name, pair in ends.items()},
        m_solution=0.053,
        solution_exchanger_effectiveness=(89.9 - 54.6) / (89.9 - 34.8),
        spillover=0.025,
    )
    row = simulate(chiller, inputs(chiller)).iloc[0]
    assert row[list(loads)].to_dict() == pytest.approx(loads, rel=0.03)
    assert row["cop"] == pytest.approx(0.704, rel=0.03)
    assert (row["w_absorber_out"], row["w_generator_out"]) == pytest.approx((0.55, 0.60), abs=0.01)


@pytest.mark.parametrize("path", ["absorber-first", "condenser-first", "parallel"])
def test_each_exchanger_passes_ua_times_the_logarithmic_mean(path):
    chiller = machine(cooling_path=path)
    s, p = simulate(chiller, inputs(chiller)).iloc[0], chiller.parameters
    rate = 10 * chiller.fluids["cooling"].heat_capacity(30.0)
    shares = (0.55, 0.45) if path == "parallel" else (1, 1)
    absorber_in = s["t_cooling_mid"] if path == "condenser-first" else 30
    condenser_in = s["t_cooling_mid"] if path == "absorber-first" else 30
    absorber_out = absorber_in + s["q_absorber"] / (shares[0] * rate)
    condenser_out = condenser_in + s["q_condenser"] / (shares[1] * rate)
    ends = {
        "generator": (90 - s["t_generator_out"], s["t_hot_out"] - s["t_generator_in"]),
        "absorber": (s["t_absorber_in"] - absorber_out, s["t_absorber_out"] - absorber_in),
        "condenser": (s["t_condenser"] - condenser_in, s["t_condenser"] - condenser_out),
        "evaporator": (12 - s["t_evaporator"], s["t_chilled_out"] - s["t_evaporator"]),
    }
    for name, pair in ends.items():
        assert p[f"ua_{name}"] * lmtd(*pair) == pytest.approx(s[f"q_{name}"], rel=3e-3)


@pytest.mark.parametrize("term", [{"spillover": 0.1}, {"ua_loss": 100.0}, {"boiling_offset": 4.0}])
def test_each_loss_lowers_the_cop(chiller, term):
    plain, lossy = (
        simulate(each, inputs(each))["cop"][0]
        for each in (chiller, chiller.with_parameters(**term))
    )
    assert lossy < 0.995 * plain


@pytest.mark.parametrize("flow", ["series", "parallel"])
def test_double_effect_cop_is_in_the_usual_range(flow):
    chiller = machine(f"double-effect-libr-{flow}")
    row = simulate(chiller, inputs(chiller, t_cooling_in=29.4, t_chilled_in=12.2)).iloc[0]
    assert row["status"] == 0
    assert 1.1 < row["cop"] < 1.4


def test_ammonia_water_cools_glycol_below_zero():
    chiller = machine("single-effect-nh3-h2o")
    row = simulate(chiller, inputs(chiller, t_hot_in=110, t_chilled_in=-2)).iloc[0]
    assert row["status"] == 0
    assert row["t_chilled_out"] < -5
    assert 0.3 < row["cop"] < 0.6


def test_the_rectifier_purifies_and_the_refrigerant_exchanger_raises_the_cop():
    chiller = machine("single-effect-nh3-h2o")

    def run(**parameters):
        return simulate(chiller.with_parameters(**parameters), inputs(chiller)).iloc[0]

    assert run(rectification=0.0)["w_refrigerant"] < 0.995 < run()["w_refrigerant"]
    assert run(refrigerant_exchanger_effectiveness=0.8)["cop"] > 1.02 * run()["cop"]


def test_the_double_lifts_fan_follows_the_cube_law():
    chiller = machine("double-lift-nh3-h2o")
    results = simulate(chiller, inputs(chiller, m_cooling=[72.0, 36.0]))
    assert results["power_fan"][0] == pytest.approx(8 * results["power_fan"][1])
    np.testing.assert_allclose(
        results["cop_electric"], results["q_evaporator"] / results["power_electric"]
    )
