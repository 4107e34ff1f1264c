"""How far a result can be trusted, in one word."""

from collections.abc import Iterable, Sequence
from enum import StrEnum

from chiller_models.findings.finding import Finding, Severity

_HEAD = "Verdict: "


class Verdict(StrEnum):
    """``good``; ``limited`` if it holds only within stated limits; or ``unusable``."""

    GOOD = "good"
    LIMITED = "limited"
    UNUSABLE = "unusable"

    @classmethod
    def of(cls, findings: Iterable[Finding]) -> "Verdict":
        """The gravest finding decides."""
        severities = {finding.severity for finding in findings}
        if Severity.CRITICAL in severities:
            return cls.UNUSABLE
        return cls.LIMITED if Severity.WARNING in severities else cls.GOOD

    @property
    def severity(self) -> Severity:
        return dict(zip(Verdict, Severity, strict=True))[self]


def gravest_first(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    return tuple(sorted(findings, key=lambda finding: -list(Severity).index(finding.severity)))


def reasons(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    """Those that keep the verdict from being good."""
    return gravest_first(finding for finding in findings if finding.severity is not Severity.NOTE)


def headline(findings: Sequence[Finding], next_step: str = "") -> Finding:
    """The verdict as a finding, to stand first. ``next_step`` is for one with no reasons."""
    verdict = Verdict.of(findings)
    named = (each.kind.replace("verdict", "the chiller's own") for each in reasons(findings))
    kinds = ", ".join(dict.fromkeys(named))
    text = f"{_HEAD}{verdict}" + (f" ({kinds})." if kinds else ".")
    return Finding("verdict", text, "" if kinds else next_step, verdict.severity)


def is_headline(finding: Finding) -> bool:
    """A chiller's caution has the same kind."""
    return finding.startswith(_HEAD)
