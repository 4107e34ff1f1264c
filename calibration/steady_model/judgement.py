"""The tests behind the verdict: how well the chiller predicts, and what its data show of it.

The limits here are judgements, not standards.
"""

import numpy as np
import pandas as pd

from calibration.measurements.periods import Periods
from calibration.steady_model.capacity import ASSUMED_PEAK_LOAD, SHORTFALL, Basis, Level
from chiller_models import Chiller, Nominal, intervals, simulate
from chiller_models.drives.registry import DEFAULT_DRIVE, STEAM
from chiller_models.findings import Finding, Severity
from chiller_models.simulation import nominal_table
from chiller_models.uncertainty import Z_95
from chiller_models.variables import COOLING, HOT, VARIABLES
from chiller_models.words import as_rated, listed, rounded

_HELD_OUT_LIMITS = {Severity.CRITICAL: 20.0, Severity.WARNING: 8.0}  # % CV(RMSE)
_WIDEST_GOOD_BAND = 0.08  # so that an error of 10 % is 2.5 standard deviations
_LEAST_AT_FULL_LOAD = 6
_LEAST_SPANS = {HOT.inlet: 5.0, COOLING.inlet: 2.0}  # K
_COOLEST_FOR_DOUBLE = 130.0  # degC, or 2.7 bar absolute; makers start at about 140


def _kilowatts(watts: float) -> str:
    return f"{rounded(watts / 1e3)} kW"


def _inlets(point: pd.Series) -> str:
    text = (
        "{t_hot_in:.0f}, " * (HOT.inlet in point) + "{t_cooling_in:.0f} and {t_chilled_in:.0f} degC"
    )
    steam = f", on steam at {point['p_steam'] / 1e5:.2g} bar absolute" if "p_steam" in point else ""
    return text.format(**point) + steam


def on_held_out(own: pd.Series, rival: pd.Series, periods: Periods) -> Finding:
    own, full = own.dropna(), int((~periods.throttled).sum())
    errors = listed([f"{error:.1f} % for {VARIABLES[name].label}" for name, error in own.items()])
    text = (
        f"On periods held out of the fit, its CV(RMSE) is {errors}. A plain regression has "
        f"{listed([f'{rival[name]:.1f}' for name in own.index])} %."
    )
    if not full:
        text += " The cooling was given, so this says nothing of the capacity."
    elif full < len(periods):
        text += f" Cooling is scored on the {full} at full load; in the others it was given."
    severity = next(
        (s for s, limit in _HELD_OUT_LIMITS.items() if own.max() > limit), Severity.NOTE
    )
    remedy = "Look for periods that were not steady, and for a change of the machine or a sensor."
    return Finding(
        "held-out error", text, remedy * (severity is not Severity.NOTE), severity, own.to_dict()
    )


def _capacities(chiller: Chiller, points: pd.DataFrame) -> pd.DataFrame:
    limits = intervals(chiller, points)
    return points.assign(
        capacity=simulate(chiller, points)["q_evaporator"],
        low=limits["q_evaporator_low"],
        high=limits["q_evaporator_high"],
    )


def _on_nameplate(rated: pd.Series, nameplate: Nominal, is_tested: bool) -> Finding:
    share, low, high = rated[["capacity", "low", "high"]] / nameplate.q_evaporator
    # The nameplate was evidence itself, so a band as wide as its own means that nothing tested it.
    is_tested = is_tested and high - low < 1.5 * Z_95 * SHORTFALL
    return Finding(
        "nameplate",
        f"It {'delivers' if is_tested else 'is taken to deliver'} {100 * share:.0f} % of its "
        f"nameplate, at the nameplate's conditions: {_kilowatts(rated['capacity'])} of "
        f"{as_rated(nameplate.q_evaporator / 1e3)} kW, with a 95 % band of {100 * low:.0f} to "
        f"{100 * high:.0f} %." + " These data hardly test that." * (not is_tested),
        figures={"share": share, "low": low, "high": high, "is_tested": is_tested},
        size=share,
    )


def _not_shown(periods: Periods, seen: pd.DataFrame, basis: Basis) -> Finding:
    row = int(periods.raw["q_evaporator"].to_numpy().argmax())
    least, there = periods.raw["q_evaporator"].iloc[row], seen.iloc[row]
    source = {
        Basis.NAMEPLATE: "going by its nameplate",
        Basis.LOAD: "going by the load column",
        Basis.ASSUMED: f"assuming that its load peaked at {100 * ASSUMED_PEAK_LOAD:.0f} %",
    }[basis]
    return Finding(
        "capacity not shown",
        "The chiller was never seen at full load, so these data do not show its capacity. It is "
        f"at least {_kilowatts(least)} at inlets of {_inlets(there)}. The model has "
        f"{_kilowatts(there['capacity'])} there, {source}, and it may be up to "
        f"{_kilowatts(there['high'])}.",
        "Lower the set point until the chiller cannot hold it, for an hour at each of several "
        "conditions"
        + ("." if basis is Basis.NAMEPLATE else "; or give its nameplate as [nominal]."),
        Severity.WARNING,
        {"at_least": least, "taken": there["capacity"], "at_most": there["high"]},
    )


