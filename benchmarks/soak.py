"""Drives each model's FMU with seeded wild inputs: [ROWS] [DYNAMIC_ROWS]. Linux or macOS."""

import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd

from chiller_models import CYCLES, Status
from chiller_models.simulation import input_matrix
from chiller_models.variables import ENERGY_FLOWS
from cosim import LoadedFmu
from fmu import build_fmu
from tests.machines import machine, with_every_term
from tests.stress import entropy_produced, imbalance, wild_inputs

BATCH, STEP = 20_000, 60.0


def soak(cycle, model, rows):
    """One instance takes all the rows, so that whatever it leaks or remembers would show."""
    chiller, started = with_every_term(machine(cycle)), time.perf_counter()
    scale, archive = chiller.nominal.q_evaporator, build_fmu(chiller, model)
    found = dict.fromkeys(("not finite", "failed", "second law broken", "path-dependent"), 0)
    worst, memory = 0.0, []
    with LoadedFmu(archive) as loaded, LoadedFmu(archive) as other:
        for seed in range(rows // BATCH):
            table = wild_inputs(chiller, BATCH, seed)
            matrix = input_matrix(table, chiller.fluids)
            times = STEP * np.arange(BATCH) if model == "dynamic" else None
            results = pd.DataFrame(loaded.run(matrix, times), columns=loaded.outputs)
            failed = results["status"].astype(int) & Status.SOLVER_FAILED > 0
            found["not finite"] += int((~np.isfinite(results)).any(axis=1).sum())
            found["failed"] += int(failed.sum())
            if model == "dynamic":
                miss = imbalance(results, "_mean") - results["energy_stored"].diff() / STEP
            else:
                miss = imbalance(results)
                backwards = pd.DataFrame(
                    other.run(matrix[::-1], None)[::-1], columns=loaded.outputs
                )
                change = (backwards - results)[list(ENERGY_FLOWS)].abs().max(axis=1)
                found["path-dependent"] += int((change > 1e-5 * scale).sum())
                found["second law broken"] += int(
                    (entropy_produced(table, results) < -1e-9 * scale).sum()
                )
            worst = max(worst, miss.abs().max() / scale)
            memory.append(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
    counts = ", ".join(
        f"{name} {count}" for name, count in found.items() if model == "steady" or name[0] in "nf"
    )
    return (
        f"{cycle}, {model}, {rows} rows: {counts}; imbalance {worst:.0e} of capacity; peak memory "
        f"{memory[-1] / memory[len(memory) // 4]:.3f} times that after a quarter; "
        f"{time.perf_counter() - started:.0f} s"
    )


def main(rows=1_000_000, dynamic_rows=1_000_000):
    runs = [
        (cycle, *kind) for kind in (("steady", rows), ("dynamic", dynamic_rows)) for cycle in CYCLES
    ]
    with ProcessPoolExecutor(max_tasks_per_child=1) as pool:
        for line in pool.map(soak, *zip(*[run for run in runs if run[2]], strict=True)):
            print(line, flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
