"""When each period was."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from calibration.engine.constraints import Array
from calibration.measurements.periods import Periods
from chiller_models.simulation import seconds

_MOST_SLOTS = 160
_RECENT = 14  # days at the end that keep a slot each, so that a new fault shows at once
_BASELINE_DAYS, _BASELINE_PERIODS = 21, 14
_DAY = 86400.0  # s


def has_times(periods: Periods) -> bool:
    return "time" in periods.values and bool(periods.values["time"].notna().all())


def in_order(periods: Periods) -> Periods:
    if not has_times(periods):
        return periods
    return periods.take(np.argsort(periods.values["time"].to_numpy(), kind="stable"))


@dataclass(frozen=True)
class Timeline:
    """The periods in slots of a day, or of several in a long log. Periods without a time
    count as a day each."""

    slot_of: np.ndarray
    days: Array
    """Of each slot that has a period, since the first."""
    labels: pd.Index
    """The date of each slot's first period; without dates, its day or its label."""
    counts_periods: bool

    @classmethod
    def of(cls, periods: Periods) -> "Timeline":
        """Of periods that are ``in_order``."""
        labels, days = periods.values.index.rename("period"), np.arange(len(periods))
        if is_timed := has_times(periods):
            times = periods.values["time"]
            if is_dated := pd.api.types.is_datetime64_any_dtype(times):
                times = times.dt.tz_localize(None).dt.normalize()
            days = (seconds(times) // _DAY).astype(int)
            labels = pd.Index(times, name="time") if is_dated else pd.Index(days + 1, name="day")
        width = -(-len(np.unique(days)) // _MOST_SLOTS)
        slots = np.where(days > days[-1] - _RECENT, days, days // width * width)
        _, firsts, slot_of = np.unique(slots, return_index=True, return_inverse=True)
        return cls(slot_of, days[firsts].astype(float), labels[firsts], not is_timed)

    def date(self, slot: int) -> date | None:
        label = self.labels[slot]
        return label.date() if isinstance(label, pd.Timestamp) else None

    def named(self, slot: int) -> str:
        return str(self.date(slot) or f"{self.labels.name} {self.labels[slot]}")

    def means(self, values: Array) -> Array:
        """In each slot, of the values that are not NaN."""
        return pd.Series(values).groupby(self.slot_of).mean().to_numpy()

    def stretches(self, days: float, count: int) -> list[np.ndarray]:
        """The positions of consecutive periods, at least so many and over so many days. A short
        rest joins the last stretch."""
        when, cuts = self.days[self.slot_of], [0]
        while cuts[-1] < len(when):
            cuts.append(max(int(np.searchsorted(when, when[cuts[-1]] + days)), cuts[-1] + count))
        if len(cuts) > 2 and len(when) - cuts[-2] < count:
            del cuts[-2]
        return np.split(np.arange(len(when)), cuts[1:-1])

    @property
    def first_weeks(self) -> np.ndarray:
        """The positions of the periods that make a baseline."""
        return self.stretches(_BASELINE_DAYS, _BASELINE_PERIODS)[0]
