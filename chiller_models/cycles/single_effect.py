"""The single-effect cycle, for any working pair (Martinez-Maradiaga 2013, section 4.3.3).

Both solutions leave saturated, the vapour leaves the generator at the rich solution's boiling
point, and there are two pressures.
"""

from functools import partial

from chiller_models.algebra import Expr, Values
from chiller_models.cycles import common
from chiller_models.cycles import components as parts
from chiller_models.cycles.interface import Balance, Conditions, Envelope, Rating, SteadyModel
from chiller_models.properties.pairs import LIBR, NH3_H2O, NH3_LINO3, WorkingPair
from chiller_models.variables import Variable

DRIVE_RATIO = 1.15

_ENVELOPES = {
    LIBR: Envelope(130.0, 12.0, 50.0, 0.5, DRIVE_RATIO),
    NH3_H2O: Envelope(160.0, 8.0, 50.0, -30.0, DRIVE_RATIO, least_lift=5.0),
    NH3_LINO3: Envelope(130.0, 8.0, 50.0, -25.0, DRIVE_RATIO, least_lift=5.0),
}
_CAVEATS: dict[WorkingPair, tuple[str, ...]] = {
    NH3_LINO3: (
        "The NH3-LiNO3 properties rest on one source and were not checked against measurements. "
        "They leave the cycle's COP uncertain by about 7 %, and a generator above 80 degC is an "
        "extrapolation of them.",
    )
}


def _equations(
    pair: WorkingPair,
    path: parts.CoolingPath,
    z: Values,
    conditions: Conditions,
    p: Values,
    rating: Rating,
) -> Balance:
    low, high = pair.level(z["t_evaporator"]), pair.level(z["t_condenser"])
    rich = parts.saturated(pair, low, z["x_rich"])
    lean = parts.saturated(pair, high, z["x_lean"], p["boiling_offset"])
    t_boiling = pair.boiling_point(high, rich.x)
    vapour, rectifier_heat = parts.rectifier(pair, high, t_boiling, rich.x, p)

    m_rich = parts.solution_flow(p["m_solution"], conditions, p, rating)
    m_refrigerant = m_rich * (rich.x - lean.x) / (vapour.purity - lean.x)
    m_lean = m_rich - m_refrigerant

    effectiveness = p["solution_exchanger_effectiveness"]
    q_recuperated = m_lean * parts.recuperated_heat(pair, high, lean, rich.t, effectiveness)
    t_lean_cooled = lean.t - effectiveness * (lean.t - rich.t)
    power = m_rich * parts.pump_work(pair, rich, low, high)
    feed = parts.heated_feed(pair, high, rich, m_rich, q_recuperated + power, lean.t)

    h_condensate = pair.liquid_enthalpy(high.t, high, vapour.purity)
    evaporation = parts.evaporator(pair, low, vapour.purity, p["spillover"])
    h_to_absorber = evaporation.h_out
    h_to_absorber += parts.refrigerant_recuperation(pair, low, evaporation.t_out, high.t, p)

    solution_gain = m_lean * lean.h - m_rich * rich.h - q_recuperated
    q_evaporator = m_refrigerant * (h_to_absorber - h_condensate)
    q_condenser = m_refrigerant * (vapour.h + rectifier_heat - h_condensate)
    q_absorber = m_refrigerant * h_to_absorber + solution_gain
    q_loss = p["ua_loss"] * (lean.t - conditions.t_ambient)
    q_generator = m_refrigerant * (vapour.h + rectifier_heat) + solution_gain - power + q_loss

    external = common.external_exchangers(
        path,
        conditions,
        p,
        rating,
        generator=common.Sorber(q_generator, t_boiling + p["boiling_offset"], lean.t),
        feed=feed,
        absorber=common.Sorber(q_absorber, pair.boiling_point(low, lean.x), rich.t),
        condenser=(q_condenser, high),
        evaporator=(q_evaporator, low, evaporation.t_mean),
    )
    crystallisation = pair.crystallisation_margin(t_lean_cooled, lean.x)
    hot_end, cold_end = lean.t - feed.t, t_lean_cooled - rich.t
    return Balance(
        residuals=(external.generator, external.absorber, external.condenser, external.evaporator),
        q_evaporator=q_evaporator,
        q_generator=q_generator,
        q_loss=q_loss,
        power=power,
        states={
            **external.states,
            "t_vapour": vapour.t,
            "w_absorber_out": pair.reported_fraction(rich.x),
            "w_generator_out": pair.reported_fraction(lean.x),
            "w_refrigerant": vapour.purity,
            "m_refrigerant": m_refrigerant,
            "q_solution_exchanger": q_recuperated,
            "crystallisation_margin": crystallisation,
        },
        margins=parts.protection_margins(pair, low, high, crystallisation),
        peaks=p["solution_flow_exponent"] > 0,
        approaches={
            **external.approaches,
            "solution exchanger's hot end": hot_end,
            "solution exchanger's cold end": cold_end,
        },
        conductances={
            **{name: p[f"ua_{name}"] for name in common.EXTERNAL_EXCHANGERS},
            "solution_exchanger": q_recuperated / parts.log_mean(hot_end, cold_end),
        },
    )


