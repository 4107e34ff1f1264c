"""One thing that a user should know, for summaries, reports and the terminal alike."""

from collections.abc import Mapping, Sequence
from datetime import date
from enum import StrEnum
from typing import Any, Self


class Severity(StrEnum):
    """How much a finding weighs."""

    NOTE = "note"
    WARNING = "warning"
    """The result holds only within a limit."""
    CRITICAL = "critical"
    """The result should not be used."""


class Finding(str):
    """What was found, with its ``kind``, ``severity``, ``figures`` and ``remedy``.

    It is also its own sentence, since programs read ``notes`` and ``findings`` as text. For
    a library that takes only plain strings, use ``str(finding)``.
    """

    kind: str
    text: str
    remedy: str
    severity: Severity
    figures: Mapping[str, float]
    suspects: tuple[str, ...]
    """The variables that it concerns."""
    since: date | None
    size: float | None

    def __new__(
        cls,
        kind: str,
        text: str,
        remedy: str = "",
        severity: Severity = Severity.NOTE,
        figures: Mapping[str, float] | None = None,
        suspects: Sequence[str] = (),
        since: date | None = None,
        size: float | None = None,
    ) -> Self:
        if isinstance(suspects, str):
            raise TypeError("Give the suspects as a list of names.")
        finding = super().__new__(cls, f"{text} {remedy}".strip())
        vars(finding).update(
            kind=kind,
            text=text,
            remedy=remedy,
            severity=Severity(severity),
            figures={name: float(value) for name, value in (figures or {}).items()},
            suspects=tuple(suspects),
            since=since,
            size=None if size is None else float(size),
        )
        return finding

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.kind, self.text, self.remedy

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("A finding cannot be changed. Make another with replace_fields().")

    def replace_fields(self, **changes: Any) -> "Finding":
        return Finding(**vars(self) | changes)

    def as_dict(self) -> dict[str, Any]:
        """As ``summary.json`` holds it, without the fields that do not apply."""
        plain = vars(self) | {
            "severity": self.severity.value,
            "suspects": list(self.suspects),
            "since": self.since and self.since.isoformat(),
        }
        return {key: value for key, value in plain.items() if value not in ("", None, [], {})}
