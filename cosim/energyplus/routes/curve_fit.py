"""Fits the curves of EnergyPlus's own absorption chillers to the steady model.

The forms are those of its source, ChillerIndirectAbsorption.cc and ChillerGasAbsorption.cc:

    Indirect     capacity = nominal C(t_cooling_in) C(t_chilled_out) C(t_hot_in)            (W)
                 heat = capacity H(cooling / capacity) G(t_hot_in) G(t_chilled_out)
    DirectFired  capacity = nominal C(t_chilled_out, t_cooling_in)
                 fuel = capacity H(cooling / capacity) G(t_chilled_out, t_cooling_in)

The field that names G(t_hot_in) speaks of the condenser, but the code gives it the generator's
inlet. So the cooling water reaches the heat only through the capacity. That capacity limits
nothing in the Indirect chiller, so there its curves are bent to get the heat right.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import least_squares
from scipy.stats import qmc

from chiller_models import InputError, simulate
from chiller_models.simulation import nominal_table
from chiller_models.variables import CHILLED, COOLING, HOT
from cosim.energyplus.slot import LEAST_FLOW, Slot

LEAST_LOAD = 0.1
"""Of the capacity; below it the Indirect chiller cycles."""
_USUAL_REACH = {HOT.inlet: (-10.0, 5.0), COOLING.inlet: (-8.0, 3.0), CHILLED.outlet: (-2.0, 3.0)}
_LEAST_REACH = 1.0  # K either side of a temperature that hardly varied
_WEAKEST = 0.2  # of the rated capacity: a product of curves cannot follow the cut-off
_CAPACITY_WEIGHT = 0.3
_UNENFORCED_CAPACITY_WEIGHT = 0.05
_AT_FULL_LOAD = 1 / 6  # of the fitted points: a chiller that is loaded first stays there for hours
_NEAR_FULL = 0.95
_POINTS = 512


@dataclass(frozen=True)
class Curve:
    inputs: tuple[str, ...]
    coefficients: tuple[float, ...]
    """In the order of Curve:Quadratic, Curve:Cubic or Curve:Biquadratic."""


@dataclass(frozen=True)
class Fit:
    capacity: Sequence[Curve]
    heat: Sequence[Curve]
    part_load: Curve
    ranges: Mapping[str, tuple[float, float]]
    misfit: Mapping[str, float]
    """Root mean square and largest relative error, and the mean one near full load, at points that
    the fit did not see."""


def _ranges(slot: Slot) -> dict[str, tuple[float, float]]:
    chiller, rated = slot.chiller, {**slot.chiller.constants.nominal, **slot.rating.full_load}
    names = [name for name in _USUAL_REACH if name != HOT.inlet or HOT in slot.parts]
    found = {
        name: (rated[name] + _USUAL_REACH[name][0], rated[name] + _USUAL_REACH[name][1])
        for name in names
    }
    # A data sheet's range is its one rating, at which no plant stays.
    seen = {n: (a, b) for n, (a, b) in (chiller.calibrated_range or {}).items() if a < b}
    found |= {name: seen[name] for name in names if name in seen}
    if CHILLED.inlet in seen:
        spread = rated[CHILLED.inlet] - rated[CHILLED.outlet]
        found[CHILLED.outlet] = (
            seen[CHILLED.inlet][0] - spread,
            seen[CHILLED.inlet][1] - spread / 2,
        )
    lower, upper = found[CHILLED.outlet]
    coldest = chiller.parameters["t_chilled_min"]
    found[CHILLED.outlet] = (
        max(lower, coldest + 2 * _LEAST_REACH),
        max(upper, coldest + 2 * _LEAST_REACH),
    )
    return {name: (a - _LEAST_REACH, b + _LEAST_REACH) for name, (a, b) in found.items()}


def _sweep(
    slot: Slot, ranges: Mapping[str, tuple[float, float]], seed: int, at_full_load: float = 0.0
) -> pd.DataFrame:
    """Points of the model, with the capacity that it has at each one's chilled outlet. The share
    ``at_full_load`` of them is at full load, and the others are spread evenly below it."""
    chiller, flow = slot.chiller, slot.chiller.nominal.m_chilled
    shares = qmc.Sobol(len(ranges) + 1, seed=seed).random(_POINTS).T
    at = {
        n: a + (b - a) * share for (n, (a, b)), share in zip(ranges.items(), shares, strict=False)
    }
    outlet = at.pop(CHILLED.outlet)
    inputs = (
        nominal_table(chiller).iloc[[0] * _POINTS].reset_index(drop=True).assign(**at, **slot.fixed)
    )
    rate = flow * chiller.fluids[CHILLED.name].heat_capacity(outlet)
    capacity = np.full(_POINTS, slot.rating.capacity)
    for _ in range(12):
        found = simulate(chiller, inputs.assign(t_chilled_in=outlet + capacity / rate))
        capacity = found["q_available"].to_numpy()
    level = np.minimum(shares[-1] / (1 - at_full_load), 1.0)
    load = np.minimum(capacity, slot.rating.capacity) * (LEAST_LOAD + (1 - LEAST_LOAD) * level)
    share = np.clip(load / slot.rating.capacity, LEAST_FLOW, 1.0) if slot.modulated else 1.0
    inputs = inputs.assign(m_chilled=flow * share, t_chilled_in=outlet + load / (rate * share))
    points = inputs.join(simulate(chiller, inputs.assign(t_chilled_set=outlet)))
    points = points.assign(capacity=capacity, used=points.get("q_fuel", points["q_generator"]))
    return points[(capacity > _WEAKEST * slot.rating.capacity) & (points["q_evaporator"] > 0)]


def _terms(inputs: Sequence[str], points: pd.DataFrame, origin: Mapping[str, float]) -> np.ndarray:
    """All but the constant, about ``origin``."""
    x, *rest = (points[name].to_numpy() - origin[name] for name in inputs)
    return np.column_stack([x, x * x, *(t for y in rest for t in (y, y * y, x * y))])


def _about_zero(inputs: tuple[str, ...], values: np.ndarray, origin: Mapping[str, float]) -> Curve:
    """The curve that is 1 at ``origin``, with these coefficients of ``_terms``."""
    x0, y0 = origin[inputs[0]], origin[inputs[-1]]
    b, c, d, e, f = (*values, 0.0, 0.0, 0.0)[:5]
    constant = 1 - b * x0 + c * x0**2 - d * y0 + e * y0**2 + f * x0 * y0
    found = (constant, b - 2 * c * x0 - f * y0, c, d - 2 * e * y0 - f * x0, e, f)
    return Curve(inputs, tuple(map(float, found[: len(values) + 1])))


def fit(slot: Slot, direct_fired: bool) -> Fit:
    ranges = _ranges(slot)
    origin = {name: (lower + upper) / 2 for name, (lower, upper) in ranges.items()}
    by_capacity: list[tuple[str, ...]] = [(name,) for name in ranges]
    by_heat = [inputs for inputs in by_capacity if inputs != (COOLING.inlet,)]
    if direct_fired:
        by_capacity = by_heat = [(CHILLED.outlet, COOLING.inlet)]
    groups, rated = [*by_capacity, *by_heat], slot.rating.capacity
    ends = np.cumsum([3 * len(inputs) - 1 for inputs in groups])
    # The direct-fired chiller burns nothing while it cycles, so its curve must reach zero itself.
    powers = np.arange(int(direct_fired), 4)

    def errors(x: np.ndarray, points: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        *values, last = np.split(x, ends)
        factors = [1 + _terms(g, points, origin) @ v for g, v in zip(groups, values, strict=True)]
        capacity = rated * last[0] * np.prod(factors[: len(by_capacity)], axis=0)
        part_load = points["q_evaporator"].to_numpy() / capacity
        used = capacity * (part_load[:, None] ** powers @ last[1:])
        used *= np.prod(factors[len(by_capacity) :], axis=0)
        return used / points["used"].to_numpy() - 1, capacity / points["capacity"].to_numpy() - 1

    seen, unseen = _sweep(slot, ranges, 1, _AT_FULL_LOAD), _sweep(slot, ranges, 2)
    if min(len(seen), len(unseen)) < _POINTS / 10:
        raise InputError("The chiller hardly cools in its range, so no curves fit it. Use an FMU.")
    start = np.concatenate(
        [np.zeros(ends[-1]), [1.0], (powers == 1) / slot.rating.full_load["cop"]]
    )

    weight = _CAPACITY_WEIGHT if direct_fired else _UNENFORCED_CAPACITY_WEIGHT
    # So that a point counts by its energy, as it does in a season's sum.
    by_energy = np.sqrt(seen["q_evaporator"] / seen["q_evaporator"].mean()).to_numpy()

    def residuals(x: np.ndarray) -> np.ndarray:
        used, capacity = errors(x, seen)
        return np.concatenate([by_energy * used, weight * capacity])

    best = least_squares(residuals, start, x_scale="jac").x
    *values, last = np.split(best, ends)
    curves = [_about_zero(g, v, origin) for g, v in zip(groups, values, strict=True)]
    curves[0] = Curve(curves[0].inputs, tuple(float(last[0] * c) for c in curves[0].coefficients))
    part_load = [0.0] * int(direct_fired) + list(last[1:])
    misfit: dict[str, float] = {}
    for name, error in zip(("drive", "capacity"), errors(best, unseen), strict=True):
        misfit |= {
            f"{name}_rms": float(np.sqrt(np.mean(error**2))),
            f"{name}_worst": float(abs(error).max()),
        }
    full = unseen["q_evaporator"] > _NEAR_FULL * unseen["capacity"].clip(upper=rated)
    misfit["drive_full_load"] = float(errors(best, unseen[full])[0].mean())
    count = len(by_capacity)
    return Fit(
        curves[:count],
        curves[count:],
        Curve(("part_load",), tuple(map(float, part_load))),
        ranges,
        misfit,
    )
