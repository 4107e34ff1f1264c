"""The parts from which cycles are assembled. Units: degC, K, kg/s, W, W/K, J/kg."""

from typing import Literal, NamedTuple, TypeAlias, get_args

import casadi as ca

from chiller_models.algebra import Expr, Values
from chiller_models.cycles.interface import Conditions, Rating, Stream
from chiller_models.properties.pairs import Level, WorkingPair
from chiller_models.variables import Status

CoolingPath: TypeAlias = Literal["absorber-first", "condenser-first", "parallel"]
COOLING_PATHS: tuple[CoolingPath, ...] = get_args(CoolingPath)

# Assumptions.
PUMP_EFFICIENCY = 0.5
FREEZE_MARGIN = 0.5  # K
CRYSTALLISATION_MARGIN = 0.005  # kg/kg, a little more than the error of the solubility line
BLEED_ABSORBENT = 0.05  # kg/kg in the liquid that carries the absorbent out of the evaporator


class Solution(NamedTuple):
    t: Expr
    x: Expr
    h: Expr


class Vapour(NamedTuple):
    t: Expr
    purity: Expr
    h: Expr


def saturated(pair: WorkingPair, level: Level, x: Expr, offset: Expr = 0.0) -> Solution:
    """A solution at its boiling point, or ``offset`` K above it."""
    t = pair.boiling_point(level, x) + offset
    return Solution(t, x, pair.solution_enthalpy(t, level, x))


def isothermal_resistance(ua: Expr, c: Expr) -> Expr:
    """K/W between a stream's inlet and a boiling or condensing fluid: 1 / (effectiveness C)."""
    return 1 / (c * (1 - ca.exp(-ua / c)))


def counterflow_resistance(ua: Expr, c: Expr, glide: Expr, q: Expr, rating: Rating) -> Expr:
    """K/W between the two inlets of a counterflow exchanger whose solution changes by ``glide`` K.

    This is q = UA LMTD, solved for the inlet difference: with r the two inverse capacity rates,
    R = (r1 + r2) / 2 + y coth(y) / UA and y = UA (r1 - r2) / 2. Unlike the logarithm, it stays
    finite when an iteration crosses the temperatures. The two small terms keep q = 0 and
    y = 0 regular.
    """
    r_solution = ca.fmax(glide, 0.0) / ca.sqrt(q**2 + (1e-4 * rating.q_evaporator) ** 2)
    y = ca.sqrt((ua * (1 / c - r_solution) / 2) ** 2 + 1e-6)
    decay = ca.exp(-2 * y)
    return (1 / c + r_solution) / 2 + y * (1 + decay) / ((1 - decay) * ua)


def log_mean(first: Expr, second: Expr) -> Expr:
    """K. Written so that it stays regular where the two differences are equal."""
    first, second = ca.fmax(first, 1e-3), ca.fmax(second, 1e-3)
    y = ca.sqrt((ca.log(first / second) / 2) ** 2 + 1e-10)
    return ca.sqrt(first * second) * ca.sinh(y) / y


def ua_at_flow(ua: Expr, stream: Stream, rated: Stream, water_side_share: Expr) -> Expr:
    """UA with the water-side film following flow^0.8 (Dittus & Boelter 1930)."""
    return ua / (1 + water_side_share * ((rated.c / stream.c) ** 0.8 - 1))


def cooling_streams(
    path: CoolingPath, cooling: Stream, q_absorber: Expr, q_condenser: Expr, p: Values
) -> tuple[Stream, Stream]:
    """The cooling circuit where it enters the absorber, and the condenser."""
    if path == "absorber-first":
        return cooling, Stream(cooling.t + q_absorber / cooling.c, cooling.c)
    if path == "condenser-first":
        return Stream(cooling.t + q_condenser / cooling.c, cooling.c), cooling
    share = p["absorber_flow_share"]
    return Stream(cooling.t, share * cooling.c), Stream(cooling.t, (1 - share) * cooling.c)


def solution_flow(rated_flow: Expr, conditions: Conditions, p: Values, rating: Rating) -> Expr:
    """The pump's flow. It may follow the hot flow, levelling off, and the driving temperature."""
    relative = 2 * conditions.hot.c / (conditions.hot.c + rating.conditions.hot.c)
    exponent = p["solution_flow_exponent"] * ca.log(relative)
    return rated_flow * ca.exp(
        exponent + p["solution_flow_slope"] * excess_drive(conditions, rating)
    )


def excess_drive(conditions: Conditions, rating: Rating) -> Expr:
    """K by which hot minus cooling inlet exceeds its nominal value, levelling off at 30 K."""
    rated = rating.conditions
    excess = (conditions.hot.t - conditions.cooling.t) - (rated.hot.t - rated.cooling.t)
    return 30.0 * ca.tanh(excess / 30.0)


def recuperated_heat(
    pair: WorkingPair, level: Level, hot: Solution, t_cold: Expr, effectiveness: Expr
) -> Expr:
    """J for each kg of the lean stream, which has the smaller capacity rate."""
    return effectiveness * (hot.h - pair.solution_enthalpy(t_cold, level, hot.x))


