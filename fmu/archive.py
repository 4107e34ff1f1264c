"""Builds the ``.fmu`` archive."""

import io
import uuid
import zipfile
from importlib.metadata import version

from chiller_models import Chiller, to_json
from chiller_models.chiller import model_kind
from chiller_models.native import compiler
from fmu.description import model_description
from fmu.sources import fmu_sources

CHILLER_FILE = "documentation/chiller.json"
_FOLDERS = {"linux": "linux64", "windows": "win64", "darwin": "darwin64"}


def build_fmu(chiller: Chiller, model: str = "steady") -> bytes:
    """An FMI 2.0 co-simulation FMU for this platform. The same chiller gives the same bytes."""
    kind, identifier, stored = model_kind(model), "chiller", to_json(chiller)
    guid = f"{{{uuid.uuid5(uuid.NAMESPACE_OID, version('chillertwin') + kind + stored)}}}"
    target = compiler.this_target()
    library = compiler.build_library(fmu_sources(chiller, kind, guid), target)
    folder = _FOLDERS[target.name.partition("-")[2]]
    members = {
        "modelDescription.xml": model_description(chiller, kind, identifier, guid),
        f"binaries/{folder}/{identifier}{target.suffix}": library.read_bytes(),
        CHILLER_FILE: stored.encode(),
    }
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in members.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()
