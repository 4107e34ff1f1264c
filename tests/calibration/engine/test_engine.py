import itertools
import math
import runpy

import casadi as ca
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from calibration import GlobalTest, reconcile
from chiller_models import InputError
from chillertwin.commands.example import EXAMPLES

# Martinez-Maradiaga (2013), table 4-2, after Narasimhan & Jordache: an exchanger with a bypass.
FLOWS = dict(
    zip("abcdef", [(v, 1.0) for v in (101.91, 64.45, 34.65, 64.2, 36.44, 98.88)], strict=True)
)


def bypass(x):
    return [x["a"] - x["b"] - x["c"], x["b"] - x["d"], x["c"] - x["e"], x["d"] + x["e"] - x["f"]]


@pytest.mark.parametrize("symbolic", [False, True])
def test_thesis_table_4_2_is_exact(symbolic):
    result = reconcile(FLOWS, bypass, symbolic=symbolic)
    assert result.variables["estimate"].round(2).tolist() == [
        100.22,
        64.5,
        35.72,
        64.5,
        35.72,
        100.22,
    ]
    assert round(result.global_test.objective, 2) == 6.41
    assert result.global_test.degrees_of_freedom == 4
    assert result.global_test.passed


def test_dumonts_weights_give_71_percent_confidence():
    # Dumont et al. (2016), table 1. The paper says 73 %, which its weights do not give.
    weights = [0.0549, 0.0265, 0.2181, 0.0634, 0.2406, 0.5438, 0.5438, 0.1635, 0.1635, 0.007]
    weights += [0.01386, 1.075, 0.6045, 0.1411, 0.0158, 0.3521, 1.062, 0.0872, 0.00863, 0.4359]
    assert round(GlobalTest(sum(w**2 for w in weights), 6).confidence, 2) == 0.71


@given(st.integers(0, 10_000))
def test_linear_problems_match_the_closed_form(seed):
    """x = y - V A' (A V A')^-1 A y, with correlated measurements (Narasimhan & Jordache 2000)."""
    rng, names = np.random.default_rng(seed), list("abcde")
    a, y, sigma = rng.normal(size=(2, 5)), rng.normal(size=5), 10 ** rng.uniform(-1, 1, 5)
    rho, correlation = rng.uniform(-0.8, 0.8), np.eye(5)
    correlation[0, 3] = correlation[3, 0] = rho
    v = correlation * np.outer(sigma, sigma)
    inner = a.T @ np.linalg.inv(a @ v @ a.T) @ a
    result = reconcile(
        dict(zip(names, zip(y, sigma, strict=True), strict=True)),
        lambda x: a @ [x[name] for name in names],
        correlations={("a", "d"): rho},
    )
    np.testing.assert_allclose(result.variables["estimate"], y - v @ inner @ y, atol=1e-6)
    np.testing.assert_allclose(result.covariance, v - v @ inner @ v, atol=1e-6)
    np.testing.assert_allclose(
        result.variables["test"], inner @ y / np.sqrt(np.diag(inner)), atol=1e-5
    )


def test_a_nonlinear_problem_matches_ipopt():
    measured = {
        "m": (2.0, 0.1),
        "t_in": (80.0, 0.5),
        "t_out": (61.0, 0.5),
        "q": (150.0, 5.0),
        "t_wall": (50.0, 1.0),
    }

    def equations(x):
        lmtd = (x["t_in"] - x["t_out"]) / ca.log(
            (x["t_in"] - x["t_wall"]) / (x["t_out"] - x["t_wall"])
        )
        return [4.19 * x["m"] * (x["t_in"] - x["t_out"]) - x["q"], x["ua"] * lmtd - x["q"]]

    optimiser = ca.Opti()
    x = {name: optimiser.variable() for name in [*measured, "ua"]}
    for name, variable in x.items():
        optimiser.set_initial(variable, measured.get(name, (5.0,))[0])
    optimiser.minimize(
        sum(((x[name] - value) / sigma) ** 2 for name, (value, sigma) in measured.items())
    )
    optimiser.subject_to(ca.vertcat(*equations(x)) == 0)
    optimiser.solver("ipopt", {"print_time": False}, {"print_level": 0, "sb": "yes"})
    expected = optimiser.solve().value(ca.vertcat(*x.values()))
    for symbolic in (False, True):
        result = reconcile(measured, equations, {"ua": 1.0}, symbolic=symbolic)
        np.testing.assert_allclose(result.variables["estimate"], expected, rtol=1e-6)


def test_variables_are_classified_and_a_repeated_constraint_adds_no_freedom():
    result = reconcile(
        {"a": (1.0, 0.1), "b": (1.1, 0.1), "c": (3.0, 0.1), "idle": (5.0, 1.0)},
        lambda x: [
            x["a"] - x["b"],
            2 * x["a"] - 2 * x["b"],
            x["d"] - math.exp(x["c"]),
            x["e"] + x["f"] - x["a"],
        ],
        {"d": 10.0, "e": 0.0, "f": 0.0},
    )
    kinds = ["redundant"] * 2 + ["merely measured"] * 2 + ["observable"] + ["unobservable"] * 2
    assert result.variables["kind"].tolist() == kinds
    assert result.global_test.degrees_of_freedom == 1
    assert result.variables.loc["d", "estimate_sigma"] == pytest.approx(0.1 * math.exp(3), rel=1e-4)
    assert result.variables.loc[["e", "f"], "estimate"].isna().all()


