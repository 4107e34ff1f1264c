"""What one FMU is to hold."""

import re
import unicodedata
import uuid
from dataclasses import dataclass
from functools import cached_property
from importlib.metadata import version

from chiller_models import Chiller, to_json
from chiller_models.drives.registry import DEFAULT_DRIVE
from chiller_models.machine.systems import Kind
from chiller_models.native import codegen

GENERATOR = f"chillertwin {version('chillertwin')}"


def model_identifier(name: str) -> str:
    """The nearest name that is legal both in C and as a file name."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    identifier = re.sub(r"\W+", "_", plain).strip("_")[:48]
    return identifier if identifier[:1].isalpha() else f"chiller_{identifier}".rstrip("_")


@dataclass(frozen=True)
class Blueprint:
    chiller: Chiller
    kind: Kind
    fmi: int
    identifier: str
    control: str | None = None
    """The Python back end's control script. None for a native FMU."""

    @cached_property
    def guid(self) -> str:
        """Changes with whatever gives a saved state another meaning."""
        layout = codegen.sources(self.chiller.structure, self.kind)["model.h"]
        contents = repr((GENERATOR, layout, to_json(self.chiller), self.control))
        return f"{{{uuid.uuid5(uuid.NAMESPACE_OID, contents)}}}"

    @property
    def description(self) -> str:
        judged = f"; verdict: {self.chiller.verdict}" if self.chiller.verdict else ""
        drive = "" if self.chiller.drive == DEFAULT_DRIVE else f" on {self.chiller.drive}"
        return f"{self.chiller.structure.model.description}{drive}, {self.kind} model{judged}"
