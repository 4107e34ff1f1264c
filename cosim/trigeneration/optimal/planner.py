"""Plans ahead at regular times, and turns each planned hour into orders."""

from contextlib import suppress
from math import inf
from time import monotonic
from typing import Any, Literal

import numpy as np
import pandas as pd

from cosim.trigeneration.conditions import hourly
from cosim.trigeneration.demand import Meter
from cosim.trigeneration.equipment import Equipment, Moment, Orders, worth_of
from cosim.trigeneration.layout import given
from cosim.trigeneration.optimal.curves import Curves
from cosim.trigeneration.optimal.programme import Outlook, Peak, Programme, Schedule
from cosim.trigeneration.optimal.search import NoPlan
from cosim.trigeneration.specification import HOUR, HOURS_A_YEAR, Economics

_SHORT_STUDY = 7 * 24  # h
_SHORT_GAP, _LONG_GAP = 1e-4, 0.1
_NONE = 1e-5  # of the plant's size
_RECORDED = (
    *("engines", "chillers", "q_evaporator", "heat_supplied", "power_import", "power_export"),
    *("fuel_engine", "fuel_boiler", "fuel_chiller", "power_engine"),
)


class _Peaks:
    """The import that each month's demand charges will be paid on anyway."""

    def __init__(self, conditions: pd.DataFrame, terms: Economics) -> None:
        self._meter = meter = Meter(conditions, terms)
        self._charges, self._month = terms.demand_charges, meter.month_of_hour
        # Some days of a month bear only their part of its charge, as the accounts have it.
        self._weights = meter.bills_a_year * len(self._month) / HOURS_A_YEAR
        site = conditions["electric"] + conditions["cooling"] / conditions["electric_cop"]
        means = meter.means(site.to_numpy())
        surges = means - means.mean(axis=1, keepdims=True)
        self._surges = [np.where(meter.applies(c), surges, -inf).max(axis=1) for c in self._charges]
        self.expected: dict[tuple[int, int], float] = {}
        """By charge and month."""

    def months_ahead(self, hours: slice) -> list[slice]:
        """From now on, each month that has a charge within these hours and no expected peak."""
        months = {month for _, month in self.keys(hours) - self.expected.keys()}
        spans = (np.flatnonzero(self._month == month) for month in sorted(months))
        return [slice(max(int(span[0]), hours.start), int(span[-1]) + 1) for span in spans]

    def keys(self, hours: slice) -> set[tuple[int, int]]:
        return {
            (number, int(month))
            for number, surge in enumerate(self._surges)
            for month in np.unique(self._month[hours][surge[hours] > -inf])
        }

    def within(self, hours: slice, imported: np.ndarray) -> dict[tuple[int, int], Peak]:
        found = {}
        for number, month in sorted(self.keys(hours)):
            charge = self._charges[number]
            so_far = self._meter.peaks(charge, imported.ravel())
            floor = self._meter.floors(charge, so_far)[month]
            paid_for = max(so_far[month], floor, self.expected.get((number, month), 0.0))
            surge = np.where(self._month[hours] == month, self._surges[number][hours], -inf)
            found[number, month] = Peak(charge.rate * self._weights[month], paid_for, surge)
        return found


