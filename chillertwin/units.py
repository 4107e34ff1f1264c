"""Units as plants spell them. Pint is slow to load, so the commonest do without it."""

import re
import unicodedata
from functools import cache
from math import log
from typing import Any, TypeVar

from chiller_models import InputError

Values = TypeVar("Values")

# By the unit that the project uses for the quantity: Pint's expression, then its spellings.
_SPELLINGS = {
    "degC": {
        "degC": "degc °c c oc celsius °celsius degreec degreesc degreescelsius gradc degcelsius",
        "degF": "degf °f f of fahrenheit degreef degreesf degreesfahrenheit",
        "K": "k °k kelvin degk",
    },
    "m3/s": {
        "m**3/s": "m3/s m3s",
        "m**3/min": "m3/min",
        "m**3/hour": "m3/h m3h m3ph nm3/h sm3/h cmh cbm/h cubicmeters/h cubicmetres/h",
        "liter/s": "l/s lps dm3/s liters/s litres/s",
        "liter/min": "l/min l/m lpm lmin liters/min litres/min",
        "liter/hour": "l/h lph",
        "gallon/min": "gpm usgpm gal/min gal/m usgal/min gallons/min usgallons/min",
        "gallon/hour": "gph gal/h",
        "imperial_gallon/min": "igpm ukgpm",
        "foot**3/min": "cfm ft3/min scfm",
        "foot**3/hour": "cfh ft3/h scfh scf/h",
    },
    "kg/s": {
        "kg/s": "kg/s kgs kgps",
        "kg/min": "kg/min",
        "kg/hour": "kg/h kgh",
        "tonne/hour": "t/h ton/h tons/h tonne/h tonnes/h",
        "pound/s": "lb/s lbm/s",
        "pound/min": "lb/min lbm/min",
        "pound/hour": "lb/h lbs/h lbm/h pph",
        "kilopound/hour": "klb/h",
    },
    "W": {
        "W": "w watt watts",
        "kW": "kw kwth kwt kwe kwel kwc kwr kilowatt kilowatts",
        "MW": "mw mwth mwe",
        "kJ/hour": "kj/h",
        "MJ/hour": "mj/h",
        "GJ/hour": "gj/h",
        "kcal/hour": "kcal/h",
        "Gcal/hour": "gcal/h",
        "refrigeration_ton": "ton tons tr rt usrt tonr tonsr tonref tonsofrefrigeration "
        "tonsrefrigeration",
        "Btu/hour": "btu/h btuh",
        "kBtu/hour": "mbh kbtu/h kbtuh",
        "megaBtu/hour": "mmbtu/h mmbh mmbtuh",
        "therm/hour": "therm/h therms/h",
    },
    "J": {
        "J": "j", "kJ": "kj", "MJ": "mj", "GJ": "gj", "Wh": "wh", "kWh": "kwh kw-h kw-hr kwhth",
        "MWh": "mwh mw-h mwhth", "GWh": "gwh", "kcal": "kcal", "Mcal": "mcal", "Gcal": "gcal",
        "Btu": "btu", "kBtu": "kbtu", "megaBtu": "mmbtu dth", "therm": "therm therms thm",
        "refrigeration_ton*hour": "ton-h ton-hr ton-hrs ton-hour ton-hours tonh tonhr tonhrs "
        "tonhour tonhours tons-hr tonrefh rth rt-h trh tr-h usrth",
    },
    "m3": {
        "m**3": "m3 cbm nm3 sm3", "liter": "l liter liters litre litres", "foot**3": "ft3 scf cf",
        "hectofoot*foot**2": "ccf",
        "gallon": "gal gals gallon gallons usgal", "kilogallon": "kgal",
    },
    "Pa": {"Pa": "pa", "kPa": "kpa", "MPa": "mpa", "bar": "bar", "mbar": "mbar",
           "psi": "psi", "mmHg": "mmhg", "technical_atmosphere": "kg/cm2 kgf/cm2"},
    "s": {"s": "s sec secs second seconds", "ms": "ms", "min": "min mins minute minutes",
          "hour": "h hr hrs hour hours", "day": "d day days"},
    "kg": {"kg": "kg", "tonne": "t tonne tonnes", "pound": "lb lbs"},
    "1": {"dimensionless": "1 - \u2013 w/w kg/kg kw/kw on/off 0/1 bool", "percent": "% percent"},
}  # fmt: skip
_KNOWN = {
    spelling: (expression, quantity)
    for quantity, units in _SPELLINGS.items()
    for expression, spellings in units.items()
    for spelling in spellings.split()
}
# The size of each, and its zero, in the project's unit.
_METRIC = {
    "degC": (1.0, 0.0), "K": (1.0, -273.15),
    "m**3/s": (1.0, 0.0), "m**3/hour": (1 / 3600, 0.0), "liter/s": (1e-3, 0.0),
    "liter/min": (1e-3 / 60, 0.0), "liter/hour": (1e-3 / 3600, 0.0),
    "kg/s": (1.0, 0.0), "kg/hour": (1 / 3600, 0.0), "tonne/hour": (1e3 / 3600, 0.0),
    "W": (1.0, 0.0), "kW": (1e3, 0.0), "MW": (1e6, 0.0),
    "J": (1.0, 0.0), "kWh": (3.6e6, 0.0), "MWh": (3.6e9, 0.0), "GJ": (1e9, 0.0),
    "m**3": (1.0, 0.0), "liter": (1e-3, 0.0), "kg": (1.0, 0.0), "tonne": (1e3, 0.0),
    "Pa": (1.0, 0.0), "kPa": (1e3, 0.0), "bar": (1e5, 0.0),
    "s": (1.0, 0.0), "min": (60.0, 0.0), "hour": (3600.0, 0.0), "day": (86400.0, 0.0),
    "dimensionless": (1.0, 0.0), "percent": (0.01, 0.0),
}  # fmt: skip
_USUAL_UNITS = {
    "m3/s": ("m3/h", "l/s", "gpm", "l/min", "l/h", "m3/s"),
    "kg/s": ("kg/s", "kg/h", "t/h", "kg/min", "lb/h"),
    "W": ("kW", "W", "MW", "tons", "MBH", "Btu/h"),
}
_ASSUMED = {
    r"tons?|tr|rt|tons?-?h(ou)?r?s?|rt-?h|tr-?h": "US refrigeration tons, of 3.517 kW",
    r"gp[mh]|k?gal(lon)?s?(/\w+)?": "US gallons",
    r"tons?/h": "tonnes of 1,000 kg an hour",
    r"mbh": "thousands of Btu an hour",
    r"psi|m?bar": "absolute, and not gauge, pressure",
}
ATMOSPHERE = 101325.0  # Pa, above which a gauge reads
_DATUM = re.compile(
    r"(psi|m?bar|[km]?pa|kgf?/cm2)[-,]?\(?(?:(?P<gauge>g|ü|u|gauge|gage)|a|abs|absolute)\)?"
)
_AMOUNT = re.compile(r"\s*([-+]?(?:\d[\d_]*\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)(?![\d,.])\s*(.*?)\s*")


