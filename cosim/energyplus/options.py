"""What a user can ask of a coupling."""

from collections.abc import Sequence
from dataclasses import dataclass

from chiller_models import InputError
from chiller_models.errors import check_choice

FLOW_MODES = ("constant", "modulated")
HEAT_SOURCES = ("district", "boiler")
FORMATS = ("idf", "epjson")
BAD_SEASON = "--season takes two months from 1 to 12, as in 5-9."


def check_option(what: str, value: str | None, known: Sequence[str]) -> None:
    if value is not None:
        check_choice(what, value, known)


@dataclass(frozen=True)
class Placement:
    """Where the chiller goes, how large it is, and what drives and cools it."""

    chillers: Sequence[str] = ()
    """Those to replace."""
    hot_loop: str | None = None
    cooling_loop: str | None = None
    add: bool = False
    beside: str | None = None
    autosize: bool = False
    flow: str | None = None
    heat_source: str | None = None
    hot_temperature: float | None = None
    season: tuple[int, int] | None = None
    """The first and last month of cooling."""

    def __post_init__(self) -> None:
        check_option("flow mode", self.flow, FLOW_MODES)
        check_option("heat source", self.heat_source, HEAT_SOURCES)
        if self.add and self.chillers:
            raise InputError("--add keeps the old chillers. Leave out --replace, or --add.")
        if self.beside and not self.add:
            raise InputError("--beside says where a further chiller goes. Give --add too.")
        if self.hot_loop and self.heat_source:
            raise InputError("--hot-loop and --heat-source both drive the chiller. Give only one.")
        if self.hot_temperature is not None and not 30 <= self.hot_temperature <= 200:
            raise InputError(
                f"--hot-temperature is {self.hot_temperature:g} degC. Give one from 30 to 200."
            )
        if self.season and not all(1 <= month <= 12 for month in self.season):
            raise InputError(BAD_SEASON)
