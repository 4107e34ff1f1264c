"""The scenarios that a ``study.toml`` asks for, and the folder that keeps the finished ones."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import pandas as pd

from chiller_models import Chiller, InputError
from chiller_models.findings import Finding
from chillertwin.files import load_chiller, naming, read_fmu, write_files
from chillertwin.loading.data_sheet import read_data_sheet
from chillertwin.loading.site.conditions import SiteReader
from chillertwin.schema import validated
from chillertwin.settings import grid
from chillertwin.settings.study_toml import NOT_SWEPT, StudySettings
from chillertwin.settings.toml_file import read_toml
from chillertwin.tables.writing import to_csv
from cosim.trigeneration.scenario import UNITS, Scenario
from cosim.trigeneration.series import SERIES_UNITS
from cosim.trigeneration.stepper import load
from cosim.trigeneration.sweep import Outcome
from fmu import build_fmu


def _fmu(path: Path, model: str | None, platform: str | None) -> tuple[bytes, Chiller]:
    if path.suffix.lower() != ".fmu":
        chiller = (read_data_sheet if path.suffix.lower() == ".toml" else load_chiller)(path)
        return build_fmu(chiller, model or "steady", platform=platform), chiller
    archive = read_fmu(path)
    with naming(path), load(archive) as loaded:
        if model not in (None, loaded.model):
            raise InputError(
                f"It holds the {loaded.model} model. Leave out the key model, or export the other."
            )
        return archive, loaded.chiller


class StudyFile:
    """Every point of its grid is checked on opening. Scenarios are made only when asked for."""

    def __init__(self, path: Path) -> None:
        self.path, self._contents = path, read_toml(path)
        self.site, self._fmu = SiteReader(path.parent), lru_cache(4)(_fmu)
        self.chillers: dict[str, Chiller] = {}
        """Those of the scenarios made so far, by their file."""
        with naming(path):
            self.size = grid.size(self._contents, NOT_SWEPT)
            for _, settings in self:
                self.run, self.currency, self.name = settings.run, settings.currency, settings.name

    def __iter__(self) -> Iterator[tuple[dict[str, object], StudySettings]]:
        """What was chosen from each list, and the settings with those choices."""
        for chosen, contents in grid.points(self._contents, NOT_SWEPT):
            yield chosen, validated(contents, StudySettings)

    def scenario(self, settings: StudySettings) -> tuple[Scenario, list[Finding]]:
        """With all that had to be assumed about its files."""
        with naming(self.path):
            plant = settings.plant()
            conditions, notes = self.site.conditions(settings)
            fmu, self.chillers[settings.chiller] = self._fmu(
                self.path.parent / settings.chiller, settings.model, self.run.platform
            )
        return Scenario(fmu, conditions, plant, settings.economics(), self.run.bands), notes


def series_csv(series: pd.DataFrame) -> bytes:
    """Seven digits are plenty, and halve the file."""
    floats = dict.fromkeys(series.select_dtypes(float).columns, "float32")
    return to_csv(series.astype(floats).rename_axis("time").reset_index(), SERIES_UNITS)


@dataclass(frozen=True)
class Store:
    """Files are named by their scenario's key, so a changed study never reuses a wrong one."""

    folder: Path
    with_series: bool

    @staticmethod
    def series_name(key: str) -> str:
        return f"series/{key}.csv"

    def keep(self, outcome: Outcome) -> None:
        files: dict[str, bytes | str] = {}
        if outcome.series is not None:
            files[self.series_name(outcome.key)] = series_csv(outcome.series)
        write_files(
            self.folder, files | {f"finished/{outcome.key}.json": json.dumps(outcome.results)}
        )

    def finished(self, key: str) -> dict[str, float] | None:
        """None also if what was kept is damaged or incomplete."""
        if self.with_series and not (self.folder / self.series_name(key)).is_file():
            return None
        try:
            kept = json.loads((self.folder / "finished" / f"{key}.json").read_bytes())
            return {name: float(kept[name]) for name in UNITS}
        except (OSError, ValueError, KeyError, TypeError):
            return None
