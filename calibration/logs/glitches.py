"""Finds the readings in a log that no working sensor would give, and the time that it is off."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from calibration.engine.constraints import Array
from calibration.logs.segmentation import LEAST_ROWS
from calibration.logs.sticking import contradicted, stuck
from calibration.measurements.plausibility import circuits_in
from calibration.measurements.sensors import GAS_TEMPERATURE, sensor_kind
from chiller_models.drives.registry import DEFAULT_DRIVE
from chiller_models.findings import Finding
from chiller_models.simulation import usual_step
from chiller_models.variables import CHILLED, CIRCUITS, COOLING, HOT, HOTTEST_GAS

STUCK, SPIKE, IMPOSSIBLE = "stuck sensor", "single spike", "outside the possible range"

LEAST_DIFFERENCE = 0.2  # K across a circuit, below which it carries no heat; an assumption
LEAST_SHARE = 0.05  # of the usual highest flow or cooling, below which the chiller is off
_CLEAR_SHARE = 0.3  # of the usual highest rejected heat, above which it seems to run
_WATER_RANGE = (-60.0, 260.0)  # degC
_LONGEST_SPIKE = 300.0  # s: in a slower log, one odd row may be the plant's own doing


@dataclass(frozen=True)
class Cleaned:
    table: pd.DataFrame
    blanked: Counter[tuple[str, str]]
    """How many readings were taken out, by variable and reason."""
    findings: tuple[Finding, ...] = ()


def _above_share(values: Array, among: np.ndarray, share: float = LEAST_SHARE) -> np.ndarray:
    sample = values[among & (values > 0)]
    return values > share * np.quantile(sample, 0.9) if len(sample) else values > np.inf


def is_off(log: pd.DataFrame, raw: pd.DataFrame) -> np.ndarray:
    """Where some reading shows that the chiller is not cooling. A missing one shows nothing."""
    off = log["enable"].to_numpy() < 0.5 if "enable" in log else np.zeros(len(log), bool)
    for circuit in circuits_in(raw, (HOT, CHILLED)):
        off |= (raw[circuit.inlet] - raw[circuit.outlet]).to_numpy() < LEAST_DIFFERENCE
    # The noise of idle meters must not set the scale, and a pump may run with no chiller.
    is_driven = ~off & ~((raw[HOT.inlet] - raw[CHILLED.inlet]).to_numpy() < 25.0)
    for name in (CHILLED.heat, *(circuit.mass_flow for circuit in CIRCUITS)):
        values = raw[name].to_numpy()
        off |= ~_above_share(values, is_driven & ~off) & ~np.isnan(values)
    return off


def impossible(name: str, values: Array, drive: str) -> np.ndarray:
    if not sensor_kind(name).errs_by_offset or name == "t_chilled_set":
        return np.zeros(len(values), bool)
    hottest = HOTTEST_GAS if sensor_kind(name, drive) is GAS_TEMPERATURE else _WATER_RANGE[1]
    return (values < _WATER_RANGE[0]) | (values > hottest)


def spikes(name: str, values: Array, running: np.ndarray) -> np.ndarray:
    """Single readings far from both neighbours, which agree with each other."""
    marked = np.zeros(len(values), bool)
    steps = np.diff(values)
    inside = running[:-2] & running[2:] & ~np.isnan(steps[:-1] + steps[1:])
    if inside.sum() < 30:
        return marked
    usual = np.quantile(np.abs(steps[1:][inside]), 0.75)  # 1.6 standard deviations of the noise
    least = 1.0 if sensor_kind(name).errs_by_offset else 0.1 * np.abs(values[:-2])
    height = np.minimum(np.abs(steps[:-1]), np.abs(steps[1:]))
    is_back = np.abs(steps[:-1] + steps[1:]) < height / 2
    marked[1:-1] = inside & is_back & (height > np.maximum(6 * usual, least))
    return marked


def _blanked(table: pd.DataFrame, masks: Mapping[tuple[str, str], np.ndarray]) -> Cleaned:
    table, counts = table.copy(deep=False), Counter[tuple[str, str]]()
    for (name, reason), mask in masks.items():
        if mask.any():
            table[name], counts[name, reason] = table[name].mask(mask), int(mask.sum())
    return Cleaned(table, counts)


def without_impossible(table: pd.DataFrame, drive: str = DEFAULT_DRIVE) -> Cleaned:
    names = table.columns.drop("time", errors="ignore")
    masks = {(name, IMPOSSIBLE): impossible(name, table[name].to_numpy(), drive) for name in names}
    # Where most readings are impossible it is a wrong unit, and is named as that.
    return _blanked(table, {key: mask for key, mask in masks.items() if mask.mean() < 0.5})


def _on_stuck(name: str, marked: np.ndarray, time: pd.Series, why: str) -> Finding:
    first, last = time[marked].iloc[[0, -1]]
    is_dated = isinstance(first, pd.Timestamp)
    start, end = (f"{t:%Y-%m-%d %H:%M}" if is_dated else f"{t:,.0f} s" for t in (first, last))
    return Finding(
        STUCK,
        f"{name} is stuck in {marked.sum():,} rows between {start} and {end}: {why}. Those "
        "readings were left out.",
        "Check the sensor and its wiring.",
        suspects=[name],
        since=first.date() if is_dated else None,
        size=marked.sum(),
    )


def without_glitches(
    log: pd.DataFrame,
    sensors: Sequence[str],
    raw: pd.DataFrame,
    held: Mapping[str, float] | None = None,
) -> tuple[Cleaned, np.ndarray]:
    """The log less its stuck readings and spikes, and the rows in which the chiller is off.

    ``held`` has the least change that shows, for each sensor that was logged by change of value
    or taken from a counter.
    """
    off, held = is_off(log, raw), held or {}
    step = usual_step(log["time"])
    masks, reasons, changed = {}, {}, np.zeros(len(log), bool)
    for name in sensors:
        values = log[name].to_numpy()
        masks[name, SPIKE] = spikes(name, values, ~off) & (step <= _LONGEST_SPIKE)
        masks[name, STUCK] = stuck(values, ~off & (name not in held), step)
        changed |= masks[name, SPIKE] | masks[name, STUCK]
        if masks[name, STUCK].any():
            reasons[name] = "its noise stops"
    # A thermometer that sticks beyond its partner looks like a stop, but heat is still rejected.
    runs = ~off | _above_share(raw[COOLING.heat].to_numpy(), ~off, _CLEAR_SHARE)
    for name, marked in contradicted(log, sensors, raw, runs & ~changed, step, held).items():
        masks[name, STUCK] |= marked
        if name not in (COOLING.inlet, COOLING.outlet):
            changed |= marked & runs
        reasons.setdefault(name, "the energy balance shows that it should have moved")
    findings = [_on_stuck(n, masks[n, STUCK], log["time"], why) for n, why in reasons.items()]
    for name in sensors:
        running = log[name][~off & ~masks[name, STUCK]].dropna()
        if name.startswith("t_") and len(running) > LEAST_ROWS and np.ptp(running) == 0:
            text = f"{name} never changes while the chiller runs."
            findings.append(Finding(STUCK, text, "Check that it is not stuck.", suspects=[name]))
    cleaned = replace(_blanked(log, masks), findings=tuple(findings))
    return cleaned, off & ~changed  # a spike or a stuck reading may have looked like a stop
