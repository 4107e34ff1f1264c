"""Finds the fewest changes that explain the symptoms, by their Bayes factors."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp, softmax

from calibration.engine.constraints import Array
from calibration.monitoring.causes import MACHINE, Cause
from calibration.monitoring.courses import STEP, Courses, courses
from calibration.monitoring.regression import Evidence, Fit, Term, Trials

_LOG_ODDS = 5.0  # that a change needs: about 150 to 1
_LEAST_PROBABILITY = 0.03  # of a suspect that is named
_MOST_CHANGES, _MOST_ROUNDS = 8, 4
_CAUTION = 2.0  # by which the evidence between suspects is divided, as the noise is not quite white
_UNKNOWN_COURSE = 0.05  # of a size, since no real fault follows these courses exactly


@dataclass(frozen=True)
class Suspect:
    cause: Cause
    probability: float
    sizes: Array
    """At its greatest; see ``Cause.effects``."""
    sigmas: Array


@dataclass(frozen=True)
class Change:
    suspects: tuple[Suspect, ...]
    """The likeliest first."""
    course: Array
    onset: tuple[int, int, int]
    """The slots of the median, and of the limits of the 95 % interval."""
    last: int
    is_sudden: bool
    is_gone: bool

    @property
    def term(self) -> Term:
        return Term(self.suspects[0].cause, self.course)

    @property
    def is_of_machine(self) -> bool:
        return self.suspects[0].cause.name == MACHINE

    def is_like(self, other: "Change") -> bool:
        same_cause = self.term.cause.name == other.term.cause.name
        return same_cause and np.array_equal(self.course, other.course)


def _suspect(cause: Cause, probability: float, trials: Trials, weights: Array) -> Suspect:
    sizes = weights @ trials.sizes
    variances = weights @ (trials.variances + (trials.sizes - sizes) ** 2)
    return Suspect(cause, probability, sizes, np.sqrt(variances + (_UNKNOWN_COURSE * sizes) ** 2))


def _likeliest(fit: Fit, causes: Sequence[Cause], tried: Courses) -> Change | None:
    """The machine is taken to change as often as all the sensors together."""
    trials = [fit.trials(cause, tried.shares) for cause in causes]
    scores = np.array([each.log_factors + tried.log_prior for each in trials])
    shares = [1.0 if cause.name == MACHINE else 1 / len(causes) for cause in causes]
    odds = logsumexp(scores, axis=1) + np.log(shares)
    if logsumexp(odds) < _LOG_ODDS:
        return None
    chances, weights = softmax(odds / _CAUTION), softmax(scores, axis=1)
    order = [i for i in np.argsort(-chances) if chances[i] >= _LEAST_PROBABILITY]
    best = int(scores[order[0]].argmax())
    onsets = np.bincount(tried.first, chances @ weights).cumsum()
    median, low, high = np.searchsorted(onsets, [0.5, 0.025, 0.975]).tolist()
    return Change(
        tuple(_suspect(causes[i], float(chances[i]), trials[i], weights[i]) for i in order),
        tried.shares[best].copy(),
        (median, low, high),
        int(tried.last[best]),
        bool(tried.shape[best] == STEP),
        bool(tried.is_gone[best]),
    )


def find_changes(
    evidence: Evidence,
    background: Sequence[Term],
    causes: Sequence[Cause],
    days: Array,
    from_start: bool,
) -> list[Change]:
    """Adds the likeliest change, then weighs each again beside the others, until none is left."""
    coarse = courses(days, from_start)

    def around(change: Change | None) -> Courses:
        """A sharp end may lie between the points of the coarse grid."""
        if change is None or change.last == len(days) - 1:
            return coarse
        return courses(days, from_start, (int(np.argmax(change.course > 0)), change.last))

    def beside(others: Sequence[Change], so_far: Change | None = None) -> Change | None:
        fit = Fit(evidence, [*background, *(other.term for other in others)])
        found = _likeliest(fit, causes, around(so_far))
        if found is None or found.last == len(days) - 1 or (so_far and found.is_like(so_far)):
            return found
        return _likeliest(fit, causes, around(found))

    changes: list[Change] = []
    for _ in range(_MOST_CHANGES if len(coarse.first) else 0):
        if (found := beside(changes)) is None:
            break
        changes.append(found)
        unmoved = 1  # how many of them in a row kept their cause and course
        for _ in range(_MOST_ROUNDS * len(changes)):
            if unmoved >= len(changes):
                break
            again = beside(changes[1:], changes[0])
            unmoved = unmoved + 1 if again and again.is_like(changes[0]) else int(again is not None)
            changes = [*changes[1:], *filter(None, [again])]
    return sorted(changes, key=lambda change: change.onset)