@pytest.mark.parametrize(("estimator", "limit"), [("fair", 1.6), ("cauchy", 0.6), ("welsch", 0.2)])
def test_robust_estimators_resist_a_gross_error(estimator, limit):
    readings = dict(zip("abcde", [(v, 1.0) for v in (10.2, 9.7, 10.4, 9.7, 30.0)], strict=True))

    def same(x):
        return [x[name] - x["a"] for name in "bcde"]

    assert reconcile(readings, same).variables["estimate"]["a"] == pytest.approx(14.0)
    result = reconcile(readings, same, estimator=estimator)
    assert result.variables["estimate"]["a"] == pytest.approx(10.0, abs=limit)
    assert result.variables["suspect"].tolist() == [False] * 4 + [True]
    assert not result.global_test.passed


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"measurements": {"a": (1.0, 0.0)}}, "above zero"),
        ({"unknowns": {"a": 1.0}}, "either measured or unknown"),
        ({"correlations": {("a", "b"): 1.5}}, "cannot all hold"),
        ({"correlations": {("a", "z"): 0.5}}, "not a measurement"),
        ({"estimator": "couchy"}, "cauchy"),
        ({"constraints": lambda x: [x["a"] - 1, x["a"] - 2]}, "could not be met"),
        ({"constraints": lambda x: [math.nan]}, "not finite"),
    ],
)
def test_bad_problems_are_explained(arguments, cause):
    with pytest.raises(InputError, match=cause):
        reconcile(**{"measurements": FLOWS, "constraints": bypass, **arguments})


def test_the_orc_example_closes_its_balances_and_finds_dumonts_oil_fraction_from_the_density():
    script = runpy.run_path(str(EXAMPLES / "orc" / "reconcile_orc.py"))
    result, measurements = script["result"], script["MEASUREMENTS"]
    assert np.abs(script["constraints"](result.variables["estimate"])).max() < 1e-3
    assert result.global_test.passed
    density_alone = reconcile(
        measurements, lambda x: script["constraints"](x)[3:4], {"oil_fraction": 0.05}
    )
    oil = density_alone.variables.loc["oil_fraction"]
    assert oil["estimate"] == pytest.approx(0.062, abs=0.011)
    assert result.variables.loc["oil_fraction", "estimate_sigma"] < oil["estimate_sigma"]


WATER = {"m": (10.0, 0.1), "a": (80.0, 0.1), "b": (60.0, 0.1)}


def heat_rate(x):
    return [x["q"] - 4190 * x["m"] * (x["a"] - x["b"])]


def assert_heat_rate(result):
    """By hand: 4190 * hypot(20 * 0.1, 10 * 0.1, 10 * 0.1) = 10,263."""
    found = result.variables.loc["q", ["estimate", "estimate_sigma"]].tolist()
    assert found == pytest.approx([838_000, 419 * 600**0.5], rel=1e-5)


@pytest.mark.parametrize("symbolic", [False, True])
@pytest.mark.parametrize("start", [0, 1, -1, 1e-300, 1e-15, 1e-6, 10, 100, 838e3, -1e9, 1e13, 1e20])
def test_any_start_gives_the_unknown_and_its_sigma(start, symbolic):
    assert_heat_rate(reconcile(WATER, heat_rate, {"q": start}, symbolic=symbolic))


@given(st.floats(-1e12, 1e12), st.floats(-1e12, 1e12))
def test_an_unknown_that_only_another_unknown_reaches(first, second):
    def chained(x):
        return [x["megawatts"] - x["q"] / 1e6, *heat_rate(x)]

    result = reconcile(WATER, chained, {"megawatts": first, "q": second})
    assert_heat_rate(result)
    assert result.variables.loc["megawatts", "estimate_sigma"] == pytest.approx(0.010263, rel=1e-4)


@pytest.mark.parametrize("failing", range(2, 60))
def test_one_point_at_which_the_function_raises_does_not_end_the_solve(failing):
    calls = itertools.count(1)

    def fragile(x):
        if next(calls) == failing:
            raise ValueError("out of range")
        return heat_rate(x)

    assert_heat_rate(reconcile(WATER, fragile, {"q": 1.0}))


def test_a_step_out_of_the_functions_domain_is_shortened_and_a_mistake_in_it_shows():
    result = reconcile({"y": (0.0, 0.1)}, lambda x: [math.log(x["u"]) - x["y"]], {"u": 50.0})
    found = result.variables.loc["u", ["estimate", "estimate_sigma"]].tolist()
    assert found == pytest.approx([1.0, 0.1], rel=1e-5)
    with pytest.raises(KeyError, match="q"):
        reconcile(WATER, heat_rate)
