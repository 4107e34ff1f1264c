"""From data to a chiller: steady periods, reconciliation, fault finding and fitting."""

from calibration.dynamics import DynamicCalibration, calibrate_dynamic
from calibration.engine.plant import GlobalTest, Reconciliation, reconcile
from calibration.one_by_one import identify_one_by_one
from calibration.periods import Periods
from calibration.segmentation import Detector, Segmentation, segment
from calibration.sensors import Sensor
from calibration.steady import Calibration, Method, calibrate_steady
from calibration.validation import Validation, validate

__all__ = [
    "Calibration",
    "Detector",
    "DynamicCalibration",
    "GlobalTest",
    "Method",
    "Periods",
    "Reconciliation",
    "Segmentation",
    "Sensor",
    "Validation",
    "calibrate_dynamic",
    "calibrate_steady",
    "identify_one_by_one",
    "reconcile",
    "segment",
    "validate",
]
