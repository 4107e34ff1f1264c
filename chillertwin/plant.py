"""Turns a data file, or a ``plant.toml``, into what calibration needs."""

import tomllib
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from calibration import Method, Periods
from chiller_models import CYCLES
from chiller_models.registry import steady_model
from chillertwin.files import PathLike, read_bytes
from chillertwin.reports.page import Section
from chillertwin.tables.reading import read_table
from chillertwin.tables.writing import units_of


@dataclass(frozen=True)
class Plant:
    name: str
    source: str
    """Where the data came from, in words. It says so if they are simulated."""
    periods: Periods
    """Their index is the period's number, from 1."""
    method: Method
    log: pd.DataFrame | None = None
    """A time-stamped record on one time axis, with the columns of ``periods``; else None."""
    dry_mass: float | None = None
    water_content: float | None = None
    notes: tuple[str, ...] = ()
    sections: tuple[Section, ...] = ()
    """What the report says about the data themselves."""


def load_plant(source: PathLike, cycle: str | None = None) -> Plant:
    """``cycle`` overrides the settings."""
    path, settings = Path(source), {}
    if path.suffix.lower() == ".toml":
        settings = tomllib.loads(read_bytes(path).decode())
        path = path.parent / settings["data"]
    states = {state.name: state.unit for name in CYCLES for state in steady_model(name).states}
    values = read_table(path, {**units_of(), **states})
    values.index = pd.RangeIndex(1, len(values) + 1, name="period")
    return Plant(
        settings.get("name", path.stem),
        settings.get("source", path.name),
        Periods(values),
        Method(cycle=cycle),
    )
