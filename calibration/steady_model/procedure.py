"""From steady periods to a calibrated chiller, with an account of how far to trust it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from calibration.diagnosis.reconciled import Validation, sensors_for
from calibration.diagnosis.screening import Screening, running_periods, screen
from calibration.diagnosis.throttling import find_throttling
from calibration.engine.constraints import Array
from calibration.engine.estimators import LEAST_SQUARES, check_estimator
from calibration.joint_fit import error_model, unreconciled
from calibration.joint_fit.fitting import Errors, Fit
from calibration.measurements.periods import Periods
from calibration.measurements.plausibility import drive_ratio_of, likely_cycle
from calibration.measurements.sampling import spread_out
from calibration.steady_model import identifiability, judgement, makers_word, remarks, scores
from calibration.steady_model.families import Family
from chiller_models import Chiller, InputError, Nominal
from chiller_models.cycles import shaping
from chiller_models.cycles.registry import CHARACTERISTIC, DEFAULT_COOLING_PATH, DEFAULT_CYCLE
from chiller_models.findings import Finding, Verdict

MOST_PERIODS = 300
CHOSEN, REGRESSION = "chosen model", "plain regression"
CHARACTERISTIC_EQUATION, UNRECONCILED = "characteristic equation", "unreconciled fit"

Progress = Callable[[str], None]


@dataclass(frozen=True)
class Method:
    """How to calibrate. The defaults suit most plants."""

    cycle: str | None = None
    """None: single-effect LiBr, or double-effect where the COP or the hot inlet needs it."""
    cooling_path: str = DEFAULT_COOLING_PATH
    nominal: Nominal | None = None
    """The nameplate, which counts as evidence. None: the scale is taken from the periods."""
    terms: Sequence[str] | None = None
    """The optional terms. None: all of them, shrunk as far as the evidence asks."""
    estimator: str = LEAST_SQUARES
    reconcile: bool = True
    """False fits the raw heat rates, as eq. 4-14 of Martinez-Maradiaga (2013) does."""
    cross_validate: bool = True
    """False skips the held-out scores, which take most of the time."""
    stated: Mapping[str, float | str] = field(default_factory=dict, hash=False)
    """Parameters that are known, such as ``capacity_limit``. That one may be ``"fitted"``."""
    from_maker: bool = False
    """The periods are a maker's table that goes with ``nominal``, and no measurements."""


@dataclass(frozen=True)
class Calibration:
    chiller: Chiller
    terms: tuple[str, ...]
    validation: Validation
    parameters: pd.DataFrame
    predicted: pd.DataFrame
    """Held out if there are ``scores``, else by the final model. Where the chiller was throttled
    the cooling is given."""
    scores: pd.DataFrame | None
    """Held-out errors in %, by rival and quantity."""
    advice: tuple[str, ...]
    notes: tuple[Finding, ...]
    """What a user must know before relying on the chiller."""
    set_points: tuple[float, ...] = ()
    """degC: those that were inferred."""

    @property
    def findings(self) -> tuple[Finding, ...]:
        """The notes, after what was fitted, how well it predicts, and the sensors' state."""
        periods = self.validation.screening.periods
        found = [remarks.on_model(self.chiller, periods)]
        if self.scores is not None:
            own, rival = (self.scores.xs(name)["cv_rmse"] for name in (CHOSEN, REGRESSION))
            found.append(judgement.on_held_out(own, rival, periods))
        return (*found, *self.validation.findings, *self.notes)

    @property
    def verdict(self) -> Verdict:
        return Verdict.of(self.findings)


def _family(periods: Periods, method: Method) -> Family:
    cycle = method.cycle or DEFAULT_CYCLE
    return Family.of(periods, cycle, method.cooling_path, method.nominal, method.stated)


def _fit(
    periods: Periods, errors: Errors, method: Method, start: Fit | None = None
) -> tuple[Fit, Family]:
    """The whole procedure on some periods, so that cross-validation can repeat all of it."""
    family = _family(periods, method)
    if not method.reconcile:
        periods, errors = unreconciled.as_exact(periods)
    terms = family.terms if method.terms is None else method.terms
    result = family.fit(periods, errors, terms, start)
    return error_model.with_fitted_model_error(result) if method.reconcile else result, family


def _held_out(periods: Periods, method: Method, whole: Fit, progress: Progress) -> Array:
    """Each fold only starts from the fit to all periods, and then settles without its own."""
    predicted = np.empty((len(periods), 2))
    for held in scores.folds(periods):
        progress("Cross-validating")
        chiller = _fit(periods.take(~held), whole.errors, method, whole)[0].chiller
        predicted[held] = scores.predict(chiller, periods.take(held))
    return predicted


