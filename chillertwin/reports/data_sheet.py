"""What a report says about a chiller that rests on its data sheet."""

import pandas as pd

from chiller_models import Chiller, intervals, simulate
from chiller_models.simulation import nominal_table
from chiller_models.variables import CHILLED, COOLING, VARIABLES
from chillertwin.reports.page import Section, Table

_COOLING_STEPS = (-8.0, -4.0, 0.0, 2.0, 4.0)  # K


def sections(chiller: Chiller) -> list[Section]:
    rated = nominal_table(chiller)
    found = rated.join(simulate(chiller, rated)).iloc[0]
    rating = [(k, v, found[k], VARIABLES[k].unit) for k, v in chiller.rated.items()]
    points = pd.concat([rated] * len(_COOLING_STEPS), ignore_index=True)
    points[COOLING.inlet] += list(_COOLING_STEPS)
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
    blocks = [
        Table(
            pd.DataFrame(rating, columns=["Variable", "Rating", "Model", "Unit"]),
            "The rating as it was understood, and the model there.",
        ),
        Table(pd.DataFrame(leaning), caption),
    ]
    return [Section("The rating", blocks)]
