"""From data to a chiller: steady periods, reconciliation, fault finding and fitting."""

from calibration.diagnosis.reconciled import Validation, validate
from calibration.dynamic_model.heat_capacities import DynamicCalibration, calibrate_dynamic
from calibration.engine.reconciliation import GlobalTest, Reconciliation, reconcile
from calibration.logs.segmentation import Detector, Segmentation, segment
from calibration.measurements.periods import Periods
from calibration.measurements.sensors import Sensor
from calibration.steady_model.one_by_one import identify_one_by_one
from calibration.steady_model.procedure import Calibration, Method, calibrate_steady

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