def _on_capacity(periods: Periods, seen: pd.DataFrame) -> list[Finding]:
    """Of a chiller that was at full load at times."""
    full = int((~periods.throttled).sum())
    # Against the usual capacity, since a share of a collapsed one means little.
    scale = np.maximum(seen["capacity"], seen["capacity"].median())
    bands = np.maximum(seen["high"] - seen["capacity"], seen["capacity"] - seen["low"]) / scale
    widest = seen.iloc[int(np.argmax(bands))]
    if bands.max() > _WIDEST_GOOD_BAND:
        text = (
            f"At inlets of {_inlets(widest)} the capacity is known only to lie between "
            f"{_kilowatts(widest['low'])} and {_kilowatts(widest['high'])}."
        )
    elif full < min(_LEAST_AT_FULL_LOAD, len(periods)):
        text = f"Only {full} of the periods show the capacity; the others were throttled."
    else:
        return []
    remedy = f"Run it at full load near {_inlets(widest)}."
    return [Finding("capacity uncertain", text, remedy, Severity.WARNING, size=bands.max())]


def _on_range(periods: Periods) -> list[Finding]:
    raw = periods.raw
    spans = {name: float(np.ptp(raw[name])) for name in _LEAST_SPANS}
    if periods.drive != DEFAULT_DRIVE:  # the others are usually held steady
        del spans[HOT.inlet]
    if not (narrow := [name for name, span in spans.items() if span < _LEAST_SPANS[name]]):
        return []
    text = " and ".join(f"{name} varies by only {spans[name]:.1f} K" for name in narrow)
    return [
        Finding(
            "narrow range",
            f"{text}, so how the chiller responds to it is assumed and not measured.",
            f"Record some periods with another {' and another '.join(narrow)}.",
            Severity.WARNING,
            suspects=narrow,
        )
    ]


def _on_cop(chiller: Chiller, periods: Periods) -> list[Finding]:
    raw, (least, best) = periods.raw, chiller.structure.model.cop_range
    cop = float(raw["cop"][raw["q_evaporator"] >= raw["q_evaporator"].median()].median())
    if least <= cop <= best:
        return []
    is_high = cop > best
    return [
        Finding(
            "impossible COP" if is_high else "poor COP",
            f"The COP is about {cop:.2f}, and {chiller.cycle} "
            + (f"cannot pass {best:g}." if is_high else f"usually has {least:g} or more."),
            "Check the hot and chilled circuits' sensors and units, and the cycle.",
            Severity.CRITICAL if is_high else Severity.WARNING,
            size=cop,
        )
    ]


def on_drive(chiller: Chiller) -> list[Finding]:
    """Where no such machine is built for this hot water or steam, though the cycle can run."""
    t, is_steam = chiller.nominal.t_hot_in, chiller.drive == STEAM.name
    stated = f"Steam at {chiller.rated['p_steam'] / 1e5:.2g} bar absolute, or" if is_steam else ""
    stated = f"{stated or 'Hot water at'} {t:.0f} degC{',' * is_steam}"
    is_double = chiller.cycle.startswith("double-effect")
    if is_double and t < _COOLEST_FOR_DOUBLE and chiller.drive in (DEFAULT_DRIVE, STEAM.name):
        text = f"{stated} is too weak for a real double effect."
        remedy = f"Check the units of {'p_steam' if is_steam else HOT.inlet} and the consumption."
    elif is_steam and t > (hottest := chiller.structure.model.envelope.t_hot_max):
        text = f"{stated} is past the {hottest:g} degC of {chiller.cycle}, and is taken as that."
        remedy = "Give p_steam behind the reducing valve, and check the consumption's unit."
    else:
        return []
    return [Finding("unusual drive", text, remedy, Severity.WARNING, size=t)]


def on_machine(
    chiller: Chiller, periods: Periods, level: Level, nameplate: Nominal | None
) -> list[Finding]:
    """What the data show of the capacity and the COP, and over what range."""
    inputs = periods.raw[[variable.name for variable in periods.supply.required]]
    both = _capacities(chiller, pd.concat([inputs, nominal_table(chiller)], ignore_index=True))
    seen, rated, is_shown = both.iloc[:-1], both.iloc[-1], level.basis is Basis.FULL_LOAD
    found = _on_capacity(periods, seen) if is_shown else [_not_shown(periods, seen, level.basis)]
    if nameplate:
        found.append(_on_nameplate(rated, nameplate, is_shown))
    elif is_shown:
        text = (
            f"Its capacity is {_kilowatts(rated['capacity'])} at inlets of {_inlets(rated)}, with "
            f"a 95 % band of {_kilowatts(rated['low'])} to {_kilowatts(rated['high'])}."
        )
        figures = rated[["capacity", "low", "high"]].to_dict()
        found.append(Finding("capacity", text, figures=figures, size=rated["capacity"]))
    return [*found, *_on_cop(chiller, periods), *on_drive(chiller), *_on_range(periods)]
