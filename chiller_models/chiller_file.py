"""The text of ``chiller.json``."""

import json
import re
from dataclasses import asdict, fields

from pydantic import TypeAdapter, ValidationError

from chiller_models.chiller import Chiller
from chiller_models.errors import InputError, suggestion

FORMAT_VERSION = 2
"""Version 2 only added keys and parameters, whose defaults are the migration from version 1."""
LARGEST_FILE = 10_000_000  # bytes; a calibrated chiller has some ten thousand


def stated_version(value: object) -> int | None:
    """A whole number from 1, also where another program has saved it as 1.0. Else None."""
    match = re.fullmatch(r"([1-9]\d{0,8})(\.0+)?", str(value))
    return int(match[1]) if match else None


def to_json(chiller: Chiller) -> str:
    """The text of the chiller's ``chiller.json``."""
    document = {"format_version": FORMAT_VERSION, **asdict(chiller)}
    return json.dumps(document, indent=1, ensure_ascii=False, allow_nan=False) + "\n"


def from_json(text: str | bytes) -> Chiller:
    """The chiller in that text, checked."""
    if len(text) > LARGEST_FILE:
        raise InputError(
            f"It is over the limit of {LARGEST_FILE / 1e6:g} MB. Is it a chiller.json?"
        )
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"This is not valid JSON ({error}). Is it a chiller.json?") from error
    version = isinstance(document, dict) and stated_version(document.pop("format_version", None))
    if not version:
        raise InputError("It has no format_version. Give a chiller.json that chillertwin wrote.")
    if version > FORMAT_VERSION:
        raise InputError(
            f"It has format version {version}, and this chillertwin reads up to "
            f"{FORMAT_VERSION}. Upgrade chillertwin to open it."
        )
    known = [field.name for field in fields(Chiller)]
    for key in document:
        if key not in known:
            raise InputError(f"The key '{key}' is not known. {suggestion(key, known)}")
    try:
        return TypeAdapter(Chiller).validate_python(document)
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"]))
        cause = first["msg"].removeprefix("Value error, ")
        cause += "" if cause.endswith((".", "?")) else "."
        raise InputError(f"At {place}: {cause}" if place else cause) from error
