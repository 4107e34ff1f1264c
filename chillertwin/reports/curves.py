"""The curves that a maker's catalogue has, with their bands and the measured periods."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from calibration import Periods
from chiller_models import Chiller, intervals, simulate
from chiller_models.simulation import at_part_load, inlet_reaches, nominal_table
from chiller_models.variables import CHILLED, COLDEST, COOLING
from chillertwin.reports import charts
from chillertwin.reports.display import Display, Unit
from chillertwin.reports.page import Section, Table, to_places

LOAD = "load"
_POINTS, _TABLE_EVERY = 31, 5
_LEAST_LOAD = 0.1
_MOST_FACTOR = 2.0  # by which a period is moved, beyond which its dot would be mostly model


@dataclass(frozen=True)
class Curve:
    """Against one inlet, or against the share of the capacity that is used."""

    name: str
    model: pd.DataFrame
    """``x``, and ``capacity`` and ``cop``, each with ``_low`` and ``_high``."""
    measured: pd.DataFrame
    """``x``, ``capacity`` and ``cop``."""
    seen: tuple[float, float] | None


def reference_point(chiller: Chiller, periods: Periods | None) -> pd.DataFrame:
    """One row: the median inlets and flows, of the periods at full load if there are a few."""
    rated = nominal_table(chiller)
    if periods is None:
        return rated
    full = ~periods.throttled
    return (
        periods.raw[rated.columns][full if full.sum() >= 3 else slice(None)].median().to_frame().T
    )


def _performance(chiller: Chiller, points: pd.DataFrame) -> pd.DataFrame:
    """A burner's COP is on its fuel. ``load`` is the share of the capacity that is used."""
    found = simulate(chiller, points).where(lambda table: table["q_evaporator"] > 0)
    efficiency = found["q_generator"] / found["q_fuel"] if "q_fuel" in found else 1.0
    return pd.DataFrame(
        {
            "capacity": found["q_available"].fillna(0.0),
            "cop": found["cop"] * efficiency,
            "efficiency": efficiency,
            LOAD: found["q_evaporator"] / found["q_available"],
        }
    )


def _with_bands(chiller: Chiller, points: pd.DataFrame) -> pd.DataFrame:
    found = _performance(chiller, points)
    if chiller.uncertainty is None:
        return found
    limits = intervals(chiller, points)
    for end in ("low", "high"):
        found[f"capacity_{end}"] = limits[f"q_available_{end}"]
        found[f"cop_{end}"] = (limits[f"cop_{end}"] * found["efficiency"]).where(found["cop"] > 0)
    return found


def _moved(chiller: Chiller, reference: pd.DataFrame, name: str, x: Any) -> pd.DataFrame:
    points = reference.loc[reference.index.repeat(len(x))].reset_index(drop=True)
    if name == LOAD:
        return at_part_load(chiller, points, np.asarray(x))
    return points.assign(**{name: np.asarray(x)})


def _measured(
    chiller: Chiller, periods: Periods | None, reference: pd.DataFrame, name: str
) -> pd.DataFrame:
    """Each period keeps its own ratio to the model, at the reference's other inlets and flows."""
    if periods is None:
        return pd.DataFrame(columns=["x", "capacity", "cop"], dtype=float)
    own = pd.DataFrame(periods.inputs, columns=[v.name for v in periods.supply.inputs])
    raw, there = periods.raw.reset_index(drop=True), _performance(chiller, own)
    x = there[LOAD].fillna(1.0) if name == LOAD else own[name]
    here = _performance(chiller, _moved(chiller, reference, name, x))
    found = pd.DataFrame({"x": x})
    for key, read in (("capacity", raw[CHILLED.heat]), ("cop", raw["cop"] * there["efficiency"])):
        factor = here[key] / there[key].where(there[key] > 0)
        found[key] = read * factor.where(factor.between(1 / _MOST_FACTOR, _MOST_FACTOR))
    return found if name == LOAD else found[own["t_chilled_set"] == COLDEST]


