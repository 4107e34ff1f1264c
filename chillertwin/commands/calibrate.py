"""``chillertwin calibrate``."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from calibration import Calibration, calibrate_steady
from chiller_models import Chiller, to_json
from chillertwin.commands.outcome import Outcome, common_files, validation_summary
from chillertwin.files import PathLike, check_folder, naming, write_files
from chillertwin.plant import Plant, load_plant
from chillertwin.progress import stages
from chillertwin.reports import steady as steady_report
from chillertwin.reports import validation as validation_report
from chillertwin.reports.page import Section, render


@dataclass(frozen=True)
class Calibrated:
    """A finished calibration that is not yet written."""

    plant: Plant
    steady: Calibration
    chiller: Chiller
    findings: tuple[str, ...]
    sections: tuple[Section, ...]
    summary: dict[str, Any]

    def write(self, output: PathLike, further: dict[str, bytes] | None = None) -> Outcome:
        plant, validation = self.plant, self.steady.validation
        page = render(f"Calibration: {plant.name}", plant.source, self.findings, self.sections)
        files = common_files(self.summary, validation, self.chiller)
        files |= {"chiller.json": to_json(self.chiller), "report.html": page, **(further or {})}
        write_files(output, files)
        return Outcome(
            Path(output), self.summary, validation.reconciled, self.chiller, self.findings
        )


def _summary(plant: Plant, steady: Calibration) -> dict[str, Any]:
    scores = steady.scores
    return {
        **validation_summary(plant, steady.validation),
        "cycle": steady.chiller.cycle,
        "terms": list(steady.terms),
        "parameters": steady.parameters.drop(columns="description").to_dict("index"),
        "held_out_percent": None
        if scores is None
        else {rival: scores.xs(rival).to_dict("index") for rival in scores.index.unique(0)},
        "advice": list(steady.advice),
        "notes": [*steady.notes, *plant.notes],
    }


def calibrate_plant(plant: Plant, progress: Callable[[str], None]) -> Calibrated:
    steady = calibrate_steady(plant.periods, plant.method, progress)
    provenance = {"data": plant.source, **steady.chiller.provenance}
    chiller = replace(steady.chiller, name=plant.name, provenance=provenance)
    progress("Drawing the report")
    findings = (
        *steady_report.findings(steady),
        *validation_report.findings(steady.validation),
        *steady.notes,
        *plant.notes,
    )
    sections = (
        *steady_report.sections(steady),
        *validation_report.sections(steady.validation),
        *plant.sections,
    )
    return Calibrated(plant, steady, chiller, findings, sections, _summary(plant, steady))


def calibrate(
    source: PathLike, output: PathLike, *, cycle: str | None = None, estimator: str | None = None
) -> Outcome:
    """Fits a chiller to a data file or ``plant.toml``.

    Writes ``chiller.json``, ``reconciled.csv``, ``summary.json`` and ``report.html`` to ``output``.
    """
    check_folder(output)
    with stages("Reading the data") as progress, naming(source):
        plant = load_plant(source, cycle)
        if estimator:
            plant = replace(plant, method=replace(plant.method, estimator=estimator))
        return calibrate_plant(plant, progress).write(output)
