"""What a report says about a coupled EnergyPlus run."""

from typing import Any

import numpy as np
import pandas as pd

from chiller_models import Status
from chiller_models.variables import CHILLED, COOLING, STATUS_MEANINGS
from chiller_models.words import decimals, rounded
from chillertwin.reports import answers, charts
from chillertwin.reports.display import Display, Unit
from chillertwin.reports.page import Answer, Picture, Section, Table, to_places
from cosim.energyplus.results.accounts import HOUR, TOO_WARM, ChillerAccount
from cosim.energyplus.results.review import Review, pumping

_MOST_POINTS = 3000
_PERCENT = "%"
# The words and the unit of each figure.
_LOOP_ROWS = {
    "coils_kwh": ("Cooling that the coils gave", "kWh"),
    "cooling_kwh": ("Cooling that the water gave", "kWh"),
    "peak_load_kw": ("Cooling load at its peak", "kW"),
    "share_at_set_point": (f"Load served within {TOO_WARM:g} K of the set point", _PERCENT),
    "hours_too_warm": ("Time warmer than that", "h"),
    "most_above_set_point_k": ("Most above the set point", "K"),
}
_CHILLER_ROWS = {
    "rated_capacity_kw": ("Cooling as rated", "kW"),
    "peak_cooling_kw": ("Cooling at its peak", "kW"),
    "hours_running": ("Time running", "h"),
    "cooling_kwh": ("Cooling", "kWh"),
    "driving_heat_kwh": ("Driving heat", "kWh"),
    "fuel_kwh": ("Fuel at the higher heating value", "kWh"),
    "steam_kg": ("Steam", "kg"),
    "electricity_kwh": ("Electricity", "kWh"),
    "seasonal_cop": ("Seasonal COP", "1"),
    "seasonal_cop_on_fuel": ("Seasonal COP on the fuel", "1"),
    "cooling_outside_range_kwh": ("Cooling outside the calibrated range", "kWh"),
    "drive_over_model": ("Driving energy over the steady model's", _PERCENT),
    "share_beyond_capacity": ("Cooling beyond the steady model's capacity", _PERCENT),
}


def _figures(
    rows: dict[str, tuple[str, str]], columns: dict[str, dict[str, float]], display: Display
) -> Table:
    table = []
    for key, (words, own) in rows.items():
        if all(key in figures for figures in columns.values()):
            unit = Unit(_PERCENT, 100.0) if own == _PERCENT else display.unit(own, words.lower())
            shown = {
                title: round(unit(figures[key]), 3 if own == "1" else 1)
                for title, figures in columns.items()
            }
            table.append({"": unit.after(words), **shown})
    return Table(pd.DataFrame(table))


def _course(review: Review, name: str, display: Display) -> Picture:
    loop, rate, step = review.loops[name], display[CHILLED.heat], display.unit("K")
    seconds = loop.steps["seconds"]
    span = HOUR if seconds.sum() < _MOST_POINTS * HOUR else 24 * HOUR
    period = (seconds.cumsum() - seconds / 2) // span

    def draw(axes: Any) -> None:
        power, warmth = axes

        def mean_rate(watts: pd.Series, **style: Any) -> None:
            mean = (watts * seconds).groupby(period).sum() / seconds.groupby(period).sum()
            power.plot(mean.index * span / (24 * HOUR), rate(mean), **style)

        mean_rate(loop.steps["load"], color=charts.GREY, label="the loop's load", linewidth=3)
        for each in review.chillers:
            if each.coupled.loop == name:
                mean_rate(each.steps["q_evaporator"], label=f" {each.coupled.name}", linewidth=1)
        power.set(ylabel=rate.symbol, ylim=(0, None))
        power.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4)
        worst = loop.excess.groupby(period).max()
        warmth.plot(worst.index * span / (24 * HOUR), step(worst), color=charts.HOT)
        warmth.axhline(step(TOO_WARM), color=charts.GREY, linestyle=":")
        warmth.set(xlabel="Days of the run", ylabel=f"{step.symbol} above set point")

    caption = f"Each {'hour' if span == HOUR else 'day'}'s mean cooling, and its warmest supply."
    return charts.chart(caption, draw, rows=2, height=4.4, sharex=True, height_ratios=[2, 1])


def _not_too_narrow(lower: float, upper: float) -> tuple[float, float]:
    """Or a constant's rounding errors would fill the axis."""
    middle = (lower + upper) / 2
    half = max(upper - middle, 0.05 * abs(middle))
    return middle - half, middle + half


