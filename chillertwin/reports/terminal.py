"""What a command prints of its report."""

import textwrap
from collections.abc import Sequence
from pathlib import Path

from chiller_models.findings import Finding, Severity
from chiller_models.findings.verdict import reasons
from chiller_models.words import counted
from chillertwin.reports.prose import first_sentences

_LINES, _WIDTH = 10, 100


def _wrapped(text: str) -> list[str]:
    return textwrap.wrap(text, _WIDTH, subsequent_indent="  ")


def in_short(findings: Sequence[Finding], folder: Path) -> str:
    """As much of the findings as fits in ten lines. The first and every warning get a sentence,
    then the first note, then the warnings their remedies, and the other notes come last."""
    grave = [each for each in reasons(findings) if each is not findings[0]]
    notes = [each for each in findings[1:] if each.severity is Severity.NOTE]
    shown = {each: _wrapped(first_sentences(each, 2)) for each in findings[:1]}
    offers = [(each, first_sentences(each)) for each in grave]
    offers += [(each, each) for each in notes[:1]]
    for count in (1, 2):
        offers += [(each, f"{first_sentences(each.text, count)} {each.remedy}") for each in grave]
    for finding, text in [*offers, *((each, each) for each in (*notes, *findings[:1], *grave))]:
        if finding.severity is Severity.NOTE and any(each not in shown for each in grave):
            break
        tried = shown | {finding: _wrapped(text)}
        shown = tried if sum(map(len, tried.values())) <= _LINES else shown
    left = [each for each in findings if each not in shown]
    more = f" for {counted(len(left), 'more finding')}" * bool(left)
    if warnings := len(reasons(left)):
        more += f", with {counted(warnings, 'warning')}"
    lines = [line for each in dict.fromkeys(findings) for line in shown.get(each, ())]
    return "\n".join([*lines, f"Open {folder / 'report.html'}{more}"])
