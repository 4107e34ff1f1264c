"""The ways in which a fault may come and go, and how likely each is taken to be."""

from dataclasses import dataclass

import numpy as np

from calibration.engine.constraints import Array

STEP, RAMP, QUICKENING, SLOWING = range(4)
_CHANCES = np.array([0.35, 0.35, 0.15, 0.15])
_BULGES = np.array([0.0, 0.0, -0.5, 0.9])  # b in x + b x (1 - x)
_SEASON = 90.0  # days. A rate that is the same for any log keeps earlier findings as they were.
_LONGEST_GAP = 7.0  # days that count for the slot after them
_GRID = 36  # onsets and ends that are tried together at first


@dataclass(frozen=True)
class Courses:
    """Each field has a value for each course."""

    first: np.ndarray
    """The first slot with the fault."""
    last: np.ndarray
    """That in which it reaches its full size, or after which it is gone."""
    shape: np.ndarray
    is_gone: np.ndarray
    log_prior: Array
    shares: Array
    """(course, slot)."""


def _pairs(count: int, near: tuple[int, int] | None) -> tuple[np.ndarray, np.ndarray, Array]:
    """First and last slots, and how many pairs each stands for. The grid is fine ``near`` one."""
    stride = -(-count // _GRID)
    first, last = np.triu_indices(count - 1)
    is_fine = np.zeros(len(first), bool)
    if near:
        is_fine = (np.abs(first - near[0]) <= 2 * stride) & (np.abs(last - near[1]) <= 2 * stride)
    kept = is_fine | ((first % stride == 0) & (last % stride == 0))
    return first[kept], last[kept], np.where(is_fine, 1.0, stride**2)[kept]


def courses(days: Array, from_start: bool, near: tuple[int, int] | None = None) -> Courses:
    """``from_start`` lets a fault be older than the log."""
    count = len(days)
    gaps = np.diff(days, prepend=days[0] - 1)
    rates = np.minimum(gaps, _LONGEST_GAP) / _SEASON
    onsets, (first, last, weight) = np.arange(count), _pairs(count, near)
    ending = rates[first] * rates[last + 1] * weight / 3
    kinds = [(onsets, np.full(count, count - 1), shape, False, rates) for shape in range(4)]
    kinds += [(first, last, *each, ending) for each in ((STEP, True), (RAMP, True), (RAMP, False))]
    first, last, shape, is_gone, prior = (
        np.concatenate(column)
        for column in zip(*(np.broadcast_arrays(*kind) for kind in kinds), strict=True)
    )
    is_old = (first == 0) & (shape == STEP)
    prior = _CHANCES[shape] * np.where(is_old, prior * _SEASON, prior)
    # Unless the baseline is older than the log, such a fault is the same as a step back at its end.
    kept = (from_start | ~is_old) & ((shape == STEP) | (last > first))
    first, last, shape, is_gone = first[kept], last[kept], shape[kept], is_gone[kept]
    begins = (days - np.minimum(gaps, _LONGEST_GAP))[first, None]
    shares = np.clip((days - begins) / (days[last, None] - begins), 0, 1)
    shares = np.where(
        shape[:, None] == STEP, 1.0, shares * (1 + _BULGES[shape, None] * (1 - shares))
    )
    shares *= (onsets >= first[:, None]) & ~(is_gone[:, None] & (onsets > last[:, None]))
    return Courses(first, last, shape, is_gone, np.log(prior[kept]), shares)
