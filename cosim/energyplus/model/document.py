"""Opens, searches and writes EnergyPlus models through idfkit. Names ignore case, as there."""

import json
import re
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path, PurePosixPath
from typing import Any, TypeAlias

import idfkit

from chiller_models import InputError
from chiller_models.errors import suggestion
from chiller_models.findings import Finding, Severity

Model: TypeAlias = Any
"""An idfkit document. Its own annotations want every object type spelled out as a literal."""
Item: TypeAlias = Any
"""One object of a model."""

ENCODING = "latin-1"  # maps every byte to itself, so text in any encoding survives
OLDEST_VERSION = (22, 1, 0)
_ANY_NUMBER = "Any Number for chillertwin"
_FILE_FIELDS = ("file_name", "fmu_file_name")


def format_of(path: Path) -> str:
    return "epjson" if path.suffix.casefold() == ".epjson" else "idf"


def _in_order(fields: dict[str, Any], layout: Mapping[str, Any]) -> dict[str, Any]:
    """JSON has no order, and a field's neighbours are what tell a type from a name."""
    places = {key: i for i, key in enumerate([*layout["fields"], *layout.get("extensibles", ())])}
    return {
        key: [_in_order(row, layout) for row in value] if isinstance(value, list) else value
        for key, value in sorted(fields.items(), key=lambda pair: places.get(pair[0], len(places)))
        if not key.startswith("idf_")
    }


def _load_epjson(path: Path) -> Model:
    unordered: Model = idfkit.load_epjson(str(path))
    ordered = {
        kind: {
            name: _in_order(fields, unordered.schema.get_object_schema(kind)["legacy_idd"])
            for name, fields in items.items()
        }
        for kind, items in json.loads(path.read_bytes()).items()
    }
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "model.epJSON")
        as_idf_text = json.dumps(ordered, ensure_ascii=False).encode().decode(ENCODING)
        copy.write_text(as_idf_text, "utf-8")
        return idfkit.load_epjson(str(copy))


def read_model(path: Path) -> Model:
    is_json = format_of(path) == "epjson"
    try:
        model: Model = (
            _load_epjson(path) if is_json else idfkit.load_idf(str(path), preserve_formatting=True)
        )
    except OSError as error:
        raise InputError(f"It cannot be read ({error.strerror}). Check the path.") from error
    except (idfkit.IdfKitError, ValueError, TypeError, AttributeError) as error:
        cause = " ".join(str(error).split())[:300].rstrip(".")
        raise InputError(
            f"It cannot be read as an {'epJSON' if is_json else 'IDF'} file: {cause}. Give a "
            "model that EnergyPlus runs, with any macros expanded."
        ) from error
    if model.version < OLDEST_VERSION:
        raise InputError(
            f"It is for EnergyPlus {idfkit.version_string(model.version)}. Bring it to "
            f"{idfkit.version_string(OLDEST_VERSION)} or later with IDFVersionUpdater."
        )
    return model


def readable(text: str) -> str:
    """A model's text as its writer saw it."""
    try:
        return text.encode(ENCODING).decode()
    except UnicodeError:
        return text


def severe_errors(log: str) -> list[str]:
    return [text.strip() for text in re.findall(r"\*\* +Severe +\*\* *(.*)", log)]


def last_error(log: str) -> str:
    """What ended a run, by its .err file. Earlier severe errors are ones that it survived."""
    before, *fatal = re.split(r"\*\* +Fatal +\*\* *(.*)", log)
    causes = severe_errors(before) or fatal[:1]
    return causes[-1].strip() if causes else ""


def model_bytes(model: Model, form: str = "idf") -> bytes:
    if form == "idf":
        return idfkit.write_idf(model).encode(ENCODING)
    content = json.loads(idfkit.write_epjson(model))
    return readable(json.dumps(content, indent=1, ensure_ascii=False)).encode()


