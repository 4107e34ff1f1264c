"""What a study's ranking hangs on, and what to do about it."""

from collections.abc import Iterable, Sequence
from math import inf, isfinite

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
_NOT_CHOSEN = (
    *("tariff", "costs", "factors", "loads", "weather", "fuel", "heat_supply", "pumps"),
    *("electric_chiller", "boiler.efficiency", "boiler.capacity", "absorption.constant_cop"),
    *("model", "step", "t_room"),
)
_CLOSE = 0.15  # of a price or cost: what an early estimate is easily out by
_FAR = 3.0


def _assumed(subject: Subject) -> list[str]:
    """The lists of what an owner cannot choose."""
    return [key for key in subject.swept if key.startswith(_NOT_CHOSEN)]


def _alike(subject: Subject, keys: Sequence[str]) -> pd.DataFrame:
    """The ranked scenarios that have the best one's values for these lists."""
    choices = subject.ranked[list(keys)].to_numpy(str)
    return subject.ranked[(choices == choices[0]).all(axis=1)]


def _turns_among(subject: Subject, scenarios: Iterable[int], leader: int) -> list[Turn]:
    values = subject.present_values.loc[list(scenarios)]
    values = values[values.abs().sum(axis=1) > 0]  # one that builds nothing is no further rival
    if values.empty:
        return []
    values.loc[NOTHING] = 0.0
    turns = turning_points(values.loc[:, values.any()], leader)
    return [turn if abs(turn.change) < _FAR else turn._replace(change=inf) for turn in turns]


def _turns(subject: Subject) -> list[Turn]:
    """Among the plants that serve as much load under the same assumptions, and building nothing."""
    best, rivals = subject.best, _alike(subject, _assumed(subject))
    rivals = rivals[rivals["unmet_share"] <= best["unmet_share"]]
    if rivals["net_present_value"].max() <= 0:
        return _turns_among(subject, rivals["scenario"], NOTHING)
    if subject.settings.run.rank_by != "net_present_value":
        leader = best["scenario"] if best["net_present_value"] > 0 else NOTHING
        return _turns_among(subject, [best["scenario"]], leader)
    # A control can be changed later, and a plant that is worth exactly as much is the same one.
    same_plant = _alike(subject, [key for key in subject.swept if not key.startswith("control")])
    rivals = rivals.drop(same_plant.index, errors="ignore")
    rivals = rivals[rivals["net_present_value"] < best["net_present_value"]]
    return _turns_among(subject, [best["scenario"], *rivals["scenario"]], best["scenario"])


def _margin(subject: Subject) -> Turn | None:
    """The least change at which a leader that pays would no longer do so."""
    if not subject.best["net_present_value"] > 0:
        return None
    return _turns_among(subject, [subject.best["scenario"]], subject.best["scenario"])[0]


def _change(turn: Turn) -> str:
    size = "under 1" if abs(turn.change) < 0.01 else f"{100 * abs(turn.change):.0f}"
    return f"{size} % {'higher' if turn.change > 0 else 'lower'}"


def _outcome(subject: Subject, turn: Turn) -> str:
    if turn.rival == NOTHING:
        return "it would no longer pay"
    pays = subject.best["net_present_value"] > 0
    return f"scenario {turn.rival} would {'be worth more' if pays else 'pay'}"


def _nearest(subject: Subject) -> str:
    turns = [turn for turn in _turns(subject) if isfinite(turn.change)]
    if not turns:
        return "No one price or cost turns the result, from nothing to four times its value."
    first, margin = turns[0], _margin(subject)
    text = f"The result is most sensitive to {_PART_WORDS[first.part]}: were they "
    text += f"{_change(first)}, {_outcome(subject, first)}."
    if margin and first.rival != NOTHING and isfinite(margin.change):
        text += f" It would no longer pay with {_PART_WORDS[margin.part]} {_change(margin)}."
    return text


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
    return [Table(table.replace(inf, "never"), caption)]


def sensitivity(subject: Subject) -> Section:
    own, money = subject.present_values.loc[subject.best["scenario"]], subject.settings.currency
    rows = [
        {
            "If these": capitalised(_PART_WORDS[turn.part]),
            "were": _change(turn) if isfinite(turn.change) else "up to four times as high",
            "then": _outcome(subject, turn) if isfinite(turn.change) else "nothing would turn",
            f"Net present value for each 10 % more, {money}": own[turn.part] / 10 + 0.0,
        }
        for turn in _turns(subject)
    ]
    caption = "Each alone, with every plant running as it did. A plant that adapts would lose less."
    table = [Table(pd.DataFrame(rows), caption)] if rows else []
    return Section("What the ranking hangs on", [_nearest(subject), *table, *_lists(subject)])


def _worst_case(subject: Subject) -> float:
    """The leading plant's least net present value under the assumptions that were listed."""
    chosen = [key for key in subject.swept if key not in _assumed(subject)]
    return float(_alike(subject, chosen)["net_present_value"].min())


def _on_assumptions(subject: Subject) -> list[str]:
    if not (assumed := _assumed(subject)):
        return []
    choices = subject.ranked[list(subject.swept)].map(str)
    winners = choices.drop_duplicates(assumed).drop(columns=assumed).to_numpy()
    text = (
        f"It ranks first partly by what it assumes: {_in_plain(subject, assumed)}. Under the "
        f"others that you listed, its net present value is as low as "
        f"{rounded(_worst_case(subject))} {subject.settings.currency}"
    )
    return [text + ", and another plant may lead" * (len(set(map(tuple, winners))) > 1) + "."]


