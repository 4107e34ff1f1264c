"""The air-cooled double-lift NH3-H2O cycle of Aprile et al. (2015).

All condensate passes the refrigerant-cooled absorber at the middle pressure. A separator sends
what evaporated there to the air-cooled absorber, and the rest to the evaporator. The lean solution
flows through a restrictor to the refrigerant-cooled absorber, is pumped through a heat exchanger
and the rectifier's coil to the air-cooled absorber, and from there to the generator.

The paper takes the evaporator's pressure from measurements. To predict it, this model takes the
lower of two: the pressure at which the solution holds the machine's whole charge of ammonia, and
that at which the evaporator can just boil off what it is fed.
"""

from dataclasses import replace

import casadi as ca

from chiller_models.algebra import Expr, Values, clip
from chiller_models.cycles import common
from chiller_models.cycles import components as parts
from chiller_models.cycles.interface import (
    Balance,
    Conditions,
    Envelope,
    Parameter,
    Rating,
    SteadyModel,
)
from chiller_models.properties.pairs import NH3_H2O as PAIR
from chiller_models.variables import Variable

DRIVE_RATIO = 0.55
_HANDOVER = 1.0  # K over which the charge gives way to the evaporator as the limit
_HEAT_OF_ABSORPTION = 1.7e6  # J/kg with the sensible part; it sets only the glide

_PARAMETERS = (
    *common.external_parameters("parallel"),
    common.ua("refrigerant_cooled_absorber"),
    common.effectiveness("solution_exchanger", "solution heat exchanger before the generator"),
    common.effectiveness("low_exchanger", "solution heat exchanger before the air-cooled absorber"),
    replace(common.REFRIGERANT_EXCHANGER, term=None, default=None),
    common.RECTIFICATION,
    Parameter("restrictor", "m2", "k of the lean solution's restrictor", 1e-15, spread=0.3),
    Parameter(
        "charge", "1", "Largest mean NH3 fraction of the rich and lean solution", 0.3, 0.8, 0.5
    ),
    Parameter("power_fan_nominal", "W", "Power of the fan at the nominal air flow", spread=0.7),
    *(p for p in common.OPTIONAL_PARAMETERS if not p.name.startswith("solution_flow")),
)


