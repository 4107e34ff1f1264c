"""The questions with which a report opens, answered from its findings."""

from collections.abc import Sequence

from chiller_models import Chiller, Nominal, intervals, simulate
from chiller_models.findings import Finding, Severity, Verdict
from chiller_models.findings.verdict import gravest_first, is_headline, reasons
from chiller_models.simulation import nominal_table
from chiller_models.variables import Status
from chiller_models.words import as_rated, counted, rounded, supported
from chillertwin.reports.display import Display
from chillertwin.reports.page import Answer
from chillertwin.reports.prose import first_sentences

_MOST_LINES = 3
_NEXT = "What should I do next?"
_MEANINGS = {
    Verdict.GOOD: "Yes, within the conditions that it was tested in.",
    Verdict.LIMITED: "Only in part:",
    Verdict.UNUSABLE: "No. Do not use this result:",
}


def _at_most(lines: Sequence[str]) -> list[str]:
    lines = list(dict.fromkeys(lines))
    more = [f"There {'is' if len(lines) == _MOST_LINES + 1 else 'are'} "
            f"{len(lines) - _MOST_LINES} more under All findings."]  # fmt: skip
    return lines[:_MOST_LINES] + more * (len(lines) > _MOST_LINES)


def in_brief(findings: Sequence[Finding]) -> list[str]:
    return _at_most([first_sentences(each.text, 1 + (each.kind == "verdict")) for each in findings])


def _own(findings: Sequence[Finding]) -> list[Finding]:
    return [each for each in reasons(findings) if not is_headline(each)]


def trust(findings: Sequence[Finding], *evidence: str) -> Answer:
    verdict = Verdict.of(findings)
    lines = [_MEANINGS[verdict], *in_brief(_own(findings)), *evidence]
    return Answer("Can I trust it?", f"Verdict: {verdict}", lines, verdict.severity)


def _remedies(findings: Sequence[Finding]) -> list[str]:
    return _at_most([each.replace_fields(text="") for each in findings if each.remedy])


def next_steps(findings: Sequence[Finding], otherwise: Sequence[str]) -> Answer:
    """The remedies of the warnings, gravest first."""
    remedies = _remedies(_own(findings))
    if Verdict.of(findings) is Verdict.UNUSABLE and not remedies:
        remedies = ["Mend what the findings name, and run it again."]
    if _own(findings) and not remedies:
        remedies = ["Weigh the warnings under All findings first.", *otherwise]
    return Answer(_NEXT, "", remedies or otherwise)


def on_health(state: Finding, changes: Sequence[Finding], notes: Sequence[Finding]) -> list[Answer]:
    headline = f"{counted(len(changes), 'change')} found" if changes else "No change found"
    lines = _at_most([first_sentences(each.text, 2) for each in changes]) or [
        first_sentences(state)
    ]
    blind = gravest_first(e for e in notes if e.remedy or e.severity is not Severity.NOTE)
    shares = [
        "{} {} % ({} to {})".format(label, *(rounded(100 * each, 0) for each in figures))
        for name, label in (("capacity_share", "Capacity"), ("cop_share", "COP"))
        if name in state.figures
        for figures in [[state.figures[name + end] for end in ("", "_low", "_high")]]
    ]
    now = [*shares[1:], "Of the baseline's, at the same conditions, with 95 % bands."]
    steps = _remedies([*changes, *blind]) or ["Run it again as the log grows."]
    return [
        Answer("Has anything changed?", headline, lines, state.severity),
        Answer(
            "How does it stand now?",
            shares[0] if shares else "Not known",
            now * bool(shares) + in_brief(blind),
        ),
        Answer(_NEXT, "", steps),
    ]


def _delivery(
    chiller: Chiller, findings: Sequence[Finding], nameplate: Nominal | None, display: Display
) -> Answer:
    question = "What does it deliver?"
    if Verdict.of(findings) is Verdict.UNUSABLE:
        return Answer(question, "Not known", ["The fit is unusable, and so are the curves below."])
    point, unit = nominal_table(chiller), display["q_available"]
    found, limits = simulate(chiller, point).iloc[0], intervals(chiller, point).iloc[0]
    capacity, cop = (
        [found[name], limits[f"{name}_low"], limits[f"{name}_high"]]
        for name in ("q_available", "cop")
    )
    if "q_fuel" in found and found["q_fuel"] > 0:
        cop = [each * found["q_generator"] / found["q_fuel"] for each in cop]
    value, low, high = supported(*map(unit, capacity))
    inlets = {n: point[n][0] for n in point.columns if display.variables[n].unit != "kg/s"}
    headline, kinds = f"{value} {unit.symbol}", {each.kind for each in findings}
    lines = [
        f"With a 95 % band of {low} to {high} {unit.symbol}, at a COP of "
        + "{} ({} to {})".format(*supported(*cop))
        + " on the fuel's higher heating value" * ("q_fuel" in found)
        + f". That is at {display.in_words(inlets)}."
    ]
    if nameplate:
        rated = nameplate.q_evaporator
        headline += f", {100 * capacity[0] / rated:.0f} % of its nameplate"
        lines.append(f"The nameplate has {as_rated(unit(rated))} {unit.symbol} there.")
        if int(found["status"]) & Status.OUTSIDE_CALIBRATION:
            lines[-1] += " It was never seen at those conditions, so this is an extrapolation."
        if not all(each.figures.get("is_tested", True) for each in findings):
            headline = f"About {headline}"
            lines[-1] += " These data hardly test it."
    else:
        lines.append("No nameplate was given. Add it as [nominal] to compare the two.")
    if kinds & {"capacity not shown", "data sheet"}:
        headline = f"Assumed: {headline.removeprefix('About ')}"
        lines.insert(0, "Its capacity has not been measured.")
    return Answer(question, headline, lines)


def on_chiller(
    chiller: Chiller,
    findings: Sequence[Finding],
    advice: Sequence[str],
    nameplate: Nominal | None,
    display: Display,
) -> list[Answer]:
    held_out = [
        first_sentences(each.text)
        for each in findings
        if each.kind == "held-out error" and each.severity is Severity.NOTE
    ]
    use = "Put it into your simulation, with chillertwin export or chillertwin couple."
    return [
        trust(findings, *held_out),
        _delivery(chiller, findings, nameplate, display),
        next_steps(findings, [use, *advice[:1]]),
    ]
