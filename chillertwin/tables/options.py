"""What the settings can tell the reader, where a file does not show it."""

from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo, available_timezones

from pydantic import BeforeValidator, Field, field_validator, model_validator

from chiller_models import InputError
from chillertwin.schema import Settings


def setting(*lines: str) -> str:
    """The remedy for an ambiguous file, as the end of a sentence."""
    return f"set {' or '.join(lines)} under [reading] in the settings file (simulate: --reading)"


def as_label(value: Any) -> Any:
    """A machine may go by a bare number."""
    return str(value) if type(value) is int else value


class Reading(Settings):
    """The ``[reading]`` table. Whatever is left out is found from the file."""

    encoding: str | None = None
    separator: Annotated[str, Field(pattern=r"^[\t !#-/:-@|~]$")] | None = None
    decimal: Literal[".", ","] | None = None
    sheet: str | None = None
    header_row: Annotated[int, Field(ge=1)] | None = None
    day_first: bool | None = None
    time_format: str | None = None
    time_zone: str | None = None
    year: Annotated[int, Field(ge=1900, le=2200)] | None = None
    missing: tuple[float, ...] = ()
    """Further numbers that stand for no reading."""
    machine: Annotated[str | None, BeforeValidator(as_label)] = None
    """Which of several chillers to read."""
    change_of_value: bool | None = None
    """A reading holds until the next."""
    counters: bool | None = None
    """Energies and volumes are running totals, and not amounts for each interval."""

    @field_validator("time_zone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        try:
            return name and ZoneInfo(name).key
        except (KeyError, ValueError, OSError) as error:
            city = name.rpartition("/")[2].lower() if name else ""
            alike = (zone for zone in sorted(available_timezones()) if city in zone.lower())
            raise InputError(
                f"The time zone '{name}' is not known. "
                f"Write it like '{next(alike, 'Europe/Madrid')}'."
            ) from error


class Choice(Settings):
    """Where a variable is found. A plain text stands for ``column``."""

    column: str | None = None
    """None: the variable's own name."""
    unit: str | None = None
    """It overrides the file's."""
    file: str | None = None
    """Needed only where several files use the same header for different things."""
    counter: bool | None = None
    """It overrides ``counters`` under ``[reading]``."""

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, value: Any) -> Any:
        return {"column": value} if isinstance(value, str) else value
