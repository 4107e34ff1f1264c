"""Finds sensors with a constant offset or gain error, and estimates it.

Each hypothesis "this one sensor is faulty" is weighed by its marginal likelihood. Sensors whose
hypotheses are about equally likely form a group, and the correction is their weighted mean.
"""

from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass

import numpy as np

from calibration.engine.constraints import Array
from calibration.joint_fit.error_model import fault_sizes
from calibration.joint_fit.fitting import Fit
from calibration.measurements.sensors import LIMIT_TO_SIGMA

ALARM = 2.4
"""Standard deviations beyond what the stated accuracies and the noise allow."""
MODEL_ALARM = 3.3
"""The same where a model is the witness, since it can be wrong too."""
_GROUP_ODDS = 25.0
_WITNESS_ODDS = 5.0
_MOST_FAULTS = 3


@dataclass(frozen=True)
class Suspect:
    sensor: str
    probability: float
    bias: float
    """What it reads too high if it is the one: K for a temperature, else a share of the truth."""
    sigma: float


@dataclass(frozen=True)
class Fault:
    """One error, in one of the ``suspects``, which the data cannot tell apart."""

    suspects: tuple[Suspect, ...]
    significance: float


@dataclass(frozen=True)
class Evidence:
    """The log-likelihood of the biases b, as score b - b information b / 2."""

    sensors: tuple[str, ...]
    information: Array
    score: Array

    @classmethod
    def of(cls, fit: Fit) -> "Evidence":
        biases, covariance = fit.biases
        posterior = np.linalg.inv(covariance)
        prior = np.linalg.inv(fit.errors.bias_covariance)
        return cls(fit.errors.sensors, posterior - prior, posterior @ biases)

    def over(self, sensors: tuple[str, ...]) -> "Evidence":
        """The same, among more sensors; it says nothing of the further ones."""
        places = [sensors.index(name) for name in self.sensors]
        information, score = np.zeros((len(sensors), len(sensors))), np.zeros(len(sensors))
        information[np.ix_(places, places)], score[places] = self.information, self.score
        return Evidence(sensors, information, score)

    def beyond(self, covariance: Array) -> tuple[Array, Array]:
        """Each sensor's score and information for a further error, given errors of this size."""
        shrink = np.linalg.inv(np.eye(len(self.score)) + self.information @ covariance)
        return shrink @ self.score, np.maximum(np.diag(shrink @ self.information), 1e-12)


@dataclass(frozen=True)
class Diagnosis:
    corrections: Mapping[str, float]
    doubt: Array
    """The covariance that the corrections leave in the sensors' biases."""


def _weigh(
    witness: Evidence, judge: Evidence, allowed: Array, alarms: Sequence[float], least: Array
) -> tuple[float, Fault]:
    """How far the loudest alarm is over its limit, and the fault that would explain it.

    An error below ``least`` is no fault. If one explains the alarm, there is no alarm.
    """
    sizes = fault_sizes(witness.sensors)
    score, information = witness.beyond(allowed)
    tests = np.abs(score) / np.sqrt(information)
    loudness = tests / alarms
    # Only a sensor that explains the alarm can be a suspect.
    explains = (tests >= 0.6 * tests[loudness.argmax()]) & np.isfinite(alarms)

    def weighed(evidence: Evidence) -> tuple[Array, Array, Array]:
        score, information = evidence.beyond(allowed)
        variance = 1 / (information + sizes**-2.0)
        log_odds = np.where(
            explains, score**2 * variance / 2 + np.log(variance / sizes**2) / 2, -np.inf
        )
        return np.exp(log_odds - log_odds.max()), score * variance, variance

    odds, estimate, variance = weighed(judge)
    odds[odds < 1 / _GROUP_ODDS] = 0.0
    # The judge is a model and may be wrong, so it cannot clear the witness's main suspects.
    seen_odds, seen, seen_variance = weighed(witness)
    is_main = seen_odds > 1 / _WITNESS_ODDS
    odds = np.maximum(odds, is_main / _GROUP_ODDS)
    # For a suspect that the judge would clear, only the witness can say how wrong it would be.
    is_cleared = np.abs(estimate) < least
    estimate = np.where(is_cleared, seen, estimate)
    variance = np.where(is_cleared, seen_variance, variance)
    is_within = np.abs(seen) < least
    if is_within[seen_odds.argmax()]:
        return 0.0, Fault((), 0.0)
    odds[np.abs(estimate) < least] = 0.0
    suspects = tuple(
        Suspect(
            witness.sensors[i],
            float(odds[i] / odds.sum()),
            float(estimate[i]),
            float(np.sqrt(variance[i])),
        )
        for i in np.argsort(-odds)
        if odds[i]
    )
    return float(loudness.max()), Fault(suspects, float(tests[loudness.argmax()]))


def find_faults(
    witness: Evidence,
    judge: Evidence,
    accuracy: Array,
    alarms: Sequence[float],
    known: Sequence[Fault] = (),
) -> list[Fault]:
    """Faults beyond the ``known`` ones. ``witness`` raises the alarm, at each sensor's limit in
    ``alarms``, and ``judge`` tells the suspects apart. No fault is smaller than the limit
    of a sensor's ``accuracy``, which is given as a covariance."""
    names, least = witness.sensors, np.sqrt(np.diag(accuracy)) / LIMIT_TO_SIGMA
    excused = [suspect for fault in known for suspect in fault.suspects]

    def blamed(others: Sequence[Fault]) -> dict[str, float]:
        found = [*excused, *(s for fault in others for s in fault.suspects[:1])]
        return {suspect.sensor: abs(suspect.bias) for suspect in found}

    def allowing(others: Sequence[Fault]) -> Array:
        """A fault that is larger than usual gets its own size, or it would be found again."""
        biases = blamed(others)
        sizes = np.maximum(fault_sizes(names), [biases.get(name, 0.0) for name in names])
        return accuracy + np.diag(np.isin(names, list(biases)) * sizes**2)

    faults: list[Fault] = []
    for _ in range(_MOST_FAULTS if np.isfinite(alarms).any() else 0):
        loudness, fault = _weigh(witness, judge, allowing(faults), alarms, least)
        # A later fault must be clearer, since the first is only roughly accounted for.
        if loudness < (1.4 if faults else 1.0):
            break
        if fault.suspects and fault.suspects[0].sensor in blamed(faults):
            break
        faults.append(fault)
    # An earlier fault was sized as if it were the only one.
    for i in range(len(faults) if len(faults) > 1 else 0):
        faults[i] = _weigh(witness, judge, allowing(faults[:i] + faults[i + 1 :]), alarms, least)[1]
    return [fault for fault in faults if fault.suspects]


def diagnosis(faults: Sequence[Fault], sensors: tuple[str, ...]) -> Diagnosis:
    corrections, doubt = np.zeros(len(sensors)), np.zeros((len(sensors), len(sensors)))
    for fault in faults:
        places = [sensors.index(suspect.sensor) for suspect in fault.suspects]
        chances, biases, sigmas = np.array([astuple(s)[1:] for s in fault.suspects]).T
        explanations = np.eye(len(sensors))[places] * biases[:, None]
        mean = chances @ explanations
        corrections += mean
        # The probabilities rest on a model, so half of the doubt is spread evenly.
        hedged, misses = (chances + 1 / len(places)) / 2, explanations - mean
        doubt += misses.T @ (hedged[:, None] * misses)
        doubt[places, places] += hedged * sigmas**2
    found = {name: float(value) for name, value in zip(sensors, corrections, strict=True) if value}
    return Diagnosis(found, doubt)
