"""What a coupling hands back."""

from collections.abc import Mapping
from dataclasses import dataclass

from chiller_models.findings import Finding


@dataclass(frozen=True)
class Coupling:
    """All the files that a host needs, by name, and what their user should know."""

    files: Mapping[str, bytes | str]
    notes: tuple[Finding, ...]
