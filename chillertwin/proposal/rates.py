"""Which flow and which heat rate belongs to which circuit."""

import re
from collections.abc import Mapping, Sequence
from itertools import combinations, permutations

import numpy as np

from chiller_models import fluid
from chiller_models.variables import CHILLED, CIRCUITS, COOLING, HOT, Circuit
from chillertwin.proposal.match import Match, one_of
from chillertwin.tables.points.vocabulary import words

_MOST_UNNAMED = 6  # whose every assignment is tried
_USUAL_COP = 0.7
_BY_BALANCE = "Told by its values: this assignment fits the energy balance best."
Found = Mapping[str, Match]


def _flow_of(circuit: Circuit, found: Found) -> Match | None:
    return found.get(circuit.mass_flow) or found.get(circuit.volume_flow)


def _carried(
    flows: Mapping[Circuit, Match], found: Found, rows: np.ndarray
) -> dict[Circuit, float]:
    """The heat rates that these flows give, where both temperatures are known."""
    water, heat = fluid("water"), {}
    for circuit, flow in flows.items():
        if circuit.inlet in found and circuit.outlet in found:
            t_in, t_out = (found[name].level(rows) for name in (circuit.inlet, circuit.outlet))
            density = water.density(t_in) if flow.channel.measures != "kg/s" else 1.0
            mass = flow.level(rows) * float(density)
            heat[circuit] = abs(float(water.heat_gained(t_in, t_out, mass))) + 1e-12
    return heat


def _misfit(heat: Mapping[Circuit, float]) -> float:
    """How far the energy balance and a usual COP are missed. It takes two heat rates."""
    hot = heat.get(HOT) or heat[COOLING] - heat[CHILLED]
    chilled = heat.get(CHILLED) or heat[COOLING] - hot
    if min(hot, chilled) <= 0:
        return np.inf
    balance = np.log((hot + chilled) / heat.get(COOLING, hot + chilled))
    return float(abs(balance) + 0.1 * abs(np.log(chilled / hot / _USUAL_COP)))


def _named_flows(candidates: Sequence[Match]) -> dict[Circuit, list[Match]]:
    named = {
        c: [flow for flow in candidates if flow.channel.hints.circuit == c.name] for c in CIRCUITS
    }
    short = [flow for flow in named[COOLING] if "cw" in words(flow.channel.name).split()]
    if not named[CHILLED] and 0 < len(short) < len(named[COOLING]):
        doubt = "CW was taken for chilled water, since the condenser has a flow of another name."
        named[CHILLED] = [flow.doubting(doubt) for flow in short]
        named[COOLING] = [flow for flow in named[COOLING] if flow not in short]
    return named


def _assignments(
    circuits: Sequence[Circuit], matches: Sequence[Match]
) -> list[dict[Circuit, Match]]:
    count = min(len(circuits), len(matches))
    return [
        dict(zip(some, order, strict=True))
        for some in combinations(circuits, count)
        for order in permutations(matches, count)
    ]


def flows(candidates: Sequence[Match], found: Found, rows: np.ndarray) -> dict[str, Match]:
    known = {c: flow for c in CIRCUITS if (flow := _flow_of(c, found))}
    named = _named_flows(candidates)
    chosen = {c: one_of(named[c]) for c in CIRCUITS if named[c] and c not in known}
    unnamed = [flow for flow in candidates if not flow.channel.hints.circuit]
    unnamed = sorted(unnamed, key=lambda match: match.remoteness)[:_MOST_UNNAMED]
    rest = [c for c in CIRCUITS if c not in known | chosen and {c.inlet, c.outlet} & set(found)]

    def misfit(option: dict[Circuit, Match]) -> float:
        every = known | chosen | option
        heat = _carried(every, found, rows)
        if len(heat) == len(every) > 1:
            return _misfit(heat)
        # With no balance to go by: the cooling flow is the largest.
        return -every[COOLING].level(rows) if COOLING in every else np.inf

    if len(unnamed) >= len(rest) or len(known | chosen) + len(unnamed) > 1:
        best = min(_assignments(rest, unnamed), key=misfit)
        chosen |= {circuit: flow.doubting(_BY_BALANCE) for circuit, flow in best.items()}
    return {
        c.mass_flow if flow.channel.measures == "kg/s" else c.volume_flow: flow
        for c, flow in chosen.items()
    }


def _named_circuit(match: Match) -> Circuit | None:
    """Cooling, with no more said, may be what the chiller makes or what it rejects."""
    said, name = match.channel.hints, words(match.channel.name)
    if said.circuit == COOLING.name:
        return None if re.search(r"\b(cool|clg)(?!\w* (w|tower))", name) else COOLING
    named = next((circuit for circuit in CIRCUITS if circuit.name == said.circuit), None)
    return named or (HOT if said.end == "in" else None)


def _without_parts(candidates: Sequence[Match]) -> list[Match]:
    """The absorber's heat and the condenser's are each only a part of what is rejected."""
    names = {match.channel: words(match.channel.name) for match in candidates}
    absorber, condenser = (
        {channel for channel, name in names.items() if re.search(pattern, name)}
        for pattern in (r"\babs?\b|absorber", r"\bcond")
    )
    parts = absorber ^ condenser if absorber - condenser and condenser - absorber else set()
    return [m for m in candidates if m.channel not in parts or _named_circuit(m) is not COOLING]


def heats(candidates: Sequence[Match], found: Found, rows: np.ndarray) -> dict[str, Match]:
    candidates = _without_parts(candidates)
    known = {c: found[c.heat] for c in CIRCUITS if c.heat in found}
    metered = {c: flow for c in CIRCUITS if (flow := _flow_of(c, found))}
    chosen = {}
    for circuit in (c for c in CIRCUITS if c not in known):
        if named := [match for match in candidates if _named_circuit(match) is circuit]:
            chosen[circuit] = one_of(named)
    rest = [circuit for circuit in (CHILLED, HOT, COOLING) if circuit not in known | chosen]
    unnamed = [m for m in candidates if not _named_circuit(m) and not m.channel.hints.elsewhere]
    unnamed = [m for m in unnamed if m.channel.hints.quantity == "heat" or m.channel.hints.circuit]
    carried = _carried({c: flow for c, flow in metered.items() if flow.unit}, found, rows)

    def misfit(option: dict[Circuit, Match]) -> float:
        heat = {c: abs(match.level(rows)) + 1e-12 for c, match in (known | chosen | option).items()}
        apart = sum(abs(np.log(heat[c] / carried[c])) for c in option if c in carried)
        return apart + (_misfit(carried | heat) if len(carried | heat) > 1 else 0.0)

    options = _assignments(rest, unnamed[:_MOST_UNNAMED])
    if misfit(best := min(options, key=misfit)) < 0.3:
        chosen |= {circuit: match.doubting(_BY_BALANCE) for circuit, match in best.items()}
    # With no unit it would stop the calibration, so it is proposed only where it is needed.
    return {c.heat: match for c, match in chosen.items() if match.unit or c not in carried}
