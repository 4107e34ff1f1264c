"""Keeps the work bounded, however many periods there are."""

import numpy as np

from calibration.periods import Periods


def spread_out(periods: Periods, count: int) -> Periods:
    """At most ``count`` periods: half far apart in their inlets and flows, so that the whole range
    is covered, and the rest evenly through the record, so that usual operation has its weight."""
    if len(periods) <= count:
        return periods
    temperatures, flows = periods.inputs[:, :3], periods.inputs[:, 3:6]
    points = np.column_stack([temperatures / [10.0, 5.0, 5.0], 2 * np.log(flows)])
    chosen = np.zeros(len(points), bool)
    distance = np.linalg.norm(points - points.mean(axis=0), axis=1)
    for _ in range(count // 2):
        farthest = np.where(chosen, -1.0, distance).argmax()
        chosen[farthest] = True
        distance = np.minimum(distance, np.linalg.norm(points - points[farthest], axis=1))
    rest = np.flatnonzero(~chosen)
    chosen[rest[np.linspace(0, len(rest) - 1, count - count // 2).round().astype(int)]] = True
    return periods.take(chosen)
