"""The blocks that a report is made of, and the page that holds them. All text is escaped."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.metadata import version
from math import floor, isnan, log10
from numbers import Integral, Real
from pathlib import Path

import jinja2
import pandas as pd

from chiller_models.findings import Finding


@dataclass(frozen=True)
class Picture:
    source: str
    """A data URI."""
    caption: str


@dataclass(frozen=True)
class Table:
    frame: pd.DataFrame
    """Its index is not shown."""
    caption: str = ""
    folded: bool = False
    """Shown only once its caption is clicked."""


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[str | Picture | Table]


def number(value: object) -> str:
    """Three significant digits, without exponents where they can be avoided."""
    if isinstance(value, bool) or not isinstance(value, Real):
        return "" if value is None else str(value)
    if isinstance(value, Integral):
        return f"{int(value):,}"
    real = float(value)
    if isnan(real):
        return "–"  # noqa: RUF001
    if not 1e-4 <= abs(real) < 1e12:
        return f"{real:.3g}"
    return f"{real:,.{max(2 - floor(log10(abs(real))), 0)}f}"


def in_short(findings: Sequence[str], folder: Path) -> str:
    """What a command prints of its report."""
    lines = [textwrap.fill(text, 100, subsequent_indent="  ") for text in findings]
    return "\n".join([*lines, f"Open {folder / 'report.html'}"])


def render(
    title: str, subtitle: str, findings: Sequence[Finding], sections: Sequence[Section]
) -> str:
    loader = jinja2.PackageLoader("chillertwin.reports", ".")
    environment = jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    environment.filters["number"] = number
    environment.tests["picture"] = lambda block: isinstance(block, Picture)
    environment.tests["numeric"] = pd.api.types.is_numeric_dtype
    return environment.get_template("page.html").render(
        title=title,
        subtitle=subtitle,
        findings=findings,
        sections=sections,
        version=version("chillertwin"),
    )
