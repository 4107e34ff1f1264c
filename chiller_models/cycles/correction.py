"""The correction of chillers stored in format 1. A fit now uses ``shaping`` in its place.

It is a bounded factor on each heat rate, whose logarithm is a quadratic in the three inlet
temperatures. Outside the calibrated range the factor fades to 1.
"""

from collections.abc import Mapping
from itertools import combinations_with_replacement

import casadi as ca

from chiller_models.algebra import Expr, Values, clip
from chiller_models.cycles.interface import Parameter
from chiller_models.variables import CIRCUITS

HEAT_RATES = ("evaporator", "generator")
LOG_BOUND = 0.7  # a factor of 2 either way

# The change of each inlet that matters about as much as that of the others, in K.
_SCALES = {"hot": 10.0, "cooling": 5.0, "chilled": 5.0}
_FADE_LENGTH = 3.0  # in those scales; a flow fades over a factor of e
_LINEAR = ((), *((name,) for name in _SCALES))
_CURVED = tuple(combinations_with_replacement(_SCALES, 2))


def _name(heat_rate: str, monomial: tuple[str, ...]) -> str:
    return "_".join(("correction", heat_rate, *monomial))


PARAMETERS = tuple(
    Parameter(
        _name(heat_rate, monomial),
        "1",
        f"Correction of q_{heat_rate}: {' x '.join(monomial) or 'constant'} term",
        -2.0,
        2.0,
        default=0.0,
    )
    for monomials in (_LINEAR, _CURVED)
    for heat_rate in HEAT_RATES
    for monomial in monomials
)


def factors(
    inputs: Values, p: Values, calibrated: Mapping[str, tuple[Expr, Expr]]
) -> tuple[Expr, Expr]:
    """The factors on q_evaporator and q_generator."""
    reduced, distance = {}, 0.0
    for circuit in CIRCUITS:
        lower, upper = calibrated[circuit.inlet]
        t, scale = inputs[circuit.inlet], _SCALES[circuit.name]
        edge = clip(t, lower, upper)
        beyond = (t - edge) / scale
        # Keeps its slope at the edge of the data, then levels off.
        reduced[circuit.name] = (edge - (lower + upper) / 2) / scale + beyond / (
            1 + ca.fabs(beyond)
        )
        flow = ca.fmax(inputs[circuit.mass_flow], 1e-12)
        flow_beyond = _FADE_LENGTH * ca.log(flow / clip(flow, *calibrated[circuit.mass_flow]))
        distance += (beyond**2 + flow_beyond**2) / _FADE_LENGTH**2

    def factor(heat_rate: str) -> Expr:
        total = 0.0
        for monomial in (*_LINEAR, *_CURVED):
            term = p[_name(heat_rate, monomial)]
            for name in monomial:
                term = term * reduced[name]
            total += term
        return ca.exp(LOG_BOUND * ca.tanh(total / LOG_BOUND) * ca.exp(-distance))

    return factor(HEAT_RATES[0]), factor(HEAT_RATES[1])
