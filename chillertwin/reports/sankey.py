"""A Sankey diagram of nodes in columns. Matplotlib's own draws only a single chain well."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from chillertwin.reports.charts import INK
from chillertwin.reports.page import number

_NODE_WIDTH, _GAP, _THINNEST = 0.04, 0.075, 5e-4


class Flow(NamedTuple):
    source: str
    target: str
    amount: float
    colour: str


def _tops(
    columns: Sequence[Sequence[str]], sizes: Mapping[str, float], flows: Sequence[Flow]
) -> dict[str, float]:
    gap = _GAP * max(sum(sizes.get(name, 0.0) for name in column) for column in columns)
    tops: dict[str, float] = {}
    for column in columns:
        top = min((tops[flow.source] for flow in flows if flow.target in column), default=0.0)
        for name in column:
            if name in sizes:
                tops[name], top = top, top + sizes[name] + gap
    return tops


def draw_sankey(axis: Any, columns: Sequence[Sequence[str]], flows: Sequence[Flow]) -> None:
    """A flow that passes a column goes through a node there whose name starts with ``_``."""
    largest = max(flow.amount for flow in flows)
    flows = [flow for flow in flows if flow.amount > _THINNEST * largest]
    axis.axis("off")
    names = {name for flow in flows for name in flow[:2]}
    sizes = {
        name: max(sum(flow.amount for flow in flows if flow[end] == name) for end in (0, 1))
        for name in names
    }
    x = {name: place for place, column in enumerate(columns) for name in column}
    tops = _tops(columns, sizes, flows)
    ends: dict[tuple[Flow, int], float] = {}
    for end in (0, 1):
        taken = dict(tops)
        for flow in sorted(flows, key=lambda each: tops[str(each[1 - end])]):
            name = str(flow[end])
            ends[flow, end], taken[name] = taken[name], taken[name] + flow.amount
    along = np.linspace(0, 1, 40)
    eased = along**2 * (3 - 2 * along)
    for flow in flows:
        left = x[flow.source] + _NODE_WIDTH * (not flow.source.startswith("_"))
        y = ends[flow, 0] + (ends[flow, 1] - ends[flow, 0]) * eased
        xs = left + (x[flow.target] - left) * along
        axis.fill_between(xs, y, y + flow.amount, color=flow.colour, alpha=0.45, linewidth=0)
    for name in sorted(name for name in names if not name.startswith("_")):
        axis.bar(x[name], sizes[name], _NODE_WIDTH, tops[name], align="edge", color=INK)
        label, middle = f"{name}\n{number(sizes[name])}", tops[name] + sizes[name] / 2
        axis.text(x[name] + 1.8 * _NODE_WIDTH, middle, label, va="center", fontsize=8.5)
    axis.set_xlim(0, len(columns) - 0.35)
    axis.invert_yaxis()
