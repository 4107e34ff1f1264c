"""What a report says about the steady model."""

from typing import Any

import pandas as pd

from calibration import Calibration
from calibration.steady_model.scores import QUANTITIES
from chiller_models.variables import VARIABLES
from chillertwin.reports import charts
from chillertwin.reports.duehring import duehring_diagram
from chillertwin.reports.page import Picture, Section, Table

LABELS = {"q_evaporator": "Cooling", "q_generator": "Generator heat", "cop": "COP"}
_METRICS = {"cv_rmse": "CV(RMSE)", "nmbe": "NMBE", "nrmsd": "NRMSD"}


def _parity(result: Calibration) -> Picture:
    periods = result.validation.screening.periods
    measured, sigma = periods.raw, periods.raw_sigma()

    def draw(axes: Any) -> None:
        for axis, name in zip(axes, QUANTITIES, strict=True):
            scale, unit = (1.0, "") if name == "cop" else (1e-3, ", kW")
            shown = ~periods.throttled | (name != "q_evaporator")
            if not shown.any():
                axis.set_axis_off()
                axis.text(0.5, 0.5, "Cooling was given,\nand never at full load", ha="center")
                continue
            x, y = measured[name][shown] * scale, result.predicted[name][shown] * scale
            ends = [min(x.min(), y.min()), max(x.max(), y.max())]
            axis.plot(ends, ends, color=charts.GREY, linewidth=1)
            colour = charts.HOT if name == "q_generator" else charts.CHILLED
            bars = 2 * scale * sigma[name][shown]
            axis.errorbar(x, y, xerr=bars, fmt="o", markersize=4, color=colour,
                          ecolor="#c9d2db", elinewidth=1)  # fmt: skip
            axis.locator_params(nbins=4)
            axis.set(title=LABELS[name] + unit, xlabel="Measured", ylabel="Predicted")

    how = "not held out" if result.scores is None else "each held out of the fit that predicts it"
    given = ", and where the chiller was throttled, from its cooling" * bool(
        periods.throttled.any()
    )
    caption = (
        f"Predicted from the inlets and flows{given}. The periods are {how}. Bars are the 95 % "
        "uncertainty of the measurement."
    )
    return charts.chart(caption, draw, columns=3)


def _scores(scores: pd.DataFrame) -> Table:
    rows = [
        {"Quantity": LABELS[quantity], "Model": rival}
        | {f"{label}, %": float(scores[key][rival, quantity]) for key, label in _METRICS.items()}
        for quantity in QUANTITIES
        for rival in scores.index.unique(0)
    ]
    return Table(
        pd.DataFrame(rows),
        "Five-fold cross-validation. Cooling is scored only on periods at full load. "
        "NMBE is positive where a model reads high.",
    )


def parameter_table(parameters: pd.DataFrame, caption: str) -> Table:
    columns = {
        "value": "Value",
        "low": "95 % from",
        "high": "to",
        "unit": "Unit",
        "prior": "Prior",
        "set_by": "Set by",
        "trades_off_against": "Trades off against",
    }
    shown = parameters.filter(list(columns)).rename(columns=columns)
    return Table(shown.rename_axis("Parameter").reset_index(), caption)


def _range(result: Calibration) -> Table:
    rows = [
        {"Input": name, "From": lower, "To": upper, "Unit": VARIABLES[name].unit}
        for name, (lower, upper) in (result.chiller.calibrated_range or {}).items()
    ]
    caption = "The model has not been tried outside this range, and its status output says so."
    return Table(pd.DataFrame(rows), caption)


def sections(result: Calibration) -> list[Section]:
    scores = [] if result.scores is None else [_scores(result.scores)]
    parameters = parameter_table(
        result.parameters,
        "Each is set by the data, by its prior, or by both. One set by its prior is an "
        "assumption that the data do not contradict. It is no measurement of the machine.",
    )
    diagram = duehring_diagram(
        result.chiller.structure.model,
        result.validation.reconciled,
        "The Dühring diagram of each period. These states are the model's inference.",
    )
    return [
        Section("Prediction", [_parity(result), *scores, _range(result)]),
        Section("Parameters", [parameters, *result.advice, *diagram]),
    ]
