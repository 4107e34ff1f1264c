"""Finds sensors that stick: by their noise stopping, or by what the other sensors show."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from calibration.engine.constraints import Array
from calibration.logs.noise import moving_sum
from calibration.measurements.sensors import sensor_kind
from chiller_models.simulation import seconds
from chiller_models.variables import CHILLED, CIRCUITS, COOLING, HOT, Circuit

_LEAST_SAMPLES, _LEAST_SECONDS = 15, 1800.0
_WINDOW = 1800.0  # s over which the energy balance is smoothed
_LEAST_MOVE = {True: 0.3, False: 0.05}  # K for a thermometer, and a share for a meter
_MOST_ROWS = 20_000  # to which a long log is thinned once it is smoothed
_USUAL_GAIN_ERROR = 0.1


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
        is_back = moves[1:] * moves[:-1] < 0
        swings = np.minimum(np.abs(moves[1:]), np.abs(moves[:-1]))[is_back]
        # Noise that only tips the last digit to and fro may also leave it still.
        is_coarse = np.sum(swings < 1.5 * np.abs(moves).min()) > 0.85 * len(swings)
        is_noisy = is_back.mean() > 0.3 and others.mean() < 3 and not is_coarse
        is_odd = is_long & (lengths > 5 * np.quantile(others, 0.99))
        marked[rows] = np.repeat(is_odd & is_noisy, lengths)
    return marked


class _Balance(NamedTuple):
    """Means over a window around some of a log's rows, in which the chiller runs throughout."""

    rows: np.ndarray
    error: Array
    """W rejected, beyond what is taken in."""
    heats: Array
    warming: Array
    """Of each inlet and outlet across the window, which stands for the heat that is stored."""
    width: int
    """Of the window, counted in ``rows``."""

    @classmethod
    def of(cls, raw: pd.DataFrame, usable: np.ndarray, step: float) -> "_Balance":
        width = max(round(_WINDOW / step), 3)
        thinning = max(min(len(raw) // _MOST_ROWS, width), 1)
        heats = raw[[c.heat for c in CIRCUITS]].to_numpy() * [c.warming for c in CIRCUITS]
        is_whole = moving_sum(~(usable & np.isfinite(heats).all(axis=1)), width + 1) == 0
        starts = np.flatnonzero(is_whole)[::thinning] if len(raw) > width else np.zeros(0, int)
        totals = np.cumsum(np.nan_to_num(heats, posinf=0.0, neginf=0.0), axis=0)
        means = (totals[starts + width] - totals[starts]) / width
        ends = [raw[name].to_numpy() for c in CIRCUITS for name in (c.inlet, c.outlet)]
        warming = np.column_stack([each[starts + width] - each[starts] for each in ends])
        return cls(starts + width // 2, means.sum(axis=1), means, warming, width // thinning)

    def unexplained(self, sound: np.ndarray) -> Array:
        """The error, less the stored heat and the meters' own errors that ``sound`` rows show."""
        size = float(np.abs(self.heats).mean())
        terms = np.column_stack([np.full(len(self.rows), size), self.heats, size * self.warming])
        # What those rows leave open is taken to be small.
        damping = 0.01 * size / _USUAL_GAIN_ERROR * np.eye(terms.shape[1])
        system = np.vstack([terms[sound] / np.sqrt(self.width), damping])
        target = np.append(self.error[sound] / np.sqrt(self.width), np.zeros(len(damping)))
        rest = pd.Series(self.error - terms @ np.linalg.lstsq(system, target)[0])
        return rest.rolling(2 * self.width + 1, center=True, min_periods=1).median().to_numpy()


class _Standstill(NamedTuple):
    rows: slice
    """Of the log."""
    inside: slice
    """Of the balance."""
    least: float
    """W by which the balance has to move for the sensor to have missed a change."""


def _range(values: Array, share: float = 0.1) -> float:
    return float(np.ptp(np.quantile(values, [share, 1 - share]))) if len(values) else 0.0


def _doubtful(
    values: Array,
    name: str,
    circuit: Circuit,
    balance: _Balance,
    raw: pd.DataFrame,
    step: float,
    band: float,
) -> list[_Standstill]:
    """The long standstills in which the balance moves by more than the sensor can hide."""
    known = np.flatnonzero(~np.isnan(values))
    lengths, moves = _standstills(values[known]), np.abs(np.diff(values[known]))
    # A flow or a controlled temperature may be fixed. Only two outlets have to move at all.
    if len(lengths) < 10 and name not in (HOT.outlet, COOLING.outlet):
        return []
    digit = max(moves[moves > 0].min() if (moves > 0).any() else 0.0, band)
    heats, found = np.abs(balance.heats[:, CIRCUITS.index(circuit)]), []
    differences = (raw[circuit.inlet] - raw[circuit.outlet]).abs().to_numpy()[balance.rows]
    is_thermometer, is_long = sensor_kind(name).errs_by_offset, _is_long(lengths, step)
    for stop, length in zip(np.cumsum(lengths)[is_long], lengths[is_long], strict=True):
        rows = slice(known[stop - length], known[stop - 1] + 1)
        first, last = np.searchsorted(balance.rows, [rows.start, rows.stop])
        inside = slice(first, last)
        if last - first <= 2 * balance.width:
            continue
        reading = np.median(differences[inside]) if is_thermometer else abs(values[rows.start])
        least = _LEAST_MOVE[is_thermometer] * (1.0 if is_thermometer else reading)
        least = (
            max(least, 1.5 * min(digit, 3 * least)) * np.median(heats[inside]) / (reading + 1e-9)
        )
        if _range(balance.error[inside]) > least:
            found.append(_Standstill(rows, inside, float(least)))
    return found


def _contradictions(
    doubtful: Sequence[_Standstill], balance: _Balance, trusted: np.ndarray
) -> tuple[float, list[_Standstill]]:
    """Those in which it moves far more than at other times, and by how much at the most."""
    sound = trusted.copy()
    for each in doubtful:
        sound[max(each.inside.start - balance.width, 0) : each.inside.stop + balance.width] = False
    if sound.sum() >= 6 * balance.width:
        rest = balance.unexplained(sound)
        usual = 2 * _range(rest[sound], 0.03)
    else:  # with nothing to compare, it must be more than a meter's wrong gain could cause
        rest = balance.unexplained(np.zeros_like(sound))
        usual = 3 * _USUAL_GAIN_ERROR * _range(balance.heats[:, [0, 2]].sum(axis=1))
    moved = [_range(rest[each.inside][trusted[each.inside]]) for each in doubtful]
    found = [s for s, size in zip(doubtful, moved, strict=True) if size > max(s.least, usual)]
    return max(moved) / (usual + 1.0), found


def _holds_set_point(log: pd.DataFrame, name: str, rows: slice) -> bool:
    if name != CHILLED.outlet or "t_chilled_set" not in log:
        return False
    return bool((log[name] - log["t_chilled_set"]).iloc[rows].abs().max() < _LEAST_MOVE[True])


def contradicted(
    log: pd.DataFrame,
    sensors: Sequence[str],
    raw: pd.DataFrame,
    running: np.ndarray,
    step: float,
    bands: Mapping[str, float],
) -> dict[str, np.ndarray]:
    """Where a reading stands still while the energy balance moves, as it otherwise does not.

    Of several sensors that stand still, the one is taken without which the balance is calmest.
    """
    follows = np.diff(seconds(log["time"]), prepend=0.0) < 2.5 * step
    balance = _Balance.of(raw, running & follows, step)
    if len(balance.rows) < 4 * balance.width:
        return {}
    doubtful = {}
    for c in CIRCUITS:
        for name in {c.inlet, c.outlet, c.mass_flow, c.volume_flow, c.heat}.intersection(sensors):
            band = bands.get(name, 0.0)
            spans = _doubtful(log[name].to_numpy(), name, c, balance, raw, step, band)
            if spans := [each for each in spans if not _holds_set_point(log, name, each.rows)]:
                doubtful[name] = spans
    found, trusted = {}, np.ones(len(balance.rows), bool)
    while doubtful:
        tests = {name: _contradictions(each, balance, trusted) for name, each in doubtful.items()}
        name = max(sorted(tests), key=lambda each: tests[each][0] * bool(tests[each][1]))
        if not (spans := tests[name][1]):
            break
        found[name] = np.zeros(len(log), bool)
        for rows, inside, _ in spans:
            found[name][rows] = True
            trusted[max(inside.start - balance.width, 0) : inside.stop + balance.width] = False
        del doubtful[name]
    return found