def _plain(unit: str) -> str:
    """A pressure's comes without its mark of gauge or absolute."""
    return marked[1] if (marked := _DATUM.fullmatch(_folded(unit))) else _folded(unit)


def _is_gauge(unit: str) -> bool:
    return bool((marked := _DATUM.fullmatch(_folded(unit))) and marked["gauge"])


def says_gauge_or_absolute(unit: str) -> bool:
    """Pa is the project's own unit, and absolute."""
    return bool(_DATUM.fullmatch(_folded(unit))) or _folded(unit) == "pa"


def _folded(unit: str) -> str:
    text = unicodedata.normalize("NFKC", re.sub("[º˚]", "°", unit)).casefold()
    if not re.search(r"[^\W\d]", text):  # or .1 would be the 1 of a pure number
        return text.strip()
    text = re.sub(r"[\s_-]per[\s_-]", "/", re.sub("^degrees-", "degrees", text))
    text = re.sub(r"[\s_^.·⋅]|\*\*", "", text).replace("/minute", "/min")
    return re.sub(r"/sec(ond)?$", "/s", re.sub(r"/(hr|hour)$", "/h", text))


def quantity_of(unit: str | None) -> str | None:
    """The project's unit for what ``unit`` measures, if it is one of the usual spellings."""
    return _KNOWN.get(_plain(unit or ""), (None, None))[1]


def assumed_meaning(unit: str) -> str | None:
    """How a unit is read that has more than one meaning."""
    return next(
        (text for each, text in _ASSUMED.items() if re.fullmatch(each, _folded(unit))), None
    )


def is_same_unit(one: str, other: str) -> bool:
    is_alike = _KNOWN.get(_plain(one), one) == _KNOWN.get(_plain(other), other)
    return is_alike and _is_gauge(one) == _is_gauge(other)


