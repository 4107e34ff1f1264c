"""``monitor`` on simulated seasons of foreign machines: [SEASONS] [FIRST_SEED]; or ``speed``."""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import chillertwin
from benchmarks.timing import timed
from calibration.monitoring.procedure import monitor_periods
from chiller_models import InputError
from chillertwin.loading.plant import settled_plant
from chillertwin.tables.writing import to_csv, units_of
from testbeds.campaigns import TEMPERATURES
from testbeds.seasons import OPERATIONS, START, Fault, random_fault, season, through_a_file

KINDS = ("healthy", "degradation", "sensor drift")
MARKS = ("right kind alone", "onset in 14 days", "size in band", "all three")


def covered_share(result, made, faults):
    """Of the days on which the capacity is given, those whose band holds the truth."""
    health = result.health.dropna(subset="capacity_share")
    day, truth = (result.health["time"] - START).dt.days, 1.0
    for fault in (fault for fault in faults if fault.what == "capacity"):
        grown = (fault.course(day) / fault.size)[health.index]
        truth = 1 - grown * made.true_loss(fault, result.history.conditions)
    return (
        (health["capacity_share_low"] <= truth) & (truth <= health["capacity_share_high"])
    ).mean()


def judged(kind, seed):
    operation = OPERATIONS[seed % len(OPERATIONS)]
    faults = [] if kind == "healthy" else [random_fault(seed, kind)]
    # Every third plant also has a thermometer that is 1 K off all along, which is no change.
    constant = [Fault(TEMPERATURES[seed // 3 % 6], (-1) ** seed, 0, power=0)] * (seed % 3 == 0)
    made = season(seed, operation, faults + constant)
    row = {"seed": seed, "operation": operation, "refused": False}
    with tempfile.TemporaryDirectory() as folder:
        try:
            result = monitor_periods(through_a_file(made, folder))
        except InputError:  # which counts as wrong
            return row | {"refused": True, "any finding": not faults} | dict.fromkeys(MARKS, False)
    row["any finding"] = bool(result.findings)
    row["band covers"] = covered_share(result, made, faults)
    if not faults:
        return row
    fault, right = faults[0], [each for each in result.findings if each.kind == kind]
    if kind == "degradation":
        row["shown"] = made.shows(fault)
        row["says not shown"] = any(note.kind == "capacity not shown" for note in result.notes)
    row |= dict.fromkeys(MARKS, False)
    row["right kind alone"] = bool(right) and len(right) == len(result.findings)
    if right:
        found = max(right, key=lambda finding: abs(finding.size))
        if kind == "degradation":
            truth = made.true_loss(fault, result.history.conditions)
            keys = ("low", "high") if "capacity_loss" in found.figures else ("", "")
        else:
            truth, keys = fault.size, (f"{fault.what}_low", f"{fault.what}_high")
            row["suspects"] = len(found.suspects)
        low, high = (found.figures.get(key, np.nan) for key in keys)
        row["onset in 14 days"] = abs((found.since - START.date()).days - fault.onset) <= 14
        row["size in band"] = low <= truth <= high
        row["all three"] = (
            row["right kind alone"] and row["onset in 14 days"] and row["size in band"]
        )
    return row


def accuracy(count=60, first=4000):
    with ProcessPoolExecutor() as pool:
        for kind in KINDS:
            rows = pd.DataFrame(pool.map(partial(judged, kind), range(first, first + count)))
            means = rows.drop(columns="seed").groupby("operation").mean().astype(float)
            means.loc["all"] = rows.drop(columns=["seed", "operation"]).mean()
            for is_shown, some in rows.groupby("shown") if "shown" in rows else ():
                label = f"{len(some)} whose capacity was {'' if is_shown else 'hardly '}called for"
                means.loc[label] = some.drop(columns=["seed", "operation"]).mean()
            wrong = rows["any finding"] if kind == "healthy" else ~rows["all three"]
            print(f"\n{kind}, {count} seasons\n{means.round(2).to_string()}")
            print("Seeds that are wrong:", *rows["seed"][wrong], flush=True)


def speed():
    log = season(0, "fixed", [random_fault(0, "degradation")], days=365).log(minutes=1)
    minutes = pd.date_range(START, periods=365 * 1440, freq="min", name="time")
    log = log.set_index("time").reindex(minutes)
    flows = log.columns.str.startswith("m_")
    log.loc[:, flows] = log.loc[:, flows].fillna(0.0)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "year.csv"
        path.write_bytes(to_csv(log.ffill().bfill().reset_index(), units_of()))
        chillertwin.monitor(path, Path(folder) / "warm", until="2025-06-01")
        reading, _ = timed(lambda: settled_plant(path), 2)
        whole, _ = timed(lambda: chillertwin.monitor(path, Path(folder) / "out"), 2)
    print(
        f"A year of minutes: {whole:.1f} s, {whole / reading:.2f} times reading it ({reading:.1f} s)"
    )


if __name__ == "__main__":
    speed() if sys.argv[1:] == ["speed"] else accuracy(*map(int, sys.argv[1:]))