def _where_it_ran(account: ChillerAccount, display: Display) -> Picture:
    chiller, ran = account.coupled.chiller, account.inputs[account.running]
    display = display.of_chiller(chiller)
    ran = ran.iloc[:: len(ran) // _MOST_POINTS + 1]
    outside = account.outside.any(axis=1)[ran.index]
    others = [
        name
        for name in ran
        if name not in (COOLING.inlet, CHILLED.inlet, CHILLED.mass_flow, COOLING.mass_flow)
    ]
    pairs = [(CHILLED.inlet, CHILLED.mass_flow), (COOLING.inlet, COOLING.mass_flow)]
    pairs += [(others[0], name) for name in (COOLING.inlet, *others[1:])] if others else []

    def draw(axes: Any) -> None:
        rated = chiller.constants.rated_inputs
        for axis, (x, y) in zip(axes, pairs, strict=True):
            across, up = display[x], display[y]
            if seen := chiller.calibrated_range:
                (left, right), (low, high) = map(across, seen[x]), map(up, seen[y])
                box = [left, right, right, left], [low, low, high, high]
                axis.fill(*box, facecolor="#dcebe2", edgecolor=charts.COOLING, label="calibrated")
            for chosen, colour, label in (
                (~outside, charts.CHILLED, "ran"),
                (outside, charts.HOT, "ran outside"),
            ):
                if chosen.any():
                    axis.plot(
                        across(ran[x][chosen]),
                        up(ran[y][chosen]),
                        ".",
                        color=colour,
                        markersize=3,
                        label=label,
                        rasterized=True,
                    )
            axis.plot(across(rated[x]), up(rated[y]), "k+", markersize=10, label="rated")
            axis.set(xlabel=display.title(x), ylabel=display.title(y))
            axis.set(xlim=_not_too_narrow(*axis.get_xlim()), ylim=_not_too_narrow(*axis.get_ylim()))
        axes[0].legend(fontsize=8)

    caption = "Where it ran, against where it was calibrated. A step is outside if any input is."
    return charts.chart(caption, draw, columns=len(pairs), height=3.4)


def _chiller(account: ChillerAccount, display: Display) -> Section:
    figures, gained = account.figures, account.gained
    meanings = {"NORMAL": "Nothing limits it"} | {
        flag.name: STATUS_MEANINGS[flag] for flag in Status
    }
    hours = [
        {"Status": name.replace("_", " ").capitalize(), "Hours": value, "Meaning": meanings[name]}
        for name, value in account.hours_by_status.items()
    ]
    gains = {f"{name.capitalize()} side": value for name, value in gained.items()}
    gains |= {"Plant room": figures["loss_kwh"], "Electricity": -figures["electricity_kwh"]}
    gains["Sum"] = sum(gains.values())
    unit = display.unit("kWh")
    amounts = unit(np.array(list(gains.values())))
    shown = to_places(amounts, decimals(np.abs(amounts).max(), 4))
    balance = pd.DataFrame({"": list(gains), unit.after("Gained"): shown})
    blocks: list[Table | Picture] = [
        _figures(_CHILLER_ROWS, {f"Route: {account.coupled.route}": figures}, display),
        *([_where_it_ran(account, display)] if account.running.any() else []),
        Table(
            pd.DataFrame(hours), "The hours at each status; several may hold at once", folded=True
        ),
        Table(
            balance,
            "The balance, by each loop's own flows and temperatures",
            folded=True,
        ),
    ]
    return Section(account.coupled.name, blocks)


def sections(review: Review, display: Display) -> list[Section]:
    found = []
    for name, loop in review.loops.items():
        columns = {"Coupled": loop.figures}
        if name in review.original_loops:
            columns["Original"] = review.original_loops[name].figures
        found.append(
            Section(
                f"Load on {name}",
                [_figures(_LOOP_ROWS, columns, display), _course(review, name, display)],
            )
        )
    pumps = pd.DataFrame({"Coupled, kWh": pumping(review.run)})
    if review.original_pumping is not None:
        pumps = pumps.join(review.original_pumping.rename("Original, kWh"), how="outer")
    pumps.loc["All"] = pumps.sum()
    table = Table(pumps.rename_axis("Pump").reset_index())
    found += [_chiller(account, display) for account in review.chillers]
    return [*found, Section("Pumping", [table], folded=True)]


def opening(review: Review, display: Display) -> list[Answer]:
    unit, lines = display.unit("kWh", "cooling"), []
    for each in review.chillers:
        figures = each.figures
        line = f"'{each.coupled.name}' ran for {figures['hours_running']:,.0f} h"
        cop = figures.get("seasonal_cop", np.nan)
        lines.append(line + (f", at a seasonal COP of {cop:.2f}." if cop > 0 else "."))
    total = unit(sum(each.figures["cooling_kwh"] for each in review.chillers))
    headline = f"{rounded(total)} {unit.symbol} of cooling"
    otherwise = ["Use the run's results. They are as sound as the chiller's own calibration."]
    return [
        answers.trust(review.findings, "Only the cooling is checked, and not the heating."),
        Answer("What did it deliver?", headline, lines),
        answers.next_steps(review.findings, otherwise),
    ]
