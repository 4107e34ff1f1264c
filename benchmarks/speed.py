"""Times the FMUs, ``simulate`` and ``--help``, each beside a baseline. Linux or macOS."""

import io
import subprocess
import sys
import tempfile
import zipfile
from importlib.resources import files
from pathlib import Path

import fmpy
import numpy as np
import pandas as pd

from benchmarks import script_baseline
from benchmarks.timing import timed
from chillertwin import save_chiller
from cosim import LoadedFmu
from fmu import build_fmu
from testbeds.machines import INLETS, machine

YEAR = 525_600
FULL_LOAD, SET_POINT = -100.0, 10.5


def moving_inputs(steps):
    i = np.arange(steps)[:, None]
    waves = np.sin(i / np.array([50, 117, 33, 83, 71, 97]))
    return np.array([88, 29, 13, 2.5, 10, 4.8]) + np.array([5, 2, 1, 0.5, 1, 0.4]) * waves


def c_host(folder):
    """Gives a function that returns the seconds of a run and its mean cooling."""
    host, headers = folder / "host", files("fmpy") / "c-code"
    source = Path(__file__).with_name("host.c")
    compile_ = [sys.executable, "-m", "ziglang", "cc", "-O2", f"-I{headers}", source, "-o", host]
    subprocess.run(compile_, check=True, cwd=folder)

    def run(archive, steps, set_point, outputs=6):
        place = Path(tempfile.mkdtemp(dir=folder))
        zipfile.ZipFile(io.BytesIO(archive)).extractall(place)
        (library,) = place.glob("binaries/*/*")
        command = [
            host,
            library,
            fmpy.read_model_description(place).guid,
            str(steps),
            str(set_point),
            str(outputs),
        ]
        return min(tuple(map(float, subprocess.check_output(command).split())) for _ in range(3))

    return run


def through_fmpy(archive, steps=3000):
    rows = [[*row, FULL_LOAD, 20.0, 1.0] for row in moving_inputs(steps).tolist()]
    with LoadedFmu(archive) as loaded:

        def run():
            for row in rows:
                loaded.set_inputs(row)
                loaded.advance(60.0)
                loaded.read()

        return timed(run)[0] / steps


def command(*arguments):
    return timed(
        lambda: subprocess.run([sys.executable, *arguments], check=True, capture_output=True), 3
    )[0]


def main(folder):
    chiller, run = machine(), c_host(folder)
    steady, dynamic = build_fmu(chiller), build_fmu(chiller, "dynamic")
    rows = moving_inputs(200)
    seconds, cooling = timed(lambda: script_baseline.mean_cooling(rows, chiller.parameters), 2)
    script = seconds / len(rows)
    difference = run(steady, len(rows), FULL_LOAD)[1] / cooling - 1
    print(
        f"SciPy script: {script * 1e3:.1f} ms a step; the FMU's cooling differs by {difference:.2%}"
    )
    for label, set_point in (("full load", FULL_LOAD), ("set point", SET_POINT)):
        step = run(steady, YEAR, set_point)[0] / YEAR
        print(f"Steady FMU, {label}: {step * 1e6:.2f} us a step, {script / step:.0f} times as fast")
        whole = run(steady, YEAR, set_point, 12)[0] / YEAR
        print(
            f"  reading q_available too: {whole * 1e6:.2f} us, {script / whole:.0f} times as fast"
        )
        print(f"Dynamic FMU, {label}: {run(dynamic, YEAR, set_point)[0]:.1f} s for a year at 60 s")

    native, python = through_fmpy(steady), through_fmpy(build_fmu(chiller, backend="python"))
    print(f"Through FMPy: native {native * 1e6:.0f} us a step, pythonfmu {python * 1e6:.0f} us")

    table = pd.DataFrame(moving_inputs(YEAR).round(3), columns=INLETS).assign(
        t_chilled_set=SET_POINT
    )
    table.columns = [f"{name} [{'degC' if name[0] == 't' else 'kg/s'}]" for name in table.columns]
    table.insert(0, "time", pd.date_range("2026-01-01", periods=YEAR, freq="min"))
    table.to_csv(folder / "year.csv", index=False)
    stored, results = save_chiller(chiller, folder / "chiller.json"), folder / "out.csv"
    for model in ("steady", "dynamic"):
        arguments = ("simulate", stored, folder / "year.csv", "-o", results, "--model", model)
        print(
            f"simulate, a year of minutes, {model}: {command('-m', 'chillertwin', *arguments):.1f} s"
        )
    loaded = pd.read_csv(results)
    print(f"  pandas alone writes that table in {timed(lambda: loaded.to_csv(results))[0]:.1f} s")
    print(
        f"--help: {command('-m', 'chillertwin', '--help'):.2f} s; bare Python: {command('-c', ''):.2f} s"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
