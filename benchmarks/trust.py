"""Whether calibrations of simulated foreign machines can be trusted: [COUNT] [FIRST_SEED]."""

import sys
from collections import Counter

import numpy as np

from benchmarks.released import RELEASE, evaluated, released_tree
from testbeds import foreign, trust

_RELEASED_BANDS = """
from testbeds import trust
result = [trust.full_load_campaign(seed, {noise})[0].band for seed in {seeds}]
"""


def described(results):
    good = [r.worst for r in results if r.verdict == "good"]
    return (
        f"coverage {np.mean([r.covered for r in results]):.1%}, "
        f"median error {np.median([r.error for r in results]):.1%}, "
        f"mean band {np.mean([r.band for r in results]):.1%}; "
        f"{dict(Counter(r.verdict for r in results))}"
        + (f", worst point of a good one {max(good):.1%}" if good else "")
    )


def throttled(seeds):
    for set_point in foreign.SET_POINTS:
        for with_nameplate in (False, True):
            results = [trust.throttled_campaign(seed, set_point, with_nameplate) for seed in seeds]
            label = f"{set_point} set point, {'with' if with_nameplate else 'no'} nameplate"
            print(f"Throttled, {label}: {described(results)}", flush=True)


def full_load(seeds, noise=1.0):
    inside, hotter, colder = zip(
        *(trust.full_load_campaign(seed, noise, cross_validate=True) for seed in seeds), strict=True
    )
    for label, results in (("inside", inside), ("10 K hotter", hotter), ("10 K colder", colder)):
        print(f"Full load, {label}: {described(results)}", flush=True)
    with released_tree() as tree:
        before = evaluated(tree, _RELEASED_BANDS.format(noise=noise, seeds=seeds))
    print(
        f"  bands over those of {RELEASE}: {np.mean([r.band for r in inside]) / np.mean(before):.2f}"
    )


def catalogues(seeds):
    for shape in ("collapsing", "capped", "saturating"):
        model, plane = np.mean([trust.catalogue_campaign(seed, shape) for seed in seeds], axis=0)
        print(
            f"Nine points, {shape}: CV(RMSE) {model.round(1)} %; plane {plane.round(1)} %",
            flush=True,
        )


def main(count=60, first=3000):
    for part in (throttled, full_load, catalogues):
        part(range(first, first + count))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
