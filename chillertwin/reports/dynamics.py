"""What a report says about the dynamic model."""

from typing import Any

import pandas as pd

from calibration import DynamicCalibration
from chiller_models.machine.three_node import time_constants
from chiller_models.variables import CIRCUITS
from chillertwin.reports import charts
from chillertwin.reports.display import Display
from chillertwin.reports.page import Picture, Section, Table
from chillertwin.reports.steady import parameter_table


def _comparison(table: pd.DataFrame, display: Display) -> Picture:
    in_seconds = pd.api.types.is_numeric_dtype(table["time"])
    time = table["time"] / 3600 if in_seconds else table["time"]

    circuits = [circuit for circuit in CIRCUITS if circuit.outlet in table]

    def draw(axes: Any) -> None:
        for axis, circuit in zip(axes, circuits, strict=True):
            name, colour = circuit.outlet, charts.COLOURS[circuit.name]
            read, steady, dynamic = (
                display[name](table[name + end]) for end in ("", "_steady", "_dynamic")
            )
            axis.plot(time, read, ".", color=charts.INK, markersize=2.5, label="measured")
            axis.plot(time, steady, color=charts.GREY, linewidth=0.8, label="steady")
            axis.plot(time, dynamic, color=colour, label="dynamic")
            axis.set(ylabel=display.title(name))
        axes[0].legend(ncols=3, loc="lower center", bbox_to_anchor=(0.5, 1))
        axes[-1].set(xlabel="Hours" if in_seconds else "")

    caption = (
        "The liveliest stretch that was held out of the dynamic fit. Both models get the inlets "
        "and flows, and no measured outlet. Readings without flow are not shown."
    )
    return charts.chart(caption, draw, rows=len(circuits), height=6.5, sharex=True)


def section(result: DynamicCalibration, display: Display) -> Section:
    unit = display.unit("J/K")
    rows = [
        {
            "Node": name.capitalize(),
            unit.after("Heat capacity"): unit(result.chiller.parameters[f"capacity_{name}"]),
            "Time constant at nominal flow, s": flowing,
            "Time constant at standstill, h": standing / 3600,
        }
        for name, (flowing, standing) in time_constants(result.chiller.constants).items()
    ]
    blocks: list[str | Picture | Table] = [
        f"Three nodes, after Borg & Kelly. {result.note} No measured transient has been "
        "available to test this model's form."
    ]
    if result.comparison is not None:
        blocks.append(_comparison(result.comparison, display))
    blocks.append(Table(pd.DataFrame(rows), "Each node on its own, with the cycle off."))
    if result.parameters is not None:
        caption = "The intervals allow for errors that last from row to row."
        blocks.append(parameter_table(result.parameters, caption, display))
    return Section("Dynamics", blocks, folded=True)
