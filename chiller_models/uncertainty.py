"""Carries a calibration's uncertainty over to predictions, by linear propagation."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from chiller_models.chiller import Chiller, Uncertainty
from chiller_models.errors import InputError
from chiller_models.machine.structure import CAPACITY_LIMIT
from chiller_models.machine.systems import input_names
from chiller_models.native.instance import Array
from chiller_models.simulation import input_matrix, steady_outputs
from chiller_models.variables import CHILLED, COLDEST

Z_95 = 1.959964
_HEAT_RATES = ("q_evaporator", "q_generator")

# Standard deviations by which machines that agree inside a range drift apart outside it. The
# first are per K of an inlet, or per unit of a flow's logarithm. They are assumptions, sized by
# the spread of makers' slopes: about 2 to 5 % per K of hot water, and 3 to 8 % for the others.
_DRIFT = np.array([0.006, 0.012, 0.012, 0.08, 0.08, 0.05])
_NO_FLOW = np.array([-np.inf] * 3 + [np.log(1e-3)] * 3)
_DRIFT_OF_CHANGE = 0.2  # of the model's own change beyond the range
_DRIFT_OF_UNSEEN = 0.35  # of the step beyond the capacities that were seen
_DRIFT_OF_COP = 0.4  # over that of the capacity


@dataclass(frozen=True)
class Variation:
    """A chiller moved ``sigmas`` standard deviations along one independent direction."""

    chiller: Chiller
    sigmas: float


def _known(chiller: Chiller) -> Uncertainty:
    if chiller.uncertainty is None:
        raise InputError("This chiller was not calibrated, so its uncertainty is not known.")
    return chiller.uncertainty


def _directions(chiller: Chiller) -> Array:
    """Columns of one standard deviation each, in the parameters' coordinates."""
    variances, vectors = np.linalg.eigh(np.array(_known(chiller).covariance))
    return vectors * np.sqrt(np.maximum(variances, 0.0))


def _moved(chiller: Chiller, shift: Array) -> Chiller:
    known = {parameter.name: parameter for parameter in chiller.structure.parameters}
    values = {}
    for name, step in zip(_known(chiller).parameters, shift, strict=True):
        parameter, value = known[name], chiller.parameters[name]
        # A parameter that was since set to its bound by hand has no coordinate, and stays there.
        if parameter.lower < value < parameter.upper:
            values[name] = parameter.from_coordinate(parameter.to_coordinate(value) + step)
    return chiller.with_parameters(**values)


def sensitivities(chiller: Chiller, matrix: Array, names: Sequence[str] = _HEAT_RATES) -> Array:
    """The change of steady outputs for one standard deviation in each independent direction of
    the parameters, indexed by direction, row of inputs and name."""
    step = 1e-3
    moved = [
        steady_outputs(_moved(chiller, step * d), matrix, names) for d in _directions(chiller).T
    ]
    return (np.array(moved) - steady_outputs(chiller, matrix, names)) / step


def _at_full_load(chiller: Chiller, matrix: Array) -> Array:
    full = matrix.copy()
    names = input_names(chiller.structure)
    full[:, [names.index("t_chilled_set"), names.index("enable")]] = COLDEST, 1.0
    return full


def _relative_effects(chiller: Chiller, matrix: Array) -> tuple[Array, Array]:
    """(heat rate, row), and their relative ``sensitivities`` as (heat rate, direction, row)."""
    rates = steady_outputs(chiller, matrix, _HEAT_RATES)
    runs = (rates > 0).all(axis=1, keepdims=True)
    effects = runs * sensitivities(chiller, matrix) / np.where(runs, rates, 1.0)
    return rates.T, np.moveaxis(effects, -1, 0)


def drift(chiller: Chiller, full: Array) -> tuple[Array, Array]:
    """The relative standard deviations of capacity and COP that come of leaving the calibrated
    range, for rows of inputs at full load."""
    if chiller.calibrated_range is None:
        return np.zeros(len(full)), np.zeros(len(full))
    drive = chiller.structure.drive
    count, inside = len(drive.required), full.copy()
    limits = np.array([chiller.calibrated_range[variable.name] for variable in drive.required])
    inside[:, :count] = np.clip(full[:, :count], *limits.T)
    beyond = np.maximum(drive.coordinates(full) - drive.coordinates(inside), _NO_FLOW)
    there, at_edge = (steady_outputs(chiller, rows, _HEAT_RATES)[:, 0] for rows in (full, inside))
    least = 1e-3 * there + 1e-9
    change = np.log((there + least) / (at_edge + least))
    of_capacity = np.hypot(np.linalg.norm(beyond * _DRIFT, axis=1), _DRIFT_OF_CHANGE * change)
    return of_capacity, _DRIFT_OF_COP * of_capacity


