"""A study's speed, its gain from a second worker, and its memory, on the simulated example.

Whole studies run in a fresh process, and their time includes the imports and the report.
"""

import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import replace
from math import inf
from pathlib import Path

import psutil

import chillertwin
from chillertwin.loading.scenarios import StudyFile
from cosim.trigeneration.chillers import ConstantCop
from cosim.trigeneration.scenario import plan_against_outcome


def variant(folder: Path, step: str, model: str = "steady", years: int = 1, run: str = "") -> Path:
    """The example, with its 6 scenarios for each of so many service lives."""
    text = (folder / "study.toml").read_text("utf-8")
    text = text.replace('"1 h"', f'"{step}"').replace('model = "steady"', f'model = "{model}"')
    path = folder / "variant.toml"
    path.write_text(f"{text}years = {list(range(10, 10 + years))}\n[run]\n{run}\n", "utf-8")
    return path


def plant_years(folder: Path) -> None:
    print("A plant-year at 15 min: seconds (of CPU), and over the plant with a constant COP")
    for model in ("steady", "dynamic"):
        file = StudyFile(variant(folder, "15 min", model))
        first, _ = file.scenario(next(iter(file))[1])
        for strategy in ("heat", "electric", "schedule", "price"):
            scenario = replace(first, plant=replace(first.plant, strategy=strategy))
            baseline = ConstantCop(scenario.plant, scenario.layout, 0.0)
            start, cpu = time.perf_counter(), time.process_time()
            scenario.results(scenario.run())
            seconds, middle = time.perf_counter() - start, time.process_time()
            scenario.results(scenario.run_with(baseline))
            ratio = (middle - cpu) / (time.process_time() - middle)
            print(f"  {model:8}{strategy:9}{seconds:5.2f} ({middle - cpu:.2f})  {ratio:.2f}")


def optimal(folder: Path) -> None:
    """An hourly step is the worst case, since the plans are hourly at any step."""
    print("A plant-year at 1 h under optimal: CPU seconds, over price, cost over the best rule's")
    file = StudyFile(variant(folder, "1 h"))
    small, *_, large = (file.scenario(settings)[0] for _, settings in file)
    charged = replace(large.economics, demand_charge=15.0, engine_start=50.0, chiller_start=10.0)
    for name, first in (
        ("1.2 MW", small),
        ("2 MW", large),
        ("2 MW, demand and start costs", replace(large, economics=charged)),
    ):
        seconds, costs = {}, {}
        for strategy in ("heat", "electric", "schedule", "price", "optimal"):
            scenario = replace(first, plant=replace(first.plant, strategy=strategy))
            start = time.process_time()
            results = scenario.results(run := scenario.run())
            seconds[strategy] = time.process_time() - start
            costs[strategy] = inf if results["unmet_share"] else results["running_cost"]
        plan, cost = plan_against_outcome(scenario, run), costs.pop("optimal")
        print(
            f"  {name:29}{seconds['optimal']:5.1f}  {seconds['optimal'] / seconds['price']:.1f}  "
            f"{cost / min(costs.values()):.4f}; plan gap {plan['plan_gap']:.3%}, optimality gap "
            f"{plan['optimality_gap']:.2%}, {run.failed_plans} failed"
        )


def whole_study(settings: Path, workers: int) -> tuple[float, float]:
    """Seconds, and the most MB that all its processes held together."""
    output = settings.parent / "results"
    shutil.rmtree(output, ignore_errors=True)
    command = [sys.executable, "-m", "chillertwin", "study", str(settings), "-o", str(output)]
    start, peak = time.perf_counter(), 0
    process = psutil.Popen([*command, f"--workers={workers}"], stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(each.memory_info().rss for each in family))
        time.sleep(0.2)
    if process.returncode:
        raise RuntimeError(f"The study ended with status {process.returncode}.")
    return time.perf_counter() - start, peak / 1e6


def workers(folder: Path) -> None:
    settings = variant(folder, "1 h", years=3)
    (one, _), (two, _) = whole_study(settings, 1), whole_study(settings, 2)
    print(f"18 scenarios: {one:.1f} s on one worker, {two:.1f} s on two; {one / two:.2f} times")


def memory(folder: Path) -> None:
    few, many = (
        whole_study(variant(folder, "1 h", years=n, run="bands = false"), 2)[1] for n in (2, 12)
    )
    print(
        f"Two workers: {few:.0f} MB for 12 scenarios, {many:.0f} MB for 72; {many / few:.2f} times"
    )


def main() -> None:
    parts = {part.__name__: part for part in (plant_years, optimal, workers, memory)}
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        chillertwin.example("trigeneration", folder)
        # It also fills the compiler's cache, which the first of a compared pair must not pay for.
        print(f"The example as it stands: {whole_study(folder / 'study.toml', 2)[0]:.1f} s")
        for name in sys.argv[1:] or parts:
            parts[name](folder)


if __name__ == "__main__":
    main()
