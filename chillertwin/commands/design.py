"""``chillertwin design``."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from chiller_models import Chiller, simulate, to_json
from chiller_models.findings import Finding
from chiller_models.simulation import nominal_table
from chiller_models.sizing import Design, Sizer
from chillertwin.files import PathLike, check_folder, naming, write_files
from chillertwin.progress import stages
from chillertwin.reports import design as report
from chillertwin.reports.display import Display
from chillertwin.reports.page import render
from chillertwin.reports.terminal import in_short
from chillertwin.settings.design_toml import DesignSettings
from chillertwin.settings.toml_file import load_settings
from chillertwin.tables.writing import to_csv, units_of


@dataclass(frozen=True)
class Designed:
    """Printing it gives the summary that the command shows."""

    folder: Path
    chiller: Chiller
    areas: dict[str, float]
    """m2 by exchanger."""
    states: pd.DataFrame
    """One row: the inputs and outputs at the design point."""
    sweep: pd.DataFrame
    findings: tuple[Finding, ...]

    def __str__(self) -> str:
        return in_short(self.findings, self.folder)


def _row(design: Design) -> dict[str, float]:
    areas = {f"area_{name}": area for name, area in design.areas.items()}
    return {"total_area": design.total_area, "cop": design.cop, **areas}


def design(settings: PathLike, output: PathLike, *, units: str = "si") -> Designed:
    """Sizes a chiller for the duty in ``design.toml``: for the best COP if it gives a total area,
    else for the least area.

    Writes ``chiller.json``, ``design.csv``, ``sweep.csv`` and ``report.html`` to ``output``.
    """
    check_folder(output)
    display = Display.named(units)
    with stages("Optimising") as progress, naming(settings):
        wanted = load_settings(settings, DesignSettings)
        sizer = Sizer(wanted.duty())
        smallest = sizer.least_area()
        best = sizer.best_cop(wanted.total_area) if wanted.total_area else smallest
        progress("Sweeping the total area")
        areas = wanted.sweep or smallest.total_area * (1 + 2 * np.linspace(0, 1, 16) ** 2)
        sweep = pd.DataFrame([_row(sizer.best_cop(area)) for area in sorted(areas)])
        chiller = replace(best.chiller, name=wanted.name)
        point = nominal_table(chiller)
        states = point.join(simulate(chiller, point))
        findings = (*report.findings(best, smallest), *chiller.structure.model.findings)
        display = display.of_chiller(chiller)
        sections = report.sections(replace(best, chiller=chiller), states, sweep, display)
        page = render(
            f"Design: {wanted.name}", "Calculated, not measured.", findings, sections, display
        )
    in_files = units_of(chiller) | {name: "m2" for name in sweep.columns if "area" in name}
    table = pd.DataFrame([_row(best)]).drop(columns="cop").join(states)
    files: dict[str, bytes | str] = {
        "chiller.json": to_json(chiller),
        "design.csv": to_csv(table, in_files),
        "sweep.csv": to_csv(sweep, in_files),
        "report.html": page,
    }
    write_files(output, files)
    return Designed(Path(output), chiller, best.areas, states, sweep, findings)
