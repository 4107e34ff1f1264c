"""Prepares a log for fitting the dynamic model: what to simulate, and which readings count."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import ndimage

from calibration.engine.constraints import Array
from calibration.measurements.periods import Periods, heat_and_flows, remove_biases
from chiller_models import Chiller
from chiller_models.drives.interface import WallDrive
from chiller_models.simulation import seconds, steady_outputs, usual_step
from chiller_models.variables import CIRCUITS, COLDEST, HOT, HOTTEST

OUTLETS = [circuit.outlet for circuit in CIRCUITS]

_HEAT_IN_KELVIN = 10.0  # the nominal heat counts as this, like hot water's fall in temperature
_SHORTEST_STEP = 10.0  # s: a faster log is averaged to this
_LONGEST_GAP = 5  # rows over which an input may be held
_STRETCH_ROWS = 1440
_LEAST_FLOW = 0.05  # of the nominal: below it, a thermometer in the pipe does not see the node
_LEAST_CHANGE = 0.25  # K over ten rows that makes a transient
_AFTERMATH = 1800.0  # s after a change in which the nodes still move
_IDLE_DIFFERENCE = 0.3  # K
_FLOW_ROWS = 31  # over which a derived flow is smoothed, to see whether it is fixed
_FIXED_FLOW = 0.06  # the range, as a share, within which it counts as fixed
_STORAGE_BLUR = 0.15  # K


def signals(chiller: Chiller) -> tuple[list[str], Array]:
    """An output for each node, and the factors that bring them to K. A wall's temperature is not
    measured, but shows in the heat that it takes."""
    if not isinstance(chiller.structure.drive, WallDrive):
        return OUTLETS, np.ones(len(OUTLETS))
    return [HOT.heat, *OUTLETS[1:]], np.array([_HEAT_IN_KELVIN / chiller.nominal.q_generator, 1, 1])


def steady_signals(chiller: Chiller, inputs: Array) -> Array:
    names, factors = signals(chiller)
    return factors * steady_outputs(chiller, inputs, names)


@dataclass(frozen=True)
class Transients:
    """Stretches of a log, one after another. Each is simulated from its first measured outlets."""

    time: pd.Series
    revealed: tuple[str, ...]
    """The outlets from which an input had to be worked out, so that they test nothing."""
    has_hot_outlet: bool
    """Whether that is the first of the ``signals``."""
    seconds: Array
    inputs: Array
    measured: Array
    """(row, circuit): the ``signals``, NaN where they say nothing."""
    starts: Array
    """(row, circuit): the best guess of the nodes, were a stretch to start there."""
    stretch: np.ndarray
    changing: np.ndarray
    """(row, circuit): where the steady model's outlet moves by more than noise."""
    telling: np.ndarray
    """The rows in or just after a change."""

    def simulated(self, chiller: Chiller) -> Array:
        """The dynamic model's ``signals``, running free."""
        outlets, (names, factors) = np.empty_like(self.measured), signals(chiller)
        for rows in np.split(np.arange(len(outlets)), np.flatnonzero(np.diff(self.stretch)) + 1):
            instance = chiller.instance("dynamic", self.starts[rows[0]].tolist())
            columns = [[v.name for v in instance.outputs].index(name) for name in names]
            outlets[rows] = instance.run(self.inputs[rows], self.seconds[rows])[:, columns]
        return factors * outlets


def block_means(log: pd.DataFrame, span: float) -> pd.DataFrame:
    """Over consecutive spans of that many seconds; NaN where a reading is missing in one."""
    block = seconds(log["time"]) // span
    values = log.drop(columns="time")
    means = values.groupby(block).mean().mask(values.isna().groupby(block).mean() > 0.1)
    means.insert(0, "time", log["time"].groupby(block).first())
    return means.reset_index(drop=True)


def running_means(log: pd.DataFrame, off: np.ndarray, like: Periods) -> Periods:
    """Stand-ins for steady periods, for a log that has none: means over running time."""
    step = usual_step(log["time"])
    # Heat that warms the machine after a start would look like a faulty sensor.
    warming = pd.Series(off).rolling(round(_AFTERMATH / step) + 1, min_periods=1).max() > 0
    running = log.copy()
    running.loc[warming.to_numpy(), log.columns.drop("time")] = np.nan
    sensors = Periods(log, drive=like.drive).external_sensors
    for span in (3600.0, 1800.0, 900.0, 450.0):
        means = block_means(running, max(span, step)).dropna(subset=sensors)
        if len(means) >= 12:
            break
    # Stored heat blurs the balance in patterns of its own, so only a large fault may be blamed.
    wider = {
        name: replace(like.sensor(name), absolute=max(like.sensor(name).absolute, _STORAGE_BLUR))
        for name in OUTLETS
    }
    values = means.set_axis(range(1, len(means) + 1))
    return Periods(values, None, {**like.sensors, **wider}, like.fluids, False, like.drive)


