"""Finds the fewest changes that explain the symptoms, by their Bayes factors."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from scipy.special import logsumexp, softmax

from calibration.engine.constraints import Array
from calibration.monitoring.causes import MACHINE, Cause
from calibration.monitoring.courses import STEP, Courses, courses
from calibration.monitoring.regression import Evidence, Fit, Term, Trials

_LOG_ODDS = 5.0  # that a change needs: about 150 to 1
_LEAST_PROBABILITY = 0.03  # of a suspect that is named
_MOST_CHANGES, _MOST_ROUNDS = 8, 4
_BENDS, _BEND = 3, 0.15  # the second as a share of the size
_CAUTION = 2.0  # by which the evidence between suspects is divided, as the noise is not quite white
_UNKNOWN_COURSE = 0.05  # of a size, since no real fault follows these courses exactly


@dataclass(frozen=True)
class Suspect:
    cause: Cause
    probability: float
    sizes: Array
    """At its greatest; see ``Cause.effects``."""
    sigmas: Array

    @property
    def is_gross(self) -> bool:
        """So large that its prior would hold it back, and other causes would take the rest."""
        return bool((np.abs(self.sizes) > 1.5 * np.linalg.norm(self.cause.effects, axis=1)).any())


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
    def first(self) -> int:
        return int(np.argmax(self.course > 0))

    @property
    def slack(self) -> list[Term]:
        """The bends that a gradual course may have. Without them, the rest of this change could
        decide between the suspects of another."""
        suspect = self.suspects[0]
        scale = _BEND * np.abs(suspect.sizes).max() / np.abs(suspect.cause.effects).max()
        waves = range(1, 1 + _BENDS * (not self.is_sudden))
        return [Term(suspect.cause, scale / k * np.sin(k * np.pi * self.course)) for k in waves]

    @property
    def is_of_machine(self) -> bool:
        return self.suspects[0].cause.name == MACHINE

    def less_sure(self, share: float) -> "Change":
        """With a further standard deviation of that share of each size."""
        suspects = (replace(s, sigmas=np.hypot(s.sigmas, share * s.sizes)) for s in self.suspects)
        return replace(self, suspects=tuple(suspects))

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


class _Search:
    def __init__(
        self,
        evidence: Evidence,
        background: Sequence[Term],
        causes: Sequence[Cause],
        days: Array,
        from_start: bool,
    ) -> None:
        self._evidence, self._background, self._causes = evidence, background, causes
        self._days, self._from_start = days, from_start
        self.coarse = courses(days, from_start)

    def _fit(self, others: Sequence[Change]) -> Fit:
        terms = [term for other in others for term in (other.term, *other.slack)]
        return Fit(self._evidence, [*self._background, *terms])

    def _around(self, change: Change | None) -> Courses:
        """A sharp end may lie between the points of the coarse grid."""
        if change is None or change.last == len(self._days) - 1:
            return self.coarse
        return courses(self._days, self._from_start, (change.first, change.last))

    def beside(self, others: Sequence[Change], so_far: Change | None = None) -> Change | None:
        fit = self._fit(others)
        found = _likeliest(fit, self._causes, self._around(so_far))
        if found is None or found.last == len(self._days) - 1 or (so_far and found.is_like(so_far)):
            return found
        return _likeliest(fit, self._causes, self._around(found))

    def settled(self, changes: list[Change]) -> list[Change]:
        """Weighs each again beside the others. The last has just been."""
        unmoved = 1  # how many in a row kept their cause and course
        for _ in range(_MOST_ROUNDS * len(changes)):
            if unmoved >= len(changes):
                break
            again = self.beside(changes[1:], changes[0])
            unmoved = unmoved + 1 if again and again.is_like(changes[0]) else int(again is not None)
            changes = [*changes[1:], *filter(None, [again])]
        return changes

    def with_repairs(self, changes: list[Change]) -> list[Change]:
        """A change, and a step that undoes it, become one that is gone."""
        for fault, repair in combinations(sorted(changes, key=lambda each: each.first), 2):
            if fault.is_gone or not repair.is_sudden or fault.is_of_machine != repair.is_of_machine:
                continue
            others = [each for each in changes if each is not fault and each is not repair]
            both = self.beside(others, replace(fault, last=repair.first - 1))
            if both and both.is_gone and not self.beside([*others, both]):
                return self.with_repairs(self.settled([*others, both]))
        return changes

    def with_doubts(self, change: Change, others: Sequence[Change]) -> Change:
        """Its sizes also depend on which suspect each other change really has."""
        course, further = change.course[None], [0 * each.sigmas for each in change.suspects]

        def sizes_beside(those: Sequence[Change]) -> list[Array]:
            fit = self._fit(those)
            return [fit.trials(each.cause, course).sizes[0] for each in change.suspects]

        usual = sizes_beside(others)
        for i, other in enumerate(others):
            for rival in other.suspects[1:]:
                moved = sizes_beside(
                    [*others[:i], replace(other, suspects=(rival,)), *others[i + 1 :]]
                )
                for variance, size, before in zip(further, moved, usual, strict=True):
                    variance += rival.probability * (size - before) ** 2
        suspects = zip(change.suspects, further, strict=True)
        return replace(
            change, suspects=tuple(replace(s, sigmas=np.sqrt(s.sigmas**2 + v)) for s, v in suspects)
        )


def find_changes(
    evidence: Evidence,
    background: Sequence[Term],
    causes: Sequence[Cause],
    days: Array,
    from_start: bool,
) -> list[Change]:
    """Adds the likeliest change, then weighs each again beside the others, until none is left."""
    search, changes = _Search(evidence, background, causes, days, from_start), list[Change]()
    for _ in range(_MOST_CHANGES if len(search.coarse.first) else 0):
        if (found := search.beside(changes)) is None:
            break
        changes = search.settled([*changes, found])
    changes = sorted(search.with_repairs(changes), key=lambda change: change.onset)
    return [
        search.with_doubts(each, changes[:i] + changes[i + 1 :]) for i, each in enumerate(changes)
    ]
