"""Writes a proposal as commented TOML. Whatever comes from a user's file stays text."""

import json
from collections.abc import Mapping
from typing import Any

import jinja2

_READING_EXAMPLES = {
    "day_first": True,
    "decimal": ",",
    "time_zone": "Europe/Madrid",
    "encoding": "cp1252",
    "sheet": "Data",
    "missing": [9999],
    "change_of_value": True,
    "counters": True,
}


def _toml(value: object) -> str:
    """JSON's strings, numbers, booleans and lists are TOML's too, but for the delete character."""
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{key} = {_toml(each)}" for key, each in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _remark(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def settings_text(**contents: Any) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("chillertwin.proposal", "."),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {"toml": _toml, "remark": _remark}
    template = environment.get_template("plant.toml.jinja")
    return template.render(reading_examples=_READING_EXAMPLES, **contents)
