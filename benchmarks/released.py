"""Runs code against the first release, as a baseline. It needs the repository's history."""

import io
import json
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from contextlib import contextmanager
from pathlib import Path

RELEASE = "1f8d117"
ROOT = Path(__file__).parents[1]


@contextmanager
def released_tree():
    """The release's code, beside today's simulated plants."""
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, check=True, capture_output=True)
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as tar:
            tar.extractall(folder, filter="data")
        shutil.copytree(ROOT / "testbeds", Path(folder) / "testbeds")
        yield Path(folder)


def evaluated(tree, source):
    """What ``source`` leaves in ``result``, in a new process that imports from ``tree``."""
    printed = subprocess.run(
        [sys.executable, "-c", f"{source}\nimport json; print(json.dumps(result))"],
        cwd=tree,
        env=os.environ | {"PYTHONPATH": str(tree)},
        check=True,
        stdout=subprocess.PIPE,
        text=True,
    )
    return json.loads(printed.stdout.splitlines()[-1])
