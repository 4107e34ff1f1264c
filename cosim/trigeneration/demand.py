"""Demand charges: on the highest mean import over a metering interval, in each calendar month."""

import numpy as np
import pandas as pd

from cosim.trigeneration.specification import HOUR, DemandCharge, Economics


class Meter:
    """Knows the intervals and months of some conditions. Imports are in W, for each step."""

    def __init__(self, conditions: pd.DataFrame, terms: Economics) -> None:
        times, self._conditions, self._terms = conditions.index, conditions, terms
        step = (times[1] - times[0]).total_seconds()
        self.per_hour = round(HOUR / terms.demand_interval)
        hours = times[:: round(HOUR / step)]
        self._steps = np.arange(len(times) + 1.0)
        self._edges = np.linspace(0.0, len(times), len(hours) * self.per_hour + 1)
        ahead = conditions.loc[hours, "clock_ahead"].to_numpy()
        clock = hours + pd.to_timedelta(ahead, unit="s")
        self.month_of_hour, months = pd.factorize(clock.to_period("M"))
        # By the clock, so that a month in which it changes is a whole one too.
        lengths = 1 + np.diff(ahead, append=ahead[-1]) / HOUR
        covered = np.bincount(self.month_of_hour, lengths) / (24 * months.days_in_month.to_numpy())
        self.bills_a_year = 12 * covered / covered.sum()
        """That each month stands for. One that is covered in part counts in part."""

    def means(self, rates: np.ndarray) -> np.ndarray:
        """(hour, interval)."""
        totals = np.interp(self._edges, self._steps, np.append(0.0, np.cumsum(rates)))
        return (np.diff(totals) / np.diff(self._edges)).reshape(-1, self.per_hour)

    def applies(self, charge: DemandCharge) -> np.ndarray:
        """(hour, interval): whether half of it or more lies in the charge's times."""
        if charge.during is None:
            return np.ones((len(self.month_of_hour), self.per_hour), bool)
        return self.means(self._conditions[charge.during].to_numpy()) > 0.5 - 1e-6

    def peaks(self, charge: DemandCharge, imported: np.ndarray) -> np.ndarray:
        """Of each month."""
        peaks = np.zeros(len(self.bills_a_year))
        by_hour = (self.means(imported) * self.applies(charge)).max(axis=1)
        np.maximum.at(peaks, self.month_of_hour, by_hour)
        return peaks

    def floors(self, charge: DemandCharge, peaks: np.ndarray) -> np.ndarray:
        """What the ratchet bills at least. The year before the study was like its first."""
        months = np.arange(len(peaks))
        ago = months[:, None] - months
        ago = np.where((ago < 0) & (months < 12), ago + 12, ago)
        counts = (ago > 0) & (ago <= self._terms.ratchet_months)
        return charge.ratchet * (counts * peaks).max(axis=1)

    def yearly_cost(self, imported: np.ndarray) -> float:
        cost = 0.0
        for charge in self._terms.demand_charges:
            peaks = self.peaks(charge, imported)
            billed = np.maximum(peaks, self.floors(charge, peaks))
            billed[np.bincount(self.month_of_hour, self.applies(charge).any(axis=1)) == 0] = 0.0
            cost += charge.rate * billed @ self.bills_a_year / 1e3
        return float(cost)
