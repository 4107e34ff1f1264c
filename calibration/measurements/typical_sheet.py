"""What a data sheet leaves out, taken from typical machines of its kind."""

from collections.abc import Mapping

from calibration.measurements.plausibility import HOTTEST_WATER
from chiller_models import InputError
from chiller_models.drives.registry import EXHAUST, FUEL, HOT_WATER, STEAM
from chiller_models.variables import CHILLED, COOLING, HOT, Circuit

# By drive: of a single and of a double effect. They are assumptions, near makers' ratings.
_COPS = {"hot-water": (0.72, 1.3), "steam": (0.68, 1.2), "fuel": (0.6, 1.1), "exhaust": (0.72, 1.3)}
_STEAM_PRESSURES = (163e3, 887e3)  # Pa: 9 and 114 psig
_EXHAUST_INLET, _EXHAUST_OUTLETS = 450.0, (130.0, 170.0)  # degC
_CHILLED_OUTLET, _COOLING_INLET = 6.7, 29.4  # degC: 44 and 85 degF
_DIFFERENCES = {"hot": 10.0, "cooling": 5.5, "chilled": 5.5}  # K; the last is AHRI's 10 degF
_SINGLE_EFFECT_STEAM_RISE = 9.0  # K in the cooling water, at 3.6 gpm/ton

_STEAM_HEAT = 2.35e6  # J/kg, roughly
_LEAST_FOR_DOUBLE = {"cop": 0.85, "p_steam": 3e5, "hot-water": 135.0, "exhaust": 250.0}


def _stated(sheet: Mapping[str, float], circuit: Circuit) -> int:
    flows = {circuit.mass_flow, circuit.volume_flow} & set(sheet)
    return len({circuit.inlet, circuit.outlet} & set(sheet)) + bool(flows)


def _is_double(sheet: Mapping[str, float], drive: str) -> bool:
    heat = sheet.get(HOT.heat) or sheet.get("q_fuel") or _STEAM_HEAT * sheet.get("m_steam", 0.0)
    if cop := sheet.get("cop") or (heat and sheet.get(CHILLED.heat, 0.0) / heat):
        return cop > _LEAST_FOR_DOUBLE["cop"]
    if drive == STEAM.name:
        if "p_steam" not in sheet:
            raise InputError("give p_steam, or the consumption as m_steam or cop.")
        return sheet["p_steam"] > _LEAST_FOR_DOUBLE["p_steam"]
    usual = _EXHAUST_INLET
    if drive == HOT_WATER.name:
        usual = sheet.get(HOT.outlet, 0.0) + _DIFFERENCES[HOT.name]
    return drive == FUEL.name or sheet.get(HOT.inlet, usual) > _LEAST_FOR_DOUBLE[drive]


def _other_end(sheet: Mapping[str, float], circuit: Circuit, change: float) -> dict[str, float]:
    """For a circuit with one temperature, and no flow."""
    if _stated(sheet, circuit) > 1:
        return {}
    if circuit.inlet in sheet:
        return {circuit.outlet: sheet[circuit.inlet] + circuit.warming * change}
    return {circuit.inlet: sheet[circuit.outlet] - circuit.warming * change}


def typical_values(given: Mapping[str, float], drive: str) -> dict[str, float]:
    """The least that must be added to ``given`` to make it a whole rating."""
    sheet = dict(given)
    if CHILLED.heat not in sheet and _stated(sheet, CHILLED) < 3:
        raise InputError(f"give the cooling capacity as {CHILLED.heat}.")
    if drive == HOT_WATER.name and not {HOT.inlet, HOT.outlet} & set(sheet):
        raise InputError(f"give {HOT.inlet}; or, if it does not run on hot water, set drive.")
    if drive == HOT_WATER.name and sheet.get(HOT.inlet, 0.0) > HOTTEST_WATER:
        raise InputError(
            f"{HOT.inlet} is {sheet[HOT.inlet]:.0f} degC, too hot for water. Check its unit; or, "
            'if it is exhaust gas, set drive = "exhaust".'
        )
    is_double = _is_double(sheet, drive)
    heats = {"cop", HOT.heat, COOLING.heat, "m_steam", "q_fuel"} & set(sheet)
    if not heats and max(_stated(sheet, HOT), _stated(sheet, COOLING)) < 3:
        sheet["cop"] = _COPS[drive][is_double]
    for circuit, name, usual in (
        (CHILLED, CHILLED.outlet, _CHILLED_OUTLET),
        (COOLING, COOLING.inlet, _COOLING_INLET),
    ):
        if not {circuit.inlet, circuit.outlet} & set(sheet):
            sheet[name] = usual
        change = _DIFFERENCES[circuit.name]
        if circuit is COOLING and drive == STEAM.name and not is_double:
            change = _SINGLE_EFFECT_STEAM_RISE
        sheet |= _other_end(sheet, circuit, change)
    if drive == STEAM.name:
        sheet.setdefault("p_steam", _STEAM_PRESSURES[is_double])
    elif drive == EXHAUST.name:
        for name, usual in ((HOT.inlet, _EXHAUST_INLET), (HOT.outlet, _EXHAUST_OUTLETS[is_double])):
            if _stated(sheet, HOT) < 2:
                sheet.setdefault(name, usual)
    elif drive == HOT_WATER.name:
        sheet |= _other_end(sheet, HOT, _DIFFERENCES[HOT.name])
    return {name: value for name, value in sheet.items() if name not in given}
