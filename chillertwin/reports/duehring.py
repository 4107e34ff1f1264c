"""The Dühring diagram: a cycle's solution loop over the boiling lines of its working pair."""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from calibration.engine.constraints import RowFunction
from chiller_models.algebra import symbols
from chiller_models.cycles.interface import SteadyModel
from chiller_models.properties.pairs import WorkingPair
from chillertwin.reports import charts
from chillertwin.reports.page import Picture


@cache
def _boiling(pair: WorkingPair) -> RowFunction:
    """The boiling point and the crystallisation margin, for rows of (saturation, fraction)."""
    row, given = symbols(["t", "x"])
    t = pair.boiling_point(pair.level(given["t"]), given["x"])
    margin = pair.crystallisation_margin(t, given["x"])
    return RowFunction(row, symbols(["none"])[0], [t, 0 * t + (1.0 if margin is None else margin)])


def _on_grid(pair: WorkingPair, fractions: np.ndarray, saturation: np.ndarray) -> list[np.ndarray]:
    """Both, by fraction and saturation temperature."""
    t, x = np.meshgrid(saturation, fractions)
    found = _boiling(pair)(np.column_stack([t.ravel(), x.ravel()]), np.zeros(1))
    return [values.reshape(t.shape) for values in found]


def _crystallisation_line(pair: WorkingPair, saturation: np.ndarray) -> np.ndarray:
    fractions = np.linspace(pair.fraction_bounds[0], pair.typical_fraction, 30)
    boiling, margins = _on_grid(pair, fractions, saturation)
    return np.array(
        [np.interp(0.0, m, t, np.nan, np.nan) for t, m in zip(boiling.T, margins.T, strict=True)]
    )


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
        fractions = pair.typical_fraction + 0.05 * np.arange(-3, 4)
        for x, line in zip(fractions, _on_grid(pair, fractions, saturation)[0], strict=True):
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
