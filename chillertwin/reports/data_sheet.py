"""What a report says about a chiller that rests on its data sheet."""

from typing import Any

import numpy as np
import pandas as pd

from chiller_models import Chiller, intervals, simulate
from chiller_models.simulation import nominal_table
from chiller_models.variables import CHILLED, COOLING, VARIABLES
from chillertwin.reports import charts
from chillertwin.reports.page import Picture, Section, Table

_COOLING_STEPS = np.arange(-8.0, 4.5)  # K


def _curves(leaning: pd.DataFrame, caption: str) -> Picture:
    inlet, capacity, low, high, cop = (leaning[name] for name in leaning.columns[:5])

    def draw(axes: Any) -> None:
        axes[0].fill_between(inlet, low, high, color=charts.CHILLED, alpha=0.15, linewidth=0)
        for axis, values in zip(axes, (capacity, cop), strict=True):
            axis.plot(inlet, values, color=charts.CHILLED)
            axis.set(xlabel=inlet.name, title=values.name, ylim=(0, 1.1 * axis.get_ylim()[1]))

    return charts.chart(f"{caption} The band is the 95 % interval.", draw, columns=2)


def sections(chiller: Chiller) -> list[Section]:
    rated = nominal_table(chiller)
    found = rated.join(simulate(chiller, rated)).iloc[0]
    rating = [(k, v, found[k], VARIABLES[k].unit) for k, v in chiller.rated.items()]
    points = pd.concat([rated] * len(_COOLING_STEPS), ignore_index=True)
    points[COOLING.inlet] += _COOLING_STEPS
    results, limits = simulate(chiller, points), intervals(chiller, points)
    leaning = {
        "Cooling inlet, °C": points[COOLING.inlet],
        "Capacity, kW": results[CHILLED.heat] / 1e3,
        "95 % from": limits["q_available_low"] / 1e3,
        "to": limits["q_available_high"] / 1e3,
        "COP": results["cop"],
    }
    if "q_fuel" in results:
        leaning["COP"] = results[CHILLED.heat] / results["q_fuel"]
        leaning["Flue, °C"] = results["t_flue"]
    caption = "At full load, with the other inlets and the flows as rated."
    caption += " The COP is on the fuel's higher heating value." * ("q_fuel" in results)
    blocks: list[Picture | Table] = [
        Table(
            pd.DataFrame(rating, columns=["Variable", "Rating", "Model", "Unit"]),
            "The rating as it was understood, and the model there.",
        ),
        _curves(pd.DataFrame(leaning), caption),
        Table(pd.DataFrame(leaning), "The same as a table", folded=True),
    ]
    return [Section("The rating", blocks)]
