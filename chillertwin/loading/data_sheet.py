"""The chiller of a ``plant.toml`` that holds a data sheet and no data."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from calibration import DynamicCalibration, calibrate_dynamic
from calibration.steady_model.data_sheet import from_data_sheet
from chiller_models import Chiller, InputError
from chiller_models.findings import Finding
from chiller_models.findings.verdict import gravest_first
from chillertwin.files import naming
from chillertwin.loading.plant import Plant, read_plant


class Rated(NamedTuple):
    chiller: Chiller
    findings: tuple[Finding, ...]
    notes: list[Finding]
    """Those of the findings that are about the steady model."""
    dynamic: DynamicCalibration


def rated(plant: Plant) -> Rated:
    steady, notes = from_data_sheet(plant.method, plant.periods.fluids, plant.periods.drive)
    dynamic = calibrate_dynamic(
        replace(steady, name=plant.name, provenance={"data": plant.source, **steady.provenance}),
        None,
        dry_mass=plant.dry_mass,
        water_content=plant.water_content,
        why_no_log="there is no log",
    )
    found = gravest_first((*notes, *plant.notes, *dynamic.findings))
    return Rated(dynamic.chiller.judged(found), found, notes, dynamic)


def read_data_sheet(path: Path) -> Chiller:
    plant = read_plant(path)
    with naming(path):
        if not plant.is_data_sheet:
            raise InputError(
                "It has data, so it is no plain data sheet. Run 'chillertwin calibrate' on it, and "
                "give the chiller.json that this writes."
            )
        return rated(plant).chiller
