"""What a slow test needs beyond the test extra. Where CI is set, its absence is a failure."""

import os
import shutil
from importlib.util import find_spec

import pytest


def _missing(reason):
    if os.environ.get("CI") == "true":
        pytest.fail(reason)
    pytest.skip(reason)


def package(name, extra):
    if find_spec(name) is None:
        _missing(f"needs {name}: install the extra '{extra}'")


def program(name):
    return shutil.which(name) or _missing(f"needs the program {name}")
