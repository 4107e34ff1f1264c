"""Names the likely slip, before any fit, when measurements cannot be those of a chiller."""

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from calibration.measurements.periods import Periods
from chiller_models import CYCLES, InputError, Nominal
from chiller_models.cycles.registry import DEFAULT_CYCLE, DOUBLE_EFFECT, steady_model
from chiller_models.drives.registry import DEFAULT_DRIVE, EXHAUST, FUEL
from chiller_models.variables import CHILLED, CIRCUITS, COOLING, HOT, HOTTEST_GAS, Circuit

# Wide limits, by judgement. A lesser fault is for reconciliation to find.
_COP_RANGE, _USUAL_COPS = (0.08, 2.0), (0.3, 1.5)
_LARGEST_DIFFERENCE = {"hot": 90.0, "cooling": 40.0, "chilled": 30.0}  # K
HOTTEST_WATER = 230.0  # degC
_WARMEST = {"hot": HOTTEST_WATER, "cooling": 62.0, "chilled": 36.0}  # degC
_METERS = ("m_steam", "m_fuel", "v_fuel", "q_fuel")
_SIZE_RANGE = (100.0, 40e6)  # W
_SUSPECT_IMBALANCE, _GROSS_IMBALANCE = 0.15, 0.6  # as the logarithm of heat in over heat out
_LEAST_SPARE_DRIVE = 35.0  # K that a double effect needs beyond the reversible cycle
OtherUnits = Callable[[str, bool], Mapping[str, float]]
"""For a unit, and whether it meters water: the factor by which readings grow if they are really
in each of some others."""
_CHECK = "Correct it in the header, or under [columns] in the settings file."


def circuits_in(raw: pd.DataFrame, among: Sequence[Circuit] = CIRCUITS) -> list[Circuit]:
    """Steam and fuel have no hot circuit."""
    return [circuit for circuit in among if circuit.outlet in raw]


