"""Decides which channel is which variable: by its name, its unit, and the values themselves."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import permutations

import numpy as np

from chiller_models import fluid
from chiller_models.variables import CIRCUITS, Circuit
from chillertwin.proposal.survey import Channel
from chillertwin.settings.plant_toml import measurable
from chillertwin.tables.cells.headers import key
from chillertwin.units import convert, quantity_of

_BY_UNIT = {"degC": "temperature", "m3/s": "flow", "kg/s": "flow", "W": "heat"}
_WARMEST = {"chilled": 19.0, "cooling": 48.0, "hot": 230.0}  # degC, in usual operation
_MOST_UNNAMED = 6  # flows whose every assignment is tried


@dataclass(frozen=True)
class Match:
    channel: Channel
    unit: str | None
    doubts: tuple[str, ...] = ()

    def doubting(self, doubt: str) -> "Match":
        return replace(self, doubts=(*self.doubts, doubt))

    @property
    def values(self) -> np.ndarray:
        """In the project's unit, if its own is known."""
        wanted = quantity_of(self.unit)
        if not (self.unit and wanted):
            return self.channel.values
        return convert(self.channel.values, self.unit, wanted)

    def level(self, rows: np.ndarray) -> float:
        values = self.values
        some = values[rows & ~np.isnan(values)]
        return float(np.median(some) if len(some) else np.nanmedian(values))


def _quantity(channel: Channel) -> str | None:
    named, measured = channel.hints.quantity, _BY_UNIT.get(quantity_of(channel.unit) or "")
    if named == "other" and measured == "flow":
        return measured  # a pump's flow is its circuit's
    if named in ("other", "set", "ambient", "electric", "cop"):
        return named
    if measured or quantity_of(channel.unit) not in (None, "1") or channel.unit == "%":
        return measured
    is_switch = np.isin(channel.values[~np.isnan(channel.values)], (0, 1)).all()
    if named == "enable" or is_switch:
        return named if is_switch and named == "enable" else None
    return named or ("temperature" if channel.hints.circuit and not channel.unit else None)


def _with_temperature_units(channels: Sequence[Channel]) -> list[Match]:
    """Where the file gives none: the scale of the others, or the one that the levels suggest."""
    stated = [channel.unit for channel in channels if quantity_of(channel.unit) == "degC"]
    lows = [np.nanquantile(channel.values, 0.05) for channel in channels]
    guess = next(
        iter(stated),
        "K" if min(lows, default=0) > 230 else "degF" if min(lows, default=0) > 30 else "degC",
    )
    doubt = f"The file gives no unit; {guess} was guessed."
    return [Match(c, c.unit) if c.unit else Match(c, guess, (doubt,)) for c in channels]


def _running(temperatures: Sequence[Match], flows: Sequence[Match], count: int) -> np.ndarray:
    """The rows in which the coldest water is near its coldest, and all circuits flow."""
    rows = np.ones(count, bool)
    for flow in flows:
        flowing = flow.values > 0.2 * np.nanquantile(flow.values, 0.999)
        rows = rows & flowing if (rows & flowing).any() else rows
    if temperatures:
        lows = [np.nanquantile(match.values, 0.01) for match in temperatures]
        cold = temperatures[int(np.argmin(lows))].values < min(lows) + 4.0
        rows = rows & cold if (rows & cold).any() else rows
    return rows


