"""Writes a simulated log as plants export theirs, in any mix of their habits."""

import csv
import io
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from testbeds.logs import SENSORS

# In the order of SENSORS.
NAMES = {
    "own": SENSORS,
    "american": ["HWS Temp", "HWR Temp", "CWS Temp", "CWR Temp", "CHWR Temp", "CHWS Temp",
                 "HW Flow", "CW Flow", "CHW Flow"],
    "symbols": ["T_Gen_in", "T_Gen_out", "T_Cond_in", "T_Cond_out", "T_Evap_in", "T_Evap_out",
                "m_Gen", "m_Cond", "m_Evap"],
    "german": ["Heißwasser Ein", "Heißwasser Aus", "Kühlwasser Ein", "Kühlwasser Aus",
               "Kaltwasser Ein", "Kaltwasser Aus", "Massenstrom Heißwasser",
               "Massenstrom Kühlwasser", "Massenstrom Kaltwasser"],
}  # fmt: skip
LONG_HEADS = (
    ("timestamp", "point", "value", "unit"),
    ("Zeit", "Messstelle", "Wert", "Einheit"),
    ("when", "what", "how much", "in"),
)
BANDS = {"t": 0.15, "m": 0.015}  # K, and a share
POUND = 0.45359237  # kg


@dataclass(frozen=True)
class Habits:
    names: str = "own"
    shape: str = "wide"
    """Or ``long``, ``changes`` (a long table by change of value), ``files`` (one a sensor)."""
    machines: str | None = None
    """How a second one is told: ``prefix``, ``suffix`` or ``column``."""
    labels: tuple[str, str] = ("CH-1", "CH-2")
    counters: str | None = None
    """The flows as masses: ``total``, ``rollover``, ``reset`` or ``interval``."""
    us_units: bool = False
    unit_style: str = "{} [{}]"
    long_head: tuple[str, ...] = LONG_HEADS[0]
    stamp: str = "%Y-%m-%d %H:%M:%S"
    separator: str = ","
    decimal: str = "."
    encoding: str = "utf-8"
    line_end: str = "\n"
    title: bool = False
    summary: bool = False
    newest_first: bool = False
    split_stamp: bool = False
    """The date and the time of day have a column each."""
    joined: bool = False
    """Of two exports that overlap, each with its header."""
    quoted: bool = False


def another_machine(log):
    """A smaller one, run at other temperatures."""
    other = log.copy()
    other[SENSORS] = log[SENSORS].to_numpy()[::-1] * ([1] * 6 + [0.55] * 3) + ([1.7] * 6 + [0] * 3)
    return other


def by_change(values, band, relative=False):
    """Which readings a change-of-value logger writes."""
    written, last = np.zeros(len(values), bool), np.inf
    for row, value in enumerate(values):
        if row == 0 or abs(value - last) >= max(band * (abs(last) if relative else 1.0), 1e-3):
            written[row], last = True, value
    return written


def counted(rates, step, kind):
    """A meter's display, from the mean rate around each row."""
    if kind == "interval":
        return rates * step
    total = np.cumsum(np.append(0.0, (rates[1:] + rates[:-1]) / 2 * step))
    if kind == "rollover":
        return (total + 1e7 - total[len(total) // 3] - 1) % 1e7
    if kind == "reset":
        total[len(total) // 2 :] -= total[len(total) // 2]
        return total + 5e4 * (np.arange(len(total)) < len(total) // 2)
    return total + 123456.0


def _readings(log, habits, label):
    """A row for each: time, machine, point, value and unit."""
    step, parts = (log["time"][1] - log["time"][0]).total_seconds(), []
    for name, point in zip(SENSORS, NAMES[habits.names], strict=True):
        values, rows = log[name].to_numpy(), slice(None)
        if name.startswith("m_") and habits.counters:
            values, unit = counted(values, step, habits.counters), "kg"
        elif name.startswith("m_"):
            values, unit = (values / POUND, "lb/s") if habits.us_units else (values, "kg/s")
        else:
            values, unit = (values * 1.8 + 32, "°F") if habits.us_units else (values, "°C")
        if habits.shape == "changes" and unit != "kg":
            rows = by_change(log[name].to_numpy(), BANDS[name[0]], name[0] == "m")
        point = {"prefix": f"{label} {point}", "suffix": f"{point}_{label}"}.get(
            habits.machines, point
        )
        table = {
            "time": log["time"],
            "machine": label,
            "point": point,
            "value": values,
            "unit": unit,
        }
        parts.append(pd.DataFrame(table).iloc[rows])
    return pd.concat(parts)


def _text(table, habits):
    def spell(cell):
        return f"{cell:.6f}".replace(".", habits.decimal) if isinstance(cell, float) else cell

    table = table.iloc[:: -1 if habits.newest_first else 1]
    table = table.assign(**{table.columns[0]: table.iloc[:, 0].dt.strftime(habits.stamp)})
    if habits.split_stamp:
        stamps = table.iloc[:, 0].str.split("[ T]", n=1, regex=True, expand=True)
        table = pd.concat([stamps.set_axis(["Date", "Time"], axis=1), table.iloc[:, 1:]], axis=1)
    rows = [["Simulated trend export"], []] * habits.title + [list(table.columns)]
    body, half = [list(map(spell, row)) for row in table.itertuples(index=False)], len(table) // 2
    rows += [*body[: half + 5], [], rows[-1], *body[half:]] if habits.joined else body
    for label in ("Maximum Value", "Time of Maximum", "Average") * habits.summary:
        rows += [[]] * (label != "Time of Maximum")
        rows.append(
            [label, *(spell(4.25) if isinstance(c, float) else "" for c in table.iloc[0, 1:])]
        )
    text = io.StringIO()
    quoting = csv.QUOTE_ALL if habits.quoted else csv.QUOTE_MINIMAL
    style = {"delimiter": habits.separator, "lineterminator": habits.line_end, "quoting": quoting}
    csv.writer(text, **style).writerows(rows)
    return text.getvalue().encode(habits.encoding)


def write_export(folder, log, habits):
    """Returns what to give ``init``. Of two machines, ``log`` is the first."""
    logs = [log, another_machine(log)][: 2 if habits.machines else 1]
    table = pd.concat(map(_readings, logs, [habits] * 2, habits.labels))
    table = table.sort_values("time", kind="stable")
    keys = ["time", "machine"] if habits.machines == "column" else ["time"]
    path = Path(folder) / "export.csv"
    if habits.shape in ("long", "changes"):
        table = table[[*keys, "point", "value", "unit"]]
        heads = dict(zip(("time", "point", "value", "unit"), habits.long_head, strict=True))
        path.write_bytes(_text(table.rename(columns=heads), habits))
        return path
    headers = list(map(habits.unit_style.format, table["point"], table["unit"]))
    wide = table.assign(point=headers).pivot(index=keys, columns="point", values="value")
    if habits.shape == "wide":
        path.write_bytes(_text(wide.reset_index(), habits))
        return path
    (path := path.with_suffix("")).mkdir()
    for number, header in enumerate(wide):
        (path / f"trend{number}.csv").write_bytes(_text(wide[[header]].reset_index(), habits))
    return path
