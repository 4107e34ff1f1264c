"""The sections of a study's report."""

from collections.abc import Sequence
from math import inf, nan

import pandas as pd

from chiller_models.findings import Finding
from chillertwin.reports import study_advice, study_assumptions, study_charts
from chillertwin.reports.display import capitalised
from chillertwin.reports.page import Block, Picture, Section, Table, render
from chillertwin.reports.study_findings import Subject, in_words
from cosim.trigeneration.accounts import RESULT_UNITS
from cosim.trigeneration.finance import cash_flow

_MOST_CHARTED, _MOST_LISTED = 20, 200
_HEADLINES = (
    *("net_present_value", "payback", "internal_rate_of_return", "primary_energy_saved"),
    *("co2_saved", "seasonal_cop", "hours_outside_calibration"),
)


def _subtitle(subject: Subject) -> str:
    first, last = subject.series.index[[0, -1]]
    return (
        f"Simulated from {first:%Y-%m-%d} to {last:%Y-%m-%d} in steps of "
        f"{subject.step / 60:g} min, with the chiller {subject.scenario.chiller.name}. "
        f"Loads: {subject.settings.loads.source or 'origin not stated'}. Weather: {subject.place}."
    )


def _choices(subject: Subject, rows: pd.DataFrame) -> pd.DataFrame:
    shown = rows[list(subject.swept)].map(lambda value: "" if pd.isna(value) else str(value))
    return pd.concat([rows["scenario"].rename("Scenario"), shown], axis=1)


def _scenarios(subject: Subject) -> list[str | Picture | Table]:
    listed = subject.ranked.head(_MOST_LISTED)
    results = pd.DataFrame({subject.label(n): subject.unit(n)(listed[n]) for n in _HEADLINES})
    if not subject.ranked["loads_met"].all():
        unit = subject.unit("heating_unmet")
        unmet = unit(listed["heating_unmet"] + listed["cooling_unmet"])
        results.insert(0, unit.after("Unmet load"), unmet.where(listed["unmet_share"] > 0, 0.0))
    caption = f"The best {len(listed)} of {len(subject.ranked)}. " * (
        len(subject.ranked) > len(listed)
    )
    caption += "scenarios.csv has all results."
    blocks: list[str | Picture | Table] = [
        Table(_choices(subject, listed).join(results).replace(inf, "never"), caption),
        study_charts.ranking(
            listed.head(_MOST_CHARTED), subject.settings.currency, subject.display
        ),
    ]
    if len(failed := subject.failed.head(_MOST_LISTED)):
        blocks.append(Table(_choices(subject, failed).assign(Cause=failed["error"]), "Failed."))
    return blocks


def _results(subject: Subject) -> Table:
    parts = {"Value": "", "Low": "_low", "High": "_high", "With a constant COP": "_constant_cop"}
    parts["Owed to absorption"] = "_by_absorption"
    rows = [
        {"Result": subject.label(name)}
        | {
            title: subject.unit(name)(subject.best.get(name + end, nan))
            for title, end in parts.items()
        }
        for name in RESULT_UNITS
    ]
    return Table(
        pd.DataFrame(rows).round(6).replace(inf, "never"),
        "A year of the best scenario. Low and high bound its band.",
    )


def _cash_flow(subject: Subject) -> list[Picture | Table]:
    flows, money = cash_flow(subject.best, subject.scenario.economics), subject.settings.currency
    shown = flows.loc[:, flows.any()].rename(columns=lambda name: capitalised(in_words(name)))
    caption = f"Year by year, in {money}"
    return [study_charts.cash_flow(flows, money), Table(shown, caption, folded=True)]


def sections(subject: Subject) -> list[Section]:
    series, display = subject.series, subject.display
    origin = [f"Chiller: {text}" for text in subject.scenario.chiller.provenance.values()]
    inputs: list[Block] = [*subject.notes, *origin, *study_assumptions.plant_tables(subject)]
    return [
        Section("Ranked scenarios", _scenarios(subject)),
        Section("Cash flow of the best", _cash_flow(subject)),
        study_advice.sensitivity(subject),
        study_assumptions.prices_and_costs(subject),
        Section("Energy flows of the best", [study_charts.sankey(series, display)]),
        Section("Monthly balances", study_charts.monthly(series, display), folded=True),
        Section("A sample week", [study_charts.sample_week(series, display)], folded=True),
        Section("All results", [_results(subject)], folded=True),
        Section("Inputs", inputs, folded=True),
    ]


def page(title: str, subject: Subject, findings: Sequence[Finding]) -> str:
    opening = study_advice.opening(subject, findings)
    advice = study_advice.recommendation(subject, findings, study_assumptions.defaults(subject))
    return render(
        title, _subtitle(subject), findings, sections(subject), subject.display, opening, advice
    )
