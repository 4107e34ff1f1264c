"""Which part of the machine a loss of capacity points to."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.optimize import brentq

from calibration.engine.constraints import Array
from calibration.measurements.periods import Periods
from chiller_models import Chiller
from chiller_models.simulation import steady_outputs

PARTS = {
    "fouling on the cooling side": ("ua_absorber", "ua_condenser"),
    "non-condensable gas": ("ua_absorber",),
    "fouling in the generator": ("ua_generator",),
    "fouling in the evaporator": ("ua_evaporator",),
}
"""The UA values that each lowers. Gas gathers in the absorber, where the pressure is lowest."""
_THERMOMETERS = ("t_condenser", "t_evaporator", "t_absorber_out", "t_generator_out")
_LEAST_SIGMAS = {"t": 0.15, "p": 0.01}  # K, and of a pressure's logarithm
_CYCLE_ERROR = 0.35  # of a change that the cycle predicts, since its inside was not measured
_COP_ERROR = 0.2  # of the loss of capacity
_RULED_OUT = 9.0  # in chi-square, beyond the best part
_LEAST_UA = 0.02
_MOST_POINTS = 40


@dataclass(frozen=True)
class Attribution:
    parts: tuple[str, ...]
    """Those that the data do not rule out."""
    deciding: str | None
    """The internal thermometer that would best tell them apart."""
    expected: dict[str, float]
    """K by which each part would have moved it."""
    evidence: tuple[str, ...]
    """The internal sensors that were used."""


def _comparable(values: Array, names: list[str]) -> Array:
    is_temperature = np.array([name.startswith("t_") for name in names])
    return np.where(is_temperature, values, np.log(np.fmax(values, 1e-9)))


def _predicted(chiller: Chiller, inputs: Array, loss: float, names: list[str]) -> dict[str, Array]:
    """The mean change of these outputs, if each part alone had caused that loss."""
    names = ["q_evaporator", *names]
    before = _comparable(steady_outputs(chiller, inputs, names), names)

    def change(share: float, part: str) -> Array:
        worn = chiller.with_parameters(**{k: share * chiller.parameters[k] for k in PARTS[part]})
        return np.median(_comparable(steady_outputs(worn, inputs, names), names) - before, axis=0)

    def miss(share: float, part: str) -> float:
        return float(change(share, part)[0] - loss)

    return {
        part: change(brentq(miss, _LEAST_UA, 1.0, (part,), xtol=1e-3), part)[1:]
        for part in PARTS
        if miss(_LEAST_UA, part) < 0
    }


def _observed(periods: Periods, chiller: Chiller, course: Array, name: str) -> tuple[float, float]:
    """The sensor's change against the baseline where the course is 1, and its standard error."""
    both = np.column_stack([periods.column(name), steady_outputs(chiller, periods.inputs, [name])])
    departure = np.subtract(*_comparable(both, [name] * 2).T)
    known, inlets = np.isfinite(both[:, 0]), periods.coordinates[:, :3]
    design = np.column_stack([course, np.ones(len(course)), inlets - inlets.mean(axis=0)])[known]
    inverse = np.linalg.inv(design.T @ design + 1e-9 * np.eye(design.shape[1]))
    slopes = inverse @ design.T @ departure[known]
    left = departure[known] - design @ slopes
    spare = known.sum() - design.shape[1]
    return slopes[0], np.sqrt(inverse[0, 0] * (left @ left) / spare) if spare > 2 else np.inf


def attribute(
    periods: Periods, chiller: Chiller, course: Array, sizes: Array, sigmas: Array
) -> Attribution | None:
    """``periods`` are at full load, and ``sizes`` are the logarithms of capacity and COP where
    ``course`` is 1. None if the cycle has no such parts, or none could cause that loss."""
    states = [state.name for state in chiller.structure.model.states]
    if not set(_THERMOMETERS) <= set(states):
        return None
    measured = [name for name in states if name[:2] in ("t_", "p_") and periods.has(name)]
    inputs = periods.inputs[:: -(-len(periods) // _MOST_POINTS)]
    predicted = _predicted(chiller, inputs, sizes[0], ["cop", *measured, *_THERMOMETERS])
    if not predicted:
        return None
    seen, errors = np.transpose(
        [(sizes[1], sigmas[1]), *(_observed(periods, chiller, course, name) for name in measured)]
    )
    least = np.array([_COP_ERROR * sizes[0], *(_LEAST_SIGMAS[name[0]] for name in measured)])
    misfits = {}
    for part, change in predicted.items():
        expected = change[: len(seen)]
        variances = errors**2 + least**2 + (_CYCLE_ERROR * expected) ** 2
        misfits[part] = float(((seen - expected) ** 2 / variances).sum())
    parts = tuple(part for part in misfits if misfits[part] < min(misfits.values()) + _RULED_OUT)

    def separation(column: int) -> float:
        pairs = combinations([predicted[part][len(seen) + column] for part in parts], 2)
        return sum(
            np.tanh(abs(a - b) / (0.5 + _CYCLE_ERROR * np.hypot(a, b))) ** 2 for a, b in pairs
        )

    further = [i for i, name in enumerate(_THERMOMETERS) if name not in measured]
    if len(parts) == 1 or not further:
        return Attribution(parts, None, {}, tuple(measured))
    best = max(further, key=separation)
    moves = {part: float(predicted[part][len(seen) + best]) for part in parts}
    return Attribution(parts, _THERMOMETERS[best], moves, tuple(measured))
