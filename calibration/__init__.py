"""From data to a chiller: steady periods, reconciliation, fault finding and fitting."""

from calibration.engine.plant import GlobalTest, Reconciliation, reconcile
from calibration.periods import Periods
from calibration.sensors import Sensor
from calibration.steady import Calibration, Method, calibrate_steady
from calibration.validation import Validation, validate

__all__ = [
    "Calibration",
    "GlobalTest",
    "Method",
    "Periods",
    "Reconciliation",
    "Sensor",
    "Validation",
    "calibrate_steady",
    "reconcile",
    "validate",
]
