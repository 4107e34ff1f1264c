"""From steady periods to a calibrated chiller, with an account of how far to trust it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from calibration.diagnosis.reconciled import Validation, sensors_for
from calibration.diagnosis.screening import Screening, running_periods, screen
from calibration.engine.constraints import Array
from calibration.engine.estimators import LEAST_SQUARES, check_estimator
from calibration.joint_fit import error_model, unreconciled
from calibration.joint_fit.fitting import Errors, Fit
from calibration.measurements.periods import Periods
from calibration.measurements.sampling import spread_out
from calibration.steady_model import identifiability, remarks, scores, selection
from calibration.steady_model.families import Family
from chiller_models import Chiller, InputError, Nominal
from chiller_models.cycles.registry import CHARACTERISTIC, DEFAULT_COOLING_PATH, DEFAULT_CYCLE
from chiller_models.findings import Finding

MOST_PERIODS = 300
CHOSEN, REGRESSION = "chosen model", "plain regression"
CHARACTERISTIC_EQUATION, UNRECONCILED = "characteristic equation", "unreconciled fit"

Progress = Callable[[str], None]


@dataclass(frozen=True)
class Method:
    """How to calibrate. The defaults suit most plants."""

    cycle: str | None = None
    """None: single-effect LiBr, unless the characteristic equation is clearly better."""
    cooling_path: str = DEFAULT_COOLING_PATH
    nominal: Nominal | None = None
    """For the priors. None: taken from the periods that cool most."""
    terms: Sequence[str] | None = None
    """The optional terms. None: chosen by cross-validation."""
    estimator: str = LEAST_SQUARES
    reconcile: bool = True
    """False fits the raw heat rates, as eq. 4-14 of Martinez-Maradiaga (2013) does."""
    cross_validate: bool = True
    """False skips the held-out scores, which take most of the time."""


@dataclass(frozen=True)
class Calibration:
    chiller: Chiller
    terms: tuple[str, ...]
    validation: Validation
    parameters: pd.DataFrame
    predicted: pd.DataFrame
    """From the inlets and flows: held out if there are ``scores``, else by the final model."""
    scores: pd.DataFrame | None
    """Held-out errors in %, by rival and quantity."""
    advice: tuple[str, ...]
    notes: tuple[Finding, ...]
    """What a user must know before relying on the chiller."""

    @property
    def findings(self) -> tuple[Finding, ...]:
        """The notes, after what was fitted, how well it predicts, and the sensors' state."""
        terms = f" with {', '.join(self.terms)}" if self.terms else ""
        description = self.chiller.structure.model.description
        text = f"{description}{terms}, fitted to {len(self.predicted)} steady period(s)."
        found = [Finding("model", text)]
        if self.scores is not None:
            own, rival = (self.scores.xs(name)["cv_rmse"] for name in (CHOSEN, REGRESSION))
            text = (
                "On periods held out of the fit, its CV(RMSE) is {:.1f} % for cooling, {:.1f} % "
                "for generator heat and {:.1f} % for COP. A plain regression has {:.1f}, {:.1f} "
                "and {:.1f} %.".format(*own, *rival)
            )
            found.append(Finding("held-out error", text, figures=own.to_dict()))
        return (*found, *self.validation.findings, *self.notes)


def _families(periods: Periods, method: Method) -> list[Family]:
    cycles = [method.cycle or DEFAULT_CYCLE]
    # Where a controller holds the outlet, a free straight line would learn the controller.
    if method.cycle is None and method.terms is None and not periods.outlet_is_held:
        cycles.append(CHARACTERISTIC)
    return [Family.of(periods, cycle, method.cooling_path, method.nominal) for cycle in cycles]


