"""The plant over some hours, as a mixed-integer linear programme.

Rates are in units of the plant's ``size``, stores in that for an hour, and costs in the ``price``
of such an hour, so that HiGHS sees numbers near 1.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from cosim.trigeneration.equipment import Equipment, Orders
from cosim.trigeneration.optimal.curves import Lines
from cosim.trigeneration.optimal.linear import Linear, Term
from cosim.trigeneration.optimal.search import Search
from cosim.trigeneration.specification import HOUR, Economics

# Above any cost of serving a load. As in the plant itself, the heating comes before the cooling.
_UNMET_COOLING, _UNMET_HEATING = 1e3, 5e3
_IDLE_PRICE = 1e-4  # on free heat and on stored cold, so that neither is got for nothing


class Peak(NamedTuple):
    """One demand charge in one month, in money per kW and W."""

    rate: float
    paid_for: float
    """Import up to this costs nothing more."""
    surge: np.ndarray
    """How far each hour's highest interval lies above its mean. -inf where it is not charged."""


@dataclass(frozen=True)
class Outlook:
    """What a plan knows."""

    hours: Any
    """A ``Moment`` of arrays."""
    chiller: Lines
    peaks: Sequence[Peak]
    last: Orders
    chiller_start: float
    """Money for each start."""
    whole: int
    """For so many hours a machine is on or off. After that it may be partly on."""


class Schedule(NamedTuple):
    """In W, J and degC."""

    hours: dict[str, np.ndarray]
    peaks: list[float]
    gap: float
    """No plan is cheaper by more than this share."""