def _equations(z: Values, conditions: Conditions, p: Values, rating: Rating) -> Balance:
    low, mid, high = (PAIR.level(z[name]) for name in ("t_evaporator", "t_mid", "t_condenser"))
    lean = parts.saturated(PAIR, high, z["x_lean"], p["boiling_offset"])
    middle, rich = (
        parts.saturated(PAIR, low, z["x_middle"]),
        parts.saturated(PAIR, mid, z["x_rich"]),
    )
    t_boiling = PAIR.boiling_point(high, rich.x)
    vapour, rectifier_heat = parts.rectifier(PAIR, high, t_boiling, rich.x, p)

    # Their eq. 19: m = k sqrt(rho dp), in kg/s. The head never quite vanishes.
    head = ca.sqrt((high.p - low.p) ** 2 + 1e10)
    m_lean = p["restrictor"] * ca.sqrt(PAIR.solution_density(middle.t, high, lean.x) * head)
    # The separator's vapour is all but pure, so its liquid carries the water: about twice as much.
    purity = 1 - 2 * (1 - vapour.purity)
    m_low = m_lean * (middle.x - lean.x) / (purity - middle.x)
    m_middle = m_lean + m_low
    m_mid = m_middle * (rich.x - middle.x) / (1 - rich.x)
    m_rich, m_condensed = m_middle + m_mid, m_low + m_mid

    power_low = m_middle * parts.pump_work(PAIR, middle, low, mid)
    power_high = m_rich * parts.pump_work(PAIR, rich, mid, high)
    first, second = p["solution_exchanger_effectiveness"], p["low_exchanger_effectiveness"]
    drop = parts.recuperated_heat(PAIR, high, lean, rich.t, first)
    feed = parts.heated_feed(PAIR, high, rich, m_rich, m_lean * drop + power_high, lean.t)
    cooled = parts.Solution(lean.t - first * (lean.t - rich.t), lean.x, lean.h - drop)
    second_drop = parts.recuperated_heat(PAIR, high, cooled, middle.t, second)

    # Enthalpy flows in W. The two shares of the refrigerant are carried along separately.
    def refrigerant(enthalpy: Expr, t: Expr, level: Expr) -> Expr:
        return m_low * enthalpy(t, level, purity) + m_mid * enthalpy(t, level, 1.0)

    to_condenser = refrigerant(PAIR.vapour_enthalpy, vapour.t, high)
    condensate = refrigerant(PAIR.liquid_enthalpy, high.t, high)
    h_separated = PAIR.liquid_enthalpy(mid.t, mid, purity)
    mid_vapour = m_mid * PAIR.vapour_enthalpy(mid.t, mid, 1.0)
    q_rectifier = m_condensed * rectifier_heat

    evaporation = parts.evaporator(PAIR, low, purity, p["spillover"])
    recuperated = parts.refrigerant_recuperation(PAIR, low, evaporation.t_out, mid.t, p)
    q_evaporator = m_low * (evaporation.h_out + recuperated - h_separated)

    q_loss = p["ua_loss"] * (lean.t - conditions.t_ambient)
    q_generator = to_condenser + q_rectifier + m_lean * cooled.h - m_rich * rich.h
    q_generator += q_loss - power_high
    q_low_absorber = m_low * h_separated + q_evaporator + m_lean * (cooled.h - second_drop)
    q_low_absorber -= m_middle * middle.h
    q_boiled_at_mid = mid_vapour + m_low * h_separated - condensate
    to_absorber = m_middle * middle.h + power_low + m_lean * second_drop + q_rectifier
    q_absorber = mid_vapour + to_absorber - m_rich * rich.h
    # The feed arrives cold, and absorbs up to its boiling point before any heat has to leave.
    c_absorbing = m_rich * _HEAT_OF_ABSORPTION / ((1 - p["charge"]) * PAIR.elevation_slope)

    external = common.external_exchangers(
        "parallel",
        conditions,
        p,
        rating,
        generator=common.Sorber(q_generator, t_boiling + p["boiling_offset"], lean.t),
        feed=feed,
        absorber=common.Sorber(q_absorber, rich.t + q_absorber / c_absorbing, rich.t),
        condenser=(to_condenser - condensate, high),
        evaporator=(q_evaporator, low, evaporation.t_mean),
    )
    t_low_absorber_in = PAIR.boiling_point(low, lean.x)
    # The boiling refrigerant has no limit to its capacity rate.
    resistance = parts.counterflow_resistance(
        p["ua_refrigerant_cooled_absorber"],
        1e30,
        t_low_absorber_in - middle.t,
        q_low_absorber,
        rating,
    )
    unused = PAIR.elevation_slope * (p["charge"] - (rich.x + lean.x) / 2)
    boiling = external.evaporator
    fan = p["power_fan_nominal"] * (conditions.cooling.c / rating.conditions.cooling.c) ** 3
    power = power_low + power_high + fan
    return Balance(
        residuals=(
            external.generator,
            external.absorber,
            external.condenser,
            ca.fmax(t_low_absorber_in, middle.t) - mid.t - q_low_absorber * resistance,
            10 * (q_low_absorber - q_boiled_at_mid) / rating.q_evaporator,
            (unused + boiling - ca.sqrt((unused - boiling) ** 2 + _HANDOVER**2)) / 2,
        ),
        q_evaporator=q_evaporator,
        q_generator=q_generator,
        q_loss=q_loss,
        power=power,
        states={
            **external.states,
            "t_vapour": vapour.t,
            "w_absorber_out": rich.x,
            "w_generator_out": lean.x,
            "m_refrigerant": m_low,
            "p_mid": mid.p,
            "t_mid": mid.t,
            "t_low_absorber_in": t_low_absorber_in,
            "t_low_absorber_out": middle.t,
            "m_lean": m_lean,
            "m_rich": m_rich,
            "power_fan": fan,
            "cop_electric": q_evaporator / ca.fmax(power + p["power_auxiliary"], 1e-9),
        },
        peaks=True,  # more drive heats the air that the evaporator depends on
        margins=parts.protection_margins(PAIR, low, high),
    )


