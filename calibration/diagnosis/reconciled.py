"""Checks measurements against the energy balance, or against a calibrated chiller."""

from dataclasses import dataclass

import pandas as pd

from calibration.diagnosis.remarks import on_sensors
from calibration.diagnosis.screening import Screening, loss_prior, running_periods, screen
from calibration.diagnosis.throttling import find_throttling
from calibration.engine.estimators import LEAST_SQUARES, check_estimator
from calibration.joint_fit.fitting import Fit, fit
from calibration.joint_fit.prior import Prior
from calibration.measurements.periods import Periods
from calibration.measurements.plausibility import drive_ratio_of
from chiller_models import Chiller, InputError
from chiller_models.cycles.interface import SteadyModel
from chiller_models.findings import Finding


@dataclass(frozen=True)
class Validation:
    screening: Screening
    reconciled: pd.DataFrame
    """A row for each period used. These values close the balances."""
    reconciled_sigma: pd.DataFrame
    measurement_tests: pd.DataFrame
    """Each sensor's test in each period, after the corrections."""

    @classmethod
    def of(cls, screening: Screening, result: Fit) -> "Validation":
        values, sigmas = result.true_state()
        drive = screening.periods.supply
        first = [v.name for v in (*drive.required, *drive.outputs) if v.name in values]
        order = first + [name for name in values.columns if name not in first]
        return cls(screening, values[order], sigmas[order], result.measurement_tests)

    @property
    def findings(self) -> tuple[Finding, ...]:
        return tuple(on_sensors(self.screening))


def sensors_for(periods: Periods, model: SteadyModel | None) -> list[str]:
    """The external ones come first. A condensate's or a flue's temperature is not among them: it
    gives the heat and a prior, but its model is so rough that a fit to it would bend the cycle."""
    further = ["power_electric", *(state.name for state in (model.states if model else ()))]
    return [*periods.external_sensors, *filter(periods.has, further)]


def validate(
    periods: Periods, chiller: Chiller | None = None, estimator: str = LEAST_SQUARES
) -> Validation:
    """Reconciles the periods and looks for faulty sensors. No parameter is fitted."""
    check_estimator(estimator)
    periods, left_out = running_periods(periods)
    if chiller is None and not periods.has_energy_balance:
        raise InputError(
            "There is nothing to check the data against. Add t_cooling_out or q_rejected, which "
            "closes the energy balance, or give a calibrated chiller."
        )
    if chiller:
        periods.require_drive(chiller.drive)
        periods = find_throttling(periods, drive_ratio_of(periods, chiller.cycle)).periods
    model = (chiller, Prior.of(chiller)) if chiller else None
    sensors = sensors_for(periods, chiller.structure.model if chiller else None)
    screening = screen(periods, left_out, sensors, estimator, model, model_is_trusted=True)
    return Validation.of(
        screening,
        fit(screening.periods, screening.errors, *(model or (None, loss_prior(periods, None)))),
    )
