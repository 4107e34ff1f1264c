"""The double-effect LiBr cycle, driven by pressurised hot water.

The vapour of the high generator condenses in the low generator and drives it. In series flow all
solution passes the high generator and then the low one. In parallel flow it is split between
them after the first solution heat exchanger.
"""

from functools import partial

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
)
from chiller_models.properties.pairs import LIBR
from chiller_models.variables import Variable

DRIVE_RATIO = 2.5

_SPLIT = Parameter(
    "high_generator_share", "1", "Share of the solution sent to the high generator", 0.2, 0.8, 0.3
)


def _equations(
    parallel: bool,
    path: parts.CoolingPath,
    z: Values,
    conditions: Conditions,
    p: Values,
    rating: Rating,
) -> Balance:
    low, high, top = (LIBR.level(z[name]) for name in ("t_evaporator", "t_condenser", "t_top"))
    rich = parts.saturated(LIBR, low, z["x_rich"])
    hot = parts.saturated(LIBR, top, z["x_high"], p["boiling_offset"])
    warm = parts.saturated(LIBR, high, z["x_low"])
    m_rich = parts.solution_flow(p["m_solution"], conditions, p, rating)
    power = m_rich * parts.pump_work(LIBR, rich, low, top)

    # The flows follow from the salt, which each stream keeps.
    m_to_high = m_rich * p[_SPLIT.name] if parallel else m_rich
    m_hot = m_to_high * (1 - rich.x) / (1 - hot.x)
    m_to_low, x_to_low = (m_rich - m_to_high, rich.x) if parallel else (m_hot, hot.x)
    m_warm = m_to_low * (1 - x_to_low) / (1 - warm.x)
    m_first, m_second = m_to_high - m_hot, m_to_low - m_warm
    m_refrigerant = m_first + m_second
    m_lean = m_rich - m_refrigerant
    x_lean = 1 - m_rich * (1 - rich.x) / m_lean

    # The low exchanger is rated on the low generator's temperature, so that no loop is left.
    low_effectiveness = p["solution_exchanger_effectiveness"]
    lean = parts.Solution(warm.t, x_lean, LIBR.solution_enthalpy(warm.t, high, x_lean))
    q_low_exchanger = m_lean * parts.recuperated_heat(LIBR, high, lean, rich.t, low_effectiveness)
    preheated = parts.heated_feed(LIBR, high, rich, m_rich, q_low_exchanger + power, warm.t)
    h_preheated = rich.h + (q_low_exchanger + power) / m_rich
    high_effectiveness = p["high_exchanger_effectiveness"]
    drop = parts.recuperated_heat(LIBR, top, hot, preheated.t, high_effectiveness)
    c_feed = preheated.c * m_to_high / m_rich
    feed = parts.Feed(preheated.t + m_hot * drop / c_feed, c_feed)

    t_boiling, t_low_boiling = LIBR.boiling_point(top, rich.x), LIBR.boiling_point(high, x_to_low)
    h_first = LIBR.vapour_enthalpy(t_boiling, top, 1.0)
    h_second = LIBR.vapour_enthalpy(t_low_boiling, high, 1.0)
    h_top_liquid, h_condensate = (LIBR.liquid_enthalpy(at.t, at, 1.0) for at in (top, high))
    evaporation = parts.evaporator(LIBR, low, 1.0, p["spillover"])

    q_loss = p["ua_loss"] * (hot.t - conditions.t_ambient)
    q_generator = m_first * h_first + m_hot * (hot.h - drop) - m_to_high * h_preheated + q_loss
    h_to_low = h_preheated if parallel else hot.h - drop
    q_low_generator = m_second * h_second + m_warm * warm.h - m_to_low * h_to_low
    q_condensing = m_first * (h_first - h_top_liquid)
    q_condenser = m_first * h_top_liquid + m_second * h_second - m_refrigerant * h_condensate
    q_evaporator = m_refrigerant * (evaporation.h_out - h_condensate)
    returning = m_warm * warm.h + (m_hot * (hot.h - drop) if parallel else 0.0) - q_low_exchanger
    q_absorber = m_refrigerant * evaporation.h_out + returning - m_rich * rich.h

    external = common.external_exchangers(
        path,
        conditions,
        p,
        rating,
        generator=common.Sorber(q_generator, t_boiling + p["boiling_offset"], hot.t),
        feed=feed,
        absorber=common.Sorber(q_absorber, LIBR.boiling_point(low, x_lean), rich.t),
        condenser=(q_condenser, high),
        evaporator=(q_evaporator, low, low.t),
    )
    t_lean_cooled = warm.t - low_effectiveness * (warm.t - rich.t)
    crystallisation = LIBR.crystallisation_margin(t_lean_cooled, x_lean)
    return Balance(
        residuals=(
            external.generator,
            external.absorber,
            external.condenser,
            external.evaporator,
            # The low generator is taken to be a well-mixed pool.
            top.t - warm.t - q_condensing / p["ua_low_generator"],
            30 * (q_condensing - q_low_generator) / rating.q_evaporator,
        ),
        q_evaporator=q_evaporator,
        q_generator=q_generator,
        q_loss=q_loss,
        power=power,
        states={
            **external.states,
            "t_vapour": t_low_boiling,
            "w_absorber_out": LIBR.reported_fraction(rich.x),
            "w_generator_out": LIBR.reported_fraction(hot.x),
            "m_refrigerant": m_refrigerant,
            "p_top": top.p,
            "t_top": top.t,
            "t_low_generator_out": warm.t,
            "w_low_generator_out": LIBR.reported_fraction(warm.x),
            "q_low_generator": q_low_generator,
            "crystallisation_margin": crystallisation,
        },
        peaks=p["solution_flow_exponent"] > 0,
        margins=parts.protection_margins(LIBR, low, top, crystallisation),
    )


