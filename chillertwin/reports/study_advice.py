"""What a study's ranking hangs on, and what to do about it."""

from collections.abc import Sequence
from math import isfinite

import pandas as pd

from chiller_models.findings import Finding, Severity, Verdict
from chiller_models.findings.verdict import reasons
from chiller_models.words import counted, listed, rounded
from chillertwin.reports import answers
from chillertwin.reports.display import capitalised
from chillertwin.reports.page import Answer, Block, Section, Table
from chillertwin.reports.study_findings import Subject, in_words
from cosim.trigeneration.sensitivity import NOTHING, Turn, turning_points

_PART_WORDS = {
    "electricity_cost_saved": "electricity prices and charges",
    "fuel_cost_saved": "fuel prices",
    "heat_cost_saved": "heat prices",
    "investment": "investment costs",
    "upkeep_cost": "upkeep costs",
}
_NOT_CHOSEN = ("tariff", "costs", "factors", "loads", "weather", "fuel", "heat_supply.price")
_CLOSE = 0.15  # of a price or cost: what an early estimate is easily out by
_FAR = 3.0


def _assumed(subject: Subject) -> list[str]:
    """The lists of what an owner cannot choose."""
    return [key for key in subject.swept if key.startswith(_NOT_CHOSEN)]


def _alike(subject: Subject, keys: Sequence[str]) -> pd.DataFrame:
    """The ranked scenarios that have the best one's values for these lists."""
    choices = subject.ranked[list(keys)].to_numpy(str)
    return subject.ranked[(choices == choices[0]).all(axis=1)]


def _turns(subject: Subject) -> list[Turn]:
    """Against building nothing; and, if it leads by its net present value, against the other
    plants that serve as much load under the same assumptions."""
    best, rivals = subject.best, _alike(subject, _assumed(subject))
    rivals = rivals[rivals["unmet_share"] <= best["unmet_share"]]
    # A control can be changed later, and is no other investment.
    same_plant = _alike(subject, [key for key in subject.swept if not key.startswith("control")])
    rivals = rivals.drop(same_plant.index, errors="ignore")
    # One that is worth exactly as much runs the same way, and is no other choice.
    rivals = rivals[rivals["net_present_value"] < best["net_present_value"]]
    competes = subject.settings.run.rank_by == "net_present_value" and best["net_present_value"] > 0
    values = subject.present_values.loc[
        [best["scenario"], *(rivals["scenario"] if competes else ())]
    ]
    values.loc[NOTHING] = 0.0
    turns = turning_points(values.loc[:, values.any()], best["scenario"])
    return [
        turn if abs(turn.change) < _FAR else turn._replace(change=float("inf")) for turn in turns
    ]


def _change(turn: Turn) -> str:
    size = "under 1" if abs(turn.change) < 0.01 else f"{100 * abs(turn.change):.0f}"
    return f"{size} % {'higher' if turn.change > 0 else 'lower'}"


def _outcome(subject: Subject, turn: Turn) -> str:
    if turn.rival != NOTHING:
        return f"scenario {turn.rival} would be worth more"
    return f"it would {'no longer pay' if subject.best['net_present_value'] > 0 else 'pay'}"


def _nearest(subject: Subject) -> str:
    turns = [turn for turn in _turns(subject) if isfinite(turn.change)]
    if not turns:
        return "No one price or cost changes that, from nothing to four times its value."
    words = _PART_WORDS[turns[0].part]
    return (
        f"The result is most sensitive to {words}: were they {_change(turns[0])}, "
        f"{_outcome(subject, turns[0])}."
    )


def _lists(subject: Subject) -> list[Block]:
    measure, rows = subject.settings.run.rank_by, []
    for key in subject.swept:
        values = _alike(subject, [other for other in subject.swept if other != key])[measure]
        if len(values) > 1:
            least, most = map(subject.unit(measure), (values.min(), values.max()))
            rows.append({"List": key, "From": least, "To": most, "span": most - least})
    if not rows:
        return []
    table = pd.DataFrame(rows).sort_values("span", ascending=False).drop(columns="span")
    caption = f"{subject.label(measure)}, as one list moves and the others stay at the best."
    return [Table(table.replace(float("inf"), "never"), caption)]


def sensitivity(subject: Subject) -> Section:
    own, money = subject.present_values.loc[subject.best["scenario"]], subject.settings.currency
    rows = [
        {
            "If these": capitalised(_PART_WORDS[turn.part]),
            "were": _change(turn) if isfinite(turn.change) else "anything near these",
            "then": _outcome(subject, turn) if isfinite(turn.change) else "nothing would turn",
            f"Net present value for each 10 % more, {money}": own[turn.part] / 10,
        }
        for turn in _turns(subject)
    ]
    caption = "Each alone, with every plant running as it did. A plant that adapts would lose less."
    table = [Table(pd.DataFrame(rows), caption)] if rows else []
    return Section("What the ranking hangs on", [_nearest(subject), *table, *_lists(subject)])


