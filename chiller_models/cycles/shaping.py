"""Bends a cycle towards a real machine, without ever turning one of its trends round.

- The cycle feels each inlet's changes more or less strongly. Beyond the calibrated range it feels
  them as they are again.
- Its cooling passes through a rising curve, which can collapse at a weak drive or level off at a
  strong one. The curve keeps the reference load as it is.
- Its driving heat takes a bounded factor, which follows the inlets, the load and the throttling.

The first two are rising functions, so capacity keeps the direction of each of the cycle's trends.
The rejected heat is still the sum of the others, so energy is conserved.
"""

from collections.abc import Sequence

import casadi as ca

from chiller_models.algebra import Expr, Values
from chiller_models.cycles.interface import Parameter
from chiller_models.variables import CIRCUITS

LINEAR, CURVED, PART_LOAD = "linear correction", "curved correction", "part-load COP"
TERMS = (LINEAR, CURVED, PART_LOAD)

KNOTS = (0.25, 0.5, 0.75, 1.0, 1.25, 1.6)
"""The cycle's cooling over the reference load, at the upper end of each stretch of the curve."""
_ROUNDING = 0.1
_BUMPS = ((0.1, 0.25), (0.3, 0.3), (0.55, 0.35), (0.85, 0.45), (1.25, 0.55))
"""Loads and widths. Being local, each fades away from the data that support it."""
_LOG_BOUND = 0.7  # a factor of 2 either way on the driving heat

# The change of each inlet that matters about as much as that of the others, in K.
_SCALES = {"hot": 10.0, "cooling": 5.0, "chilled": 5.0}

Ranges = Sequence[tuple[Expr, Expr]]


def _term(term: str, name: str, description: str, bound: float, sigma: float) -> Parameter:
    """``sigma`` is how much real machines are assumed to differ in it."""
    return Parameter(name, "1", description, -bound, bound, 2 * sigma / bound, term, default=0.0)


RESPONSES = tuple(
    _term(LINEAR, f"response_{name}", f"Further share of the {name} inlet's effect", 1.0, sigma)
    for name, sigma in (("hot", 0.15), ("cooling", 0.25), ("chilled", 0.35))
)
CURVE = tuple(
    _term(CURVED, f"capacity_curve_{i}", f"ln of the cooling curve's slope in stretch {i}", 3, 0.4)
    for i in range(1, len(KNOTS) + 1)
)
HEAT_BY_INLETS = (
    _term(LINEAR, "heat_factor", "ln of the factor on the driving heat", 2.0, 0.03),
    *(
        _term(LINEAR, f"heat_by_{name}", f"Its change with {scale:g} K of {name} inlet", 2.0, 0.03)
        for name, scale in _SCALES.items()
    ),
)
HEAT_BY_LOAD = tuple(
    _term(
        CURVED,
        f"heat_at_load_{i}",
        f"Its further part near {load:g} of the reference load",
        2.0,
        0.04,
    )
    for i, (load, _) in enumerate(_BUMPS, 1)
)
HEAT_BY_THROTTLING = (
    _term(PART_LOAD, "heat_by_throttling", "Its change with the capacity left unused", 2.0, 0.15),
    _term(PART_LOAD, "heat_by_throttling_squared", "Its curvature with that", 2.0, 0.2),
)
GROUPS = {
    "responses": RESPONSES,
    "capacity curve": CURVE,
    "heat by inlets": HEAT_BY_INLETS,
    "heat by load": HEAT_BY_LOAD,
    "heat by throttling": HEAT_BY_THROTTLING,
}
"""A fit widens or narrows the priors of each group together."""
REFERENCE = Parameter(
    "reference_load", "1", "The data's high loads over the nominal cooling", 1e-3, default=1.0
)
"""Loads are counted in this, so that the knots and bumps lie where the data do."""
PARAMETERS = (*(parameter for group in GROUPS.values() for parameter in group), REFERENCE)


def departures(inlets: Sequence[Expr], calibrated: Ranges) -> list[Expr]:
    """K from the middle of each inlet's calibrated range, levelling off outside it."""
    found = []
    for circuit, t, (lower, upper) in zip(CIRCUITS, inlets, calibrated, strict=True):
        away, reach = t - (lower + upper) / 2, 0.65 * (upper - lower) + 0.4 * _SCALES[circuit.name]
        found.append(away / ca.sqrt(ca.sqrt(1 + (away / reach) ** 4)))
    return found


def felt_inlets(inlets: Sequence[Expr], p: Values, calibrated: Ranges) -> list[Expr]:
    """The inlets at which the cycle is solved, in degC."""
    triples = zip(inlets, RESPONSES, departures(inlets, calibrated), strict=True)
    return [t + p[response.name] * away for t, response, away in triples]


def _curve_over_load(load: Expr, p: Values) -> Expr:
    """Each knot adds a rounded hinge. It is divided by the load in closed form, to hold at 0."""
    slopes = [*(ca.exp(p[parameter.name]) for parameter in CURVE), 1.0]
    total = slopes[0]
    for knot, before, after in zip(KNOTS, slopes, slopes[1:], strict=False):
        roots = ca.sqrt((load - knot) ** 2 + _ROUNDING**2) + (knot**2 + _ROUNDING**2) ** 0.5
        total = total + (after - before) * (1 + (load - 2 * knot) / roots) / 2
    return total


def factors(load: Expr, unused: Expr, away: Sequence[Expr], p: Values) -> tuple[Expr, Expr]:
    """On the cycle's cooling and driving heat.

    ``load`` is its cooling over the nominal, ``unused`` the share of the capacity that throttling
    leaves unused, and ``away`` the inlets' ``departures``.
    """
    load = load / p[REFERENCE.name]
    on_cooling = _curve_over_load(load, p) / _curve_over_load(1.0, p)
    bumps = [(1 + ((load - middle) / width) ** 2) ** -2 for middle, width in _BUMPS]
    scaled = [each / scale for each, scale in zip(away, _SCALES.values(), strict=True)]
    terms = zip(
        (*HEAT_BY_INLETS, *HEAT_BY_LOAD, *HEAT_BY_THROTTLING),
        (1.0, *scaled, *bumps, unused, unused**2),
        strict=True,
    )
    total = sum(p[parameter.name] * value for parameter, value in terms)
    return on_cooling, on_cooling * ca.exp(total / ca.sqrt(1 + (total / _LOG_BOUND) ** 2))