def _guess(parallel: bool, conditions: Conditions, p: Values, rating: Rating) -> dict[str, Expr]:
    q = common.guess_load(conditions, rating, DRIVE_RATIO)
    t_evaporator, t_absorber, t_condenser = common.guess_temperatures(conditions, p, q, 0.6)
    x_rich = LIBR.guess_fraction(t_absorber - t_evaporator)
    x_lean = common.guess_lean_fraction(LIBR, x_rich, q, p["m_solution"])
    t_low_generator = LIBR.boiling_point(LIBR.level(t_condenser), x_lean)
    return {
        "t_evaporator": t_evaporator,
        "t_condenser": t_condenser,
        "t_top": ca.fmin(t_low_generator + 0.5 * q / p["ua_low_generator"], LIBR.t_saturation_max),
        "x_rich": x_rich,
        "x_high": x_lean if parallel else (x_rich + x_lean) / 2,
        "x_low": x_lean,
    }


def _priors(rating: Rating) -> dict[str, float]:
    spare = common.spare_drive(rating, DRIVE_RATIO)
    return {
        **common.optional_priors(rating),
        "ua_generator": rating.q_generator / (0.2 * spare),
        "ua_low_generator": 0.6 * rating.q_evaporator / (0.1 * spare),
        "ua_absorber": 1.25 * rating.q_evaporator / (0.1 * spare),
        "ua_condenser": 0.55 * rating.q_evaporator / (0.06 * spare),
        "ua_evaporator": rating.q_evaporator / (0.07 * spare),
        "solution_exchanger_effectiveness": 0.72,
        "high_exchanger_effectiveness": 0.72,
        "high_generator_share": 0.55,
        "m_solution": common.solution_flow_for(LIBR, rating, 0.14 * spare),
    }


def double_effect(name: str, parallel: bool, cooling_path: parts.CoolingPath) -> SteadyModel:
    return SteadyModel(
        name=name,
        description=f"Double-effect LiBr-H2O cycle in {'parallel' if parallel else 'series'} flow",
        parameters=(
            *common.external_parameters(cooling_path),
            common.ua("low_generator"),
            common.effectiveness("solution_exchanger", "low solution heat exchanger"),
            common.effectiveness("high_exchanger", "high solution heat exchanger"),
            common.SOLUTION_FLOW,
            *([_SPLIT] if parallel else []),
            *common.OPTIONAL_PARAMETERS,
        ),
        unknowns=(
            common.level_unknown("t_evaporator", -35.0, 90.0),
            common.level_unknown("t_condenser", -25.0, 100.0),
            common.level_unknown("t_top", -10.0, 150.0),
            *(common.fraction_unknown(name, LIBR) for name in ("x_rich", "x_high", "x_low")),
        ),
        states=(
            *common.common_states(LIBR),
            Variable("p_top", "Pa", "Pressure in the high generator"),
            Variable("t_top", "degC", "Saturation temperature at p_top"),
            Variable("t_low_generator_out", "degC", "Solution leaving the low generator"),
            Variable("w_low_generator_out", "1", "Mass fraction of LiBr leaving the low generator"),
            Variable("q_low_generator", "W", "Heat passed to the low generator"),
            common.CRYSTALLISATION_STATE,
        ),
        envelope=Envelope(200.0, 12.0, 45.0, 0.5, DRIVE_RATIO),
        equations=partial(_equations, parallel, cooling_path),
        guess=partial(_guess, parallel),
        priors=_priors,
        cop_range=(0.7, 1.6),
        usual_terms=common.USUAL_TERMS,
        caveats=("The double-effect model has not been tried on measured data.",),
        pair=LIBR,
        duehring_path=(
            ("t_absorber_out", "t_evaporator"),
            ("t_generator_in", "t_top"),
            ("t_generator_out", "t_top"),
            ("t_low_generator_out", "t_condenser"),
            ("t_absorber_in", "t_evaporator"),
        ),
    )
