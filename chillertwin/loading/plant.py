"""Turns a data file, or a ``plant.toml``, into what calibration needs."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from calibration import Method, Periods, Segmentation, segment
from calibration.logs import glitches, remarks
from calibration.logs.segmentation import looks_like_log, periods_of
from calibration.measurements.completion import FROM_RATING, as_printed, completed
from calibration.measurements.periods import heat_and_flows
from calibration.measurements.plausibility import check_plausible
from chiller_models import InputError
from chiller_models.drives.registry import FUEL
from chiller_models.findings import Finding, Severity
from chiller_models.variables import CIRCUITS, COOLING
from chiller_models.words import first_few
from chillertwin.files import FileError, PathLike, naming
from chillertwin.loading.dates import Day, as_date, between
from chillertwin.loading.drive import drive_of, on_pressure, with_higher_heating_value
from chillertwin.settings.plant_toml import PlantSettings, measurable
from chillertwin.settings.toml_file import load_settings
from chillertwin.tables.quality import Quality
from chillertwin.tables.reading import NoKnownColumn, Record, read_record
from chillertwin.units import mistakable_units


@dataclass(frozen=True)
class Plant:
    name: str
    source: str
    """Where the data came from, in words. It says so if they are simulated."""
    periods: Periods
    """Their index is the period's number, from 1. With no rows it still has sensors and fluids."""
    method: Method
    log: pd.DataFrame | None = None
    """A time-stamped record on one time axis, with the columns of ``periods``; else None."""
    dry_mass: float | None = None
    water_content: float | None = None
    notes: tuple[Finding, ...] = ()
    quality: Quality = field(default_factory=Quality)
    headers: Sequence[str] = ()
    """Of all columns in the files."""
    segmentation: Segmentation | None = None
    """Which rows of ``log`` are off, unsteady or in which period."""
    unsettled: Finding | None = None
    """Given where the log is sound, but has too few steady periods."""

    @property
    def is_data_sheet(self) -> bool:
        return self.periods.values.columns.empty


def _pointer_to_init(path: Path) -> str:
    return (
        f"To say which column is which, run: chillertwin init {path.name} -o plant.toml; then "
        "look over plant.toml, and give it in place of the data file."
        if path.suffix.lower() != ".toml"
        else "Name the columns under [columns], or give fixed values under [constants]."
    )


def _record(path: Path, settings: PlantSettings) -> Record:
    paths, points = [path.parent / name for name in settings.data], settings.rows == "steady points"
    machine = settings.machine or settings.reading.machine
    options = settings.reading.model_copy(update={"machine": machine})
    try:
        record = read_record(paths, measurable(), settings.columns, options, points=points)
    except NoKnownColumn as error:
        raise InputError(f"{error} {_pointer_to_init(path)}") from error
    if record.values.empty:
        raise InputError("There is no row of data. Export the table again.")
    if settings.since or settings.until:
        values, note = between(record.values, settings.since, settings.until)
        record.quality.note(note)
        return replace(record, values=values)
    return record


def _accounted(cleaned: glitches.Cleaned, quality: Quality) -> pd.DataFrame:
    quality.skipped += cleaned.blanked
    for finding in cleaned.findings:
        quality.note(finding)
    return cleaned.table


def _table(record: Record, settings: PlantSettings, drive: str) -> pd.DataFrame:
    """The columns that have readings, and the constants."""
    cleaned, quality = glitches.without_impossible(record.values, drive), record.quality
    table = _accounted(cleaned, quality)
    for name in table.columns.drop("time", errors="ignore"):
        if table[name].isna().all():
            quality.note(Finding("dead sensor", f"{name} has no valid reading, and was left out."))
            table = table.drop(columns=name)
    for name, value in settings.constants.items():
        twins = next(
            (
                [c.mass_flow, c.volume_flow]
                for c in CIRCUITS
                if name in (c.mass_flow, c.volume_flow)
            ),
            [name],
        )
        if clash := [twin for twin in twins if twin in table]:
            raise InputError(f"constants.{name}: the data have {clash[0]} already. Remove one.")
        table = table.assign(**{name: value})
    return table


def _is_log(table: pd.DataFrame, settings: PlantSettings, notes: list[Finding]) -> bool:
    if settings.rows == "log" and ("time" not in table or len(table) < 2):
        raise InputError(
            'rows is "log", which needs a time column and several rows. Name it under [columns].'
        )
    if settings.rows != "auto":
        return settings.rows == "log"
    is_log = looks_like_log(table)
    if "time" in table and not is_log:
        notes.append(
            Finding(
                "steady points",
                "The rows are few or far apart, so each was taken as a steady point.",
                'To search them for steady periods, set rows = "log" in a settings file.',
            )
        )
    return is_log


def _can_do_without_cooling_outlet(
    table: pd.DataFrame, watched: Sequence[str], off: np.ndarray
) -> bool:
    """The fit does not need it, so it may not cost most of the log."""
    has_rest = COOLING.inlet in watched and {COOLING.mass_flow, COOLING.volume_flow} & set(watched)
    if not has_rest or COOLING.outlet not in watched or off.all():
        return False
    return bool(table[COOLING.outlet][~off].isna().mean() > 0.7)


def _on_steam_units(settings: PlantSettings) -> list[Finding]:
    values = {"constants": settings.constants, "nominal": dict(settings.nominal or {})}
    return [
        finding
        for table, unit in settings.steam_units.items()
        for finding in on_pressure(values[table]["p_steam"], unit, f"under [{table}]")
    ]


