"""``chillertwin export``."""

from pathlib import Path

from chiller_models import Chiller
from chillertwin.files import PathLike, load_chiller, refuse_to_overwrite, write_file
from chillertwin.progress import stages
from fmu import build_fmu


def export(chiller: Chiller | PathLike, output: PathLike, *, model: str = "steady") -> Path:
    """Writes the chiller as a co-simulation FMU, and returns its path."""
    refuse_to_overwrite(output, chiller)
    with stages("Compiling"):
        return write_file(output, build_fmu(load_chiller(chiller), model))
