"""Carries a calibration's uncertainty over to predictions, by linear propagation."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from chiller_models.chiller import Chiller
from chiller_models.errors import InputError
from chiller_models.native.instance import Array
from chiller_models.simulation import input_matrix, steady_outputs

Z_95 = 1.959964
_HEAT_RATES = ("q_evaporator", "q_generator")


@dataclass(frozen=True)
class Variation:
    """A chiller moved ``sigmas`` standard deviations along one independent direction."""

    chiller: Chiller
    sigmas: float


def _directions(chiller: Chiller) -> Array:
    """Columns of one standard deviation each, in the parameters' coordinates."""
    if chiller.uncertainty is None:
        raise InputError("This chiller was not calibrated, so its uncertainty is not known.")
    variances, vectors = np.linalg.eigh(np.array(chiller.uncertainty.covariance))
    return vectors * np.sqrt(np.maximum(variances, 0.0))


def _moved(chiller: Chiller, shift: Array) -> Chiller:
    assert chiller.uncertainty is not None
    known = {parameter.name: parameter for parameter in chiller.structure.parameters}
    values = {}
    for name, step in zip(chiller.uncertainty.parameters, shift, strict=True):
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


def intervals(chiller: Chiller, inputs: pd.DataFrame) -> pd.DataFrame:
    """95 % limits of the steady heat rates and COP: ``q_evaporator_low``, ``..._high`` and so on.

    They cover the parameters' uncertainty and the model's own error inside the calibrated range,
    not the noise of a new measurement.
    """
    matrix = input_matrix(inputs, chiller.fluids)
    cooling, heat, available = steady_outputs(chiller, matrix, (*_HEAT_RATES, "q_available")).T
    runs = (cooling > 0) & (heat > 0)
    of_cooling, of_heat = np.moveaxis(sensitivities(chiller, matrix), -1, 0)
    of_cooling, of_heat = (runs * s / np.where(runs, q, 1.0) for s, q in
                           ((of_cooling, cooling), (of_heat, heat)))  # fmt: skip
    assert chiller.uncertainty is not None
    # Where the set point is held, an error in capacity does not show.
    capacity_error = chiller.uncertainty.capacity_error * (cooling >= (1 - 1e-6) * available)
    cop_error = chiller.uncertainty.cop_error
    spreads = {
        "q_evaporator": (cooling, of_cooling, capacity_error),
        "q_generator": (heat, of_heat, np.hypot(capacity_error, cop_error)),
        "cop": (runs * cooling / np.where(runs, heat, 1.0), of_cooling - of_heat, cop_error),
    }
    table = pd.DataFrame(index=inputs.index)
    for name, (value, parts, error) in spreads.items():
        half = Z_95 * np.sqrt((parts**2).sum(axis=0) + error**2)
        table[f"{name}_low"] = value * np.maximum(1 - half, 0.0)
        table[f"{name}_high"] = value * (1 + half)
    return table


def variations(chiller: Chiller, inputs: pd.DataFrame, count: int = 3) -> list[Variation]:
    """The ``count`` independent changes of the parameters that most move the heat rates at these
    inputs. For any smooth result f, the sum of ((f(varied) - f(chiller)) / sigmas)^2 estimates
    its variance. The steps are short, since weakly known parameters trade off along curves.
    """
    matrix = input_matrix(inputs, chiller.fluids)
    effects = sensitivities(chiller, matrix)
    mixtures, _, _ = np.linalg.svd(effects.reshape(len(effects), -1), full_matrices=False)
    sigmas = 0.25
    leading = (_directions(chiller) @ mixtures).T[:count]
    return [Variation(_moved(chiller, sigmas * direction), sigmas) for direction in leading]
