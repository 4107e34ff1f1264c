"""Finds the most typical machine that meets a rating."""

from dataclasses import replace

import casadi as ca
import numpy as np

from chiller_models.algebra import symbols
from chiller_models.cycles import shaping
from chiller_models.machine import operation
from chiller_models.machine.structure import Constants, Structure

QUIET_IPOPT = {
    "ipopt": {"print_level": 0, "sb": "yes", "tol": 1e-9, "max_iter": 500},
    "print_time": False,
    "show_eval_warnings": False,
}
_TOLERANCE = 2e-4  # the miss of a heat rate that weighs as much as one standard deviation
_CLEAR = 0.2  # K inside each protection limit
_ROOMY = 3.5  # K inside each: a design keeps about so much, or it would throttle on any cool day
_REACH = 4.0  # standard deviations of the priors


def meeting_rating(structure: Structure, typical: Constants) -> dict[str, float]:
    """The parameters nearest to ``typical``, in their priors' standard deviations, that give its
    nominal heat rates unthrottled, or come closest. Empty if the cycle cannot run there."""
    model, rating = structure.model, typical.rating
    free = [p for p in model.parameters if p.spread and not p.term]
    # Makers' machines recover heat in ways that the cycles lack.
    free += [shaping.HEAT_BY_INLETS[0]] * structure.shaped
    unknown_symbols, z = symbols([unknown.name for unknown in model.unknowns])
    sigmas = ca.SX.sym("sigmas", len(free))
    moved = {
        p.name: p.from_coordinate(p.to_coordinate(typical.parameters[p.name]) + p.spread * step)
        for p, step in zip(free, ca.vertsplit(sigmas), strict=True)
    }
    constants = replace(typical, parameters={**typical.parameters, **moved})
    at = operation.setting(structure, typical.rated_inputs, typical)
    balance = operation.running(structure, z, at, at.conditions, constants)
    misses = ca.vertcat(
        balance.q_evaporator / rating.q_evaporator - 1, balance.q_generator / rating.q_generator - 1
    )
    x, margins = ca.vertcat(unknown_symbols, sigmas), list(balance.margins.values())
    cramped = sum(ca.fmax(_ROOMY - margin, 0.0) ** 2 for margin in margins)
    problem = {
        "x": x,
        "f": _TOLERANCE * (ca.sumsqr(sigmas) + 4 * cramped) + ca.sumsqr(misses) / _TOLERANCE,
        "g": ca.vertcat(*balance.residuals, *margins),
    }
    solver = ca.nlpsol("rating", "ipopt", problem, QUIET_IPOPT)
    guess = model.guess(at.conditions, typical.parameters, rating)
    result = solver(
        x0=[*(float(guess[unknown.name]) for unknown in model.unknowns), *np.zeros(len(free))],
        lbx=[*(unknown.lower for unknown in model.unknowns), *[-_REACH] * len(free)],
        ubx=[*(unknown.upper for unknown in model.unknowns), *[_REACH] * len(free)],
        lbg=[0.0] * len(balance.residuals) + [_CLEAR] * len(margins),
        ubg=[0.0] * len(balance.residuals) + [np.inf] * len(margins),
    )
    if not solver.stats()["success"]:
        return {}
    values = ca.Function("parameters", [x], [ca.vertcat(*moved.values())])(result["x"])
    return dict(zip(moved, values.full().ravel().tolist(), strict=True))
