"""Which thermometer is at which end of which circuit."""

from collections.abc import Sequence

import numpy as np

from chiller_models.variables import CHILLED, CIRCUITS, COOLING, Circuit
from chillertwin.proposal.match import Match, one_of, with_rivals
from chillertwin.proposal.survey import Channel
from chillertwin.tables.points.vocabulary import words

WARMEST = {"chilled": 19.0, "cooling": 48.0, "hot": 230.0}  # degC, in usual operation


def with_scale(channels: Sequence[Channel]) -> list[Match]:
    """Where the file gives none: the scale of the others, or the one that the levels suggest."""
    stated = [channel.unit for channel in channels if channel.measures == "degC"]
    bare = [channel for channel in channels if channel.measures != "degC"]
    lowest = min((np.nanquantile(channel.values, 0.05) for channel in bare), default=0)
    guess = next(iter(stated), "K" if lowest > 230 else "degF" if lowest > 30 else "degC")
    doubt = f"The file gives no unit; {guess} was guessed."
    return [Match(c, guess, (doubt,)) if c in bare else Match(c, c.unit) for c in channels]


def by_circuit(temperatures: Sequence[Match], rows: np.ndarray) -> dict[str, list[Match]]:
    ranked = sorted(temperatures, key=lambda match: -match.level(rows))
    groups: dict[str, list[Match]] = {circuit.name: [] for circuit in CIRCUITS}
    for rank, match in enumerate(ranked):
        level, named = match.level(rows), match.channel.hints.circuit
        by_level = next((name for name, top in WARMEST.items() if level < top), None)
        by_value = CIRCUITS[rank // 2].name if len(ranked) == 6 else by_level
        if named and named in (by_value, by_level):
            groups[named].append(match)
        elif by_value:
            start = (
                f"Its name suggests the {named} circuit, but" if named else "Told by its values:"
            )
            doubt = f"{start} it is about {level:.0f} degC in operation."
            groups[by_value].append(match.doubting(doubt))
    return groups


def _end(match: Match, circuit: Circuit) -> str | None:
    """Supply is usually what the chiller makes, and otherwise what is sent to it."""
    said = match.channel.hints
    if said.end or not said.side:
        return said.end
    return "out" if (said.side == "supply") == (circuit is CHILLED) else "in"


def _is_stepped(match: Match) -> bool:
    """As a set point is, and a measurement is not."""
    values = match.values[~np.isnan(match.values)]
    return len(values) > 100 and len(np.unique(values)) < 8 and np.mean(np.diff(values) == 0) > 0.98


def _in_series(group: Sequence[Match], rows: np.ndarray) -> list[Match]:
    """Of cooling water that is measured at both the absorber and the condenser: its two ends."""
    parts = [
        [m for m in group if m.channel.hints.end and part in words(m.channel.name)]
        for part in ("abs", "cond")
    ]
    if not all(parts) or any(m in parts[1] for m in parts[0]):
        return list(group)
    first, *between, last = sorted([*parts[0], *parts[1]], key=lambda match: match.level(rows))
    doubt = "The absorber and the condenser were taken to be in series."
    ends = [match.doubting(doubt) for match in (first, last)] if between else [first, last]
    return [*ends, *(m for m in group if not any(m in part for part in parts))]


def ends(circuit: Circuit, group: Sequence[Match], rows: np.ndarray) -> dict[str, Match]:
    def standing(match: Match) -> tuple[bool, ...]:
        elsewhere, *further = match.remoteness
        is_unnamed = match.channel.hints.circuit != circuit.name
        return _is_stepped(match), elsewhere, is_unnamed, not _end(match, circuit), *further

    ranked = sorted(_in_series(group, rows) if circuit is COOLING else group, key=standing)
    if not ranked:
        return {}
    first, first_end = ranked[0], _end(ranked[0], circuit)
    if first_end is None:
        opposite = ranked[1:]
    else:
        opposite = [match for match in ranked[1:] if _end(match, circuit) != first_end]
    # Two sensors under one name for the end may still be both ends, if the values differ.
    opposite = opposite or [m for m in ranked[1:] if abs(m.level(rows) - first.level(rows)) > 1.5]
    if not opposite:
        only = with_rivals(first, ranked[1:])
        if first.channel.hints.end is None:
            other = "inlet" if first_end == "out" else "outlet"
            only = only.doubting(f"It is this circuit's only temperature, and may be the {other}.")
        return {circuit.outlet if first_end == "out" else circuit.inlet: only}
    chosen = sorted((first, opposite[0]), key=lambda match: circuit.warming * match.level(rows))
    is_swapped = chosen[0].channel.hints.end == "out" or chosen[1].channel.hints.end == "in"
    pair = {}
    for name, match in zip((circuit.inlet, circuit.outlet), chosen, strict=True):
        alike = (m for m in ranked if m not in chosen and standing(m) <= standing(match))
        rivals = [m for m in alike if _end(m, circuit) in (None, _end(match, circuit))]
        pair[name] = with_rivals(match, rivals)
        if not _end(match, circuit) and not pair[name].doubts:
            pair[name] = pair[name].doubting("Its name does not say which end it is at.")
        if is_swapped:
            way = "warms" if circuit.warming > 0 else "cools"
            doubt = (
                f"Inlet and outlet look swapped: a chiller {way} this water. The values decided."
            )
            pair[name] = pair[name].doubting(doubt)
        if name == circuit.outlet and _is_stepped(match):
            pair[name] = pair[name].doubting("It hardly ever changes, and may be a set point.")
    return pair


def other_end(circuit: Circuit, name: str, group: Sequence[Match]) -> dict[str, Match]:
    """For a circuit of which one end goes by its own name."""
    wrong = "out" if name == circuit.inlet else "in"
    fitting = [match for match in group if match.channel.hints.end != wrong]
    named = [match for match in fitting if match.channel.hints.circuit == circuit.name]
    return {name: one_of(named or fitting)} if fitting else {}
