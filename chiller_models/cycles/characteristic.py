"""The characteristic equation of Kuehn & Ziegler (2005), for a machine whose cycle is unknown.

    ddt = t_hot - a t_cooling + e t_chilled        (mean temperatures, degC)
    q_evaporator = s ddt + r                       (W)

The generator has a line of its own, and optionally its own a and e (Martinez-Maradiaga 2013,
eq. 5-6 to 5-9). Here each line is written about the nominal point, where its value replaces r,
so that the parameters hardly trade off. The mean temperatures follow from the inlets, flows and
heat rates, which is how the model responds to flow.
"""

import casadi as ca

from chiller_models.algebra import Expr, Values
from chiller_models.cycles import common
from chiller_models.cycles import components as parts
from chiller_models.cycles.interface import (
    Balance,
    Conditions,
    Envelope,
    Parameter,
    Rating,
    SteadyModel,
    Stream,
    Unknown,
)
from chiller_models.variables import Variable

_OWN_LINE = "separate generator line"
_PARAMETERS = (
    Parameter("q_evaporator_reference", "W", "Cooling at the nominal ddt", 1e-6, spread=0.5),
    Parameter("q_generator_reference", "W", "Generator heat at the nominal ddt", 1e-6, spread=0.5),
    Parameter("slope_evaporator", "W/K", "s: cooling for each K of ddt", 1e-6, spread=1.0),
    Parameter("slope_generator", "W/K", "Generator heat for each K of ddt", 1e-6, spread=1.0),
    Parameter("weight_cooling", "1", "a: weight of the cooling temperature", 0.0, 10.0, spread=0.7),
    Parameter("weight_chilled", "1", "e: weight of the chilled temperature", -0.5, 8.0, spread=0.9),
    Parameter("weight_cooling_shift", "1", "The generator's a, less the evaporator's",
              -3.0, 3.0, spread=0.7, term=_OWN_LINE, default=0.0),
    Parameter("weight_chilled_shift", "1", "The generator's e, less the evaporator's",
              -3.0, 3.0, spread=0.7, term=_OWN_LINE, default=0.0),
)  # fmt: skip


def _mean_temperatures(
    at: Conditions, q_evaporator: Expr, q_generator: Expr, p: Values
) -> tuple[Expr, Expr, Expr]:
    """Logarithmic means. They tend to the outlet at low flow, where an arithmetic mean would let
    the outlet overshoot. Each exchanger is taken to hold a third of the whole resistance."""
    ua = 3 * p["slope_generator"]

    def mean(stream: Stream, heat_gained: Expr, ua: Expr) -> Expr:
        return stream.t + heat_gained * (parts.isothermal_resistance(ua, stream.c) - 1 / ua)

    return (
        mean(at.hot, -q_generator, ua),
        mean(at.cooling, q_generator + q_evaporator, 4 * ua),
        mean(at.chilled, -q_evaporator, ua),
    )


def _equations(z: Values, conditions: Conditions, p: Values, rating: Rating) -> Balance:
    q_evaporator = z["load"] * rating.q_evaporator
    q_generator = z["heat"] * rating.q_generator
    now = _mean_temperatures(conditions, q_evaporator, q_generator, p)
    rated = _mean_temperatures(rating.conditions, rating.q_evaporator, rating.q_generator, p)
    hot, cooling, chilled = (t - t_rated for t, t_rated in zip(now, rated, strict=True))
    a, e = p["weight_cooling"], p["weight_chilled"]
    excess = hot - a * cooling + e * chilled
    shift = p["weight_chilled_shift"] * chilled - p["weight_cooling_shift"] * cooling
    return Balance(
        residuals=(
            (q_evaporator - p["q_evaporator_reference"]) / p["slope_evaporator"] - excess,
            (q_generator - p["q_generator_reference"]) / p["slope_generator"] - excess - shift,
        ),
        q_evaporator=q_evaporator,
        q_generator=q_generator,
        states={"ddt": now[0] - a * now[1] + e * now[2]},
    )


def _guess(conditions: Conditions, p: Values, rating: Rating) -> dict[str, Expr]:
    load = ca.fmin(conditions.hot.c / rating.conditions.hot.c, 1.0)
    return {"load": load, "heat": load}


def _priors(rating: Rating) -> dict[str, float]:
    spare = max(common.spare_drive(rating, 1.15), 15.0)
    return {
        "q_evaporator_reference": rating.q_evaporator,
        "q_generator_reference": rating.q_generator,
        "slope_evaporator": rating.q_evaporator / spare,
        "slope_generator": 0.9 * rating.q_generator / spare,
        "weight_cooling": 2.2,
        "weight_chilled": 1.4,
        "weight_cooling_shift": 0.0,
        "weight_chilled_shift": 0.0,
    }


def characteristic(name: str) -> SteadyModel:
    return SteadyModel(
        name=name,
        description="Characteristic equation (Kühn & Ziegler)",
        parameters=_PARAMETERS,
        unknowns=(Unknown("load", -100.0, 100.0, 2.0), Unknown("heat", -100.0, 100.0, 2.0)),
        states=(Variable("ddt", "K", "Characteristic temperature difference"),),
        envelope=Envelope(220.0, 5.0, 55.0, -40.0, drive_ratio=0.5),
        equations=_equations,
        guess=_guess,
        priors=_priors,
        cop_range=(0.1, 1.7),
        empirical=True,
        caveats=(
            "The characteristic equation knows nothing of "
            "crystallisation or of the refrigerant's freezing point.",
        ),
    )
