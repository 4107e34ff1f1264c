"""How far a price or a cost may move before another scenario is worth more.

Each plant is taken to run as it did, so its net present value is linear in each of them.
"""

from math import inf
from typing import NamedTuple

import numpy as np
import pandas as pd

from cosim.trigeneration.finance import PARTS
from cosim.trigeneration.specification import Economics

NOTHING = 0
"""The number of the scenario in which nothing is built."""
_COSTS = ("investment", "upkeep_cost")


class Turn(NamedTuple):
    part: str
    change: float
    """As a share of that price or cost. It is infinite if the lead holds at any."""
    rival: int


def present_values(flows: pd.DataFrame, terms: Economics) -> dict[str, float]:
    """Of the investment and each of ``PARTS`` in a cash flow. Their sum is the net one."""
    discounted = flows[["investment", *PARTS]].T @ (1 + terms.discount_rate) ** -flows["year"]
    return {str(name): -each if name in _COSTS else each for name, each in discounted.items()}


def turning_points(values: pd.DataFrame, leader: int) -> list[Turn]:
    """For each part, the least change at which ``leader`` and the others change places. ``values``
    has the ``present_values`` of each scenario by its number. The nearest turn comes first."""
    ahead = values.loc[leader] - values.drop(index=leader)
    turns = []
    for part in values:
        with np.errstate(divide="ignore", invalid="ignore"):
            changes = -ahead.sum(axis=1) / ahead[part]
        changes = changes.where(changes > -1, inf)  # no price falls below nothing
        rival = changes.abs().idxmin()
        turns.append(Turn(str(part), float(changes[rival]), int(rival)))
    return sorted(turns, key=lambda turn: abs(turn.change))
