"""Checks keys and amounts against a pydantic model, with messages that say how to mend them.

class Engine(Settings):
    power: Annotated[Power, Field(gt=0)]        # power = "3275 kW", held in W
    volume: Annotated[float, Unit("m3")] = 10.0
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from math import isfinite
from typing import Annotated, Any, ClassVar, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, GetCoreSchemaHandler, ValidationError
from pydantic_core import CoreSchema, ErrorDetails, core_schema

from chiller_models import InputError
from chiller_models.chiller_file import stated_version
from chiller_models.errors import suggestion
from chillertwin.units import convert, split_amount


class Settings(BaseModel):
    """The base of every table in a settings file. Validators may raise ``InputError``."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)
    FORMAT_VERSION: ClassVar[int] = 1
    """The newest ``format_version`` that a file with this model at its top may state."""


Model = TypeVar("Model", bound=Settings)


def amount(value: object, unit: str, *, difference: bool = False) -> float:
    """Text such as ``"3275 kW"`` in ``unit``. Only a pure number may come without its unit."""
    unit = "K" if difference and unit == "degC" else unit
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise InputError(f'Give a number and its unit, like "10 {unit}".')
    number, given = split_amount(value) if isinstance(value, str) else (float(value), "")
    if not isfinite(number):
        raise InputError("Give a finite number.")
    if not given and unit != "1":
        raise InputError(f'{number:g} has no unit. Write it in quotes, like "{number:g} {unit}".')
    return convert(number, given or "1", unit, difference=difference)


@dataclass(frozen=True)
class Unit:
    """Marks a float field that is written with any unit and held in this one."""

    unit: str
    difference: bool = False

    def __get_pydantic_core_schema__(self, kind: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.no_info_before_validator_function(
            lambda value: amount(value, self.unit, difference=self.difference), handler(kind)
        )


Temperature = Annotated[float, Unit("degC")]
TemperatureDifference = Annotated[float, Unit("K", difference=True)]
Power = Annotated[float, Unit("W")]
MassFlow = Annotated[float, Unit("kg/s")]
Mass = Annotated[float, Unit("kg")]
Duration = Annotated[float, Unit("s")]
Share = Annotated[float, Unit("1")]
"""0.3 or "30 %"."""


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and not get_args(annotation):
        if issubclass(annotation, BaseModel):
            yield annotation
    else:
        for argument in get_args(annotation):
            yield from _models_in(argument)


def _keys_at(model: type[BaseModel], place: tuple[int | str, ...]) -> list[str]:
    for key in place:
        if field := model.model_fields.get(str(key)):
            model = next(_models_in(field.annotation), model)
    return list(model.model_fields)


def _unknown_key(model: type[BaseModel], place: tuple[int | str, ...]) -> str:
    key = str(place[-1])
    if len(place) > 1 and key in model.model_fields:
        return "This key belongs at the top of the file, above the first [table]. Move it there."
    for table in model.model_fields:
        if table != place[0] and key in _keys_at(model, (table,)):
            return f"This key belongs under [{table}]. Move it there."
    return f"This key is not known. {suggestion(key, _keys_at(model, place[:-1]))}"


def _in_words(model: type[BaseModel], error: ErrorDetails) -> str:
    place = error["loc"]
    if error["type"] == "extra_forbidden":
        cause = _unknown_key(model, place)
    elif error["type"] == "missing":
        cause = "This key is missing. Add it."
    elif error["type"] == "value_error":
        cause = str(error["ctx"]["error"])
    elif error["type"] in ("model_type", "dict_type"):
        cause = f"It is {error['input']!r}, but must be a table of keys."
    else:
        cause = f"It is {error['input']!r}, but {error['msg'].removeprefix('Input ')}."
    keys = [
        f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in place if key != "[key]"
    ]
    return f"{''.join(keys).lstrip('.')}: {cause}" if keys else cause


def validated(contents: Mapping[str, Any], model: type[Model]) -> Model:
    """Checks the contents of a settings file, or options given as keywords."""
    contents = dict(contents)
    stated = contents.pop("format_version", model.FORMAT_VERSION)
    if not (version := stated_version(stated)):
        raise InputError(f"format_version is {stated!r}. Write {model.FORMAT_VERSION}.")
    if version > model.FORMAT_VERSION:
        raise InputError(
            f"It has format_version {version}, and this chillertwin reads up to "
            f"{model.FORMAT_VERSION}. Upgrade chillertwin."
        )
    try:
        return model.model_validate(contents)
    except ValidationError as failure:
        # A mistyped key also shows as a missing one, and the suggestion is the better message.
        first = min(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
        raise InputError(_in_words(model, first)) from failure
