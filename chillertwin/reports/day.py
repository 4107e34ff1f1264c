"""The demo's simulated day."""

from typing import Any

import pandas as pd

from chillertwin.reports import charts
from chillertwin.reports.display import Display
from chillertwin.reports.page import Section


def day_section(inputs: pd.DataFrame, day: pd.DataFrame, display: Display) -> Section:
    hours, rate, degrees = day["time"] / 3600, display.unit("W"), display.unit("degC")

    def draw(axes: Any) -> None:
        heat, water = axes
        heat.plot(hours, rate(day["q_generator"]), color=charts.HOT, label="driving heat")
        heat.plot(hours, rate(day["q_evaporator"]), color=charts.CHILLED, label="cooling")
        heat.plot(hours, rate(day["q_available"]), ":", color=charts.CHILLED, label="capacity")
        water.plot(hours, degrees(inputs["t_chilled_in"]), color=charts.GREY, label="chilled inlet")
        water.plot(
            hours, degrees(day["t_chilled_out"]), color=charts.CHILLED, label="chilled outlet"
        )
        for axis, label in zip(axes, (rate.symbol, degrees.symbol), strict=True):
            axis.set(xlabel="Hour", ylabel=label, xticks=range(0, 25, 6))
            axis.legend()

    caption = (
        "Simulated with the exported FMU, on made-up inlets. The chiller holds its set point by "
        "throttling the hot water, until the load passes its capacity."
    )
    return Section("A simulated day", [charts.chart(caption, draw, columns=2)])
