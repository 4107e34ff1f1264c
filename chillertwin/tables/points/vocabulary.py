"""What a column's names say about it, in the words and abbreviations that plants use."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

# Each pattern matches the start of a word. Of several meanings, the first that matches holds.
_CIRCUITS = {
    "chilled": r"chw|chl?d|chil+ed|chill\b|ch (?=in|out|w)|(?<=^[gmqv] )ch\b|"
    r"evap|eva?\b|verdampf|kalt|cold|fria|"
    r"enfriada|glacee|[el]chw|brine|cooling (capacity|load|power|output)|kaelte|kalte",
    "hot": r"h+w|hot|mthw|lthw|hthw|gen|des(orb|\b)|driv|heating|heat (source|medium|input)|heiz|"
    r"heiss|hei\b|warm|caliente|chaude?|austreib|[el]hw|jacket",
    "cooling": r"cd?w|cool|cnd|cond|kond|tower|ct\b|torre|absorber|ac\b|rej|recool|"
    r"(rue?ck)?kue?hl|refrigeracion|refroid|[el]cd?w",
}
_QUANTITIES = {
    "other": r"alarm|fault|valve|vlv|speed|freq|humid|rh\b|batt|volt|record|scan|delta|dt\b|diff|"
    r"wet ?bulb|dew|outdoor|outside|oat?\b|aussen|exterior|panel|ptemp|pump|fan|hours|total",
    "set": r"set ?p|set\b|sp\b|stpt|spt\b|soll|consign",
    "cop": r"cop\b",
    "ambient": r"amb|room|raum|sala",
    "enable": r"enabl|run|on ?off|status|betrieb|marcha|state\b",
    "electric": r"elec|el\b|elektr",
    "flow": r"flow|flw|fl?\b|ft\b|fi\b|gpm|vol|[vmg]\b|[vm] ?dot|mfr|durchfl|caudal|debit|portata",
    "temperature": r"temp|tmp|t\b|t[teic]\b|\w*temperatur|[el]wt\b|\w{1,3}w[sr]t\b|[el]\w{1,3}wt\b",
    "heat": r"q|load|capacity|heat|power|leistung|potencia|tons",
}
_ENDS = {
    "in": r"in\b|inlet|input|ent(er|\b|rada|ree)|ewt|e(ch|cd?|h)wt?\b|ein(tritt|\b)|ingresso",
    "out": r"out(let|put|\b)|leav|lvg|lwt|l(ch|cd?|h)wt?\b|exit|aus(tritt|\b)|salida|sortie|uscita",
}


@dataclass(frozen=True)
class Hints:
    """None wherever the names say nothing. Supply and return say nothing about the end: plants
    differ on whether they are seen from the chiller or from the network."""

    circuit: str | None
    quantity: str | None
    end: str | None


def _words(text: str) -> str:
    text = unicodedata.normalize("NFKD", text.replace("ß", "ss")).encode("ascii", "ignore").decode()
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text)
    text = " ".join(re.findall("[a-z]+", text.lower()))
    # Symbols that are run together, such as Tchwin or Qgen.
    return re.sub(r"\b([tvmgq])(chw|ch|hw|cw|gen|evap|ac)(in|out)?\b", r"\1 \2 \3", text)


def _meaning(patterns: Mapping[str, str], texts: Sequence[str]) -> str | None:
    for text in texts:
        for meaning, pattern in patterns.items():
            if re.search(rf"\b(?:{pattern})", text):
                return meaning
    return None


def hints(names: Sequence[str]) -> Hints:
    """``names`` are those of one column, the most telling first."""
    texts = [_words(name) for name in names]
    return Hints(*(_meaning(patterns, texts) for patterns in (_CIRCUITS, _QUANTITIES, _ENDS)))


def without_shared_start(names: Sequence[str]) -> list[str]:
    """A path that all points share, such as ``Cooling Plant/CH-1/``, tells none from another."""
    parts = [re.split(r"(?<=[./:\\])", name) for name in names]
    shared = 0
    while len(parts) > 2 and all(
        len(p) > shared + 1 and p[shared] == parts[0][shared] for p in parts
    ):
        shared += 1
    return ["".join(each[shared:]) for each in parts]
