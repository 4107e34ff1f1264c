"""How ``init`` does on names that it was not built on, and how well stuck sensors are found."""

import tempfile
from collections import Counter
from itertools import product
from pathlib import Path

import pandas as pd

from testbeds.point_names import HELD_OUT, of_source
from testbeds.stuck_sensors import THERMOMETERS, coarse, held, sticking, stuck_findings

GAINS = ({}, {"m_cooling": 1.15}, {"m_hot": 0.8}, {"t_hot_out": 1.02})


def names(folder: Path) -> pd.DataFrame:
    rows = {}
    for source in HELD_OUT:
        right, proposal = of_source(folder, source)
        rows[source] = count = Counter(
            points=len(right), missed=len(right.keys() - proposal.columns)
        )
        for name, header in proposal.columns.items():
            is_marked = any(doubt.startswith(name) for doubt in proposal.doubts)
            count[("right" if right.get(name) == header else "wrong") + ", marked" * is_marked] += 1
    table = pd.DataFrame(rows).T.fillna(0).astype(int)
    return pd.concat([table, table.sum().to_frame("all").T])


def stuck(seeds: range = range(1000, 1024)) -> pd.DataFrame:
    rows = {}
    for kind, digit in {"0.1 K": 0.1, "0.2 K": 0.2, "0.5 K": 0.5, "held": 0.001}.items():
        rows[kind] = count = Counter({"false alarms": 0, "another blamed": 0})
        for seed in seeds:
            sound = coarse(seed, digit, [0, 0.1, 0.3, 1][seed % 4], lag=300 * (1 + seed % 3))
            sound, bands = held(sound) if kind == "held" else (sound, None)
            for gains in GAINS:
                biased = sound.assign(**{name: sound[name] * gain for name, gain in gains.items()})
                count["logs with none"] += 1
                count["false alarms"] += bool(stuck_findings(biased, bands)[1])
            for name, stop in product(THERMOMETERS, (900, None)):
                findings = stuck_findings(sticking(sound, name, 500, stop), bands)[1]
                blamed = {finding.suspects[0] for finding in findings}
                count["logs with one"] += 1
                count["named alone"] += blamed == {name}
                count["another blamed"] += bool(blamed - {name})
    return pd.DataFrame(rows).T


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(names(Path(scratch)).to_string(), flush=True)
    print(stuck().to_string())
