"""What a user is told about a log's steady periods, and what to record if they are too few."""

import numpy as np
import pandas as pd

from calibration.logs.segmentation import Segmentation, State
from chiller_models.findings import Finding, Severity
from chiller_models.words import counted

LEAST_STEADY_PERIODS = 3


def duration(length: float) -> str:
    """``length`` is in s."""
    if length < 120:
        return f"{length:.3g} s"
    return (
        f"{length / 60:.0f} min" if length < 7200 else f"{length / 3600:,.{int(length < 36e4)}f} h"
    )


def on_steady_time(found: Segmentation) -> Finding:
    steady, running = (found.states == State.STEADY).sum(), (found.states != State.OFF).sum()
    return Finding(
        "steady periods",
        f"The log has {counted(len(found.values), 'steady period')}, covering "
        f"{duration(steady * found.step)} of the {duration(running * found.step)} in which the "
        "chiller was not seen to be off.",
        figures={"steady_seconds": steady * found.step, "running_seconds": running * found.step},
    )


def on_unsettled(log: pd.DataFrame, found: Segmentation) -> Finding | None:
    """None unless the log has too little steady operation."""
    if len(found.values) >= LEAST_STEADY_PERIODS:
        return None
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
    return Finding(
        "unsettled log",
        f"The log has too little steady operation: "
        f"{counted(len(found.values), 'steady period')}, and {LEAST_STEADY_PERIODS} are "
        f"needed. {cause}",
        "Record all six temperatures and three flows while the inlets and flows are held "
        f"for at least {duration(max(3 * found.window, 3600))} at a time, at eight or more "
        f"combinations of hot, cooling and chilled temperature.{finer} Or loosen [detector] in the "
        'settings; or, if each row is a steady point already, set rows = "steady points".',
        Severity.WARNING,
    )
