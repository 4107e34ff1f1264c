"""Decides on each hour what runs. Machines start and stop only then, whatever the step."""

from math import ceil, inf
from typing import Literal, NamedTuple

from cosim.trigeneration.equipment import Equipment, Moment
from cosim.trigeneration.specification import HOUR

_STAGING_SLACK = 0.1  # of one chiller: less than this is left to the backup


class Orders(NamedTuple):
    load: float
    """The engine's, as planned for the hour. 0: it is off."""
    follows: Literal["heat", "electric"] | None
    """What it modulates to within the hour. None: it holds that load."""
    chillers: int


class Controller:
    """It foresees the coming hour's means, and plans with the chiller's nominal COP."""

    def __init__(self, equipment: Equipment, engine_upkeep: float) -> None:
        self._equipment, self._upkeep = equipment, engine_upkeep
        self._plant, self._layout = equipment.plant, equipment.layout
        self._last = Orders(0.0, None, 0)

    def decide(self, hour: Moment, lowest_electric: float) -> Orders:
        plant = self._plant
        wanted, load = self._cooling_wanted(hour), 0.0
        least = plant.engine.least_load
        if (
            plant.engine.power
            and lowest_electric + plant.export_limit >= least * plant.engine.power
        ):
            if plant.strategy == "heat":
                load = self._for_heat(hour, wanted)
            elif plant.strategy == "electric":
                load = self._for_electricity(hour, wanted)
            elif plant.strategy == "schedule":
                load = float(hour.scheduled >= 0.5)
            else:
                load = self._for_profit(hour, wanted)
            load = load and self._allowed(load, hour)
        follows = plant.strategy if plant.strategy in ("heat", "electric") else None
        cooling = self._cooling_possible(hour, wanted, load)
        self._last = Orders(load, follows, self._chillers_for(cooling))
        return self._last

    def _allowed(self, load: float, hour: Moment) -> float:
        engine = self._plant.engine
        site = hour.electric + hour.cooling / hour.electric_cop
        return max(
            min(load, 1.0, (site + self._plant.export_limit) / engine.power), engine.least_load
        )

    def _least_cooling(self, hour: Moment) -> float:
        """Below this the pumps are not worth running, unless the backup cannot cope."""
        uncovered = hour.cooling - self._equipment.cold_stored / HOUR
        if uncovered > self._plant.electric_chiller.capacity:
            return 0.0
        return self._plant.absorption.least_load * self._layout.most_cooling

    def _cooling_wanted(self, hour: Moment) -> float:
        """The load and the store's refill. Under a light load, a full store is used up first."""
        layout, stored = self._layout, self._equipment.cold_stored
        least = self._least_cooling(hour)
        if not self._last.chillers and hour.cooling <= min(least, stored / HOUR):
            return 0.0
        wanted = hour.cooling + (layout.cold_capacity - stored) / HOUR
        wanted = min(wanted, self._plant.absorption.count * layout.most_cooling)
        return wanted if wanted >= least else 0.0

    def _free_heat(self, hour: Moment) -> float:
        return self._equipment.solar_heat(hour) - self._equipment.hot_loss()

    def _spare_heat(self, hour: Moment, load: float, t_floor: float) -> float:
        """W beyond the heating load, if the loop may cool to ``t_floor`` within the hour."""
        equipment = self._equipment
        supply = equipment.usable_heat(load, hour.heating) + self._free_heat(hour)
        return supply - hour.heating + equipment.heat_above(t_floor) / HOUR

    def _cooling_possible(self, hour: Moment, wanted: float, load: float) -> float:
        spare = self._spare_heat(hour, load, self._layout.t_min_chiller)
        if self._plant.boiler.drives_chiller:
            spare += self._plant.boiler.capacity
        cooling = min(wanted, spare * self._layout.cop)
        return cooling if cooling >= self._least_cooling(hour) else 0.0

    def _chillers_for(self, cooling: float) -> int:
        if cooling <= 0:
            return 0
        return max(ceil(cooling / self._layout.most_cooling - _STAGING_SLACK), 1)

    def _for_heat(self, hour: Moment, wanted: float) -> float:
        """Below its least load the engine cycles: on until the store is full, off until empty."""
        equipment, layout, least = self._equipment, self._layout, self._plant.engine.least_load
        wanted = wanted if self._cooling_possible(hour, wanted, 1.0) else 0.0
        loop = wanted / layout.cop - self._free_heat(hour)
        refilling = equipment.load_for(
            loop - equipment.heat_above(layout.t_max) / HOUR, hour.heating
        )
        if refilling < least:
            return 0.0
        if not self._last.load and equipment.load_for(loop, hour.heating) < least:
            t_floor = layout.t_min_chiller if wanted else layout.t_min_heating
            if self._spare_heat(hour, 0.0, t_floor) >= wanted / layout.cop:
                return 0.0
        return refilling

    def _site_power(self, hour: Moment, cooling: float) -> float:
        backup = max(hour.cooling - cooling - self._equipment.cold_stored / HOUR, 0.0)
        backup = min(backup, self._plant.electric_chiller.capacity)
        pumps = self._chillers_for(cooling) * self._layout.pump_power
        return hour.electric + backup / hour.electric_cop + pumps

    def _matching_load(self, hour: Moment, wanted: float) -> float:
        """The engine's heat displaces electric cooling, which lowers the load that it follows."""
        load = 1.0
        for _ in range(3):
            cooling = self._cooling_possible(hour, wanted, min(load, 1.0))
            load = self._site_power(hour, cooling) / self._plant.engine.power
        return load

    def _for_electricity(self, hour: Moment, wanted: float) -> float:
        load = self._matching_load(hour, wanted)
        return load if load >= self._plant.engine.least_load else 0.0

    def _cost(self, hour: Moment, wanted: float, load: float) -> float:
        """Of the coming hour, in thousandths of the currency. Heat put in store has no value."""
        plant, layout = self._plant, self._layout
        cooling = self._cooling_possible(hour, wanted, load)
        t_floor = layout.t_min_chiller if cooling else layout.t_min_heating
        boiler = max(cooling / layout.cop - self._spare_heat(hour, load, t_floor), 0.0)
        fuel = self._equipment.engine_fuel(load) + boiler / plant.boiler.efficiency
        power = load * plant.engine.power
        bought = self._site_power(hour, cooling) - power
        price = hour.import_price if bought > 0 else hour.export_price
        return fuel * hour.fuel_price + power * self._upkeep + bought * price

    def _for_profit(self, hour: Moment, wanted: float) -> float:
        """The cost is piecewise linear in the load, so its least is at one of the corners."""
        equipment, layout = self._equipment, self._layout
        corners = [0.0, inf, self._matching_load(hour, wanted)]
        needs = [(0.0, layout.t_min_heating)]
        needs += [
            (cooling, layout.t_min_chiller) for cooling in (wanted, min(wanted, hour.cooling))
        ]
        for cooling, t_floor in needs:
            loop = cooling / layout.cop - self._spare_heat(hour, 0.0, t_floor) - hour.heating
            corners.append(equipment.load_for(loop, hour.heating))
        loads = sorted({0.0, *(self._allowed(load, hour) for load in corners)})
        return min(loads, key=lambda load: self._cost(hour, wanted, load))
