"""Drives each model's FMU with seeded random inputs: [STEADY_ROWS] [DYNAMIC_ROWS] [WORKERS].

Every other batch is wild, and the rest jump about inside the physical range. Linux or macOS.
"""

import resource
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd

from chiller_models import CYCLES, Status
from chiller_models.simulation import input_matrix
from chiller_models.variables import ENERGY_FLOWS
from cosim import LoadedFmu
from fmu import build_fmu
from testbeds.machines import DRIVEN, machine, with_every_term
from testbeds.stress import entropy_produced, imbalance, physical_inputs, wild_inputs

BATCH = 20_000


def soak(cycle, drive, model, rows):
    """One instance takes all the rows, so that whatever it leaks or remembers would show."""
    chiller = with_every_term(machine(cycle, drive))
    scale, archive = chiller.nominal.q_evaporator, build_fmu(chiller, model)
    found, worst, memory = Counter(), 0.0, []
    with LoadedFmu(archive) as loaded, LoadedFmu(archive) as other:
        for seed in range(rows // BATCH):
            kind, make = ("wild", wild_inputs) if seed % 2 else ("physical", physical_inputs)
            table = make(chiller, BATCH, seed)
            matrix = input_matrix(table, chiller)
            steps = np.where(np.arange(BATCH) % 50, 0.5, 120.0)
            times = np.cumsum(steps) if model == "dynamic" else None
            results = pd.DataFrame(loaded.run(matrix, times), columns=loaded.outputs)
            found["not finite"] += (~np.isfinite(results)).any(axis=1).sum()
            found[f"failed ({kind})"] += (
                results["status"].astype(int) & Status.SOLVER_FAILED > 0
            ).sum()
            if model == "dynamic":
                miss = imbalance(results, "_mean") - results["energy_stored"].diff() / steps
            else:
                miss, flows = imbalance(results), results[list(ENERGY_FLOWS)]
                backwards = pd.DataFrame(
                    other.run(matrix[::-1], None)[::-1], columns=loaded.outputs
                )
                change = (backwards[flows.columns] - flows).abs() / flows.clip(lower=scale)
                found["path-dependent"] += (change > 1e-5).any(axis=1).sum()
                found["second law broken"] += (
                    entropy_produced(table, results) < -1e-9 * scale
                ).sum()
            worst = max(worst, miss.abs().max() / scale)
            memory.append(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
    return (
        f"{cycle} on {drive}, {model}, {rows} rows: {', '.join(f'{k} {v}' for k, v in found.items())}; "
        f"imbalance {worst:.0e} of capacity; peak memory "
        f"{memory[-1] / memory[len(memory) // 4]:.3f} times that after a quarter"
    )


def main(steady_rows=1_000_000, dynamic_rows=1_000_000, workers=0):
    kinds = (("steady", steady_rows), ("dynamic", dynamic_rows))
    machines = [*((cycle, "hot-water") for cycle in CYCLES), *DRIVEN]
    runs = [(*each, model, rows) for model, rows in kinds for each in machines if rows]
    with ProcessPoolExecutor(workers or None, max_tasks_per_child=1) as pool:
        for line in pool.map(soak, *zip(*runs, strict=True)):
            print(line, flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
