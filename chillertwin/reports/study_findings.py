"""What a study found, for the terminal, the summary and the head of its report."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import inf, isfinite, isnan
from typing import Any

import pandas as pd

from chiller_models.findings import Finding, Severity
from chiller_models.words import counted, rounded, supported
from chillertwin.reports.display import Display, Unit, capitalised
from chillertwin.reports.page import number
from chillertwin.settings.study_toml import StudySettings
from cosim.trigeneration.accounts import MONEY, NEGLIGIBLE, RESULT_UNITS
from cosim.trigeneration.conditions import step_of
from cosim.trigeneration.scenario import Scenario
from cosim.trigeneration.series import BALANCES
from cosim.trigeneration.specification import HOURS_A_YEAR

_WORST_IMBALANCE = 1e-3
_NARROW = 0.01  # of a figure: a band that would hardly show in its digits


@dataclass(frozen=True, eq=False)
class Subject:
    """The table of all scenarios, and all else of the best one."""

    table: pd.DataFrame
    swept: Sequence[str]
    settings: StudySettings
    scenario: Scenario
    series: pd.DataFrame
    place: str
    notes: Sequence[Finding]
    present_values: pd.DataFrame
    """Of the investment and of each saving, by the scenario's number."""
    display: Display

    @cached_property
    def ranked(self) -> pd.DataFrame:
        return self.table.dropna(subset="rank").sort_values("rank")

    @cached_property
    def best(self) -> dict[str, Any]:
        return dict(self.ranked.iloc[0])

    @property
    def failed(self) -> pd.DataFrame:
        return self.table[self.table["rank"].isna()]

    @property
    def step(self) -> float:
        """In s. It may be shorter than the settings ask."""
        return step_of(self.scenario.conditions)

    @property
    def hours(self) -> float:
        return len(self.series) * self.step / 3600

    def unit(self, name: str) -> Unit:
        if (own := RESULT_UNITS[name]).startswith(MONEY):
            return Unit(own.replace(MONEY, self.settings.currency))
        if name.endswith(("_share", "_of_return")):
            return Unit("%", 100.0)
        return Unit("years") if own == "a" else self.display.unit(own, name)

    def label(self, name: str) -> str:
        return self.unit(name).after(capitalised(in_words(name)))

    @property
    def lead(self) -> str:
        among = "" if self.ranked["loads_met"].all() else " of those that meet the loads"
        if not self.best["loads_met"]:
            among = " of those that leave the least load unmet"
        return (
            f"Of {counted(len(self.ranked), 'simulated scenario')}, number {self.best['scenario']} "
            f"has the best {in_words(self.settings.run.rank_by)}{among}"
        )

    def choices(self, keys: Sequence[str]) -> str:
        """What the best scenario has from these lists."""
        return ", ".join(f"{key} = {self.best[key]}" for key in keys if pd.notna(self.best[key]))


def in_words(name: str) -> str:
    return name.replace("_", " ").replace("co2", "CO2").replace("cop", "COP")


def _banded(best: dict[str, Any], name: str, unit: str) -> str:
    value, low, high = supported(best[name], best[f"{name}_low"], best[f"{name}_high"])
    high = "never" if best[f"{name}_high"] == inf else high
    width = best[f"{name}_high"] - best[f"{name}_low"]
    band = f" ({low} to {high})" if width > _NARROW * abs(best[name]) else ""
    return f"{value}{band} {unit}".strip()


def _some(rows: pd.DataFrame) -> str:
    first = rows["scenario"].iloc[0]
    return (
        f"{len(rows):,} scenarios, such as number {first}" if len(rows) > 1 else f"scenario {first}"
    )