def _method(
    settings: PlantSettings, cycle: str | None, drive: str, is_sheet: bool
) -> tuple[Method, list[Finding]]:
    notes = _on_steam_units(settings)
    method, assumed = settings.method(cycle, drive, fills_in=is_sheet)
    if assumed:
        units = {name: measurable()[name].removeprefix("1") for name in assumed}
        listed = ", ".join(f"{k} = {v:.6g} {units[k]}".strip() for k, v in assumed.items())
        text = f"The sheet leaves these out, so typical values were taken: {listed}."
        remedy = "Add the maker's figures under [nominal]."
        notes.append(Finding("typical values", text, remedy, Severity.WARNING, assumed, [*assumed]))
    return method, notes


def _data_sheet(path: Path, settings: PlantSettings, cycle: str | None) -> Plant:
    drive = drive_of(settings, ())
    method, notes = _method(settings, cycle, drive, is_sheet=True)
    return Plant(
        settings.name or path.stem,
        settings.source or f"The data sheet in {path.name}",
        Periods(pd.DataFrame(), fluids=settings.fluids.of(method.cycle, drive), drive=drive),
        method,
        dry_mass=settings.dry_mass,
        water_content=settings.water_content,
        notes=tuple(notes),
    )


def _load(path: Path, settings: PlantSettings, cycle: str | None) -> Plant:
    record = _record(path, settings)
    drive = drive_of(settings, [*record.values.dropna(axis=1, how="all"), *settings.constants])
    # Measurements are not weighed against a rating that is partly guessed.
    is_measured = bool({"time", COOLING.outlet, COOLING.heat} & set(record.values))
    has_rating = bool(settings.nominal and settings.nominal.is_rating)
    method, notes = _method(settings, cycle, drive, is_sheet=has_rating and not is_measured)
    fluids = settings.fluids.of(method.cycle, drive)
    quality, table = record.quality, _table(record, settings, drive)
    units = {name: quality.units.get(name, measurable()[name]) for name in table.columns}
    if "p_steam" in quality.units and "p_steam" in table:
        notes += on_pressure(table["p_steam"].quantile(0.95), units["p_steam"], "in the data")
    if drive == FUEL.name:
        table = with_higher_heating_value(table, settings)
    is_log = _is_log(table, settings, notes)
    try:
        table, assumed = completed(table, fluids, method.nominal, is_log, drive)
    except InputError as error:
        dead = [name for name in record.values if name not in table]
        cause = (
            f"There is no valid reading of {', '.join(dead)}." if dead else _pointer_to_init(path)
        )
        unread = [note for note in quality.notes if note.kind == "unused column"]
        raise InputError(" ".join([str(error), *unread, cause])) from error
    raw = heat_and_flows(table, fluids, drive)
    check_plausible(raw, units, mistakable_units, method.nominal, drive)

    sensors = settings.sensors_of(table.columns, drive)
    periods, found = (
        Periods(table.bfill().iloc[:1], None, sensors, fluids, settings.matched_pairs, drive),
        None,
    )
    if is_log:
        watched = periods.external_sensors
        measured = [name for name in watched if name in quality.read]
        bands = quality.rounding | quality.held
        cleaned, off = glitches.without_glitches(table, measured, raw, bands)
        table = _accounted(cleaned, quality)
        del raw
        if _can_do_without_cooling_outlet(table, watched, off):
            text = f"{COOLING.outlet} is stuck or missing most of the time, and was left out."
            quality.note(Finding("dead sensor", text, suspects=[COOLING.outlet]))
            table = table.drop(columns=[COOLING.outlet, COOLING.heat], errors="ignore")
            periods = replace(periods, values=table.bfill().iloc[:1])
            watched = periods.external_sensors
            measured = [name for name in measured if name in watched]
        found = segment(table, watched, off, settings.detector.detector(), bands, drive)
        periods = periods_of(found, periods, measured, quality.held)
        notes.append(remarks.on_steady_time(found))
    else:
        periods = replace(
            periods, values=table.set_axis(pd.RangeIndex(1, len(table) + 1, name="period"))
        )
        is_filled = any(note.kind == FROM_RATING for note in assumed)
        if is_filled and not periods.has_energy_balance and "time" not in table:
            periods, method = as_printed(periods), replace(method, from_maker=True)
    log = table if is_log else None
    files = first_few([file.name for file in record.files], 3)
    return Plant(
        settings.name or (path if len(record.files) > 1 else record.files[0]).stem,
        settings.source or files,
        periods,
        method,
        log,
        settings.dry_mass,
        settings.water_content,
        (*notes, *assumed, *quality.findings()),
        quality,
        record.headers,
        found,
        remarks.on_unsettled(table, found) if found else None,
    )


def read_plant(
    source: PathLike, cycle: str | None = None, since: Day = None, until: Day = None
) -> Plant:
    """Reads a data file or ``plant.toml``. The other arguments override its own."""
    path = Path(source)
    days = {"since": as_date("since", since), "until": as_date("until", until)}
    with naming(path):
        if path.suffix.lower() == ".toml":
            settings = load_settings(path, PlantSettings)
        else:
            settings = PlantSettings(data=(path.name or ".",))
        settings = settings.model_copy(update={name: day for name, day in days.items() if day})
        return (_load if settings.data else _data_sheet)(path, settings, cycle)


def settled_plant(
    source: PathLike, cycle: str | None = None, since: Day = None, until: Day = None
) -> Plant:
    """As ``read_plant``, but a log must have steady periods."""
    plant = read_plant(source, cycle, since, until)
    if plant.is_data_sheet:
        raise FileError(f"{Path(source)}: It has a data sheet, and no measurements. Add data.")
    if plant.unsettled:
        raise FileError(f"{Path(source)}: {plant.unsettled}")
    return plant
