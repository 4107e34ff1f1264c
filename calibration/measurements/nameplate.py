"""Completes a rating from any sufficient mix of its inlets, outlets, flows and heat rates."""

from collections.abc import Mapping
from dataclasses import asdict

import numpy as np
import pandas as pd

from calibration.measurements.periods import Periods
from chiller_models import Fluid, InputError, Nominal
from chiller_models.algebra import KELVIN
from chiller_models.drives import fuel
from chiller_models.drives.interface import MeteredDrive
from chiller_models.drives.registry import DEFAULT_DRIVE, FUEL, STEAM, drive_named
from chiller_models.machine.structure import NOMINAL_NAMES
from chiller_models.variables import CHILLED, CIRCUITS, COOLING, HOT, Circuit

_AGREEMENT = 0.05  # printed figures are rounded
_BEST_USUAL_COP = 1.4  # of a double effect, on the heat that reaches its generator
_FLAME = 200.0  # degC: however hot it is, no solution bears more


def _names(circuit: Circuit) -> list[str]:
    return [circuit.inlet, circuit.outlet, circuit.mass_flow, circuit.volume_flow, circuit.heat]


def _circuit(
    given: Mapping[str, float], circuit: Circuit, fluids: Mapping[str, Fluid]
) -> dict[str, float]:
    """What follows for it. The heat rate and the flow come first where there are all four."""
    own = {name: given[name] for name in _names(circuit) if name in given}
    if circuit.mass_flow in own and circuit.volume_flow in own:
        raise InputError(f"give {circuit.mass_flow} or {circuit.volume_flow}, not both.")
    if {circuit.inlet, circuit.outlet} <= set(own):
        change = circuit.warming * (own[circuit.outlet] - own[circuit.inlet])
        if change <= 0:
            side = "above" if circuit.warming > 0 else "below"
            raise InputError(f"{circuit.outlet} must be {side} {circuit.inlet}.")
    raw = Periods(pd.DataFrame([own], dtype=float), fluids=fluids).raw.iloc[0]
    found = {
        name: float(raw[name]) for name in _names(circuit) if np.isfinite(raw.get(name, np.nan))
    }
    if circuit.heat in own and abs(found[circuit.heat] / own[circuit.heat] - 1) > _AGREEMENT:
        raise InputError(
            f"the {circuit.name} circuit's temperatures and flow give "
            f"{found[circuit.heat] / 1e3:.4g} kW, where {circuit.heat} is "
            f"{own[circuit.heat] / 1e3:.4g} kW. Check their units."
        )
    return found | {name: own[name] for name in own.keys() & {circuit.heat}}


def _mean_kelvin(point: Mapping[str, float], circuit: Circuit) -> float:
    """The logarithmic mean, at which a stream's heat and entropy agree."""
    t_in = point[circuit.inlet] + KELVIN
    t_out = point.get(circuit.outlet, point[circuit.inlet]) + KELVIN
    return (t_out - t_in) / np.log(t_out / t_in) if t_out != t_in else t_in


def _check_second_law(point: Mapping[str, float]) -> None:
    if (coldest := point.get(HOT.outlet, np.inf)) < point[COOLING.inlet]:
        raise InputError(
            f"it breaks the second law: the drive would leave at {coldest:.0f} degC, colder than "
            f"the cooling inlet of {point[COOLING.inlet]:.0f} degC. Check {HOT.mass_flow}."
        )
    hot, cooling, chilled = (_mean_kelvin(point, circuit) for circuit in CIRCUITS)
    cop = point[CHILLED.heat] / point[HOT.heat]
    if cooling > chilled and cop >= (best := (1 - cooling / hot) / (cooling / chilled - 1)):
        raise InputError(
            f"a COP of {cop:.2f} breaks the second law: a reversible machine has "
            f"{max(best, 0):.2f} between these temperatures."
        )


def _steam(given: Mapping[str, float]) -> dict[str, float]:
    if "p_steam" not in given:
        raise InputError("give p_steam.")
    t = STEAM.level(given)
    leaving = given.get("t_condensate", STEAM.usual_leaving(given))
    if not 0 < leaving <= t + 1:
        raise InputError(f"t_condensate is {leaving:g} degC, and this steam condenses at {t:.0f}.")
    per_heat = STEAM.metered(1.0, min(leaving, t), given)["m_steam"]
    if not (flow := given.get("m_steam", per_heat * given.get(HOT.heat, 0.0))):
        return {}
    heat = flow / per_heat
    if abs(given.get(HOT.heat, heat) / heat - 1) > 2 * _AGREEMENT:
        raise InputError(
            f"m_steam gives {heat / 1e3:.4g} kW, where the COP or {HOT.heat} gives "
            f"{given[HOT.heat] / 1e3:.4g} kW. Check their units."
        )
    return {HOT.inlet: t, HOT.mass_flow: flow, HOT.heat: heat}


