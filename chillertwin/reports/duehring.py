"""The Dühring diagram: a cycle's solution loop over the boiling lines of its working pair."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from chiller_models.cycles.interface import SteadyModel
from chiller_models.properties.pairs import WorkingPair
from chillertwin.reports import charts
from chillertwin.reports.page import Picture


def _boiling_line(pair: WorkingPair, x: float, saturation: np.ndarray) -> np.ndarray:
    return np.array([pair.boiling_point(pair.level(t), x) for t in saturation.tolist()])


def _crystallisation_line(pair: WorkingPair, saturation: np.ndarray) -> np.ndarray:
    def margin(x: float, t: float) -> float:
        return pair.crystallisation_margin(pair.boiling_point(pair.level(t), x), x) or 0.0

    lower, upper = pair.fraction_bounds[0], pair.typical_fraction
    line = np.full(len(saturation), np.nan)
    for i, t in enumerate(saturation.tolist()):
        if margin(lower, t) < 0 < margin(upper, t):
            line[i] = pair.boiling_point(pair.level(t), brentq(margin, lower, upper, args=(t,)))
    return line


def duehring_diagram(model: SteadyModel, states: pd.DataFrame, caption: str) -> list[Picture]:
    """One loop for each row of ``states``. Nothing, for a model that has no solution loop."""
    pair, path = model.pair, [*model.duehring_path, *model.duehring_path[:1]]
    if pair is None:
        return []
    solution, levels = (states[list(names)].to_numpy().T for names in zip(*path, strict=True))
    saturation = np.linspace(levels.min() - 6, levels.max() + 8, 40)
    right = solution.max() + 15

    def draw(axis: Any) -> None:
        axis.plot(saturation, saturation, color=charts.GREY, label="pure refrigerant")
        for x in pair.typical_fraction + 0.05 * np.arange(-3, 4):
            line = _boiling_line(pair, float(x), saturation)
            axis.plot(line, saturation, color=charts.GREY, linewidth=0.5)
            end = np.flatnonzero(line < right - 3)[-1:]
            for i in end:
                label = f"{100 * pair.reported_fraction(x):.0f} %"
                axis.annotate(label, (line[i], saturation[i]), color=charts.GREY, ha="center")
        solid = _crystallisation_line(pair, saturation)
        if (solid < right).any():
            axis.plot(solid, saturation, color=charts.HOT, label="crystallisation")
        loops = axis.plot(solution, levels, color=charts.CHILLED, alpha=max(0.3, 1 / len(states)))
        loops[0].set_label("solution loop")
        axis.set(xlabel="Solution temperature, °C", ylabel="Saturation temperature, °C")
        axis.set(xlim=(saturation[0], right), ylim=(saturation[0], saturation[-1] + 3))
        axis.legend(loc="upper left")
        axis.grid(False)

    caption = f"{caption} The thin lines are mass fractions of {pair.fraction_label}."
    return [charts.chart(caption, draw, height=4.2)]
