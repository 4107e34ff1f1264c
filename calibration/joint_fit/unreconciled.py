"""Estimation without reconciliation (Martinez-Maradiaga 2013, eq. 4-14), for comparison."""

import numpy as np

from calibration.joint_fit.fitting import Errors
from calibration.joint_fit.period_equations import CAPACITY_ERROR, COP_ERROR
from calibration.measurements.periods import HEAT_RATES, Periods
from calibration.measurements.sensors import Sensor

_WEIGHT = 0.02  # against the priors, which only hold what these residuals leave undetermined


def as_exact(periods: Periods) -> tuple[Periods, Errors]:
    """Takes inlets and flows as exact, and both heat rates as equally wrong in relative terms."""
    names = [*(variable.name for variable in periods.supply.required), *HEAT_RATES]
    extra = periods.values.filter(["time", "t_chilled_set", "throttled", "t_ambient"])
    values = periods.raw[names].join(extra)
    scatter = values[names] * [_WEIGHT * name.startswith("q_") for name in names]
    exact = dict.fromkeys(names, Sensor(absolute=1e-4, relative=1e-6))
    taken = Periods(
        values, scatter, exact, periods.fluids, matched_pairs=False, drive=periods.drive
    )
    sensors = tuple(taken.external_sensors)
    no_model_error = dict.fromkeys((CAPACITY_ERROR, COP_ERROR), 1e-5)
    return taken, Errors(sensors, 1e-12 * np.eye(len(sensors)), model_errors=no_model_error)
