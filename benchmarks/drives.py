"""The drives: data sheets, simulated campaigns and the cost of a step: [COUNT] [FIRST_SEED]."""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.timing import timed
from chiller_models.simulation import input_matrix
from testbeds import drives, sheets
from testbeds.machines import inputs, machine


def data_sheets(folder):
    found = {
        kind: sheets.leanings(sheets.from_sheet(folder, *sheet).chiller)
        for kind, sheet in sheets.KINDS.items()
    }
    print(pd.DataFrame(found).round(2).to_string())


def campaigns(seeds):
    for drive in drives.KINDS:
        sound = [drives.campaign(drive, seed) for seed in seeds]
        errors = 100 * np.array([each[1] for each in sound])
        alarms = sum(bool(result.validation.screening.suspect_sensors) for result, _ in sound)
        faulty = [drives.campaign(drive, seed, 0.1 * (-1) ** seed)[0] for seed in seeds]
        named = [result.validation.screening.suspect_sensors for result in faulty]
        meter = drives.METERS[drive]
        print(
            f"{drive}: CV(RMSE) of cooling and consumption, median {np.median(errors, axis=0).round(1)} %, "
            f"worst {errors.max(axis=0).round(1)} %; {alarms} false alarms in {len(seeds)}; a meter 10 % off "
            f"is named in {sum(meter in each for each in named)}, and first in {sum(each[:1] == [meter] for each in named)}",
            flush=True,
        )


def _step(chiller, set_point, rows=100_000):
    waves = np.sin(np.arange(rows)[:, None] / np.array([50, 117, 33, 83, 71, 97]))
    table = pd.concat([inputs(chiller)] * rows, ignore_index=True)
    table *= 1 + waves[:, : table.shape[1]] * [0.06 if name[0] == "t" else 0.15 for name in table]
    matrix = input_matrix(table.assign(t_chilled_set=set_point), chiller)
    return timed(lambda: chiller.instance().run(matrix), 5)[0] / rows


def steps():
    for cycle in ("single-effect-libr", "double-effect-libr-parallel"):
        for label, set_point in (("full load", -100.0), ("set point", 9.0)):
            water = _step(machine(cycle), set_point)
            ratios = {
                d: round(_step(machine(cycle, d), set_point) / water, 2) for d in drives.KINDS
            }
            print(f"{cycle}, {label}: {1e6 * water:.1f} us on hot water; times that: {ratios}")


def main(count=30, first=100):
    with tempfile.TemporaryDirectory() as folder:
        data_sheets(Path(folder))
    steps()
    campaigns(range(first, first + count))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