def _fuel(given: Mapping[str, float], cooling: float) -> dict[str, float]:
    """A flue that is not stated is the usual one, or as much colder as so high a COP needs."""
    burnt, heat = given.get("q_fuel", 0.0), given.get(HOT.heat, 0.0)
    flue = given.get("t_flue", fuel.USUAL_FLUE)
    if burnt and "t_flue" not in given:
        heat = heat or max(burnt * (1 - fuel.flue_share(flue)), cooling / _BEST_USUAL_COP)
        flue = np.clip(
            fuel.flue_temperature(1 - heat / burnt), fuel.COLDEST_FLUE, fuel.HOTTEST_FLUE
        )
    if not (burnt := burnt or heat / (1 - fuel.flue_share(flue))):
        return {}
    found = FUEL.as_nominal({"t_flue": float(flue), "q_fuel": burnt})
    return found | {HOT.heat: burnt * (1 - fuel.flue_share(flue))}


def as_period(
    point: Nominal, fluids: Mapping[str, Fluid], drive: str, by_meter: bool = False
) -> Periods:
    """The rating as one period, with its driving heat or else its meter's reading."""
    supply, row = drive_named(drive), asdict(point)
    row |= {v.name: supply.rated_inputs(row)[v.name] for v in supply.required}
    if by_meter and isinstance(supply, MeteredDrive):
        row[supply.meter] = supply.rated_meter(row)
    return Periods(pd.DataFrame([row]), fluids=fluids, drive=drive)


def nameplate(
    given: Mapping[str, float], fluids: Mapping[str, Fluid], drive: str = DEFAULT_DRIVE
) -> Nominal:
    """``given`` is in degC, kg/s, m3/s, W and Pa. It may have ``cop``, which with a fuel is the
    cooling over ``q_fuel``."""
    given, consumed = dict(given), "q_fuel" if drive == FUEL.name else HOT.heat

    def driving(known: Mapping[str, float]) -> dict[str, float]:
        if drive == FUEL.name:
            return _fuel(known, point.get(CHILLED.heat, 0.0))
        return _steam(known) if drive == STEAM.name else _circuit(known, HOT, fluids)

    point = _circuit(given, CHILLED, fluids)
    if "cop" in given and CHILLED.heat in point:
        by_cop = point[CHILLED.heat] / given["cop"]
        if abs(given.setdefault(consumed, by_cop) / by_cop - 1) > _AGREEMENT:
            cop = point[CHILLED.heat] / given[consumed]
            raise InputError(
                f"{consumed} gives a COP of {cop:.2f}, where cop is {given['cop']:.2f}."
            )
    point |= driving(given)
    stated = _circuit(given, COOLING, fluids).get(COOLING.heat)
    if stated and CHILLED.heat in point and HOT.heat not in point:
        point |= driving(given | {HOT.heat: stated - point[CHILLED.heat]})
    if {CHILLED.heat, HOT.heat} <= set(point):
        taken = point[CHILLED.heat] + point[HOT.heat]
        if stated and abs(stated / taken - 1) > 2 * _AGREEMENT:
            raise InputError(
                f"it breaks the energy balance: {taken / 1e3:.4g} kW go in, and the cooling "
                f"circuit takes {stated / 1e3:.4g} kW away. Check the figures and their units."
            )
        point |= _circuit({COOLING.heat: stated or taken} | given, COOLING, fluids)
    if CHILLED.heat in point and HOT.heat not in point and drive in (STEAM.name, FUEL.name):
        raise InputError(
            f"give the consumption as {'m_steam' if drive == STEAM.name else 'q_fuel'} or cop."
        )
    for circuit in (CHILLED, HOT, COOLING):
        if any(name not in point for name in set(_names(circuit)) & set(NOMINAL_NAMES)):
            has = [name for name in _names(circuit) if name in given]
            heat = {HOT: f" and {HOT.heat} (or cop)", CHILLED: f" and {CHILLED.heat}"}.get(circuit)
            raise InputError(
                f"the {circuit.name} circuit has {', '.join(has) or 'no figure'}. Give "
                f"{'three' if heat else 'two'} of {circuit.inlet}, {circuit.outlet}, "
                f"{circuit.mass_flow} (or {circuit.volume_flow}){heat or ''}."
            )
    _check_second_law(point | {HOT.inlet: _FLAME} if drive == FUEL.name else point)
    return Nominal(**{name: point[name] for name in NOMINAL_NAMES})
