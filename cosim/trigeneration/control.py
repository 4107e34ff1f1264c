"""The rules that decide on each hour what runs, whatever the step."""

from collections.abc import Sequence
from itertools import accumulate
from math import ceil, inf
from typing import NamedTuple

from cosim.trigeneration.equipment import (
    Equipment,
    Moment,
    Orders,
    fed_directly,
    offer_of,
    worth_of,
)
from cosim.trigeneration.specification import HOUR

_STAGING_SLACK = 0.1  # of one chiller: less than this is left to the backup


class _Buying(NamedTuple):
    """How far heat is bought for the chillers. See ``Orders``."""

    worth: float = inf
    most_cooling: float = inf


_FREELY, _NEVER = _Buying(), _Buying(-inf)


def _engines_for(load: float) -> int:
    return ceil(load - 1e-9)


class Controller:
    """It foresees the coming hour's means, and plans with the chiller's nominal COP."""

    def __init__(self, equipment: Equipment, engine_upkeep: float) -> None:
        self._equipment, self._upkeep = equipment, engine_upkeep
        self._plant, self._layout = equipment.plant, equipment.layout

    def _begin(self, hour: Moment) -> None:
        """Works out what is the same for all the hour's choices."""
        equipment, plant = self._equipment, self._plant
        self._sources = equipment.sources(hour)
        self._driving = [source for source in self._sources if source.drives_chiller]
        self._free_heat = equipment.solar_heat(hour) - equipment.hot_loss()
        # The cooling that the store and the backup cannot cope with. Without any, a light load
        # is not worth running the pumps for.
        uncovered = hour.cooling - equipment.cold_stored / HOUR
        self._needed = max(uncovered - plant.electric_chiller.capacity, 0.0)
        least = plant.absorption.least_load * self._layout.most_cooling
        self._least = 0.0 if self._needed else least

    def decide(self, hour: Moment, lowest_electric: float, last: Orders) -> Orders:
        """``last`` is what ran as the hour before ended."""
        strategy, self._last = self._plant.strategy, last
        self._begin(hour)
        wanted, load, buying = self._cooling_wanted(hour), 0.0, _FREELY
        self._available = self._engines_allowed(hour, lowest_electric, wanted)
        if strategy in ("price", "optimal"):
            load, buying = self._for_profit(hour, wanted)
        elif self._available:
            if strategy == "heat":
                load = self._for_heat(hour, wanted)
            elif strategy == "electric":
                load = self._for_electricity(hour, wanted)
            else:
                load = inf
            load = load and self._allowed(load, hour)
        follows = strategy if strategy in ("heat", "electric") else None
        chillers = self._chillers_for(self._cooling_possible(hour, wanted, load, buying))
        return Orders(_engines_for(load), load, follows, chillers, *buying)

    def _engines_allowed(self, hour: Moment, lowest_electric: float, wanted: float) -> int:
        """Those whose least load the site, with its chillers, and the export can take."""
        engine, limit = self._plant.engine, self._plant.export_limit
        available = self._equipment.engines_available(hour)
        if not available or limit == inf:
            return available
        cooling = self._cooling_possible(hour, wanted, engine.least_load, _NEVER)
        lowest = lowest_electric + self._site_power(hour, cooling) - hour.electric
        return max(min(available, int((lowest + limit) / (engine.least_load * engine.power))), 0)

    def _allowed(self, load: float, hour: Moment) -> float:
        engine = self._plant.engine
        site = hour.electric + hour.cooling / hour.electric_cop
        load = min(load, self._available, (site + self._plant.export_limit) / engine.power)
        load = max(load, engine.least_load)
        engines = _engines_for(load)
        return load if load >= engines * engine.least_load else engines - 1.0

    def _load_for(self, loop: float, heating: float, exhaust: float = 0.0) -> float:
        """With as few engines as can give that heat, and so much of it as ``exhaust``."""
        equipment = self._equipment
        for engines in range(1, max(self._available, 1) + 1):
            load = equipment.load_for(loop, heating, engines)
            if (load := max(load, equipment.load_for_exhaust(exhaust, engines))) <= engines:
                break
        return max(load, engines - 1) if engines > 1 else load

    def _cooling_wanted(self, hour: Moment) -> float:
        """The load and the store's refill. Under a light load, a full store is used up first."""
        layout, stored = self._layout, self._equipment.cold_stored
        if not self._last.chillers and hour.cooling <= min(self._least, stored / HOUR):
            return 0.0
        wanted = hour.cooling + (layout.cold_capacity - stored) / HOUR
        wanted = min(wanted, self._plant.absorption.count * layout.most_cooling)
        return wanted if wanted >= self._least else 0.0

    def _spare_heat(self, hour: Moment, load: float, t_floor: float) -> float:
        """W beyond the heating load, if the loop may cool to ``t_floor`` within the hour."""
        equipment = self._equipment
        engines = load and equipment.usable_heat(load, _engines_for(load), hour.heating)
        supply = engines + self._free_heat
        return supply - hour.heating + equipment.heat_above(t_floor) / HOUR

    def _cooling_possible(
        self, hour: Moment, wanted: float, load: float, buying: _Buying = _FREELY
    ) -> float:
        spare, cop = self._spare_heat(hour, load, self._layout.t_min_chiller), self._layout.cop
        exhaust = self._equipment.exhaust_heat(load, _engines_for(load))
        cooling = min(spare, exhaust) * cop
        if self._driving:
            cheap, any_price = offer_of(self._driving, buying.worth), offer_of(self._driving)
            cooling = max(
                min(cheap.heat(spare, exhaust) * cop, buying.most_cooling),
                min(any_price.heat(spare, exhaust) * cop, self._needed),
            )
        cooling = min(wanted, cooling)
        return cooling if cooling >= self._least else 0.0

    def _chillers_for(self, cooling: float) -> int:
        if cooling <= 0:
            return 0
        return max(ceil(cooling / self._layout.most_cooling - _STAGING_SLACK), 1)

    def _for_heat(self, hour: Moment, wanted: float) -> float:
        """Below its least load the engine cycles: on until the store is full, off until empty."""
        equipment, layout, least = self._equipment, self._layout, self._plant.engine.least_load
        wanted = wanted if self._cooling_possible(hour, wanted, self._available) else 0.0
        driving = wanted / layout.cop if layout.exhaust_share else 0.0
        loop, room = driving - self._free_heat, -equipment.heat_above(layout.t_max) / HOUR
        refilling = self._load_for(loop + room, hour.heating, driving)
        if refilling < least:
            return 0.0
        if not self._last.engines and self._load_for(loop, hour.heating, driving) < least:
            t_floor = layout.t_min_chiller if wanted else layout.t_min_heating
            if min(self._spare_heat(hour, 0.0, t_floor), equipment.exhaust_heat(0, 0)) >= driving:
                return 0.0
        return refilling

    def _backup_wanted(self, hour: Moment, cooling: float) -> float:
        return max(hour.cooling - cooling - self._equipment.cold_stored / HOUR, 0.0)

    def _site_power(self, hour: Moment, cooling: float) -> float:
        backup = min(self._backup_wanted(hour, cooling), self._plant.electric_chiller.capacity)
        pumps = self._chillers_for(cooling) * self._layout.pump_power
        return hour.electric + backup / hour.electric_cop + pumps

    def _matching_load(self, hour: Moment, wanted: float, buying: _Buying = _FREELY) -> float:
        """The engine's heat displaces electric cooling, which lowers the load that it follows."""
        load = inf
        for _ in range(3):
            cooling = self._cooling_possible(hour, wanted, min(load, self._available), buying)
            load = self._site_power(hour, cooling) / self._plant.engine.power
        return load

    def _for_electricity(self, hour: Moment, wanted: float) -> float:
        load = self._matching_load(hour, wanted)
        return load if load >= self._plant.engine.least_load else 0.0

    def _cost(self, hour: Moment, wanted: float, load: float, buying: _Buying) -> tuple[int, float]:
        """The W left unmet, which count first; and the hour's cost in thousandths of the currency.

        What is put in store has no value.
        """
        plant, layout = self._plant, self._layout
        cooling = self._cooling_possible(hour, wanted, load, buying)
        t_floor = layout.t_min_chiller if cooling else layout.t_min_heating
        driving, engines = cooling / layout.cop, _engines_for(load)
        taken = min(driving, self._equipment.exhaust_heat(load, engines))
        short = max(taken - self._spare_heat(hour, load, t_floor), 0.0)
        cost = self._equipment.engine_fuel(load, engines) * hour.fuel_price
        sources = self._driving if cooling else self._sources
        for source, fed in zip(sources, fed_directly(sources, driving - taken), strict=True):
            bought = min(short, max(source.capacity - fed, 0.0))
            cost, short = cost + (fed + bought) * source.price, short - bought
        power = load * plant.engine.power
        imported = self._site_power(hour, cooling) - power
        price = hour.import_price if imported > 0 else hour.export_price
        warm = max(self._backup_wanted(hour, cooling) - plant.electric_chiller.capacity, 0.0)
        return round(
            min(short, hour.heating) + warm
        ), cost + power * self._upkeep + imported * price

    def _corners(self, hour: Moment, wanted: float, buying: _Buying) -> Sequence[float]:
        """The cost is piecewise linear in the load, so its least is at one of these."""
        if not self._available:
            return [0.0]
        layout = self._layout
        corners = [*range(self._available + 1), self._matching_load(hour, wanted, buying)]
        amounts = {wanted, min(wanted, hour.cooling)}
        if self._needed:
            amounts.add(min(wanted, self._needed))
        needs = [(0.0, layout.t_min_heating, self._sources)]
        needs += [(cooling, layout.t_min_chiller, self._driving) for cooling in amounts]
        for cooling, t_floor, sources in needs:
            loop = cooling / layout.cop - self._spare_heat(hour, 0.0, t_floor) - hour.heating
            for bought in accumulate((source.capacity for source in sources), initial=0.0):
                corners.append(self._load_for(loop - bought, hour.heating))
            if 0 < layout.exhaust_share < inf:
                for fed in accumulate((source.direct for source in sources), initial=0.0):
                    corners.append(self._load_for(-inf, 0.0, cooling / layout.cop - fed))
        return sorted({0.0, *(self._allowed(load, hour) for load in corners)})

    def _for_profit(self, hour: Moment, wanted: float) -> tuple[float, _Buying]:
        ways = [_NEVER]
        for source in self._driving:  # heat that pays for the load may not pay for the store
            worth = worth_of(source.price, self._sources)
            ways += [_Buying(worth), _Buying(worth, hour.cooling)]
        choices = [(load, way) for way in ways for load in self._corners(hour, wanted, way)]
        return min(choices, key=lambda choice: self._cost(hour, wanted, *choice))
