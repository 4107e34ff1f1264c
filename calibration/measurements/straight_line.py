"""A rough machine for any periods, which needs no fit and no solve."""

from dataclasses import asdict

import numpy as np

from calibration.engine.constraints import Array
from calibration.measurements.periods import Periods
from chiller_models import Nominal
from chiller_models.cycles.common import head_and_resistance
from chiller_models.cycles.interface import Conditions
from chiller_models.machine.structure import NOMINAL_NAMES, rated_constants

_LEAST_HEAD = 2.0  # K
_SWAY_OF_COP = 0.3  # on a given heat the inlets move the cooling only through the COP


def mean_point(periods: Periods, rows: np.ndarray) -> Nominal:
    return Nominal(*periods.raw[list(NOMINAL_NAMES)].to_numpy()[rows].mean(axis=0).tolist())


def busiest_point(periods: Periods) -> Nominal:
    """The mean of the fifth of the periods that cool most."""
    order = np.argsort(-periods.raw["q_evaporator"].to_numpy(), kind="stable")
    return mean_point(periods, order[: max(len(periods) // 5, 1)])


def rough_capacities(periods: Periods, point: Nominal, drive_ratio: float) -> tuple[Array, Array]:
    """In each period, the W of a machine that meets ``point``, and of one with endless area."""
    fluids = periods.all_fluids
    drive = periods.supply
    constants = rated_constants(asdict(point), fluids, drive, drive_ratio)
    given = {v.name: column for v, column in zip(drive.inputs, periods.inputs.T, strict=True)}
    conditions = Conditions._make([*constants.streams(given), 20.0])
    head, circuits, inner = head_and_resistance(conditions, constants.rating, drive_ratio)
    head = np.maximum(head, _LEAST_HEAD)
    rough = head / (float(inner) + circuits)
    if (heat := drive.heat_on_offer(given, constants.of_drive)) is not None:
        rough = heat * point.q_evaporator * (rough / point.q_evaporator) ** _SWAY_OF_COP
    return rough, head / circuits
