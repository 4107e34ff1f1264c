import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import fsolve

from chiller_models import Status, simulate
from chiller_models.simulation import input_matrix
from chiller_models.variables import CIRCUITS
from testbeds.machines import inputs
from testbeds.stress import imbalance

OUTLETS = [circuit.outlet for circuit in CIRCUITS]
COLD = (20.0, 20.0, 20.0)


def hourly_day(chiller, step):
    """Starts, stops, a lost flow and a set point, all changing on the hour."""
    time = np.arange(0, 86401, step, dtype=float)
    hour = time // 3600
    return inputs(
        chiller,
        time=time,
        t_hot_in=86 + 7 * np.sin(hour),
        t_cooling_in=28 + 2 * np.cos(hour),
        t_chilled_in=12 + 2 * np.sin(2 * hour),
        m_hot=2.5 * (hour % 7 != 5),
        t_chilled_set=np.where(hour % 3 == 0, 9.0, 6.0),
        enable=1.0 * (hour % 9 != 3),
    )


@pytest.mark.parametrize("flow", [0.0, 0.3])
def test_with_the_cycle_off_a_node_follows_the_analytic_exponential(chiller, flow):
    p = chiller.parameters
    rate, ua = flow * 4181.0, p["ua_standby_hot"]  # cp hardly varies from 35 to 50 degC
    tau, final = p["capacity_hot"] / (rate + ua), (rate * 35 + ua * 20) / (rate + ua)
    table = inputs(chiller, time=tau * np.linspace(0, 4, 30), t_hot_in=35, m_hot=flow, enable=0)
    results = simulate(chiller, table, "dynamic", start=(50, 30, 12))
    expected = final + (50 - final) * np.exp(-table["time"] / tau)
    np.testing.assert_allclose(results["t_hot_out"], expected, atol=0.01)


def test_a_days_energy_closes_also_by_the_instantaneous_rates(chiller):
    """The trapezoid rule on 1 s outputs shares nothing with the integrator's own means."""
    table = hourly_day(chiller, 1)
    results = simulate(chiller, table, "dynamic", COLD)
    throughput = results["q_rejected"].abs().sum()
    stored = results["energy_stored"].iloc[-1] - results["energy_stored"].iloc[0]
    assert np.trapezoid(imbalance(results)) == pytest.approx(stored, abs=1e-4 * throughput)
    long_steps = simulate(chiller, hourly_day(chiller, 3600), "dynamic", COLD)
    assert 3600 * imbalance(long_steps, "_mean")[1:].sum() == pytest.approx(
        stored, abs=1e-5 * throughput
    )


def test_host_steps_from_a_second_to_an_hour_agree(chiller):
    slow = chiller.with_parameters(
        **{f"capacity_{c.name}": 5 * chiller.parameters[f"capacity_{c.name}"] for c in CIRCUITS}
    )
    for each in (chiller, slow):
        fine = simulate(each, hourly_day(each, 1), "dynamic", COLD).set_index("time")[OUTLETS]
        for step in (60, 900, 3600):
            coarse = simulate(each, hourly_day(each, step), "dynamic", COLD).set_index("time")[
                OUTLETS
            ]
            assert (coarse - fine.loc[coarse.index]).abs().max().max() < 0.05


def test_a_cold_start_agrees_with_a_tight_reference_integrator(chiller):
    """SciPy's Radau on the node balances, with the cycle's heat found from the steady model."""
    given = input_matrix(inputs(chiller), chiller)[0]
    lossless = chiller.with_parameters(**{f"ua_standby_{c.name}": 0.0 for c in CIRCUITS})
    steady, seen = chiller.instance(), given[:3].copy()
    capacities = np.array([chiller.parameters[f"capacity_{c.name}"] for c in CIRCUITS])

    def slopes(_, nodes):
        rates = given[3:6] * chiller.fluids["hot"].heat_capacity((given[:3] + nodes) / 2)

        def heat(inlets):
            cp_ratio = chiller.fluids["hot"].heat_capacity(given[:3]) / chiller.fluids[
                "hot"
            ].heat_capacity(inlets)
            steady.set_inputs([*inlets, *(given[3:6] * cp_ratio), *given[6:]])
            cooling, driving, rejected = steady.read()[3:6]
            return np.array([-driving, rejected, -cooling])

        seen[:] = fsolve(
            lambda t: t - 0.8 * (nodes - heat(t) / rates) - 0.2 * given[:3],
            seen,
            epsfcn=1e-10,
            xtol=1e-7,
            full_output=True,
        )[0]
        return (rates * (given[:3] - nodes) + heat(seen)) / capacities

    start, times = (25.0, 25.0, 14.0), 60.0 * np.arange(21)
    reference = solve_ivp(slopes, (0, 1200), start, "Radau", times, rtol=1e-6, atol=1e-5).y.T
    results = simulate(lossless, inputs(chiller, time=times), "dynamic", start)
    assert np.abs(results[OUTLETS].to_numpy() - reference).max() < 0.05


def test_cooling_builds_up_only_as_the_generator_warms(chiller):
    results = simulate(
        chiller, inputs(chiller, time=10.0 * np.arange(200)), "dynamic", (20, 30, 12)
    )
    share = results["q_evaporator"] / results["q_available"]
    assert share[results["t_hot_out"] < 40].max() < 0.01
    assert results["status"][0] & Status.WEAK_DRIVE
    assert share.diff().min() > -1e-3
    assert share.iloc[-1] > 0.99


def test_after_a_stop_the_cooling_dies_away(chiller):
    table = inputs(chiller, time=20.0 * np.arange(60), enable=[1.0] + [0.0] * 59)
    cooling = simulate(chiller, table, "dynamic")["q_evaporator"] / chiller.nominal.q_evaporator
    assert cooling[2] > 0.5
    assert cooling[1:].is_monotonic_decreasing
    assert abs(cooling.iloc[-1]) < 0.01


def test_an_on_off_machine_cycles_inside_its_deadband(chiller):
    cycling = chiller.with_parameters(least_load=10, deadband=2, capacity_chilled=2e7)
    table = inputs(chiller, time=10.0 * np.arange(3000), t_chilled_set=9.5)
    results = simulate(cycling, table, "dynamic", (75, 33, 9.5))[300:]
    assert ((results["status"] & Status.OFF).diff() == 1).sum() > 5
    assert results["t_chilled_out"].min() == pytest.approx(8.5, abs=0.03)
    assert results["t_chilled_out"].max() == pytest.approx(10.5, abs=0.03)
    hourly = simulate(cycling, table[::360], "dynamic", (75, 33, 9.5))["t_chilled_out"][1:]
    assert (hourly - results["t_chilled_out"][hourly.index]).abs().max() < 0.05


def test_the_hot_water_cut_in_has_hysteresis(chiller):
    table = inputs(chiller, time=600.0 * np.arange(6), t_hot_in=[78, 81, 77, 74, 78, 81])
    results = simulate(chiller.with_parameters(t_hot_cut_in=80), table, "dynamic")
    assert (results["status"] & Status.OFF).tolist() == [1, 0, 0, 1, 1, 0]


def test_restoring_a_state_repeats_exactly(chiller):
    instance = chiller.instance("dynamic", COLD)
    instance.advance(100)
    saved = instance.save()
    instance.advance(500)
    first = instance.read()
    instance.advance(77)
    instance.restore(saved)
    instance.advance(500)
    assert instance.read() == first
