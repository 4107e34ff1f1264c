"""Times ``chillertwin demo`` beside the first release's, each from an empty cache and a full one."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.released import RELEASE, ROOT, released_tree
from benchmarks.timing import timed


def run(tree):
    """The seconds of a first run and of a later one, and the report's bytes."""
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"PYTHONPATH": str(tree), "CHILLERTWIN_CACHE": f"{folder}/cache"}
        options = {"cwd": folder, "env": environment, "check": True, "capture_output": True}
        command = [sys.executable, "-m", "chillertwin", "demo"]
        seconds = [timed(lambda: subprocess.run(command, **options), 1)[0] for _ in range(2)]
        return *seconds, Path(folder, "chillertwin-demo", "report.html").stat().st_size


if __name__ == "__main__":
    with released_tree() as released:
        rounds = [(run(released), run(ROOT)) for _ in range(2)]
    before, now = (
        [min(each) for each in zip(*runs, strict=True)] for runs in zip(*rounds, strict=True)
    )
    for i, label in enumerate(("A first demo", "A later one")):
        print(f"{label}: {now[i]:.1f} s, {now[i] / before[i]:.2f} times {RELEASE}'s")
    print(f"Its report has {now[2] / 1e6:.2f} MB")