def _by_circuit(temperatures: Sequence[Match], rows: np.ndarray) -> dict[str, list[Match]]:
    ranked = sorted(temperatures, key=lambda match: -match.level(rows))
    groups: dict[str, list[Match]] = {circuit.name: [] for circuit in CIRCUITS}
    for rank, match in enumerate(ranked):
        level, named = match.level(rows), match.channel.hints.circuit
        by_level = next((name for name, top in _WARMEST.items() if level < top), None)
        by_value = CIRCUITS[rank // 2].name if len(ranked) == 6 else by_level
        if named and named in (by_value, by_level):
            groups[named].append(match)
        elif by_value:
            doubt = (
                f"Its name suggests the {named} circuit, but it"
                if named
                else "Told by its values: it"
            )
            groups[by_value].append(
                match.doubting(f"{doubt} is about {level:.0f} degC in operation.")
            )
    return groups


def _ends(circuit: Circuit, group: Sequence[Match], rows: np.ndarray) -> dict[str, Match]:
    def standing(match: Match) -> tuple[bool, bool]:
        return match.channel.hints.circuit != circuit.name, match.channel.hints.end is None

    ranked = sorted(group, key=standing)
    if len(ranked) == 1:
        (only,) = ranked
        if only.channel.hints.end is None:
            only = only.doubting("It is this circuit's only temperature, and may be the outlet.")
        return {circuit.outlet if only.channel.hints.end == "out" else circuit.inlet: only}
    if not ranked:
        return {}
    first = ranked[0]
    second = next(
        (m for m in ranked[1:] if m.channel.hints.end != first.channel.hints.end), ranked[1]
    )
    inlet, outlet = sorted((first, second), key=lambda match: circuit.warming * match.level(rows))
    pair = {circuit.inlet: inlet, circuit.outlet: outlet}
    if inlet.channel.hints.end == "out" or outlet.channel.hints.end == "in":
        way = "warms" if circuit.warming > 0 else "cools"
        doubt = f"Inlet and outlet look swapped: a chiller {way} this water. The values decided."
        pair = {name: match.doubting(doubt) for name, match in pair.items()}
    rivals = [
        m.channel.header
        for m in ranked
        if m not in (first, second) and standing(m) <= standing(second)
    ]
    if rivals:
        pair = {
            name: m.doubting(f"It could also be: {', '.join(rivals[:4])}.")
            for name, m in pair.items()
        }
    return pair


def _flow_name(circuit: Circuit, match: Match) -> str:
    return circuit.mass_flow if quantity_of(match.unit) == "kg/s" else circuit.volume_flow


def _misfit(flows: dict[Circuit, Match], found: dict[str, Match], rows: np.ndarray) -> float:
    """How far the energy balance and a usual COP are missed with the flows assigned so."""
    heat = {}
    for circuit, flow in flows.items():
        if circuit.inlet not in found or circuit.outlet not in found:
            return -flows.get(CIRCUITS[1], flow).level(rows)  # the cooling flow is the largest
        t_in, t_out = (found[name].level(rows) for name in (circuit.inlet, circuit.outlet))
        density = fluid("water").density(t_in) if quantity_of(flow.unit) != "kg/s" else 1.0
        heat[circuit.name] = abs(t_out - t_in) * abs(flow.level(rows)) * float(density) + 1e-12
    if len(heat) < len(CIRCUITS):
        return 0.0
    balance = np.log((heat["hot"] + heat["chilled"]) / heat["cooling"])
    return float(abs(balance) + 0.1 * abs(np.log(heat["chilled"] / heat["hot"] / 0.7)))


def _one_of(matches: Sequence[Match]) -> Match:
    others = ", ".join(match.channel.header for match in matches[1:5])
    return matches[0].doubting(f"It could also be: {others}.") if others else matches[0]


def _flows(flows: Sequence[Match], found: dict[str, Match], rows: np.ndarray) -> dict[str, Match]:
    open_circuits = [c for c in CIRCUITS if not {c.mass_flow, c.volume_flow} & set(found)]
    known = {c: found[n] for c in CIRCUITS for n in (c.mass_flow, c.volume_flow) if n in found}
    chosen = {}
    for circuit in open_circuits:
        if named := [flow for flow in flows if flow.channel.hints.circuit == circuit.name]:
            chosen[circuit] = _one_of(named)
    unnamed = [flow for flow in flows if not flow.channel.hints.circuit][:_MOST_UNNAMED]
    rest = [circuit for circuit in open_circuits if circuit not in chosen]
    if rest and len(unnamed) >= len(rest):
        options = (dict(zip(rest, each, strict=True)) for each in permutations(unnamed, len(rest)))
        best = min(options, key=lambda option: _misfit(known | chosen | option, found, rows))
        doubt = "Told by its values: this assignment fits the energy balance best."
        chosen |= {circuit: flow.doubting(doubt) for circuit, flow in best.items()}
    return {_flow_name(circuit, flow): flow for circuit, flow in chosen.items()}


def _further(
    by_quantity: dict[str | None, list[Channel]], found: dict[str, Match]
) -> dict[str, Match]:
    """Heat rates, and the optional columns."""
    scale = next((match.unit for name, match in found.items() if name.startswith("t_")), None)
    wanted: list[tuple[str, str, tuple[str | None, ...]]] = [
        *((c.heat, "heat", (c.name,)) for c in CIRCUITS),
        ("t_chilled_set", "set", ("chilled", None)),
        ("t_ambient", "ambient", (None,)),
        ("enable", "enable", (None,)),
        ("power_electric", "electric", (None,)),
        ("cop", "cop", (None, "chilled", "cooling")),
    ]
    further = {}
    for name, quantity, circuits in wanted:
        unit, matches = measurable()[name], []
        for channel in by_quantity.get(quantity, ()):
            if channel.hints.circuit not in circuits:
                continue
            if unit == "1" or quantity_of(channel.unit) == unit:
                matches.append(Match(channel, "1" if unit == "1" else channel.unit))
            elif unit == "degC" and not channel.unit and scale:
                matches.append(
                    Match(channel, scale, (f"The file gives no unit; {scale} was guessed.",))
                )
        if name == "t_chilled_set":
            matches = [
                match for match in matches if np.nanmedian(match.values) < _WARMEST["chilled"]
            ]
        if matches:
            further[name] = _one_of(matches)
    if "power_electric" in further:
        doubt = "Keep it only if it is the chiller's own power, with no pump or fan outside it."
        further["power_electric"] = further["power_electric"].doubting(doubt)
    return further


def match_channels(channels: Sequence[Channel]) -> dict[str, Match]:
    """A channel that bears a variable's own name is that variable, whatever its values."""
    own = {name: c for name in measurable() for c in reversed(channels) if key(name) in c.keys}
    own.pop("time", None)
    by_quantity: dict[str | None, list[Channel]] = {}
    for channel in channels:
        if channel not in own.values():
            by_quantity.setdefault(_quantity(channel), []).append(channel)
    own_temperatures = [c for name, c in own.items() if measurable()[name] == "degC"]
    scaled = _with_temperature_units([*own_temperatures, *by_quantity.get("temperature", ())])
    with_unit = {match.channel: match for match in scaled}
    found = {
        name: with_unit.get(c) or Match(c, c.unit or ("1" if measurable()[name] == "1" else None))
        for name, c in own.items()
    }
    temperatures = scaled[len(own_temperatures) :]
    flows = [Match(channel, channel.unit) for channel in by_quantity.get("flow", ())]
    rows = _running(scaled, flows, len(channels[0].values))
    groups = _by_circuit(temperatures, rows)
    for circuit in CIRCUITS:
        missing = [name for name in (circuit.inlet, circuit.outlet) if name not in found]
        if len(missing) == 2:
            found |= _ends(circuit, groups[circuit.name], rows)
        elif missing and groups[circuit.name]:
            found[missing[0]] = _one_of(groups[circuit.name])
    found |= _flows(flows, found, rows)
    found = _further(by_quantity, found) | found
    return {name: found[name] for name in sorted(found, key=_place)}


def _place(name: str) -> int:
    usual = [n for c in CIRCUITS for n in (c.inlet, c.outlet, c.mass_flow, c.volume_flow, c.heat)]
    return usual.index(name) if name in usual else len(usual)
