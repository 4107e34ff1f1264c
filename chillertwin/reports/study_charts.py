"""The charts of a study's report."""

from typing import Any

import numpy as np
import pandas as pd

from chillertwin.reports import charts
from chillertwin.reports.charts import CHILLED, COOLING, GREY, HOT, INK, PALE, SKY, YELLOW
from chillertwin.reports.display import Display
from chillertwin.reports.page import Picture, Table
from chillertwin.reports.sankey import Flow, draw_sankey
from cosim.trigeneration.series import BALANCES, RATES

_POWER, _FUEL = charts.ORANGE, charts.PURPLE
_LOOKS = {
    "heat_engine": ("Engine", HOT),
    "heat_solar": ("Solar", _POWER),
    "heat_boiler": ("Boiler", _FUEL),
    "heat_supplied": ("Waste or district", YELLOW),
    "heat_burner": ("Chillers' burners", "#7a3500"),
    "heating_unmet": ("Unmet", INK),
    "heating": ("Heating", SKY),
    "q_generator": ("To absorption", CHILLED),
    "heat_dumped": ("Dumped", GREY),
    "heat_lost": ("Lost", PALE),
    "heat_to_store": ("Stored", COOLING),
    "q_evaporator": ("Absorption", CHILLED),
    "cold_electric": ("Electric chiller", _POWER),
    "cooling_unmet": ("Unmet", INK),
    "cooling": ("Cooling", SKY),
    "cold_lost": ("Lost", PALE),
    "cold_to_store": ("Stored", COOLING),
    "power_engine": ("Engine", HOT),
    "power_import": ("Import", GREY),
    "electric": ("Site", YELLOW),
    "power_electric_chiller": ("Electric chiller", _POWER),
    "power_absorption": ("Absorption", SKY),
    "power_pumps": ("Pumps", CHILLED),
    "power_fans": ("Fans", COOLING),
    "power_export": ("Export", _FUEL),
}
_SANKEY_COLUMNS = (
    ("Grid", "Fuel", "Sun", "Waste or district heat"),
    ("_grid", "Engine", "Boiler", "Burners", "_sun", "_supply"),
    ("Electricity", "Conversion loss", "Heat"),
    ("Export", "Site power", "Pumps and fans", "Electric chiller", "Absorption", "Heating",
     "Dumped or lost"),
    ("Cooling",),
)  # fmt: skip
_BESIDE: Any = {"loc": "upper left", "bbox_to_anchor": (1, 1.05), "fontsize": 8.5}


def _megawatt_hours(series: pd.DataFrame) -> pd.DataFrame:
    hours = (series.index[1] - series.index[0]) / pd.Timedelta(hours=1)
    return series[list(RATES)] * hours / 1e6


def _shown(table: pd.DataFrame, names: tuple[str, ...], whole: tuple[str, ...]) -> list[str]:
    total = table[list(whole)].to_numpy().sum()
    return [name for name in names if table[name].abs().sum() > 5e-4 * total]


def monthly(series: pd.DataFrame, display: Display) -> list[Picture | Table]:
    months = _megawatt_hours(series).resample("MS").sum()
    labels, places = months.index.strftime("%b\n%Y"), np.arange(len(months))

    def draw(axes: Any) -> None:
        for axis, (balance, sides) in zip(axes, BALANCES.items(), strict=True):
            unit = display.unit("MWh", balance)
            for side, offset in zip(sides, (-0.2, 0.2), strict=True):
                base = np.zeros(len(months))
                for name in _shown(months, side, sides[0]):
                    label, colour = _LOOKS[name]
                    amounts = unit(months[name].to_numpy())
                    axis.bar(places + offset, amounts, 0.38, base, color=colour, label=label)
                    base += amounts
            every = len(months) // 19 + 1
            axis.set(ylabel=unit.after(balance.capitalize()))
            axis.set_xticks(places[::every], labels[::every])
            if axis.containers:
                axis.legend(**_BESIDE)

    blocks: list[Picture | Table] = [
        charts.chart("Each month's sources (left) and uses (right).", draw, 3, 1, 7, sharex=True)
    ]
    for balance, (sources, uses) in BALANCES.items():
        unit = display.unit("MWh", balance)
        table = {"Month": months.index.strftime("%b %Y")}
        for word, side in (("In", sources), ("Out", uses)):
            for name in _shown(months, side, sources):
                table[f"{word}: {_LOOKS[name][0].lower()}"] = unit(months[name]).round(2).to_numpy()
        blocks.append(
            Table(pd.DataFrame(table), unit.after(f"The balance of {balance}"), folded=True)
        )
    return blocks