class Planner:
    """It foresees loads, weather and prices exactly, as hourly means."""

    def __init__(
        self, equipment: Equipment, curves: Curves, conditions: pd.DataFrame, terms: Economics
    ) -> None:
        self._equipment, self._plant, self._layout = equipment, equipment.plant, equipment.layout
        self._curves, self._terms, self._peaks = curves, terms, _Peaks(conditions, terms)
        hours = hourly(conditions)
        self._index, self._hours = hours.index, hours[list(Moment._fields)].to_numpy().T
        self._t_running = (self._layout.t_min_chiller + self._layout.t_max) / 2
        self._record = np.full((len(hours), len(_RECORDED)), np.nan)
        self._orders: list[Orders] = []
        self.failed = 0
        """How many plans were not found in time."""
        self.gaps: list[float] = []
        """For each plan, the share by which another might at most be cheaper."""
        usual_gap = _SHORT_GAP if len(hours) <= _SHORT_STUDY else _LONG_GAP
        self._gap = given(self._plant.planning.gap, usual_gap)

    @property
    def planned(self) -> pd.DataFrame:
        return pd.DataFrame(self._record, self._index, _RECORDED)

    def decide(self, hour: int, last: Orders, imported: np.ndarray) -> Orders | None:
        """None if there is no plan. ``imported`` is in W for each step, and zero from now on."""
        kept = round(self._plant.planning.replan / HOUR)
        if hour % kept == 0:
            try:
                self._orders = self._plan(hour, kept, last, imported)
            except NoPlan:
                self._orders, self.failed = [], self.failed + 1
        return self._orders[hour % kept] if self._orders else None

    def _programme(self, hours: slice, whole: int, last: Orders, peaks: list[Peak]) -> Programme:
        ahead: Any = Moment(*self._hours[:, hours])
        # A start's warming is not in the balance, since a short stop needs only part of it.
        warming = self._curves.start_heat / 3.6e6 * max(ahead.fuel_price.mean(), 0.0)
        lines = self._curves.lines(hours, self._t_running)
        outlook = Outlook(ahead, lines, peaks, last, self._terms.chiller_start + warming, whole)
        return Programme(self._equipment, self._terms, outlook)

    def _solve(self, programme: Programme) -> Schedule:
        return programme.solve(monotonic() + self._plant.planning.time_limit, self._gap)

    def _expect_peaks(self, hours: slice, last: Orders, imported: np.ndarray) -> None:
        """Shaving today's peak is wasted if the month will bring a higher one."""
        for month in self._peaks.months_ahead(hours):
            peaks = self._peaks.within(month, imported)
            levels = [0.0] * len(peaks)
            with suppress(NoPlan):
                programme = self._programme(month, 0, last, list(peaks.values()))
                levels = self._solve(programme).peaks
            self._peaks.expected |= zip(peaks, levels, strict=True)

    def _plan(self, first: int, kept: int, last: Orders, imported: np.ndarray) -> list[Orders]:
        planning, left = self._plant.planning, len(self._index) - first
        length, kept = min(round(planning.horizon / HOUR), left), min(kept, left)
        hours = slice(first, first + length)
        self._expect_peaks(hours, last, imported)
        peaks = list(self._peaks.within(hours, imported).values())
        programme = self._programme(hours, length if length == left else kept, last, peaks)
        plan, levels, gap = self._solve(programme)
        self.gaps.append(gap)

        plan["most_import"] = np.full(length, inf)
        for peak, level in zip(peaks, levels, strict=True):
            plan["most_import"][(peak.surge > -inf) & (plan["most_import"] > level)] = level
        plan["engines"], plan["chillers"] = plan["engines"].round(), plan["chillers"].round()
        plan["fuel_engine"] = self._equipment.engine_fuel(plan["load"], plan["engines"])
        plan["fuel_boiler"] = plan["heat_boiler"] / self._plant.boiler.efficiency
        plan["fuel_chiller"] = plan["heat_burner"] / self._layout.burner_efficiency
        plan["power_engine"] = plan["load"] * self._plant.engine.power
        self._record[first : first + kept] = np.array([plan[name][:kept] for name in _RECORDED]).T
        if (cooling := plan["q_evaporator"][:kept]).sum() > 0:
            self._t_running = float(plan["t_hot"][:kept] @ cooling / cooling.sum())
        rows = np.array(list(plan.values())).T[:kept].tolist()
        return [
            self._orders_for(dict(zip(plan, row, strict=True)), Moment(*means), programme.size)
            for row, means in zip(rows, self._hours[:, hours].T.tolist(), strict=False)
        ]

    def _orders_for(self, hour: dict[str, float], means: Moment, size: float) -> Orders:
        """The FMU will differ from the plan. So the engines follow whatever limited them there."""

        def has(*names: str) -> bool:
            return any(hour[name] > _NONE * size for name in names)

        engines, load = int(hour["engines"]), hour["load"]
        follows: Literal["heat", "electric"] | None = None
        if engines * self._plant.engine.least_load + _NONE < load < engines - _NONE:
            if not has("power_import", "power_export"):
                follows = "electric"
            elif hour["power_export"] > self._plant.export_limit - _NONE * size > 0:
                load = engines
            elif not has("heat_dumped", "heat_boiler", "heat_supplied"):
                follows = "heat"
        sources = self._equipment.sources(means)
        used = [s.price for s in sources if has(f"heat_{s.name}")]
        return Orders(
            engines,
            load,
            follows,
            int(hour["chillers"]),
            worth=worth_of(max(used), sources) if used else -inf,
            most_cooling=hour["q_evaporator"] if has("cold_electric") else inf,
            t_held=hour["t_hot"] if has("heat_boiler", "heat_supplied") else -inf,
            t_aim=hour["t_hot"],
            cold_aim=max(hour["cold_stored"], 0.0),
            most_import=hour["most_import"],
        )
