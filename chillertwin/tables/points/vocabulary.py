"""What a point's names say about it, in the words and abbreviations that plants use.

It has the terms of Project Haystack, Brick and ASHRAE Guideline 36 (entering, leaving, supply,
return, sp, cmd, CHWST), their usual contractions, and the symbols of test benches.
"""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

# Each pattern matches the start of a word. Of several meanings, the first that matches holds.
_CIRCUITS = {
    "chilled": r"chw|chl?d\b|chil+ed|chill\b|chi? (?=in\b|out\b|w)|(?<=^[tgmqv] )chi?\b|chlw|"
    r"evap|evp|eva?\b|verdampf|kalt|cold|fria|frio|enfriada|gelada|helada|glacee|refrigerata|"
    r"brine|sole\b|gkw|koud|(cooling|clg|refrigerat\w+) (cap|load|power|output|energy|ton|rate)|"
    r"kaelte|kalte|frigorif|tonnage|(?<=^[tmqv] )(e|0)\b",
    "hot": r"h+w\b|hot|[mlh][tp]hw|gen\b|generat|generad|des(orb|\b)|driv|hea w|"
    r"heating|htg\b|heat (source|med|input|in\b)|heiz|heiss|hei\b|warm(?!e)|caliente|quente|"
    r"calda|chaude?|austreib|antrieb|jacket|capacity (control )?v|(?<=^[tmqv] )(g|h)\b",
    "cooling": r"c[dno]?wl?\b|cd\b|cool|clg\b|cnd|cond|con\b|kond|tower|twr|ct\b|tour\b|torre|"
    r"absorbe[ru]|abs (?=in|out|ent|lvg|leav)|(?<=^[tmqv] )abs?\b|ac\b|rej|recool|heat sink|"
    r"(rue?ck)?kue?hl|refrigeracion|enfriamiento|refroid|raffredd|koel",
}
_QUANTITIES = {
    "other": r"alarm|alm\b|fault|speed|spd\b|freq|humid|rh\b|batt|volt|amps?\b|record|scan|delta|"
    r"dt\b|dp\b|diff|press|druck|wet ?bul|wb\b|dew|outdoor|outside|oat?\b|aussen|exterior|panel|"
    r"ptemp|pump|pmp\b|fan|hours|run ?time|starts|approach|appr\b|satur|sat\b|refrigerant|refrig\b|"
    r"solution|soln?\b|libr|crystal|concentr|purge|limit|lim\b|design|rated|nominal|offset|"
    r"comp(ressor|r)?\b|motor|winding|bearing|brg\b|discharge (?!w)|suction|ground|rfgt|"
    r"reset|dead ?band|bypass|air\b|oil\b|switch|level|std\b|stdev|sigma|uncert|error",
    "set": r"set ?p|set\b|sp\b|stp|spt\b|soll|consign|target|ref\b|reference|desired|"
    r"control point|ctrl (pnt|pt)\b",
    "valve": r"valv|vlv|val\b|ventil\b|vanne",
    "cop": r"cop\b",
    "ambient": r"amb|room|raum|sala",
    "enable": r"enabl|ena?\b|run|on ?off|status|sts\b|betrieb|marcha|state\b|start stop|ss\b",
    "electric": r"elec|el\b|elektr",
    "flow": r"flow (?!temp|t\b)|flow$|flowr|flw|flo\b|fl?\b|fi?t\b|fi\b|gpm|vol|[vm]\b|^g\b|mfr|"
    r"\w*durchfl|\w*strom\b|massen|caudal|debi[et]|portata|vazao",
    "temperature": r"te?mp|tem\b|t\b|t[teic]\b|\w*temperatu|theta",
    "heat": r"q\b|load|cap\b|capacity|heat|waerme|warme|tons?\b|tonnage|duty|plr\b|btu|thermal",
    "power": r"power|pwr|\w*leistung|potenci|potenza|puissance|energ",
}
_ENDS = {
    "in": r"in\b|inl\b|inlet|input|ent(er|\b|g\b|rada|ree)|ein(tritt|gang|\b)|\w+eintritt|"
    r"ingresso|i$",
    "out": r"out(let|put|l?\b)|leav|lvg|lv\b|lea\b|exit|aus(tritt|gang|\b)|\w+austritt|salida|"
    r"saida|sortie|uscita|uit\b|o$",
}
_SIDES = {
    "supply": r"sup\b|supp|sply|s\b|flow temp|vl\b|\w*vorlauf|impulsi|ida\b|depart|mandata|aanvoer",
    "return": r"ret?\b|return|rtn|r\b|rl\b|\w*rue?cklauf|retorno|retour|ritorno",
}
_STATISTICS = {"extreme": r"min\b|max\b|minimum|maximum|peak", "mean": r"avg|average|mean"}
_ELSEWHERE = (
    r"(ahu|fcu|vav|rtu|doas|crah|boiler|blr|hx|hex|tank|storage|buffer|tes|coil|zone|bldg|building|"
    r"sec|secondary|schw|solar|collector|engine|chp|dhw|domestic|district|campus)"
)
_FILLERS = (
    r"(water|wtr|wat|w|wasser|agua|eau|acqua|fluid|liquid|sensor|value|present|pv|actual|ist|rate|"
    r"mass|dot|of|de|the|primary|pri|header|hdr|common|cmd|command|position|pos|active|trend|log)"
)
# Contractions that are run together, in the order in which they are taken apart.
_WATERS = "chw|cdw|cnw|hhw|cw|hw"
_PARTS = f"{_WATERS}|evap|eva|cond|gen|abs|hot|cool|chill|cold|ch|ac"
_CONTRACTIONS = (
    (r"\bset ?point|\bsetp(?:n?t)?\b", "set"),
    (r"\b(\w*(?:t|temp|w[sr]?))(?:spt?|set|stpt)\b", r"\1 set"),
    (r"\bt(?=amb|room)", "t "),
    (rf"\b([tvmgq])(?:dot)?({_PARTS})(in|out|i|o|s|r)?\b", r"\1 \2 \3"),
    (r"\b(?!min\b)([tvmq])(?:dot)?(in|out|e|g|h|rej)\b|\b([vmq])dot\b", r"\1\3 \2"),
    (rf"\b([el])({_WATERS}|w)(t?)\b", r"<\1> \2 \3"),
    (rf"\b[pt]?({_WATERS})(s|r|in|out)?(t|temp|f|flow|fl)?\b", r"\1 \2 \3"),
    (rf"\bs({_WATERS})(s|r)?(t|f)?\b", r"secondary \1 \2 \3"),
    (rf"\b({_WATERS})([el])w?t\b", r"\1 <\2> t"),
    (r"\b([sr])w?t\b", r"\1 t"),
    (r"\b([sr])w(cd)?\b", r"\1 \2"),
    (r"\btw?([eg])([io])\b", r"t \1 \2"),
    (r"\bq([acek])\b", r"q \1"),
    (r"\btw?c([io])\b", r"t cond \1"),
    ("<e>", "entering"),
    ("<l>", "leaving"),
)
_CHINESE = {
    "冷冻水|冷凍水|冷水|蒸发器": "chilled", "冷却水|冷卻水|冷凝器": "condenser",
    "热水|熱水|温水|热源水?|发生器": "hot", "进口|入口|进水|進水": "in", "出口|出水": "out",
    "供水": "supply", "回水": "return", "温度|溫度": "temp", "流量": "flow", "设定|設定": "set",
    "压力|壓力": "pressure",
}  # fmt: skip


