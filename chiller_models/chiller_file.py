"""The text of ``chiller.json``."""

import json
from dataclasses import asdict, fields

from pydantic import TypeAdapter, ValidationError

from chiller_models.chiller import Chiller
from chiller_models.errors import InputError, suggestion

FORMAT_VERSION = 2
"""Version 2 only added keys and parameters, whose defaults are the migration from version 1."""


def to_json(chiller: Chiller) -> str:
    """The text of the chiller's ``chiller.json``."""
    document = {"format_version": FORMAT_VERSION, **asdict(chiller)}
    return json.dumps(document, indent=1, ensure_ascii=False, allow_nan=False) + "\n"


def from_json(text: str | bytes) -> Chiller:
    """The chiller in that text, checked."""
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"This is not valid JSON ({error}). Is it a chiller.json?") from error
    version = document.pop("format_version", None) if isinstance(document, dict) else None
    if not isinstance(version, int) or version < 1:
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
