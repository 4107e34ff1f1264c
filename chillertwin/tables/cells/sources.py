"""Opens text files and workbooks as UTF-8 text, within the size limits."""

import codecs
import csv
import io
import re
import zipfile
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from pathlib import Path

from chiller_models import InputError
from chiller_models.errors import suggestion
from chiller_models.findings import Finding
from chillertwin.files import MEGABYTE, FileError, PathLike, read_bytes, read_start
from chillertwin.tables.cells.decoding import to_utf8, wide_encoding
from chillertwin.tables.options import Reading, setting
from chillertwin.tables.quality import Quality

MOST_BYTES = 1_000_000_000
"""Of all files together, and of a workbook once unpacked."""
MOST_FILES = 2000
MOST_COLUMNS = 5000
_LONGEST_LINE = 2 * MEGABYTE
_SUFFIXES = {
    ".csv",
    ".tsv",
    ".txt",
    ".dat",
    ".lvm",
    ".out",
    ".prt",
    ".xlsx",
    ".xlsm",
    ".xls",
    ".ods",
}
_OTHER_FILES = {
    rb"\A%PDF": "a PDF document",
    rb"\A(\x1f\x8b|7z\xbc|Rar!)": "an archive, which must be unpacked",
    rb"\A(PAR1|SQLite format|\x89HDF)": "a database or a binary data file",
    rb"(?i)\A\s*<(\?xml|!doctype|html|table)": "XML or a web page",
    rb'\A\s*(\[\s*)?\{\s*"': "JSON",
    rb"\ALOCATION,.*\s+DESIGN CONDITIONS,": "an EPW weather file",
    rb"(?im)^\s*Version,\s*\d+\.\d[\d.]*;": "an EnergyPlus building",
    rb"(?m)^format_version = \d": "a settings file",
}
_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def _refuse_size(size: int, what: str) -> None:
    if size > MOST_BYTES:
        raise InputError(
            f"{what} {size / 1e6:,.0f} MB, and the limit is {MOST_BYTES / 1e6:,.0f} MB. "
            "Export fewer columns, a shorter time, or one row a minute."
        )


def _refuse_width(count: int) -> None:
    if count > MOST_COLUMNS:
        raise InputError(
            f"It has {count:,} columns or more, and the limit is {MOST_COLUMNS:,}. Export only the "
            "chiller's points, with time running down the rows."
        )


def _check_start(start: bytes) -> None:
    """Refuses from its first lines what would take long to refuse later."""
    start = start.decode(wide, "replace").encode() if (wide := wide_encoding(start)) else start
    start = start.rstrip(b"\0\x1a")
    text = start[:4096]
    for pattern, kind in _OTHER_FILES.items():
        if re.search(pattern, text.removeprefix(codecs.BOM_UTF8)):
            raise InputError(f"It seems to be {kind}. Give a table, as CSV, TSV or xlsx.")
    if len(re.findall(rb"[\0-\x08\x0e-\x19]", text)) > max(len(text) / 50, 2):
        raise InputError("It is not text. Give a CSV, TSV or xlsx file.")
    for line in start.splitlines():
        if len(line) > MOST_COLUMNS:
            cuts = max(line.count(separator) for separator in (b",", b";", b"\t", b"|"))
            _refuse_width(cuts + 1 if cuts else len(line.split()))
        if len(line) >= _LONGEST_LINE:
            raise InputError(f"It has a line of over {_LONGEST_LINE // MEGABYTE} MB. Give a table.")


def _matches(path: Path) -> list[Path]:
    if path.is_dir():
        found = (file for file in path.iterdir() if file.suffix.lower() in _SUFFIXES)
    elif not path.exists() and set(str(path)) & set("*?"):
        found = Path(path.anchor).glob(str(path.relative_to(path.anchor)))
    else:
        return [path]
    files = sorted(file for file in found if file.is_file() and file.name[0] not in ".~")
    if not files:
        raise FileError(f"{path}: no CSV, TSV or xlsx file is there. Check the path.")
    return files


def data_files(paths: Iterable[PathLike]) -> list[Path]:
    """The files that these files, folders and patterns name. Too much is refused unread."""
    files = list(dict.fromkeys(file for path in paths for file in _matches(Path(path))))
    if not 0 < len(files) <= MOST_FILES:
        raise InputError(f"There are {len(files)} data files. Give from 1 to {MOST_FILES}.")
    size = sum(file.stat().st_size for file in files if file.is_file())
    _refuse_size(size, f"{files[0].name} has" if len(files) == 1 else "The data files have")
    return files


def _cell_text(cell: object) -> str:
    if isinstance(cell, float):
        # The exponent tells a stored 1.708 from a typed one, whose point may group thousands.
        text = repr(cell).removesuffix(".0")
        return f"{text}e0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(cell, datetime):  # held as a fraction of a day, so a hair off the second
        return (cell + timedelta(microseconds=500)).isoformat(" ", "milliseconds")
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return " ".join(str(cell).split())


def _choose_sheet(sizes: dict[str, int], wanted: str | None, quality: Quality) -> str:
    if wanted is not None:
        by_key = {name.strip().casefold(): name for name in sizes}
        if wanted.strip().casefold() not in by_key:
            raise InputError(f"It has no sheet '{wanted}'. {suggestion(wanted, sizes)}")
        return by_key[wanted.strip().casefold()]
    largest = max(sizes, key=sizes.__getitem__)
    if others := [name for name, size in sizes.items() if size and name != largest]:
        quality.note(
            Finding(
                "guessed sheet",
                f"The largest sheet, '{largest}', was read, and not "
                f"{', '.join(map(repr, others))}. For another, {setting('sheet')}.",
            )
        )
    return largest


def _workbook_rows(data: bytes, sheet: str | None, quality: Quality) -> Sequence[Sequence[object]]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if zipfile.is_zipfile(io.BytesIO(data)):
            parts = zipfile.ZipFile(io.BytesIO(data)).infolist()
            _refuse_size(sum(part.file_size for part in parts), "Unpacked, it has")
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = {name: book.get_sheet_by_name(name) for name in book.sheet_names}
        sizes = {name: each.height * each.width for name, each in sheets.items()}
        chosen = sheets[_choose_sheet(sizes, sheet, quality)]
        _refuse_width(chosen.width)
        return chosen.to_python(skip_empty_area=False)
    except (CalamineError, zipfile.BadZipFile) as error:
        raise InputError(
            f"It cannot be opened as a workbook ({error}). Unpack it if it is an archive, or "
            "save it again as xlsx or CSV."
        ) from error


def open_text(path: Path, options: Reading, quality: Quality) -> bytes:
    """The file as UTF-8 with ``\\n`` line ends. A workbook's sheet comes with tabs."""
    if path.is_file() and not (start := read_start(path, 2 * _LONGEST_LINE)).startswith(
        _WORKBOOK_STARTS
    ):
        _check_start(start)
    data = read_bytes(path, MOST_BYTES)
    if data.startswith(_WORKBOOK_STARTS):
        buffer = io.StringIO()
        rows = _workbook_rows(data, options.sheet, quality)
        writer = csv.writer(buffer, delimiter="\t", lineterminator="\n")
        writer.writerows(map(_cell_text, row) for row in rows)
        return buffer.getvalue().encode()
    text, guessed = to_utf8(data, options.encoding)
    text = text.rstrip(b"\0\x1a") if text.endswith((b"\0", b"\x1a")) else text
    if guessed:
        quality.note(
            Finding(
                "guessed encoding",
                f"The text is not valid UTF-8 throughout, and was read as {guessed}.",
            )
        )
    if b"\r" in text:
        text = text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return text
