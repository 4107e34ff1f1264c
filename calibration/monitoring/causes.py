"""What can move the symptoms, as columns whose coefficients have a standard normal prior.

The sizes here are assumptions.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from calibration.engine.constraints import Array
from calibration.measurements.sensors import sensor_kind
from calibration.monitoring.symptoms import BALANCE, CAPACITY, CHANNELS, COP, Symptoms

MACHINE = "machine"
_LOSS = 0.15  # of capacity
_COP_BY_LOSS, _COP_ALONE, _COP_BY_THROTTLING = 0.25, 0.04, 0.02
_LOSS_BY_DRIVE = 0.1  # for each unit of the capacity's logarithm
_UNKNOWN_LEVEL, _BALANCE_LEVEL, _HEAT_LOSS = 0.3, 0.012, 0.005
_UNKNOWN_BIAS = 0.5  # of a typical fault
# How far a real machine may depart from the baseline's shape: for each K of the three inlets, each
# unit of the flows' logarithms, and of the load; and in bends over a few K.
_SLOPES = {
    BALANCE: [0.0005, 0.001, 0.001, 0.01, 0.01, 0.01, 0.01],
    CAPACITY: [0.008, 0.015, 0.015, 0.12, 0.12, 0.08, 0.0],
    COP: [0.003, 0.006, 0.006, 0.05, 0.05, 0.03, 0.1],
}
_BENDS = {CAPACITY: (0.06, 0.012), COP: (0.02, 0.005)}
_BEND_LENGTHS = np.array([5.0, 2.5, 3.0, 0.4, 0.4, 0.4, 0.3])
_CENTRES = 30


@dataclass(frozen=True)
class Cause:
    name: str
    columns: Array
    """(period, channel, coefficient)."""
    effects: Array
    """(size, coefficient). A sensor has one: see ``as_error``. The machine has the logarithms of
    its capacity and its COP at the reference conditions."""

    def allowing(self, sizes: Array) -> "Cause":
        """With a prior that is wide enough for a fault of these sizes."""
        factor = max(float(np.abs(sizes / np.linalg.norm(self.effects, axis=1)).max()), 1.0)
        return Cause(self.name, factor * self.columns, factor * self.effects)


def _on(channel: int, features: Array) -> Array:
    columns = np.zeros((len(features), len(CHANNELS), features.shape[1]))
    columns[:, channel] = features
    return columns


def causes(symptoms: Symptoms, reference: np.ndarray) -> list[Cause]:
    """``reference`` are the positions of the periods that set the reference conditions."""
    periods, one = symptoms.periods, np.ones((len(symptoms.periods), 1))
    drive = np.log(symptoms.available.clip(0.1 * symptoms.available.max()))[:, None]
    drive, throttled = drive - np.median(drive[reference]), periods.throttled[:, None]
    columns = [
        _LOSS * (_on(CAPACITY, one) + _COP_BY_LOSS * _on(COP, one)),
        _COP_ALONE * _on(COP, one),
        _COP_BY_THROTTLING * _on(COP, throttled - throttled[reference].mean()),
        _LOSS_BY_DRIVE * _on(CAPACITY, drive),
    ]
    effects = np.array([[_LOSS, 0, 0, 0], [_LOSS * _COP_BY_LOSS, _COP_ALONE, 0, 0]])
    return [
        Cause(MACHINE, np.concatenate(columns, axis=-1), effects),
        *(
            Cause(
                name,
                symptoms.by_sensor[..., [i]],
                np.array([[sensor_kind(name, periods.drive).fault]]),
            )
            for i, name in enumerate(symptoms.sensors)
        ),
    ]


def wander(count: int) -> Cause:
    """Each channel on its own."""
    return Cause("wander", np.broadcast_to(np.eye(3), (count, 3, 3)), np.eye(3)[[CAPACITY, COP]])


def _bends(points: Array, long: float, short: float) -> Array:
    """A Gaussian process on a few far-apart points, after Williams & Seeger (2001)."""
    centres = [len(points) - 1]
    distance = np.linalg.norm(points - points[-1], axis=1)
    while len(centres) < _CENTRES and distance.max() > 0.1:
        centres.append(int(distance.argmax()))
        distance = np.minimum(distance, np.linalg.norm(points - points[centres[-1]], axis=1))
    squares = cdist(points, points[centres], "sqeuclidean")
    kernel = long**2 * np.exp(-squares / 12) + short**2 * np.exp(-squares / 2)
    root = np.linalg.cholesky(kernel[centres] + 1e-4 * short**2 * np.eye(len(centres)))
    return np.linalg.solve(root, kernel.T).T


def constant_misfit(symptoms: Symptoms, reference: np.ndarray, levels: Array | None) -> Cause:
    """What the baseline and the sensors get wrong all along, so that a trend in the weather is not
    taken for one in the machine. ``levels`` are the baseline's own doubts about capacity and COP;
    None where only changes within the log count."""
    periods = symptoms.periods
    load = np.where(periods.throttled, np.nan_to_num(symptoms.load, nan=1.0).clip(0, 1), 1.0)
    points = np.column_stack([symptoms.coordinates, load])
    points = np.vstack([points - np.median(points[reference], axis=0), np.zeros(points.shape[1])])
    if levels is None:
        biases, sizes = _UNKNOWN_BIAS * symptoms.by_sensor, [_BALANCE_LEVEL, *[_UNKNOWN_LEVEL] * 2]
    else:
        faults = np.array([sensor_kind(name, periods.drive).fault for name in symptoms.sensors])
        root = np.linalg.cholesky(periods.bias_covariance(symptoms.sensors))
        # Its doubts are those at full load, and it may never have been seen at any other.
        at_part_load = 2 * _SLOPES[COP][-1] * (1 - np.median(load[reference]))
        sizes = [_BALANCE_LEVEL, levels[0], np.hypot(levels[1], at_part_load)]
        biases = symptoms.by_sensor / faults @ root
    heat_loss = _on(BALANCE, _HEAT_LOSS * symptoms.smallness[:, None])
    parts = [np.pad(each, ((0, 1), (0, 0), (0, 0))) for each in (biases, heat_loss)]
    for channel in CHANNELS:
        features = [np.full((len(points), 1), sizes[channel]), points * _SLOPES[channel]]
        if channel in _BENDS:
            used = np.array(_SLOPES[channel]) > 0
            bends = _bends((points / _BEND_LENGTHS)[:, used], *_BENDS[channel])
            features.append(bends - bends[-1])
        parts.append(_on(channel, np.hstack(features)))
    columns = np.concatenate(parts, axis=-1)
    return Cause("misfit", columns[:-1], columns[-1, [CAPACITY, COP]] * (levels is not None))