def _guess(conditions: Conditions, p: Values, rating: Rating) -> dict[str, Expr]:
    load = clip(common.guess_load(conditions, rating, DRIVE_RATIO) / rating.q_evaporator, -0.3, 1.8)
    band = 0.045 * load
    t_absorber = conditions.cooling.t + 8 * load
    t_evaporator = ca.fmin(t_absorber - 40.0, conditions.chilled.t - 7 * load)
    mean = PAIR.guess_fraction((t_absorber - t_evaporator) / 2 + 6 * load)
    return {
        "t_evaporator": t_evaporator,
        "t_mid": (t_absorber + t_evaporator) / 2,
        "t_condenser": conditions.cooling.t + 10 * load,
        "x_lean": mean - band,
        "x_middle": mean,
        "x_rich": mean + band,
    }


def _priors(rating: Rating) -> dict[str, float]:
    """Scaled from the prototype: 2.5 kW, with k = 0.62 mm2 and a fan of 175 W."""
    q = rating.q_evaporator
    return {
        **common.optional_priors(rating),
        "ua_generator": rating.q_generator / 8.0,
        "ua_absorber": 2.0 * q / 9.0,
        "ua_condenser": 2.2 * q / 8.0,
        "ua_evaporator": q / 3.5,
        "ua_refrigerant_cooled_absorber": 1.2 * q / 5.0,
        "solution_exchanger_effectiveness": 0.75,
        "low_exchanger_effectiveness": 0.6,
        "restrictor": 0.62e-6 * q / 2500,
        "charge": 0.56,
        "power_fan_nominal": 175 * q / 2500,
    }


def double_lift(name: str) -> SteadyModel:
    return SteadyModel(
        name=name,
        description="Air-cooled double-lift NH3-H2O cycle",
        parameters=_PARAMETERS,
        unknowns=(
            common.level_unknown("t_evaporator", -65.0, 70.0),
            common.level_unknown("t_mid", -45.0, 90.0),
            common.level_unknown("t_condenser", -25.0, 100.0),
            *(common.fraction_unknown(name, PAIR) for name in ("x_lean", "x_middle", "x_rich")),
        ),
        states=(
            *common.common_states(PAIR),
            Variable("p_mid", "Pa", "Pressure in the separator"),
            Variable("t_mid", "degC", "Saturation temperature at p_mid"),
            Variable("t_low_absorber_in", "degC", "Solution where low-pressure absorption begins"),
            Variable("t_low_absorber_out", "degC", "Solution leaving the low-pressure absorber"),
            Variable("m_lean", "kg/s", "Solution flow leaving the generator"),
            Variable("m_rich", "kg/s", "Solution flow to the generator"),
            Variable("power_fan", "W", "Power of the fan, which follows the air flow cubed"),
            Variable("cop_electric", "1", "q_evaporator over power_electric"),
        ),
        envelope=Envelope(115.0, 10.0, 48.0, -15.0, DRIVE_RATIO, least_lift=5.0),
        equations=_equations,
        guess=_guess,
        priors=_priors,
        cop_range=(0.12, 0.45),
        usual_terms=common.USUAL_TERMS,
        cooling_fluid="air",
        pair=PAIR,
        duehring_path=(
            ("t_low_absorber_out", "t_evaporator"),
            ("t_absorber_in", "t_mid"),
            ("t_absorber_out", "t_mid"),
            ("t_generator_in", "t_condenser"),
            ("t_generator_out", "t_condenser"),
            ("t_low_absorber_in", "t_evaporator"),
        ),
    )
