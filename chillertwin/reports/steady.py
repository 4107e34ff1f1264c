"""What a report says about the steady model."""

from typing import Any

import pandas as pd

from calibration import Calibration
from calibration.steady_model.scores import QUANTITIES
from chiller_models.words import supported
from chillertwin.reports import charts
from chillertwin.reports.display import Display
from chillertwin.reports.duehring import duehring_diagram
from chillertwin.reports.page import Picture, Section, Table, to_places, two_digits

_METRICS = {"cv_rmse": "CV(RMSE)", "nmbe": "NMBE", "nrmsd": "NRMSD"}


def _parity(result: Calibration, display: Display) -> Picture:
    periods = result.validation.screening.periods
    measured, sigma = periods.raw, periods.raw_sigma()

    def draw(axes: Any) -> None:
        for axis, name in zip(axes, QUANTITIES, strict=True):
            scale = display[name].scale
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
                          ecolor=charts.PALE, elinewidth=1)  # fmt: skip
            axis.locator_params(nbins=4)
            axis.set(title=display.title(name), xlabel="Measured", ylabel="Predicted")

    how = "not held out" if result.scores is None else "each held out of the fit that predicts it"
    given = ", and where the chiller was throttled, from its cooling" * bool(
        periods.throttled.any()
    )
    caption = (
        f"Predicted from the inlets and flows{given}. The periods are {how}. Bars are the 95 % "
        "uncertainty of the measurement."
    )
    return charts.chart(caption, draw, columns=3)


def _scores(scores: pd.DataFrame, display: Display) -> Table:
    rows = [
        {"Quantity": display.label(quantity), "Model": rival}
        | {f"{label}, %": float(scores[key][rival, quantity]) for key, label in _METRICS.items()}
        for quantity in QUANTITIES
        for rival in scores.index.unique(0)
    ]
    table = pd.DataFrame(rows)
    return Table(
        table.assign(**{name: to_places(table[name], 1) for name in table.columns[2:]}),
        "Five-fold cross-validation. Cooling is scored only on periods at full load. "
        "NMBE is positive where a model reads high.",
    )


def parameter_table(parameters: pd.DataFrame, caption: str, display: Display) -> Table:
    rows = []
    for name, each in parameters.iterrows():
        unit = display.unit(each["unit"], str(name))
        value, low, high = supported(*unit(each[["value", "low", "high"]]))
        row = {"Parameter": each["description"], "Value": value, "95 % from": low, "to": high}
        row |= {
            "Unit": unit.symbol,
            "Prior": two_digits(unit(each["prior"])),
            "Set by": each["set_by"],
        }
        rows.append(row | {"Name": name, "Trades off against": each.get("trades_off_against")})
    return Table(pd.DataFrame(rows).dropna(axis=1, how="all"), caption)


def _range(result: Calibration, display: Display) -> Table:
    rows = [
        (display.label(name), *map(display[name], ends), display[name].symbol)
        for name, ends in (result.chiller.calibrated_range or {}).items()
    ]
    caption = "The model has not been tried outside this range, and its status output says so."
    return Table(pd.DataFrame(rows, columns=["Input", "From", "To", "Unit"]), caption)


def sections(result: Calibration, display: Display) -> list[Section]:
    scores = [] if result.scores is None else [_scores(result.scores, display)]
    parameters = parameter_table(
        result.parameters,
        "Each is set by the data, by its prior, or by both. One set by its prior is an "
        "assumption that the data do not contradict. It is no measurement of the machine.",
        display,
    )
    diagram = duehring_diagram(
        result.chiller.structure.model,
        result.validation.reconciled,
        "The Dühring diagram of each period. These states are the model's inference.",
        display,
    )
    return [
        Section(
            "Prediction", [_parity(result, display), *scores, _range(result, display)], folded=True
        ),
        Section("Parameters", [parameters, *result.advice, *diagram], folded=True),
    ]
