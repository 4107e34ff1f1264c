"""Builds the ``.fmu`` archive."""

import io
import zipfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from chiller_models import Chiller, InputError, to_json
from chiller_models.chiller import model_kind
from chiller_models.errors import check_choice
from fmu import platforms, python_backend
from fmu.blueprint import Blueprint, model_identifier
from fmu.description import build_description, model_description
from fmu.documentation import documentation_page
from fmu.sources import fmu_sources

CHILLER_FILE = "documentation/chiller.json"
_BACKENDS = ("native", "python")


def _zipped(members: Mapping[str, bytes | str]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in sorted(members.items()):
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def _check_options(fmi: int, backend: str, control: str | None) -> None:
    if fmi not in (1, 2, 3):
        raise InputError(f"FMI version {fmi!r} is not known. Choose 1, 2 or 3.")
    check_choice("back end", backend, _BACKENDS)
    if backend == "python" and fmi != 2:
        raise InputError("The Python back end is for FMI 2 only. Leave out --fmi or --backend.")
    if backend == "native" and control is not None:
        raise InputError("A native FMU cannot run a control script. Add --backend python.")


def build_fmu(
    chiller: Chiller,
    model: str = "steady",
    *,
    fmi: int = 2,
    platform: str | Sequence[str] | None = None,
    backend: str = "native",
    control: str | None = None,
    name: str = "chiller",
    progress: Callable[[str], None] = lambda _: None,
) -> bytes:
    """An FMU for co-simulation; a native one of FMI 2 or 3 is also for Model Exchange.

    The same arguments give the same bytes.

    ``platform`` is one or several of ``linux``, ``windows``, ``macos`` and ``all``; by default
    this machine's. ``control`` is the text of a control script for the Python back end. ``name``
    is the stem of the file that the FMU will be saved as, and gives the model identifier.
    """
    _check_options(fmi, backend, control)
    blueprint = native = Blueprint(chiller, model_kind(model), fmi, model_identifier(name))
    targets = platforms.targets(platform)
    members: dict[str, bytes | str] = {}
    if backend == "python":
        blueprint = replace(native, control=python_backend.checked_control(control))
        targets = python_backend.served(targets, skip_others=platform in ("all", ("all",), ["all"]))

    sources = fmu_sources(native)
    units = sorted(name for name in sources if name.endswith(".c"))
    members |= platforms.binaries(native, sources, targets, progress)
    members |= {f"sources/{name}": text for name, text in sources.items()}
    members["modelDescription.xml"] = model_description(native, units)
    if fmi == 3:
        members["sources/buildDescription.xml"] = build_description(native, units)
    if backend == "python":
        members = python_backend.around(members, blueprint, targets)
        members["modelDescription.xml"] = model_description(blueprint, [])
    page = "_main.html" if fmi == 1 else "index.html"
    members[f"documentation/{page}"] = documentation_page(blueprint, targets)
    members[CHILLER_FILE] = to_json(chiller)
    return _zipped(members)
