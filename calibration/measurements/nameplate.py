"""Completes a rating from any sufficient mix of its inlets, outlets, flows and heat rates."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from calibration.measurements.periods import Periods
from chiller_models import Fluid, InputError, Nominal
from chiller_models.algebra import KELVIN
from chiller_models.machine.structure import NOMINAL_NAMES
from chiller_models.variables import CHILLED, CIRCUITS, COOLING, HOT, Circuit

_AGREEMENT = 0.05  # printed figures are rounded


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


def _check_second_law(point: Mapping[str, float]) -> None:
    hot, cooling, chilled = (point[circuit.inlet] + KELVIN for circuit in CIRCUITS)
    cop = point[CHILLED.heat] / point[HOT.heat]
    if hot > cooling > chilled and cop >= (best := (1 - cooling / hot) / (cooling / chilled - 1)):
        raise InputError(
            f"a COP of {cop:.2f} breaks the second law: a reversible machine has {best:.2f} "
            "between these inlets."
        )


def nameplate(given: Mapping[str, float], fluids: Mapping[str, Fluid]) -> Nominal:
    """``given`` is in degC, kg/s, m3/s and W, and may have ``cop``."""
    given = dict(given)
    if "cop" in given and HOT.heat in given:
        raise InputError(f"give {HOT.heat} or cop, not both.")
    point = _circuit(given, CHILLED, fluids)
    if "cop" in given and CHILLED.heat in point:
        given[HOT.heat] = point[CHILLED.heat] / given["cop"]
    point |= _circuit(given, HOT, fluids)
    stated = _circuit(given, COOLING, fluids).get(COOLING.heat)
    if stated and CHILLED.heat in point and HOT.heat not in point:
        point |= _circuit(given | {HOT.heat: stated - point[CHILLED.heat]}, HOT, fluids)
    if {CHILLED.heat, HOT.heat} <= set(point):
        taken = point[CHILLED.heat] + point[HOT.heat]
        if stated and abs(stated / taken - 1) > 2 * _AGREEMENT:
            raise InputError(
                f"it breaks the energy balance: {taken / 1e3:.4g} kW go in, and the cooling "
                f"circuit takes {stated / 1e3:.4g} kW away. Check the figures and their units."
            )
        point |= _circuit({COOLING.heat: stated or taken} | given, COOLING, fluids)
    for circuit in (CHILLED, HOT, COOLING):
        if any(name not in point for name in set(_names(circuit)) & set(NOMINAL_NAMES)):
            has = [name for name in _names(circuit) if name in given]
            heat = {HOT: f" and {HOT.heat} (or cop)", CHILLED: f" and {CHILLED.heat}"}.get(circuit)
            raise InputError(
                f"the {circuit.name} circuit has {', '.join(has) or 'no figure'}. Give "
                f"{'three' if heat else 'two'} of {circuit.inlet}, {circuit.outlet}, "
                f"{circuit.mass_flow} (or {circuit.volume_flow}){heat or ''}."
            )
    _check_second_law(point)
    return Nominal(**{name: point[name] for name in NOMINAL_NAMES})
