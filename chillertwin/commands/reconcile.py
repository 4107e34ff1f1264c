"""``chillertwin reconcile``."""

from dataclasses import replace
from pathlib import Path

from calibration import validate
from chiller_models import CYCLES, Chiller
from chiller_models.cycles.registry import steady_model
from chiller_models.findings import Finding
from chiller_models.words import counted
from chillertwin.commands.outcome import (
    Outcome,
    check_report_folder,
    common_files,
    validation_summary,
)
from chillertwin.files import PathLike, load_chiller, naming, write_files
from chillertwin.loading.plant import settled_plant
from chillertwin.progress import stages
from chillertwin.reports import data as data_report
from chillertwin.reports import validation as report
from chillertwin.reports.display import Display
from chillertwin.reports.page import render


def reconcile(
    source: PathLike,
    output: PathLike,
    *,
    chiller: Chiller | PathLike | None = None,
    estimator: str | None = None,
    units: str = "si",
) -> Outcome:
    """Checks a data file or ``plant.toml`` against the energy balance, or against a chiller."""
    check_report_folder(output)
    display = Display.named(units)
    machine = None if chiller is None else load_chiller(chiller)
    with stages("Reading the data") as progress, naming(source):
        plant = settled_plant(source, machine.cycle if machine else None)
        periods = plant.periods
        if machine:
            periods = replace(periods, fluids=machine.fluids)
        progress("Reconciling")
        validation = validate(periods, machine, estimator or plant.method.estimator)
        witness = f"the chiller '{machine.name}'" if machine else "the energy balance"
        count = counted(len(validation.reconciled), "steady period")
        findings = [
            Finding("check", f"Checked {count} against {witness}."),
            *validation.findings,
            *plant.notes,
        ]
        display = display.knowing(s for cycle in CYCLES for s in steady_model(cycle).states)
        display = display.of_chiller(machine) if machine else display
        sections = [*report.sections(validation, display), *data_report.sections(plant, display)]
        page = render(f"Data check: {plant.name}", plant.source, findings, sections, display)
    summary = validation_summary(plant, validation, findings)
    write_files(output, {**common_files(summary, validation, machine), "report.html": page})
    return Outcome(Path(output), summary, validation.reconciled, machine, tuple(findings))