@dataclass(frozen=True)
class Hints:
    """None wherever the names say nothing."""

    circuit: str | None
    quantity: str | None
    end: str | None
    side: str | None
    """Supply or return. That is no end: plants see it from the chiller or from the network."""
    statistic: str | None
    elsewhere: bool
    """It names other equipment, such as an air handler."""


@lru_cache(maxsize=20_000)
def words(text: str) -> str:
    """In small letters, with contractions such as CHWST or Qgen taken apart."""
    for pattern, word in _CHINESE.items() if not text.isascii() else ():
        text = re.sub(pattern, f" {word} ", text)
    text = unicodedata.normalize("NFKD", text.replace("ß", "ss").replace("\u0394", "delta "))
    text = re.sub("[\u0300-\u036f]", "", text)
    text = re.sub(
        r"Ch(?=W(?![a-z]))", "CH", re.sub(r"(?<![A-Za-z])([TQ])(?=[A-Z][a-z])", r"\1 ", text)
    )
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text)
    text = " ".join(re.findall("[a-z]+", text.lower()))
    for pattern, replacement in _CONTRACTIONS:
        text = re.sub(pattern, replacement, text)
    return " ".join(text.split())


def _meaning(patterns: Mapping[str, str], texts: Sequence[str]) -> str | None:
    for text in texts:
        for meaning, pattern in patterns.items():
            if re.search(rf"\b(?:{pattern})", text):
                return meaning
    return None


def hints(names: Sequence[str]) -> Hints:
    """``names`` are those of one column, the most telling first."""
    texts = [words(name) for name in names]
    circuit, quantity, end, side, statistic = (
        _meaning(each, texts) for each in (_CIRCUITS, _QUANTITIES, _ENDS, _SIDES, _STATISTICS)
    )
    elsewhere = bool(texts and re.search(rf"\b{_ELSEWHERE}\b", texts[0]))
    return Hints(circuit, quantity, end, side, statistic, elsewhere)


@lru_cache(maxsize=20_000)
def is_known(word: str) -> bool:
    """Whether it says what is measured, and so cannot be the name of a machine."""
    if re.fullmatch(_FILLERS, words(word)):
        return True
    return any(vars(hints([word])).values())


def without_shared_start(names: Sequence[str]) -> list[str]:
    """A path that all points share, such as ``Cooling Plant/CH-1/``, tells none from another."""
    parts = [re.split(r"(?<=[./:\\])", name) for name in names]
    shared = 0
    while len(parts) > 2 and all(
        len(p) > shared + 1 and p[shared] == parts[0][shared] for p in parts
    ):
        shared += 1
    return ["".join(each[shared:]) for each in parts]
