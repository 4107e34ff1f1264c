"""A Bayesian linear model of the symptoms, in which each cause follows a course in time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.linalg import solve_triangular
from scipy.special import softmax

from calibration.engine.constraints import Array
from calibration.joint_fit.error_model import LEAST_NOISE_SCALE
from calibration.monitoring.causes import Cause
from calibration.monitoring.courses import Courses
from calibration.monitoring.symptoms import BALANCE, CHANNELS, Symptoms
from calibration.monitoring.timeline import Timeline

_LEAST_SCATTER = np.array([0.001, 0.003, 0.002])  # of a period, and again of a day
_MEDIAN_STEP = 0.9539  # of the difference of two standard normal values
_OUTLIER = 3.0  # standard deviations, from which a period weighs less
_NEIGHBOURS = 9


@dataclass(frozen=True)
class Term:
    cause: Cause
    course: Array
    """Its share in each slot."""


def _step_variance(values: Array) -> float:
    """From each value to the next, so that neither a trend nor a few steps count."""
    steps = np.abs(np.diff(values[np.isfinite(values)]))
    return float(np.median(steps) / _MEDIAN_STEP) ** 2 if len(steps) > 2 else np.nan


def _noise(symptoms: Symptoms, left: Array, timeline: Timeline) -> tuple[Array, Array]:
    """The covariance of each period, and the variance that the periods of a slot share."""
    stated = np.diagonal(symptoms.noise, axis1=1, axis2=2)
    scale = _step_variance(left[:, BALANCE] / np.sqrt(stated[:, BALANCE] + 1e-12))
    scale = 1.0 if np.isnan(scale) else max(scale, LEAST_NOISE_SCALE**2)
    own, shared = np.zeros((2, len(CHANNELS)))
    for channel in CHANNELS:
        if not (shown := symptoms.shows(channel)).any():
            continue
        sensors = scale * np.median(stated[shown, channel])
        own[channel] = np.fmax(_step_variance(left[:, channel]) - sensors, 0.0)
        count = shown.sum() / len(np.unique(timeline.slot_of[shown]))
        daily = _step_variance(timeline.means(left[:, channel]))
        shared[channel] = np.fmax(daily - (sensors + own[channel]) / count, 0.0)
    rough = np.maximum(symptoms.smallness, 1.0)[:, None, None] ** 2
    covariance = scale * symptoms.noise + rough * np.diag(own + _LEAST_SCATTER**2)
    shared += _LEAST_SCATTER**2
    around = pd.DataFrame(left).apply(
        lambda column: column.dropna().rolling(_NEIGHBOURS, center=True, min_periods=1).median()
    )
    odd = (left - around.reindex(range(len(left))).to_numpy()) ** 2
    odd = np.nan_to_num(odd / (np.diagonal(covariance, axis1=1, axis2=2) + shared))
    # A channel that a period does not show gets no weight.
    further = np.where(np.isfinite(left), 0.0, 1e6)[:, None] * np.eye(len(CHANNELS))
    inflation = np.maximum(odd.max(axis=1) / _OUTLIER**2, 1.0) ** 2
    return inflation[:, None, None] * covariance + further, shared


class Evidence:
    """The sums of squares and products of all columns and the symptoms, slot by slot."""

    def __init__(
        self, symptoms: Symptoms, timeline: Timeline, causes: Sequence[Cause], left: Array
    ) -> None:
        """``left`` is what an earlier fit left of the symptoms, and sizes the noise."""
        covariance, shared = _noise(symptoms, left, timeline)
        ends = np.cumsum([cause.columns.shape[-1] for cause in causes])
        self._places = {
            cause.name: np.arange(end - cause.columns.shape[-1], end)
            for cause, end in zip(causes, ends, strict=True)
        }
        of_slot = np.broadcast_to(np.diag(np.sqrt(shared)), covariance.shape)
        parts = [*(c.columns for c in causes), np.nan_to_num(symptoms.values)[..., None], of_slot]
        shown = np.isfinite(symptoms.values)[..., None]
        white = np.linalg.solve(np.linalg.cholesky(covariance), shown * np.concatenate(parts, -1))
        cuts = np.flatnonzero(np.diff(timeline.slot_of)) + 1
        rows = (each.reshape(-1, white.shape[-1]) for each in np.split(white, cuts))
        sums, n = np.array([each.T @ each for each in rows]), len(CHANNELS)
        common = np.linalg.solve(sums[:, -n:, -n:] + np.eye(n), sums[:, -n:, :-n])
        self.sums: Array = sums[:, :-n, :-n] - sums[:, :-n, -n:] @ common

    def places(self, cause: Cause) -> np.ndarray:
        return self._places[cause.name]


@dataclass(frozen=True)
class Trials:
    """One further cause, tried with many courses."""

    log_factors: Array
    """The logarithm of each course's Bayes factor against there being no such cause."""
    sizes: Array
    """(course, size) where the course is 1."""
    variances: Array
    moments: Array
    """(course, coefficient, coefficient): the mean products of its coefficients."""
    explained: Array
    """(course, coefficient, whitened coefficient of the fit): what the fit has of it already."""


