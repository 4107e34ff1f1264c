"""The cash flow of an investment, and the figures that follow from it.

The investment is paid in year 0, and each year's savings come at its end. The first year is at
the study's prices, and each later one is dearer by the escalation.
"""

from collections.abc import Mapping
from math import inf, nan

import numpy as np
import pandas as pd

from cosim.trigeneration.specification import Economics

PARTS = ("fuel_cost_saved", "electricity_cost_saved", "heat_cost_saved", "upkeep_cost")
"""Of the first year's savings. The last is taken off."""


def payback(investment: float, cost_saved: float) -> float:
    """Years at the first year's savings, not discounted."""
    if cost_saved > 0:
        return max(investment, 0.0) / cost_saved
    return inf


def cash_flow(results: Mapping[str, float], terms: Economics) -> pd.DataFrame:
    """A row for each year from 0, given the ``investment`` and the ``PARTS``."""
    year = np.arange(terms.years + 1)
    rates = (terms.fuel_escalation, terms.electricity_escalation, terms.heat_escalation)
    parts = {
        name: np.where(year > 0, results[name] * (1 + rate) ** (year - 1.0), 0.0)
        for name, rate in zip(PARTS, (*rates, terms.upkeep_escalation), strict=True)
    }
    *saved, upkeep = parts.values()
    investment = np.where(year == 0, results["investment"], 0.0)
    net = sum(saved) - upkeep - investment
    discounted = net / (1 + terms.discount_rate) ** year
    flows = {"cash_flow": net, "discounted": discounted, "present_value": discounted.cumsum()}
    return pd.DataFrame({"year": year, "investment": investment, **parts, **flows})


def _internal_rate(flows: np.ndarray) -> float:
    """The highest rate at which their present value is zero. NaN without an outlay or a root."""
    if flows[0] >= 0:
        return nan
    roots = np.roots(flows)  # of the future value, in 1 + rate
    real = roots.real[(np.abs(roots.imag) < 1e-9) & (roots.real > 0)]
    return float(real.max() - 1) if len(real) else nan


def _discounted_payback(present_value: np.ndarray) -> float:
    """When it turns positive for good, interpolated within that year."""
    if present_value[-1] < 0:
        return inf
    if present_value.min() >= 0:
        return 0.0
    last = int(np.flatnonzero(present_value < 0)[-1])
    before, after = present_value[last : last + 2]
    return last - before / (after - before)


def appraisal(results: Mapping[str, float], terms: Economics) -> dict[str, float]:
    table = cash_flow(results, terms)
    return {
        "net_present_value": table["present_value"].iloc[-1],
        "payback": payback(results["investment"], table["cash_flow"][1]),
        "discounted_payback": _discounted_payback(table["present_value"].to_numpy()),
        "internal_rate_of_return": _internal_rate(table["cash_flow"].to_numpy()),
    }
