"""What every registered model must do. A new cycle needs only a nominal point in ``machines``."""

import casadi as ca
import numpy as np
import pytest
from scipy.optimize import fsolve

from chiller_models import CYCLES, Status, simulate
from chiller_models.cycles import correction
from chiller_models.machine import operation
from chiller_models.variables import ENERGY_FLOWS
from cosim import simulate_fmu
from fmu import build_fmu
from testbeds.machines import DRIVEN, inputs, machine, shaped, with_every_term, with_range
from testbeds.stress import entropy_produced, imbalance, wild_inputs

QUICK_DRIVES = DRIVEN[3:6]
MODELS = [
    *((cycle, "hot-water") for cycle in CYCLES),
    *(pytest.param(p, marks=() if p in QUICK_DRIVES else pytest.mark.slow) for p in DRIVEN),
]


@pytest.fixture(scope="module", params=MODELS, ids="-".join)
def chiller(request):
    return with_every_term(machine(*request.param))


def check_wild_inputs(chiller, count=4000):
    table = wild_inputs(chiller, count)
    results, scale = simulate(chiller, table), chiller.nominal.q_evaporator
    assert np.isfinite(results.to_numpy()).all()
    assert not (results["status"] & Status.SOLVER_FAILED).any()
    assert (results["q_evaporator"] > 0).mean() > 0.15
    assert (results[list(ENERGY_FLOWS)] >= 0).all().all()
    assert imbalance(results).abs().max() < 1e-6 * scale
    assert entropy_produced(table, results).min() > -1e-9 * scale
    for c in chiller.structure.drive.circuits:
        fluid = chiller.fluids[c.name]
        columns = (table[c.inlet], results[c.outlet], table[c.mass_flow])
        gained = fluid.heat_gained(*(column.to_numpy() for column in columns))
        assert np.abs(gained - c.warming * results[c.heat]).max() < 1e-5 * scale

    shuffled = simulate(chiller, table.sample(frac=1, random_state=0)).sort_index()
    assert (shuffled - results)[list(ENERGY_FLOWS)].abs().max().max() < 1e-5 * scale


def test_wild_inputs_obey_both_laws_whatever_came_before(chiller):
    check_wild_inputs(chiller)


def test_so_does_a_model_with_the_correction_of_format_1():
    rng = np.random.default_rng(0)
    terms = {p.name: rng.normal(0, 0.1) for p in correction.PARAMETERS}
    check_wild_inputs(with_range(machine()).with_parameters(**terms))


@pytest.mark.parametrize("seed", range(3))
def test_so_does_a_shaped_model(seed):
    check_wild_inputs(shaped(machine(), seed), 1500)


@pytest.mark.parametrize("seed", range(12))
def test_however_it_is_shaped_capacity_follows_the_drive_unless_a_protection_acts(seed):
    chiller, rng = shaped(machine(), seed), np.random.default_rng(seed)
    protections = Status.FREEZE_PROTECTION | Status.CRYSTALLISATION | Status.HIGH_PRESSURE
    spans = {"t_hot_in": (55, 125), "t_cooling_in": (42, 16), "t_chilled_in": (6, 24)}
    for name, span in spans.items():
        others = {other: rng.uniform(-4, 4) + getattr(chiller.nominal, other) for other in spans}
        results = simulate(chiller, inputs(chiller, **others | {name: np.linspace(*span, 100)}))
        free = results.loc[results["status"] & protections == 0, "q_evaporator"]
        assert free.max() > 0
        # Held at the envelope's edge, it still feels the fluid's heat capacity fall a little.
        assert free.diff().min() > -2e-5 * chiller.nominal.q_evaporator


def test_the_components_close_the_balance_that_the_outputs_report(chiller):
    if chiller.structure.model.empirical:
        pytest.skip("It has no components.")
    row = simulate(chiller, inputs(chiller)).iloc[0]
    inside = row["q_absorber"] + row["q_condenser"] + row.get("power_fan", 0.0)
    assert inside == pytest.approx(row["q_rejected"], rel=1e-6)


