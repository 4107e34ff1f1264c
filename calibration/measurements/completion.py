"""Fills in what a catalogue or a sparely metered plant leaves out, and says what was assumed."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from calibration.measurements.nameplate import as_period
from calibration.measurements.periods import Periods, heat_and_flows
from calibration.measurements.plausibility import working_rows
from chiller_models import Fluid, Nominal
from chiller_models.drives.registry import EXHAUST, FUEL, drive_named
from chiller_models.findings import Finding
from chiller_models.variables import CHILLED, CIRCUITS, COOLING, HOT, Circuit

_DERIVED, FROM_RATING = "derived value", "from the rating"

TYPICAL_DIFFERENCE = {"hot": 10.0, "cooling": 5.5, "chilled": 5.0}
"""K across each circuit at the largest capacity. Assumptions, near usual catalogue ratings."""
_EXHAUST_DIFFERENCE = 280.0
_ROUNDING = 0.005


def _has_flow(table: pd.DataFrame, circuit: Circuit) -> bool:
    return circuit.mass_flow in table or circuit.volume_flow in table


def _heat_by_balance(raw: pd.DataFrame, circuit: Circuit) -> pd.Series:
    others = [other for other in CIRCUITS if other is not circuit]
    return -circuit.warming * sum(other.warming * raw[other.heat] for other in others)


def _from_cop(
    table: pd.DataFrame, fluids: Mapping[str, Fluid], drive: str, notes: list[Finding]
) -> pd.DataFrame:
    raw, cop = heat_and_flows(table, fluids, drive), table["cop"].where(table["cop"] > 0)
    has_hot, has_chilled = (raw[c.heat].notna().any() for c in (HOT, CHILLED))
    consumed = "q_fuel" if drive == FUEL.name else HOT.heat
    if has_chilled and not has_hot:
        notes.append(Finding(_DERIVED, f"{consumed} was worked out from the cooling and the COP."))
        return table.assign(**{consumed: raw[CHILLED.heat] / cop})
    if has_hot and not has_chilled:
        text = "q_evaporator was worked out from the driving heat and the COP."
        notes.append(Finding(_DERIVED, text))
        return table.assign(q_evaporator=raw[consumed] * cop)
    return table


def _from_rating(
    table: pd.DataFrame, rating: Periods, is_log: bool, notes: list[Finding]
) -> pd.DataFrame:
    """A maker's table lists only what differs from the rating, and a log may leave out a steam
    pressure that is held."""
    rated, taken = rating.raw.iloc[0], ["p_steam"] * ("p_steam" in rating.raw)
    if not is_log:
        ends = {HOT: HOT.inlet, COOLING: COOLING.inlet, CHILLED: CHILLED.outlet}
        taken += [
            ends[c]
            for c in rating.supply.circuits
            if c.inlet not in table and c.outlet not in table
        ]
    if taken := [name for name in taken if name not in table]:
        table = table.assign(**rated[taken])
        text = f"The data have no {' or '.join(taken)}, so the rating's was taken."
        notes.append(Finding(FROM_RATING, text, suspects=taken))
    has_cooling = CHILLED.heat in table or {CHILLED.inlet, CHILLED.outlet} <= set(table)
    if "load" in table and not has_cooling and not is_log:
        table = table.assign(**{CHILLED.heat: table["load"] * rated[CHILLED.heat]})
        notes.append(Finding(FROM_RATING, "q_evaporator is the load times the rated cooling."))
    return table


def completed(
    table: pd.DataFrame,
    fluids: Mapping[str, Fluid],
    nominal: Nominal | None,
    is_log: bool,
    drive: str,
) -> tuple[pd.DataFrame, list[Finding]]:
    """The table with the flows and heat rates that it lacks, where they can be had, and notes."""
    notes: list[Finding] = []
    if nominal:
        table = _from_rating(table, as_period(nominal, fluids, drive), is_log, notes)
    if "cop" in table:
        table = _from_cop(table, fluids, drive, notes).drop(columns="cop")
    for circuit in drive_named(drive).circuits:
        temperatures = [name for name in (circuit.inlet, circuit.outlet) if name in table]
        if _has_flow(table, circuit) or not temperatures:
            continue
        if len(temperatures) == 2 and circuit.heat in table:
            continue
        raw, medium = heat_and_flows(table, fluids, drive), fluids[circuit.name]
        heat = table[circuit.heat] if circuit.heat in table else _heat_by_balance(raw, circuit)
        is_usable = circuit.heat in table or circuit is COOLING or len(temperatures) == 2
        if not is_usable or not (heat > 0).any():
            continue
        name, is_gas = circuit.mass_flow, circuit is HOT and drive == EXHAUST.name
        if len(temperatures) == 2:
            t_in, t_out = table[temperatures].to_numpy().T
            gain = medium.heat_gained(t_in, t_out, 1.0)
            flow = (heat / np.abs(gain)).replace([np.inf, -np.inf], np.nan)
            is_constant = is_log and not is_gas  # exhaust follows its engine's load
            if is_constant:
                flow = flow[working_rows(raw).index].median()
            table = table.assign(**{circuit.heat: heat} if is_log and is_gas else {name: flow})
            text = (
                f"{name} is not measured. It was set{', as a constant,' * is_constant} to close "
                "the energy balance, which therefore cannot reveal a faulty sensor."
            )
            notes.append(Finding(_DERIVED, text, suspects=[name]))
            continue
        if nominal:
            constant, basis = getattr(nominal, name), "the nominal flow"
        else:
            difference = _EXHAUST_DIFFERENCE if is_gas else TYPICAL_DIFFERENCE[circuit.name]
            capacity = medium.heat_capacity(float(table[temperatures[0]].median()))
            constant = float(heat.quantile(0.99 if is_log else 1.0) / capacity / difference)
            basis = f"a typical {difference:g} K at the largest heat rate"
        table = table.assign(**{name: constant})
        notes.append(
            Finding(
                "assumed flow",
                f"The data have no {circuit.name} flow. A constant {constant:.3g} kg/s was "
                f"assumed, from {basis}.",
                f"If you know it, give {name} under [constants] in a settings file.",
                suspects=[name],
                size=constant,
            )
        )
    Periods(table.bfill().iloc[:1], fluids=fluids, drive=drive).require_complete_circuits()
    return table, notes


def as_printed(periods: Periods) -> Periods:
    """A maker's part-load table has no sensor's noise: only its heat rates are rounded."""
    values = periods.values[periods.external_sensors]
    shares = [_ROUNDING if name.startswith(("q_", "m_steam")) else 1e-4 for name in values]
    return replace(periods, repeatability=values.abs() * shares)
