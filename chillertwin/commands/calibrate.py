"""``chillertwin calibrate``."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from calibration import Calibration, DynamicCalibration, calibrate_dynamic, calibrate_steady
from calibration.dynamic_model.transients import running_means
from calibration.logs.segmentation import State
from calibration.monitoring.procedure import changes_within
from chiller_models import Chiller, InputError, to_json
from chiller_models.findings import Finding, Severity, Verdict
from chiller_models.findings.verdict import gravest_first, headline
from chillertwin.commands.data_sheet import write_data_sheet
from chillertwin.commands.outcome import Outcome, common_files, validation_summary
from chillertwin.files import PathLike, check_folder, naming, write_files
from chillertwin.loading.dates import Day
from chillertwin.loading.plant import Plant, read_plant
from chillertwin.progress import stages
from chillertwin.reports import answers, curves, live
from chillertwin.reports import data as data_report
from chillertwin.reports import dynamics as dynamics_report
from chillertwin.reports import steady as steady_report
from chillertwin.reports import validation as validation_report
from chillertwin.reports.display import Display
from chillertwin.reports.page import Section, render

_LEAST_RUNNING_MEANS = 6
_NEGLIGIBLE_THROTTLING = 0.05  # of the periods


@dataclass(frozen=True)
class Calibrated:
    """A finished calibration that is not yet written."""

    plant: Plant
    steady: Calibration
    chiller: Chiller
    findings: tuple[Finding, ...]
    sections: tuple[Section, ...]
    summary: dict[str, Any]
    display: Display

    def write(self, output: PathLike, further: dict[str, bytes] | None = None) -> Outcome:
        plant, validation = self.plant, self.steady.validation
        opening = answers.on_chiller(
            self.chiller, self.findings, self.steady.advice, plant.method.nominal, self.display
        )
        title = f"Calibration: {plant.name}"
        page = render(title, plant.source, self.findings, self.sections, self.display, opening)
        files = common_files(self.summary, validation, self.chiller)
        files |= {"chiller.json": to_json(self.chiller), "report.html": page, **(further or {})}
        write_files(output, files)
        return Outcome(
            Path(output), self.summary, validation.reconciled, self.chiller, self.findings
        )


def _by_name(table: pd.DataFrame | None) -> dict[str, Any] | None:
    return (
        None
        if table is None
        else table.drop(columns="description", errors="ignore").to_dict("index")
    )


def _summary(
    plant: Plant, steady: Calibration, dynamic: DynamicCalibration, findings: Sequence[Finding]
) -> dict[str, Any]:
    scores = steady.scores
    return {
        "verdict": Verdict.of(findings).value,
        **validation_summary(plant, steady.validation, findings),
        "cycle": steady.chiller.cycle,
        "drive": steady.chiller.drive,
        "terms": list(steady.terms),
        "parameters": _by_name(steady.parameters),
        "held_out_percent": None
        if scores is None
        else {rival: _by_name(scores.xs(rival)) for rival in scores.index.unique(0)},
        "dynamic": {
            "basis": dynamic.note,
            "parameters": _by_name(dynamic.parameters),
            "held_out_rms_kelvin": _by_name(dynamic.errors),
        },
        "throttled_periods": int(steady.validation.screening.periods.throttled.sum()),
        "inferred_set_points": list(steady.set_points),
        "advice": list(steady.advice),
        "notes": [*steady.notes, *plant.notes],
    }


def _with_running_means(plant: Plant) -> Plant:
    """The plant with means over its running time in place of steady periods."""
    assert plant.log is not None and plant.segmentation is not None
    means = running_means(plant.log, plant.segmentation.states == State.OFF, plant.periods)
    if len(means) < _LEAST_RUNNING_MEANS:
        raise InputError(plant.unsettled)
    note = Finding(
        "unsettled log",
        f"The log hardly ever settles, so {len(means)} means over its running time stand in for "
        "steady periods. They gave the steady fit and its scores; where the dynamic model could be "
        "fitted, the steady parameters were then fitted again with it.",
        "Record some hours of steady operation to check it.",
        Severity.WARNING,
    )
    return replace(plant, periods=means, notes=(note, *plant.notes))


def _log_with_set_point(plant: Plant, steady: Calibration) -> pd.DataFrame | None:
    """None where the chiller was throttled and its set point is not known from row to row: the
    dynamic model would be run at full load against readings that are not."""
    log, throttled = plant.log, steady.validation.screening.periods.throttled
    if log is None or "t_chilled_set" in log or throttled.mean() < _NEGLIGIBLE_THROTTLING:
        return log
    return log.assign(t_chilled_set=steady.set_points[0]) if len(steady.set_points) == 1 else None


def calibrate_plant(plant: Plant, progress: Callable[[str], None], display: Display) -> Calibrated:
    as_read = plant
    if together := plant.unsettled is not None:
        plant = _with_running_means(plant)
    steady = calibrate_steady(plant.periods, plant.method, progress)
    provenance = {"data": plant.source, **steady.chiller.provenance}
    changes = [] if together else changes_within(plant.periods, steady.chiller, plant.method)
    progress("Fitting the dynamics")
    dynamic = calibrate_dynamic(
        replace(steady.chiller, name=plant.name, provenance=provenance),
        _log_with_set_point(plant, steady),
        steady.validation.screening.corrections,
        dry_mass=plant.dry_mass,
        water_content=plant.water_content,
        together=together,
        why_no_log="the data are steady points"
        if plant.log is None
        else "the chiller was throttled to a set point that is not logged",
    )
    if together and dynamic.parameters is not None:
        refitted = dynamic.parameters.index.isin(steady.parameters.index)
        steady = replace(steady, parameters=dynamic.parameters[refitted])
        dynamic = replace(dynamic, parameters=dynamic.parameters[~refitted])
    progress("Drawing the report")
    found = gravest_first((*changes, *steady.findings, *dynamic.findings, *plant.notes))
    findings = (headline(found, *steady.advice[:1]), *found)
    chiller, periods = dynamic.chiller.judged(found), steady.validation.screening.periods
    display = display.of_chiller(chiller)
    sections = (
        curves.section(chiller, periods, display),
        live.section(chiller, curves.reference_point(chiller, periods), display),
        *steady_report.sections(steady, display),
        *validation_report.sections(steady.validation, display, folded=True),
        dynamics_report.section(dynamic, display),
        *data_report.sections(as_read, display),
    )
    summary = _summary(plant, steady, dynamic, findings)
    return Calibrated(plant, steady, chiller, findings, sections, summary, display)


def calibrate(
    source: PathLike,
    output: PathLike,
    *,
    cycle: str | None = None,
    estimator: str | None = None,
    since: Day = None,
    until: Day = None,
    units: str = "si",
) -> Outcome:
    """Fits a chiller to a data file or ``plant.toml``, or makes that of a data sheet.

    Writes ``chiller.json``, ``reconciled.csv``, ``summary.json`` and ``report.html`` to ``output``.
    ``units`` are those of the report alone: ``si`` or ``us``.
    """
    check_folder(output)
    display = Display.named(units)
    with stages("Reading the data") as progress, naming(source):
        plant = read_plant(source, cycle, since, until)
        if estimator:
            plant = replace(plant, method=replace(plant.method, estimator=estimator))
        if plant.is_data_sheet:
            return write_data_sheet(plant, output, display)
        return calibrate_plant(plant, progress, display).write(output)