def _of_best(subject: Subject) -> list[Finding]:
    best, ranked, settings = subject.best, subject.ranked, subject.settings
    money, measure = settings.currency, settings.run.rank_by
    chosen = subject.choices(subject.swept)
    pays = "It never pays back"
    if isfinite(best["payback"]):
        pays = f"It pays back in {_banded(best, 'payback', 'years')}"
    returns = ""
    if isfinite(rate := best["internal_rate_of_return"]):
        years, life = best["discounted_payback"], subject.scenario.economics.years
        when = f"in {number(years)} years" if isfinite(years) else f"in none of its {life} years"
        returns = f" It returns {100 * rate:.1f} % a year, and pays back {when} if discounted."
    lines = [
        Finding(
            "money saved",
            f"Against separate production it saves {_banded(best, 'cost_saved', money)} a year, "
            f"for an investment of {number(best['investment'])}. {pays}, and its net present value "
            f"is {_banded(best, 'net_present_value', money)}.{returns}",
        ),
        Finding(
            "energy saved",
            f"Each year it saves {_banded(best, 'primary_energy_saved', 'MWh')} of primary energy, "
            f"or {100 * best['primary_energy_saved_share']:.1f} %, and "
            f"{_banded(best, 'co2_saved', 't')} of CO2.",
        ),
    ]
    if len(subject.table) == 1:
        return [
            Finding("ranking", "There is one scenario.", "A list for any setting makes more."),
            *lines,
        ]
    lines.insert(0, Finding("ranking", f"{subject.lead}: {chosen}."))
    if ranked["net_present_value"].max() < 0:
        lines.append(
            Finding("no gain", "No scenario has a positive net present value at these prices.")
        )
    if len(ranked) > 1:
        second = ranked.iloc[1]
        low, high = f"{measure}_low", f"{measure}_high"
        if best[low] <= second[high] and second[low] <= best[high]:
            lines.append(
                Finding(
                    "ranking", f"Its band overlaps that of the next, number {second['scenario']}."
                )
            )
    return lines


def _more_heat(scenario: Scenario) -> str:
    """What the user may not know to be holding the chillers back."""
    plant, layout = scenario.plant, scenario.layout
    if not plant.absorption.count or "burner" in layout.feeders:
        return ""
    hints = []
    if layout.exhaust_share < inf:
        hints.append(
            f"Of the engines' heat, only the exhaust's {100 * layout.exhaust_share:.0f} % is hot "
            "enough for the chillers; the loop's is not."
        )
    if plant.boiler.capacity and not plant.boiler.drives_chiller:
        hints.append(
            "The boiler does not fire for the chillers, nor take over the heating to free heat for "
            "them, unless drives_chiller = true under [boiler]."
        )
    return " ".join(hints)


def _of_chiller(subject: Subject) -> list[Finding]:
    best, scenario = subject.best, subject.scenario
    if not best["cold_absorption"] > 0:
        text = "No absorption chiller gives any cooling in this scenario."
        lines = [Finding("no absorption", text, _more_heat(scenario))]
        for other in subject.ranked.query("cold_absorption > 0").head(1).itertuples():
            lines.append(
                Finding(
                    "absorption worth",
                    f"The best in which one does is number {other.scenario}. There, the chillers "
                    "change the net present value by "
                    f"{rounded(other.net_present_value_by_absorption, sign='+')}.",
                )
            )
        return lines
    share = subject.series["q_evaporator"].sum() / max(subject.series["cooling"].sum(), 1.0)
    lines = [
        Finding(
            "absorption share",
            f"Absorption gives {100 * share:.0f} % of the cooling, at a seasonal COP of "
            f"{_banded(best, 'seasonal_cop', '')}. A constant COP of "
            f"{number(best['seasonal_cop_constant_cop'])} would have claimed "
            f"{number(best['primary_energy_saved_constant_cop'])} MWh saved, and a net present "
            f"value of {number(best['net_present_value_constant_cop'])}.",
        ),
        Finding(
            "absorption worth",
            "Against the same plant without them, the absorption chillers change the net present "
            f"value by {rounded(best['net_present_value_by_absorption'], sign='+')} "
            f"{subject.settings.currency}, and the primary energy saved by "
            f"{rounded(best['primary_energy_saved_by_absorption'], sign='+')} MWh.",
            figures={
                name: best[name]
                for name in (
                    "net_present_value_by_absorption",
                    "primary_energy_saved_by_absorption",
                )
            },
        ),
    ]
    if scenario.plant.strategy == "heat" and scenario.plant.engine.power:
        hours = "That includes the engine's extra hours, since it follows the heat."
        lines[-1] = lines[-1].replace_fields(text=f"{lines[-1].text} {hours}")
    if not scenario.is_calibrated:
        lines.append(
            Finding("bands", "The chiller was not calibrated, so the results have no bands.")
        )
    elif scenario.bands:
        lines.append(
            Finding(
                "bands",
                "Bands are 95 % limits from the calibration alone. Prices, costs and loads are "
                "usually far less certain: give lists for them.",
            )
        )
    for name, where in (("calibration", "calibrated range"), ("model", "model's envelope")):
        if (hours := best[f"hours_outside_{name}"]) >= 0.5:
            lines.append(
                Finding(
                    "outside range",
                    f"For {hours:,.0f} of its {best['chiller_hours']:,.0f} hours a year the "
                    f"chiller is outside its {where}, where it is less certain than any band "
                    "shows.",
                    severity=Severity.WARNING,
                )
            )
    return lines


