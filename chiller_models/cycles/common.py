"""What the cycles share: their parameters, the four external exchangers, and first estimates."""

from typing import NamedTuple

import casadi as ca

from chiller_models.algebra import Expr, Values
from chiller_models.cycles import components as parts
from chiller_models.cycles.interface import Conditions, Parameter, Rating, Unknown
from chiller_models.properties.pairs import Level, WorkingPair
from chiller_models.variables import Variable

# A factor of two either way is one standard deviation: a rating says little about one exchanger.
UA_SPREAD = 0.7
EXTERNAL_EXCHANGERS = ("generator", "absorber", "condenser", "evaporator")


def ua(exchanger: str) -> Parameter:
    label = exchanger.replace("_", " ")
    return Parameter(f"ua_{exchanger}", "W/K", f"UA of the {label}", 1e-6, spread=UA_SPREAD)


def effectiveness(exchanger: str, description: str) -> Parameter:
    name = f"{exchanger}_effectiveness"
    return Parameter(name, "1", f"Effectiveness of the {description}", 0.0, 0.98, spread=0.8)


def level_unknown(name: str, lower: float, upper: float) -> Unknown:
    return Unknown(name, lower, upper, step=10.0)


def fraction_unknown(name: str, pair: WorkingPair) -> Unknown:
    return Unknown(name, *pair.fraction_bounds, step=10.0 / pair.elevation_slope)


def _optional(
    term: str, name: str, unit: str, text: str, lower: float, upper: float, spread: float
) -> Parameter:
    return Parameter(name, unit, text, lower, upper, spread, term, default=0.0)


SOLUTION_FLOW = Parameter(
    "m_solution", "kg/s", "Flow of the solution pump at the nominal point", 1e-9, spread=0.5
)
_ABSORBER_FLOW_SHARE = Parameter(
    "absorber_flow_share",
    "1",
    "Share of the cooling flow in the absorber",
    0.05,
    0.95,
    default=0.55,
)
RECTIFICATION = Parameter(
    "rectification", "1", "0: no rectifier. 1: pure refrigerant", 0.0, 0.9, spread=0.4
)
REFRIGERANT_EXCHANGER = Parameter(
    "refrigerant_exchanger_effectiveness",
    "1",
    "Effectiveness of the refrigerant heat exchanger",
    upper=0.98,
    spread=1.0,
    term="refrigerant exchanger",
    default=0.0,
)
OPTIONAL_PARAMETERS = (
    _optional("spillover", "spillover", "1", "Share of the refrigerant that does not evaporate",
              0.0, 0.6, 1.2),
    _optional("heat loss", "ua_loss", "W/K", "UA from the generator to the room",
              0.0, float("inf"), 1.3),
    _optional("boiling offset", "boiling_offset", "K", "Rise of the generator's boiling point",
              0.0, 30.0, 1.2),
    _optional("feed preheating", "preheating_share", "1",
              "Share of the feed's subcooling that the leaving hot water removes", 0.0, 1.0, 1.2),
    _optional("varying UA", "water_side_share", "1",
              "Share of each resistance that follows the external flow", 0.0, 0.95, 1.2),
    # The two slopes are never fitted: they would go on bending the capacity outside the data.
    Parameter("ua_generator_slope", "1/K",
              "Relative change of the generator's UA with the driving temperature",
              -0.08, 0.08, default=0.0),
    _optional("varying solution flow", "solution_flow_exponent", "1",
              "How strongly the solution flow follows the hot flow", 0.0, 1.0, 1.2),
    Parameter("solution_flow_slope", "1/K",
              "Relative change of the solution flow with the driving temperature",
              -0.06, 0.06, default=0.0),
)  # fmt: skip
USUAL_TERMS = ("spillover", "heat loss", "feed preheating", "varying UA")


def external_parameters(path: parts.CoolingPath) -> tuple[Parameter, ...]:
    uas = map(ua, EXTERNAL_EXCHANGERS)
    return (*uas, *([_ABSORBER_FLOW_SHARE] if path == "parallel" else []))


def solution_flow_for(pair: WorkingPair, rating: Rating, glide: float) -> float:
    """The pump's flow at which the boiling point rises by ``glide`` K as the refrigerant leaves."""
    band = glide / pair.elevation_slope
    return rating.q_evaporator / pair.latent_heat * (1 - pair.typical_fraction + band) / band


