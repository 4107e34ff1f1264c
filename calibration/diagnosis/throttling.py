"""Works out in which periods the chiller ran below its capacity."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import pdtrc

from calibration.diagnosis.full_load import FullLoad
from calibration.engine.constraints import Array
from calibration.measurements.periods import Periods
from chiller_models.findings import Finding, Severity
from chiller_models.variables import CHILLED, CIRCUITS
from chiller_models.words import listed

_FULL_LOAD = 0.97  # of the rated capacity, in a ``load`` column
LEVEL_WIDTH = 0.25  # K either way, within which outlets count as held at one set point
_MOST_LEVELS = 4
_CHANCE_LEVEL = 0.002
_LEAST_TO_TEST = 8
_LEAST_SHORTFALL = 0.03
_FEW = 4  # a data sheet's rows, which nothing can be inferred from


@dataclass(frozen=True)
class Throttling:
    periods: Periods
    """With a ``throttled`` column."""
    findings: tuple[Finding, ...] = ()
    set_points: tuple[float, ...] = ()
    """degC: those that the outlet was found to hold, though none was logged."""


def held_levels(periods: Periods, rows: np.ndarray) -> tuple[list[float], np.ndarray]:
    """Outlet temperatures at which periods crowd while their load moves, and those periods."""
    inlet, outlet = (periods.raw[name].to_numpy() for name in (CHILLED.inlet, CHILLED.outlet))
    levels, held = list[float](), np.zeros(len(rows), bool)
    while len(levels) < _MOST_LEVELS and (left := np.sort(outlet[rows & ~held])).size:
        counts = np.searchsorted(left, left + 2 * LEVEL_WIDTH, "right") - np.arange(len(left))
        first = int(counts.argmax())
        level = float(np.median(left[first : first + counts[first]]))
        distance = np.abs(outlet - level)
        at = rows & ~held & (distance <= LEVEL_WIDTH)
        beside = (rows & ~held & ~at & (distance <= 4 * LEVEL_WIDTH)).sum() / 3
        crowds = at.sum() >= max(3, 0.1 * rows.sum(), 2 * beside + 2 * np.sqrt(beside))
        # Saturated periods lie scattered above a set point, and may bunch by chance.
        crowds &= not levels or pdtrc(at.sum() - 1, beside + 0.5) < _CHANCE_LEVEL
        holds_all = at.sum() > _FEW and at.sum() >= 0.9 * rows.sum()
        if not (crowds and (holds_all or inlet[at].std() > 2 * outlet[at].std() + 0.05)):
            break
        levels.append(level)
        held |= at
    return sorted(levels), held


def _flow_is_the_valve(periods: Periods, machine: FullLoad) -> bool:
    """A two-way valve throttles the metered flow itself: that is full load at a smaller flow."""
    flow, heat = periods.coordinates[:, 3], np.log(periods.raw["q_generator"].to_numpy())
    if len(periods) <= _FEW or flow.std() < 0.15 or not heat.std() > 0:
        return False
    every = np.ones(len(periods), bool)
    follows = np.corrcoef(flow, heat)[0, 1] > 0.7 and machine.follows_drive(every)
    return bool(follows and machine.surface(every).scatter <= machine.tolerance)


def _at_full_load(machine: FullLoad, rows: np.ndarray, suspected: np.ndarray) -> np.ndarray:
    """Among ``rows``. A held outlet or a stated part load makes a period ``suspected``; but a
    catalogue has both at full load, so the inlets have the last word."""
    rest = rows & ~suspected
    if (freaks := machine.freaks(rest)).any():
        return freaks | _at_full_load(machine, rows & ~freaks, suspected)
    whole = machine.surface(rows)
    is_explained = whole.scatter <= machine.tolerance and not machine.ignores_drive(rows)
    if suspected.sum() > rows.sum() / 2:
        is_explained &= machine.follows_drive(rows)
    if suspected.any() and rest.any():
        own = machine.surface(rest)
        misses: Array = own.misses[suspected]
        is_tested = rest.sum() >= _LEAST_TO_TEST
        falls_short = np.mean(misses) < -_LEAST_SHORTFALL and whole.scatter > 1.4 * own.scatter
        lies_below = np.quantile(misses, 0.9) < (2.5 * own.scatter + 0.02 if is_tested else 0.08)
        is_possible = own.scatter <= machine.tolerance and lies_below
        if is_possible and (not is_explained or (is_tested and falls_short)):
            return machine.without_stragglers(rest)
    return machine.without_stragglers(rows) if is_explained else machine.frontier(rows)


def _on_trends(machine: FullLoad, is_log: bool) -> list[Finding]:
    """Of periods that no machine at full load explains, though their inlets do."""
    slopes, errors, scatter = machine.free_slopes()
    if scatter > 1.5 * machine.tolerance:
        return []
    found = []
    for circuit, slope, error, sign in zip(CIRCUITS[:2], slopes, errors, (1, -1), strict=False):
        # A building does ask for more cooling when the weather warms the cooling water.
        if -sign * slope > max(4 * error, 0.003) and (sign > 0 or not is_log):
            found.append(
                Finding(
                    "impossible trend",
                    f"The cooling {'falls' if sign > 0 else 'rises'} by {abs(slope):.1%} for each "
                    f"K that the {'drive' if sign > 0 else 'cooling water'} gets warmer. "
                    "No chiller at full load does that.",
                    "Check which column is which. If it was throttled, add t_chilled_set, "
                    "hot_valve or load.",
                    Severity.CRITICAL,
                    suspects=[circuit.inlet],
                    size=slope,
                )
            )
    return found


def _in_words(inferred: np.ndarray, total: int, levels: list[float]) -> Finding:
    count = f"{inferred.sum()} of {total} periods"
    if levels:
        held = listed([f"{level:.1f}" for level in levels])
        return Finding(
            "set point inferred",
            f"The chilled outlet stays at {held} degC while the load moves. That was taken for "
            f"a set point, and {count} for throttled.",
            "If it is wrong, give t_chilled_set as a column or under [constants].",
            figures={f"set_point_{i}": level for i, level in enumerate(levels, 1)},
            size=inferred.sum(),
        )
    return Finding(
        "throttling inferred",
        f"In {count} the inlets and flows do not explain the cooling, so the chiller was taken "
        "to be throttled.",
        "To settle it, give t_chilled_set or hot_valve; if it always ran at full load, set "
        "hot_valve = 1 under [constants].",
        size=inferred.sum(),
    )


def marked(periods: Periods, throttled: np.ndarray) -> Periods:
    return replace(periods, values=periods.values.assign(throttled=throttled))


def find_throttling(periods: Periods, drive_ratio: float) -> Throttling:
    """Believes a ``throttled`` column, then ``hot_valve``, then a set point that is held. The
    other periods are at full load as far as a real machine's capacity could explain them."""
    if periods.has("throttled"):
        return Throttling(periods)

    machine, told = FullLoad(periods, drive_ratio), periods.throttled
    if _flow_is_the_valve(periods, machine):
        return Throttling(marked(periods, np.zeros(len(periods), bool)))
    undecided = ~told & np.isnan(periods.column("hot_valve"))
    at_part_load = undecided & (periods.column("load") < _FULL_LOAD)
    held = held_levels(periods, undecided & np.isnan(periods.column("load")))[1]
    if not undecided.any():
        full = undecided
    elif len(periods) <= _FEW and undecided.all() and not at_part_load.any():
        full = undecided if machine.surface(undecided).scatter <= machine.tolerance else ~undecided
    else:
        full = _at_full_load(machine, undecided, held | at_part_load)
    throttled, inferred = told | (undecided & ~full), undecided & ~full & ~at_part_load

    unlogged = throttled & np.isnan(periods.column("t_chilled_set"))
    levels, held = held_levels(periods, unlogged)
    if held.sum() < 0.8 * unlogged.sum():
        levels = []
    findings = [_in_words(inferred, len(periods), levels)] if inferred.any() else []
    if inferred.all() and not levels:
        findings += _on_trends(machine, "time" in periods.values)
    return Throttling(marked(periods, throttled), tuple(findings), tuple(levels))
