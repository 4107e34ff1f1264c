"""The sections of a study's report."""

from dataclasses import asdict
from math import inf
from typing import Any

import pandas as pd

from chillertwin.reports import study_charts
from chillertwin.reports.page import Picture, Section, Table
from chillertwin.reports.study_findings import Subject, in_words
from cosim.trigeneration.accounts import RESULT_UNITS
from cosim.trigeneration.finance import cash_flow

_MOST_CHARTED, _MOST_LISTED = 20, 200
_HEADLINES = (
    *("net_present_value", "payback", "internal_rate_of_return", "primary_energy_saved"),
    *("co2_saved", "seasonal_cop", "heat_dumped", "hours_outside_calibration"),
)


def subtitle(subject: Subject) -> str:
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
    results = listed[list(_HEADLINES)].rename(columns=subject.label)
    if not subject.ranked["loads_met"].all():
        unmet = listed["heating_unmet"] + listed["cooling_unmet"]
        results.insert(0, "Unmet load, MWh/a", unmet.where(listed["unmet_share"] > 0, 0.0))
    caption = f"The best {len(listed)} of {len(subject.ranked)}. scenarios.csv has all results."
    blocks: list[str | Picture | Table] = [
        Table(_choices(subject, listed).join(results).replace(inf, "never"), caption),
        study_charts.ranking(listed.head(_MOST_CHARTED), subject.settings.currency),
    ]
    if len(failed := subject.failed.head(_MOST_LISTED)):
        blocks.append(Table(_choices(subject, failed).assign(Cause=failed["error"]), "Failed."))
    return blocks


def _results(subject: Subject) -> Table:
    parts = {"Value": "", "Low": "_low", "High": "_high", "With a constant COP": "_constant_cop"}
    parts["Owed to absorption"] = "_by_absorption"
    rows = [
        {"Result": subject.label(name)}
        | {title: subject.best.get(name + end, float("nan")) for title, end in parts.items()}
        for name in RESULT_UNITS
    ]
    return Table(pd.DataFrame(rows), "A year of the best scenario. Low and high bound its band.")


def _cash_flow(subject: Subject) -> list[Table]:
    flows = cash_flow(subject.best, subject.scenario.economics).round().astype(int)
    shown = flows.loc[:, flows.any()].rename(columns=lambda name: in_words(name).capitalize())
    caption = f"Against separate production, in {subject.settings.currency}, before tax."
    return [Table(shown, caption)]


def _assumptions(subject: Subject) -> list[Table]:
    scenario = subject.scenario
    groups: dict[str, Any] = {
        "The plant, in W, m3, m2, Pa and degC; a blank follows from the chiller": scenario.plant,
        "What followed from the chiller, in W, J and degC": scenario.layout,
        "Costs per kW, m3, m2 or kWh, and factors per kWh": scenario.economics,
    }
    return [
        Table(
            pd.DataFrame(
                pd.json_normalize(asdict(group)).iloc[0].items(), columns=["Name", "Value"]
            ),
            caption,
            folded=True,
        )
        for caption, group in groups.items()
    ]


def sections(subject: Subject) -> list[Section]:
    series, origin = subject.series, subject.scenario.chiller.provenance.values()
    return [
        Section("Ranked scenarios", _scenarios(subject)),
        Section("Cash flow of the best", _cash_flow(subject)),
        Section("Energy flows of the best", [study_charts.sankey(series)]),
        Section("Monthly balances", study_charts.monthly(series)),
        Section("A sample week", [study_charts.sample_week(series)]),
        Section("All results", [_results(subject)]),
        Section(
            "Inputs",
            [*subject.notes, *(f"Chiller: {text}" for text in origin), *_assumptions(subject)],
        ),
    ]
