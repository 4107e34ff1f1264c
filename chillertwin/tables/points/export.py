"""The files of an export, with a column for each point of one machine."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from chiller_models import InputError
from chiller_models.findings import Finding
from chillertwin.files import naming
from chillertwin.tables.cells.sheet import Column, Sheet, read_sheet, with_unique_headers
from chillertwin.tables.options import Reading
from chillertwin.tables.points import machines
from chillertwin.tables.points.labels import Rows
from chillertwin.tables.points.long_tables import pivoted
from chillertwin.tables.points.machines import choose_one, find_label, identity, listed
from chillertwin.tables.points.qualifiers import qualified
from chillertwin.tables.points.unread import note_flags, note_labels
from chillertwin.tables.quality import Quality


@dataclass(frozen=True)
class Export:
    sheets: tuple[Sheet, ...]
    machines: tuple[str, ...]
    """All that the files name."""
    machine: str | None
    """The one that was asked for, as the files spell it."""
    foreign: tuple[Column, ...]
    """The columns of the others, which are not in ``sheets``."""


def _asked_for(columns: Sequence[Column], machine: str | None) -> Column | None:
    return next((c for c in columns if machine and find_label(machine, c.labels[1])), None)


def _points(path: Path, options: Reading, quality: Quality) -> tuple[Sheet, Sequence[str]]:
    """The file, and the machines that it has below one another. Only one's rows are kept."""
    sheet = machines.titled(read_sheet(path, options, quality))
    rows, labels = Rows(sheet, options), list[str]()
    if not len(sheet.lines):
        raise InputError("It has no row of data. Export the table again.")
    note_flags(rows, quality)
    long = pivoted(rows, quality)
    column = None if long else machines.stacked_by(rows)
    doubtful = [] if column else machines.possibly_stacked_by(rows, long)
    if column := column or _asked_for(doubtful, options.machine):
        labels = [text for text in column.labels[1] if text]
        if options.machine:
            sheet = machines.rows_of(sheet, column, find_label(options.machine, labels))
            long = long and pivoted(Rows(sheet, options), quality)
    else:
        note_labels(doubtful, quality)
    sheet = long or qualified(sheet, quality)
    return replace(sheet, columns=with_unique_headers(sheet.columns)), labels


def _of_machine(sheet: Sheet, owners: Mapping[Column, str], chosen: str | None) -> Sheet:
    columns = []
    for column in sheet.columns:
        if (owner := owners.get(column)) is None:
            columns.append(column)
        elif chosen is None:
            columns.append(replace(column, machine=owner))
        elif identity(owner) == identity(chosen):
            others = (*column.others, machines.without_label(column.name, owner))
            columns.append(replace(column, machine=owner, others=others))
    return replace(sheet, columns=tuple(columns))


def read_export(files: Sequence[Path], options: Reading, quality: Quality) -> Export:
    """Without ``options.machine``, machines side by side all stay, and stacked ones are refused."""
    sheets, stacked = [], list[str]()
    for path in files:
        with naming(path):
            sheet, labels = _points(path, options, quality)
        sheets += [sheet] * bool(len(sheet.lines))
        stacked += labels
    owners = machines.side_by_side(sheets)
    if len(files) > 1:
        by_file = machines.by_file_name(sheets, owners)
        owners = {**owners, **by_file}
        stacked += by_file.values()
    found = list({identity(label): label for label in (*owners.values(), *stacked)}.values())
    chosen = find_label(options.machine, found) if options.machine else None
    with naming(files[0] if len(files) == 1 else files[0].parent):
        if options.machine and not chosen:
            remedy = f"It has {listed(found)}." if found else "It names none: leave machine out."
            if not found:  # they may have a sheet each
                remedy = " ".join(
                    [remedy, *(n for n in quality.notes if n.kind == "guessed sheet")]
                )
            raise InputError(f"It has no machine '{options.machine}'. {remedy}")
        if not chosen and len(set(map(identity, stacked))) > 1:
            raise InputError(choose_one(found))
    if chosen and len(found) > 1:
        text = f"Of the machines {listed(found)}, only {chosen} was read."
        quality.note(Finding("machine", text))
    foreign = [
        replace(column, machine=owner)
        for column, owner in owners.items()
        if chosen and identity(owner) != identity(chosen)
    ]
    own = tuple(_of_machine(sheet, owners, chosen) for sheet in sheets)
    return Export(own, tuple(found), chosen, tuple(foreign))
