"""The blocks that a report is made of, and the page that holds them. All text is escaped."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from math import isnan
from numbers import Integral, Real
from typing import Any, NamedTuple

import jinja2
import pandas as pd

from chiller_models.findings import Finding, Severity
from chiller_models.findings.verdict import is_headline
from chiller_models.words import decimals, rounded
from chillertwin.reports.display import Display
from chillertwin.reports.prose import as_markup


class PlotArea(NamedTuple):
    """Where a picture's first axes lie, for drawing over them."""

    box: tuple[float, float, float, float]
    """Left, bottom, width and height, as shares of the picture."""
    x: tuple[float, float]
    y: tuple[float, float]


@dataclass(frozen=True)
class Picture:
    sources: Sequence[str]
    """A data URI for each panel. They stand side by side, or on a phone one below the other."""
    caption: str
    across: int
    area: PlotArea

    @property
    def source(self) -> str:
        """Programs read this from the sections of ``load_plant``."""
        return self.sources[0]


@dataclass(frozen=True)
class Table:
    frame: pd.DataFrame
    """Its index is not shown."""
    caption: str = ""
    folded: bool = False
    """Shown only once its caption is clicked."""


@dataclass(frozen=True)
class Live:
    """A chiller that runs in the page."""

    model: Mapping[str, Any]
    """All that ``live.js`` and ``live.html`` need, as JSON can hold it."""
    diagram: Picture | None


Block = str | Picture | Table | Live


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]
    folded: bool = False
    """Those that are folded stand at the end."""


@dataclass(frozen=True)
class Answer:
    """To one of the questions with which a report opens."""

    question: str
    headline: str
    lines: Sequence[str]
    severity: Severity | None = None


def number(value: object) -> str:
    """Counts are whole, and other numbers have three significant digits."""
    if isinstance(value, bool) or not isinstance(value, Real):
        return value if isinstance(value, str) else "" if value is None else str(value)
    if isinstance(value, Integral):
        return f"{int(value):,}"
    return "–" if isnan(real := float(value)) else rounded(real)  # noqa: RUF001


def to_places(values: Any, places: int) -> list[str | float]:
    """A column in which more decimals would only show noise."""
    return [each if isnan(each) else rounded(each, places) for each in values]


def two_digits(uncertainty: float) -> str | float:
    if isnan(uncertainty):
        return uncertainty
    return rounded(uncertainty, min(decimals(uncertainty, 2), 6))


def _is_figure(cell: object) -> bool:
    if isinstance(cell, str):
        return bool(re.fullmatch(r"-?[\d,.]+", cell))
    return isinstance(cell, Real) and not isinstance(cell, bool)


def render(
    title: str,
    subtitle: str,
    findings: Sequence[Finding],
    sections: Sequence[Section],
    display: Display,
    answers: Sequence[Answer] = (),
    conclusion: Answer | None = None,
) -> str:
    """Without ``answers`` the page opens with the findings."""
    loader = jinja2.PackageLoader("chillertwin.reports", "templates")
    environment = jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    environment.filters |= {"number": number, "prose": lambda text: as_markup(text, display)}
    environment.tests |= {
        "picture": lambda block: isinstance(block, Picture),
        "live": lambda block: isinstance(block, Live),
        "headline": is_headline,
        "figure": _is_figure,
        "figures": lambda column: any(map(_is_figure, column.head(20))),
    }
    return environment.get_template("page.html").render(
        title=title,
        subtitle=subtitle,
        findings=findings,
        sections=sections,
        answers=answers,
        conclusion=conclusion,
        version=version("chillertwin"),
    )
