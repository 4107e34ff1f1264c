"""Numbers and lists, as they stand in a sentence."""

from collections.abc import Sequence
from math import floor, isfinite, log10

_DIGITS = 3


def counted(count: float, one: str, several: str = "") -> str:
    """``1 period``, ``2 periods``. Give ``several`` where an s at the end will not do."""
    return f"{count:,.0f} {one if round(count) == 1 else several or f'{one}s'}"


def listed(parts: Sequence[str], last: str = "and") -> str:
    return f"{', '.join(parts[:-1])} {last} {parts[-1]}" if len(parts) > 1 else "".join(parts)


def first_few(parts: Sequence[str], count: int) -> str:
    return ", ".join(parts[:count]) + ", ..." * (len(parts) > count)


def decimals(size: float, digits: int = _DIGITS) -> int:
    """Those that give a number of this size so many significant digits. -1 rounds to tens."""
    return digits - 1 - floor(log10(abs(float(f"{size:.{digits}g}")))) if size else 0


def rounded(value: float, places: int | None = None, sign: str = "-") -> str:
    """To so many decimals, or else to three significant digits. ``sign`` may be ``+``."""
    if not isfinite(value) or (places is None and value and not 1e-4 <= abs(value) < 1e12):
        return f"{value:{sign}.{_DIGITS}g}"
    places = decimals(value) if places is None else places
    return f"{round(value, places) + 0.0:{sign},.{max(places, 0)}f}"


def as_rated(value: float) -> str:
    """A figure that was given, to the unit, so that it is known again."""
    return rounded(value, max(decimals(value), 0))


def supported(value: float, low: float, high: float) -> list[str]:
    """All three, to the second digit of the band's nearer reach (JCGM 100:2008, 7.2.6), and to no
    more than three significant digits."""
    reach = min((each for each in (value - low, high - value) if each > 0), default=0.0)
    size = max(abs(value), reach)
    if not (reach and isfinite(size + low + high) and 1e-4 <= size < 1e12):
        return [rounded(each) for each in (value, low, high)]
    places = min(decimals(reach, 2), decimals(size))
    # A band of a factor of ten must not round its value, or its lower end, to nothing.
    least = [decimals(each, 1) if low > 0 else places for each in (value, low, high)]
    return [
        rounded(each, max(places, own)) for each, own in zip((value, low, high), least, strict=True)
    ]
