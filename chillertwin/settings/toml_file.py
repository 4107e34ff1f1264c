"""Opens a settings file."""

import logging
import re
import tomllib
from contextlib import suppress
from pathlib import Path
from typing import Any

from chiller_models import InputError
from chillertwin.files import MEGABYTE, PathLike, naming, read_bytes, read_start
from chillertwin.schema import Model, validated
from chillertwin.tables.cells.decoding import code_pages, to_utf8
from chillertwin.tables.cells.sources import data_files

LARGEST_SETTINGS = MEGABYTE
_LOG = logging.getLogger("chillertwin")
_QUOTED = re.compile(r"""["']([^"'\n]{1,200})["']""")
_MOST_TEXTS = 60  # that are looked for among the files


def _confirmed(text: str, folder: Path) -> int:
    """How many of the quoted texts that are not ASCII name a file, or a column in one."""
    quoted = list(dict.fromkeys(_QUOTED.findall(re.sub(r"(?m)^\s*#.*", "", text))))[:_MOST_TEXTS]
    found = []
    for name in quoted:
        with suppress(InputError, OSError, ValueError):
            start = read_start(data_files([folder / name])[0], 65536)
            found += [name, to_utf8(start.rpartition(b"\n")[0])[0].decode()]
    return sum(any(name in each for each in found) for name in quoted if not name.isascii())


def _text(path: Path) -> str:
    data = read_bytes(path, LARGEST_SETTINGS)
    text, guessed = to_utf8(data)
    if not guessed:
        return text.decode()
    readings = {}
    for encoding in code_pages(data):
        with suppress(UnicodeError):
            readings[encoding] = data.decode(encoding)
    readings = {guessed: text.decode()} | readings
    encoding = max(readings, key=lambda each: _confirmed(readings[each], path.parent))
    _LOG.warning("%s: it is not UTF-8, and was read as %s. Save it as UTF-8.", path, encoding)
    return readings[encoding]


def read_toml(path: PathLike) -> dict[str, Any]:
    """The file's contents, unchecked."""
    with naming(path):
        text = _text(Path(path)).replace("\r\n", "\n").replace("\r", "\n")
        try:
            return tomllib.loads(text)
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(
                f"It is not valid TOML: {error}. Put text, and numbers with units, in straight "
                "quotes; write paths with / and numbers with a decimal point."
            ) from error


def load_settings(path: PathLike, model: type[Model]) -> Model:
    """The file as a ``model``. Any fault raises ``InputError`` with the file and the key."""
    with naming(path):
        return validated(read_toml(path), model)