class Programme:
    def __init__(self, equipment: Equipment, terms: Economics, outlook: Outlook) -> None:
        self._equipment, self._plant, self._layout = equipment, equipment.plant, equipment.layout
        self._terms, self._outlook, hours = terms, outlook, outlook.hours
        self._hours, self._lp = hours, Linear(len(hours.cooling))
        self._whole = np.arange(self._lp.hours) < outlook.whole
        self.size = max(float(np.mean(hours.cooling + hours.heating + hours.electric)) / 3, 1e3)
        prices = (hours.import_price, hours.export_price, hours.fuel_price, hours.heat_price)
        self.price = max(float(np.abs(prices).mean(axis=1).max()), terms.engine_upkeep, 1e-6)
        dearest = np.abs(prices).max() + sum(peak.rate for peak in outlook.peaks)
        self._penalty = max(1.0, 0.02 * dearest / self.price)
        self._columns: dict[str, np.ndarray] = {}
        self._peaks: list[tuple[float, np.ndarray]] = []
        # What each part adds to the balances of the two loops and of the site's power.
        self._heat: list[Term] = []
        self._cold: list[Term] = []
        self._power: list[Term] = []
        self._engines()
        self._chillers()
        self._hot_loop()
        self._chilled_loop()
        self._grid()

    def _add(self, name: str, *arguments: Any, **keywords: Any) -> np.ndarray:
        self._columns[name] = self._lp.variable(*arguments, **keywords)
        return self._columns[name]

    def _starts(self, running: np.ndarray, before: int, money: float) -> None:
        if money:
            starts = self._lp.variable(cost=1e3 * money / self.size / self.price)
            self._lp.at_most(
                0.0, (1, running), (-1, self._lp.before(running, before)), (-1, starts)
            )

    def _engines(self) -> None:
        equipment, engine, hours, lp = self._equipment, self._plant.engine, self._hours, self._lp
        rating, fuel_price = engine.power / self.size, hours.fuel_price / self.price / self.size
        available = np.maximum(engine.count - np.ceil(hours.engines_out), 0) * (engine.power > 0)
        idling = equipment.engine_fuel(0, 1) * fuel_price
        engines = self._add("engines", available, idling, whole=self._whole)
        upkeep = self._terms.engine_upkeep / self.price * rating
        load = self._add("load", available, equipment.engine_fuel(1, 0) * fuel_price + upkeep)
        lp.at_most(0.0, (1, load), (-1, engines))
        lp.at_most(0.0, (engine.least_load, engines), (-1, load))
        self._starts(engines, self._outlook.last.engines, self._terms.engine_start)
        heat = [
            (equipment.engine_heat(0, 1) / self.size, engines),
            (equipment.engine_heat(1, 0) / self.size, load),
        ]
        # The fans' power must not make dumping look like a gain when its price is negative.
        fans = self._plant.pumps.dump_share * (hours.import_price > 0) * (hours.export_price >= 0)
        dumped = self._add("heat_dumped")
        if (too_cool := 1 - self._layout.hot_share) > 0:
            lp.at_most(hours.heating / self.size, *_times(too_cool, heat), (-1, dumped))
        self._engine_heat = heat
        self._heat += [*heat, (-1, dumped)]
        self._power += [(rating, load), (-fans, dumped)]

    def _chillers(self) -> None:
        lines, absorption, lp = self._outlook.chiller, self._plant.absorption, self._lp
        count = absorption.count * (lines.hot_capacity > 0)
        units = on = self._add("chillers", count, whole=self._whole)
        if absorption.count > 1:
            on = lp.variable(1.0, whole=self._whole)
            lp.at_most(0.0, (1, units), (-absorption.count, on))
            lp.at_most(0.0, (1, on), (-1, units))
        self._on, self._cooling = on, [(1, self._add("below")), (1, self._add("above"))]
        for (_, part), width in zip(
            self._cooling, (lines.knee, lines.hot_capacity - lines.knee), strict=True
        ):
            lp.at_most(0.0, (1, part), (-np.maximum(width, 0.0) / self.size, units))
        can_cope = self._hours.cooling <= self._plant.electric_chiller.capacity
        least = absorption.least_load * self._layout.most_cooling * can_cope / self.size
        lp.at_most(0.0, (least, units), *_times(-1, self._cooling))
        self._starts(units, self._outlook.last.chillers, self._outlook.chiller_start)
        self._cold += self._cooling
        self._power += _times(-1, self._along(lines.power))

    def _along(self, rows: np.ndarray) -> list[Term]:
        parts = (self._columns[name] for name in ("chillers", "below", "above"))
        return list(zip((rows[0] / self.size, rows[1], rows[2]), parts, strict=True))

    def _level(self, t_hot: float) -> float:
        """The hot loop's heat above the least that the heating takes."""
        layout = self._layout
        return layout.hot_heat_capacity * (t_hot - layout.t_min_heating) / HOUR / self.size

    def _feed_directly(self, driving: list[Term]) -> None:
        """Only the exhaust and the feeders are hot enough for the chillers."""
        plant, layout, burner = self._plant, self._layout, self._columns["heat_burner"]
        drives = {
            "boiler": plant.boiler.drives_chiller,
            "supplied": plant.heat_supply.drives_chiller,
            "burner": True,
        }
        fed = [(-1, self._columns[f"heat_{name}"]) for name in layout.feeders if drives[name]]
        self._lp.at_most(0.0, *driving, *fed, *_times(-layout.exhaust_share, self._engine_heat))
        if "burner" in layout.feeders:  # it heats nothing else
            self._lp.at_most(0.0, (1, burner), *_times(-1, driving))

    def _feed_from_loop(self, level: np.ndarray, lowest: float) -> None:
        """It must be hot enough for the chillers. Hotter, they give more."""
        lines, layout, lp = self._outlook.chiller, self._layout, self._lp
        floor, top = self._level(layout.t_min_chiller), self._level(layout.t_max)
        lp.at_most(-lowest, (floor - lowest, self._on), (-1, level))
        if top > floor and (lines.cool_capacity < lines.hot_capacity).any():
            gain = (lines.hot_capacity - lines.cool_capacity) / self.size
            more = lp.variable()  # chillers' worth of that gain
            units, count = self._columns["chillers"], self._plant.absorption.count
            lp.at_most(
                -lowest, ((top - floor) / count, more), (floor - lowest, self._on), (-1, level)
            )
            lp.at_most(
                0.0, *self._cooling, (-lines.cool_capacity / self.size, units), (-gain, more)
            )

    def _hot_loop(self) -> None:
        plant, layout, hours, lp = self._plant, self._layout, self._hours, self._lp
        first, top = self._level(self._equipment.t_hot), self._level(layout.t_max)
        lowest = min(first, 0.0)
        level = self._add("hot", top, least=lowest)
        before = lp.before(level, first)
        driving = self._along(self._outlook.chiller.heat)
        self._heat += _times(-1, driving)

        # Losses and the collectors' yield are lines in the level as each hour begins.
        ends = (layout.t_min_heating, layout.t_max)
        lost = [layout.hot_ua * (t - plant.t_room) / self.size for t in ends]
        sun = np.zeros((2, lp.hours))
        for hour in np.flatnonzero(hours.irradiance * plant.solar.area):
            sun[:, hour] = [
                plant.solar.heat(hours.irradiance[hour], t, hours.t_air[hour]) for t in ends
            ]
        sun /= self.size
        self._solar_pumps = plant.pumps.solar_share * sun.mean(axis=0)
        drain = np.minimum((lost[1] - lost[0] + sun[0] - sun[1]) / top, 1.0) if top else 0.0

        heating = hours.heating / self.size
        boiler, has_burner = plant.boiler, "burner" in layout.feeders
        supply, for_heating = hours.heat_available / self.size, heating + max(lost)
        if not plant.heat_supply.drives_chiller:
            supply = np.minimum(supply, np.maximum(for_heating, 0.0))
        for name, most, price in (
            ("boiler", boiler.capacity / self.size, hours.fuel_price / boiler.efficiency),
            ("supplied", supply, hours.heat_price),
            ("burner", np.inf if has_burner else 0.0, hours.fuel_price / layout.burner_efficiency),
        ):
            # The plant buys no heat in order to dump it, even at a negative price.
            cost = np.maximum(price / self.price, _IDLE_PRICE)
            self._heat.append((1, self._add(f"heat_{name}", most, cost)))
        if not (boiler.drives_chiller or has_burner):
            # Its heat cannot be told from the rest while a chiller runs.
            most = np.minimum(for_heating, boiler.capacity / self.size)
            lp.at_most(most, (1, self._columns["heat_boiler"]), (most, self._on))
        if layout.exhaust_share < np.inf:
            self._feed_directly(driving)
        else:
            self._feed_from_loop(level, lowest)
        unmet = self._add("heating_unmet", heating, _UNMET_HEATING * self._penalty)
        # With nothing to make up its losses, an empty loop just cools.
        cooled = lp.variable(max(lost[0] - boiler.capacity / self.size, 0.0))
        self._heat += [(1, unmet), (1, cooled), (-1, level), (1 - drain, before)]
        lp.equal(heating + lost[0] - sun[0], *self._heat)

    def _chilled_loop(self) -> None:
        plant, layout, hours, lp = self._plant, self._layout, self._hours, self._lp
        level = self._add("cold", layout.cold_capacity / HOUR / self.size, _IDLE_PRICE / 100)
        before = lp.before(level, self._equipment.cold_stored / HOUR / self.size)
        gain = layout.cold_ua * max(plant.t_room - layout.t_supply, 0.0) * HOUR
        kept = max(1 - gain / layout.cold_capacity, 0.0) if layout.cold_capacity else 0.0
        load = hours.cooling / self.size
        most = np.minimum(load, plant.electric_chiller.capacity / self.size)  # it fills no store
        backup = self._add("cold_electric", most)
        unmet = self._add("cooling_unmet", load - most, _UNMET_COOLING * self._penalty)
        lp.equal(load, *self._cold, (1, backup), (1, unmet), (kept, before), (-1, level))
        self._power.append((-1 / hours.electric_cop, backup))

    def _grid(self) -> None:
        plant, hours, lp = self._plant, self._hours, self._lp
        engines = plant.engine.count * plant.engine.power
        most_sold = np.minimum(np.maximum(engines - hours.electric, 0.0), plant.export_limit)
        bought = self._add("power_import", cost=hours.import_price / self.price)
        sold = self._add("power_export", most_sold / self.size, -hours.export_price / self.price)
        site = hours.electric / self.size + self._solar_pumps
        lp.equal(site, *self._power, (1, bought), (-1, sold))
        if (is_dearer := (hours.export_price > hours.import_price) & (most_sold > 0)).any():
            # One meter cannot buy and sell at once, however well that would pay.
            selling = lp.variable(1.0, whole=is_dearer & self._whole)
            fans = plant.pumps.dump_share * self._equipment.engine_heat(*[plant.engine.count] * 2)
            chillers = plant.absorption.count * (
                self._layout.pump_power + self._layout.capacity / 5
            )
            most = site + (hours.cooling / hours.electric_cop + chillers + fans) / self.size
            lp.at_most(
                np.where(is_dearer, 0.0, np.inf), (1, sold), (-most_sold / self.size, selling)
            )
            lp.at_most(np.where(is_dearer, most, np.inf), (1, bought), (most, selling))
        for rate, paid_for, surge in self._outlook.peaks:
            rise = lp.variable(cost=rate / self.price, count=1)
            room = (paid_for - surge) / self.size
            lp.at_most(room, (1, bought), (-1, sold), (-1, rise.repeat(lp.hours)))
            # That implies this for whole engines, but a sliver of one could else do the shaving.
            over = np.maximum(hours.electric / self.size - room, 0.0)
            running = (over, self._columns["engines"])
            lp.between(over, np.inf, running, (1, rise.repeat(lp.hours)))
            self._peaks.append((paid_for, rise))

    def solve(self, deadline: float, gap: float) -> Schedule:
        """``deadline`` is monotonic, and ``gap`` a share of the cost."""
        x, proven = Search(self._lp.model(), deadline, self._lp.hours).solve(gap)
        plan = {name: x[columns] * self.size for name, columns in self._columns.items()}
        plan |= {name: x[self._columns[name]] for name in ("engines", "load", "chillers")}
        warming = plan.pop("hot") * HOUR / self._layout.hot_heat_capacity
        plan["t_hot"] = self._layout.t_min_heating + warming
        plan["cold_stored"] = plan.pop("cold") * HOUR
        plan["q_evaporator"] = plan.pop("below") + plan.pop("above")
        peaks = [paid_for + float(x[rise[0]]) * self.size for paid_for, rise in self._peaks]
        return Schedule(plan, peaks, proven)


def _times(factor: float, terms: Sequence[Term]) -> list[Term]:
    return [(factor * coefficient, columns) for coefficient, columns in terms]
