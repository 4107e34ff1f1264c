"""What a sensor is taken to get wrong, and the defaults where the user says nothing."""

from dataclasses import dataclass
from math import isfinite, sqrt

import numpy as np
from numpy.typing import ArrayLike

from calibration.engine.constraints import Array
from chiller_models.drives.registry import DEFAULT_DRIVE, EXHAUST
from chiller_models.errors import InputError

LIMIT_TO_SIGMA = 1 / sqrt(3)
"""A data sheet's limit bounds a rectangular distribution (JCGM 100:2008, 4.3.7)."""

PAIR_CORRELATION = 0.9
"""Between the constant errors of a circuit's two thermometers, if they are a matched pair."""


@dataclass(frozen=True)
class Sensor:
    """An instrument's accuracy as one standard deviation, in the variable's unit and as a share
    of the reading, and the step of its display."""

    absolute: float = 0.0
    relative: float = 0.0
    resolution: float = 0.0

    def __post_init__(self) -> None:
        parts = (self.absolute, self.relative, self.resolution)
        if not all(isfinite(part) and part >= 0 for part in parts) or not any(parts):
            raise InputError("A sensor's accuracy must be above zero, and no part of it negative.")

    def accuracy(self, readings: ArrayLike) -> Array:
        return np.hypot(self.absolute, np.multiply(self.relative, readings))


@dataclass(frozen=True)
class SensorKind:
    default: Sensor
    repeatability: Sensor
    """Assumed for a table of periods, which does not show its own scatter."""
    fault: float
    """The size of a typical fault: K of offset for a temperature, else a share of the reading."""
    errs_by_offset: bool = False


# Water temperatures and flows have the limits of Martinez-Maradiaga (2013), table A-1: 0.1 K and
# 0.5 %. All else here is an assumption.
WATER_TEMPERATURE = SensorKind(Sensor(0.1 * LIMIT_TO_SIGMA), Sensor(0.1), 1.0, errs_by_offset=True)
FLOW = SensorKind(Sensor(relative=0.005 * LIMIT_TO_SIGMA), Sensor(relative=0.01), 0.1)
HEAT_RATE = SensorKind(Sensor(relative=0.01 * LIMIT_TO_SIGMA), Sensor(relative=0.015), 0.1)
INTERNAL_TEMPERATURE = SensorKind(Sensor(0.5), Sensor(0.2), 3.0, errs_by_offset=True)
METER = SensorKind(Sensor(relative=0.015 * LIMIT_TO_SIGMA), Sensor(relative=0.01), 0.1)
GAS_TEMPERATURE = SensorKind(Sensor(2.5 * LIMIT_TO_SIGMA), Sensor(1.5), 1.0, errs_by_offset=True)
GAS_FLOW = SensorKind(Sensor(relative=0.02 * LIMIT_TO_SIGMA), Sensor(relative=0.015), 0.1)
OTHER = SensorKind(Sensor(relative=0.02), Sensor(relative=0.01), 0.15)


def sensor_kind(name: str, drive: str = DEFAULT_DRIVE) -> SensorKind:
    quantity, _, rest = name.partition("_")
    if name in ("p_steam", "m_steam", "q_fuel"):
        return METER
    if name == "t_flue" or (drive == EXHAUST.name and rest.startswith("hot")):
        return GAS_TEMPERATURE if quantity == "t" else GAS_FLOW
    external = rest.removesuffix("_in").removesuffix("_out") in ("hot", "cooling", "chilled")
    if quantity == "t":
        return WATER_TEMPERATURE if external else INTERNAL_TEMPERATURE
    if quantity in ("m", "v") and external:
        return FLOW
    return HEAT_RATE if quantity == "q" else OTHER
