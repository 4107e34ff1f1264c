"""``chillertwin calibrate`` for settings that hold a data sheet and no data."""

from pathlib import Path

from chiller_models import simulate, to_json
from chiller_models.findings import Verdict
from chiller_models.findings.verdict import headline
from chiller_models.simulation import nominal_table
from chillertwin.commands.outcome import Outcome, summary_json
from chillertwin.files import PathLike, write_files
from chillertwin.loading.data_sheet import rated
from chillertwin.loading.plant import Plant
from chillertwin.reports import answers, curves, data_sheet, dynamics, live
from chillertwin.reports.display import Display
from chillertwin.reports.page import render
from chillertwin.tables.writing import to_csv, units_of


def write_data_sheet(plant: Plant, output: PathLike, display: Display) -> Outcome:
    """The same files as from data. The one row of ``reconciled.csv`` is the rating."""
    chiller, found, notes, dynamic = rated(plant)
    findings = (headline(found), *found)
    rating = nominal_table(chiller)
    rating = rating.join(simulate(chiller, rating)).set_axis([1]).rename_axis("period")
    summary = {
        "verdict": Verdict.of(found).value,
        "name": plant.name,
        "source": plant.source,
        "findings": [finding.as_dict() for finding in findings],
        "cycle": chiller.cycle,
        "drive": chiller.drive,
        "rating": chiller.rated,
        "notes": [*notes, *plant.notes],
        "dynamic": {"basis": dynamic.note, "parameters": None, "held_out_rms_kelvin": None},
        **dict.fromkeys(("periods", "throttled_periods"), 0),
        **dict.fromkeys(("global_test", "held_out_percent")),
        **{key: {} for key in ("corrections", "left_out", "parameters")},
        **{
            key: []
            for key in ("suspect_sensors", "faults", "terms", "inferred_set_points", "advice")
        },
    }
    display = display.of_chiller(chiller)
    sections = [
        curves.section(chiller, None, display),
        live.section(chiller, nominal_table(chiller), display),
        data_sheet.section(chiller, display),
        dynamics.section(dynamic, display),
    ]
    opening = answers.on_chiller(chiller, findings, (), chiller.nominal, display)
    title = f"From a data sheet: {plant.name}"
    files: dict[str, bytes | str] = {
        "chiller.json": to_json(chiller),
        "summary.json": summary_json(summary),
        "reconciled.csv": to_csv(rating.reset_index(), units_of(chiller)),
        "report.html": render(title, plant.source, findings, sections, display, opening),
    }
    write_files(output, files)
    return Outcome(Path(output), summary, rating, chiller, findings)
