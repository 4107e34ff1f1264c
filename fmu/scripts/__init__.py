"""Python that runs inside other programs: Python 3.10, and the standard library alone."""

from importlib.resources import files

_IMPORT = "from fmu.scripts.native_fmu import NativeFmu\n"


def standalone(package: str, script: str) -> str:
    """The text of a script, with ``NativeFmu`` written out in place of its import."""
    loader = (files(__name__) / "native_fmu.py").read_text("utf-8")
    return (files(package) / script).read_text("utf-8").replace(_IMPORT, f"{loader}\n")
