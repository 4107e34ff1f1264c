"""Finds sensors that stick: by their noise stopping, or by what the other sensors show."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from calibration.engine.constraints import Array
from calibration.logs.noise import moving_sum
from calibration.measurements.plausibility import circuits_in
from calibration.measurements.sensors import sensor_kind
from chiller_models.simulation import seconds
from chiller_models.variables import CHILLED, CIRCUITS, COOLING, HOT, Circuit

_LEAST_SAMPLES, _LEAST_SECONDS = 15, 1800.0
_WINDOW = 1800.0  # s over which the energy balance is smoothed
_LONGEST_LAG = 900.0  # s by which a circuit follows a change; an assumption
_LEAST_MOVE = {True: 0.3, False: 0.05}  # K for a thermometer, and a share for a meter
_COARSEST = {True: 1.0, False: 0.05}  # the same for a last digit; a larger move is a real one
# Two roundings, each even over one digit, differ by 0.41 of it. This is four times that.
_ROUNDING_SPREAD = 1.6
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
        swings = np.minimum(np.abs(steps[1:]), np.abs(steps[:-1]))[steps[1:] * steps[:-1] < 0]
        # Noise that only tips the last digit to and fro may also leave it still.
        is_coarse = np.sum(swings < 1.5 * np.abs(moves).min()) >= 0.85 * len(swings)
        is_noisy = len(swings) > 0.25 * len(moves) and others.mean() < 3 and not is_coarse
        is_odd = is_long & (lengths > 5 * np.quantile(others, 0.99))
        marked[rows] = np.repeat(is_odd & is_noisy, lengths)
    return marked


def _per_kelvin(c: Circuit, raw: pd.DataFrame, rows: np.ndarray) -> Array:
    difference = (raw[c.inlet] - raw[c.outlet]).to_numpy()[rows]
    return np.abs(raw[c.heat].to_numpy()[rows]) / (np.abs(difference) + 1e-9)


class _Balance(NamedTuple):
    """Means over a window around some of a log's rows, in which the chiller runs throughout."""

    rows: np.ndarray
    error: Array
    """W rejected, beyond what is taken in."""
    heats: Array
    storing: Array
    """The most W that may be going into or out of the machine's own mass."""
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
        rows, storing = starts + width // 2, np.zeros(len(starts))
        for c in circuits_in(raw):
            ends = raw[[c.inlet, c.outlet]].to_numpy()
            warming = np.abs(ends[starts + width] - ends[starts]).max(axis=1)
            storing += _per_kelvin(c, raw, rows) * warming * _LONGEST_LAG / (width * step)
        return cls(rows, means.sum(axis=1), means, storing, width // thinning)

    def unexplained(self, sound: np.ndarray) -> Array:
        """The error, less the meters' constant errors as far as the ``sound`` rows show them."""
        size = float(np.abs(self.heats).mean())
        terms = np.column_stack([np.full(len(self.rows), size), self.heats])
        spread = np.hypot(0.01 * size, self.storing[sound]) * np.sqrt(self.width)
        # What those rows leave open is taken to be small.
        damping = np.eye(terms.shape[1]) / _USUAL_GAIN_ERROR
        system = np.vstack([terms[sound] / spread[:, None], damping])
        target = np.append(self.error[sound] / spread, np.zeros(len(damping)))
        return self.error - terms @ np.linalg.lstsq(system, target)[0]

    def swing(self, error: Array, among: np.ndarray | slice, share: float = 0.1) -> float:
        """How far it moves beyond what stored heat can explain, but for a ``share`` of the time."""
        error, storing = error[among], self.storing[among]
        if not len(error):
            return 0.0
        high, low = np.quantile(error - storing, 1 - share), np.quantile(error + storing, share)
        return max(float(high - low), 0.0)


class _Standstill(NamedTuple):
    rows: slice
    """Of the log."""
    inside: slice
    """Of the balance."""
    least: float
    """W by which the balance has to move for the sensor to have missed a change."""


class _Witness(NamedTuple):
    """A sensor on which the balance rests."""

    name: str
    values: Array
    weight: Array
    """W of the balance for each unit of the reading. It and the next two are at its rows."""
    blur: Array
    """W within which the last digit or the dead band leaves the balance."""
    least: Array
    """W that stand for the smallest move worth naming."""

    @classmethod
    def of(
        cls, readings: pd.Series, c: Circuit, raw: pd.DataFrame, rows: np.ndarray, band: float
    ) -> "_Witness":
        name, values = str(readings.name), readings.to_numpy()
        if is_thermometer := sensor_kind(name).errs_by_offset:
            scale, weight = np.ones(len(rows)), _per_kelvin(c, raw, rows)
        else:
            scale = np.abs(values[rows]) + 1e-12
            weight = np.abs(raw[c.heat].to_numpy()[rows]) / scale
        moves = np.abs(values[rows] - values[rows - 1])
        digit = moves[moves > 0].min() if (moves > 0).any() else 0.0
        # A held reading may be off by its band either way.
        blur = np.maximum(np.minimum(digit, _COARSEST[is_thermometer] * scale), 2 * band)
        least = _LEAST_MOVE[is_thermometer] * scale
        return cls(name, values, weight, weight * blur, weight * least)

    def doubtful(self, balance: _Balance, hidden: Array, step: float) -> list[_Standstill]:
        """The long standstills in which the balance moves further than rounding has ``hidden``."""
        known = np.flatnonzero(~np.isnan(self.values))
        lengths, found = _standstills(self.values[known]), []
        is_long = _is_long(lengths, step)
        # A flow or a controlled temperature may be fixed. Only two outlets have to move at all.
        must_move = self.name in (HOT.outlet, COOLING.outlet)
        reach = _range(self.values[balance.rows], 0.01) * np.median(self.weight)
        for stop, length in zip(np.cumsum(lengths)[is_long], lengths[is_long], strict=True):
            rows = slice(known[stop - length], known[stop - 1] + 1)
            inside = slice(*np.searchsorted(balance.rows, [rows.start, rows.stop]))
            if inside.stop - inside.start > 2 * balance.width:
                least = float(np.median(np.maximum(self.least[inside], hidden[inside])))
                moved = balance.swing(balance.error, inside)
                if moved > least and (must_move or reach > 0.3 * moved):
                    found.append(_Standstill(rows, inside, least))
        return found


def _range(values: Array, share: float = 0.1) -> float:
    return float(np.ptp(np.nanquantile(values, [share, 1 - share])))


def _contradictions(
    doubtful: Sequence[_Standstill], balance: _Balance, trusted: np.ndarray
) -> tuple[float, list[_Standstill]]:
    """Those in which it moves far more than at other times, and by how much at the most."""
    sound = trusted.copy()
    for each in doubtful:
        sound[max(each.inside.start - balance.width, 0) : each.inside.stop + balance.width] = False
    if sound.sum() >= 6 * balance.width:
        rest = balance.unexplained(sound)
        usual = 2 * balance.swing(rest, sound, 0.03)
    else:  # with nothing to compare, it must be more than a meter's wrong gain could cause
        rest = balance.error
        usual = 3 * _USUAL_GAIN_ERROR * _range(balance.heats[:, [0, 2]].sum(axis=1))
    rows = np.arange(len(rest))
    moved = [balance.swing(rest, rows[each.inside][trusted[each.inside]]) for each in doubtful]
    found = [s for s, size in zip(doubtful, moved, strict=True) if size > max(s.least, usual)]
    return max(moved) / max(usual, min(each.least for each in doubtful)), found


def _holds_set_point(log: pd.DataFrame, name: str, rows: slice) -> bool:
    if name != CHILLED.outlet or "t_chilled_set" not in log:
        return False
    return bool((log[name] - log["t_chilled_set"]).iloc[rows].abs().max() < _LEAST_MOVE[True])


def _in_balance(c: Circuit, sensors: Sequence[str]) -> list[str]:
    """Where a heat meter stands for the circuit, its other sensors do not enter the balance."""
    names = [c.heat] if c.heat in sensors else [c.inlet, c.outlet, c.mass_flow, c.volume_flow]
    return [name for name in names if name in sensors]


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
    witnesses = [
        _Witness.of(log[name], c, raw, balance.rows, bands.get(name, 0.0))
        for c in CIRCUITS
        for name in _in_balance(c, sensors)
    ]
    hidden = _ROUNDING_SPREAD * np.sqrt(np.sum([each.blur**2 for each in witnesses], axis=0))
    doubtful = {}
    for witness in witnesses:
        spans = witness.doubtful(balance, hidden, step)
        if spans := [each for each in spans if not _holds_set_point(log, witness.name, each.rows)]:
            doubtful[witness.name] = spans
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
