"""All that is done to the periods before they are believed."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from calibration import error_model, faults, outliers
from calibration.engine.plant import GlobalTest
from calibration.faults import Diagnosis, Evidence, Fault
from calibration.fitting import Errors, Fit, Prior, fit
from calibration.period_equations import CAPACITY_ERROR, COP_ERROR
from calibration.periods import Periods
from chiller_models import Chiller, InputError
from chiller_models.structure import NOMINAL_NAMES

_UNSOLVED = 1e-2  # standard deviations left in a period's constraints


@dataclass(frozen=True)
class Screening:
    """The periods that are used, with faults corrected, and what was found on the way."""

    periods: Periods
    uncorrected: Periods
    errors: Errors
    faults: tuple[Fault, ...] = ()
    corrections: Mapping[str, float] = field(default_factory=dict)
    left_out: Mapping[object, str] = field(default_factory=dict)
    """The reason, by the period's label."""
    global_test: GlobalTest | None = None
    """Of the uncorrected data under the stated uncertainties; None without redundancy."""

    @property
    def suspect_sensors(self) -> list[str]:
        return list(dict.fromkeys(s.sensor for fault in self.faults for s in fault.suspects))


def running_periods(periods: Periods) -> tuple[Periods, dict[object, str]]:
    """Those that are complete and in which the chiller cools."""
    periods.require_complete_circuits()
    if not periods.values.index.is_unique:
        raise InputError("Two periods have the same label. Give each its own.")
    raw = periods.raw[list(NOMINAL_NAMES)]
    rates = raw[[name for name in raw.columns if not name.startswith("t_")]]
    tests = {
        "a value is missing": ~np.isfinite(raw).all(axis=1),
        "the chiller is off, or a flow or heat rate is not above zero": (
            (rates <= 0).any(axis=1)
            | (raw["q_evaporator"] < 0.03 * raw["q_evaporator"].quantile(0.9))
            | (periods.column("enable") < 0.5)
        ),
    }
    left_out = {
        label: reason for reason, fails in reversed(tests.items()) for label in raw.index[fails]
    }
    if len(left_out) == len(periods):
        causes = "; or ".join(sorted(set(left_out.values()))) or "there are no rows"
        raise InputError(
            f"No period can be used: {causes}. Check the units, and whether an inlet and its "
            "outlet are swapped."
        )
    return periods.take(~raw.index.isin(list(left_out))), left_out


def solvable(periods: Periods, chiller: Chiller) -> np.ndarray:
    """Where the model is defined. It may still give no cooling there."""
    instance = chiller.instance()
    fresh, defined = instance.save(), []
    for row in periods.inputs:
        instance.restore(fresh)  # the unknowns stay zero where nothing is solved
        defined.append(instance.solve(row[None])[1].any())
    return np.array(defined)


def _global_test(result: Fit) -> GlobalTest:
    solution = result.solution
    explained = np.sum(solution.shared_covariance * solution.problem.prior_weights)
    freedom = solution.redundancy.sum() + len(solution.shared) - explained
    return GlobalTest(solution.objective, round(float(freedom)))


