"""A finding's sentences, as a page or a terminal shows them."""

import re

from markupsafe import Markup, escape

from chiller_models.words import decimals, rounded
from chillertwin.reports.display import Display, capitalised

_QUOTED = r"""(?<!\w)'[^']*'(?!\w)|"[^"]*"|\[[^]]*\]"""
_NAME = r"(?<![\w./\\-])[a-z]+(?:_[a-z]+)+(?![\w/\\-]|\.\w| =)"
_NUMBER = r"[-+]?\d+(?:,\d{3})*(?:\.\d+)?"
_AMOUNTS = re.compile(
    rf"{_QUOTED}|(?<![\w.,-])(?P<numbers>{_NUMBER}(?:(?:, {_NUMBER})? (?:and|to) {_NUMBER})?) "
    r"(?P<unit>degC|K|kW|kWh|MWh|kg/s|m2|m3)(?![\w/])"
)


def first_sentences(text: str, count: int = 1) -> str:
    return " ".join(re.split(r"(?<=[\w%)]\.) (?=[A-Z])", text)[:count])


def with_units(text: str, display: Display) -> str:
    """US units follow the metric ones, so that a sentence stays true whatever is matched."""

    def amounts(match: re.Match[str]) -> str:
        if not (own := match["unit"]):
            return match[0]
        symbol = {"degC": "°C", "m2": "m²", "m3": "m³"}.get(own, own)
        unit = display.unit(own)

        def converted(number: re.Match[str]) -> str:
            value = unit(float(number[0].replace(",", "")))
            places = len(number[0].partition(".")[2])
            places = places if own in ("degC", "K") else min(places, decimals(value))
            return rounded(value, places, "+" if number[0][0] == "+" else "-")

        beside = f" [{re.sub(_NUMBER, converted, match['numbers'])} {unit.symbol}]"
        return f"{match['numbers']} {symbol}" + beside * display.is_us

    return _AMOUNTS.sub(amounts, text)


def as_markup(text: str, display: Display) -> Markup:
    """Escaped, with each variable by its label. Its name, which a file needs, is the tooltip.
    Quoted text and settings are left as they are."""
    text, parts, done = with_units(text, display), [], 0
    for match in re.finditer(f"{_QUOTED}|{_NAME}", text):
        if (known := display.variables.get(match[0])) and known.label:
            before = text[: match.start()]
            label = capitalised(known.label) if before[-2:] in ("", ". ") else known.label
            parts += [before[done:], Markup('<abbr title="{}">{}</abbr>').format(known.name, label)]
            done = match.end()
    return Markup().join([*parts, escape(text[done:])])
