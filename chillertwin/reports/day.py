"""The demo's simulated day."""

from typing import Any

import pandas as pd

from chillertwin.reports import charts
from chillertwin.reports.page import Section


def day_section(inputs: pd.DataFrame, day: pd.DataFrame) -> Section:
    hours = day["time"] / 3600

    def draw(axes: Any) -> None:
        heat, water = axes
        heat.plot(hours, day["q_generator"] / 1e3, color=charts.HOT, label="generator heat")
        heat.plot(hours, day["q_evaporator"] / 1e3, color=charts.CHILLED, label="cooling")
        heat.plot(hours, day["q_available"] / 1e3, ":", color=charts.CHILLED, label="capacity")
        water.plot(hours, inputs["t_chilled_in"], color=charts.GREY, label="chilled inlet")
        water.plot(hours, day["t_chilled_out"], color=charts.CHILLED, label="chilled outlet")
        for axis, label in zip(axes, ("kW", "°C"), strict=True):
            axis.set(xlabel="Hour", ylabel=label, xticks=range(0, 25, 6))
            axis.legend()

    caption = (
        "Simulated with the exported FMU, on made-up inlets. The chiller holds its set point by "
        "throttling the hot water, until the load passes its capacity."
    )
    return Section("A simulated day", [charts.chart(caption, draw, columns=2)])