@pytest.mark.parametrize(
    ("name", "change", "sign"),
    [
        ("t_hot_in", -3, -1),
        ("t_cooling_in", 2, -1),
        ("t_chilled_in", -2, -1),
        ("m_hot", -1, -1),
        ("m_cooling", -3, -1),
    ],
)
def test_trends_have_the_right_sign(chiller, name, change, sign):
    if name not in chiller.rated:
        pytest.skip("Its drive has no such input.")
    value = chiller.rated[name]
    if chiller.drive == "exhaust" and name.endswith(("hot", "hot_in")):
        change = -0.2 * value
    before, after = simulate(chiller, inputs(chiller, **{name: [value, value + change]}))[
        "q_evaporator"
    ]
    assert np.sign(after - before) == sign


def test_the_compiled_model_solves_the_python_equations(chiller):
    """SciPy on the equations as they stand, with no generated code."""
    ample = {"q_fuel_max", "ua_exhaust"} & set(chiller.parameters)
    chiller = chiller.with_parameters(**{name: 3 * chiller.parameters[name] for name in ample})
    model, constants = chiller.structure.model, chiller.constants
    at = operation.setting(chiller.structure, constants.rated_inputs, constants)
    given = (at.conditions, constants.parameters, constants.rating)
    names = [unknown.name for unknown in model.unknowns]

    def balance(z):
        return model.equations(dict(zip(names, map(float, z), strict=True)), *given)

    start = [model.guess(*given)[name] for name in names]
    solved = balance(
        fsolve(lambda z: ca.vertcat(*balance(z).residuals).full().ravel(), start, xtol=1e-12)
    )
    row = simulate(chiller, inputs(chiller)).iloc[0]
    assert row["q_evaporator"] == pytest.approx(solved.q_evaporator, rel=1e-6)
    assert row["q_generator"] == pytest.approx(solved.q_generator, rel=1e-6)


@pytest.mark.parametrize("model", ["steady", pytest.param("dynamic", marks=pytest.mark.slow)])
def test_the_fmu_equals_python(chiller, model):
    table = wild_inputs(chiller, 60, seed=1).assign(time=300.0 * np.arange(60))
    expected = simulate(chiller, table, model)
    np.testing.assert_allclose(
        simulate_fmu(build_fmu(chiller, model), table), expected, rtol=1e-6, atol=1e-6
    )


@pytest.mark.parametrize("part_load", [False, True])
def test_the_dynamic_model_settles_on_the_steady_one(chiller, part_load):
    set_point = chiller.nominal.t_chilled_in - 2 if part_load else -100
    table = inputs(chiller, time=[0.0, 3 * 3600], t_chilled_set=set_point)
    steady, names = simulate(chiller, table).iloc[-1], ["q_evaporator", "q_generator", "q_rejected"]
    from_cold = simulate(chiller, table, "dynamic", start=(20, 20, 20)).iloc[-1]
    settled = simulate(chiller, table, "dynamic").iloc[0]
    assert steady["q_evaporator"] > 0
    for row in (from_cold, settled):
        np.testing.assert_allclose(row[names], steady[names], rtol=1e-3)


def test_the_dynamic_model_conserves_energy_under_wild_inputs(chiller):
    table = wild_inputs(chiller, 150, seed=2).assign(time=120.0 * np.arange(150))
    results = simulate(chiller, table, "dynamic")
    assert np.isfinite(results.to_numpy()).all()
    gained = 120 * imbalance(results, "_mean")[1:]
    assert (
        gained - results["energy_stored"].diff()[1:]
    ).abs().max() < 1e-6 * 120 * chiller.nominal.q_evaporator


def test_a_scaled_machine_does_the_same_with_scaled_flows(chiller):
    large = chiller.scaled(7.0)
    small_row, large_row = (simulate(each, inputs(each)).iloc[0] for each in (chiller, large))
    assert large_row["q_evaporator"] == pytest.approx(7 * small_row["q_evaporator"], rel=1e-6)
    assert large_row["t_cooling_out"] == pytest.approx(small_row["t_cooling_out"], abs=1e-5)
    assert large_row["hot_valve"] == pytest.approx(small_row["hot_valve"], abs=1e-5)
