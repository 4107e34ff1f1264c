"""Turns the lists in a settings file into a grid of plain settings."""

from collections.abc import Collection, Iterator
from math import prod
from typing import Any

from chiller_models import InputError

MOST_POINTS = 100_000
Point = tuple[dict[str, object], Any]
"""What was chosen from each list, by its dotted key; and the settings with those choices."""


def _joined(place: str, key: str) -> str:
    return f"{place}.{key}" if place else key


def size(node: Any, fixed: Collection[str], place: str = "") -> int:
    """How many points there are. The keys in ``fixed`` are not swept."""
    if place in fixed or not isinstance(node, list | dict):
        return 1
    if isinstance(node, dict):
        count = prod(size(value, fixed, _joined(place, key)) for key, value in node.items())
    elif not node or any(isinstance(each, list) for each in node):
        raise InputError(f"{place}: a list must hold one value or more, and no list. Correct it.")
    else:
        count = sum(size(each, fixed, place) for each in node)
    if count > MOST_POINTS:
        raise InputError(
            f"The lists make {count:,} scenarios or more, and the limit is {MOST_POINTS:,}. "
            "Shorten them."
        )
    return count


def _of_table(items: list[tuple[str, Any]], fixed: Collection[str], place: str) -> Iterator[Point]:
    if not items:
        yield {}, {}
        return
    (key, node), *rest = items
    for chosen, value in points(node, fixed, _joined(place, key)):
        for further, table in _of_table(rest, fixed, place):
            yield chosen | further, {key: value, **table}


def points(node: Any, fixed: Collection[str], place: str = "") -> Iterator[Point]:
    """The last list varies fastest. In a list of tables, each goes by its number."""
    if place in fixed or not isinstance(node, list | dict):
        yield {}, node
    elif isinstance(node, dict):
        yield from _of_table(list(node.items()), fixed, place)
    else:
        for number, each in enumerate(node, 1):
            label = f"#{number}" if isinstance(each, dict) else each
            for chosen, value in points(each, fixed, place):
                yield {place: label, **chosen}, value
