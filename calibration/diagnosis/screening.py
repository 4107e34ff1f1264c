"""All that is done to the periods before they are believed."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from calibration.diagnosis import outlying_periods, sensor_faults
from calibration.diagnosis.sensor_faults import Evidence, Fault
from calibration.engine.constraints import Array
from calibration.engine.reconciliation import GlobalTest
from calibration.joint_fit import error_model
from calibration.joint_fit.error_model import LEAST_PERIODS
from calibration.joint_fit.fitting import Errors, Fit, fit
from calibration.joint_fit.period_equations import CAPACITY_ERROR, COP_ERROR
from calibration.joint_fit.prior import Prior
from calibration.measurements.periods import Periods
from calibration.measurements.plausibility import misfit_in_words
from chiller_models import Chiller, InputError
from chiller_models.drives.interface import MeteredDrive
from chiller_models.machine.structure import NOMINAL_NAMES
from chiller_models.simulation import steady_outputs

_LEFT_IF_MEASURED = 0.4  # of the doubt about a metered heat: wet steam, or another air ratio
_LEAST_COP_ERROR = 0.01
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
    for circuit in periods.supply.circuits:
        medium, coldest = periods.fluid(circuit), periods.raw[circuit.outlet].quantile(0.25)
        if coldest < medium.t_min:
            raise InputError(
                f"{circuit.outlet} is often {coldest:.1f} degC or less, and {medium.name} freezes "
                f"at {medium.t_min:g} degC. Name the {circuit.name} fluid under [fluids] in a "
                'settings file, such as "ethylene glycol 30 %".'
            )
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


def solvable(inputs: Array, chiller: Chiller) -> np.ndarray:
    """Where the model is defined. It may still give no cooling there."""
    instance = chiller.instance()
    fresh, defined = instance.save(), []
    for row in inputs:
        instance.restore(fresh)  # the unknowns stay zero where nothing is solved
        defined.append(instance.solve(row[None])[1].any())
    return np.array(defined)


def loss_prior(periods: Periods, chiller: Chiller | None) -> Prior:
    """Electric power that is not measured counts as a loss below zero, as a fan's may be large."""
    supply, doubt = periods.supply, 0.0
    if isinstance(supply, MeteredDrive) and periods.meter:
        doubt = supply.heat_doubt * (_LEFT_IF_MEASURED if periods.has(supply.leaving) else 1.0)
    if chiller is None or periods.has("power_electric"):
        return Prior.of_loss(doubt=doubt)
    power = steady_outputs(chiller, periods.inputs, ["power_electric"]).mean()
    return Prior.of_loss(min(float(power / periods.raw["q_generator"].mean()), 0.5), doubt)


def _global_test(result: Fit) -> GlobalTest:
    solution = result.solution
    explained = np.sum(solution.shared_covariance * solution.problem.prior_weights)
    freedom = solution.redundancy.sum() + len(solution.shared) - explained
    return GlobalTest(solution.objective, round(float(freedom)))