class Feed(NamedTuple):
    """The rich solution after a solution heat exchanger."""

    t: Expr
    c: Expr
    """Its heat capacity rate, W/K."""


def heated_feed(
    pair: WorkingPair, level: Level, rich: Solution, flow: Expr, heat: Expr, t_lean: Expr
) -> Feed:
    """Taken to stay liquid, with its mean heat capacity up to the lean solution's temperature."""
    c = flow * (pair.solution_enthalpy(t_lean, level, rich.x) - rich.h) / (t_lean - rich.t)
    return Feed(rich.t + heat / c, c)


def preheating(feed: Feed, t_boiling: Expr, hot: Stream, share: Expr) -> Expr:
    """W that the hot circuit gives the subcooled feed after it has left the boiling zone.

    In a counterflow generator this lets the hot outlet fall below the boiling point. The smaller
    of the two capacity rates limits it; the minimum is rounded off.
    """
    smaller = feed.c * hot.c / ca.sqrt(feed.c**2 + hot.c**2)
    return share * smaller * ca.fmax(t_boiling - feed.t, 0.0)


def pump_work(pair: WorkingPair, inlet: Solution, low: Level, high: Level) -> Expr:
    """J/kg."""
    density = pair.solution_density(inlet.t, low, inlet.x)
    return ca.fmax(high.p - low.p, 0.0) / (density * PUMP_EFFICIENCY)


def rectifier(
    pair: WorkingPair, level: Level, t_feed: Expr, x_feed: Expr, p: Values
) -> tuple[Vapour, Expr]:
    """The refrigerant that leaves a generator, and the rectifier's heat in J for each kg of it.

    The raw vapour and the reflux are both in equilibrium with the feed. The rectifier brings the
    vapour to equilibrium with a liquid that is ``rectification`` of the way from feed to pure.
    """
    y_raw = pair.vapour_purity(t_feed, level, x_feed)
    h_raw = pair.vapour_enthalpy(t_feed, level, y_raw)
    if not pair.volatile_absorbent:
        return Vapour(t_feed, y_raw, h_raw), 0.0
    x_top = x_feed + p["rectification"] * (1 - x_feed)
    t_top = pair.boiling_point(level, x_top)
    purity = pair.vapour_purity(t_top, level, x_top)
    h_top = pair.vapour_enthalpy(t_top, level, purity)
    reflux = (purity - y_raw) / (y_raw - x_feed)
    h_reflux = pair.solution_enthalpy(t_feed, level, x_feed)
    return Vapour(t_top, purity, h_top), h_raw - h_top + reflux * (h_raw - h_reflux)


class Evaporation(NamedTuple):
    t_mean: Expr
    t_out: Expr
    h_out: Expr


def evaporator(pair: WorkingPair, level: Level, purity: Expr, spillover: Expr) -> Evaporation:
    """The refrigerant's way through the evaporator. ``spillover`` of it leaves as liquid.

    Absorbent in the refrigerant stays in the liquid, holds back more of it, and makes the
    boiling point glide upwards as 1 / (liquid share).
    """
    if not pair.volatile_absorbent:
        share, x_liquid, t_out, t_mean = spillover, 1.0, level.t, level.t
    else:
        odds = spillover / (1 - spillover) + (1 - purity) / BLEED_ABSORBENT + 1e-6
        share = odds / (1 + odds)
        x_liquid = 1 - (1 - purity) / share
        t_out = pair.boiling_point(level, x_liquid)
        t_mean = level.t - (t_out - level.t) * odds * ca.log(share)
    h_liquid = pair.liquid_enthalpy(t_out, level, x_liquid)
    h_out = share * h_liquid + (1 - share) * pair.vapour_enthalpy(t_out, level, 1.0)
    return Evaporation(t_mean, t_out, h_out)


def refrigerant_recuperation(
    pair: WorkingPair, low: Level, t_vapour: Expr, t_liquid: Expr, p: Values
) -> Expr:
    """J/kg that the evaporator's vapour takes from the liquid on its way in."""
    if not pair.superheats_usefully:
        return 0.0
    span = pair.vapour_enthalpy(t_liquid, low, 1.0) - pair.vapour_enthalpy(t_vapour, low, 1.0)
    return p["refrigerant_exchanger_effectiveness"] * span


def protection_margins(
    pair: WorkingPair, low: Level, highest: Level, crystallisation: Expr | None = None
) -> dict[Status, Expr]:
    margins = {Status.HIGH_PRESSURE: pair.t_saturation_max - highest.t}
    if pair.t_refrigerant_freeze is not None:
        margins[Status.FREEZE_PROTECTION] = low.t - pair.t_refrigerant_freeze - FREEZE_MARGIN
    if crystallisation is not None:
        spare = crystallisation - CRYSTALLISATION_MARGIN
        margins[Status.CRYSTALLISATION] = spare * pair.elevation_slope
    return margins
