"""A finding's sentences, as a page or a terminal shows them."""

import re

from markupsafe import Markup, escape

from chiller_models.findings import Finding
from chiller_models.words import decimals, rounded
from chillertwin.reports.display import Display, capitalised

_QUOTED = r"""(?<!\w)'[^']*'(?!\w)|"[^"]*"|\[[^]]*\]"""
_NAME = r"(?<![\w./\\-])[a-z]+(?:_[a-z]+)+(?![\w/\\-]|\.\w| =)"
_NUMBER = r"[-+]?\d+(?:,\d{3})*(?:\.\d+)?"
_AMOUNTS = re.compile(
    rf"{_QUOTED}|(?<![\w.,-])(?P<numbers>{_NUMBER}(?:(?:, {_NUMBER})? (?:and|to) {_NUMBER})?) "
    r"(?P<unit>degC|K|kW|kWh|MWh|kg/s|m2|m3)(?![\w/])"
)
_KINDS = re.compile(
    r"(?P<cooling>capacity|nameplate|cooling|deliver|gives|made)|(?P<power>power|electric|pumps)"
    r"|(?P<heat>heat|fuel|primary)",
    re.IGNORECASE,
)


def first_sentences(text: str, count: int = 1) -> str:
    return " ".join(re.split(r"(?<=[\w%)\]']\.)(?<!\b[A-Z][a-z]\.) (?=[A-Z'])", text)[:count])


def _kind_of(amount: re.Match[str]) -> str:
    """Going by the nearest word that tells."""
    words = _KINDS.finditer(amount.string)
    nearest = min(words, key=lambda word: abs(word.end() - amount.start()), default=None)
    return nearest.lastgroup or "" if nearest else ""


def with_units(text: str, display: Display) -> str:
    """US units follow the metric ones, so that a sentence stays true whatever is matched."""

    def amounts(match: re.Match[str]) -> str:
        if not (own := match["unit"]):
            return match[0]
        symbol = {"degC": "°C", "m2": "m²", "m3": "m³"}.get(own, own)
        unit = display.unit(own, _kind_of(match))

        def converted(number: re.Match[str]) -> str:
            value = unit(float(number[0].replace(",", "")))
            places = len(number[0].partition(".")[2])
            places = places if own in ("degC", "K") else min(places, decimals(value))
            return rounded(value, places, "+" if number[0][0] == "+" else "-")

        beside = f" [{re.sub(_NUMBER, converted, match['numbers'])} {unit.symbol}]"
        return f"{match['numbers']} {symbol}" + beside * (
            unit.symbol != symbol and "= " not in match.string[: match.start()][-2:]
        )

    return _AMOUNTS.sub(amounts, text)


def _labelled(text: str, display: Display, form: str) -> Markup:
    text, parts, done = with_units(text, display), [], 0
    for match in re.finditer(f"{_QUOTED}|{_NAME}", text):
        if (known := display.variables.get(match[0])) and known.label:
            before = text[: match.start()]
            label = capitalised(known.label) if before[-2:] in ("", ". ") else known.label
            parts += [before[done:], Markup(form).format(name=known.name, label=label)]
            done = match.end()
    return Markup().join([*parts, escape(text[done:])])


def as_markup(text: str, display: Display) -> Markup:
    """Escaped, with each variable by its label. A remedy keeps its name too, which may have to be
    typed. Quoted text and settings are left as they are."""
    text, remedy = (text.text, text.remedy) if isinstance(text, Finding) else (text, "")
    parts = (
        _labelled(text, display, '<abbr title="{name}">{label}</abbr>'),
        _labelled(remedy, display, "{label} (<code>{name}</code>)"),
    )
    return Markup(" ").join(filter(None, parts))
