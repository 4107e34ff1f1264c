"""How long each row of a series holds, where the series may change its step."""

import numpy as np
from scipy import ndimage

from chiller_models.findings import Finding
from chiller_models.words import counted
from cosim.trigeneration.specification import HOUR

_NEIGHBOURS = 11  # a spacing that most of these share is a step, and not a gap


def own_steps(seconds: np.ndarray, longest: float) -> np.ndarray:
    """The series' step from each row to the next."""
    spacings = np.diff(seconds)
    if len(spacings) <= _NEIGHBOURS:
        return np.full(len(spacings), min(float(np.median(spacings)), longest))
    return np.minimum(ndimage.median_filter(spacings, _NEIGHBOURS, mode="mirror"), longest)


def held(starts: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Edges and values of a price by the day, the month or its changes: each holds to the next."""
    return np.append(starts, starts[-1] + np.diff(starts)[-3:].max()), values


def bridged(
    starts: np.ndarray,
    values: np.ndarray,
    steps: np.ndarray,
    longest_gap: float,
    notes: list[Finding],
) -> tuple[np.ndarray, np.ndarray]:
    """Edges and values. A short gap takes the mean of its neighbours, and a long one NaN."""
    lengths = np.diff(starts) - steps
    gaps = np.flatnonzero(lengths > steps / 2)
    is_short = lengths[gaps] <= longest_gap
    if is_short.any():
        hours = lengths[gaps][is_short].sum() / HOUR
        text = f"Interpolated over {counted(is_short.sum(), 'gap')}, {hours:.3g} h in all."
        notes.append(Finding("filled load", text))
    between = np.where(is_short, (values[gaps] + values[gaps + 1]) / 2, np.nan)
    edges = np.insert(starts, gaps + 1, starts[gaps] + steps[gaps])
    return np.append(edges, starts[-1] + steps[-1]), np.insert(values, gaps + 1, between)
