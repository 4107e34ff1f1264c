"""What a report says about the files: the timeline, what was skipped, and each period's budget."""

from typing import Any

import numpy as np
import pandas as pd

from calibration import Periods, Segmentation
from calibration.logs.remarks import duration
from calibration.logs.segmentation import State
from chiller_models.simulation import seconds
from chiller_models.variables import CIRCUITS, HOT
from chiller_models.words import counted
from chillertwin.loading.plant import Plant
from chillertwin.reports import charts
from chillertwin.reports.display import Display
from chillertwin.reports.page import Picture, Section, Table, two_digits
from chillertwin.tables.quality import WHOLE_ROW

MOST_LISTED = 300
COVERAGE = 2.0  # for about 95 % (Martinez-Maradiaga 2013, eq. A-3)
_POINTS = 1500  # across a chart
_DETAIL = 86400.0  # s: a longer log also gets a chart of one day
_METERS = ["m_steam", "q_fuel"]
_SHADE = "#f6dd9b"
_STATE_WORDS = {
    State.STEADY: "steady",
    State.UNSTEADY: "running, not steady",
    State.INCOMPLETE: "a reading is missing",
    State.OFF: "off",
}


def _timeline(log: pd.DataFrame, states: np.ndarray, caption: str, display: Display) -> Picture:
    """Rows are averaged in slots of time, so that gaps show and the size stays bounded."""
    elapsed, start = seconds(log["time"]), log["time"].iloc[0]
    width = max(elapsed[-1] / _POINTS, 1.5 * float(np.median(np.diff(elapsed))))
    slots = (elapsed / width).astype(int)
    middles = (np.arange(slots[-1] + 1) + 0.5) * width
    is_dated = isinstance(start, pd.Timestamp)
    x = start + pd.to_timedelta(middles, unit="s") if is_dated else (start + middles) / 3600

    def means(values: np.ndarray) -> np.ndarray:
        known = ~np.isnan(values)
        with np.errstate(invalid="ignore"):
            return np.bincount(slots, np.where(known, values, 0.0)) / np.bincount(slots, known)

    def shown(name: str) -> np.ndarray:
        return display[name](means(log[name].to_numpy()))

    def draw(axes: Any) -> None:
        from matplotlib.dates import ConciseDateFormatter

        steady = means((states == State.STEADY).astype(float)) >= 0.5
        for axis, circuit in zip(axes, CIRCUITS, strict=False):
            colour = charts.COLOURS[circuit.name]
            for name, shade in ((circuit.inlet, colour), (circuit.outlet, charts.INK)):
                if name in log:
                    axis.plot(x, shown(name), color=shade, lw=0.8, label=display.label(name))
            axis.set_ylabel(display.unit("degC").symbol)
            for name in log.columns.intersection(_METERS if circuit is HOT else []):
                axis.plot(x, shown(name), color=colour, lw=0.8, label=display.label(name))
                axis.set_ylabel(display[name].symbol)
            if flows := [n for n in (circuit.mass_flow, circuit.volume_flow) if n in log]:
                axes[3].plot(
                    x, shown(flows[0]), color=colour, lw=0.8, label=display.title(flows[0])
                )
        axes[3].set(ylabel="Flow", xlabel="" if is_dated else "Hours")
        for axis in axes:
            whole_height = axis.get_xaxis_transform()
            axis.fill_between(
                x, 0, steady, step="mid", color=_SHADE, lw=0, transform=whole_height, zorder=0
            )
            axis.margins(x=0)
            if axis.lines:
                axis.legend(loc="center left", bbox_to_anchor=(1, 0.5))
        if is_dated:
            axes[3].xaxis.set_major_formatter(
                ConciseDateFormatter(axes[3].xaxis.get_major_locator())
            )

    return charts.chart(caption, draw, rows=4, height=6.0, sharex=True)


