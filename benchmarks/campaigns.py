"""Intervals and fault finding over seeded, simulated campaigns: [COUNT] [FIRST_SEED]."""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from tests.campaigns import campaign


def main(count=200, first=0):
    with ProcessPoolExecutor() as pool:
        for flows_vary in (True, False):
            print(
                f"{count} campaigns of each kind, with {'varying' if flows_vary else 'fixed'} flows"
            )
            for fault in (None, "offset", "flow"):
                run = partial(campaign, fault=fault, flows_vary=flows_vary)
                results = list(pool.map(run, range(first, first + count)))
                alarms = [r.faulty in r.suspects if fault else bool(r.suspects) for r in results]
                predicted = np.array([r.predicted_error for r in results])
                reconciled = np.array([r.reconciled_error for r in results])
                print(
                    f"  {fault or 'sound':6} {'found' if fault else 'false alarms'} {np.mean(alarms):.1%},"
                    f" suspects {np.mean([len(r.suspects) for r in results]):.1f},"
                    f" coverage {np.mean([r.covered for r in results]):.1%},"
                    f" predicted error: median {np.median(predicted):.1%},"
                    f" within 3 % in {np.mean(predicted < 0.03):.1%};"
                    f" reconciled: median {np.median(reconciled):.1%},"
                    f" within 3 % in {np.mean(reconciled < 0.03):.1%}",
                    flush=True,
                )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
