"""What the data did and did not determine, and what to measure next."""

import numpy as np
import pandas as pd

from calibration.engine.constraints import Array
from calibration.joint_fit.fitting import Fit
from calibration.joint_fit.prior import Prior
from chiller_models.simulation import steady_outputs
from chiller_models.uncertainty import Z_95, sensitivities
from chiller_models.variables import COLDEST, HOT

_TRADE_OFF = 0.5
_TEMPERATURE_STEPS = {"hot": 8.0, "cooling": 4.0, "chilled": 3.0}  # K beyond the data
_NEW_POINT_ERROR = 0.02
_NEW_THERMOMETER_ERROR = 0.5  # K, the same in all periods
_THERMOMETERS = (
    "t_evaporator",
    "t_condenser",
    "t_absorber_out",
    "t_generator_out",
    "t_cooling_mid",
)


def parameter_table(prior: Prior, coordinates: Array, covariance: Array) -> pd.DataFrame:
    """Each fitted parameter with its 95 % interval, what set it, and what it trades off against."""
    free, count = prior.parameters, len(prior.parameters)
    covariance = covariance[:count, :count]
    sigmas = np.sqrt(np.diag(covariance))
    correlation = covariance / np.outer(sigmas, sigmas) - np.eye(count)
    rows = {}
    for i, parameter in enumerate(free):
        coordinate, left = coordinates[i], sigmas[i] / np.sqrt(prior.covariance[i, i])
        partners = [
            j for j in np.argsort(-np.abs(correlation[i])) if abs(correlation[i, j]) > _TRADE_OFF
        ]
        rows[parameter.name] = {
            "value": parameter.from_coordinate(coordinate),
            "low": parameter.from_coordinate(coordinate - Z_95 * sigmas[i]),
            "high": parameter.from_coordinate(coordinate + Z_95 * sigmas[i]),
            "prior": parameter.from_coordinate(prior.mean[i]),
            "unit": parameter.unit,
            "set_by": "data" if left < 0.4 else "both" if left < 0.8 else "prior",
            "trades_off_against": ", ".join(free[j].name for j in partners[:3]),
            "description": parameter.description,
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def _new_points(fit: Fit) -> dict[str, Array]:
    inputs, drive = fit.periods.inputs, fit.periods.supply
    names = [variable.name for variable in drive.inputs]
    usual = np.median(inputs, axis=0)
    usual[names.index("t_chilled_set")] = COLDEST
    points = {}
    for circuit in drive.circuits:
        t, flow = names.index(circuit.inlet), names.index(circuit.mass_flow)
        step = _TEMPERATURE_STEPS[circuit.name] / (drive.worth if circuit is HOT else 1.0)
        changes = [
            (t, "inlet at {:.0f} degC", (inputs[:, t].min() - step, inputs[:, t].max() + step)),
            (
                flow,
                "flow at {:.3g} kg/s",
                (0.6 * inputs[:, flow].min(), 1.3 * inputs[:, flow].max()),
            ),
        ]
        for column, text, values in changes:
            for value in values:
                point = usual.copy()
                point[column] = value
                points[f"the {circuit.name} {text.format(value)}"] = point
    return points


def advice(fit: Fit) -> list[str]:
    """The further operating point, and the further sensor, that would help most."""
    chiller, points = fit.chiller, _new_points(fit)
    matrix = np.array(list(points.values()))
    rates = steady_outputs(chiller, matrix, ("q_evaporator", "q_generator"))
    cools = rates[:, 0] > 0.1 * chiller.nominal.q_evaporator
    if not cools.any():
        return []
    effects = (sensitivities(chiller, matrix) / np.maximum(rates, 1.0))[:, cools]
    everywhere = effects.reshape(len(effects), -1)

    def narrowing(observed: Array) -> float:
        """Of the predictions at all these points, by measurements of unit variance."""
        after = np.linalg.inv(np.eye(len(observed)) + observed @ observed.T)
        return float(1 - np.sqrt(np.sum(everywhere * (after @ everywhere)) / np.sum(everywhere**2)))

    labels = [label for label, keep in zip(points, cools, strict=True) if keep]
    gains = {label: narrowing(effects[:, i] / _NEW_POINT_ERROR) for i, label in enumerate(labels)}
    best = max(gains, key=gains.__getitem__)
    sentences = [
        f"The most useful further operating point is full load with {best}, and all else as "
        f"usual. It would narrow predictions just outside the data by about {gains[best]:.0%}."
    ]
    states = {state.name: state for state in chiller.structure.model.states}
    names = [name for name in _THERMOMETERS if name in states and not fit.periods.has(name)]
    if names:
        readings = sensitivities(chiller, fit.periods.inputs, names).mean(axis=1)
        name = names[int(np.linalg.norm(readings, axis=0).argmax())]
        spread = float(np.linalg.norm(readings[:, names.index(name)]))
        sentences.append(
            f"The most useful further sensor is {name} ({states[name].description.lower()}). The "
            f"calibration knows it only to {Z_95 * spread:.1f} K either way; measuring it to "
            f"{_NEW_THERMOMETER_ERROR:g} K would "
            + (
                "help to separate the UA values."
                if spread > _NEW_THERMOMETER_ERROR
                else "add little."
            )
        )
    if not fit.periods.has_energy_balance:
        sentences.append("Measuring t_cooling_out would let the energy balance check all sensors.")
    return sentences
