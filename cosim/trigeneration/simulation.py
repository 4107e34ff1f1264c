"""Steps a plant through its conditions, closing the loops around the chillers in each step."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf

import numpy as np
import pandas as pd

from chiller_models import Chiller, InputError
from cosim.trigeneration import air
from cosim.trigeneration.chillers import Bank, Response
from cosim.trigeneration.control import Controller, Orders
from cosim.trigeneration.dispatch import Dispatcher, Plan
from cosim.trigeneration.equipment import Equipment, Moment
from cosim.trigeneration.layout import Layout
from cosim.trigeneration.series import time_series
from cosim.trigeneration.specification import HOUR, Plant
from cosim.trigeneration.tower import Cell

CONDITIONS = (
    *("cooling", "heating", "electric", "t_air", "t_dew", "pressure", "irradiance"),
    *("import_price", "export_price", "fuel_price", "scheduled"),
)
"""Means over the step that starts at each row's time, in W, degC, Pa, W/m2 and money per kWh.
The rows are evenly spaced, and fill whole hours."""

_TEMPERATURE_TOLERANCE = 0.01  # K
_RATE_TOLERANCE = 2e-4  # of a chiller's capacity, or of the engine's
_MOST_ATTEMPTS = 40


@dataclass(frozen=True)
class Run:
    series: pd.DataFrame
    orders: Sequence[Orders]
    """One for each hour."""


def step_of(conditions: pd.DataFrame) -> float:
    """In s, once the conditions have been found fit to run."""
    gaps = np.unique(np.diff(conditions.index.to_numpy()) / np.timedelta64(1, "s"))
    if len(gaps) != 1 or gaps[0] <= 0 or HOUR % gaps[0] or len(conditions) * gaps[0] % HOUR:
        raise InputError("The conditions must fill whole hours, at one step that divides an hour.")
    for name in CONDITIONS:
        if name not in conditions or not np.isfinite(conditions[name]).all():
            raise InputError(f"The conditions need a number for {name} in every row.")
    return float(gaps[0])


def _relaxed(x: float, target: float, last_x: float, last_target: float, most: float) -> float:
    """Wegstein's step towards x = target(x): a secant, with limits on its length."""
    if x == last_x:
        return x + min(most, 1.0) * (target - x)
    slope = (target - last_target) / (x - last_x)
    return x + min(max(1 / max(1 - slope, 0.5), 0.05), most) * (target - x)


class _Loops:
    """Repeats a step until the tower, the hot loop and the engine agree with the chillers."""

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

    def close(self, time: float, units: int) -> tuple[float, ...]:
        """The plan, the response, the inlets that gave it, and whether they agree."""
        if not units:
            self._seen = self._idle
            return (*self._plan(self._idle), *self._idle, np.nan, np.nan, True)
        request, t_hot, t_cooling = last = last_target = self._plan(self._seen)[:3]
        for attempt in range(1, _MOST_ATTEMPTS + 1):
            seen = self._bank.attempt(time, units, request, t_hot, t_cooling)
            plan = self._plan(seen)
            closed = (
                abs(plan.request - request) <= self._tolerance
                and abs(plan.t_hot - t_hot) <= _TEMPERATURE_TOLERANCE
                and abs(plan.t_cooling - t_cooling) <= _TEMPERATURE_TOLERANCE
            )
            if closed or attempt == _MOST_ATTEMPTS:
                break
            most = 1.5 if attempt < 6 else 0.5 if attempt < 20 else 0.2
            now, target = (request, t_hot, t_cooling), plan[:3]
            request, t_hot, t_cooling = map(_relaxed, now, target, last, last_target, [most] * 3)
            request, last, last_target = max(request, 0.0), now, target
        if not closed:  # the temperatures disagree, but no energy goes missing
            plan = self._plan(seen, settled=True)
        self._bank.accept(units)
        self._seen = seen
        return (*plan, *seen, t_hot, t_cooling, closed)


def run_plant(
    plant: Plant,
    layout: Layout,
    chiller: Chiller,
    bank: Bank,
    conditions: pd.DataFrame,
    engine_upkeep: float,
    orders: Sequence[Orders] | None = None,
) -> Run:
    """Given the ``orders`` of an earlier run, the machines start and stop as they did then."""
    step = step_of(conditions)
    wet = plant.tower.kind == "wet" and not layout.air_cooled
    conditions = conditions.assign(
        t_sink=air.wet_bulb(conditions) if wet else conditions["t_air"],
        electric_cop=air.electric_cop(plant.electric_chiller, conditions),
    )
    per_hour = round(HOUR / step)
    moments = conditions[list(Moment._fields)].to_numpy(float)
    moments = moments.reshape(-1, per_hour, len(Moment._fields))
    hours = moments.mean(axis=1).tolist()
    lowest_electric = moments[:, :, Moment._fields.index("electric")].min(axis=1).tolist()

    equipment = Equipment(plant, layout)
    cell = None if layout.air_cooled else Cell(plant.tower, layout, chiller, conditions)
    controller, dispatcher = Controller(equipment, engine_upkeep), Dispatcher(equipment, cell, step)
    loops = _Loops(dispatcher, bank, layout)
    seen = [f"seen_{name}" for name in Response._fields]
    columns = [*Plan._fields, *seen, "t_hot_in", "t_cooling_in", "closed"]
    t_hot, cold_stored = columns.index("t_hot"), columns.index("cold_stored")
    table, given = np.empty((len(hours), per_hour, len(columns))), []
    for hour, means in enumerate(hours):
        due = orders[hour] if orders else controller.decide(Moment(*means), lowest_electric[hour])
        given.append(due)
        rows = []
        for index, values in enumerate(moments[hour].tolist()):
            dispatcher.begin(Moment(*values), due, HOUR - index * step)
            rows.append(row := loops.close(hour * HOUR + index * step, due.chillers))
            equipment.t_hot, equipment.cold_stored = row[t_hot], row[cold_stored]
        table[hour] = rows

    steps = pd.DataFrame(table.reshape(-1, len(columns)), conditions.index, columns)
    steps["chillers"] = np.repeat([due.chillers for due in given], per_hour)
    return Run(time_series(steps, conditions, equipment, chiller), given)