class _Screen:
    """The steps of one screening, which narrow ``periods`` down as they go."""

    def __init__(self, periods: Periods, left_out: Mapping[object, str], errors: Errors) -> None:
        self.periods, self.left_out, self.errors = periods, dict(left_out), errors
        self.global_test: GlobalTest | None = None

    def _leave_out(self, mask: np.ndarray, reason: str) -> None:
        self.left_out.update(dict.fromkeys(self.periods.values.index[mask], reason))
        self.periods = self.periods.take(~mask)

    def by_envelope(self, chiller: Chiller) -> None:
        every = self.periods
        self._leave_out(
            ~solvable(self.periods.inputs, chiller), "its inlets are outside the model's envelope"
        )
        if not len(self.periods):
            raise InputError(
                f"{chiller.cycle} cannot run at the inlets of any period. "
                + (
                    misfit_in_words(every, chiller.cycle)
                    or "The hot inlet is too cold for the lift. "
                    "Check the temperatures' units, and which circuit is which."
                )
            )

    def by_balance(self, chiller: Chiller | None) -> Evidence:
        external = self.periods.external_sensors
        sensors = [name for name in self.errors.sensors if name in (*external, "power_electric")]
        stated = error_model.within_accuracy(self.periods, sensors, self.errors.estimator)
        as_stated = fit(self.periods, stated, prior=loss_prior(self.periods, chiller))
        self.global_test = _global_test(as_stated)
        doubting = as_stated.with_errors(error_model.possibly_faulty(stated, external))
        balance, failing = outlying_periods.iterative_measurement_test(doubting)
        self._leave_out(self.periods.values.index.isin(failing), "it fails the energy balance")
        balance = error_model.with_fitted_noise(balance)
        self.errors = replace(self.errors, noise_scale=balance.errors.noise_scale)
        return Evidence.of(balance).over(self.errors.sensors)

    def by_model(self, model: tuple[Chiller, Prior], doubted: list[str], trusted: bool) -> Fit:
        chiller = model[0]
        if trusted:
            self.errors = error_model.of_chiller(self.errors, chiller.uncertainty)

        def fitted() -> Fit:
            joint = fit(self.periods, error_model.possibly_faulty(self.errors, doubted), *model)
            adapts = not trusted and len(self.periods) >= LEAST_PERIODS
            return error_model.with_fitted_model_error(joint) if adapts else joint

        joint = fitted()
        while (unsolved := ~(joint.solution.infeasibility < _UNSOLVED)).any():
            if unsolved.all():
                raise InputError(
                    f"The model {chiller.cycle} could not be solved for these periods. Check the "
                    "units and the nominal point, or choose the cycle 'characteristic'."
                )
            self._leave_out(unsolved, "the model could not be solved for it")
            joint = fitted()
        if (odd := outlying_periods.gaussian_process_outliers(self.periods)).any():
            # The model's error is judged without them, or it would grow until it hid them.
            usual = (
                joint.errors
                if trusted
                else error_model.with_fitted_model_error(joint.take(~odd)).errors
            )
            if (odd := odd & outlying_periods.model_outliers(joint.with_errors(usual))).any():
                self._leave_out(odd, "both its neighbours and the model contradict it")
                joint = fitted()
        self.errors = replace(joint.errors, bias_covariance=self.errors.bias_covariance)
        if trusted:
            self.global_test = _global_test(
                joint.with_errors(replace(self.errors, noise_scale=1.0))
            )
        return joint


def _whatever_the_capacity(joint: Fit) -> Evidence:
    """What the model says of the sensors through its COP alone.

    A cycle may follow a real machine's capacity only roughly, and a false offset can mend that
    misfit. With each period's capacity left free, that is no longer taken for evidence.
    """
    cop_error = max(joint.errors.model_errors[COP_ERROR], _LEAST_COP_ERROR)
    free = {CAPACITY_ERROR: error_model.MODEL_ERROR_RANGE[1], COP_ERROR: cop_error}
    return Evidence.of(joint.with_errors(replace(joint.errors, model_errors=free)))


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
    steps = _Screen(periods, left_out, error_model.within_accuracy(periods, sensors, estimator))
    accuracy, external = steps.errors.bias_covariance, periods.external_sensors
    on_balance = [sensor_faults.ALARM if name in external else np.inf for name in sensors]
    found: list[Fault] = []
    if model is not None:
        steps.by_envelope(model[0])
    if periods.has_energy_balance:
        balance = steps.by_balance(model[0] if model else None)
        found = sensor_faults.find_faults(balance, balance, accuracy, on_balance)
    if model is not None:
        checked = [name for name in sensors if name not in external] + external * model_is_trusted
        joint = steps.by_model(model, checked + external * bool(found), model_is_trusted)
        evidence = Evidence.of(joint)
        if found:
            judge = evidence if model_is_trusted else _whatever_the_capacity(joint)
            found = sensor_faults.find_faults(balance, judge, accuracy, on_balance)
        on_model = [sensor_faults.MODEL_ALARM if name in checked else np.inf for name in sensors]
        found += sensor_faults.find_faults(evidence, evidence, accuracy, on_model, found)
    diagnosis = sensor_faults.diagnosis(found, steps.errors.sensors)
    return Screening(
        steps.periods.without_biases(diagnosis.corrections),
        steps.periods,
        replace(steps.errors, doubt=diagnosis.doubt),
        tuple(found),
        diagnosis.corrections,
        steps.left_out,
        steps.global_test,
    )