def _on_assumptions(subject: Subject) -> list[str]:
    if not (assumed := _assumed(subject)):
        return []
    choices = subject.ranked[list(subject.swept)].map(str)
    winners = subject.ranked.loc[choices.drop_duplicates(assumed).index]
    plants = len(set(map(tuple, choices.loc[winners.index].drop(columns=assumed).to_numpy())))
    leads = "the same plant leads" if plants <= 1 else "another plant may lead"
    least = rounded(winners["net_present_value"].min())
    return [
        f"It ranks first partly by what it assumes: {subject.choices(assumed)}. Under the other "
        f"assumptions that you listed, {leads}, and the leader's net present value is as low as "
        f"{least} {subject.settings.currency}."
    ]


def _on_absorption(subject: Subject) -> list[str]:
    best, money = subject.best, subject.settings.currency
    if not best["cold_absorption"] > 0:
        return ["It takes no cooling from an absorption chiller."]
    if (worth := best["net_present_value_by_absorption"]) >= 0:
        return [f"The absorption chillers add {rounded(worth)} {money} to that."]
    is_backed_up = (
        subject.scenario.plant.electric_chiller.capacity >= subject.series["cooling"].max()
    )
    return [
        f"The absorption chillers do not pay for themselves: they take {rounded(-worth)} {money} "
        "off that."
        + " Leave them out, unless they are wanted for another reason."
        * bool(is_backed_up)
    ]


def _decision(subject: Subject, findings: Sequence[Finding]) -> tuple[str, Severity]:
    best = subject.best
    if Verdict.of(findings) is Verdict.UNUSABLE:
        return "Decide nothing on this study", Severity.CRITICAL
    if not best["loads_met"]:
        return "Try a larger plant: none meets the loads", Severity.WARNING
    if best["net_present_value"] <= 0:
        if subject.ranked.query("loads_met")["net_present_value"].max() > 0:
            return f"Scenario {best['scenario']} leads, but does not pay", Severity.WARNING
        return "None of these plants pays", Severity.WARNING
    is_close = any(turn.rival == NOTHING and abs(turn.change) < _CLOSE for turn in _turns(subject))
    if is_close or best["net_present_value_low"] < 0:
        return f"Scenario {best['scenario']} pays, but narrowly", Severity.WARNING
    return f"Take scenario {best['scenario']} further", Severity.NOTE


def _worth(subject: Subject) -> str:
    best, money = subject.best, subject.settings.currency
    pays = f"pays back in {rounded(best['payback'], 1)} years"
    return (
        f"It costs {rounded(best['investment'])} {money}, and "
        f"{pays if isfinite(best['payback']) else 'never pays back'}. Over "
        f"{counted(subject.scenario.economics.years, 'year')} its net present value is "
        f"{rounded(best['net_present_value'])} {money}."
    )


def _leader(subject: Subject) -> list[str]:
    if not subject.swept:
        return []
    return [
        f"Of {counted(len(subject.ranked), 'scenario')}, number {subject.best['scenario']} has the "
        f"best {in_words(subject.settings.run.rank_by)}: {subject.choices(subject.swept)}."
    ]


def opening(subject: Subject, findings: Sequence[Finding]) -> list[Answer]:
    best, (headline, severity) = subject.best, _decision(subject, findings)
    energy = subject.unit("primary_energy_saved")
    savings = (
        f"Against separate production, that is {rounded(energy(best['primary_energy_saved']))} "
        f"{energy.symbol} of primary energy, or {100 * best['primary_energy_saved_share']:.0f} %, "
        f"and {rounded(best['co2_saved'])} t/a of CO2."
    )
    saved = f"{rounded(best['cost_saved'])} {subject.settings.currency} a year"
    doubts = answers.in_brief(reasons(findings)) or ["The simulation raised no warning."]
    return [
        Answer("What is best?", headline, [*_leader(subject), _worth(subject)], severity),
        Answer("What does it save?", saved, [savings, *_on_absorption(subject)[:1]]),
        Answer("How sure is that?", "", [_nearest(subject), *doubts]),
    ]


def recommendation(subject: Subject, findings: Sequence[Finding], defaults: list[str]) -> Answer:
    """``defaults`` are the costs that count and were not given."""
    headline, severity = _decision(subject, findings)
    lines = [
        " ".join([*_leader(subject), _worth(subject), *_on_absorption(subject)]),
        " ".join([_nearest(subject), *_on_assumptions(subject)]),
    ]
    first = [f"get quotes for {listed(defaults)}, where this study has only defaults"] * bool(
        defaults
    )
    if warnings := len(reasons(findings)):
        first.append(f"read the {counted(warnings, 'warning').removeprefix('1 ')} above")
    lines += [f"Before you decide, {'; and '.join(first)}."] * bool(first)
    return Answer("Recommendation", headline, lines, severity)