def optional_priors(rating: Rating) -> dict[str, float]:
    return {
        "spillover": 0.05,
        "ua_loss": 0.003 * rating.q_generator / max(rating.conditions.hot.t - 25.0, 10.0),
        "boiling_offset": 3.0,
        "preheating_share": 0.6,
        "water_side_share": 0.3,
        "solution_flow_exponent": 0.3,
        "rectification": 0.35,
        "refrigerant_exchanger_effectiveness": 0.6,
    }


def common_states(pair: WorkingPair) -> tuple[Variable, ...]:
    solute = pair.fraction_label
    return (
        Variable("p_low", "Pa", "Pressure in the evaporator"),
        Variable("p_high", "Pa", "Pressure in the condenser"),
        Variable("t_evaporator", "degC", "Saturation temperature at p_low"),
        Variable("t_condenser", "degC", "Saturation temperature at p_high"),
        Variable("t_absorber_in", "degC", "Solution where absorption begins"),
        Variable("t_absorber_out", "degC", "Solution leaving the absorber"),
        Variable("t_generator_in", "degC", "Solution where boiling begins"),
        Variable("t_generator_out", "degC", "Solution leaving the generator"),
        Variable("t_vapour", "degC", "Refrigerant vapour on its way to the condenser"),
        Variable(
            "t_cooling_mid", "degC", "Cooling circuit after the first exchanger that it meets"
        ),
        Variable("w_absorber_out", "1", f"Mass fraction of {solute} leaving the absorber"),
        Variable("w_generator_out", "1", f"Mass fraction of {solute} leaving the generator"),
        Variable("m_refrigerant", "kg/s", "Refrigerant flow to the evaporator"),
        Variable("q_absorber", "W", "Heat given off by the absorber"),
        Variable("q_condenser", "W", "Heat given off by the condenser, and a rectifier it cools"),
    )


CRYSTALLISATION_STATE = Variable(
    "crystallisation_margin", "1", "Mass fraction left before the solution crystallises"
)
PURITY_STATE = Variable("w_refrigerant", "1", "Mass fraction of NH3 in the refrigerant")


class Sorber(NamedTuple):
    """A generator or absorber: its heat rate, and its solution's temperature at each end."""

    q: Expr
    t_in: Expr
    t_out: Expr


class External(NamedTuple):
    """The heat transfer to the three circuits."""

    generator: Expr
    absorber: Expr
    condenser: Expr
    evaporator: Expr
    states: dict[str, Expr]
    approaches: dict[str, Expr]


def external_exchangers(
    path: parts.CoolingPath,
    conditions: Conditions,
    p: Values,
    rating: Rating,
    *,
    generator: Sorber,
    feed: parts.Feed,
    absorber: Sorber,
    condenser: tuple[Expr, Level],
    evaporator: tuple[Expr, Level, Expr],
) -> External:
    """Each exchanger's residual in K: the temperature difference it has, less the one it needs."""
    hot, cooling, chilled, _ = conditions
    rated, film = rating.conditions, p["water_side_share"]
    q_condenser, high = condenser
    q_evaporator, low, t_evaporating = evaporator
    to_absorber, to_condenser = parts.cooling_streams(path, cooling, absorber.q, q_condenser, p)

    boiling = ca.exp(p["ua_generator_slope"] * parts.excess_drive(conditions, rating))
    ua_generator = parts.ua_at_flow(p["ua_generator"] * boiling, hot, rated.hot, film)
    ua_absorber = parts.ua_at_flow(p["ua_absorber"], cooling, rated.cooling, film)
    ua_condenser = parts.ua_at_flow(p["ua_condenser"], cooling, rated.cooling, film)
    ua_evaporator = parts.ua_at_flow(p["ua_evaporator"], chilled, rated.chilled, film)

    q_boiling = generator.q - parts.preheating(feed, generator.t_in, hot, p["preheating_share"])
    r_generator = parts.counterflow_resistance(
        ua_generator, hot.c, generator.t_out - generator.t_in, q_boiling, rating
    )
    r_absorber = parts.counterflow_resistance(
        ua_absorber, to_absorber.c, absorber.t_in - absorber.t_out, absorber.q, rating
    )
    r_condenser = parts.isothermal_resistance(ua_condenser, to_condenser.c)
    r_evaporator = parts.isothermal_resistance(ua_evaporator, chilled.c)
    after_absorber = to_absorber.t + absorber.q / to_absorber.c
    after_condenser = to_condenser.t + q_condenser / to_condenser.c
    # Where the cycle would run backwards the ends change places, which keeps the solution unique.
    return External(
        generator=hot.t - ca.fmin(generator.t_in, generator.t_out) - q_boiling * r_generator,
        absorber=ca.fmax(absorber.t_in, absorber.t_out) - to_absorber.t - absorber.q * r_absorber,
        condenser=high.t - to_condenser.t - q_condenser * r_condenser,
        evaporator=chilled.t - t_evaporating - q_evaporator * r_evaporator,
        states={
            "p_low": low.p,
            "p_high": high.p,
            "t_evaporator": low.t,
            "t_condenser": high.t,
            "t_absorber_in": absorber.t_in,
            "t_absorber_out": absorber.t_out,
            "t_generator_in": generator.t_in,
            "t_generator_out": generator.t_out,
            "t_cooling_mid": after_condenser if path == "condenser-first" else after_absorber,
            "q_absorber": absorber.q,
            "q_condenser": q_condenser,
        },
        approaches={
            "generator's hot end": hot.t - generator.t_out,
            "generator's cold end": hot.t - q_boiling / hot.c - generator.t_in,
            "absorber's hot end": absorber.t_in - after_absorber,
            "absorber's cold end": absorber.t_out - to_absorber.t,
            "condenser": high.t - after_condenser,
            "evaporator": chilled.t - q_evaporator / chilled.c - t_evaporating,
        },
    )


