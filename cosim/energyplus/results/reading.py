"""Reads a run's system steps from the .eso, the .sql or the .csv file that EnergyPlus wrote."""

import re
import sqlite3
from collections.abc import Callable, Collection, Iterator
from contextlib import closing
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

import numpy as np
import pandas as pd

from chiller_models import InputError
from cosim.energyplus.manifest import MARK, PUMPING
from cosim.energyplus.model.document import ENCODING, last_error
from cosim.energyplus.routes.outputs import Output

_CLOCK = ["month", "day", "end"]
"""``end`` is in seconds of that day."""
_FINE = ("each call", "hvac system timestep", "timestep", "zone timestep")
"""What the three formats call the frequencies that serve, the finest first."""

Listing = dict[str, list[tuple[int, object]]]
"""By an output's label: the rank of each frequency that it comes in, and where it is found."""


def label(key: str, name: str) -> str:
    """As bytes, since EnergyPlus changes the case of ASCII alone."""
    return f"{key}:{name}".encode(ENCODING).upper().decode(ENCODING)


def _listing(entries: Iterator[tuple[str, str, str, object]]) -> Listing:
    found: Listing = {}
    for key, name, frequency, place in entries:
        if (frequency := frequency.strip().casefold()) in _FINE:
            found.setdefault(label(key, name), []).append((_FINE.index(frequency), place))
    return found


def _eso_listing(path: Path) -> Listing:
    with path.open(encoding=ENCODING) as file:
        lines = takewhile(lambda line: not line.startswith("End of Data Dictionary"), file)
        matches = (re.match(r"(\d+),1,([^,]*),(.*) \[.*\] !([A-Za-z ]+)", line) for line in lines)
        return _listing((m[2], m[3], m[4], m[1]) for m in matches if m)


def _eso_table(path: Path, labels: dict[object, str]) -> pd.DataFrame:
    rows: list[list[float]] = []
    columns = {place: i for i, place in enumerate(labels, len(_CLOCK))}
    with path.open(encoding=ENCODING) as file:
        for line in file:
            if line.startswith("End of Data Dictionary"):
                break
        for line in file:
            code, _, rest = line.partition(",")
            if code == "2":
                _, month, day, _, hour, _, minute = map(float, rest.split(",")[:7])
                rows.append([month, day, 3600 * (hour - 1) + 60 * minute, *[np.nan] * len(labels)])
            elif code in columns:
                rows[-1][columns[code]] = float(rest)
    return pd.DataFrame(rows, columns=[*_CLOCK, *labels.values()])


def _database(path: Path) -> sqlite3.Connection:
    connection = sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)
    connection.text_factory = lambda data: data.decode(ENCODING)
    return connection


def _sql_listing(path: Path) -> Listing:
    query = (
        "SELECT KeyValue, Name, ReportingFrequency, ReportDataDictionaryIndex "
        "FROM ReportDataDictionary WHERE NOT IsMeter"
    )
    with closing(_database(path)) as database:
        return _listing(iter(database.execute(query).fetchall()))


def _sql_table(path: Path, labels: dict[object, str]) -> pd.DataFrame:
    with closing(_database(path)) as database:
        clock = pd.read_sql(
            'SELECT TimeIndex, Month AS month, Day AS day, 3600 * Hour + 60 * Minute AS "end" '
            "FROM Time",
            database,
            index_col="TimeIndex",
        )
        values = pd.read_sql(
            "SELECT TimeIndex, ReportDataDictionaryIndex AS place, Value FROM ReportData "
            f"WHERE place IN ({', '.join('?' * len(labels))})",
            database,
            params=list(labels),
        )
    wide = values.drop_duplicates(["TimeIndex", "place"], keep="last").pivot(
        index="TimeIndex", columns="place", values="Value"
    )
    return clock.join(wide.reindex(columns=list(labels)).rename(columns=labels), how="inner")


def _csv_listing(path: Path) -> Listing:
    with path.open(encoding=ENCODING) as file:
        names = file.readline().split(",")
    matches = ((re.match(r"(.*):(.*) \[.*\]\((.*)\)", name), i) for i, name in enumerate(names))
    return _listing((m[1], m[2], m[3], i) for m, i in matches if m)


def _csv_table(path: Path, labels: dict[object, str]) -> pd.DataFrame:
    with path.open(encoding=ENCODING) as file:
        count = len(file.readline().split(","))
        table = pd.read_csv(file, names=range(count), usecols=[0, *labels], skipinitialspace=True)
    stamps = table.pop(0).astype(str).str.extract(r"(\d+)/(\d+) +(\d+):(\d+):(\d+)").astype(float)
    clock = {"month": stamps[0], "day": stamps[1], "end": stamps[[2, 3, 4]] @ [3600, 60, 1]}
    return pd.DataFrame(clock).join(table.astype(float).rename(columns=labels)).dropna(subset="end")


