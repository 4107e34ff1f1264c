"""Keeps the work bounded, however many periods there are."""

import numpy as np
from scipy.spatial.distance import cdist

from calibration.measurements.periods import Periods


def spread_out(periods: Periods, count: int) -> Periods:
    """At most ``count`` periods: half far apart in their inlets and flows, so that the whole range
    is covered, and the rest evenly through the record, so that usual operation has its weight."""
    if len(periods) <= count:
        return periods
    points = periods.coordinates / [10.0, 5.0, 5.0, 0.5, 0.5, 0.5]
    chosen = np.zeros(len(points), bool)
    chosen[points.argmin(axis=0)] = chosen[points.argmax(axis=0)] = True
    full = np.flatnonzero(~periods.throttled)  # they may be rare, and they alone show the capacity
    if 0 < len(full) < len(points) / 2:
        chosen[full[np.linspace(0, len(full) - 1, count // 3).round().astype(int)]] = True
    distance = cdist(points, points[chosen]).min(axis=1)
    while chosen.sum() < count // 2:
        farthest = np.where(chosen, -1.0, distance).argmax()
        chosen[farthest] = True
        distance = np.minimum(distance, np.linalg.norm(points - points[farthest], axis=1))
    rest = np.flatnonzero(~chosen)
    chosen[rest[np.linspace(0, len(rest) - 1, count - chosen.sum()).round().astype(int)]] = True
    return periods.take(chosen)
