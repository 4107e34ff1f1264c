"""Shares out one step's heat, cold and power, given how the chillers last responded."""

from math import inf
from typing import NamedTuple

from cosim.trigeneration.chillers import Response
from cosim.trigeneration.equipment import Equipment, Moment, Offer, Orders, fed_directly, offer_of
from cosim.trigeneration.layout import given
from cosim.trigeneration.tower import Cell

_MOST_DROOP = 0.01  # of a chiller's capacity, by which it is asked for more to make up its error


class Plan(NamedTuple):
    """Means over the step in W, and the stores at its end in degC and J."""

    request: float
    t_hot: float
    t_cooling: float
    cold_stored: float
    load: float
    heat_solar: float
    heat_boiler: float
    heat_supplied: float
    heat_burner: float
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
    most_heat: float
    """That each chiller can get. Infinite if it draws on the loop, which lends a surge."""


class Dispatcher:
    """Stores are filled and emptied at the rate that would finish with the hour, so that the
    plant behaves alike at any step. What runs departs from its orders to meet a load."""

    def __init__(self, equipment: Equipment, cell: Cell | None, step: float) -> None:
        self._equipment, self._cell, self._step = equipment, cell, step
        self._plant, self._layout = equipment.plant, equipment.layout

    def begin(self, now: Moment, orders: Orders, left: float) -> None:
        """Works out what stays the same while a step is repeated. ``left`` is s of the hour."""
        self._now, self._orders = now, orders
        # The loop lends a start's surge, and the rest of the hour makes up for it.
        self._deferred = 1 - self._step / left if self._layout.exhaust_share == inf else 0.0
        self._begin_cold(now, orders, left)
        self._begin_heat(now, orders, left)

    def _begin_cold(self, now: Moment, orders: Orders, left: float) -> None:
        equipment, plant, layout = self._equipment, self._plant, self._layout
        self._cold_gain = min(equipment.cold_gain(), equipment.cold_stored / left)
        all_of_it = equipment.cold_stored / left - self._cold_gain
        self._cold_drawable = all_of_it - given(orders.cold_aim, 0.0) / left
        self._cold_at_once = equipment.cold_stored / self._step - self._cold_gain
        wanted = now.cooling + given(orders.cold_aim, layout.cold_capacity) / left - all_of_it
        units = max(orders.chillers, 1)
        self._wanted = min(min(wanted, orders.most_cooling) / units, layout.most_cooling)
        needed = now.cooling - plant.electric_chiller.capacity - all_of_it
        self._needed = 0.0
        if needed > 0 and plant.absorption.count:
            self._needed = min(needed / units, layout.most_cooling)

    def _begin_heat(self, now: Moment, orders: Orders, left: float) -> None:
        equipment, layout = self._equipment, self._layout
        self._solar, self._lost = equipment.solar_heat(now), equipment.hot_loss()
        self._refill = -equipment.heat_above(given(orders.t_aim, layout.t_max)) / left
        self._drawable = equipment.heat_above(layout.t_min_chiller) / left
        self._to_hold = -equipment.heat_above(orders.t_held) / left
        self._sources, self._limits = equipment.sources(now), []
        self._cheap, self._driving = offer_of(self._sources, orders.worth), offer_of(self._sources)
        for_heating, any_source = now.heating + self._lost, 0.0
        for price, capacity, drives_chiller, *_ in self._sources:
            any_source, is_cheap, limit = any_source + capacity, price <= orders.worth, 0.0
            if drives_chiller:
                limit = capacity if is_cheap or self._needed else 0.0
            elif is_cheap and not orders.chillers and orders.t_aim is not None:
                limit = min(capacity, for_heating)  # a plan may spare the store
                for_heating -= limit
            self._limits.append(limit)
        stored = equipment.heat_above(layout.t_min_heating)
        self._heating_cover = any_source + stored / (left if stored > 0 else self._step)

    def _droop(self, seen: Response) -> float:
        """W by which a chiller that is within its capacity falls short of its request."""
        error = min(seen.request, seen.limit) - seen.q_evaporator
        return min(max(error, 0.0), _MOST_DROOP * self._layout.capacity)

    def _engine_load(self, seen: Response, site: float) -> float:
        orders, engine, heating = self._orders, self._plant.engine, self._now.heating
        load, engines, load_for = orders.load, orders.engines, self._equipment.load_for
        for_exhaust = self._equipment.load_for_exhaust

        def driving_heat(request: float) -> float:
            more = min(request, seen.limit) - min(seen.request, seen.limit)
            return seen.q_generator + more / seen.cop

        losses = self._lost - self._solar
        if orders.follows == "heat":
            chillers = orders.chillers * driving_heat(self._wanted)
            loop = (chillers if self._layout.exhaust_share else 0.0) + self._refill + losses
            load = max(load_for(loop, heating, engines), for_exhaust(chillers, engines))
        elif orders.follows == "electric":
            load = site / engine.power
        short = -self._heating_cover
        if self._needed:
            chillers = max(orders.chillers, 1) * driving_heat(self._needed + self._droop(seen))
            short = max(short, chillers + max(-self._drawable, self._to_hold) - self._driving.total)
            load = max(load, for_exhaust(chillers - self._driving.direct, engines))
        for_loads = load_for(short + losses, heating, engines)
        load = max(load, for_loads, (site - orders.most_import) / engine.power)
        most = (site + self._plant.export_limit) / engine.power
        return max(min(load, engines, most), engines * engine.least_load)

    def engine_stays(self, plan: Plan, seen: Response, tolerance: float) -> bool:
        """Whether the site's power in this plan leaves the engines' load as it was planned."""
        orders = self._orders
        is_free = orders.follows != "electric" and orders.most_import == inf
        if not orders.engines or (is_free and self._plant.export_limit == inf):
            return True
        return abs(self._engine_load(seen, plan.power_site) - plan.load) <= tolerance

    def _drive(self, seen: Response, surplus: float, exhaust: float) -> float:
        """The cooling to ask of each chiller, as far as there is heat that is hot enough."""
        spare, units = surplus + self._drawable, self._orders.chillers
        lasting = seen.q_generator - seen.warming * self._deferred

        def reach(offer: Offer) -> float:
            heat = offer.heat(spare, exhaust) / units
            return min(seen.request, seen.limit) + (heat - lasting) * seen.cop

        request = max(min(self._wanted, reach(self._cheap)), 0.0)
        if self._needed:
            return max(request, min(self._needed + self._droop(seen), reach(self._driving)))
        return request

    def _buy(self, surplus: float, beyond: float) -> tuple[float, dict[str, float], float, float]:
        """Settles the hot loop, and the heat that the chillers take ``beyond`` it: the loop's end
        temperature, the heat from each source, what is dumped, and the heating that is unmet.

        What no source can give the chillers is left to show in the heat's balance.
        """
        layout, per_kelvin = self._layout, self._layout.hot_heat_capacity / self._step
        to_hold = max(self._to_hold, -self._drawable) if self._orders.chillers else self._to_hold
        wanted, bought = max(to_hold - surplus, 0.0), []
        for limit, fed in zip(self._limits, fed_directly(self._sources, beyond), strict=True):
            heat = min(wanted, max(limit - fed, 0.0))
            wanted, surplus = wanted - heat, surplus + heat
            bought.append(fed + heat)
        t_hot = self._equipment.t_hot + surplus / per_kelvin
        dumped = max(t_hot - layout.t_max, 0.0) * per_kelvin
        short = max(layout.t_min_heating - t_hot, 0.0) * per_kelvin
        heats = {"boiler": 0.0, "supplied": 0.0, "burner": 0.0}
        for source, so_far in zip(self._sources, bought, strict=True):
            further = min(short, max(source.capacity - so_far, 0.0))
            short, t_hot = short - further, t_hot + further / per_kelvin
            heats[source.name] = so_far + further
        unmet = min(short, self._now.heating)
        return min(t_hot + unmet / per_kelvin, layout.t_max), heats, dumped, unmet

    def _cool(self, absorbed: float) -> tuple[float, float, float, float]:
        """The J left in the store, then the electric cooling, the cold lost, and what is unmet."""
        short, most = self._now.cooling - absorbed, self._plant.electric_chiller.capacity
        as_ordered = min(short, max(self._cold_drawable, -max(absorbed, 0.0)))
        drawn = max(as_ordered, min(short - most, self._cold_at_once))
        stored = self._equipment.cold_stored - (drawn + self._cold_gain) * self._step
        overshoot = max(stored - self._layout.cold_capacity, 0.0)  # of a chiller's thermostat
        backup, lost = min(short - drawn, most), self._cold_gain + overshoot / self._step
        stored = min(max(stored, 0.0), self._layout.cold_capacity)
        return stored, backup, lost, short - drawn - backup

    def plan(self, seen: Response, site: float, settled: bool = False) -> Plan:
        """``site`` estimates the site's power. If ``settled``, the chillers stay as ``seen``."""
        equipment, plant, now = self._equipment, self._plant, self._now
        units, engines = self._orders.chillers, self._orders.engines
        request, cold, heat, rejected, own_power, limit, cop = seen[:7]

        load = engine_heat = usable = 0.0
        if engines:
            load = self._engine_load(seen, site)
            engine_heat = equipment.engine_heat(load, engines)
            usable = equipment.usable_heat(load, engines, now.heating)
        surplus = usable + self._solar - self._lost - now.heating
        exhaust = equipment.exhaust_heat(load, engines)

        t_cooling, fans, most_heat = now.t_sink, 0.0, inf
        if units:
            if exhaust < inf:
                most_heat = max(self._driving.heat(surplus + self._drawable, exhaust), 0.0) / units
            if not settled:
                request = self._drive(seen, surplus, exhaust)
                more = min(request, limit) - min(seen.request, limit)
                cold, heat, rejected = cold + more, heat + more / cop, rejected + more + more / cop
            if self._cell:
                t_cooling, fans = self._cell.cool(rejected, now.t_sink)

        taken = min(units * heat, exhaust)
        t_hot, bought, dumped, heating_unmet = self._buy(surplus - taken, units * heat - taken)
        dumped += engine_heat - usable
        cold_stored, backup, cold_lost, cooling_unmet = self._cool(units * cold)
        compressor = backup / now.electric_cop
        pumps = units * self._layout.pump_power + plant.pumps.solar_share * self._solar
        fans = units * fans + plant.pumps.dump_share * dumped
        return Plan(
            request,
            t_hot,
            t_cooling,
            cold_stored,
            load,
            self._solar,
            bought["boiler"],
            bought["supplied"],
            bought["burner"],
            dumped,
            self._lost,
            heating_unmet,
            backup,
            cold_lost,
            cooling_unmet,
            compressor,
            pumps,
            fans,
            now.electric + compressor + pumps + fans + units * own_power,
            most_heat,
        )
