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
from chillertwin.reports.display import Display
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


def _loops(model: SteadyModel, states: pd.DataFrame) -> list[np.ndarray]:
    """The solution's and the saturation temperatures, by corner and row of ``states``."""
    path = [*model.duehring_path, *model.duehring_path[:1]]
    return [states[list(names)].to_numpy().T for names in zip(*path, strict=True)]


def _draw_lines(axis: Any, pair: WorkingPair, loops: list[np.ndarray], display: Display) -> None:
    (solution, levels), unit = loops, display.unit("degC")
    saturation = np.linspace(levels.min() - 6, levels.max() + 8, 40)
    right, y = solution.max() + 15, unit(saturation)
    axis.plot(y, y, color=charts.GREY, label="pure refrigerant")
    fractions = pair.typical_fraction + 0.05 * np.arange(-3, 4)
    for x, line in zip(fractions, _on_grid(pair, fractions, saturation)[0], strict=True):
        axis.plot(unit(line), y, color=charts.GREY, linewidth=0.5)
        for i in np.flatnonzero(line < right - 3)[-1:]:
            label = f"{100 * pair.reported_fraction(x):.0f}"
            axis.annotate(label, (unit(line[i]), y[i]), color=charts.GREY, ha="center", size=8)
    solid = _crystallisation_line(pair, saturation)
    if (solid < right).any():
        axis.plot(unit(solid), y, color=charts.HOT, label="crystallisation")
    axis.set(xlabel=unit.after("Solution temperature"), ylabel=unit.after("Saturation temperature"))
    axis.set(xlim=(y[0], unit(right)), ylim=(y[0], unit(saturation[-1] + 4)))
    axis.grid(False)


def _key(pair: WorkingPair) -> str:
    return f"The thin lines are mass fractions of {pair.fraction_label}, in %."


def duehring_diagram(
    model: SteadyModel, states: pd.DataFrame, caption: str, display: Display
) -> list[Picture]:
    """One loop for each row of ``states``. Nothing, for a model that has no solution loop."""
    if (pair := model.pair) is None:
        return []

    def draw(axis: Any) -> None:
        _draw_lines(axis, pair, loops := _loops(model, states), display)
        shown = map(display.unit("degC"), loops)
        lines = axis.plot(*shown, color=charts.CHILLED, alpha=max(0.3, 1 / len(states)))
        lines[0].set_label("solution loop")
        axis.legend(loc="upper left")

    return [charts.chart(f"{caption} {_key(pair)}", draw, height=4.2)]


def backdrop(model: SteadyModel, states: pd.DataFrame, display: Display) -> Picture | None:
    """A small diagram without a loop, which has room for that of each row of ``states``."""
    if (pair := model.pair) is None:
        return None

    def draw(axis: Any) -> None:
        _draw_lines(axis, pair, _loops(model, states), display)
        axis.legend(loc="upper left", fontsize=8, handlelength=1.2)

    caption = f"The solution's loop, as the model infers it. {_key(pair)}"
    return charts.chart(caption, draw, height=3.2, width=5.0)