def check_fits_idf(model: Model) -> None:
    for item in model.all_objects:
        if any(mark in str(value) for value in (item.name, *values(item)) for mark in ",;!"):
            raise InputError(
                f"The {item.obj_type} '{item.name}' has a comma, semicolon or exclamation mark, "
                "which an IDF file cannot hold. Rename it, or leave out --format."
            )


def same(one: object, other: object) -> bool:
    return str(one).casefold() == str(other).casefold()


def field(item: Item, name: str) -> Any:
    """The field's value; empty text if it is blank, or if this type has no such field."""
    value = item.data.get(name)
    return "" if value is None else value


def figure(item: Item, *names: str) -> float | None:
    """The first of these fields that holds a number, and not Autosize or a blank."""
    found = (field(item, name) for name in names)
    return next((float(value) for value in found if isinstance(value, int | float)), None)


def of_types(model: Model, *starts: str) -> list[Item]:
    """The objects whose type begins with any of these."""
    return [item for item in model.all_objects if item.obj_type.startswith(starts)]


def named(candidates: Iterable[Item], name: str, what: str) -> Item:
    by_name = {item.name: item for item in candidates}
    for known, item in by_name.items():
        # The model's text is read as Latin-1, whichever encoding it has.
        if same(known, name) or same(known, name.encode(errors="replace").decode(ENCODING)):
            return item
    hint = suggestion(name, by_name) if by_name else "It has none at all; add one."
    raise InputError(f"It has no {what} named '{name}'. {hint}")


def rows(item: Item) -> list[dict[str, Any]]:
    """Copies of the object's repeated groups of fields."""
    return [dict(row) for value in item.data.values() if isinstance(value, list) for row in value]


def set_rows(item: Item, new_rows: Iterable[Mapping[str, Any]]) -> None:
    key = next(key for key, value in item.data.items() if isinstance(value, list))
    group = getattr(item, key)
    group.clear()
    group.extend([dict(row) for row in new_rows])


def values(item: Item) -> Iterator[Any]:
    """All field values in order, those of repeated groups included."""
    yield from (value for value in item.data.values() if not isinstance(value, list))
    yield from (value for row in rows(item) for value in row.values())


def add_schedule(model: Model, kind: str, name: str, **fields: object) -> Item:
    """With limits that allow anything, since EnergyPlus warns of a schedule that has none."""
    if _ANY_NUMBER not in model["ScheduleTypeLimits"]:
        model.add("ScheduleTypeLimits", _ANY_NUMBER)
    return model.add(f"Schedule:{kind}", name, schedule_type_limits_name=_ANY_NUMBER, **fields)


def ask_for(model: Model, key: str, variable: str, frequency: str) -> None:
    wanted = {"key_value": key, "variable_name": variable, "reporting_frequency": frequency}
    if not any(
        all(same(field(output, name), value) for name, value in wanted.items())
        for output in model["Output:Variable"]
    ):
        model.add("Output:Variable", **wanted)


def companions(model: Model, folder: Path, notes: list[Finding]) -> dict[str, bytes]:
    """The files that the model names by relative paths, which must move along with it."""
    found = {}
    for item in of_types(model, "Schedule:File", "ExternalInterface:FunctionalMockupUnitImport"):
        for key in _FILE_FIELDS:
            text = str(field(item, key)).replace("\\", "/")
            path = PurePosixPath(text)
            if not text or path.is_absolute() or ":" in text:
                continue
            source = folder / text.encode(ENCODING).decode(errors="surrogateescape")
            try:
                content = source.read_bytes()
            except OSError:
                notes.append(
                    Finding(
                        "missing file",
                        f"The model names the file {text}, which is not beside it.",
                        severity=Severity.WARNING,
                    )
                )
                continue
            inside = PurePosixPath(*("up" if part == ".." else part for part in path.parts))
            if inside != path:
                setattr(item, key, str(inside))
            found[str(inside).encode(ENCODING).decode(errors="surrogateescape")] = content
    return found
