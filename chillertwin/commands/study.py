"""``chillertwin study``."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path

import numpy as np
import pandas as pd
from tqdm import tqdm

from chiller_models import InputError, Verdict
from chiller_models.findings import Finding
from chiller_models.findings.verdict import gravest_first
from chillertwin.commands.outcome import summary_json
from chillertwin.files import FileError, PathLike, check_folder, naming, write_file, write_files
from chillertwin.loading.scenarios import Store, StudyFile, series_csv
from chillertwin.progress import stages
from chillertwin.reports import study as report
from chillertwin.reports import study_advice, study_findings
from chillertwin.reports.display import Display
from chillertwin.reports.terminal import in_short
from chillertwin.tables.writing import to_csv
from cosim.trigeneration.accounts import MONEY
from cosim.trigeneration.finance import cash_flow
from cosim.trigeneration.scenario import UNITS
from cosim.trigeneration.sensitivity import present_values
from cosim.trigeneration.sweep import Task, sweep

_PARTIAL = "scenarios.partial.csv"
_SAME_SHARE = 1e-4  # of the heating and cooling loads


@dataclass(frozen=True)
class Studied:
    """Printing it gives the summary that the command shows."""

    folder: Path
    scenarios: pd.DataFrame
    """As ``scenarios.csv``, with plain names as columns."""
    series: pd.DataFrame
    """Of the best scenario."""
    failed: int
    resumed: int
    """How many scenarios an earlier run had finished."""
    findings: tuple[Finding, ...]

    def __str__(self) -> str:
        return in_short(self.findings, self.folder)


class _Sweep:
    """Hands out the scenarios that are still to run, and collects a row for each of the grid."""

    def __init__(self, file: StudyFile, store: Store, fresh: bool) -> None:
        self._file, self._store, self._fresh = file, store, fresh
        self._grid: list[tuple[dict[str, object], str]] = []
        self._rows: dict[str, dict[str, object]] = {}
        self.notes: dict[Finding, None] = {}
        self.resumed = 0

    def _finish(self, key: str, results: dict[str, float]) -> None:
        series = self._store.series_name(key) if self._store.with_series else ""
        self._rows[key] = {**results, "series": series, "error": ""}

    def _tasks(self, bar: tqdm) -> Iterator[Task]:
        for chosen, settings in self._file:
            try:
                scenario, notes = self._file.scenario(settings)
                key = scenario.key()
                self.notes |= dict.fromkeys(notes)
            except InputError as error:
                key = f"unreadable {len(self._grid)}"
                self._rows[key] = {"error": str(error).removeprefix(f"{self._file.path}: ")}
            self._grid.append((chosen, key))
            if key in self._rows:
                bar.update()
            elif not self._fresh and (results := self._store.finished(key)):
                self._finish(key, results)
                self.resumed += 1
                bar.update()
            else:
                self._rows[key] = {}
                yield key, scenario

    def run(self, workers: int | None, scheduler: str | None) -> None:
        with tqdm(total=self._file.size, unit=" scenarios", leave=False, disable=None) as bar:
            tasks = self._tasks(bar)
            first = list(islice(tasks, 2))
            if not first or (len(first) == 1 and not scheduler):  # not worth starting workers
                workers, scheduler = 1, None
            outcomes = sweep(chain(first, tasks), workers, scheduler, self._store.with_series)
            with closing(outcomes):
                for outcome in outcomes:
                    if outcome.error:
                        self._rows[outcome.key] = {"error": outcome.error}
                    else:
                        self._store.keep(outcome)
                        self._finish(outcome.key, outcome.results)
                    bar.update()

    def swept(self) -> list[str]:
        return list(dict.fromkeys(name for chosen, _ in self._grid for name in chosen))

    def table(self) -> pd.DataFrame:
        """Of the scenarios that have ended, in the grid's order."""
        rows = [
            {"scenario": number, **chosen, **self._rows[key]}
            for number, (chosen, key) in enumerate(self._grid, 1)
            if self._rows.get(key)
        ]
        columns = ["scenario", "rank", *self.swept(), *UNITS, "series", "error", "loads_met"]
        table = pd.DataFrame(rows, columns=columns).astype(dict.fromkeys(UNITS, float))
        ran = table.dropna(subset="unmet_share")
        return table.assign(
            rank=_ranks(ran, self._file.run.rank_by),
            loads_met=(ran["unmet_share"] == 0).astype("boolean"),
        )


