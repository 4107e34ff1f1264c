"""One sensor's readings, in order of time."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from chiller_models import InputError
from chiller_models.findings import Finding
from chillertwin.tables.quality import Quality

HELD = ("enable", "t_chilled_set")
"""Often logged only when they change, so each value holds until the next."""
LONGEST_BRIDGE = 2.5  # of a sensor's own steps, across which it is interpolated
SEPARATE_THEM = (
    "If they are of several machines or sensors, give only one's files, or add a column 'machine' "
    "or 'point' that names each row's."
)


class Series(NamedTuple):
    seconds: np.ndarray
    values: np.ndarray

    def where(self, mask: np.ndarray) -> "Series":
        return self if mask.all() else Series(self.seconds[mask], self.values[mask])

    def known(self) -> "Series":
        return self.where(~np.isnan(self.values))


def usual_step(seconds: np.ndarray) -> float:
    return float(np.median(np.diff(seconds))) if len(seconds) > 1 else np.inf


def is_irregular(seconds: np.ndarray) -> bool:
    """Beyond a logger's jitter, and its occasional gaps."""
    step = usual_step(seconds)
    return len(seconds) > 2 and bool(np.mean(np.abs(np.diff(seconds) - step) > 0.3 * step) > 0.15)


def _interleave(parts: Sequence[Series]) -> bool:
    """Whether two files cover the same time with stamps of their own, and disagree."""
    parts = sorted((p for part in parts if len((p := part.known()).seconds) > 20), key=_start)
    for one, other in pairwise(Series(*np.array(p)[:, np.argsort(p.seconds)]) for p in parts):
        after = np.searchsorted(one.seconds, other.seconds).clip(1, len(one.seconds) - 1)
        ends = one.seconds[after - 1], one.seconds[after]
        is_between = (ends[0] < other.seconds) & (other.seconds < ends[1])
        is_between &= ends[1] - ends[0] <= LONGEST_BRIDGE * usual_step(one.seconds)
        if is_between.sum() > 20:
            apart = np.interp(other.seconds[is_between], *one) - other.values[is_between]
            if np.median(np.abs(apart)) > 3 * np.mean(np.abs(np.diff(one.values))):
                return True
    return False


def _start(series: Series) -> float:
    return float(series.seconds.min())


def joined(name: str, parts: Sequence[Series], quality: Quality) -> Series:
    """In order of time, with the first reading at each stamp."""
    seconds, values = parts[0] if len(parts) == 1 else map(np.concatenate, zip(*parts, strict=True))
    steps = np.diff(seconds)
    if (steps > 0).all():
        return Series(seconds, values)
    if len(parts) > 1 and _interleave(parts):
        raise InputError(f"Two files give different {name} for the same hours. {SEPARATE_THEM}")
    if any((np.diff(part.seconds) < 0).any() for part in parts):
        quality.note(Finding("row order", "Rows were out of order, and were sorted by time."))
    order = np.lexsort((np.isnan(values), seconds))
    seconds, values = seconds[order], values[order]
    repeated = np.diff(seconds, prepend=-np.inf) == 0
    same = repeated & (values == np.roll(values, 1))
    clashes = int((repeated & ~same & ~np.isnan(values)).sum())
    if clashes > max(0.15 * len(seconds), 3) and (clashes > 0.3 * len(seconds) or clashes > 200):
        raise InputError(
            f"{name} has different values at the same time in {clashes} rows. {SEPARATE_THEM} If "
            f'files hold different things under one header, add file = "NAME" to {name} under '
            "[columns] in the settings file. Or export the stamps to the second."
        )
    quality.skip(name, "repeated row", int(same.sum()))
    quality.skip(name, "second value at the same time", clashes)
    return Series(seconds[~repeated], values[~repeated])
