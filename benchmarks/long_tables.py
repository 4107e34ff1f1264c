"""Reading a simulated long table, and refusing files that are past their limits.

Each job runs in a fresh process. A read is timed without its imports, and a refusal with them.
"""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from benchmarks.timing import timed
from testbeds.logs import SENSORS, UNITS, simulated_log

YEAR = 8760  # h
_MEASURED = """
import sys, time
{}
def peak():
    return next(int(l.split()[1]) for l in open("/proc/self/status") if l.startswith("VmHWM")) / 1e3
path, before, start = sys.argv[1], peak(), time.perf_counter()
count = len({})
print(time.perf_counter() - start, peak() - before, count)
"""
BASELINE = ("import pandas", "pandas.read_csv(path)")
READER = (
    "from chillertwin.tables.reading import read_record",
    f"read_record([path], {UNITS}).values",
)


def write_long(path: Path, hours: float) -> Path:
    log = simulated_log(hours=hours).table
    which = np.tile(np.arange(len(SENSORS)), len(log))
    table = {
        "timestamp": np.repeat(log["time"].to_numpy("datetime64[s]"), len(SENSORS)),
        "point": pa.array(SENSORS).take(which),
        "value": log[SENSORS].to_numpy().ravel(),
        "unit": pa.array(list(UNITS.values())).take(which),
    }
    pyarrow.csv.write_csv(pa.table(table), path, pyarrow.csv.WriteOptions(quoting_style="none"))
    return path


def best(job: tuple[str, str], path: Path) -> list[float]:
    command = [sys.executable, "-c", _MEASURED.format(*job), str(path)]
    return min([float(word) for word in subprocess.check_output(command).split()] for _ in range(3))


def reading(folder: Path) -> pd.DataFrame:
    tenth, year = (write_long(folder / f"{hours}.csv", hours) for hours in (YEAR // 10, YEAR))
    rows = {
        "pandas.read_csv, a year": best(BASELINE, year),
        "read_record, a tenth": best(READER, tenth),
        "read_record, a year": best(READER, year),
    }
    table = pd.DataFrame(rows, ["s", "MB", "rows"]).T
    table["s to baseline"] = table["s"] / table["s"].iloc[0]
    return table.join((table / table.iloc[1])[["s", "MB"]].add_suffix(" to a tenth"))


def refusals(folder: Path) -> pd.Series:
    """The seconds that each whole command takes."""
    for name in ("huge.json", "huge.csv", "huge.toml", "huge.fmu"):
        with (folder / name).open("wb") as file:
            file.truncate(1_100_000_000)
    rows = [",".join(f"{start}{n}" for n in range(100_000)) for start in ["t", *"1" * 20]]
    (folder / "wide.csv").write_text("\n".join(rows))
    commands = [
        "init wide.csv",
        "calibrate wide.csv -o out",
        "calibrate huge.csv -o out",
        "calibrate huge.toml -o out",
        "export huge.json -o out.fmu",
        "simulate huge.json wide.csv -o out.csv",
        "simulate huge.fmu wide.csv -o out.csv",
    ]
    times = {}
    for command in commands:
        words = [sys.executable, "-m", "chillertwin", *command.split()]
        run = partial(subprocess.run, words, cwd=folder, capture_output=True, text=True)
        times[command], result = timed(run, 3)
        if not result.returncode or "limit" not in result.stderr:
            raise SystemExit(f"'{command}' did not name a limit: {result.stderr}")
    return pd.Series(times)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(reading(Path(scratch)).round(2).to_string(), flush=True)
        print(refusals(Path(scratch)).round(2).to_string())