def spare_drive(rating: Rating, drive_ratio: float) -> float:
    """K of driving temperature beyond the reversible need, which heat transfer then uses up.

    This is the characteristic temperature difference of Ziegler et al. (1999), on the mean
    temperatures of the nominal point.
    """
    hot, cooling, chilled, _ = rating.conditions
    t_hot = hot.t - rating.q_generator / (2 * hot.c)
    t_cooling = cooling.t + (rating.q_generator + rating.q_evaporator) / (2 * cooling.c)
    t_chilled = chilled.t - rating.q_evaporator / (2 * chilled.c)
    return max(t_hot - t_cooling - drive_ratio * (t_cooling - t_chilled), 6.0)


def head_and_resistance(
    conditions: Conditions, rating: Rating, drive_ratio: float
) -> tuple[Expr, Expr, Expr]:
    """The drive on offer in K, and the K/W of cooling that the circuits' own warming and the
    exchangers take of it: a rough, straight-line machine that meets the rating."""

    def outside(at: Conditions) -> tuple[Expr, Expr]:
        head = at.hot.t - at.cooling.t - drive_ratio * (at.cooling.t - at.chilled.t)
        heat = rating.q_generator / rating.q_evaporator
        cooling = (1 + drive_ratio) * (1 + heat) / at.cooling.c
        return head, 0.7 * (heat / at.hot.c + cooling + drive_ratio / at.chilled.c)

    rated_head, rated_resistance = outside(rating.conditions)
    inner = ca.fmax(rated_head / rating.q_evaporator - rated_resistance, 3 / rating.q_evaporator)
    return *outside(conditions), inner


def guess_load(conditions: Conditions, rating: Rating, drive_ratio: float) -> Expr:
    """A rough cooling rate in W."""
    head, circuits, inner = head_and_resistance(conditions, rating, drive_ratio)
    return head / (inner + circuits)


def guess_temperatures(
    conditions: Conditions, p: Values, q: Expr, condensed: float = 1.0
) -> tuple[Expr, Expr, Expr]:
    """Rough temperatures of the evaporator, the absorber's outlet and the condenser, which takes
    ``condensed`` times the cooling rate ``q``."""
    _, cooling, chilled, _ = conditions
    return (
        chilled.t - q * parts.isothermal_resistance(p["ua_evaporator"], chilled.c),
        cooling.t + q * parts.isothermal_resistance(p["ua_absorber"], cooling.c),
        cooling.t + condensed * q * parts.isothermal_resistance(p["ua_condenser"], cooling.c / 2),
    )


def guess_lean_fraction(pair: WorkingPair, x_rich: Expr, q: Expr, m_rich: Expr) -> Expr:
    boiled_off = ca.fmin(q / (pair.latent_heat * m_rich), 0.25)
    return (x_rich - boiled_off) / (1 - boiled_off)
