"""Decides which channel is which variable: by its name, its unit, and the values themselves."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from chiller_models.variables import CIRCUITS, HOT, OF_DRIVES
from chillertwin.proposal import rates, temperatures
from chillertwin.proposal.drives import drive_channels
from chillertwin.proposal.match import Match, one_of
from chillertwin.proposal.survey import Channel
from chillertwin.settings.plant_toml import measurable
from chillertwin.tables.cells.headers import key
from chillertwin.tables.extraction import MOST_SHARE, SHARES
from chillertwin.tables.points.vocabulary import words

_BY_UNIT = {"degC": "temperature", "m3/s": "flow", "kg/s": "flow", "W": "heat"}
_COLD_SET = 13.0  # degC
# The variable, the quantity in its name, and the circuits that the name may mention.
_OPTIONAL = (
    ("t_chilled_set", "set", ("chilled", None)),
    ("t_ambient", "ambient", (None,)),
    ("enable", "enable", (None,)),
    ("power_electric", "electric", (None,)),
    ("cop", "cop", (None, "chilled", "cooling")),
    ("load", "load", (None, "chilled")),
    ("hot_valve", "valve", ("hot",)),
)
_CONDITIONS = {
    "power_electric": "Keep it only if it is the chiller's own power, "
    "with no pump or fan outside it.",
    "load": "Keep it only if it is the cooling as a share of this chiller's rated capacity.",
    "hot_valve": "Keep it only if it throttles this chiller, and is highest at full load.",
}


def _quantity(channel: Channel) -> str | None:
    named, measured = channel.hints.quantity, _BY_UNIT.get(channel.measures or "")
    if named == "other" and measured == "flow" and re.search(r"\bpu?mp", words(channel.name)):
        return measured  # a pump's flow is its circuit's
    if named in ("other", "set", "ambient", "electric", "cop") or (
        named == "valve" and not measured
    ):
        return named
    if channel.measures == "1" and channel.unit not in ("1", "-") and named == "heat":
        return "load" if re.search(r"load|cap|plr", words(channel.name)) else None
    if measured or channel.measures not in (None, "1") or channel.unit == "%":
        return measured
    known = channel.values[~np.isnan(channel.values)]
    is_switch = np.isin(known, (0, 1)).all()
    if named == "enable" or is_switch:
        return named if is_switch and named == "enable" else None
    if named == "heat" and known.max() <= MOST_SHARE and re.search("load|plr", words(channel.name)):
        return "load"
    if channel.unit and channel.measures is None:  # a unit that only Pint knows, or none does
        return named if named in ("flow", "heat", "temperature") else None
    is_at_an_end = channel.hints.circuit and named is None
    return "heat" if named == "power" else named or ("temperature" if is_at_an_end else None)


def _running(thermometers: Sequence[Match], flows: Sequence[Match], count: int) -> np.ndarray:
    """The rows in which the coldest water is near its coldest, and all circuits flow."""
    rows = np.ones(count, bool)
    for flow in flows:
        flowing = flow.values > 0.2 * np.nanquantile(flow.values, 0.999)
        rows = rows & flowing if (rows & flowing).any() else rows
    if thermometers:
        lows = [np.nanquantile(match.values, 0.01) for match in thermometers]
        cold = thermometers[int(np.argmin(lows))].values < min(lows) + 4.0
        rows = rows & cold if (rows & cold).any() else rows
    return rows


def _as_optional(name: str, channel: Channel, scale: str | None) -> Match | None:
    unit = measurable()[name]
    if name in SHARES and channel.measures == "1":
        return Match(channel, channel.unit)
    if name in SHARES:
        highest = np.nanquantile(channel.values, 0.99)
        if channel.unit or highest > (100 if name == "hot_valve" else MOST_SHARE):
            return None
        is_share = highest <= MOST_SHARE
        doubt = "The file gives no unit; % was guessed."
        return Match(channel, "1") if is_share else Match(channel, "%", (doubt,))
    if unit == "1" or channel.measures == unit:
        return Match(channel, "1" if unit == "1" else channel.unit)
    if unit == "degC" and not channel.unit and scale:
        return Match(channel, scale, (f"The file gives no unit; {scale} was guessed.",))
    return None


def _optional(
    by_quantity: Mapping[str | None, list[Channel]], found: Mapping[str, Match]
) -> dict[str, Match]:
    scale = next((match.unit for name, match in found.items() if name.startswith("t_")), None)
    further = {}
    for name, quantity, circuits in (each for each in _OPTIONAL if each[0] in measurable()):
        channels = [c for c in by_quantity[quantity] if c.hints.circuit in circuits]
        channels = [c for c in channels if not c.hints.elsewhere and c.hints.statistic != "extreme"]
        matches = [match for c in channels if (match := _as_optional(name, c, scale))]
        if name == "t_chilled_set":
            warmest = temperatures.WARMEST["chilled"]
            matches = [match for match in matches if np.nanmedian(match.values) < warmest]
            matches = matches or _for_cold_water(by_quantity[quantity], scale)
            matches = [m for m in matches if not _is_for_the_inlet(m.channel)]
            matches = [match for match in matches if match.channel.hints.circuit] or matches
        if name == "hot_valve":
            matches = [match for match in matches if _modulates(match)]
        if matches:
            best = one_of(matches)
            further[name] = best.doubting(_CONDITIONS[name]) if name in _CONDITIONS else best
    return further


def _modulates(valve: Match) -> bool:
    """One that only isolates the machine is always open, and would pass for full load."""
    if re.search(r"\b(iso|shut|clos|block|absperr)", words(valve.channel.name)):
        return False
    return bool(((valve.values > 0.02) & (valve.values < 0.98)).any())


def _for_cold_water(set_points: Sequence[Channel], scale: str | None) -> list[Match]:
    """CW usually means condenser water, but no tower is set as cold as chilled water is."""
    short = (c for c in set_points if re.search(r"\bcwl?\b", words(c.name)))
    matches = filter(None, (_as_optional("t_chilled_set", c, scale) for c in short))
    doubt = "CW was taken for chilled water, since it is so cold."
    return [match.doubting(doubt) for match in matches if np.nanmedian(match.values) < _COLD_SET]


def _is_for_the_inlet(channel: Channel) -> bool:
    return channel.hints.end == "in" or channel.hints.side == "return"


def _by_own_name(channels: Sequence[Channel]) -> dict[str, Channel]:
    own = {}
    for name in measurable().keys() - {"time"}:
        named = [channel for channel in channels if key(name) in channel.keys]
        if name in SHARES:  # "Load" is as often a heat rate
            named = [channel for channel in named if _as_optional(name, channel, None)]
        if named:
            own[name] = max(named, key=lambda channel: channel.is_own)
    return {name: own[name] for name in measurable() if name in own}


def match_channels(every: Sequence[Channel]) -> tuple[str, dict[str, Match]]:
    """The drive, and the variables. A channel that bears a variable's own name is that variable,
    whatever its values."""
    drive, driving, channels = drive_channels(every)
    if not channels:
        return drive, driving
    own, by_quantity = _by_own_name(channels), defaultdict[str | None, list[Channel]](list)
    for channel in channels:
        if channel not in own.values():
            by_quantity[_quantity(channel)].append(channel)
    own_thermometers = [c for name, c in own.items() if measurable()[name] == "degC"]
    scaled = temperatures.with_scale([*own_thermometers, *by_quantity["temperature"]])
    with_unit = {match.channel: match for match in scaled}
    found = {
        name: with_unit.get(c) or _as_optional(name, c, None) or Match(c, c.unit)
        for name, c in own.items()
    }
    flows, heats = ([Match(c, c.unit) for c in by_quantity[each]] for each in ("flow", "heat"))
    rows = _running(scaled, flows, len(channels[0].values))
    groups = temperatures.by_circuit(scaled[len(own_thermometers) :], rows)
    for circuit in CIRCUITS[bool(driving) :]:
        missing = [name for name in (circuit.inlet, circuit.outlet) if name not in found]
        if len(missing) == 2:
            found |= temperatures.ends(circuit, groups[circuit.name], rows)
        elif missing:
            found |= temperatures.other_end(circuit, missing[0], groups[circuit.name])
    found |= rates.flows(flows, found, rows)
    found |= rates.heats(heats, found, rows)
    found = _optional(by_quantity, found) | found
    if driving:
        hot = (HOT.inlet, HOT.outlet, HOT.mass_flow, HOT.volume_flow, HOT.heat)
        found = {k: m for k, m in found.items() if k not in hot or k in own} | driving
    return drive, {name: found[name] for name in sorted(found, key=_place)}


def _place(name: str) -> int:
    usual = [n for c in CIRCUITS for n in (c.inlet, c.outlet, c.mass_flow, c.volume_flow, c.heat)]
    usual = [variable.name for variable in OF_DRIVES] + ["v_fuel", "m_fuel", *usual]
    return usual.index(name) if name in usual else len(usual)
