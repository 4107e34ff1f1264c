"""Cleans a time-stamped log, and says what to record when it holds too little steady operation."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from calibration import Segmentation, cleaning
from calibration.segmentation import State
from chiller_models.simulation import seconds
from chillertwin.tables.quality import Quality

LEAST_ROWS = 30  # of a log
_SLOWEST_STEP = 3600.0
_LONGEST_SPIKE = 300.0  # s: in a slower log, one odd row may be the plant's own doing


def looks_like_log(table: pd.DataFrame) -> bool:
    """False for steady points with a stamp: few rows, or rows hours apart."""
    if "time" not in table or len(table) < 2:
        return False
    steps = np.diff(seconds(table["time"]))
    step = np.median(steps)
    if not 0 < step <= _SLOWEST_STEP:
        return False
    if len(table) < LEAST_ROWS:
        return bool(step < 600)
    is_regular = np.mean(np.abs(steps - step) < 0.1 * step) > 0.5
    return bool(step < 1800 or (is_regular and len(table) > 300))


def _without(log: pd.DataFrame, name: str, mask: np.ndarray, reason: str, quality: Quality) -> None:
    if mask.any():
        quality.skip(name, reason, int(mask.sum()))
        log[name] = log[name].mask(mask)


def remove_impossible(table: pd.DataFrame, quality: Quality) -> None:
    for name in table.columns.drop("time", errors="ignore"):
        mask = cleaning.impossible(name, table[name].to_numpy())
        if mask.mean() < 0.5:  # else it is a wrong unit, and is named as that
            _without(table, name, mask, cleaning.IMPOSSIBLE, quality)


def remove_glitches(
    log: pd.DataFrame, sensors: Sequence[str], raw: pd.DataFrame, quality: Quality
) -> np.ndarray:
    """Blanks stuck readings and spikes in ``log``. Gives the rows in which the chiller is off."""
    off = cleaning.is_off(log, raw)
    step = float(np.median(np.diff(seconds(log["time"]))))
    changed = np.zeros(len(log), bool)
    for name in sensors:
        values = log[name].to_numpy()
        for reason, mask in (
            (cleaning.SPIKE, cleaning.spikes(name, values, ~off) & (step <= _LONGEST_SPIKE)),
            (cleaning.STUCK, cleaning.stuck(values, ~off, step)),
        ):
            _without(log, name, mask, reason, quality)
            changed |= mask
        running = values[~off & ~np.isnan(values)]
        if name.startswith("t_") and len(running) > LEAST_ROWS and np.ptp(running) == 0:
            quality.note(
                f"{name} never changes while the chiller runs. Check that it is not stuck."
            )
    return off & ~changed  # a spike may have looked like a stop


def duration(length: float) -> str:
    """``length`` is in s."""
    if length < 120:
        return f"{length:.3g} s"
    return f"{length / 60:.0f} min" if length < 7200 else f"{length / 3600:,.1f} h"


def advice(log: pd.DataFrame, found: Segmentation) -> str:
    """Why there are so few steady periods, and what to record."""
    counts = np.bincount(found.states, minlength=len(State))
    running = counts[State.UNSTEADY] + counts[State.STEADY]
    if counts[State.INCOMPLETE] > running:
        gaps = log.loc[found.states == State.INCOMPLETE, list(found.unsteady_share)].isna().sum()
        cause = f"{gaps.idxmax()} is missing or stuck for most of the time that the chiller runs."
    elif not running:
        idle = [n for n in log.filter(regex="^([mvq]_|enable)") if not (log[n] > 0).any()]
        cause = "The chiller is off throughout"
        cause += f": {', '.join(idle)} never above zero." if idle else "."
    else:
        cause = f"The chiller runs for {duration(running * found.step)}"
        name = max(found.unsteady_share, key=found.unsteady_share.__getitem__)
        share = found.unsteady_share[name]
        cause += f", and {name} is moving for {share:.0%} of that." if share > 0.2 else "."
    finer = " Log once a minute." if found.step > 300 else ""
    return (
        f"{cause} Record all six temperatures and three flows while the inlets and flows are held "
        f"for at least {duration(max(3 * found.window, 3600))} at a time, at eight or more "
        f"combinations of hot, cooling and chilled temperature.{finer} Or loosen [detector] in the "
        'settings; or, if each row is a steady point already, set rows = "steady points".'
    )
