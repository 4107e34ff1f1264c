"""The account of all that the reader skipped or assumed."""

from collections import Counter
from dataclasses import dataclass, field

from chiller_models.findings import Finding
from chiller_models.words import counted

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
    held: dict[str, float] = field(default_factory=dict)
    """The dead band of each variable that was logged by change of value; 0 if none shows."""
    rounding: dict[str, float] = field(default_factory=dict)
    """The step in which a rate moves that was taken from a counter."""
    notes: list[Finding] = field(default_factory=list)

    def skip(self, variable: str, reason: str, count: int) -> None:
        if count:
            self.skipped[variable, reason] += int(count)

    def note(self, finding: Finding) -> None:
        if finding not in self.notes:
            self.notes.append(finding)

    def findings(self) -> list[Finding]:
        reasons: Counter[tuple[str, str]] = Counter()
        for (name, reason), count in self.skipped.items():
            reasons["row" if name == WHOLE_ROW else "value", reason] += count
        listed = [f"{counted(count, what)}: {why}" for (what, why), count in reasons.most_common()]
        text = "; ".join(listed[:5]) + "; and more in the data-quality table" * (len(listed) > 5)
        skipped = Finding("skipped values", f"Skipped {text}.", size=reasons.total())
        return [skipped] * bool(listed) + self.notes
