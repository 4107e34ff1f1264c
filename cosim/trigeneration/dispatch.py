"""Shares out one step's heat, cold and power, given how the chillers last responded."""

from math import inf
from typing import NamedTuple

from cosim.trigeneration.chillers import Response
from cosim.trigeneration.control import Orders
from cosim.trigeneration.equipment import Equipment, Moment
from cosim.trigeneration.tower import Cell


class Plan(NamedTuple):
    """Means over the step in W, and the stores at its end in degC and J."""

    request: float
    t_hot: float
    t_cooling: float
    cold_stored: float
    engine_load: float
    heat_solar: float
    heat_boiler: float
    heat_dumped: float
    heat_lost: float
    heating_unmet: float
    cold_electric: float
    cold_lost: float
    cooling_unmet: float
    power_electric_chiller: float
    power_pumps: float
    power_fans: float
    power_site: float


class Dispatcher:
    """Stores are filled and emptied at the rate that would finish with the hour, so that the
    plant behaves alike at any step."""

    def __init__(self, equipment: Equipment, cell: Cell | None, step: float) -> None:
        self._equipment, self._cell, self._step = equipment, cell, step
        self._plant, self._layout = equipment.plant, equipment.layout

    def begin(self, now: Moment, orders: Orders, left: float) -> None:
        """Works out what stays the same while a step is repeated. ``left`` is s of the hour."""
        equipment, layout = self._equipment, self._layout
        self._now, self._orders = now, orders
        self._solar, self._lost = equipment.solar_heat(now), equipment.hot_loss()
        self._refill = -equipment.heat_above(layout.t_max) / left
        self._drawable = equipment.heat_above(layout.t_min_chiller) / left
        self._deferred = 1 - self._step / left  # the rest of the hour makes up for a start's surge
        self._cold_gain = min(equipment.cold_gain(), equipment.cold_stored / left)
        self._cold_drawable = equipment.cold_stored / left - self._cold_gain
        wanted = now.cooling + layout.cold_capacity / left - self._cold_drawable
        self._wanted = min(wanted / max(orders.chillers, 1), layout.most_cooling)

    def _engine_load(self, seen: Response, site: float) -> float:
        load, follows, units = self._orders
        engine = self._plant.engine
        if follows == "heat":
            more = min(self._wanted, seen.limit) - min(seen.request, seen.limit)
            driving_heat = units * (seen.q_generator + more / seen.cop)
            loop = driving_heat + self._refill + self._lost - self._solar
            load = self._equipment.load_for(loop, self._now.heating)
        elif follows == "electric":
            load = site / engine.power
        most = (site + self._plant.export_limit) / engine.power
        return max(min(load, 1.0, most), engine.least_load)

    def engine_stays(self, plan: Plan, seen: Response, tolerance: float) -> bool:
        """Whether the site's power in this plan leaves the engine's load as it was planned."""
        load, follows, _ = self._orders
        if not load or (follows != "electric" and self._plant.export_limit == inf):
            return True
        return abs(self._engine_load(seen, plan.power_site) - plan.engine_load) <= tolerance

    def plan(self, seen: Response, site: float, settled: bool = False) -> Plan:
        """``site`` estimates the site's power. If ``settled``, the chillers stay as ``seen``."""
        equipment, plant, layout, now = self._equipment, self._plant, self._layout, self._now
        units, heating, boiler = self._orders.chillers, now.heating, plant.boiler
        request, cold, heat, rejected, own_power, limit, cop = seen[:7]
        reached = min(request, limit)

        load = engine_heat = usable = 0.0
        if self._orders.load:
            load = self._engine_load(seen, site)
            engine_heat, usable = equipment.engine_heat(load), equipment.usable_heat(load, heating)
        surplus = usable + self._solar - self._lost - heating

        t_cooling, fans, fired = now.t_sink, 0.0, 0.0
        if units:
            spare = surplus + self._drawable
            if not settled:
                most = spare + boiler.capacity if boiler.drives_chiller else spare
                lasting = heat - seen.warming * self._deferred
                request = max(min(self._wanted, reached + (most / units - lasting) * cop), 0.0)
                more = min(request, limit) - reached
                cold, heat, rejected = cold + more, heat + more / cop, rejected + more + more / cop
            if boiler.drives_chiller:
                fired = min(max(units * heat - spare, 0.0), boiler.capacity)
            if self._cell:
                t_cooling, fans = self._cell.cool(rejected, now.t_sink)

        per_kelvin = layout.hot_heat_capacity / self._step
        t_hot = equipment.t_hot + (surplus + fired - units * heat) / per_kelvin
        dumped, heating_unmet = engine_heat - usable, 0.0
        if t_hot > layout.t_max:
            dumped, t_hot = dumped + (t_hot - layout.t_max) * per_kelvin, layout.t_max
        elif t_hot < layout.t_min_heating:
            short = (layout.t_min_heating - t_hot) * per_kelvin
            further = min(short, boiler.capacity - fired)
            fired, heating_unmet = fired + further, min(short - further, heating)
            t_hot += (further + heating_unmet) / per_kelvin

        short = now.cooling - units * cold
        drawn = min(short, self._cold_drawable)
        cold_stored = equipment.cold_stored - (drawn + self._cold_gain) * self._step
        cold_lost = self._cold_gain
        if cold_stored > layout.cold_capacity:  # a chiller with a thermostat overshoots
            cold_lost += (cold_stored - layout.cold_capacity) / self._step
            cold_stored = layout.cold_capacity
        backup = min(short - drawn, plant.electric_chiller.capacity)

        compressor = backup / now.electric_cop
        pumps = units * layout.pump_power + plant.pumps.solar_share * self._solar
        fans = units * fans + plant.pumps.dump_share * dumped
        return Plan(
            request,
            t_hot,
            t_cooling,
            max(cold_stored, 0.0),
            load,
            self._solar,
            fired,
            dumped,
            self._lost,
            heating_unmet,
            backup,
            cold_lost,
            short - drawn - backup,
            compressor,
            pumps,
            fans,
            now.electric + compressor + pumps + fans + units * own_power,
        )
