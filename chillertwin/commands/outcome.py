"""What ``calibrate`` and ``reconcile`` return, print and write alike."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from calibration import Validation
from chiller_models import Chiller, InputError
from chiller_models.findings import Finding
from chillertwin.files import PathLike, check_folder, read_bytes
from chillertwin.loading.plant import Plant
from chillertwin.reports.terminal import in_short
from chillertwin.tables.writing import to_csv, units_of


@dataclass(frozen=True)
class Outcome:
    """Printing it gives the summary that the command shows."""

    folder: Path
    summary: dict[str, Any]
    """The contents of ``summary.json``."""
    reconciled: pd.DataFrame
    chiller: Chiller | None
    findings: tuple[Finding, ...]

    def __str__(self) -> str:
        return in_short(self.findings, self.folder)


def check_report_folder(output: PathLike) -> None:
    """For a command whose files have the names of a calibration's."""
    check_folder(output)
    earlier = Path(output) / "summary.json"
    if earlier.is_file() and b'"held_out_percent"' in read_bytes(earlier):
        raise InputError(
            f"{output}: it holds a calibration, whose report would be lost. Choose another with -o."
        )


def validation_summary(
    plant: Plant, validation: Validation, findings: Sequence[Finding]
) -> dict[str, Any]:
    screening, test = validation.screening, validation.screening.global_test
    return {
        "name": plant.name,
        "source": plant.source,
        "findings": [finding.as_dict() for finding in findings],
        "periods": len(screening.periods),
        "suspect_sensors": screening.suspect_sensors,
        "faults": [asdict(fault) for fault in screening.faults],
        "corrections": dict(screening.corrections),
        "left_out": {str(label): reason for label, reason in screening.left_out.items()},
        "global_test": test
        and {**asdict(test), "confidence": test.confidence, "passed": test.passed},
    }


def summary_json(summary: dict[str, Any]) -> str:
    # Through a parser, since JSON has no NaN. Nor has it dates, which a study may sweep.
    plain = json.loads(json.dumps(summary, default=str), parse_constant=lambda _: None)
    return json.dumps(plain, indent=1, ensure_ascii=False) + "\n"


def common_files(
    summary: dict[str, Any], validation: Validation, chiller: Chiller | None
) -> dict[str, bytes | str]:
    values = validation.reconciled
    sigmas = validation.reconciled_sigma[["q_evaporator", "q_generator", "q_rejected", "cop"]]
    times = validation.screening.periods.values.filter(["time"])
    table = pd.concat([times, values, sigmas.add_suffix("_sigma")], axis=1)
    return {
        "reconciled.csv": to_csv(table.rename_axis("period").reset_index(), units_of(chiller)),
        "summary.json": summary_json(summary),
    }
