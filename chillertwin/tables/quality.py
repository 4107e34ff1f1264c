"""The account of all that the reader skipped or assumed."""

from collections import Counter
from dataclasses import dataclass, field

EMPTY = "empty"
MISSING_CODE = "code for a missing value"
BAD_STATUS = "flagged by the status column"
WHOLE_ROW = "(whole rows)"


@dataclass
class Quality:
    skipped: Counter[tuple[str, str]] = field(default_factory=Counter)
    """How many values were left out, by variable (or ``WHOLE_ROW``) and reason."""
    read: Counter[str] = field(default_factory=Counter)
    """How many cells each variable had in the files."""
    headers: dict[str, str] = field(default_factory=dict)
    """The column that each variable was read from."""
    units: dict[str, str] = field(default_factory=dict)
    """The unit that it was read in."""
    notes: list[str] = field(default_factory=list)

    def skip(self, variable: str, reason: str, count: int) -> None:
        if count:
            self.skipped[variable, reason] += int(count)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)
