"""A simulated year in EnergyPlus with our FMU, beside the same with its own absorption chiller.

    python -m benchmarks.energyplus [--api]

Needs the extra ``energyplus``. Both models of a pair have the same loops, and write no time series.
Processor time is compared, so that other work on the machine matters less.
"""

import argparse
import os
import tempfile
from pathlib import Path

import chillertwin
from chiller_models import Chiller
from testbeds import energyplus
from testbeds.buildings import edited, saved, set_run_period, stock_building, stock_plant
from testbeds.machines import machine


def seconds_for_a_year(folder: Path, repeats: int) -> float:
    with edited(folder) as model:
        set_run_period(model, (1, 1), (12, 31))
        for output in (*model["Output:Variable"], *model["Output:Meter"]):
            output.reporting_frequency = "RunPeriod"

    def once() -> float:
        before = os.times()
        done = energyplus.launch(folder)
        after = os.times()
        if done.returncode:
            raise SystemExit((folder / "eplusout.err").read_text("latin-1"))
        return sum(after[2:4]) - sum(before[2:4])

    return min(once() for _ in range(repeats))


def compare(title: str, chiller: Chiller, stock: Path, routes: list[str], repeats: int) -> None:
    baseline = seconds_for_a_year(stock.parent, repeats)
    print(f"{title}: built-in chiller {baseline:.1f} s")
    for route in routes:
        folder = stock.parent / route
        chillertwin.couple("energyplus", chiller, folder, idf=stock, route=route)
        seconds = seconds_for_a_year(folder, repeats)
        print(f"{title}: {route} route {seconds:.1f} s, {seconds / baseline:.2f} times that")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--api", action="store_true", help="Time the API route too.")
    routes = ["import", "api"] if parser.parse_args().api else ["import"]
    with tempfile.TemporaryDirectory() as temporary:
        small, plant = machine(), Path(temporary, "plant", "model.idf")
        compare("Plant alone", small, saved(stock_plant(small), plant), routes, repeats=3)
        large, building = small.scaled(30), Path(temporary, "model.idf")
        building.write_bytes(stock_building(large, "Hospital", "CoolSys1 Chiller"))
        compare("Reference hospital", large, building, routes, repeats=1)


if __name__ == "__main__":
    main()
