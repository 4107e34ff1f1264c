"""Chooses a model's optional terms by cross-validation."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from calibration.engine.constraints import Array
from calibration.joint_fit.fitting import Errors, Fit
from calibration.measurements.periods import Periods
from calibration.measurements.sampling import spread_out
from calibration.steady_model import scores
from calibration.steady_model.families import Family
from chiller_models.cycles import correction

_MOST_PERIODS = 40
_MOST_FURTHER_TERMS = 2
_LEAST_GAIN = 0.08  # of the mean squared error


@dataclass(frozen=True)
class Trial:
    family: Family
    terms: tuple[str, ...]
    fit: Fit
    losses: Array


def _held_out(fit: Fit) -> Array:
    """Each period's heat rates, as predicted without it; in a log, without its neighbours too."""
    periods = fit.periods
    groups = (
        scores.folds(periods)
        if "time" in periods.values
        else list(np.eye(len(periods), dtype=bool))
    )
    predicted = np.empty((len(periods), 2))
    for rows, shared in zip(groups, fit.solution.shared_without(groups), strict=True):
        predicted[rows] = scores.predict(fit.chiller_at(shared), periods.inputs[rows])
    return predicted


def _trial(
    family: Family, periods: Periods, errors: Errors, terms: tuple[str, ...], start: Fit | None
) -> Trial:
    fit = family.fit(periods, errors, terms, start)
    if not fit.solution.converged:
        return Trial(family, terms, fit, np.full(len(periods), 1e6))
    return Trial(family, terms, fit, scores.losses(_held_out(fit), periods))


def _clearly_better(new: Trial, old: Trial) -> bool:
    """The simpler stays unless the gain is worth having, and exceeds its own standard error."""
    gains = np.sqrt(old.losses) - np.sqrt(new.losses)
    worth_having = new.losses.mean() < (1 - _LEAST_GAIN) * old.losses.mean()
    return bool(worth_having and gains.mean() > gains.std(ddof=1) / np.sqrt(len(gains)))


def _with(base: Trial, *terms: str) -> Trial:
    fit = base.fit
    return _trial(base.family, fit.periods, fit.errors, (*base.terms, *terms), fit)


def _better(best: Trial, *rivals: Trial) -> Trial:
    better = [rival for rival in rivals if _clearly_better(rival, best)]
    return min(better, key=lambda trial: trial.losses.mean(), default=best)


def _best_of(family: Family, periods: Periods, errors: Errors) -> Trial:
    """Physical terms first, since they extrapolate; a correction only for what then remains.

    The usual terms come as one: a few periods cannot tell them apart, and picking among them
    would add more error by chance than it takes away.
    """
    textbook = _trial(family, periods, errors, (), None)
    usual = family.template.structure.model.usual_terms
    base = _with(textbook, *usual) if usual else textbook
    for _ in range(_MOST_FURTHER_TERMS):
        unused = [term for term in family.physical_terms if term not in base.terms]
        if (extended := _better(base, *(_with(base, term) for term in unused))) is base:
            break
        base = extended
    linear = _with(base, correction.LINEAR)
    best = _better(_better(base, linear), _with(linear, correction.CURVED))
    return _better(textbook, best)


def choose(families: Sequence[Family], periods: Periods, errors: Errors) -> Trial:
    """The best structure. An earlier family is preferred to a later one."""
    periods = spread_out(periods, _MOST_PERIODS)
    best = _best_of(families[0], periods, errors)
    for family in families[1:]:
        best = _better(best, _best_of(family, periods, errors))
    return best
