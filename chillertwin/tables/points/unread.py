"""Reports the columns that may say something about the rows, and that were not acted on."""

import re
from collections.abc import Iterable

from chiller_models.findings import Finding
from chillertwin.tables.cells.sheet import Column
from chillertwin.tables.points.labels import Rows
from chillertwin.tables.points.machines import listed
from chillertwin.tables.points.qualifiers import disowned, is_status
from chillertwin.tables.points.vocabulary import words
from chillertwin.tables.quality import Quality

_FLAG = re.compile(r"(data |is |value )?(quality|valid|validity|good|qc|flags?)( code| flags?)?")


def note_flags(rows: Rows, quality: Quality) -> None:
    """Loggers disagree on whether 0 is good or bad."""
    for column in rows.columns:
        if not _FLAG.fullmatch(words(column.name)) or not 1 < len(column.labels[1]) < 20:
            continue
        if not (is_status(column) and disowned(column.cells).any()):
            codes = listed(text or "blank" for text in column.labels[1])
            text = f"The codes in '{column.header}' ({codes}) were all taken for good readings."
            remedy = "If one marks a bad reading, name the column Status and write Bad for it."
            quality.note(Finding("guessed status", text, remedy))


def note_labels(columns: Iterable[Column], quality: Quality) -> None:
    for column in columns:
        labels = listed(filter(None, column.labels[1]))
        text = f"All rows were read as one machine's, though '{column.header}' has {labels}."
        quality.note(Finding("guessed machine", text, "If they are machines, choose one."))
