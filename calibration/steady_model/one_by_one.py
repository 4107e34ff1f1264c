"""Identifies each test on its own, with one parameter shared by all (Aprile et al. 2015, 3.3).

This shows whether a cycle can reproduce each measured state. It predicts nothing: for that,
calibrate one parameter set on all tests.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar

from calibration.diagnosis.reconciled import sensors_for
from calibration.diagnosis.screening import running_periods
from calibration.joint_fit import error_model
from calibration.joint_fit.fitting import Fit, fit
from calibration.joint_fit.prior import Prior
from calibration.measurements.periods import Periods
from calibration.steady_model.families import Family
from calibration.steady_model.procedure import Method
from chiller_models import InputError
from chiller_models.cycles.registry import DEFAULT_CYCLE
from chiller_models.errors import suggestion


@dataclass(frozen=True)
class Identification:
    shared: float
    """The shared parameter's value."""
    parameters: pd.DataFrame
    """The others, with a row for each test."""
    states: pd.DataFrame
    """The reconciled heat rates and internal states, with a row for each test."""


def identify_one_by_one(periods: Periods, shared: str, method: Method) -> Identification:
    """``shared`` takes the value at which the tests' objectives and its prior sum to the least."""
    periods, _ = running_periods(periods)
    family = Family.of(
        periods, method.cycle or DEFAULT_CYCLE, method.cooling_path, method.nominal, method.stated
    )
    model = family.template.structure.model
    terms = model.usual_terms if method.terms is None else method.terms
    whole = family.prior(terms)
    names = [parameter.name for parameter in whole.parameters]
    if shared not in names:
        raise InputError(f"'{shared}' is not a fitted parameter. {suggestion(shared, names)}")
    place = names.index(shared)
    own = [i for i in range(len(names)) if i != place]
    prior = Prior(
        tuple(whole.parameters[i] for i in own), whole.mean[own], whole.covariance[np.ix_(own, own)]
    )
    errors = error_model.within_accuracy(periods, sensors_for(periods, model))
    # A test has its own parameters, so neither the model nor a sensor is given any other slack.
    errors = replace(
        errors,
        bias_covariance=1e-6 * errors.bias_covariance,
        model_errors=dict.fromkeys(errors.model_errors, 1e-5),
    )
    tests = [periods.take(np.array([row])) for row in range(len(periods))]
    parameter, sigma = whole.parameters[place], np.sqrt(whole.covariance[place, place])

    def value(sigmas: float) -> float:
        return float(parameter.from_coordinate(float(whole.mean[place] + sigmas * sigma)))

    def fits(sigmas: float) -> list[Fit]:
        template = family.template_for(terms).with_parameters(**{shared: value(sigmas)})
        return [fit(test, errors, template, prior) for test in tests]

    best = minimize_scalar(
        lambda sigmas: sigmas**2 + sum(each.solution.objective for each in fits(sigmas)),
        bounds=(-3.0, 3.0),
        options={"xatol": 0.05},
    ).x
    found = fits(best)
    parameters = [{p.name: f.chiller.parameters[p.name] for p in prior.parameters} for f in found]
    return Identification(
        value(best),
        pd.DataFrame(parameters, index=periods.values.index),
        pd.concat(each.true_state()[0] for each in found),
    )