def _has_factor(unit: str) -> bool:
    """Pint would multiply by a number. Only a small power, and the 1 of 1/h, belong in a unit."""
    rest = re.sub(r"^1\s*(?=/\s*[^\W\d])|(?<=[^\W\d]|\))(?:(?:\*\*|\^)-?)?\d(?![\d.])", "", unit)
    return bool(re.search(r"\d|\b(pi|nan|inf|infinity)\b", rest, re.I))


def _expression(unit: str) -> str:
    if re.fullmatch(r"m(Wh?|J|Pa)", unit.strip()):
        raise InputError(f"'{unit}' is a thousandth. If a million is meant, write a capital M.")
    if known := _KNOWN.get(_plain(unit)):
        return known[0]
    if _plain(unit).startswith("mbtu"):
        raise InputError(f"'{unit}' may mean a thousand or a million Btu. Write kBtu or MMBtu.")
    text = unicodedata.normalize("NFKC", unit).replace("MMBtu", "megaBtu")
    text = re.sub(r"/\s*(scf|cf)$", "/ft3", re.sub(r"/\s*[NS]m3$", "/m3", text))
    if not re.fullmatch(r"[\w°%/*^(). -]{1,40}", text) or _has_factor(text):
        raise InputError(f"The unit '{unit}' is not known. Write it like kW, m3/h, gpm or degF.")
    return re.sub(r"\b([a-z]*m|ft)([23])\b", r"\1**\2", text)


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


@cache
def _line(given: str, wanted: str, difference: bool) -> tuple[float, float]:
    """The slope and offset of a conversion."""
    source, target = _expression(given), _expression(wanted)
    if source == target:
        return 1.0, 0.0
    quantity = quantity_of(given)
    if quantity and quantity == quantity_of(wanted) and {source, target} <= _METRIC.keys():
        (size, start), (per, origin) = _METRIC[source], _METRIC[target]
        return size / per, 0.0 if difference else (start - origin) / per
    registry = _registry()
    try:
        zero, one = (registry.Quantity(value, source) for value in (0.0, 1.0))
    except Exception as error:  # Pint's parser lets many kinds through
        raise InputError(f"The unit '{given}' is not known. Write it like '{wanted}'.") from error
    # To Pint an angle or a count is a pure number too.
    is_share = quantity == "1" or "/" in source
    if not one.is_compatible_with(target) or (quantity_of(wanted) == "1" and not is_share):
        raise InputError(f"The unit '{given}' does not measure what '{wanted}' does. Correct it.")
    step = registry.Quantity(1.0, target) - registry.Quantity(0.0, target)
    return float((one - zero).m_as(step.units)), 0.0 if difference else float(zero.m_as(target))


def convert(values: Values, given: str, wanted: str, *, difference: bool = False) -> Values:
    """Numbers or arrays in another unit. A ``difference`` of temperatures takes no offset."""
    slope, offset = _line(given, wanted, difference)
    if _is_gauge(given) and not difference:
        offset += ATMOSPHERE * _line("Pa", wanted, False)[0]
    numbers: Any = values
    return values if (slope, offset) == (1.0, 0.0) else numbers * slope + offset


def split_amount(text: str) -> tuple[float, str]:
    """``"3275 kW"`` as its number and its unit, which may be empty."""
    match = _AMOUNT.fullmatch(text.replace("\u2212", "-"))
    if not match:
        raise InputError(
            f"'{text}' is not a number and a unit. Write it like \"3275.5 kW\", with no comma."
        )
    return float(match[1].replace("_", "")), match[2]


def mistakable_units(unit: str, is_water: bool = True) -> dict[str, float]:
    """The factor by which the readings grow if they are really in each of the usual units."""
    quantity = quantity_of(unit)
    factors = {u: convert(1.0, u, unit) for u in _USUAL_UNITS.get(quantity or "", ())}
    if is_water and quantity in ("m3/s", "kg/s"):  # a litre of it is near enough a kilogram
        other, same = ("kg/s", "l/s") if quantity == "m3/s" else ("m3/s", "kg/s")
        base = "kg/s" if other == "kg/s" else "l/s"
        for each in _USUAL_UNITS[other]:
            factors[each] = convert(1.0, each, base) * convert(1.0, same, unit)
    return {each: factor for each, factor in factors.items() if abs(log(factor)) > 0.6}
