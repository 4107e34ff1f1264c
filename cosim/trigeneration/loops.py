"""Closes the loops around the chillers in one step."""

from math import inf, nan
from typing import NamedTuple

from cosim.trigeneration.chillers import Bank, Response
from cosim.trigeneration.dispatch import Dispatcher, Plan
from cosim.trigeneration.equipment import Moment, Orders
from cosim.trigeneration.layout import Layout

_TEMPERATURE_TOLERANCE = 0.01  # K
_RATE_TOLERANCE = 2e-4  # of a chiller's capacity, or of an engine's
_USUAL_ATTEMPTS, _MOST_ATTEMPTS = 10, 40


class Step(NamedTuple):
    orders: Orders
    plan: Plan
    seen: Response
    t_hot_in: float
    t_cooling_in: float
    closed: bool
    """Whether the plan agrees with the inlets that the chillers were given."""


def _relaxed(x: float, target: float, last_x: float, last_target: float, most: float) -> float:
    """Wegstein's step towards x = target(x): a secant, with limits on its length."""
    if x == last_x:
        return x + min(most, 1.0) * (target - x)
    slope = (target - last_target) / (x - last_x)
    return x + min(max(1 / max(1 - slope, 0.5), 0.05), most) * (target - x)


class Loops:
    """Repeats a step until the tower, the hot loop and the engines agree with the chillers."""

    def __init__(self, dispatcher: Dispatcher, bank: Bank, layout: Layout) -> None:
        self._dispatcher, self._bank = dispatcher, bank
        self._tolerance = _RATE_TOLERANCE * layout.capacity
        self._idle = self._seen = Response(0.0, 0.0, 0.0, 0.0, 0.0, inf, layout.cop)
        self._site = 0.0

    def _plan(self, seen: Response, settled: bool = False) -> Plan:
        """The engine may follow the site's power, which depends on what its heat displaces."""
        plan = self._dispatcher.plan(seen, self._site, settled)
        for _ in range(_MOST_ATTEMPTS):
            self._site = plan.power_site
            if self._dispatcher.engine_stays(plan, seen, _RATE_TOLERANCE):
                break
            plan = self._dispatcher.plan(seen, self._site, settled)
        return plan

    def close(self, time: float, now: Moment, left: float, orders: Orders) -> Step:
        """It may be called again with other orders. ``left`` is s of the hour."""
        self._dispatcher.begin(now, orders, left)
        if not orders.chillers:
            return Step(orders, self._plan(self._idle), self._idle, nan, nan, True)
        plan, starves = self._plan(self._seen), False
        request, t_hot, t_cooling = last = last_target = plan[:3]
        for attempt in range(1, _MOST_ATTEMPTS + 1):
            # Warming up can take more heat than there is, however little cooling is asked for.
            starves = starves or request <= self._tolerance or attempt > _USUAL_ATTEMPTS
            most_heat = plan.most_heat if starves else inf
            seen = self._bank.attempt(time, orders.chillers, request, t_hot, t_cooling, most_heat)
            plan = self._plan(seen)
            closed = (
                abs(plan.request - request) <= self._tolerance
                and seen.q_generator <= plan.most_heat + 2 * self._tolerance / seen.cop
                and abs(plan.t_hot - t_hot) <= _TEMPERATURE_TOLERANCE
                and abs(plan.t_cooling - t_cooling) <= _TEMPERATURE_TOLERANCE
            )
            if closed or attempt == _MOST_ATTEMPTS:
                break
            most = 1.5 if attempt < 6 else 0.5 if attempt < 20 else 0.2
            tried, target = (request, t_hot, t_cooling), plan[:3]
            # Shorter steps calm a swing. They would stall a warming chiller's creeping request.
            creeps = (target[0] - request) * (last_target[0] - last[0]) > 0
            limits = (1.5 if creeps and attempt < 20 else most, most, most)
            request, t_hot, t_cooling = map(_relaxed, tried, target, last, last_target, limits)
            request, last, last_target = max(request, 0.0), tried, target
        if not closed:  # the temperatures disagree, but no energy goes missing
            plan = self._plan(seen, settled=True)
        return Step(orders, plan, seen, t_hot, t_cooling, closed)

    def accept(self, step: Step) -> None:
        """``step`` must be the one that was closed last."""
        self._bank.accept(step.orders.chillers)
        self._seen = step.seen