def screen(
    periods: Periods,
    left_out: Mapping[object, str],
    sensors: list[str],
    estimator: str,
    model: tuple[Chiller, Prior] | None,
    model_is_trusted: bool = False,
) -> Screening:
    """Leaves out outlying periods, and corrects faulty sensors.

    A model that is being fitted could bend to a fault, or blame a sensor for its own shortcomings.
    So it raises no alarm about the external sensors; only the energy balance does.
    """
    reasons = dict(left_out)

    def leave_out(mask: np.ndarray, reason: str) -> None:
        nonlocal periods
        reasons.update(dict.fromkeys(periods.values.index[mask], reason))
        periods = periods.take(~mask)

    if model is not None:
        leave_out(~solvable(periods, model[0]), "its inlets are outside the model's envelope")
        if not len(periods):
            raise InputError(
                f"The inlets of all periods are outside the envelope of {model[0].cycle}. Check "
                "the temperatures' units and which circuit is which, or choose another cycle."
            )
    errors = replace(error_model.within_accuracy(periods, sensors), estimator=estimator)
    balance_sensors = [
        name for name in sensors if name in (*periods.external_sensors, "power_electric")
    ]
    balance = global_test = None
    if periods.has_energy_balance:
        stated = replace(error_model.within_accuracy(periods, balance_sensors), estimator=estimator)
        as_stated = fit(periods, stated)
        global_test = _global_test(as_stated)
        balance, failing = outliers.iterative_measurement_test(
            as_stated.with_errors(error_model.any_sensor_faulty(stated))
        )
        leave_out(periods.values.index.isin(failing), "it fails the energy balance")
        balance = error_model.with_fitted_noise(balance)
        errors = replace(errors, noise_scale=balance.errors.noise_scale)

    joint = None
    if model is not None:
        if model_is_trusted and (known := model[0].uncertainty):
            least = error_model.MODEL_ERROR_RANGE[0]
            sigmas = {CAPACITY_ERROR: known.capacity_error, COP_ERROR: known.cop_error}
            errors = replace(errors, model_errors={k: max(v, least) for k, v in sigmas.items()})
        joint = fit(periods, error_model.any_sensor_faulty(errors), *model)
        while (unsolved := ~(joint.solution.infeasibility < _UNSOLVED)).any():
            if unsolved.all():
                raise InputError(
                    f"The model {model[0].cycle} could not be solved for these periods. Check the "
                    "units and the nominal point, or choose the cycle 'characteristic'."
                )
            leave_out(unsolved, "the model could not be solved for it")
            joint = fit(periods, joint.errors, *model)
        odd = outliers.gaussian_process_outliers(periods)
        if odd.any() and (odd := odd & outliers.model_outliers(joint)).any():
            leave_out(odd, "both its neighbours and the model contradict it")
            joint = joint.take(~odd)
        if not model_is_trusted:
            joint = error_model.with_fitted_model_error(joint)
        errors = replace(joint.errors, bias_covariance=errors.bias_covariance)
        if model_is_trusted:
            global_test = _global_test(joint.with_errors(replace(errors, noise_scale=1.0)))

    diagnosis = _diagnose(errors, balance, joint, model_is_trusted)
    return Screening(
        periods.without_biases(diagnosis.corrections),
        periods,
        replace(errors, bias_covariance=diagnosis.bias_covariance),
        diagnosis.faults,
        diagnosis.corrections,
        reasons,
        global_test,
    )


def _diagnose(errors: Errors, balance: Fit | None, joint: Fit | None, trusted: bool) -> Diagnosis:
    sensors, accuracy = errors.sensors, errors.bias_covariance
    of_model = Evidence.of(joint) if joint else None
    count = len(balance.errors.sensors) if balance else 0
    information, score = np.zeros_like(accuracy), np.zeros(len(sensors))
    if balance:  # its sensors come first
        found = Evidence.of(balance)
        information[:count, :count], score[:count] = found.information, found.score
    first = faults.diagnose(
        Evidence(sensors, information, score), of_model, accuracy, [faults.ALARM] * len(sensors)
    )
    if of_model is None or joint is None:
        return first
    # What the balance cannot see: internal sensors, and with a trusted model any sensor.
    external = joint.periods.external_sensors
    alarms = [faults.MODEL_ALARM if trusted or name not in external else np.inf for name in sensors]
    suspected = {suspect.sensor for fault in first.faults for suspect in fault.suspects}
    excused = np.diag(
        [name in suspected for name in sensors] * error_model.fault_sizes(sensors) ** 2
    )
    second = faults.diagnose(of_model, None, accuracy + excused, alarms)
    corrections = pd.Series(first.corrections).add(pd.Series(second.corrections), fill_value=0.0)
    return Diagnosis(
        first.faults + second.faults,
        {str(name): float(value) for name, value in corrections.items()},
        first.bias_covariance + second.bias_covariance - accuracy - excused,
    )
