"""``chillertwin monitor``."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from calibration.measurements.sensors import sensor_kind
from calibration.monitoring.procedure import monitor_periods
from chiller_models import Chiller
from chiller_models.findings import Finding
from chiller_models.variables import CIRCUITS
from chillertwin.commands.outcome import check_report_folder, summary_json
from chillertwin.files import PathLike, load_chiller, naming, write_files
from chillertwin.loading.dates import Day
from chillertwin.loading.plant import settled_plant
from chillertwin.progress import stages
from chillertwin.reports import answers
from chillertwin.reports import data as data_report
from chillertwin.reports import monitoring as report
from chillertwin.reports.display import Display
from chillertwin.reports.page import render
from chillertwin.reports.terminal import in_short
from chillertwin.tables.writing import to_csv

_NO_FLOW = 0.05  # of the greatest


@dataclass(frozen=True)
class Watched:
    """Printing it gives the summary that the command shows."""

    folder: Path
    summary: dict[str, Any]
    """The contents of ``summary.json``."""
    health: pd.DataFrame
    findings: tuple[Finding, ...]
    """Each degradation and sensor drift. There are none for a sound plant."""
    remarks: tuple[Finding, ...]
    """All that the report says in short, with the findings."""

    def __str__(self) -> str:
        return in_short(self.remarks, self.folder)


def _last_in_use(rows: pd.DataFrame) -> object:
    """The time of the last row in which it was not switched off, and no pump stood still."""
    flows = rows.filter([name for c in CIRCUITS for name in (c.mass_flow, c.volume_flow)])
    is_off = (flows < _NO_FLOW * flows.max()).any(axis=1) | (rows.get("enable", 1) < 0.5)
    return rows["time"][~is_off].max() if "time" in rows else None


def monitor(
    source: PathLike,
    output: PathLike,
    *,
    chiller: Chiller | PathLike | None = None,
    since: Day = None,
    until: Day = None,
    units: str = "si",
) -> Watched:
    """Follows a chiller and its sensors through a log, against ``chiller`` or the log's start.

    Writes ``health.csv``, ``summary.json`` and ``report.html`` to ``output``.
    """
    check_report_folder(output)
    display = Display.named(units)
    baseline = None if chiller is None else load_chiller(chiller)
    with stages("Reading the data") as progress, naming(source):
        plant = settled_plant(source, baseline.cycle if baseline else None, since, until)
        periods = replace(plant.periods, fluids=baseline.fluids) if baseline else plant.periods
        progress("Following it through time")
        end = _last_in_use(periods.values if plant.log is None else plant.log)
        found = monitor_periods(periods, plant.method, baseline, end)
        progress("Drawing the report")
        notes = (*found.notes, *plant.notes)
        remarks = (found.state, *found.findings, *notes)
        display = display.of_chiller(found.history.chiller)
        sections = [*report.sections(found, display), *data_report.sections(plant, display)]
        opening = answers.on_health(found.state, found.findings, found.notes)
        page = render(f"Health: {plant.name}", plant.source, remarks, sections, display, opening)
    summary = {
        "name": plant.name,
        "source": plant.source,
        "findings": [finding.as_dict() for finding in found.findings],
        "notes": [note.as_dict() for note in notes],
        "latest": dict(found.state.figures),
        "periods": len(found.history.periods),
        "reference_conditions": found.history.conditions.to_dict(),
    }
    in_files = {
        f"{name}_error": "K"
        for name in found.history.moved_sensors
        if sensor_kind(name, periods.drive).errs_by_offset
    }
    table = to_csv(found.health, in_files)
    write_files(
        output, {"health.csv": table, "summary.json": summary_json(summary), "report.html": page}
    )
    return Watched(Path(output), summary, found.health, found.findings, remarks)
