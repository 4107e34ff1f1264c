"""Which drive a plant has, and its meter's readings in the project's terms."""

from collections.abc import Collection

import pandas as pd

from chiller_models import InputError
from chiller_models.drives.exhaust import BY_MASS
from chiller_models.drives.registry import DEFAULT_DRIVE, EXHAUST, FUEL, STEAM, drive_named
from chiller_models.findings import Finding
from chiller_models.variables import HOT
from chillertwin.settings.plant_toml import PlantSettings
from chillertwin.units import ATMOSPHERE, says_gauge_or_absolute

_CIRCUIT = {HOT.inlet, HOT.outlet, HOT.mass_flow}
_NAMES = {
    STEAM.name: {"p_steam", "m_steam", "t_condensate"},
    FUEL.name: {"q_fuel", "v_fuel", "m_fuel", "t_flue", "heating_value", "least_firing"},
    DEFAULT_DRIVE: {*_CIRCUIT, HOT.volume_flow},
    EXHAUST.name: {*_CIRCUIT, "t_hot_out_min"},
}


def drive_of(settings: PlantSettings, columns: Collection[str]) -> str:
    """As stated, or else as the variables show."""
    names = {*columns, *(settings.nominal.model_fields_set if settings.nominal else ())}
    shown = (drive for drive, own in _NAMES.items() if own & names)
    drive = drive_named(settings.drive or next(shown, DEFAULT_DRIVE)).name
    if drive == EXHAUST.name and HOT.volume_flow in names:
        raise InputError(BY_MASS)
    if foreign := sorted(set().union(*_NAMES.values()) & names - _NAMES[drive]):
        raise InputError(
            f"A chiller on {drive} has no {' or '.join(foreign)}. Leave that out, or set drive "
            f"to one of {', '.join(_NAMES)}. One with two drives is not modelled."
        )
    return drive


def with_higher_heating_value(table: pd.DataFrame, settings: PlantSettings) -> pd.DataFrame:
    """The fuel as ``q_fuel``, however it was metered; a ``cop`` is on the same basis."""
    fuel = settings.fuel
    factor = fuel.to_higher(fuel.heating_value or settings.heating_value)
    if "cop" in table:
        table = table.assign(cop=table["cop"] / factor)
    if not (meters := [name for name in ("q_fuel", "m_fuel", "v_fuel") if name in table]):
        return table
    content = 1.0 if meters[0] == "q_fuel" else fuel.content(meters[0])
    return table.drop(columns=meters).assign(q_fuel=table[meters[0]] * content * factor)


def on_pressure(pressure: float, unit: str, where: str) -> list[Finding]:
    """Makers and gauges usually state it above the atmosphere, and seldom say so."""
    if says_gauge_or_absolute(unit):
        return []
    remedy = "Write the unit as barg, psig, kPag or MPag if it is gauge, else as bara or psia."
    if pressure < 1.05 * ATMOSPHERE:
        raise InputError(
            f"p_steam {where} is {pressure / 1e5:.2g} bar, so it is probably gauge. {remedy}"
        )
    text = f"p_steam {where} is in {unit}, which was taken as absolute pressure."
    return [Finding("guessed unit", text, remedy, suspects=["p_steam"])]
