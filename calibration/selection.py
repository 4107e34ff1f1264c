"""Chooses a model's optional terms by cross-validation, one at a time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from calibration import scores
from calibration.candidates import CORRECTIONS, Family
from calibration.engine.constraints import Array
from calibration.fitting import Errors, Fit
from calibration.periods import Periods
from calibration.sampling import spread_out
from chiller_models import correction

LEAST_PERIODS = 5
_MOST_PERIODS = 40
_MOST_TERMS = 3
_LEAST_GAIN = 0.08  # of the mean squared error


@dataclass(frozen=True)
class Trial:
    family: Family
    terms: tuple[str, ...]
    fit: Fit
    losses: Array


def held_out(fit: Fit) -> Array:
    """Each period's heat rates, as predicted by the same structure fitted without its fold."""
    predicted = np.empty((len(fit.periods), 2))
    for held in scores.folds(fit.periods):
        predicted[held] = scores.predict(fit.take(~held).chiller, fit.periods.take(held))
    return predicted


def _trial(
    family: Family, periods: Periods, errors: Errors, terms: tuple[str, ...], start: Fit | None
) -> Trial:
    fit = family.fit(periods, errors, terms, start)
    if not fit.solution.converged:
        return Trial(family, terms, fit, np.full(len(periods), 1e6))
    return Trial(family, terms, fit, scores.losses(held_out(fit), periods))


def _clearly_better(new: Trial, old: Trial) -> bool:
    """The simpler stays unless the gain is worth having, and exceeds its own standard error."""
    gains = np.sqrt(old.losses) - np.sqrt(new.losses)
    worth_having = new.losses.mean() < (1 - _LEAST_GAIN) * old.losses.mean()
    return bool(worth_having and gains.mean() > gains.std(ddof=1) / np.sqrt(len(gains)))


def _extend(best: Trial, additions: Sequence[tuple[str, ...]]) -> Trial:
    fit = best.fit
    trials = [
        _trial(best.family, fit.periods, fit.errors, (*best.terms, *terms), fit)
        for terms in additions
    ]
    better = [trial for trial in trials if _clearly_better(trial, best)]
    return min(better, key=lambda trial: trial.losses.mean(), default=best)


def _best_of(family: Family, periods: Periods, errors: Errors) -> Trial:
    """Physical terms first, since they extrapolate; a correction only for what then remains."""
    best = _trial(family, periods, errors, (), None)
    for _ in range(_MOST_TERMS):
        unused = [(term,) for term in family.physical_terms if term not in best.terms]
        if (extended := _extend(best, unused)) is best:
            break
        best = extended
    linear = _extend(best, [(correction.LINEAR,)])
    curved = _extend(best, [CORRECTIONS])
    return curved if curved is not best and _clearly_better(curved, linear) else linear


def choose(families: Sequence[Family], periods: Periods, errors: Errors) -> Trial:
    """The best structure. An earlier family is preferred to a later one."""
    periods = spread_out(periods, _MOST_PERIODS)
    best = _best_of(families[0], periods, errors)
    for family in families[1:]:
        if _clearly_better(rival := _best_of(family, periods, errors), best):
            best = rival
    return best