def _ranks(table: pd.DataFrame, measure: str) -> pd.Series:
    """Load comes before cost. Only scenarios that leave as much unmet are ranked by ``measure``."""
    unmet = np.ceil(table["unmet_share"] / _SAME_SHARE)
    order = table.assign(unmet=unmet).sort_values(
        ["unmet", measure, "scenario"], ascending=[True, measure == "payback", True]
    )
    return pd.Series(range(1, len(order) + 1), order.index, "Int64")


def _finances(file: StudyFile, table: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The cash flows of the scenarios that ran, and their present values."""
    flows, values = {}, {}
    for (_, settings), row in zip(file, table.to_dict("records"), strict=True):
        if pd.notna(row["rank"]):
            flows[row["scenario"]] = cash_flow(row, terms := settings.economics())
            values[row["scenario"]] = present_values(flows[row["scenario"]], terms)
    return pd.concat(flows, names=["scenario"]).reset_index(level=0), pd.DataFrame(values).T


def _cautions(file: StudyFile) -> tuple[Finding, ...]:
    """Of all chillers, since a ranking is only as sound as its losers. Files tell them apart."""
    return gravest_first(
        caution.replace_fields(text=f"{name}: {caution.text}")
        for name, chiller in file.chillers.items()
        for caution in chiller.cautions
    )


def study(
    settings: PathLike,
    output: PathLike,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    fresh: bool = False,
    units: str = "si",
) -> Studied:
    """Runs each scenario of ``study.toml``, and writes ``scenarios.csv``, ``cash_flows.csv``, the
    time series, ``summary.json`` and ``report.html`` to ``output``.

    Scenarios that are finished there are not run again, unless ``fresh``. ``workers`` and the
    address of a Dask ``scheduler`` override the file's.
    """
    check_folder(output)
    display = Display.named(units)
    if workers is not None and workers < 1:
        raise InputError(f"workers is {workers}. Give 1 or more.")
    folder, file = Path(output), StudyFile(Path(settings))
    in_files = {name: unit.replace(MONEY, file.currency) for name, unit in UNITS.items()}
    running = _Sweep(file, Store(folder, file.run.series), fresh)
    try:
        with naming(settings):
            running.run(
                workers or file.run.workers, scheduler or (None if workers else file.run.scheduler)
            )
    except (KeyboardInterrupt, InputError):
        if len(so_far := running.table()):
            write_file(folder / _PARTIAL, to_csv(so_far, in_files))
        raise
    table = running.table()
    if table["rank"].isna().all():
        raise FileError(f"{settings}: {table['error'].iloc[0]}")

    with stages("Writing the report"):
        _, chosen = next(islice(file, int(table["rank"].idxmin()), None))
        best, _ = file.scenario(chosen)
        series = best.run().series
        weather = file.site.weather(file.path.parent / chosen.weather)
        flows, values = _finances(file, table)
        subject = study_findings.Subject(
            table,
            running.swept(),
            chosen,
            best,
            series,
            weather.place,
            list(running.notes),
            values,
            display,
        )
        cautions, found = _cautions(file), study_findings.findings(subject)
        findings = [*cautions, study_advice.in_one_line(subject, cautions), *found]
        title = f"Study: {file.name or file.path.stem}"
        page = report.page(title, subject, findings)
    verdicts = [chiller.verdict for chiller in file.chillers.values() if chiller.verdict]
    summary = {
        "verdict": max(verdicts, key=list(Verdict).index, default=None),
        "findings": [finding.as_dict() for finding in findings],
        "best": subject.ranked.head(1).to_dict("records")[0],
    }
    files: dict[str, bytes | str] = {
        "summary.json": summary_json(summary),
        "scenarios.csv": to_csv(table, in_files),
        "cash_flows.csv": to_csv(flows, dict.fromkeys(flows.columns[2:], file.currency)),
        "best.csv": series_csv(series),
        "report.html": page,
    }
    write_files(folder, files)
    (folder / _PARTIAL).unlink(missing_ok=True)
    failed = int(table["rank"].isna().sum())
    return Studied(folder, table, series, failed, running.resumed, tuple(findings))
