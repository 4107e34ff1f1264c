"""Reading and segmenting simulated one-minute logs, and how well the detector does on them.

Each load runs in a fresh process, and its time includes the imports and the report's charts.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from calibration import segment
from calibration.logs.glitches import is_off
from calibration.logs.segmentation import State
from calibration.measurements.periods import heat_and_flows
from chillertwin.tables.writing import to_csv
from testbeds.logs import SENSORS, UNITS, simulated_log

YEAR = 8760  # h
_TIMED = """
import resource, sys, time
start, path = time.perf_counter(), sys.argv[1]
{}
usage = resource.getrusage(resource.RUSAGE_SELF)
peak = next(line.split()[1] for line in open("/proc/self/status") if line.startswith("VmHWM"))
print(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, int(peak) / 1e3, count)
"""
JOBS = {
    "pandas.read_csv (baseline)": "import pandas\n"
    "count = len(pandas.read_csv(path, parse_dates=['time']))",
    "read_table": "from chillertwin.tables.reading import read_table\n"
    f"count = len(read_table(path, {{'time': 's', **{UNITS}}}))",
    "load_plant": "from chillertwin import load_plant\ncount = len(load_plant(path).periods)",
}
LOGS = {
    "white noise": {},
    "no noise": {"scale": 0},
    "twice the noise": {"scale": 2},
    "four times the noise": {"scale": 4},
    "correlation 0.8": {"correlation": 0.8},
    "correlation 0.9": {"correlation": 0.9},
    "rows 10 s apart": {"step": 10},
    "rows 5 min apart": {"step": 300},
    "rows 15 min apart": {"step": 900, "hold": (240, 480), "hours": 200},
    "holds of an hour": {"hold": (50, 70)},
    "lag of 15 min": {"lag": 900},
}


def run(job: str, path: Path) -> list[float]:
    command = [sys.executable, "-c", _TIMED.format(JOBS[job]), str(path)]
    return [float(word) for word in subprocess.check_output(command, text=True).split()]


def awkward(table: pd.DataFrame) -> bytes:
    """With local stamps, semicolons, decimal commas, a units row and words among the numbers."""
    local = table["time"].dt.tz_localize("Etc/GMT-1").dt.tz_convert("Europe/Madrid")
    table = table.assign(time=local.dt.tz_localize(None).dt.strftime("%d/%m/%Y %H:%M"))
    table[SENSORS] = table[SENSORS].mask(np.random.default_rng(0).random((len(table), 9)) < 1e-3)
    body = table.to_csv(sep=";", decimal=",", na_rep="Bad", index=False, header=False)
    head = f"Simulated\r\n{';'.join(table.columns)}\r\n;{';'.join(UNITS.values())}\r\n"
    return (head.replace("degC", "°C") + body).encode("cp1252")


def speed(folder: Path) -> pd.DataFrame:
    year = simulated_log(hours=YEAR).table
    (folder / "1 year").write_bytes(to_csv(year, UNITS))
    (folder / "1 year, awkward").write_bytes(awkward(year))
    (folder / "10 years").write_bytes(to_csv(simulated_log(hours=10 * YEAR).table, UNITS))
    cases = [(job, "1 year") for job in JOBS]
    cases += [("load_plant", "1 year, awkward"), ("load_plant", "10 years")]
    rows = {(job, file): run(job, folder / file) for job, file in cases}
    table = pd.DataFrame(rows, ["s", "processor s", "peak MB", "rows or periods"]).T
    table["to baseline"] = table["s"] / table["s"].iloc[0]
    table["to 1 year"] = table["s"] / table.loc[("load_plant", "1 year"), "s"]
    return table


def detection(seeds: range = range(1000, 1020)) -> pd.DataFrame:
    rows = {}
    for name, kind in LOGS.items():
        accepted, transient, kept = 0, 0, []
        for log in (simulated_log(seed, **kind) for seed in seeds):
            off = is_off(log.table, heat_and_flows(log.table, {}))
            steady = segment(log.table, SENSORS, off).states == State.STEADY
            accepted += (steady & (log.transient | log.off)).sum()
            transient += log.transient.sum()
            kept.append(100 * steady[log.settled].mean())
        rows[name] = (accepted, transient, np.mean(kept), min(kept))
    names = ["transient rows accepted", "of", "settled time kept, %", "in the worst log, %"]
    return pd.DataFrame(rows, names).T


if __name__ == "__main__":
    print(detection().round(0).astype(int).to_string(), flush=True)
    with tempfile.TemporaryDirectory() as scratch:
        print(speed(Path(scratch)).round(2).to_string())
