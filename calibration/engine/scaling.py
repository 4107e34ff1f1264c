"""Finds how uncertain the unknowns will roughly be, since the solver works in those units."""

from collections.abc import Callable

import numpy as np

from calibration.engine.constraints import Array, Constraints

_WIDENINGS = 5  # each by a factor of 1e4


def first_scales(x: Array, sigmas: Array) -> Array:
    """The measurements' ``sigmas``, then 1 % of each unknown in the one row of ``x``."""
    unknowns = np.abs(x[0, len(sigmas) :])
    return np.concatenate([sigmas, 0.01 * np.where(unknowns < 1e-20, 1.0, unknowns)])


def scales_at(system_for: Callable[[Array], Constraints], x: Array, sigmas: Array) -> Array:
    """An unknown's scale is the least change that matches the scatter of one of its constraints.

    One that no measurement reaches keeps its first scale.
    """
    scales = first_scales(x, sigmas)
    is_open, trial = np.arange(len(scales)) >= len(sigmas), scales.copy()
    if not is_open.any():
        return scales
    for _ in range(_WIDENINGS):  # a step that is far too short changes no residual
        slopes = np.abs(system_for(trial).linearised(x, np.zeros(0))[1][0])
        slopes[~np.isfinite(slopes)] = 0.0
        if not (unfelt := is_open & ~slopes.any(axis=0)).any():
            break
        trial[unfelt] *= 1e4
    while True:
        scatter = np.linalg.norm(slopes[:, ~is_open] * scales[~is_open], axis=1)[:, None]
        felt = (slopes > 0) & (scatter > 0)
        matching = np.divide(scatter, slopes, out=np.full(slopes.shape, np.inf), where=felt)
        least = matching.min(axis=0, initial=np.inf)
        if not (found := is_open & np.isfinite(least)).any():
            return scales
        scales[found], is_open = least[found], is_open & ~found
