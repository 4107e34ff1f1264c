"""Finds the channels of steam, fuel or exhaust. Only their names can tell them."""

import re
from collections.abc import Sequence

import numpy as np

from calibration.measurements.plausibility import HOTTEST_WATER
from chiller_models.drives.registry import DEFAULT_DRIVE, EXHAUST, FUEL, STEAM
from chiller_models.variables import HOT
from chillertwin.proposal.match import Match, one_of
from chillertwin.proposal.survey import Channel
from chillertwin.tables.points.vocabulary import words

# The first that matches holds.
_MEDIA = {
    "flue": r"exh|flue|stack|abgas|rauchgas|fumee|fumi\b|humos|eg\b",
    "condensate": r"condensate|cndst|kondensat\b|condensado|condensat\b|drain",
    "steam": r"steam|stm\b|\w*dampf|vapeur|vapore?\b",
    "fuel": r"gas\b|fuel|ng\b|\w*gas(?:menge|verbrauch|zaehler)|erdgas|gaz\b|combustible|burner",
}
_VARIABLES = {
    ("steam", "Pa"): "p_steam",
    ("steam", "kg/s"): "m_steam",
    ("steam", "W"): HOT.heat,
    ("condensate", "kg/s"): "m_steam",
    ("condensate", "degC"): "t_condensate",
    ("fuel", "W"): "q_fuel",
    ("fuel", "m3/s"): "v_fuel",
    ("fuel", "kg/s"): "m_fuel",
    ("flue", "degC"): "t_flue",
    ("flue", "kg/s"): HOT.mass_flow,
    ("flue", "W"): HOT.heat,
}
_NO_READING = r"\b(set|sp|limit|max|min|alarm|ref)\b"


def _medium(channel: Channel) -> str | None:
    said = words(channel.name)
    return next((name for name, p in _MEDIA.items() if re.search(rf"\b(?:{p})", said)), None)


def _measures(channel: Channel) -> str | None:
    if channel.measures or channel.unit:
        return channel.measures
    if re.search(r"\b(press|druck|p\b)", words(channel.name)):
        return "Pa"
    by_name = {"flow": "m3/s" if _medium(channel) == "fuel" else "kg/s", "temperature": "degC"}
    return by_name.get(channel.hints.quantity or "")


def _peak(match: Match) -> float:
    return float(np.nanquantile(match.values, 0.95))


def drive_channels(channels: Sequence[Channel]) -> tuple[str, dict[str, Match], list[Channel]]:
    """The drive, its variables, and the channels that are left for the water circuits."""
    rivals: dict[str, list[Match]] = {}
    rest = [channel for channel in channels if not _medium(channel)]
    for channel in channels:
        name = _VARIABLES.get((_medium(channel) or "", _measures(channel) or ""))
        if name and not re.search(_NO_READING, words(channel.name)):
            rivals.setdefault(name, []).append(Match(channel, channel.unit))
    gas = sorted(rivals.get("t_flue", []), key=_peak)
    # A boiler's or an engine's points may stand in the log of a chiller on hot water.
    water = [c for c in rest if c.hints.circuit == HOT.name and c.measures == "degC"]
    has_water = len([c for c in water if re.search(r"\b(h+w|hot|heiz)", words(c.name))]) > 1
    if has_water:
        is_gas = any(_peak(Match(c, c.unit)) > HOTTEST_WATER for c in water)
        return EXHAUST.name if is_gas else DEFAULT_DRIVE, {}, rest
    if "m_steam" in rivals or "p_steam" in rivals:
        drive, names = STEAM.name, ["p_steam", "m_steam", "t_condensate", HOT.heat]
    elif len(gas) > 1 and _peak(gas[-1]) > HOTTEST_WATER:
        drive, names = EXHAUST.name, [HOT.inlet, HOT.outlet, HOT.mass_flow, HOT.heat]
        rivals |= {HOT.inlet: gas[:0:-1], HOT.outlet: gas[:1]}
    elif meters := [name for name in ("q_fuel", "m_fuel", "v_fuel") if name in rivals]:
        drive, names = FUEL.name, [meters[0], "t_flue"]
    else:
        return DEFAULT_DRIVE, {}, rest
    found = {name: one_of(rivals[name]) for name in names if name in rivals}
    # Any other thermometer that names the generator is inside the machine.
    return drive, found, [channel for channel in rest if channel not in water]