def _guess(pair: WorkingPair, conditions: Conditions, p: Values, rating: Rating) -> dict[str, Expr]:
    q = common.guess_load(conditions, rating, DRIVE_RATIO)
    t_evaporator, t_absorber, t_condenser = common.guess_temperatures(conditions, p, q)
    x_rich = pair.guess_fraction(t_absorber - t_evaporator)
    return {
        "t_evaporator": t_evaporator,
        "t_condenser": t_condenser,
        "x_rich": x_rich,
        "x_lean": common.guess_lean_fraction(pair, x_rich, q, p["m_solution"]),
    }


def _priors(pair: WorkingPair, rating: Rating) -> dict[str, float]:
    """UA = q / (mean temperature difference), the spare drive being shared out as is usual."""
    spare = common.spare_drive(rating, DRIVE_RATIO)
    return {
        **common.optional_priors(rating),
        "ua_generator": rating.q_generator / (0.33 * spare),
        "ua_absorber": rating.q_generator / (0.25 * spare),
        "ua_condenser": rating.q_evaporator / (0.16 * spare),
        "ua_evaporator": rating.q_evaporator / (0.18 * spare),
        "solution_exchanger_effectiveness": 0.6,
        "m_solution": common.solution_flow_for(pair, rating, 0.3 * spare),
    }


def single_effect(name: str, pair: WorkingPair, cooling_path: parts.CoolingPath) -> SteadyModel:
    envelope = _ENVELOPES[pair]
    return SteadyModel(
        name=name,
        description=f"Single-effect {pair.label} cycle",
        parameters=(
            *common.external_parameters(cooling_path),
            common.effectiveness("solution_exchanger", "solution heat exchanger"),
            common.SOLUTION_FLOW,
            *([common.RECTIFICATION] if pair.volatile_absorbent else []),
            *([common.REFRIGERANT_EXCHANGER] if pair.superheats_usefully else []),
            *common.OPTIONAL_PARAMETERS,
        ),
        unknowns=(
            common.level_unknown("t_evaporator", envelope.t_chilled_min - 35.0, 90.0),
            common.level_unknown("t_condenser", -25.0, 100.0),
            common.fraction_unknown("x_rich", pair),
            common.fraction_unknown("x_lean", pair),
        ),
        states=(
            *common.common_states(pair),
            Variable("q_solution_exchanger", "W", "Heat passed by the solution heat exchanger"),
            common.PURITY_STATE if pair.volatile_absorbent else common.CRYSTALLISATION_STATE,
        ),
        envelope=envelope,
        equations=partial(_equations, pair, cooling_path),
        guess=partial(_guess, pair),
        priors=partial(_priors, pair),
        cop_range=(0.35, 0.9) if pair is LIBR else (0.25, 0.8),
        sized=(
            *(f"ua_{name}" for name in common.EXTERNAL_EXCHANGERS),
            "solution_exchanger_effectiveness",
            "m_solution",
        ),
        usual_terms=common.USUAL_TERMS,
        caveats=_CAVEATS.get(pair, ()),
        pair=pair,
        duehring_path=(
            ("t_absorber_out", "t_evaporator"),
            ("t_generator_in", "t_condenser"),
            ("t_generator_out", "t_condenser"),
            ("t_absorber_in", "t_evaporator"),
        ),
    )
