"""Steps a plant through its conditions."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from chiller_models import Chiller
from cosim.trigeneration import air
from cosim.trigeneration.chillers import Bank, Response
from cosim.trigeneration.conditions import completed, hourly, step_of
from cosim.trigeneration.control import Controller
from cosim.trigeneration.dispatch import Dispatcher, Plan
from cosim.trigeneration.equipment import Equipment, Moment, Orders
from cosim.trigeneration.layout import Layout
from cosim.trigeneration.loops import Loops
from cosim.trigeneration.optimal.curves import Curves
from cosim.trigeneration.optimal.planner import Planner
from cosim.trigeneration.safeguard import Safeguard
from cosim.trigeneration.series import time_series
from cosim.trigeneration.specification import HOUR, Economics, Plant
from cosim.trigeneration.tower import Cell

_COLUMNS = (
    *Plan._fields,
    *(f"seen_{name}" for name in Response._fields),
    *("t_hot_in", "t_cooling_in", "closed", "engines", "chillers"),
)


@dataclass(frozen=True)
class Run:
    series: pd.DataFrame
    orders: Sequence[Orders]
    """One for each hour, as they stood at its end."""
    planned: pd.DataFrame | None = None
    """What the optimal strategy expected of some of the series, by the hour. NaN: no plan."""
    failed_plans: int = 0
    gaps: Sequence[float] = ()
    """For each plan, the share by which another might at most be cheaper."""


def run_plant(
    plant: Plant,
    layout: Layout,
    chiller: Chiller,
    bank: Bank,
    conditions: pd.DataFrame,
    terms: Economics,
    orders: Sequence[Orders] | None = None,
    probe: Bank | None = None,
) -> Run:
    """Given the ``orders`` of an earlier run, the machines start and stop as they did then.

    The optimal strategy takes its curves from ``probe``, if trying ``bank`` would leave a trace.
    """
    step = step_of(conditions)
    wet = plant.tower.kind == "wet" and not layout.air_cooled
    conditions = completed(conditions).assign(
        t_sink=air.wet_bulb(conditions) if wet else conditions["t_air"],
        electric_cop=air.electric_cop(plant.electric_chiller, conditions),
    )
    per_hour, fields = round(HOUR / step), list(Moment._fields)
    moments = conditions[fields].to_numpy(float).reshape(-1, per_hour, len(fields))
    hours = hourly(conditions)[fields]
    lowest_electric = moments[:, :, fields.index("electric")].min(axis=1).tolist()

    equipment = Equipment(plant, layout)
    cell = None if layout.air_cooled else Cell(plant.tower, layout, chiller, conditions)
    controller, safeguard = Controller(equipment, terms.engine_upkeep), Safeguard(equipment, step)
    loops, planner = Loops(Dispatcher(equipment, cell, step), bank, layout), None
    if plant.strategy == "optimal" and not orders:
        curves = Curves(probe or bank, cell, plant, layout, hours["t_sink"].to_numpy())
        planner = Planner(equipment, curves, conditions, terms)

    table, given, due = np.empty((len(hours), per_hour, len(_COLUMNS))), [], Orders()
    imported = np.zeros((len(hours), per_hour))
    for hour, means in enumerate(map(Moment._make, hours.to_numpy().tolist())):
        ordered = orders[hour] if orders else planner and planner.decide(hour, due, imported)
        due = ordered or controller.decide(means, lowest_electric[hour], due)
        engines, rows = equipment.engines_available(means), []
        for index, values in enumerate(moments[hour].tolist()):
            time = hour * HOUR + index * step
            close = partial(loops.close, time, Moment(*values), HOUR - index * step)
            done = close(due) if orders else safeguard.run(close, due, engines)
            loops.accept(done)
            due, plan = done.orders, done.plan
            equipment.t_hot, equipment.cold_stored = plan.t_hot, plan.cold_stored
            imported[hour, index] = plan.power_site - plan.load * plant.engine.power
            rows.append((*plan, *done.seen, *done[3:], due.engines, due.chillers))
        table[hour] = rows
        given.append(due)

    steps = pd.DataFrame(table.reshape(-1, len(_COLUMNS)), conditions.index, _COLUMNS)
    steps = steps.astype({"engines": int, "chillers": int})
    series = time_series(steps, conditions, equipment, chiller)
    if planner is None:
        return Run(series, given)
    return Run(series, given, planner.planned, planner.failed, planner.gaps)
