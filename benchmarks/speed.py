"""Times the FMUs, ``simulate`` and ``--help``, each beside a baseline. Linux or macOS."""

import io
import subprocess
import sys
import tempfile
import zipfile
from importlib.resources import files
from itertools import product
from pathlib import Path

import fmpy
import numpy as np
import pandas as pd

from benchmarks import script_baseline
from benchmarks.released import RELEASE, ROOT, evaluated, released_tree
from benchmarks.timing import timed
from chiller_models import simulate
from chillertwin import save_chiller
from cosim import LoadedFmu
from fmu import build_fmu
from testbeds.machines import INLETS, machine

YEAR = 525_600
FULL_LOAD, SET_POINT = -100.0, 10.5
LOADS = {"full load": FULL_LOAD, "set point": SET_POINT}


_RELEASED_FMU = """
from chiller_models import Chiller, Nominal
from fmu import build_fmu
typical = Chiller.from_nominal(Nominal(**{nominal}))
result = build_fmu(typical.with_parameters(**{parameters})).hex()
"""
_FIRST_BUILD = """
import os, tempfile, time
from testbeds.machines import machine
chiller = machine()
from chiller_models.native import compiler
from fmu import build_fmu
with tempfile.TemporaryDirectory() as os.environ["CHILLERTWIN_CACHE"]:
    compiler.cache_folder.cache_clear()
    start = time.perf_counter()
    build_fmu(chiller, platform="{platform}")
    result = time.perf_counter() - start
"""


def moving_inputs(steps, noise=0.0):
    """Slow waves, with that share of noise on them."""
    waves = np.sin(np.arange(steps)[:, None] / np.array([50, 117, 33, 83, 71, 97]))
    smooth = np.array([88, 29, 13, 2.5, 10, 4.8]) + np.array([5, 2, 1, 0.5, 1, 0.4]) * waves
    return smooth * np.random.default_rng(0).normal(1, noise, smooth.shape)


def c_host(folder):
    """Gives a function that returns the seconds of a run and its mean cooling."""
    host, headers = folder / "host", files("fmpy") / "c-code"
    source = Path(__file__).with_name("host.c")
    compile_ = [sys.executable, "-m", "ziglang", "cc", "-O2", f"-I{headers}", source, "-o", host]
    subprocess.run(compile_, check=True, cwd=folder)

    def run(archive, rows, set_point, outputs=6, tolerance=0):
        place = Path(tempfile.mkdtemp(dir=folder))
        zipfile.ZipFile(io.BytesIO(archive)).extractall(place)
        np.column_stack([rows, np.full(len(rows), set_point)]).tofile(folder / "inputs")
        (library,) = place.glob("binaries/*/*")
        guid, numbers = fmpy.read_model_description(place).guid, (len(rows), outputs, tolerance)
        command = [host, library, guid, folder / "inputs", *map(str, numbers)]
        return min(tuple(map(float, subprocess.check_output(command).split())) for _ in range(3))

    return run


def steady_steps(chiller, run):
    steady, rows = build_fmu(chiller), moving_inputs(200)
    with released_tree() as tree:
        given = {"nominal": vars(chiller.nominal), "parameters": chiller.parameters}
        released = bytes.fromhex(evaluated(tree, _RELEASED_FMU.format(**given)))
    seconds, cooling = timed(lambda: script_baseline.mean_cooling(rows, chiller.parameters), 2)
    script, difference = seconds / len(rows), run(steady, rows, FULL_LOAD)[1] / cooling - 1
    print(
        f"SciPy script: {script * 1e3:.1f} ms a step; the FMU's cooling differs by {difference:.2%}"
    )
    for noise, (label, set_point) in product((0, 0.003), LOADS.items()):
        rows = moving_inputs(200_000, noise)
        before, fine, coarse = (
            run(archive, rows, set_point, 6, tolerance)[0] / len(rows)
            for archive, tolerance in ((released, 0), (steady, 0), (steady, 1e-4))
        )
        print(
            f"Steady step, {label}, noise {noise}: {fine * 1e6:.2f} us, {fine / before:.2f} times {RELEASE}'s and "
            f"{script / fine:.0f} times as fast as the script; at 1e-4: {coarse * 1e6:.2f} us, {coarse / before:.2f} and {script / coarse:.0f}",
            flush=True,
        )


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
    steady_steps(chiller, run)
    steady, year = build_fmu(chiller), moving_inputs(YEAR)
    from_c = run(build_fmu(chiller, "dynamic"), year, SET_POINT)[0]
    table = pd.DataFrame(year, columns=INLETS).assign(
        time=60.0 * np.arange(YEAR), t_chilled_set=SET_POINT
    )
    seconds = timed(lambda: simulate(chiller, table, "dynamic"), 3)[0]
    print(
        f"A dynamic year at 60 s: {from_c:.1f} s from C; simulate() takes {seconds / from_c:.1f} times that"
    )
    linux, windows = (
        evaluated(ROOT, _FIRST_BUILD.format(platform=p)) for p in ("linux", "windows")
    )
    print(
        f"A first build: {linux:.1f} s for Linux, and {windows / linux:.2f} times that for Windows"
    )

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
            f"The command simulate, a year of minutes, {model}: {command('-m', 'chillertwin', *arguments):.1f} s"
        )
    loaded = pd.read_csv(results)
    print(f"  pandas alone writes that table in {timed(lambda: loaded.to_csv(results))[0]:.1f} s")
    print(
        f"--help: {command('-m', 'chillertwin', '--help'):.2f} s; bare Python: {command('-c', ''):.2f} s"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