_FORMATS: dict[str, tuple[Callable[[Path], Listing], Callable[..., pd.DataFrame]]] = {
    ".eso": (_eso_listing, _eso_table),
    ".csv": (_csv_listing, _csv_table),
    ".sql": (_sql_listing, _sql_table),
}
_UNREADABLE = (OSError, ValueError, LookupError, sqlite3.Error, pd.errors.DatabaseError)


@dataclass(frozen=True)
class Run:
    path: Path
    steps: pd.DataFrame
    """A row for each system step: its month, day, ``end`` and ``seconds``, and the outputs."""
    design_days: bool
    """Whether it had nothing else. Otherwise they are left out."""
    log: str | None

    def has(self, output: Output) -> bool:
        return label(*output) in self.steps

    def __getitem__(self, output: Output) -> pd.Series:
        if not self.has(output):
            raise InputError(
                f"{self.path} lacks the output '{output[1]}' of '{output[0]}'. Keep the "
                "Output:Variable objects that 'chillertwin couple' adds, and run again."
            )
        return self.steps[label(*output)]

    @property
    def pumps(self) -> pd.DataFrame:
        """W, by name."""
        ending = label("", PUMPING)
        found = [name for name in self.steps if name.endswith(ending)]
        return self.steps[found].rename(columns=lambda name: name.removesuffix(ending))


def _steps(table: pd.DataFrame, mark: str) -> tuple[pd.DataFrame, bool]:
    """Zone and system steps have rows of their own, and a zone step's comes last."""
    zoned = [mark, *(name for name in table if name.startswith("ENVIRONMENT:"))]
    table[zoned] = table[zoned].bfill()
    table = table.dropna(how="all", subset=table.columns.difference([*_CLOCK, *zoned]))
    date = table["month"] * 100 + table["day"]
    day = ((table["end"].diff() < 0) | (date.diff() != 0)).cumsum()
    dates = date.groupby(day).first()
    table = table[day.map(dates != dates.shift(-1))]  # a warm-up day is one that is run again
    table = table.assign(seconds=table["end"].groupby(day).diff().fillna(table["end"]))
    weather = table[mark] > 0
    return (table[weather] if weather.any() else table).reset_index(drop=True), not weather.any()


def _candidates(folder: Path) -> Iterator[tuple[Path, Listing]]:
    """The newest run's first, in the folder and in those directly below it."""
    files = [
        p
        for pattern in ("*", "*/*")
        for p in folder.glob(pattern)
        if p.suffix.casefold() in _FORMATS and p.is_file()
    ]

    def order(path: Path) -> tuple[float, int]:
        together = (p for p in files if p.with_suffix("") == path.with_suffix(""))
        return -max(p.stat().st_mtime for p in together), list(_FORMATS).index(
            path.suffix.casefold()
        )

    for path in sorted(files, key=order):
        try:
            yield path, _FORMATS[path.suffix.casefold()][0](path)
        except _UNREADABLE:
            continue


def find_run(folder: Path, mark: str, outputs: Collection[Output]) -> Run | None:
    """The run of the model that has this mark."""
    marked = label(mark, "Schedule Value")
    for path, listing in _candidates(folder):
        if marked not in listing:
            continue
        wanted = {marked, *(label(*output) for output in outputs)}
        wanted |= {name for name in listing if name.endswith(label("", PUMPING))}
        labels = {
            min(listing[name], key=lambda each: each[0])[1]: name
            for name in sorted(wanted)
            if name in listing
        }
        errors = path.with_suffix(".err")
        log = errors.read_text(ENCODING) if errors.is_file() else None
        cause = failure(log) if log else ""
        ended = f"EnergyPlus did not finish: {cause} See {errors}." if cause else ""
        try:
            table = _FORMATS[path.suffix.casefold()][1](path, labels)
        except _UNREADABLE as error:
            raise InputError(ended or f"{path} is damaged. Run the model again.") from error
        steps, design_days = _steps(table, marked) if len(table) else (table, False)
        if steps.empty or steps.drop(columns=marked).iloc[:-1].isna().any(axis=None):
            raise InputError(
                ended
                or f"{path} has {'no' if steps.empty else 'gaps in its'} time steps. Keep the "
                "outputs that 'chillertwin couple' adds as they are, and run again."
            )
        return Run(path, steps.dropna(), design_days, log)
    return None


def why_none(folder: Path) -> str:
    """For a folder in which ``find_run`` found nothing."""
    for log in sorted([*folder.glob("*.err"), *folder.glob("*/*.err")]):
        text = log.read_text(ENCODING)
        if text.startswith("Program Version") and (cause := failure(text)):
            return f"EnergyPlus did not finish: {cause} See {log}."
    for path, listing in _candidates(folder):
        if any(name.startswith(MARK.upper()) for name in listing):
            return f"{path} is the result of another model or coupling. Run this one."
    return "It has no .eso, .sql or .csv file of that model. Run EnergyPlus there first."


def failure(log: str) -> str:
    """Why the run ended early, or nothing."""
    if "EnergyPlus Completed Successfully" in log:
        return ""
    cause = last_error(log)
    return f"{cause.rstrip('.')}." if cause else "It was stopped, or is still running."
