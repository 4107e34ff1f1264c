"""Intervals and fault finding over seeded, simulated campaigns: [COUNT] [FIRST_SEED]."""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from testbeds.campaigns import campaign

KINDS = {
    # The share of COUNT that each gets, and its faults.
    "the cycle itself, flows varied, noise 0.1 K and 1 %": (1, (None, "offset", "flow"), {}),
    "the same with 0.03 K and 0.3 %": (0.15, ("offset",), {"noise": 0.3}),
    "foreign equations, flows varied, 0.03 K": (
        0.15,
        (None, "offset"),
        {"noise": 0.3, "foreign": True},
    ),
    "foreign equations, flows fixed, 0.03 K": (
        0.15,
        ("offset", "flow"),
        {"noise": 0.3, "foreign": True, "flows_vary": False},
    ),
}


def main(count=200, first=100):
    with ProcessPoolExecutor() as pool:
        for kind, (share, faults, options) in KINDS.items():
            print(kind)
            for fault in faults:
                seeds = range(first, first + round(share * count))
                results = list(pool.map(partial(campaign, fault=fault, **options), seeds))
                alarms = [r.faulty in r.suspects if fault else bool(r.suspects) for r in results]
                errors = np.array([r.reconciled_error for r in results])
                print(
                    f"  {len(seeds)} {fault or 'sound'}: {'found' if fault else 'false alarms'} {np.mean(alarms):.1%},"
                    f" suspects {np.mean([len(r.suspects) for r in results]):.1f},"
                    f" coverage {np.mean([r.covered for r in results]):.1%},"
                    f" reconciled heat rates: median error {np.median(errors):.1%}, within 3 % in {np.mean(errors < 0.03):.1%};"
                    f" predicted: median error {np.median([r.predicted_error for r in results]):.1%}",
                    flush=True,
                )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
