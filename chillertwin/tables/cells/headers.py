"""Splits a header into name and unit, and says when two names are the same."""

import re
import unicodedata

from chillertwin.units import quantity_of

_FREQUENCY = re.compile(r"(?<=\])\s*\((hourly|timestep|each call|daily|detailed)\)\s*$", re.I)
_FULL_WIDTH = str.maketrans("\uff08\uff09\uff3b\uff3d\u3010\u3011\uff0c\uff0f", "()[][],/")
# After these, a letter such as C or F tells one from another, and is no unit.
_LETTERED = re.compile(r"(?i)(?<![a-z])(chiller|machine|unit|pump|tower|phase|loop|line|zone)$")
_TIME_WORDS = re.compile(
    r"(?<![a-z])(time|date|datetime|timestamp|stamp|ts|epoch|unix|elapsed|x_value|tiempo|fecha|"
    r"hora|zeit|uhrzeit|zeitstempel|datum|heure|horodatage|data|ora)(?![a-z])"
)


def key(name: str) -> str:
    """Equal for names that differ only in letter case, spaces, hyphens and underscores."""
    return re.sub(r"[\s_\-\u200b\ufeff]", "", unicodedata.normalize("NFKC", name).casefold())


def names_time(name: str) -> bool:
    return bool(_TIME_WORDS.search(name.casefold()))


def is_per_interval(header: str) -> bool:
    """EnergyPlus marks with its reporting frequency what it summed or averaged over a step."""
    return bool(_FREQUENCY.search(header))


def factor_in(name: str) -> str | None:
    """Such as the ``x10`` of a register that holds tenths, or of a meter that counts tens."""
    found = re.search(r"(?i)(?:(?<![^\W_])x|[\u00d7*])\s?(?:10+|0[.,]0*1)(?![^\W_]|[.,]\d)", name)
    return found[0] if found else None


def is_number(text: str) -> bool:
    return bool(re.fullmatch(r"[-+\d.,\s]*\d[-+\d.,\s]*", text))


def _is_compound(unit: str) -> bool:
    """Such as ``EUR/MWh`` or ``kJ/s``."""
    _, slash, below = unit.rpartition("/")
    is_letter = len(below.strip()) == 1 and below.strip() not in "hs"  # as in A/C
    return bool(slash) and not is_letter and quantity_of(below) not in (None, "1")


def split_header(header: str) -> tuple[str, str | None]:
    """From ``flow [m3/h]``, ``flow (gpm)``, ``flow, l/s``, ``flow in l/s`` or ``flow_gpm``."""
    text = _FREQUENCY.sub("", header).strip().translate(_FULL_WIDTH)
    if match := re.fullmatch(r"(.*?)\s*\[([^\[\]]*)\]", text):
        is_index = is_number(match[2]) and match[2].strip() != "1"
        return (text, None) if is_index else (match[1], match[2].strip() or None)
    for match in reversed(list(re.finditer(r"[(\[{]([^()\[\]{}]*)[)\]}]", text))):
        if (quantity_of(match[1]) and not is_number(match[1])) or _is_compound(match[1]):
            name = f"{text[: match.start()].strip()} {text[match.end() :].strip()}"
            return name.strip(), match[1]
    name, _, unit = (part.strip() for part in text.rpartition(","))
    is_unit = quantity_of(unit) not in (None, "s") and not is_number(unit)
    if name and (is_unit or _is_compound(unit)):
        return name, unit
    for match in re.finditer(r"\s*[,/]\s*|[\s_.]+|(?=°)", text):
        name, unit = text[: match.start()], text[match.end() :]
        quantity = quantity_of(unit)
        # A last word such as "min" or "s" is a unit only after a word for time.
        is_time = quantity == "s" and (names_time(name) or key(name) == "t")
        is_word = quantity in (None, "kg", "1", "s") or unit.casefold() in ("l", "therm")
        is_word |= len(unit) == 1 and bool(_LETTERED.search(name))
        if name and (is_time or unit == "%" or not is_word):
            return name, unit
    return (text[1:].strip(), "%") if re.match(r"%\s*\w", text) else (text, None)
