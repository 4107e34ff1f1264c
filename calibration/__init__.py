"""From data to a chiller: steady periods, reconciliation, fault finding and fitting."""

from calibration.engine.plant import GlobalTest, Reconciliation, reconcile
from calibration.periods import Periods
from calibration.segmentation import Detector, Segmentation, segment
from calibration.sensors import Sensor
from calibration.steady import Calibration, Method, calibrate_steady
from calibration.validation import Validation, validate

__all__ = [
    "Calibration",
    "Detector",
    "GlobalTest",
    "Method",
    "Periods",
    "Reconciliation",
    "Segmentation",
    "Sensor",
    "Validation",
    "calibrate_steady",
    "reconcile",
    "segment",
    "validate",
]