def _warnings(subject: Subject) -> list[Finding]:
    best, ranked, lines = subject.best, subject.ranked, []
    years = subject.hours / HOURS_A_YEAR
    if abs(years - max(round(years), 1)) > 0.02:
        lines.append(
            Finding(
                "part of a year",
                f"The study covers {subject.hours / 24:,.0f} days, which were scaled to a year, so "
                "the seasons are not weighted rightly. For a whole year, set fill_year under "
                "[loads].",
                severity=Severity.WARNING,
            )
        )
    for load in ("heating", "cooling"):
        if best[f"{load}_unmet"] > NEGLIGIBLE / 2 and not best["loads_met"]:
            lines.append(
                Finding(
                    "unmet load",
                    f"{number(best[f'{load}_unmet'])} MWh of {load} a year are not met.",
                    _more_heat(subject.scenario) if load == "cooling" else "",
                    severity=Severity.WARNING,
                )
            )
    if len(ranked) > 1 and len(short := ranked[ranked["unmet_share"] > 0]):
        lines.append(
            Finding(
                "unmet load",
                f"In {_some(short)}, some load is not met. Those that leave less unmet rank first, "
                "whatever they save.",
                severity=Severity.WARNING if len(short) == len(ranked) else Severity.NOTE,
            )
        )
    if len(beaten := ranked[ranked["unmet_share"] > 1.001 * ranked["unmet_share_by_rule"]]):
        first = beaten.iloc[0]
        lines.append(
            Finding(
                "a rule serves more",
                f"In {_some(beaten)}, the optimal strategy leaves more load unmet than a "
                f"rule does. In number {first['scenario']} it is {100 * first['unmet_share']:.3g} "
                f"% against {100 * first['unmet_share_by_rule']:.3g} %.",
                'Compare them with strategy = ["heat", "electric", "price", "optimal"].',
                Severity.WARNING,
            )
        )
    if len(late := ranked[ranked["plans_failed"] > 0]):
        lines.append(
            Finding(
                "no plan",
                f"In {_some(late)}, up to {counted(late['plans_failed'].max(), 'plan')} could not "
                "be found in time. The price rule ran those hours.",
                "Raise time_limit, or shorten horizon, under [control].",
                Severity.WARNING,
            )
        )
    imbalance = ranked[[f"{name}_imbalance" for name in BALANCES]].max(axis=1)
    doubtful = ranked[(ranked["hours_unsolved"] > 1) | (imbalance > _WORST_IMBALANCE)]
    if len(doubtful):
        lines.append(
            Finding(
                "not converged",
                f"In {_some(doubtful)}, some steps did not converge. "
                "See hours_unsolved and the imbalances in "
                "scenarios.csv.",
                severity=Severity.WARNING,
            )
        )
    if len(failed := subject.failed):
        first = failed.iloc[0]
        lines.append(
            Finding(
                "failed scenario",
                f"{counted(len(failed), 'scenario')} failed. "
                f"Number {first['scenario']}: {first['error']}",
                severity=Severity.WARNING,
            )
        )
    if best["heat_supplied"] > 0 and subject.settings.factors.heat_primary is None:
        lines.append(
            Finding(
                "free heat",
                f"The {number(best['heat_supplied'])} MWh a year from the heat supply count as "
                "waste heat, which takes no primary energy.",
                "For district heat, set heat_primary and heat_co2 under [factors].",
            )
        )
    lines += [note for note in subject.notes if note.severity != Severity.NOTE]
    if subject.notes:
        lines.append(
            Finding(
                "input notes",
                f"The report has {counted(len(subject.notes), 'note')} on how the inputs "
                "were read.",
            )
        )
    return lines


def _of_plan(subject: Subject) -> list[Finding]:
    best = subject.best
    if isnan(best["plan_gap"]):
        return []
    text = (
        f"The plans expected a running cost of {number(best['running_cost_planned'])} "
        f"{subject.settings.currency} a year. With the FMU it came to "
        f"{number(best['running_cost'])}, a gap of {100 * best['plan_gap']:+.2f} %. They foresaw "
        "loads and prices exactly, which no real plant can."
    )
    return [Finding("plan and outcome", text, figures={"plan_gap": best["plan_gap"]})]


def findings(subject: Subject) -> list[Finding]:
    return [*_of_best(subject), *_of_plan(subject), *_of_chiller(subject), *_warnings(subject)]
