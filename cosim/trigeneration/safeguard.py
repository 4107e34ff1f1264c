"""Load comes before cost: starts idle machines where a step shows that the orders fall short.

Every strategy plans with a simpler chiller than the FMU, and on hourly means. So only the step
itself can show that a load is unmet, or that more is exported than is allowed.
"""

from collections.abc import Callable, Iterator
from math import inf

from cosim.trigeneration.equipment import Equipment, Orders
from cosim.trigeneration.loops import Step

_NOTHING = 0.01  # W
_WORTH_A_START = 1e-3  # of a chiller's capacity, unless it at least halves what is unmet
_EXPORT_SLACK = 5e-4  # of an engine's power: above what closing the loops leaves open


class Safeguard:
    def __init__(self, equipment: Equipment, step: float) -> None:
        self._equipment, self._plant, self._layout = equipment, equipment.plant, equipment.layout
        self._per_kelvin = self._layout.hot_heat_capacity / step

    def _exports_too_much(self, step: Step) -> bool:
        power = self._plant.engine.power
        exported = step.plan.load * power - step.plan.power_site
        return (
            step.orders.engines > 0 and exported > self._plant.export_limit + _EXPORT_SLACK * power
        )

    def _shortfall(self, step: Step) -> float:
        """In W. Warming a loop that is too cool for an unmet load counts as progress."""
        plan, layout = step.plan, self._layout
        heating, cooling = plan.heating_unmet, plan.cooling_unmet
        if heating > _NOTHING:
            heating += max(layout.t_min_heating - plan.t_hot, 0.0) * self._per_kelvin
        if cooling > _NOTHING and self._plant.absorption.count:
            cooling += max(layout.t_min_chiller - plan.t_hot, 0.0) * self._per_kelvin * layout.cop
        return heating + cooling

    def _reinforced(self, step: Step, engines: int) -> Iterator[Orders]:
        """The mildest change first. A hotter loop gives a chiller more capacity."""
        orders, layout = step.orders, self._layout
        ways = [orders]
        if step.plan.cooling_unmet > _NOTHING:
            if orders.chillers < self._plant.absorption.count:
                ways.append(orders._replace(chillers=orders.chillers + 1))
            if orders.chillers and orders.t_held < layout.t_max and step.plan.t_hot < layout.t_max:
                ways.append(orders._replace(t_held=layout.t_max))
        more = [
            way._replace(engines=orders.engines + 1) for way in ways if orders.engines < engines
        ]
        yield from (ways := ways[1:] + more)
        if self._plant.export_limit < inf and orders.most_cooling:
            # The backup's power may be what lets an engine run, so displace none of it.
            yield from (way._replace(most_cooling=0.0) for way in ways)

    def run(self, close: Callable[[Orders], Step], orders: Orders, engines: int) -> Step:
        """The step that ``close`` gave last. At most so many ``engines`` may run."""
        step = close(orders)
        while self._exports_too_much(step):
            step = close(step.orders._replace(engines=step.orders.engines - 1))
        while (shortfall := self._shortfall(step)) > _NOTHING:
            unmet = step.plan.heating_unmet + step.plan.cooling_unmet
            enough, last = shortfall - min(_WORTH_A_START * self._layout.capacity, unmet / 2), step
            for way in self._reinforced(step, engines):
                last = close(way)
                if self._shortfall(last) < enough and not self._exports_too_much(last):
                    step = last
                    break
            else:
                return step if last is step else close(step.orders)
        return step
