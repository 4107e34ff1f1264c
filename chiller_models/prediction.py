"""Carries a calibration's uncertainty over to predictions, by linear propagation."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from chiller_models.chiller import Chiller
from chiller_models.errors import InputError
from chiller_models.native.instance import Array
from chiller_models.simulation import input_matrix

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


def _heat_rates(chiller: Chiller, matrix: Array) -> tuple[Array, Array]:
    """The two heat rates, and whether the machine runs at all that it can give."""
    instance = chiller.instance()
    names = [variable.name for variable in instance.outputs]
    outputs = instance.run(matrix)
    rates = outputs[:, [names.index(name) for name in _HEAT_RATES]]
    return rates, rates[:, 0] >= (1 - 1e-6) * outputs[:, names.index("q_available")]


def _sensitivities(chiller: Chiller, matrix: Array, base: Array) -> Array:
    """W for one standard deviation: (direction, row, heat rate)."""
    step = 1e-3
    moved = [_heat_rates(_moved(chiller, step * d), matrix)[0] for d in _directions(chiller).T]
    return (np.array(moved) - base) / step


def intervals(chiller: Chiller, inputs: pd.DataFrame) -> pd.DataFrame:
    """95 % limits of the steady heat rates and COP: ``q_evaporator_low``, ``..._high`` and so on.

    They cover the parameters' uncertainty and the model's own error inside the calibrated range,
    not the noise of a new measurement.
    """
    matrix = input_matrix(inputs, chiller.fluids)
    rates, full_load = _heat_rates(chiller, matrix)
    safe = np.maximum(rates, 1e-300)
    relative = _sensitivities(chiller, matrix, rates) / safe
    assert chiller.uncertainty is not None
    error_e, error_g = chiller.uncertainty.model_error
    error_cop = np.hypot(error_e, error_g)
    # Where the set point is held, the cooling is known and all error falls on the generator.
    spreads = {
        "q_evaporator": (rates[:, 0], relative[..., 0], error_e * full_load),
        "q_generator": (rates[:, 1], relative[..., 1], np.where(full_load, error_g, error_cop)),
        "cop": (rates[:, 0] / safe[:, 1], relative[..., 0] - relative[..., 1], error_cop),
    }
    table = pd.DataFrame(index=inputs.index)
    for name, (value, parts, error) in spreads.items():
        half = np.where(value > 0, Z_95 * np.sqrt((np.clip(parts, -1e6, 1e6) ** 2).sum(0) + error**2), 0)
        table[f"{name}_low"] = value * np.maximum(1 - half, 0.0)
        table[f"{name}_high"] = value * (1 + half)
    return table


def variations(chiller: Chiller, inputs: pd.DataFrame, count: int = 3) -> list[Variation]:
    """The ``count`` independent changes of the parameters that most move the heat rates at these
    inputs. For any smooth result f, the sum of ((f(varied) - f(chiller)) / sigmas)^2 estimates
    its variance. The steps are short, since weakly known parameters trade off along curves.
    """
    matrix = input_matrix(inputs, chiller.fluids)
    effects = _sensitivities(chiller, matrix, _heat_rates(chiller, matrix)[0])
    mixtures, _, _ = np.linalg.svd(effects.reshape(len(effects), -1), full_matrices=False)
    sigmas = 0.25
    leading = (_directions(chiller) @ mixtures).T[:count]
    return [Variation(_moved(chiller, sigmas * direction), sigmas) for direction in leading]
