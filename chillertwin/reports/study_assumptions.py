"""The prices, costs and plant that a study assumed, and which of them were only defaults."""

from dataclasses import asdict
from math import inf
from typing import Any, NamedTuple

import pandas as pd

from chillertwin.reports.display import Unit, capitalised
from chillertwin.reports.page import Section, Table, number
from chillertwin.reports.study_findings import Subject, in_words

_PERCENT = "%"


class _Item(NamedTuple):
    key: str
    """Of the settings and of ``Economics``."""
    words: str
    per: str = ""
    kind: str = ""
    """Says whether it is cold or electric; see ``Display.unit``."""
    counts: object = True


def _items(subject: Subject) -> tuple[list[_Item], list[_Item]]:
    """What has a price, and the other terms."""
    plant, layout, terms = (
        subject.scenario.plant,
        subject.scenario.layout,
        subject.scenario.economics,
    )
    engines, chillers = plant.engine.count * plant.engine.power, plant.absorption.count
    costs = [
        _Item("engine", "the engines", "kW", "power", engines),
        _Item("absorption", "the absorption chillers", "kW", "cold", chillers),
        _Item("tower", "the cooling tower", "kW", "", chillers and not layout.air_cooled),
        _Item("hot_storage", "the hot store", "m3", "", plant.hot.storage),
        _Item("chilled_storage", "the chilled store", "m3", "", plant.chilled.storage),
        _Item("solar", "the collectors", "m2", "", plant.solar.area),
        _Item("other", "other investment", counts=terms.other),
        _Item("engine_upkeep", "the engines' upkeep", "kWh", "power", engines),
        _Item("engine_start", "an engine's start", counts=terms.engine_start),
        _Item("chiller_start", "a chiller's start", counts=terms.chiller_start),
        _Item("demand_charge", "demand charge, a month", "kW", "power", terms.demand_charge),
        _Item("standby_charge", "standby charge, a month", "kW", "power", terms.standby_charge),
        _Item("fixed_charge", "fixed charge, a month", counts=terms.fixed_charge),
    ]
    rises = [f"{name}_escalation" for name in ("electricity", "fuel", "heat", "upkeep")]
    return costs, [
        _Item("upkeep", "other upkeep, a year, of its investment", _PERCENT),
        _Item("ratchet", "ratchet of the demand charge", _PERCENT, counts=terms.ratchet),
        *(_Item(k, f"{in_words(k)}, a year", _PERCENT, counts=getattr(terms, k)) for k in rises),
        _Item("discount_rate", "discount rate", _PERCENT),
    ]


def _is_given(subject: Subject, key: str) -> bool:
    tables = (subject.settings.costs, subject.settings.factors, subject.settings.tariff)
    return any(key in table.model_fields_set for table in tables)


def defaults(subject: Subject) -> list[str]:
    return [e.words for e in _items(subject)[0] if e.counts and not _is_given(subject, e.key)]


def _rate(subject: Subject, per: str, kind: str, of: str = "") -> Unit:
    if per == _PERCENT:
        return Unit(_PERCENT, 100.0)
    amount, of = subject.display.unit(per, kind), of or subject.settings.currency
    return Unit(f"{of}/{amount.symbol.replace('tons', 'ton')}" if per else of, 1 / amount.scale)


def _shown(unit: Unit, value: float) -> float | str:
    """As it was given, unless its unit is another."""
    return unit(value) if unit.scale in (1.0, 100.0) else number(unit(value))


def _row(words: str, value: Any, unit: str, is_given: bool) -> dict[str, Any]:
    shown = value if isinstance(value, str) else f"{float(f'{value:.5g}'):,.10g}"
    source = "you" if is_given else "default"
    return {"": capitalised(words), "Value": shown, "Unit": unit, "From": source}


def _prices(subject: Subject) -> list[dict[str, Any]]:
    conditions, tariff, rows = subject.scenario.conditions, subject.settings.tariff, []
    prices = {
        "import_price": ("electricity bought", "power", True),
        "export_price": ("electricity sold", "power", "export_price" in tariff.model_fields_set),
        "fuel_price": (
            f"fuel, at its {subject.settings.fuel.heating_value} heating value",
            "",
            True,
        ),
    }
    if (supply := subject.settings.heat_supply).available is not None:
        prices["heat_price"] = ("heat bought", "", supply.price is not None)
    for name, (words, kind, is_given) in prices.items():
        unit = _rate(subject, "MWh", kind)
        each = unit(1e3 * conditions.get(name, pd.Series([0.0])))
        least, most, mean = map(number, (each.min(), each.max(), each.mean()))
        text = mean if least == most else f"{least} to {most}; mean {mean}"
        rows.append(_row(words, text, unit.symbol, is_given))
    for name, period in tariff.charged_periods.items():
        unit = _rate(subject, "kW", "power")
        rows.append(_row(f"demand charge {name}, a month", period.demand_charge, unit.symbol, True))
    return rows


def prices_and_costs(subject: Subject) -> Section:
    terms, rows = subject.scenario.economics, _prices(subject)
    for item in (each for items in _items(subject) for each in items if each.counts):
        unit = _rate(subject, item.per, item.kind)
        value = _shown(unit, getattr(terms, item.key))
        words = item.words.removeprefix("the ")
        rows.append(_row(words, value, unit.symbol, _is_given(subject, item.key)))
    rows.append(_row("lifetime", terms.years, "years", _is_given(subject, "years")))
    for source, kind in (("grid", "power"), ("fuel", ""), ("heat", "")):
        if source != "heat" or subject.best["heat_supplied"] > 0:
            co2, primary, unit = (
                f"{source}_co2",
                f"{source}_primary",
                _rate(subject, "MWh", kind, "kg"),
            )
            value = _shown(unit, 1e3 * getattr(terms, co2))
            rows.append(_row(f"CO2, {source}", value, unit.symbol, _is_given(subject, co2)))
            factor = getattr(terms, primary)
            rows.append(
                _row(f"primary energy factor, {source}", factor, "", _is_given(subject, primary))
            )
    caption = "Of the best scenario. A default is a typical figure, and no quote."
    return Section("Prices and costs assumed", [Table(pd.DataFrame(rows), caption)])


def plant_tables(subject: Subject) -> list[Table]:
    groups: dict[str, Any] = {
        "The plant's settings, in W, m3, m2, Pa and degC; a blank follows from the chiller": (
            subject.scenario.plant
        ),
        "What followed from the chiller, in W, J and degC": subject.scenario.layout,
    }
    tables = []
    for caption, group in groups.items():
        values = pd.json_normalize(asdict(group)).iloc[0].items()
        rows = [(name, "no limit" if value == inf else value) for name, value in values]
        tables.append(Table(pd.DataFrame(rows, columns=["Name", "Value"]), caption, folded=True))
    return tables
