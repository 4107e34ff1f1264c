"""What a report says about a design."""

from typing import Any

import pandas as pd

from chiller_models.findings import Finding
from chiller_models.simulation import nominal_table
from chiller_models.sizing import Design
from chillertwin.reports import charts, live
from chillertwin.reports.display import Display, Unit
from chillertwin.reports.duehring import duehring_diagram
from chillertwin.reports.page import Picture, Section, Table
from chillertwin.reports.prose import as_markup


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


def _sweep(design: Design, sweep: pd.DataFrame, area: Unit) -> Picture:
    def draw(axes: Any) -> None:
        (cop, split), total = axes, area(sweep["total_area"])
        cop.plot(total, sweep["cop"], ".-", color=charts.CHILLED)
        cop.plot(area(design.total_area), design.cop, "o", color=charts.HOT, label="this design")
        cop.set(ylabel="Best COP")
        for name in design.areas:
            split.plot(total, area(sweep[f"area_{name}"]), label=name.replace("_", " "))
        split.set(ylabel=area.after("Area"), ylim=(0, None))
        for axis in axes:
            axis.set(xlabel=area.after("Total area"))
            axis.legend()

    caption = "The best design on each total area."
    return charts.chart(caption, draw, columns=2, height=3.6)


def sections(
    design: Design, states: pd.DataFrame, sweep: pd.DataFrame, display: Display
) -> list[Section]:
    model, area, step = design.chiller.structure.model, display.unit("m2"), display.unit("K")
    areas = pd.DataFrame(
        [
            (name.replace("_", " ").capitalize(), area(each), 100 * each / design.total_area)
            for name, each in design.areas.items()
        ],
        columns=["Exchanger", area.after("Area"), "Share, %"],
    )
    approaches = pd.DataFrame(
        [(place.replace("_", " "), step(each)) for place, each in design.approaches.items()],
        columns=["Place", step.after("Approach")],
    )
    values = pd.DataFrame(
        [
            (
                as_markup(display.label(name), display),
                display[name](each),
                display[name].symbol,
                name,
            )
            for name, each in states.iloc[0].to_dict().items()
        ],
        columns=["", "Value", "Unit", "Name"],
    )
    diagram = duehring_diagram(model, states, "The Dühring diagram of the design point.", display)
    return [
        Section("Areas", [Table(areas), _sweep(design, sweep, area), Table(approaches)]),
        live.section(design.chiller, nominal_table(design.chiller), display),
        Section("States", [*diagram, Table(values)], folded=True),
    ]
