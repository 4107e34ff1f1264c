"""What a coupling hands back."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Coupling:
    """All the files that a host needs, by name, and what their user should know."""

    files: Mapping[str, bytes | str]
    notes: tuple[str, ...]
