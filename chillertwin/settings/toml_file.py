"""Opens a settings file."""

import tomllib
from pathlib import Path
from typing import Any

from chiller_models import InputError
from chillertwin.files import PathLike, naming, read_bytes
from chillertwin.schema import Model, validated
from chillertwin.tables.cells.decoding import to_utf8

LARGEST_SETTINGS = 10_000_000  # bytes


def read_toml(path: PathLike) -> dict[str, Any]:
    """The file's contents, unchecked."""
    with naming(path):
        if Path(path).is_file() and Path(path).stat().st_size > LARGEST_SETTINGS:
            raise InputError("It is too large for a settings file. Check the path.")
        text = to_utf8(read_bytes(path))[0].decode().replace("\r\n", "\n").replace("\r", "\n")
        try:
            return tomllib.loads(text)
        except tomllib.TOMLDecodeError as error:
            raise InputError(
                f"It is not valid TOML: {error}. Put text, and numbers with units, in straight "
                "quotes; write paths with / and numbers with a decimal point."
            ) from error


def load_settings(path: PathLike, model: type[Model]) -> Model:
    """The file as a ``model``. Any fault raises ``InputError`` with the file and the key."""
    with naming(path):
        return validated(read_toml(path), model)