def sankey(series: pd.DataFrame, display: Display) -> Picture:
    unit = display.unit("MWh")
    e = unit(_megawatt_hours(series).sum())
    engine_loss = e.fuel_engine - e.power_engine - e.heat_engine
    flows = [
        Flow("Grid", "_grid", e.power_import, _POWER),
        Flow("_grid", "Electricity", e.power_import, _POWER),
        Flow("Fuel", "Engine", e.fuel_engine, _FUEL),
        Flow("Fuel", "Boiler", e.fuel_boiler, _FUEL),
        Flow("Fuel", "Burners", e.fuel_chiller, _FUEL),
        Flow("Sun", "_sun", e.heat_solar, HOT),
        Flow("_sun", "Heat", e.heat_solar, HOT),
        Flow("Waste or district heat", "_supply", e.heat_supplied, HOT),
        Flow("_supply", "Heat", e.heat_supplied, HOT),
        Flow("Engine", "Electricity", e.power_engine, _POWER),
        Flow("Engine", "Heat", e.heat_engine, HOT),
        Flow("Engine", "Conversion loss", engine_loss, GREY),
        Flow("Boiler", "Heat", e.heat_boiler, HOT),
        Flow("Boiler", "Conversion loss", e.fuel_boiler - e.heat_boiler, GREY),
        Flow("Burners", "Heat", e.heat_burner, HOT),
        Flow("Burners", "Conversion loss", e.fuel_chiller - e.heat_burner, GREY),
        Flow("Electricity", "Export", e.power_export, _POWER),
        Flow("Electricity", "Site power", e.electric, _POWER),
        Flow(
            "Electricity",
            "Pumps and fans",
            e.power_pumps + e.power_fans + e.power_absorption,
            _POWER,
        ),
        Flow("Electricity", "Electric chiller", e.power_electric_chiller, _POWER),
        Flow("Heat", "Absorption", e.q_generator, HOT),
        Flow("Heat", "Heating", e.heating - e.heating_unmet, HOT),
        Flow("Heat", "Dumped or lost", e.heat_dumped + e.heat_lost + e.heat_to_store, GREY),
        Flow("Electric chiller", "Cooling", e.cold_electric, CHILLED),
        Flow("Absorption", "Cooling", e.q_evaporator, CHILLED),
    ]
    caption = (
        f"{unit.symbol} over the simulated time. A chiller's bar is the larger of what drives it "
        "and the cold that it gives; the heat that it rejects is not drawn."
    )
    return charts.chart(caption, lambda axis: draw_sankey(axis, _SANKEY_COLUMNS, flows), height=6)


def sample_week(series: pd.DataFrame, display: Display) -> Picture:
    steps = min(len(series), pd.Timedelta(days=7) // (series.index[1] - series.index[0]))
    end = int(np.nanargmax(series["cooling"].rolling(steps).sum())) + 1
    week = series.iloc[end - steps : end]

    def draw(axes: Any) -> None:
        from matplotlib.dates import DateFormatter

        for axis, (balance, (sources, uses)) in zip(axes, BALANCES.items(), strict=False):
            unit = display.unit("W", balance)
            if names := _shown(week, sources, sources):
                labels, colours = zip(*(_LOOKS[name] for name in names), strict=True)
                rates = unit(week[names].to_numpy().T)
                axis.stackplot(week.index, rates, labels=labels, colors=colours, alpha=0.7)
            axis.plot(unit(week[uses[0]]), color=INK, linewidth=1, label="The site's load")
            axis.set(ylabel=unit.after(balance.capitalize()))
        degrees = display.unit("degC")
        axes[3].plot(degrees(week["t_hot"]), color=HOT, label="Hot loop")
        axes[3].plot(degrees(week["t_cooling_in"]), color=COOLING, label="Cooling inlet")
        axes[3].plot(degrees(week["t_sink"]), color=GREY, label="Wet or dry bulb")
        axes[3].plot(degrees(week["t_chilled_out"]), color=CHILLED, label="Chilled outlet")
        axes[3].set(ylabel=degrees.symbol)
        axes[3].xaxis.set_major_formatter(DateFormatter("%a %d %b"))
        for axis in axes:
            axis.legend(**_BESIDE)

    return charts.chart("The week with the most cooling.", draw, 4, 1, 8, sharex=True)


def ranking(ranked: pd.DataFrame, currency: str, display: Display) -> Picture:
    energy = display.unit("MWh/a")

    def draw(axes: Any) -> None:
        places = np.arange(len(ranked))
        measures = (
            ("net_present_value", f"Net present value, thousand {currency}", 1e3),
            ("primary_energy_saved", energy.after("Primary energy saved"), 1 / energy.scale),
        )
        for axis, (name, label, size) in zip(axes, measures, strict=True):
            values = ranked[name] / size
            ends = (ranked[f"{name}_{end}"] / size for end in ("low", "high"))
            reach = [(end - values).abs().fillna(0.0) for end in ends]
            axis.barh(places, values, 0.6, xerr=reach, color=SKY, ecolor=INK, capsize=3)
            claimed = ranked[f"{name}_constant_cop"] / size
            axis.plot(claimed, places, "D", color=HOT, markersize=4)
            axis.set(xlabel=label)
        marks = np.where(ranked["unmet_share"] > 0, ", load unmet", "")
        axes[0].set_yticks(
            places,
            [f"Scenario {n}{mark}" for n, mark in zip(ranked["scenario"], marks, strict=True)],
        )
        axes[0].invert_yaxis()

    caption = "Diamonds: what a constant COP claims."
    if ranked["net_present_value_high"].notna().any():
        caption += " Whiskers: the 95 % band from the calibration."
    return charts.chart(caption, draw, 1, 2, 1.2 + 0.28 * len(ranked), sharey=True)


def cash_flow(flows: pd.DataFrame, currency: str) -> Picture:
    def draw(axis: Any) -> None:
        year, each = flows["year"], flows["cash_flow"] / 1e3
        axis.bar(year, each, 0.7, color=np.where(each < 0, HOT, SKY))
        axis.plot(year, each.cumsum(), ":", color=GREY, label="sum so far")
        axis.plot(year, flows["present_value"] / 1e3, color=INK, label="the same, discounted")
        axis.axhline(0, color=INK, linewidth=0.6)
        axis.set(xlabel="Year", ylabel=f"Thousand {currency}")
        axis.xaxis.get_major_locator().set_params(integer=True)
        axis.yaxis.set_major_formatter("{x:,.10g}")
        axis.legend()

    caption = (
        "Bars: the investment, and then each year's saving against separate production, before "
        "tax. The solid line ends at the net present value."
    )
    return charts.chart(caption, draw)
