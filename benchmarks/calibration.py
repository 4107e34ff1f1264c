"""The measured data sets, and the time that calibration takes."""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

import chillertwin
from benchmarks.released import RELEASE, ROOT, evaluated, released_tree
from benchmarks.timing import timed
from calibration import Method, Periods, calibrate_steady, identify_one_by_one
from chillertwin.tables.writing import to_csv, units_of
from testbeds import campaigns, published, rig

_TIMED_ST4 = """
import tempfile, time
import chillertwin
from pathlib import Path
example, result = Path(chillertwin.__file__).parent / "examples" / "st4" / "plant.toml", []
for _ in range(3):
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        chillertwin.calibrate(example, folder)
        result.append(time.perf_counter() - start)
"""


def shown(errors):
    return " / ".join(f"{value:.2f}" for value in errors)


def st4():
    print("ST4, CV(RMSE) in % of cooling / generator heat / COP")
    plant = published.plant("st4")
    periods, method = plant.periods, plant.method
    for rival, errors in calibrate_steady(periods, method).scores["cv_rmse"].unstack().iterrows():
        print(f"  the report's folds, {rival}: {shown(errors)}")
    deals = [np.random.default_rng(seed).permutation(len(periods)) % 5 for seed in range(10)]
    random = np.array(
        [
            published.held_out_errors(periods, method, [deal == k for k in range(5)])
            for deal in deals
        ]
    )
    print(
        f"  ten random deals: mean {shown(random.mean(axis=0))}, worst {shown(random.max(axis=0))}"
    )
    print(f"  deals that meet 5.5 / 4 / 5: {(random <= [5.5, 4, 5]).all(axis=1).sum()}")
    blocks = [np.arange(len(periods)) // 5 == k for k in range(5)]
    for label, nominal in (("without", None), ("with", method.nominal)):
        errors = published.held_out_errors(periods, replace(method, nominal=nominal), blocks)
        print(f"  five consecutive periods at a time, {label} the nameplate: {shown(errors)}")
        errors = published.held_out_errors(
            periods, replace(method, nominal=nominal), [published.high_loads(periods)]
        )
        print(f"  high loads from low ones, {label} the nameplate: {shown(errors)}")


def other_machines():
    bench = published.thesis_test_bench().validation
    row = bench.reconciled.iloc[0][["q_evaporator", "q_generator", "q_rejected", "cop"]]
    print(
        f"Thesis table 4-6: {shown(row / [1e3, 1e3, 1e3, 1])}; test of t7: {bench.measurement_tests['t_generator_in'].iloc[0]:.2f}"
    )
    plant = published.plant("double-lift")
    found = identify_one_by_one(plant.periods, "restrictor", plant.method)
    names = ["q_evaporator", "q_generator", "p_low", "p_mid", "p_high"]
    misses = 100 * (found.states[names] / plant.periods.values[names] - 1).abs().max()
    print(
        f"Double lift, test by test: k = {found.shared * 1e6:.2f} mm2; largest misses in %: {shown(misses)}"
    )
    row = found.states.iloc[3][
        ["m_rich", "m_lean", "w_absorber_out", "w_generator_out", "t_generator_out"]
    ]
    print(f"  fourth test, {', '.join(row.index)}: {shown(row * [3600, 3600, 100, 100, 1])}")
    print(
        f"  leave one out: {shown(published.held_out_errors(plant.periods, plant.method, list(np.eye(9, dtype=bool))))}"
    )


def times(folder):
    with released_tree() as tree:
        # The first round fills the caches of compiled models.
        for _ in range(2):
            now, before = (evaluated(each, _TIMED_ST4) for each in (ROOT, tree))
    print(
        f"calibrate on ST4: {min(now):.1f} s, {min(now) / min(before):.2f} times {RELEASE}'s; "
        f"a process's first call {now[0]:.1f} s, {now[0] / before[0]:.2f} times"
    )
    rng = np.random.default_rng(0)
    chiller = campaigns.random_machine(rng)
    table = campaigns.measured(
        campaigns.true_readings(chiller, campaigns.operating_points(chiller, rng, 250)), rng
    )
    few, many = (
        timed(lambda n=n: calibrate_steady(Periods(table[:n]), Method()))[0] for n in (25, 250)
    )
    print(f"25 simulated periods: {few:.1f} s; 250: {many / few:.1f} times that")
    (folder / "week.csv").write_bytes(to_csv(rig.run(rig.schedule(7, seed=1))[0], units_of()))
    print(
        f"calibrate on a simulated week of minutes: {timed(lambda: chillertwin.calibrate(folder / 'week.csv', folder))[0]:.0f} s"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        times(Path(temporary))
    st4()
    other_machines()
