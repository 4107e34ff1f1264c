"""Finds sensors with a constant offset or gain error, and estimates it.

Each hypothesis "this one sensor is faulty" is weighed by its marginal likelihood. Sensors whose
hypotheses are about equally likely form a group, and the correction is their weighted mean.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from calibration.engine.constraints import Array
from calibration.error_model import fault_sizes
from calibration.fitting import Fit

ALARM = 2.4
"""Standard deviations beyond what the stated accuracies and the noise allow."""
MODEL_ALARM = 3.3
"""The same where a model is the witness, since it can be wrong too."""
_GROUP_ODDS = 25.0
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

    def beyond(self, covariance: Array) -> tuple[Array, Array]:
        """Each sensor's score and information for a further error, given errors of this size."""
        shrink = np.linalg.inv(np.eye(len(self.score)) + self.information @ covariance)
        return shrink @ self.score, np.maximum(np.diag(shrink @ self.information), 1e-12)


@dataclass(frozen=True)
class Diagnosis:
    faults: tuple[Fault, ...]
    corrections: Mapping[str, float]
    bias_covariance: Array
    """Of the errors that remain after the corrections."""


def diagnose(
    witness: Evidence,
    model: Evidence | None,
    accuracy: Array,
    alarms: Sequence[float],
) -> Diagnosis:
    """``witness`` raises the alarm, at each sensor's limit in ``alarms``. The model's evidence
    only helps to tell the suspects apart."""
    names, sizes = witness.sensors, fault_sizes(witness.sensors)
    judge = model or witness
    allowed, remaining, corrections = accuracy.copy(), accuracy.copy(), np.zeros(len(names))
    faults: list[Fault] = []
    for _ in range(_MOST_FAULTS):
        score, information = witness.beyond(allowed)
        tests = np.abs(score) / np.sqrt(information)
        # A later fault must be clearer, since the first is only roughly accounted for.
        if (tests / alarms).max() < (1.4 if faults else 1.0):
            break
        score, information = judge.beyond(allowed)
        variance = 1 / (information + sizes**-2.0)
        estimate = score * variance
        log_odds = score * estimate / 2 + np.log(np.sqrt(variance) / sizes)
        # Only a sensor that explains the alarm can be a suspect.
        log_odds[tests < 0.6 * tests.max()] = -np.inf
        odds = np.exp(log_odds - log_odds.max())
        odds[odds < 1 / _GROUP_ODDS] = 0.0
        share = odds / odds.sum()
        ranked = [i for i in np.argsort(-share) if share[i]]
        suspects = [
            Suspect(names[i], float(share[i]), float(estimate[i]), float(np.sqrt(variance[i])))
            for i in ranked
        ]
        faults.append(Fault(tuple(suspects), float(tests.max())))
        mean = share * estimate
        corrections += mean
        remaining += np.diag(share * (estimate**2 + variance)) - np.outer(mean, mean)
        allowed[ranked[0], ranked[0]] += sizes[ranked[0]] ** 2
    found = {name: float(value) for name, value in zip(names, corrections, strict=True) if value}
    return Diagnosis(tuple(faults), found, remaining)
