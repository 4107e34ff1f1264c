"""What a report says about a design."""

from typing import Any

import pandas as pd

from chiller_models.findings import Finding
from chiller_models.sizing import Design
from chiller_models.variables import VARIABLES
from chillertwin.reports import charts
from chillertwin.reports.duehring import duehring_diagram
from chillertwin.reports.page import Picture, Section, Table


def findings(design: Design, smallest: Design) -> list[Finding]:
    chiller = design.chiller
    lines = [
        Finding(
            "design",
            f"{chiller.structure.model.description}: {chiller.nominal.q_evaporator / 1e3:.4g} kW "
            f"on {design.total_area:.4g} m2, with a COP of {design.cop:.3f}.",
        ),
        Finding(
            "least area",
            f"The least area for this duty is {smallest.total_area:.4g} m2, with a COP of "
            f"{smallest.cop:.3f}.",
        ),
    ]
    if design.binding:
        lines.append(
            Finding("binding limit", f"The design is held back by {'; '.join(design.binding)}.")
        )
    lines.append(
        Finding(
            "model limit",
            "The cycle is ideal, with no spillover or heat loss, and its heat transfer "
            "coefficients are constant. Expect a real machine to do worse.",
        )
    )
    return lines


def _sweep(design: Design, sweep: pd.DataFrame) -> Picture:
    def draw(axes: Any) -> None:
        cop, split = axes
        cop.plot(sweep["total_area"], sweep["cop"], ".-", color=charts.CHILLED)
        cop.plot(design.total_area, design.cop, "o", color=charts.HOT, label="this design")
        cop.set(xlabel="Total area, m²", ylabel="Best COP")
        for name in design.areas:
            split.plot(sweep["total_area"], sweep[f"area_{name}"], label=name.replace("_", " "))
        split.set(xlabel="Total area, m²", ylabel="Area, m²", ylim=(0, None))
        for axis in axes:
            axis.legend()

    caption = "The best design on each total area."
    return charts.chart(caption, draw, columns=2, height=3.6)


def sections(design: Design, states: pd.DataFrame, sweep: pd.DataFrame) -> list[Section]:
    model = design.chiller.structure.model
    areas = [
        {
            "Exchanger": name.replace("_", " "),
            "Area, m²": area,
            "Share, %": 100 * area / design.total_area,
        }
        for name, area in design.areas.items()
    ]
    approaches = pd.DataFrame(list(design.approaches.items()), columns=["Place", "Approach, K"])
    known = {**VARIABLES, **{state.name: state for state in model.states}}
    values = [
        {
            "Variable": name,
            "Value": value,
            "Unit": known[name].unit,
            "Meaning": known[name].description,
        }
        for name, value in states.iloc[0].items()
    ]
    diagram = duehring_diagram(model, states, "The Dühring diagram of the design point.")
    return [
        Section("Areas", [Table(pd.DataFrame(areas)), _sweep(design, sweep), Table(approaches)]),
        Section("States", [*diagram, Table(pd.DataFrame(values))]),
    ]