class Fit:
    def __init__(self, evidence: Evidence, terms: Sequence[Term]) -> None:
        self.evidence, self.terms = evidence, terms
        places = [evidence.places(term.cause) for term in terms]
        self._places = np.concatenate(places)
        self._term_of = np.repeat(np.arange(len(terms)), [len(each) for each in places])
        self._courses = np.column_stack([term.course for term in terms])[:, self._term_of]
        precision = np.eye(len(self._places))
        for i, (term, own) in enumerate(zip(terms, places, strict=True)):
            # Its rows of the lower triangle, which is all that the factorisation reads.
            rows, left = self._term_of == i, self._term_of <= i
            sums = evidence.sums[:, own[0] : own[-1] + 1][..., self._places[left]]
            weights = term.course[:, None] * self._courses[:, left]
            precision[np.ix_(rows, left)] += np.einsum("sij,sj->ij", sums, weights)
        self._root = np.linalg.cholesky(precision)
        self._white = self._whitened((self._courses * evidence.sums[:, self._places, -1]).sum(0))
        self.coefficients: Array = solve_triangular(self._root.T, self._white)

    def _whitened(self, columns: Array) -> Array:
        return solve_triangular(self._root, columns, lower=True, check_finite=False)

    def trials(self, cause: Cause, courses: Array) -> Trials:
        sums, own = self.evidence.sums, self.evidence.places(cause)
        slots, count = len(sums), len(own)
        cross = self._courses[..., None] * sums[:, :, own][:, self._places]
        white = self._whitened(cross.transpose(1, 0, 2).reshape(len(self._places), -1))
        white = white.reshape(-1, slots, count).transpose(1, 2, 0).reshape(slots, -1)
        explained = (courses @ white).reshape(len(courses), count, -1)
        total = courses**2 @ sums[:, own][:, :, own].reshape(slots, -1)
        precision = total.reshape(-1, count, count) - explained @ explained.mT + np.eye(count)
        pull = courses @ sums[:, own, -1] - explained @ self._white
        covariance = np.linalg.inv(precision)
        mean = (covariance @ pull[..., None])[..., 0]
        return Trials(
            ((pull * mean).sum(axis=1) - np.linalg.slogdet(precision)[1]) / 2,
            mean @ cause.effects.T,
            np.einsum("si,cij,sj->cs", cause.effects, covariance, cause.effects),
            covariance + mean[:, :, None] * mean[:, None],
            explained,
        )

    def fitted(self, timeline: Timeline, names: Sequence[str] | None = None) -> Array:
        """The symptoms that all causes give, or these."""
        total = 0 * self.terms[0].cause.columns[..., 0]
        for i, term in enumerate(self.terms):
            if names is None or term.cause.name in names:
                whole = term.cause.columns @ self.coefficients[self._term_of == i]
                total += term.course[timeline.slot_of, None] * whole
        return total

    def _weights(self, names: Sequence[str], size: int) -> Array:
        effects = [
            t.cause.effects[size] if t.cause.name in names else 0 * t.cause.effects[0]
            for t in self.terms
        ]
        return self._courses * np.concatenate(effects)

    def over_time(self, names: Sequence[str], size: int = 0) -> tuple[Array, Array]:
        """The sum of that size of these causes in each slot, and its standard deviation."""
        weights = self._weights(names, size)
        return weights @ self.coefficients, np.linalg.norm(self._whitened(weights.T), axis=0)

    def unfound_variance(
        self, cause: Cause, tried: Courses, names: Sequence[str], size: int
    ) -> Array:
        """The mean square by which that sum would move with one further change of this cause, too
        small or too recent to be found."""
        if not len(tried.first):
            return np.zeros(len(self._courses))
        trials = self.trials(cause, tried.shares)
        moves = cause.effects[size][:, None] * tried.shares[:, None]
        moves -= trials.explained @ self._whitened(self._weights(names, size).T)
        squares = (moves * (trials.moments @ moves)).sum(axis=1)
        return softmax(trials.log_factors + tried.log_prior) @ squares