def _fit(periods: Periods, errors: Errors, method: Method) -> tuple[Fit, tuple[str, ...]]:
    """The whole procedure on some periods, so that cross-validation can repeat all of it."""
    families = _families(periods, method)
    if not method.reconcile:
        periods, errors = unreconciled.as_exact(periods)
    if len(errors.sensors) > len(sensors_for(periods, None)):
        families = families[:1]  # only the cycle has the internal states that were measured
    family, terms = families[0], tuple(method.terms or ())
    if method.terms is None and len(periods) >= error_model.LEAST_PERIODS:
        best = selection.choose(families, periods, errors)
        family, terms = best.family, best.terms
    result = family.fit(periods, errors, terms)
    if method.reconcile and len(periods) >= error_model.LEAST_PERIODS:
        result = error_model.with_fitted_model_error(result)
    return result, terms


def _held_out(periods: Periods, errors: Errors, method: Method, progress: Progress) -> Array:
    predicted = np.empty((len(periods), 2))
    for held in scores.folds(periods):
        progress("Cross-validating")
        chiller = _fit(periods.take(~held), errors, method)[0].chiller
        predicted[held] = scores.predict(chiller, periods.inputs[held])
    return predicted


def _rivals(screening: Screening, method: Method, cycle: str) -> dict[str, Array]:
    periods, quiet = screening.periods, lambda _: None
    count = len(periods.external_sensors)
    external = replace(
        screening.errors,
        sensors=screening.errors.sensors[:count],
        bias_covariance=screening.errors.bias_covariance[:count, :count],
        doubt=None,
    )
    plain = replace(method, cycle=cycle, terms=(), reconcile=False)
    line = replace(method, cycle=CHARACTERISTIC, terms=(), reconcile=True)
    return {
        REGRESSION: scores.regression_held_out(periods),
        CHARACTERISTIC_EQUATION: _held_out(periods, external, line, quiet),
        UNRECONCILED: _held_out(periods, external, plain, quiet),
    }


def calibrate_steady(
    periods: Periods, method: Method | None = None, progress: Progress = lambda _: None
) -> Calibration:
    """Screens the periods, chooses the model's structure, fits it, and cross-validates all that."""
    method = method or Method()
    check_estimator(method.estimator)
    running, left_out = running_periods(periods)
    periods = spread_out(running, MOST_PERIODS)

    progress("Screening the data")
    family = _families(periods, method)[0]
    flexible = (family.template, family.prior(family.physical_terms))
    sensors = sensors_for(periods, family.template.structure.model)
    screening = screen(periods, left_out, sensors, method.estimator, flexible)
    if not method.reconcile:
        screening = replace(screening, periods=screening.uncorrected, corrections={})

    progress("Fitting")
    result, terms = _fit(screening.periods, screening.errors, method)
    if not result.solution.infeasibility.max() < 0.1:
        raise InputError(
            f"{result.chiller.cycle} could not be fitted to these periods. Check the units and "
            "the nominal point, or choose another cycle or fewer optional terms."
        )
    notes, table = remarks.on_fit(result, len(running), len(periods), method.cycle), None
    predicted = scores.predict(result.chiller, screening.periods.inputs)
    if method.cross_validate and len(screening.periods) > error_model.LEAST_PERIODS:
        predicted = _held_out(screening.periods, screening.errors, method, progress)
        progress("Fitting the rivals")
        rivals = {CHOSEN: predicted, **_rivals(screening, method, family.template.cycle)}
        table = pd.concat({k: scores.metrics(v, screening.periods) for k, v in rivals.items()})
        notes += remarks.on_rivals(table, CHOSEN)

    how = "Reconciled and fitted" if method.reconcile else "Fitted without reconciliation"
    source = f"{how} on {len(screening.periods)} steady periods"
    steady = f"{source}; optional terms: {', '.join(terms) or 'none'}."
    return Calibration(
        replace(result.chiller, provenance={**result.chiller.provenance, "steady": steady}),
        terms,
        Validation.of(screening, result),
        identifiability.parameter_table(result.prior, result.solution.shared, result.covariance),
        pd.DataFrame(scores.with_cop(predicted), screening.periods.values.index, scores.QUANTITIES),
        table,
        tuple(identifiability.advice(result)),
        tuple(notes),
    )
