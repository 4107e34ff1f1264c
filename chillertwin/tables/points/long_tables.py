"""Gives each point of a long table, which has a row for each reading, a column of its own."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from chiller_models import InputError
from chillertwin.tables.cells.headers import key, split_header
from chillertwin.tables.cells.layout import NUMBER, WORD
from chillertwin.tables.cells.sheet import Column, Sheet
from chillertwin.tables.cells.sources import MOST_COLUMNS
from chillertwin.tables.points.labels import Rows, filled_down, is_whole_numbers, may_label
from chillertwin.tables.points.machines import machine_label, names_machines
from chillertwin.tables.points.qualifiers import is_status, is_units, is_value
from chillertwin.tables.points.vocabulary import hints, words
from chillertwin.tables.quality import WHOLE_ROW, Quality
from chillertwin.units import is_same_unit

_POINT = re.compile(
    r"\b(point|tag|name|sensor|variable|signal|channel|metric|parameter|field|key|item|object|"
    r"topic|series|meter|id)(name|id)?\b|datenpunkt|messstelle|punto"
)
_MOST_UNITS = 20  # spellings for one point
_STATISTIC = re.compile(r"(min|max|minimum|maximum|count|std|stdev|samples|n)( value)?")


def _value_column(columns: Sequence[Column]) -> Column | None:
    """The only one with readings. Whole numbers beside it may be identifiers or codes."""
    numeric = [c for c in columns if c.kind == NUMBER and not is_status(c)]
    numeric = [c for c in numeric if not _STATISTIC.fullmatch(words(c.name))] or numeric
    measured = [c for c in numeric if not is_whole_numbers(c) or hints([c.name]).quantity]
    named = [c for c in numeric if is_value(c)]
    if len(named) == 1 and not any(c.unit for c in measured if c not in named):
        return named[0]
    return next((found[0] for found in (measured, numeric) if len(found) == 1), None)


def _combined(*codes: np.ndarray) -> np.ndarray:
    total = codes[0]
    for each in codes[1:]:
        total = pd.factorize(total.astype(np.int64) * (int(each.max()) + 1) + each)[0]
    return total


def _point_columns(rows: Rows, value: Column, has_units: bool) -> list[Column]:
    """Those that tell the points apart, the point's own name last. None: it is no long table."""
    labels = [c for c in rows.columns if c is not value and may_label(c) and not is_units(c)]
    is_named = {c: bool(_POINT.search(words(c.name))) for c in labels}
    labels = [c for c in labels if c.kind == WORD or is_named[c] or names_machines(c)] or labels
    # A column with another text in nearly every row numbers the rows.
    labels = [c for c in labels if len(set(c.sample)) < len(c.sample) or len(c.cells) > 400]
    labels = [c for c in labels if 2 * len(c.labels[1]) <= len(c.cells)]

    def standing(column: Column) -> tuple[bool, bool, int, bool]:
        texts = column.labels[1]
        tells = any(hints([text]).circuit for text in texts[:50])
        return tells, not names_machines(column), len(texts), column.kind == WORD

    for point in sorted(labels, key=standing, reverse=True):
        which, texts = point.labels
        is_plain = (is_value(value) or has_units) and (is_named[point] or standing(point)[0])
        if is_plain or (len(texts) > 1 and rows.run_together(which, [value])):
            break
    else:
        return []
    if names_machines(point) and not (is_value(value) or has_units or standing(point)[0]):
        return []  # one sensor of several machines
    chosen = [point]
    for other in labels:
        if other is point or len(other.labels[1]) < 2:
            continue
        finer = _combined(which, other.labels[0])
        busiest = np.flatnonzero(which == np.bincount(which).argmax())
        if names_machines(other) or (
            finer.max() > which.max() and rows.run_together(other.labels[0], [value], busiest)
        ):
            chosen, which = [other, *chosen], finer
    return chosen


def _identities(point: Column) -> np.ndarray:
    """For each row, the position of its name's first spelling, also if that is written once."""
    which, texts = point.labels
    if "" in texts and np.mean(which == texts.index("")) > 0.5:
        which = filled_down(point)
    first: dict[str, int] = {}
    return np.array([first.setdefault(key(t), i) for i, t in enumerate(texts)], np.int32)[which]


def _rows_by_code(codes: np.ndarray) -> list[np.ndarray]:
    codes = pd.factorize(codes)[0] if codes.max() >= MOST_COLUMNS else codes
    if codes.max() >= MOST_COLUMNS:
        raise InputError(
            f"It has {codes.max() + 1:,} points, and the limit is {MOST_COLUMNS:,}. Export only "
            "the chiller's."
        )
    order = np.argsort(codes.astype(np.int16), kind="stable")  # a radix sort, so linear
    return [rows for rows in np.split(order, np.cumsum(np.bincount(codes))[:-1]) if len(rows)]


def _texts(column: Column, rows: np.ndarray) -> list[str]:
    which, texts = column.labels
    return [texts[i] for i in np.flatnonzero(np.bincount(which[rows])) if texts[i]]


def _by_unit(units: Column | None, rows: np.ndarray) -> list[tuple[str | None, np.ndarray]]:
    found = _texts(units, rows) if units else []
    if len(found) > _MOST_UNITS:
        raise InputError(f"One point has the units {', '.join(found[:5])}, ... Export it in one.")
    kinds = list(dict.fromkeys(next(u for u in found if is_same_unit(u, each)) for each in found))
    if units is None or len(kinds) < 2:
        return [(next(iter(kinds), None), rows)]
    which, texts = units.labels
    is_of = {unit: np.array([is_same_unit(unit, text) for text in texts]) for unit in kinds}
    parts = [(unit, rows[is_of[unit][which[rows]]]) for unit in kinds]
    return sorted(parts, key=lambda part: -len(part[1]))  # of equals, init proposes the first


def pivoted(rows: Rows, quality: Quality) -> Sheet | None:
    """The sheet with its time and a column for each point, if it is a long table."""
    value = _value_column(rows.columns) if len(rows.clocks) == 1 else None
    units = next((column for column in rows.columns if is_units(column)), None)
    points = _point_columns(rows, value, units is not None) if value else []
    if value is None or not points:
        return None
    status = next((column.cells for column in rows.columns if is_status(column)), None)
    value = replace(value, status=status)
    further = [
        column
        for column in rows.columns
        if column.kind == WORD and may_label(column) and column not in (units, *points)
    ]
    identities = {point: _identities(point) for point in points}
    columns, groups = [], _rows_by_code(_combined(*identities.values()))
    for own in groups:
        *owners, name = (point.labels[1][identities[point][own[0]]] for point in points)
        if not name:
            quality.skip(WHOLE_ROW, "no name of a point", len(own))
            continue
        group = " ".join(filter(None, map(machine_label, points, owners)))
        header = f"{group} {name}".lstrip()
        others = [name] * bool(owners)
        others += [texts[0] for column in further if len(texts := _texts(column, own)) == 1]
        others += [value.header, rows.sheet.path.stem] * (len(groups) == 1)
        for unit, part in (parts := _by_unit(units, own)):
            stated = unit or split_header(name)[1] or value.stated_unit
            columns.append(
                replace(
                    value.taking(part),
                    header=f"{header} [{unit}]" if len(parts) > 1 else header,
                    stated_unit=stated,
                    others=tuple(others),
                    rows=part,
                    group=group,
                )
            )
    return replace(rows.sheet, columns=(*rows.clocks[0], *columns))