def _rival(periods: Periods, errors: Errors, method: Method) -> Array:
    """One fit, which each fold leaves by a linearised step. That is near enough for a rival."""
    result, folds = _fit(periods, errors, method)[0], scores.folds(periods)
    predicted = np.empty((len(periods), 2))
    groups = [np.flatnonzero(held) for held in folds]
    for held, shared in zip(folds, result.solution.shared_without(groups), strict=True):
        predicted[held] = scores.predict(result.chiller_at(shared), periods.take(held))
    return predicted


def _rivals(screening: Screening, method: Method) -> dict[str, Array]:
    periods, count = screening.periods, len(screening.periods.external_sensors)
    external = replace(
        screening.errors,
        sensors=screening.errors.sensors[:count],
        bias_covariance=screening.errors.bias_covariance[:count, :count],
        doubt=None,
    )
    plain = replace(method, terms=(), nominal=None, stated={})
    line = replace(plain, cycle=CHARACTERISTIC, reconcile=True)
    return {
        REGRESSION: scores.regression_held_out(periods),
        CHARACTERISTIC_EQUATION: _rival(periods, external, line),
        UNRECONCILED: _rival(periods, external, replace(plain, reconcile=False)),
    }


def _screened(periods: Periods, left_out: Mapping[object, str], method: Method) -> Screening:
    family = _family(periods, method)
    # With the corrections the model could bend to a faulty sensor.
    terms = (*family.physical_terms, *[shaping.PART_LOAD] * bool(periods.throttled.any()))
    template = (
        family.shaped if method.terms is None else family.template_for((*terms, *method.terms))
    )
    sensors = sensors_for(periods, template.structure.model)
    screening = screen(
        periods, left_out, sensors, method.estimator, (template, family.prior(terms))
    )
    if method.reconcile:
        return screening
    return replace(screening, periods=screening.uncorrected, corrections={})


def calibrate_steady(
    periods: Periods, method: Method | None = None, progress: Progress = lambda _: None
) -> Calibration:
    """Screens the periods, fits the model, cross-validates it, and gives the chiller a verdict."""
    asked = method or Method()
    check_estimator(asked.estimator)
    running, left_out = running_periods(periods)
    cycle = asked.cycle or likely_cycle(running)
    method, on_source = replace(asked, cycle=cycle), []
    if asked.from_maker and asked.nominal:
        highest = running.raw["q_evaporator"].max() / asked.nominal.q_evaporator
        limit = makers_word.assumed_limit(cycle, asked.stated, highest)
        method = replace(method, stated={**asked.stated, **limit})
        on_source = makers_word.remarks(limit, has_table=True)

    progress("Screening the data")
    throttling = find_throttling(running, drive_ratio_of(running, cycle))
    sample = spread_out(throttling.periods, MOST_PERIODS)
    screening = _screened(sample, left_out, method)
    periods = screening.periods

    progress("Fitting")
    result, family = _fit(periods, screening.errors, method)
    if not result.solution.infeasibility.max() < 0.1:
        raise InputError(
            f"{cycle} could not be fitted to these periods. Check the units and the nominal "
            "point, or choose another cycle or fewer optional terms."
        )
    chiller = family.level.with_doubt(result.chiller, periods)
    notes = [
        *on_source,
        *judgement.on_machine(chiller, periods, family.level, asked.nominal),
        *throttling.findings,
        *remarks.on_fit(result, len(running), len(sample), asked.cycle),
    ]
    predicted, table = scores.predict(chiller, periods), None
    if method.cross_validate and len(periods) > error_model.LEAST_PERIODS:
        predicted = _held_out(periods, method, result, progress)
        progress("Fitting the rivals")
        rivals = {CHOSEN: predicted, **_rivals(screening, method)}
        table = pd.concat({k: scores.metrics(v, periods) for k, v in rivals.items()})
        notes += remarks.on_rivals(table, CHOSEN)

    terms = family.terms if method.terms is None else tuple(method.terms)
    how = "Reconciled and fitted" if method.reconcile else "Fitted without reconciliation"
    steady = (
        f"{how} on {len(periods)} steady periods; optional terms: {', '.join(terms) or 'none'}."
    )
    calibration = Calibration(
        replace(chiller, provenance={**chiller.provenance, "steady": steady}),
        terms,
        Validation.of(screening, result),
        identifiability.parameter_table(result.prior, result.solution.shared, result.covariance),
        pd.DataFrame(scores.with_cop(predicted), periods.values.index, scores.QUANTITIES),
        table,
        tuple(identifiability.advice(result)),
        tuple(notes),
        throttling.set_points,
    )
    return replace(calibration, chiller=calibration.chiller.judged(calibration.findings))
