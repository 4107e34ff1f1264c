"""``chillertwin export``."""

from collections.abc import Sequence
from pathlib import Path

from chiller_models import Chiller, InputError
from chillertwin.files import (
    MEGABYTE,
    PathLike,
    check_folder,
    load_chiller,
    naming,
    read_bytes,
    refuse_to_overwrite,
    write_file,
)
from chillertwin.progress import stages
from fmu import build_fmu
from fmu.python_backend import checked_control


def _read_control(path: PathLike) -> str:
    content = read_bytes(path, MEGABYTE)
    with naming(path):
        try:
            return checked_control(content.decode("utf-8-sig"))
        except UnicodeDecodeError as error:
            raise InputError("The control script is not UTF-8 text. Save it as such.") from error


def export(
    chiller: Chiller | PathLike,
    output: PathLike,
    *,
    model: str = "steady",
    fmi: int = 2,
    platform: str | Sequence[str] | None = None,
    backend: str = "native",
    control: PathLike | None = None,
) -> Path:
    """Writes the chiller as a co-simulation FMU, and returns its path.

    ``platform`` is one or several of ``linux``, ``windows``, ``macos`` and ``all``; by default
    this machine's. ``control`` is a Python file with control logic for the ``python`` back end.
    """
    refuse_to_overwrite(output, chiller, control)
    check_folder(Path(output).parent)
    machine = load_chiller(chiller)
    script = None if control is None else _read_control(control)
    with stages("Generating C") as progress:
        archive = build_fmu(
            machine,
            model,
            fmi=fmi,
            platform=platform,
            backend=backend,
            control=script,
            name=Path(output).stem,
            progress=progress,
        )
    return write_file(output, archive)