def _inputs(log: pd.DataFrame, raw: pd.DataFrame, chiller: Chiller) -> pd.DataFrame:
    table = pd.DataFrame(index=log.index)
    for variable in chiller.structure.drive.inputs:
        if variable.default is None:
            values = raw[variable.name].ffill(limit=_LONGEST_GAP)
        else:
            values = log.reindex(columns=[variable.name])[variable.name]
            values = values.ffill().bfill().fillna(variable.default)
        table[variable.name] = values.clip(variable.lower, variable.upper)
    if "enable" not in log:
        # Hot water that passes through and keeps its heat shows a machine that is switched off.
        if isinstance(chiller.structure.drive, WallDrive):
            drop = raw[HOT.heat] * signals(chiller)[1][0]
        else:
            drop = raw[HOT.inlet] - raw[HOT.outlet]
        drop = drop.rolling(3, center=True, min_periods=1).median()
        still = (drop.abs() < _IDLE_DIFFERENCE).to_numpy()
        # The two also meet for a moment when the inlet falls, so it takes several rows.
        idle = ndimage.binary_opening(still, np.ones(5))
        table["enable"] = 1.0 - idle
    return table


def _without_outlets(
    log: pd.DataFrame, raw: pd.DataFrame, drive: str
) -> tuple[pd.DataFrame, list[str]]:
    """``raw`` with no input that rests on the same row's outlet; and the outlets where one must.

    A flow that is a heat rate over a temperature difference carries the outlet into the model.
    """
    sensors, revealed = Periods(log.bfill().iloc[:1], drive=drive).external_sensors, []
    raw = raw.copy(deep=False)
    for c in CIRCUITS:
        if c.outlet not in sensors or c.heat not in sensors:
            continue
        if c.inlet not in sensors:
            revealed.append(c.outlet)
            continue
        heat = raw[c.heat]
        is_on, is_clear = (heat > share * heat.quantile(0.9) for share in (_LEAST_FLOW, 0.3))
        flow = raw[c.mass_flow].where(is_clear)
        slow = flow.rolling(_FLOW_ROWS, center=True, min_periods=1).median()
        low, usual, high = slow.quantile([0.05, 0.5, 0.95])
        if high - low > _FIXED_FLOW * usual:
            revealed.append(c.outlet)
        else:
            raw[c.mass_flow] = (usual * is_on).where(heat.notna())
    return raw, revealed


def _changing(steady: Array) -> np.ndarray:
    noise = 1.4826 * np.median(np.abs(np.diff(steady, axis=0)), axis=0) / np.sqrt(2)
    smooth = pd.DataFrame(steady).rolling(5, min_periods=1).median()
    return (smooth.diff(10).abs() > np.maximum(_LEAST_CHANGE, 4 * noise)).to_numpy()


def find_transients(
    log: pd.DataFrame, chiller: Chiller, corrections: Mapping[str, float], most_rows: int
) -> Transients | None:
    """The stretches with the most change, up to ``most_rows``; None if there is no usable one."""
    step = usual_step(log["time"])
    if step < _SHORTEST_STEP / 2:
        log, step = block_means(log, _SHORTEST_STEP), _SHORTEST_STEP
    log = remove_biases(log, corrections).reset_index(drop=True)
    raw = heat_and_flows(log, chiller.fluids, chiller.drive).replace([np.inf, -np.inf], np.nan)
    raw, revealed = _without_outlets(log, raw, chiller.drive)
    table = _inputs(log, raw, chiller)
    known = table.notna().all(axis=1).to_numpy()
    if known.sum() < 20:
        return None
    log, raw, inputs = log[known], raw[known], table[known].to_numpy()
    (names, factors), drive = signals(chiller), chiller.structure.drive
    elapsed, outlets = seconds(log["time"]), factors * raw[names].to_numpy()

    given, measured = table[known], outlets.copy()
    for circuit in drive.circuits:
        least = _LEAST_FLOW * getattr(chiller.nominal, circuit.mass_flow)
        measured[(given[circuit.mass_flow] <= least).to_numpy(), CIRCUITS.index(circuit)] = np.nan
    runs = np.cumsum(np.diff(elapsed, prepend=0.0) > _LONGEST_GAP * step)
    position = pd.Series(runs).groupby(runs).cumcount().to_numpy()
    stretch = np.cumsum(position % _STRETCH_ROWS == 0)
    changing = _changing(steady_signals(chiller, inputs)) & np.isfinite(measured)
    changing &= (position >= 14)[:, None]  # a jump across a gap is no transient
    if changing.any(axis=1).sum() < 5:
        return None
    # The filters show a change up to three rows late.
    soon = pd.Series(changing.any(axis=1)).shift(-3, fill_value=False) | changing.any(axis=1)
    telling = soon.rolling(max(round(_AFTERMATH / step), 3), min_periods=1).max().to_numpy() > 0

    worth = pd.DataFrame({"changes": changing.sum(axis=1), "rows": 1}).groupby(stretch).sum()
    worth = worth[worth["changes"] > 0].sort_values("changes", ascending=False, kind="stable")
    keep = np.isin(stretch, worth.index[worth["rows"].cumsum() <= max(most_rows, _STRETCH_ROWS)])
    offered = chiller.constants.streams({name: given[name].to_numpy() for name in given})
    resting = np.column_stack(np.broadcast_arrays(*(stream.t for stream in offered)))
    starts = np.where(np.isfinite(outlets), outlets, resting).clip(COLDEST, HOTTEST)
    if isinstance(drive, WallDrive):  # an idle wall's temperature is a guess
        idle = (resting[:, 0] + given["t_ambient"]) / 2
        starts[:, 0] = np.where(given["enable"] >= 0.5, resting[:, 0], idle)
    arrays = (elapsed, inputs, measured, starts, stretch, changing, telling)
    return Transients(
        log["time"][keep], tuple(revealed), names == OUTLETS, *(array[keep] for array in arrays)
    )