def _unseen(chiller: Chiller, capacity: Array) -> Array:
    """Beyond the capacities that were seen a cap or a collapse may lie, and both only lower it.
    This is the standard deviation of its logarithm for that."""
    seen, share = _known(chiller).capacity_seen, capacity / chiller.nominal.q_evaporator + 1e-9
    return _DRIFT_OF_UNSEEN * np.abs(np.log(share / np.clip(share, *seen or (0, np.inf))))


def intervals(chiller: Chiller, inputs: pd.DataFrame) -> pd.DataFrame:
    """95 % limits of the steady heat rates, COP and capacity: ``q_evaporator_low``, ``..._high``
    and so on.

    They cover the parameters' uncertainty, the model's own error, a capacity that the data did
    not show, and the distance from the calibrated range; not the noise of a new measurement.
    """
    matrix, known = input_matrix(inputs, chiller), _known(chiller)
    full = _at_full_load(chiller, matrix)
    (cooling, heat), now = _relative_effects(chiller, matrix)
    is_throttled = not np.array_equal(full, matrix)
    (capacity, _), when_full = (
        _relative_effects(chiller, full) if is_throttled else ((cooling, heat), now)
    )
    far, cop_far = drift(chiller, full)

    def sigma(effects: Array, *further: Array | float) -> Array:
        return np.sqrt((effects**2).sum(axis=0) + sum(part**2 for part in further))

    cop_errors = (known.cop_error, cop_far)
    cop = cooling / np.where(heat > 0, heat, np.inf)
    of_cop = sigma(now[0] - now[1], *cop_errors)
    given = dict(zip(input_names(chiller.structure), matrix.T, strict=True))
    wanted = -chiller.fluids[CHILLED.name].heat_gained(
        given[CHILLED.inlet], given["t_chilled_set"], given[CHILLED.mass_flow]
    )
    rates, limits = chiller.structure.drive.rates[:1], {}
    consumed = steady_outputs(chiller, matrix, [r.name for r in rates]) if rates else matrix[:, :0]
    for end, sign, doubt in (("low", -1, known.capacity_below), ("high", 1, known.capacity_above)):
        away = np.maximum(far, _unseen(chiller, capacity)) if sign < 0 else far
        # The doubt reaches to what was seen at one point. The other errors go on from there.
        of_capacity = sigma(when_full[0], known.capacity_error, away) + doubt
        available = capacity * _factor(sign * of_capacity)
        if sign > 0 and chiller.structure.capped and CAPACITY_LIMIT.name not in known.parameters:
            cap = chiller.parameters[CAPACITY_LIMIT.name] * chiller.nominal.q_evaporator
            available = np.minimum(available, cap * _factor(np.hypot(known.capacity_error, far)))
        delivered = np.where(cooling > 0, np.minimum(available, wanted), 0.0)
        # Where the set point is held whatever the capacity, only the COP's error is left.
        moved = np.log(np.where(cooling > 0, delivered / np.maximum(cooling, 1e-9), 1.0))
        unhindered = (delivered == available) & (cooling >= (1 - 1e-6) * capacity)
        of_heat = np.where(
            unhindered,
            sigma(now[1], known.capacity_error, away, *cop_errors) + doubt,
            np.hypot(moved / Z_95, of_cop),
        )
        limits[end] = {
            "q_evaporator": delivered,
            "q_generator": heat * _factor(sign * of_heat),
            **{
                rate.name: each * _factor(sign * of_heat)
                for rate, each in zip(rates, consumed.T, strict=True)
            },
            "cop": cop * _factor(sign * of_cop),
            "q_available": available,
        }
    columns = {f"{name}_{end}": limits[end][name] for name in limits["low"] for end in limits}
    return pd.DataFrame(columns, index=inputs.index)


def _factor(sigma: Array) -> Array:
    """The 95 % limit of a logarithmic error. Where a machine hardly runs, the linear effects are
    huge shares of very little, and so past a factor of e it grows only linearly."""
    reach = Z_95 * sigma
    return np.exp(np.clip(reach, -30.0, 1.0)) * np.maximum(reach, 1.0)


def variations(chiller: Chiller, inputs: pd.DataFrame, count: int = 3) -> list[Variation]:
    """The ``count`` independent changes of the parameters that most move the heat rates at these
    inputs. For any smooth result f, the sum of ((f(varied) - f(chiller)) / sigmas)^2 estimates
    its variance. The steps are short, since weakly known parameters trade off along curves.
    """
    matrix = input_matrix(inputs, chiller)
    effects = sensitivities(chiller, matrix)
    mixtures, _, _ = np.linalg.svd(effects.reshape(len(effects), -1), full_matrices=False)
    sigmas = 0.25
    leading = (_directions(chiller) @ mixtures).T[:count]
    return [Variation(_moved(chiller, sigmas * direction), sigmas) for direction in leading]
