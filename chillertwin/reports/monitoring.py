"""What a report shows of a chiller's health over time."""

from typing import Any

import numpy as np
import pandas as pd

from calibration.measurements.sensors import sensor_kind
from calibration.monitoring.procedure import Monitoring
from chillertwin.reports import charts
from chillertwin.reports.display import Display, Unit
from chillertwin.reports.page import Picture, Section, Table

_LONGEST_GAP = 14  # days
_DOTS: dict[str, Any] = {"linestyle": "", "markersize": 3.5, "color": charts.INK}


def _band(axis: Any, health: pd.DataFrame, name: str, scale: float, colour: str) -> None:
    level, low, high = (scale * health[name + suffix] for suffix in ("", "_low", "_high"))
    axis.fill_between(health.index, low, high, color=colour, alpha=0.2, linewidth=0)
    axis.plot(health.index, level, color=colour, label="estimate, with its 95 % band")


def _finish(axes: Any, health: pd.DataFrame, onsets: list[Any]) -> None:
    from matplotlib import dates

    for axis in axes:
        for onset in onsets:
            axis.axvline(onset, color=charts.GREY, linestyle=":")
    axes[0].legend(ncols=3, loc="lower center", bbox_to_anchor=(0.5, 1))
    if isinstance(health.index, pd.DatetimeIndex):
        axes[-1].xaxis.set_major_formatter(
            dates.ConciseDateFormatter(axes[-1].xaxis.get_major_locator())
        )
    else:
        axes[-1].set(xlabel=str(health.index.name).capitalize())


def _machine(health: pd.DataFrame, onsets: list[Any]) -> Picture:
    def draw(axes: Any) -> None:
        shown = (("capacity", "Capacity", charts.CHILLED), ("cop", "COP", charts.HOT))
        for axis, (name, label, colour) in zip(axes, shown, strict=True):
            axis.axhline(100, color=charts.GREY, linewidth=0.8)
            _band(axis, health, f"{name}_share", 100, colour)
            axis.plot(100 * health[f"{name}_share_seen"], marker=".", label="seen", **_DOTS)
            axis.set(ylabel=f"{label}, % of the baseline's")
        least = 100 * health["capacity_share_at_least"].where(health["capacity_share"].isna())
        if least.notna().any():
            axes[0].plot(least, marker="^", label="throttled: at least this", **_DOTS)
        _finish(axes, health, onsets)

    caption = (
        "At the reference conditions, with the weather, the load and the sensors' errors taken "
        "out. Capacity is given only within a week of a period at full load. A dotted line marks "
        "the onset of a finding."
    )
    return charts.chart(caption, draw, rows=2, height=5.6, sharex=True)


def _sensors(
    result: Monitoring, health: pd.DataFrame, onsets: list[Any], display: Display
) -> Picture:
    moved, drive = result.history.moved_sensors, result.history.periods.drive

    def draw(axes: Any) -> None:
        balance, *others = axes = np.atleast_1d(axes)
        balance.axhline(0, color=charts.GREY, linewidth=0.8)
        balance.plot(100 * health["imbalance"], marker=".", label="as measured", **_DOTS)
        balance.set(ylabel="Heat in less heat out, %")
        for axis, name in zip(others, moved, strict=True):
            is_offset = sensor_kind(name, drive).errs_by_offset
            unit = display.unit("K") if is_offset else Unit("%", 100.0)
            _band(axis, health, f"{name}_error", unit.scale, charts.COOLING)
            axis.set(ylabel=unit.after(f"{display.label(name)} reads high by"))
        _finish(axes, health, onsets)

    caption = (
        "A machine that degrades keeps its energy balance, and a sensor that drifts breaks it."
    )
    caption += " Of each group of suspects, the likeliest is drawn." * bool(moved)
    rows = 1 + len(moved)
    return charts.chart(caption, draw, rows=rows, height=0.4 + 2.4 * rows, sharex=True)


def sections(result: Monitoring, display: Display) -> list[Section]:
    health = result.health.set_index(result.health.columns[0])
    onsets = [health.index[change.onset[0]] for change in result.changes]
    # A blank row in each long gap, so that no line runs through a winter.
    gaps = np.flatnonzero(np.diff(result.history.timeline.days) > _LONGEST_GAP)
    health = (
        pd.concat([health, health.iloc[gaps] * np.nan]).sort_index(kind="stable")
        if len(gaps)
        else health
    )
    conditions = pd.DataFrame(
        [
            {"": display.title(str(name)), "Value": display[str(name)](value)}
            for name, value in result.history.conditions.items()
        ]
    )
    basis = (
        "The method has been tested on simulated seasons, and on no measured plant with a known "
        "fault. Confirm a finding on site before acting on it."
    )
    table = Table(conditions, "The reference conditions: the medians of the first weeks.", True)
    found = [Section("The machine", [_machine(health, onsets), table, basis])]
    if health["imbalance"].notna().any() or result.history.moved_sensors:
        found.append(Section("The sensors", [_sensors(result, health, onsets, display)]))
    return found
