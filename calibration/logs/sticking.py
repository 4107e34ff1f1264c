"""Finds sensors that stick: by their noise stopping, or by what the other sensors show."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from calibration.engine.constraints import Array
from calibration.measurements.sensors import sensor_kind
from chiller_models.variables import CHILLED, CIRCUITS, COOLING, HOT, Circuit

_LEAST_SAMPLES, _LEAST_SECONDS = 15, 1800.0
_STORAGE = 3600.0  # s over which the balance is smoothed, since stored heat upsets it for less
_LEAST_MOVE = {True: 0.3, False: 0.05}  # K for a thermometer, and a share for a meter
_MOST_TESTED = 200  # of a sensor's standstills, the longest


def _standstills(values: Array) -> np.ndarray:
    """The lengths of the runs of equal readings."""
    return np.diff(np.flatnonzero(np.concatenate([[True], np.diff(values) != 0, [True]])))


def _is_long(lengths: np.ndarray, step: float) -> np.ndarray:
    return lengths >= max(_LEAST_SAMPLES, _LEAST_SECONDS / step)


def stuck(values: Array, running: np.ndarray, step: float) -> np.ndarray:
    """Where a reading stands still for long, in a sensor whose noise otherwise keeps it moving.

    A coarse or noise-free signal stands still whenever it is steady, and is not marked here.
    """
    rows = np.flatnonzero(running & ~np.isnan(values))
    marked, steps = np.zeros(len(values), bool), np.diff(values[rows])
    lengths = _standstills(values[rows])
    is_long = _is_long(lengths, step)
    others = lengths[~is_long]
    if is_long.any() and len(others) > 30:
        moves = steps[steps != 0]
        is_coarse = np.mean(np.abs(moves) < 1.5 * np.abs(moves).min()) > 0.85
        is_noisy = np.mean(moves[1:] * moves[:-1] < 0) > 0.3 and others.mean() < 3 and not is_coarse
        is_odd = is_long & (lengths > 5 * np.quantile(others, 0.99))
        marked[rows] = np.repeat(is_odd & is_noisy, lengths)
    return marked


class _Standstill(NamedTuple):
    oddness: float
    """Its length over the sensor's usual standstill."""
    name: str
    rows: slice
    least: float
    """W by which the balance has to move for this sensor to have missed a change."""


def _range(values: Array, share: float) -> float:
    known = values[~np.isnan(values)]
    return float(np.ptp(np.quantile(known, [share, 1 - share]))) if len(known) else 0.0


def _odd_standstills(
    name: str, values: Array, circuit: Circuit, raw: pd.DataFrame, step: float, band: float
) -> Iterator[_Standstill]:
    """Those that are much longer than the sensor's others."""
    lengths = _standstills(values)
    starts, is_thermometer = np.cumsum(lengths) - lengths, sensor_kind(name).errs_by_offset
    moves = np.abs(np.diff(values))
    digit = max(moves[moves > 0].min() if (moves > 0).any() else 0.0, band)
    longest = np.argsort(-lengths)[:_MOST_TESTED]
    for index in longest[_is_long(lengths[longest], step)]:
        rows = slice(starts[index], starts[index] + lengths[index])
        shorter = lengths[lengths < lengths[index] / 2]
        # A flow or a controlled temperature may be fixed. Only an outlet has to move at all.
        if len(shorter) < 10 and name not in (HOT.outlet, COOLING.outlet):
            continue
        usual = (shorter**2).sum() / max(shorter.sum(), 1) or 1.0  # as seen from a random row
        heat = float(raw[circuit.heat].iloc[rows].abs().median())
        difference = (raw[circuit.inlet] - raw[circuit.outlet]).iloc[rows].abs().median()
        per_unit = heat / max(difference if is_thermometer else abs(values[rows.start]), 1e-9)
        least = _LEAST_MOVE[is_thermometer] * (per_unit if is_thermometer else heat)
        if lengths[index] > 2 * usual:
            least = max(least, 2 * min(digit * per_unit, 3 * least))
            yield _Standstill(lengths[index] / usual, name, rows, least)


def contradicted(
    log: pd.DataFrame,
    sensors: Sequence[str],
    raw: pd.DataFrame,
    running: np.ndarray,
    step: float,
    bands: Mapping[str, float],
) -> dict[str, np.ndarray]:
    """Where a reading stands still while the energy balance moves, as it otherwise does not.

    A sensor's constant error shifts the balance, and does not move it. Of two sensors that both
    stand still, the one that does so less usually is taken.
    """
    imbalance = sum(circuit.warming * raw[circuit.heat].to_numpy() for circuit in CIRCUITS)
    rows = np.flatnonzero(running & np.isfinite(imbalance))
    if len(rows) < 2 * _LEAST_SAMPLES:
        return {}
    raw, candidates = raw.iloc[rows], list[_Standstill]()
    for circuit in CIRCUITS:
        own = (circuit.inlet, circuit.outlet, circuit.mass_flow, circuit.volume_flow, circuit.heat)
        for name in (name for name in sensors if name in own):
            values = log[name].to_numpy()[rows]
            candidates += _odd_standstills(name, values, circuit, raw, step, bands.get(name, 0.0))
    if not candidates:
        return {}
    window = max(round(_STORAGE / step), 5)
    smooth = pd.Series(np.asarray(imbalance)[rows]).rolling(window, center=True).median()
    balance, found = smooth.to_numpy(copy=True), dict[str, np.ndarray]()
    taken_in = (raw[HOT.heat] + raw[CHILLED.heat]).to_numpy()
    thinning = max(len(rows) // 20_000, 1)
    for _, name, span, least in sorted(candidates, key=lambda each: -each.oddness):
        moved = _range(balance[span], 0.1)
        if moved <= least or _holds_set_point(log, name, rows[span]):
            continue
        outside = np.concatenate([balance[: span.start : thinning], balance[span.stop :: thinning]])
        if np.isfinite(outside).sum() * thinning >= 3 * window:
            usual = 2.5 * _range(outside, 0.2)
        else:  # with nothing to compare, it must be more than a meter's wrong gain could cause
            usual = 0.3 * _range(taken_in[span], 0.1)
        if moved > usual:
            found.setdefault(name, np.zeros(len(log), bool))[rows[span]] = True
            balance[max(span.start - window // 2, 0) : span.stop + window // 2] = np.nan
    return found


def _holds_set_point(log: pd.DataFrame, name: str, rows: np.ndarray) -> bool:
    if name != CHILLED.outlet or "t_chilled_set" not in log:
        return False
    return bool((log[name] - log["t_chilled_set"]).iloc[rows].abs().max() < _LEAST_MOVE[True])