def curves(chiller: Chiller, periods: Periods | None) -> list[Curve]:
    """Against the drive's inlet and the cooling inlet, and then the load. A burner has no inlet,
    so the chilled one takes its place."""
    reference, reaches, found = reference_point(chiller, periods), inlet_reaches(chiller), []
    first = next((n for n in reaches if n not in (COOLING.inlet, CHILLED.inlet)), CHILLED.inlet)
    for name in (first, COOLING.inlet, LOAD):
        measured = _measured(chiller, periods, reference, name)
        if name == LOAD:
            x = np.linspace(_LEAST_LOAD, 1.0, _POINTS)
            seen = (measured["x"].min(), measured["x"].max()) if len(measured) else None
        else:
            seen = (chiller.calibrated_range or {}).get(name)
            low, high = seen or (reference[name][0],) * 2
            beyond = max(reaches[name] - (high - low) / 2, reaches[name] / 2)
            x = np.linspace(low - beyond, high + beyond, _POINTS)
        model = _with_bands(chiller, _moved(chiller, reference, name, x)).assign(x=x)
        found.append(Curve(name, model, measured, seen))
    return found


def _abscissa(curve: Curve, display: Display) -> tuple[str, Unit]:
    if curve.name == LOAD:
        return "Share of the capacity, %", Unit("%", 100.0)
    return display.title(curve.name), display[curve.name]


def _panel(axis: Any, curve: Curve, key: str, title: str, unit: Unit, display: Display) -> None:
    (label, across), model = _abscissa(curve, display), curve.model
    x, colour = across(model["x"]), charts.CHILLED if key == "capacity" else charts.HOT
    ends = x.iloc[0], x.iloc[-1]
    is_seen = curve.seen and len(curve.measured)  # throttled periods show no curve at full load
    inside = np.clip(across(np.array(curve.seen)), *ends) if is_seen else (ends[0],) * 2
    for span in zip(ends, inside, strict=True):
        axis.axvspan(*span, color=charts.GREY, alpha=0.16, lw=0, label="not backed by data")
    if f"{key}_low" in model:
        limits = (unit(model[f"{key}_{end}"]) for end in ("low", "high"))
        axis.fill_between(x, *limits, color=colour, alpha=0.2, lw=0, label="95 % band")
    axis.plot(x, unit(model[key]), color=colour, label="model")
    if len(dots := curve.measured.dropna(subset=key)):
        size = 4 if len(dots) < 60 else 2
        axis.plot(across(dots["x"]), unit(dots[key]), "o", color=charts.INK, markersize=size,
                  clip_on=dots["x"].min() < model["x"].iloc[0], label="data")  # fmt: skip
    top = unit(np.fmax(model[key].max(), dots[key].max()))
    top = np.clip(unit(model.get(f"{key}_high", model[key]).max()), top, 2 * top)
    axis.set(xlabel=label, title=title, xlim=ends, ylim=(0, 1.1 * top if top > 0 else 1))
    axis.locator_params(nbins=5)


def _table(curve: Curve, titles: dict[str, tuple[str, Unit]], display: Display) -> Table:
    (label, across), rows = _abscissa(curve, display), curve.model.iloc[::_TABLE_EVERY]
    columns: dict[str, Any] = {label: to_places(across(rows["x"]), int(curve.name != LOAD))}
    columns |= {title: unit(rows[key]) for key, (title, unit) in titles.items()}
    caption = f"As a table, against the {label.split(',')[0].lower()}"
    return Table(pd.DataFrame(columns), caption, folded=True)


def section(chiller: Chiller, periods: Periods | None, display: Display) -> Section:
    found, reference = curves(chiller, periods), reference_point(chiller, periods).iloc[0]
    cooling, is_fired = display["q_available"], "q_fuel" in chiller.rated
    titles = {
        "capacity": (cooling.after("Capacity"), cooling),
        "cop": ("COP on the fuel" if is_fired else "COP", Unit("")),
    }
    panels = [(c, "capacity") for c in found[:2]] + [(c, "cop") for c in found]

    def draw(axes: Any) -> None:
        plots, key = [*axes[:2], *axes[3:]], axes[2]
        for axis, (curve, name) in zip(plots, panels, strict=True):
            _panel(axis, curve, name, *titles[name], display)
        entries = (zip(*axis.get_legend_handles_labels(), strict=True) for axis in plots[::-1])
        handles = {label: handle for each in entries for handle, label in each}
        key.legend(handles.values(), handles, loc="center")
        key.set_axis_off()

    held = display.in_words(reference.to_dict())
    caption = f"At full load unless the load is varied, and otherwise at: {held}."
    caption += " The COP is on the fuel's higher heating value." * is_fired
    if periods is not None:
        caption += (
            " The model has moved each period to these conditions, so a dot's distance "
            "from the curve is that period's misfit. Throttled periods show only against the load."
        )
    picture = charts.chart(caption, draw, columns=6, height=2.7)
    return Section("Performance", [picture, *(_table(c, titles, display) for c in found)])
