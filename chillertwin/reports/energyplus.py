"""What a report says about a coupled EnergyPlus run."""

from typing import Any

import numpy as np
import pandas as pd

from chiller_models import Status
from chiller_models.variables import CHILLED, COOLING, STATUS_MEANINGS, VARIABLES
from chillertwin.reports import charts
from chillertwin.reports.page import Picture, Section, Table
from cosim.energyplus.results.accounts import HOUR, TOO_WARM, ChillerAccount
from cosim.energyplus.results.review import Review, pumping

_MOST_POINTS = 3000
_LOOP_ROWS = {
    "coils_kwh": ("Cooling that the coils gave, kWh", 1),
    "cooling_kwh": ("Cooling that the water gave, kWh", 1),
    "peak_load_kw": ("Peak load, kW", 1),
    "share_at_set_point": (f"Load served within {TOO_WARM:g} K of the set point, %", 100),
    "hours_too_warm": ("Hours warmer than that", 1),
    "most_above_set_point_k": ("Most above the set point, K", 1),
}
_CHILLER_ROWS = {
    "rated_capacity_kw": ("Rated capacity, kW", 1),
    "peak_cooling_kw": ("Peak cooling, kW", 1),
    "hours_running": ("Hours running", 1),
    "cooling_kwh": ("Cooling, kWh", 1),
    "driving_heat_kwh": ("Driving heat, kWh", 1),
    "fuel_kwh": ("Fuel at the higher heating value, kWh", 1),
    "steam_kg": ("Steam, kg", 1),
    "electricity_kwh": ("Electricity, kWh", 1),
    "seasonal_cop": ("Seasonal COP", 1),
    "seasonal_cop_on_fuel": ("Seasonal COP on the fuel", 1),
    "cooling_outside_range_kwh": ("Cooling outside the calibrated range, kWh", 1),
    "drive_over_model": ("Driving energy over the steady model's, %", 100),
    "share_beyond_capacity": ("Cooling beyond the steady model's capacity, %", 100),
}


def _figures(rows: dict[str, tuple[str, int]], columns: dict[str, dict[str, float]]) -> Table:
    table = [
        {"": text} | {title: round(factor * figures[key], 3) for title, figures in columns.items()}
        for key, (text, factor) in rows.items()
        if all(key in figures for figures in columns.values())
    ]
    return Table(pd.DataFrame(table))


def _course(review: Review, name: str) -> Picture:
    loop = review.loops[name]
    seconds = loop.steps["seconds"]
    span = HOUR if seconds.sum() < _MOST_POINTS * HOUR else 24 * HOUR
    period = (seconds.cumsum() - seconds / 2) // span

    def draw(axes: Any) -> None:
        power, warmth = axes

        def kilowatts(watts: pd.Series, **style: Any) -> None:
            mean = (watts * seconds).groupby(period).sum() / seconds.groupby(period).sum()
            power.plot(mean.index * span / (24 * HOUR), mean / 1e3, **style)

        kilowatts(loop.steps["load"], color=charts.GREY, label="the loop's load", linewidth=3)
        for each in review.chillers:
            if each.coupled.loop == name:
                kilowatts(each.steps["q_evaporator"], label=f" {each.coupled.name}", linewidth=1)
        power.set(ylabel="kW", ylim=(0, None))
        power.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4)
        worst = loop.excess.groupby(period).max()
        warmth.plot(worst.index * span / (24 * HOUR), worst, color=charts.HOT)
        warmth.axhline(TOO_WARM, color=charts.GREY, linestyle=":")
        warmth.set(xlabel="Days of the run", ylabel="K above set point")

    caption = f"Each {'hour' if span == HOUR else 'day'}'s mean cooling, and its warmest supply."
    return charts.chart(caption, draw, rows=2, height=4.4, sharex=True, height_ratios=[2, 1])


def _not_too_narrow(lower: float, upper: float) -> tuple[float, float]:
    """Or a constant's rounding errors would fill the axis."""
    middle = (lower + upper) / 2
    half = max(upper - middle, 0.05 * abs(middle))
    return middle - half, middle + half


def _where_it_ran(account: ChillerAccount) -> Picture:
    chiller, ran = account.coupled.chiller, account.inputs[account.running]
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
        for axis, (x, y) in zip(np.ravel(axes), pairs, strict=True):
            if seen := chiller.calibrated_range:
                (left, right), (low, high) = seen[x], seen[y]
                box = [left, right, right, left], [low, low, high, high]
                axis.fill(*box, facecolor="#dcebe2", edgecolor=charts.COOLING, label="calibrated")
            for chosen, colour, label in (
                (~outside, charts.CHILLED, "ran"),
                (outside, charts.HOT, "ran outside"),
            ):
                if chosen.any():
                    axis.plot(
                        ran[x][chosen],
                        ran[y][chosen],
                        ".",
                        color=colour,
                        markersize=3,
                        label=label,
                        rasterized=True,
                    )
            axis.plot(float(rated[x]), float(rated[y]), "k+", markersize=10, label="rated")
            axis.set(xlabel=VARIABLES[x].header, ylabel=VARIABLES[y].header)
            axis.set(xlim=_not_too_narrow(*axis.get_xlim()), ylim=_not_too_narrow(*axis.get_ylim()))
        figure = np.ravel(axes)[0].figure
        figure.legend(
            *np.ravel(axes)[0].get_legend_handles_labels(), loc="outside upper center", ncols=4
        )

    caption = "Where it ran, against where it was calibrated. A step is outside if any input is."
    return charts.chart(caption, draw, columns=len(pairs), height=3.4)


def _chiller(account: ChillerAccount) -> Section:
    figures, gained = account.figures, account.gained
    meanings = {"NORMAL": "Nothing limits it"} | {
        flag.name: STATUS_MEANINGS[flag] for flag in Status
    }
    hours = [
        {"Status": name, "Hours": value, "Meaning": meanings[name]}
        for name, value in account.hours_by_status.items()
    ]
    gains = {f"{name.capitalize()} side": value for name, value in gained.items()}
    gains |= {"Plant room": figures["loss_kwh"], "Electricity": -figures["electricity_kwh"]}
    gains["Sum"] = sum(gains.values())
    balance = pd.DataFrame([{"": name, "Gained, kWh": value} for name, value in gains.items()])
    blocks: list[Table | Picture] = [
        _figures(_CHILLER_ROWS, {f"Route: {account.coupled.route}": figures}),
        *([_where_it_ran(account)] if account.running.any() else []),
        Table(pd.DataFrame(hours), "Several flags may be set at once."),
        Table(
            balance,
            "The balance. A loop's gain is taken from its own flows and temperatures.",
        ),
    ]
    return Section(account.coupled.name, blocks)


def sections(review: Review) -> list[Section]:
    found = []
    for name, loop in review.loops.items():
        columns = {"Coupled": loop.figures}
        if name in review.original_loops:
            columns["Original"] = review.original_loops[name].figures
        found.append(
            Section(f"Load on {name}", [_figures(_LOOP_ROWS, columns), _course(review, name)])
        )
    pumps = pd.DataFrame({"Coupled, kWh": pumping(review.run)})
    if review.original_pumping is not None:
        pumps = pumps.join(review.original_pumping.rename("Original, kWh"), how="outer")
    pumps.loc["All"] = pumps.sum()
    table = Table(pumps.rename_axis("Pump").reset_index())
    return [*found, *map(_chiller, review.chillers), Section("Pumping", [table])]
