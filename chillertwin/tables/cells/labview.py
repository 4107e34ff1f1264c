"""LabVIEW's measurement files, which may give the time only in the header of each segment."""

import re
from collections.abc import Mapping

import pandas as pd

from chiller_models import InputError
from chiller_models.findings import Finding
from chillertwin.tables.quality import Quality

Header = Mapping[str, list[str]]
_SAVE_TIME = "Save the file with one time column."


def is_labview(text: bytes) -> bool:
    return text[:200].lstrip(b'"\n ').startswith(b"LabVIEW Measurement")


def _number(header: Header, name: str) -> float:
    try:
        values = {float(cell.replace(",", ".")) for cell in header.get(name, ())}
    except ValueError:
        values = set()
    if len(values) != 1:
        raise InputError(
            f"Its time column is empty, and its header has no {name} that all channels share. "
            f"{_SAVE_TIME}"
        )
    return values.pop()


def _started(header: Header) -> pd.Timestamp:
    stamp = " ".join(header.get(name, [""])[0] for name in ("Date", "Time"))
    return pd.to_datetime(stamp.replace(",", ".")[:26], errors="coerce")


def _start(header: Header, first: Header) -> float:
    """A later segment says when it begins by its X0, or else by its date and time."""
    if header is first or _number(header, "X0") != _number(first, "X0"):
        return _number(header, "X0")
    later = _started(header) - _started(first)
    if not later > pd.Timedelta(0):
        raise InputError(f"Its segments do not say when each of them begins. {_SAVE_TIME}")
    return _number(first, "X0") + later.total_seconds()


def as_one_table(text: bytes, quality: Quality) -> bytes:
    """With the time filled in, and the headers of later segments as remarks."""
    lines = text.decode().split("\n")
    names = next((line for line in lines if line.startswith("X_Value")), "")
    if not names:
        return text
    separator = names[7:8] or "\t"
    mark = "," if re.search(rb"Decimal_Separator\t,", text[:2000]) else "."
    headers: list[dict[str, list[str]]] = []
    is_header, count, start, step = True, 0, 0.0, 0.0
    for index, line in enumerate(lines):
        label, _, rest = line.partition(separator)
        if label == "Channels" or not headers:
            headers.append({})
            is_header, count = True, 0
        if is_header:
            headers[-1][label] = [cell for cell in rest.split(separator) if cell.strip()] or [""]
            is_header = label != "X_Value"
            lines[index] = line if len(headers) <= 2 else "#"
        elif not label and rest.strip(f"{separator} "):
            if not count:
                first = headers[min(len(headers) - 1, 1)]
                start, step = _start(headers[-1], first), _number(headers[-1], "Delta_X")
            lines[index] = f"{start + count * step:.6f}".replace(".", mark) + line
            count += 1
    if step:
        found = f"The time column is empty. The header's Delta_X puts rows {step:g} s apart."
        quality.note(Finding("guessed time", found, "Check that they were logged so."))
    return "\n".join(lines).encode()