def _pays_without_absorption(subject: Subject) -> bool:
    """If the electric chiller could carry all the cooling."""
    best, capacity = subject.best, subject.scenario.plant.electric_chiller.capacity
    worth = best["net_present_value"] - best["net_present_value_by_absorption"]
    return bool(
        capacity >= subject.series["cooling"].max() and worth > max(best["net_present_value"], 0)
    )


def _on_absorption(subject: Subject) -> str:
    best, money = subject.best, subject.settings.currency
    if not subject.scenario.plant.absorption.count:
        return "It has no absorption chiller."
    if (worth := best["net_present_value_by_absorption"]) >= 0:
        return f"The absorption chillers add {rounded(worth)} {money} to its net present value."
    why = "do not pay for themselves" if best["cold_absorption"] > 0 else "never run"
    text = f"The absorption chillers {why}, and take {rounded(-worth)} {money} off its net present "
    advice = " Leave them out, with count = 0 under [absorption], unless they have another purpose."
    return f"{text}value." + advice * _pays_without_absorption(subject)


def _decision(subject: Subject, findings: Sequence[Finding]) -> tuple[str, Severity]:
    best, is_alone = subject.best, len(subject.ranked) == 1
    name = "This plant" if is_alone else f"Scenario {best['scenario']}"
    if Verdict.of(findings) is Verdict.UNUSABLE:
        return "Decide nothing on this study", Severity.CRITICAL
    if not best["loads_met"]:
        return "Try a larger plant: the loads are not met", Severity.WARNING
    if best["net_present_value"] <= 0:
        if _pays_without_absorption(subject):
            return f"{name} pays only without absorption", Severity.WARNING
        if is_alone or subject.ranked.query("loads_met")["net_present_value"].max() > 0:
            return f"{name} does not pay", Severity.WARNING
        return "None of these plants pays", Severity.WARNING
    if _worst_case(subject) <= 0:
        return "Whether it pays depends on what you assume", Severity.WARNING
    margin = _margin(subject)
    if (margin and abs(margin.change) < _CLOSE) or best["net_present_value_low"] < 0:
        return f"{name} pays, but narrowly", Severity.WARNING
    bare = ", but without absorption" * _pays_without_absorption(subject)
    return f"Take {name.lower()} further{bare}", Severity.NOTE


def _worth(subject: Subject) -> str:
    best, money = subject.best, subject.settings.currency
    if not (best["investment"] or best["net_present_value"]):
        return "It builds nothing."
    pays = f"pays back in {rounded(best['payback'], 1)} years"
    return (
        f"It costs {rounded(best['investment'])} {money}, and "
        f"{pays if isfinite(best['payback']) else 'never pays back'}. Over "
        f"{counted(subject.scenario.economics.years, 'year')} its net present value is "
        f"{rounded(best['net_present_value'])} {money}."
    )


def _in_plain(subject: Subject, keys: Sequence[str]) -> str:
    given = {key: subject.best[key] for key in keys if pd.notna(subject.best[key])}
    return listed([f"{in_words(key).replace('.', ' ')} {value}" for key, value in given.items()])


def _leader(subject: Subject) -> list[str]:
    return [f"{subject.lead}, with {_in_plain(subject, subject.swept)}."] if subject.swept else []


def in_one_line(subject: Subject, findings: Sequence[Finding]) -> Finding:
    return Finding("recommendation", f"{_decision(subject, findings)[0]}. {_worth(subject)}")


def _savings(subject: Subject) -> Answer:
    best, energy, money = (
        subject.best,
        subject.unit("primary_energy_saved"),
        subject.settings.currency,
    )

    def change(saved: float, unit: str) -> str:
        return f"{rounded(abs(saved))} {unit} {'less' if saved >= 0 else 'more'}"

    primary = change(energy(best["primary_energy_saved"]), energy.symbol)
    lines = [
        f"That is against separate production. It also takes {primary} primary energy, and emits "
        f"{change(best['co2_saved'], 't/a')} CO2."
    ]
    if best["cold_absorption"] > 0:
        own = rounded(best["cost_saved_by_absorption"], sign="+")
        lines.append(f"The absorption chillers' part in that saving is {own} {money} a year.")
    return Answer("What does it save?", f"{rounded(best['cost_saved'])} {money} a year", lines)


def opening(subject: Subject, findings: Sequence[Finding]) -> list[Answer]:
    headline, severity = _decision(subject, findings)
    doubts = answers.in_brief(reasons(findings)) or ["The simulation raised no warning."]
    if severity is Severity.CRITICAL:
        return [Answer("What is best?", headline, doubts, severity)]
    best = [*_leader(subject), _worth(subject), _on_absorption(subject)]
    return [
        Answer("What is best?", headline, best, severity),
        _savings(subject),
        Answer("How sure is that?", "", [*_on_assumptions(subject), _nearest(subject), *doubts]),
    ]


def recommendation(subject: Subject, findings: Sequence[Finding], defaults: list[str]) -> Answer:
    """``defaults`` are the costs that count and were not given."""
    headline, severity = _decision(subject, findings)
    if severity is Severity.CRITICAL:
        lines = ["A chiller's model is unusable. Mend its calibration, and run the study again."]
        return Answer("Recommendation", headline, lines, severity)
    lines = [
        " ".join([*_leader(subject), _worth(subject), _on_absorption(subject)]),
        " ".join([*_on_assumptions(subject), _nearest(subject)]),
    ]
    first = [f"get quotes for {listed(defaults)}, where this study has only defaults"] * bool(
        defaults
    )
    if warnings := len(reasons(findings)):
        first.append(f"read the {counted(warnings, 'warning').removeprefix('1 ')} above")
    lines += [f"Before you decide, {'; and '.join(first)}."] * bool(first)
    return Answer("Recommendation", headline, lines, severity)