def working_rows(raw: pd.DataFrame) -> pd.DataFrame:
    """Those in which hot and chilled water both carry much heat, in whichever direction."""
    raw = raw.iloc[:: max(len(raw) // 200_000, 1)]
    heats = raw[[HOT.heat, CHILLED.heat]].abs().dropna(axis=1, how="all")
    activity = heats.prod(axis=1, skipna=False)
    rows = activity >= 0.2 * activity.quantile(0.995)
    for circuit in circuits_in(raw, (HOT, CHILLED)):
        is_idle = (raw[circuit.inlet] - raw[circuit.outlet]).abs() < 0.5
        if circuit.heat not in heats or (rows & ~is_idle).any():
            rows &= ~is_idle
    return raw[rows & (activity > 0)]


def _check_duty(rows: pd.DataFrame, level: Mapping[str, float]) -> None:
    """A chiller's figures in degF never look like this: its cooling water would pass for 75 to
    100 degC, and its chilled water for at least 40."""
    hot, cooling, chilled = (level[c.name] for c in CIRCUITS)
    outlet = rows[CHILLED.outlet].median()
    is_warm = cooling > _WARMEST["cooling"] or chilled > _WARMEST["chilled"]
    as_fahrenheit = 36 < outlet < 65 and 70 < cooling < 115 and hot > 150
    is_lifted = chilled + 10 < cooling < min(hot - 25, 100) and hot < HOTTEST_WATER
    if is_warm and not as_fahrenheit and is_lifted:
        raise InputError(
            f"This looks like heat-pump duty: heat is lifted from {chilled:.0f} to {cooling:.0f} "
            "degC. Only cooling duty is modelled, with the cooling circuit below "
            f"{_WARMEST['cooling']:g} and the chilled one below {_WARMEST['chilled']:g} degC. If "
            "this is a chiller, check those circuits' units and columns."
        )


def _check_temperatures(rows: pd.DataFrame, measured: Mapping[str, str], drive: str) -> None:
    level = {c.name: rows.filter([c.inlet, c.outlet]).median().max() for c in CIRCUITS}
    warmest = _WARMEST | ({HOT.name: HOTTEST_GAS} if drive == EXHAUST.name else {})
    _check_duty(rows, level)
    for circuit, highest in zip(CIRCUITS, warmest.values(), strict=True):
        is_in_order = circuit is HOT or level["hot"] > level[circuit.name]
        for name in (circuit.inlet, circuit.outlet):
            if name in measured and is_in_order and (median := rows[name].median()) > highest:
                raise InputError(
                    f"{name} is about {median:.0f} degC, too warm for the {circuit.name} circuit. "
                    f"The likely cause is a wrong unit ({'K' if median > 255 else 'degF'} taken "
                    f"for {measured[name]}), or a column of another circuit. {_CHECK}"
                    + ' If it is exhaust gas, set drive = "exhaust".'
                    * (circuit is HOT and drive != EXHAUST.name)
                )
    for warmer, colder in pairwise(CIRCUITS):
        if level[warmer.name] < level[colder.name]:
            raise InputError(
                f"The {warmer.name} circuit ({level[warmer.name]:.0f} degC) is colder than the "
                f"{colder.name} circuit ({level[colder.name]:.0f} degC). The likely cause is that "
                f"their columns are swapped, or a wrong unit. {_CHECK}"
            )


def _check_directions(rows: pd.DataFrame, measured: Mapping[str, str]) -> None:
    faults = []
    for c in circuits_in(rows):
        rise = c.warming * (rows[c.outlet] - rows[c.inlet]).dropna()
        for name in (c.mass_flow, c.volume_flow, c.heat):
            column = c.heat if name == c.heat else c.mass_flow
            is_derived = name == c.heat and {c.inlet, c.outlet} <= set(measured)
            if name in measured and not is_derived and rows[column].median() < 0:
                raise InputError(f"{name} is negative. Give flows and heat rates as positive.")
        if {c.inlet, c.outlet} <= set(measured) and (rise < 0).mean() > 0.8:
            faults.append(
                f"{c.inlet} and {c.outlet} are probably swapped: the {c.name} circuit leaves "
                f"{-rise.median():.1f} K {'colder' if c.warming > 0 else 'warmer'} than it enters."
            )
    if faults:
        raise InputError(f"{' '.join(faults)} Exchange the two in the header, or under [columns].")


def _scale_sensor(circuit: Circuit, measured: Mapping[str, str]) -> str | None:
    """The one whose unit sets the circuit's heat rate."""
    flows = [name for name in (circuit.mass_flow, circuit.volume_flow) if name in measured]
    if circuit is HOT and (meters := [name for name in _METERS if name in measured]):
        return meters[0]
    if flows and {circuit.inlet, circuit.outlet} <= set(measured):
        return flows[0]
    return circuit.heat if circuit.heat in measured else None


def _imbalance(heat: Mapping[str, float]) -> float:
    return abs(float(np.log((heat["hot"] + heat["chilled"]) / heat["cooling"])))


def _check_balance(
    rows: pd.DataFrame, measured: Mapping[str, str], other_units: OtherUnits, drive: str
) -> None:
    heat = {c.name: float(rows[c.heat].median()) for c in CIRCUITS}
    if not (heat["hot"] > 0 and heat["chilled"] > 0):
        return
    cop, has_balance = heat["chilled"] / heat["hot"], heat["cooling"] > 0
    imbalance = _imbalance(heat) if has_balance else 0.0
    is_odd = not _COP_RANGE[0] < cop < _COP_RANGE[1]
    if imbalance < _SUSPECT_IMBALANCE and not is_odd:
        return
    mends, is_usual = [], _USUAL_COPS[0] < cop < _USUAL_COPS[1]
    least_cop = _USUAL_COPS[0] if is_usual else 0.2  # a cure may not spoil a usual COP
    for circuit in CIRCUITS if has_balance else ():
        name = _scale_sensor(circuit, measured)
        is_water = circuit is not HOT or drive == DEFAULT_DRIVE
        for unit, factor in other_units(measured[name], is_water).items() if name else ():
            mended = {**heat, circuit.name: heat[circuit.name] * factor}
            left, new_cop = _imbalance(mended), mended["chilled"] / mended["hot"]
            if left < min(0.09, imbalance / 2) and least_cop < new_cop < 1.6:
                # Of two that close the balance, the one with the more usual COP is likelier.
                mends.append((left + 0.1 * abs(np.log(new_cop / 0.7)), name, unit))
    found = f"The COP comes out as {cop:.3g}"
    if has_balance:
        ratio = (heat["hot"] + heat["chilled"]) / heat["cooling"]
        found += f", and the heat taken in as {ratio:.3g} times the heat rejected"
    # With a usual COP, a modest imbalance is as likely to be a biased thermometer.
    if mends and (imbalance > 0.3 or not is_usual):
        _, name, unit = min(mends)
        assert name
        raise InputError(
            f"{found}. The likely cause is that {name} is in the wrong unit: with {unit} in "
            f"place of {measured[name]}, the energy balance closes. {_CHECK}"
        )
    if is_odd or imbalance > _GROSS_IMBALANCE:
        # Which circuit's heat, if taken from the other two, would give a chiller's COP?
        hot, cooling, chilled = (heat[c.name] for c in CIRCUITS)
        cops = {
            HOT: chilled / max(cooling - chilled, 1e-9),
            COOLING: cop,
            CHILLED: cooling / hot - 1,
        }
        suspects = [c for c in CIRCUITS if has_balance and 0.2 < cops[c] < 1.6] or [HOT, CHILLED]
        names = " or ".join(filter(None, (_scale_sensor(c, measured) for c in suspects)))
        raise InputError(
            f"{found}. The likely cause is a wrong unit or column for {names or 'a flow'}. {_CHECK}"
        )


def _check_difference(
    rows: pd.DataFrame, circuit: Circuit, suspects: Sequence[str], least: float = 0.0
) -> None:
    difference = (rows[circuit.inlet] - rows[circuit.outlet]).abs().median()
    if difference > _LARGEST_DIFFERENCE[circuit.name] or difference < least:
        raise InputError(
            f"The {circuit.name} circuit would change by {difference:.3g} K. The likely cause is "
            f"a wrong unit or column for {' or '.join(suspects)}. {_CHECK}"
        )


def _check_sizes(
    rows: pd.DataFrame,
    measured: Mapping[str, str],
    nominal: Nominal | None,
    circuits: Sequence[Circuit],
) -> None:
    for c in circuits:
        if not {c.inlet, c.outlet} <= set(measured):
            names = [name for name in (c.mass_flow, c.volume_flow, c.heat) if name in measured]
            _check_difference(rows, c, names, least=0.3)
    largest = rows[CHILLED.heat].quantile(0.9)
    lower, upper = (
        (nominal.q_evaporator / 15, nominal.q_evaporator * 2.5) if nominal else _SIZE_RANGE
    )
    if largest < lower or largest > upper:
        against = f", against a nominal {nominal.q_evaporator / 1e3:.4g} kW" if nominal else ""
        raise InputError(
            f"The cooling comes out as {largest / 1e3:.4g} kW{against}. The likely cause is that "
            f"all flows or heat rates are in the wrong unit. {_CHECK}"
        )


def check_plausible(
    raw: pd.DataFrame,
    measured: Mapping[str, str],
    other_units: OtherUnits,
    nominal: Nominal | None,
    drive: str,
) -> None:
    """``raw`` is as ``Periods.raw``; ``measured`` gives the unit that each sensor was read in."""
    rows = working_rows(raw)
    telling, waters = circuits_in(raw, (HOT, CHILLED)), CIRCUITS[drive != DEFAULT_DRIVE :]
    differences = [(rows[c.inlet] - rows[c.outlet]).abs().median() for c in telling]
    has_thermometers = all({c.inlet, c.outlet} <= set(measured) for c in telling)
    levels = rows.filter(regex="^t_").median()
    if rows.empty or (
        has_thermometers and (min(differences) < 0.5 or np.ptp(levels.dropna()) < 10)
    ):
        return  # it never ran, which the search for steady periods will say
    _check_temperatures(rows, measured, drive)
    _check_directions(rows, measured)
    for circuit in waters:  # a wrong temperature spoils the balance too, so it is named first
        if {circuit.inlet, circuit.outlet} <= set(measured):
            _check_difference(rows, circuit, (circuit.inlet, circuit.outlet))
    _check_balance(rows, measured, other_units, drive)
    _check_sizes(rows, measured, nominal, waters)


def misfit_in_words(periods: Periods, cycle: str) -> str | None:
    """Which usual inlet is outside that cycle's envelope, if any, and what cycles would do."""
    usual = periods.raw.median()

    def complaint(name: str) -> str | None:
        envelope = steady_model(name).envelope
        limits = {
            "t_hot_in": (-np.inf, envelope.t_hot_max),
            "t_cooling_in": (envelope.t_cooling_min, envelope.t_cooling_max),
            "t_chilled_in": (envelope.t_chilled_min + 1.0, np.inf),
        }
        if periods.drive in (FUEL.name, EXHAUST.name):  # the controls limit the wall's temperature
            del limits["t_hot_in"]
        for inlet, (lower, upper) in limits.items():
            if not lower <= usual[inlet] <= upper:
                limit = lower if usual[inlet] < lower else upper
                return (
                    f"{inlet} is about {usual[inlet]:.0f} degC, past the {limit:g} degC of {name}."
                )
        return None

    if (cause := complaint(cycle)) is None:
        return None
    others = [name for name in CYCLES if complaint(name) is None]
    return f"{cause} " + (
        f"With --cycle, try: {', '.join(others)}." if others else "Check its unit."
    )


def likely_cycle(periods: Periods) -> str:
    """A single effect, unless only a double effect can have this hot inlet, or this COP with it."""
    usual, single, double = periods.raw.median(), *map(steady_model, (DEFAULT_CYCLE, DOUBLE_EFFECT))
    if periods.drive in (FUEL.name, EXHAUST.name):
        return DOUBLE_EFFECT if usual["cop"] > single.cop_range[1] else DEFAULT_CYCLE
    head, lift = (usual[a.inlet] - usual[b.inlet] for a, b in pairwise(CIRCUITS))
    can_drive = head > double.envelope.drive_ratio * lift + _LEAST_SPARE_DRIVE
    needs_it = usual["cop"] > single.cop_range[1] or (
        usual[HOT.inlet] > single.envelope.t_hot_max and usual["cop"] > double.cop_range[0]
    )
    return DOUBLE_EFFECT if can_drive and needs_it else DEFAULT_CYCLE


def drive_ratio_of(periods: Periods, cycle: str) -> float:
    """That of the cycle, or of the likely one behind an empirical model."""
    model = steady_model(cycle)
    return (steady_model(likely_cycle(periods)) if model.empirical else model).envelope.drive_ratio