def _timeline_section(log: pd.DataFrame, found: Segmentation, display: Display) -> Section:
    blocks: list[str | Picture | Table] = [
        _timeline(log, found.states, "The whole log. Steady periods are shaded.", display)
    ]
    elapsed = seconds(log["time"])
    if elapsed[-1] > 5 * _DETAIL and len(found.rows):
        days = (elapsed // _DETAIL).astype(int)
        rows = days == np.bincount(days[found.rows[:, 0]]).argmax()
        if rows.sum() > 2:
            blocks.append(
                _timeline(log[rows], found.states[rows], "The day with the most periods.", display)
            )
    counts = np.bincount(found.states, minlength=len(State))
    shares = [
        (words, counts[state], 100 * counts[state] / counts.sum())
        for state, words in _STATE_WORDS.items()
    ]
    steps = np.diff(elapsed)
    gaps = steps[steps > 2.5 * found.step]
    caption = f"The rows are {duration(found.step)} apart"
    caption += (
        f", with {counted(len(gaps), 'gap')} of {duration(gaps.sum())} in all."
        if len(gaps)
        else "."
    )
    blocks.append(Table(pd.DataFrame(shares, columns=["The chiller is", "Rows", "%"]), caption))
    if found.noise:
        noise = [
            (
                display.label(name),
                display[name].step.symbol,
                display[name].step(size),
                100 * found.unsteady_share[name],
            )
            for name, size in found.noise.items()
        ]
        headers = ["Sensor", "Unit", "Noise, one standard deviation", "Windows not steady, %"]
        caption = f"What the detector went by, in windows of {duration(found.window)}"
        blocks.append(Table(pd.DataFrame(noise, columns=headers), caption, folded=True))
    return Section("Steady periods", blocks, folded=True)


def _quality_section(plant: Plant, display: Display) -> Section:
    quality, rows = plant.quality, []
    for name in [*quality.read, WHOLE_ROW]:
        reasons = {why: count for (each, why), count in quality.skipped.items() if each == name}
        if name != WHOLE_ROW or reasons:
            rows.append(
                {
                    "Variable": display.label(name),
                    "Column": quality.headers.get(name, ""),
                    "Read as": quality.units.get(name, ""),
                    "Cells": quality.read.get(name, 0) or None,
                    "Skipped": sum(reasons.values()),
                    "Reasons": "; ".join(f"{why}: {count:,}" for why, count in reasons.items()),
                }
            )
    table = pd.DataFrame(rows).astype({"Cells": "Int64"}).astype({"Cells": object})
    table["Cells"] = table["Cells"].where(table["Cells"].notna(), None)
    blocks: list[str | Picture | Table] = [
        Table(table, "Every value that was skipped, by its reason.")
    ]
    if unused := [h for h in plant.headers if h not in quality.headers.values()]:
        more = f", and {len(unused) - 30} more" * (len(unused) > 30)
        names = ", ".join(f"'{header}'" for header in unused[:30])
        blocks.append(f"Not read as measurements: {names}{more}.")
    return Section("Data quality", blocks, folded=True)


def _sensor_budget(periods: Periods, display: Display) -> Table:
    rows = []
    for name in periods.external_sensors:
        unit = display[name].step
        sensor, resolution = periods.sensor(name), periods.sensor(name).resolution / np.sqrt(12)
        repeatability = np.sqrt((periods.scatter(name) ** 2 - resolution**2).clip(0))
        parts = (
            repeatability,
            sensor.accuracy(periods.column(name)),
            resolution,
            periods.sigma(name),
        )
        rows.append(
            (
                display.label(name),
                unit.symbol,
                *(two_digits(unit(np.nanmedian(part))) for part in parts),
            )
        )
    origin = "assumed, as a table of points does not show it"
    if periods.repeatability is not None:
        origin = "that of the period's mean, allowing for autocorrelation"
    return Table(
        pd.DataFrame(
            rows, columns=["Sensor", "Unit", "Repeatability", "Accuracy", "Resolution", "Together"]
        ),
        f"Standard uncertainties, as medians over the periods. Repeatability is {origin}. Accuracy "
        "does not shrink with a longer period. Together they weight the reconciliation.",
    )


def _budget_section(periods: Periods, found: Segmentation | None, display: Display) -> Section:
    positions = np.unique(np.linspace(0, len(periods) - 1, MOST_LISTED).round().astype(int))
    listed = periods.take(positions)
    results: dict[str, Any] = {"Period": listed.values.index}
    if "time" in listed.values:
        time = listed.values["time"]
        results["Start"] = time.dt.strftime("%Y-%m-%d %H:%M") if time.dtype.kind == "M" else time
    if found:
        results["Minutes"] = np.round(np.diff(found.rows)[positions, 0] * found.step / 60).astype(
            int
        )
    for name, sigma in listed.raw_sigma().items():
        unit, label = display[str(name)], display.title(str(name))
        reach = [two_digits(each) for each in unit(COVERAGE * sigma)]
        results |= {label: unit(listed.raw[name]), f"± {label}": reach}
    sensors = {
        display[name].step.after(display.label(name)): [
            two_digits(each) for each in display[name].step(listed.sigma(name))
        ]
        for name in listed.external_sensors
    }
    which = (
        "each period"
        if len(listed) == len(periods)
        else f"{len(listed)} of {len(periods):,} periods"
    )
    return Section(
        "Uncertainty budget",
        [
            _sensor_budget(periods, display),
            Table(
                pd.DataFrame(results),
                f"Heat rates and COP of {which} as measured, with 95 % limits that take the "
                "sensors as independent",
                folded=True,
            ),
            Table(
                pd.DataFrame({"Period": listed.values.index, **sensors}),
                f"The standard uncertainty of every sensor in {which}",
                folded=True,
            ),
        ],
        folded=True,
    )


def sections(plant: Plant, display: Display) -> tuple[Section, ...]:
    periods, log, found = plant.periods, plant.log, plant.segmentation
    timeline = [_timeline_section(log, found, display)] if log is not None and found else []
    budget = [_budget_section(periods, found, display)] if len(periods) else []
    return (*timeline, _quality_section(plant, display), *budget)
