"""What control and dispatch both know: the moment's conditions, the engine and the stores."""

from typing import NamedTuple

from cosim.trigeneration.layout import Layout
from cosim.trigeneration.specification import Plant


class Moment(NamedTuple):
    """Means over a step or an hour, in W, degC, W/m2 and money per kWh."""

    cooling: float
    heating: float
    electric: float
    t_air: float
    t_sink: float
    """The wet or the dry bulb, whichever cools the absorption chillers."""
    irradiance: float
    electric_cop: float
    import_price: float
    export_price: float
    fuel_price: float
    scheduled: float


class Equipment:
    """A plant with the present state of its stores, which start empty."""

    def __init__(self, plant: Plant, layout: Layout) -> None:
        self.plant, self.layout = plant, layout
        self.t_hot, self.cold_stored = layout.t_min_heating, 0.0
        (self._fuel_idle, self._fuel_slope), (self._heat_idle, self._heat_slope) = (
            (plant.engine.power * idle, plant.engine.power * slope)
            for idle, slope in plant.engine.lines()
        )

    def engine_fuel(self, load: float) -> float:
        return self._fuel_idle + self._fuel_slope * load if load else 0.0

    def engine_heat(self, load: float) -> float:
        return self._heat_idle + self._heat_slope * load if load else 0.0

    def usable_heat(self, load: float, heating: float) -> float:
        """Jacket heat that is too cool for the loop counts only as far as the heating takes it."""
        heat = self.engine_heat(load)
        return min(heat, self.layout.hot_share * heat + heating)

    def load_for(self, loop: float, heating: float) -> float:
        """The engine's load, not limited to its range, that gives these W to loop and heating."""
        heat = max(loop + heating, loop / self.layout.hot_share)
        return (heat - self._heat_idle) / self._heat_slope

    def heat_above(self, t: float) -> float:
        """J that the hot loop holds above ``t`` degC."""
        return self.layout.hot_heat_capacity * (self.t_hot - t)

    def hot_loss(self) -> float:
        return self.layout.hot_ua * (self.t_hot - self.plant.t_room)

    def solar_heat(self, now: Moment) -> float:
        if now.irradiance and self.plant.solar.area:
            return self.plant.solar.heat(now.irradiance, self.t_hot, now.t_air)
        return 0.0

    def cold_gain(self) -> float:
        """W that leak into the store's cold layer."""
        if not self.cold_stored:
            return 0.0
        layout = self.layout
        filled = self.cold_stored / layout.cold_capacity
        return filled * layout.cold_ua * max(self.plant.t_room - layout.t_supply, 0.0)
