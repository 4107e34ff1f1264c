"""What control and dispatch both know: the conditions, the orders, the engines and the stores."""

from collections.abc import Sequence
from math import ceil, inf
from typing import Any, Literal, NamedTuple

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
    heat_available: float
    heat_price: float
    engines_out: float


class Source(NamedTuple):
    """Heat that is paid for, in money per kWh and W."""

    price: float
    capacity: float
    """For the loop."""
    drives_chiller: bool
    """Whether it is bought for the chillers' sake, if only to free the exhaust's heat for them."""
    name: str
    direct: float
    """What it can give them without the loop. Its ``capacity`` is then less by as much."""


class Offer(NamedTuple):
    """W that may be bought for the chillers."""

    total: float
    direct: float

    def heat(self, spare: float, exhaust: float) -> float:
        """The most that they can get, given the loop's ``spare`` heat, the exhaust's included."""
        return min(spare + self.total, exhaust + self.direct)


def offer_of(sources: Sequence[Source], worth: float = inf) -> Offer:
    total = direct = 0.0
    for source in sources:
        if source.drives_chiller and source.price <= worth:
            total, direct = total + max(source.capacity, source.direct), direct + source.direct
    return Offer(total, direct)


def fed_directly(sources: Sequence[Source], wanted: float) -> list[float]:
    """The W that each gives of what the chillers want beyond the exhaust's heat."""
    fed = []
    for source in sources:
        fed.append(min(max(wanted, 0.0), source.direct))
        wanted -= fed[-1]
    return fed


def worth_of(price: float, sources: Sequence[Source]) -> float:
    """A limit that admits heat at this price and no dearer source, though prices vary a little."""
    return (price + min((s.price for s in sources if s.price > price), default=inf)) / 2


class Orders(NamedTuple):
    """What is to run for an hour. The rules leave the later fields as they are."""

    engines: int = 0
    load: float = 0.0
    """The engines' power as planned, over the rating of one."""
    follows: Literal["heat", "electric"] | None = None
    """What they modulate to within the hour. None: they hold that load."""
    chillers: int = 0
    worth: float = inf
    """Dearer heat is bought for the chillers only if a load would else be unmet."""
    most_cooling: float = inf
    """W from all absorption chillers, with the same exception."""
    t_held: float = -inf
    """Heat is bought to keep the hot loop at this."""
    t_aim: float | None = None
    """Where following the heat takes the hot loop. None: to its highest."""
    cold_aim: float | None = None
    """J for the chilled store. None: absorption fills it, and it is emptied before the backup."""
    most_import: float = inf
    """W above which the engines take up more of the site's power."""


class Equipment:
    """A plant with the present state of its stores, which start empty.

    A ``load`` is the power of all running ``engines`` over the rating of one.
    """

    def __init__(self, plant: Plant, layout: Layout) -> None:
        self.plant, self.layout = plant, layout
        self.t_hot, self.cold_stored = layout.t_min_heating, 0.0
        (self._fuel_idle, self._fuel_slope), (self._heat_idle, self._heat_slope) = (
            (plant.engine.power * idle, plant.engine.power * slope)
            for idle, slope in plant.engine.lines()
        )

    def engines_available(self, now: Moment) -> int:
        plant = self.plant
        if not plant.engine.power or (plant.strategy == "schedule" and now.scheduled < 0.5):
            return 0
        return max(plant.engine.count - ceil(now.engines_out), 0)

    def engine_fuel(self, load: Any, engines: Any) -> Any:
        return self._fuel_idle * engines + self._fuel_slope * load

    def engine_heat(self, load: Any, engines: Any) -> Any:
        return self._heat_idle * engines + self._heat_slope * load

    def usable_heat(self, load: float, engines: int, heating: float) -> float:
        """Jacket heat that is too cool for the loop counts only as far as the heating takes it."""
        heat = self.engine_heat(load, engines)
        return min(heat, self.layout.hot_share * heat + heating)

    def load_for(self, loop: float, heating: float, engines: int) -> float:
        """The load, not limited to the engines' range, that gives these W to loop and heating."""
        heat = max(loop + heating, loop / self.layout.hot_share)
        return (heat - self._heat_idle * engines) / self._heat_slope

    def exhaust_heat(self, load: float, engines: int) -> float:
        """Of ``usable_heat``, what is hot enough for the chillers. Infinite if the loop is."""
        share = self.layout.exhaust_share
        return share * self.engine_heat(load, engines) if share < inf else inf

    def load_for_exhaust(self, heat: float, engines: int) -> float:
        """The inverse of ``exhaust_heat``; or -inf, if the load makes no difference to that."""
        if heat <= 0 or not 0 < self.layout.exhaust_share < inf:
            return -inf
        return (heat / self.layout.exhaust_share - self._heat_idle * engines) / self._heat_slope

    def sources(self, now: Moment) -> list[Source]:
        """The cheapest first."""
        boiler, supply, layout = self.plant.boiler, self.plant.heat_supply, self.layout
        # Beside chillers with a burner, the loop is run as if there were none.
        has_burner = "burner" in layout.feeders
        direct = boiler.capacity if boiler.drives_chiller and "boiler" in layout.feeders else 0.0
        price, drives = now.fuel_price / boiler.efficiency, boiler.drives_chiller or has_burner
        sources = [Source(price, boiler.capacity, drives, "boiler", direct)]
        if most := now.heat_available:
            direct = most if supply.drives_chiller and "supplied" in layout.feeders else 0.0
            if not supply.drives_chiller:
                most = min(most, max(now.heating + self.hot_loss(), 0.0))
            sources.append(Source(now.heat_price, most, True, "supplied", direct))
        if has_burner:
            price = now.fuel_price / layout.burner_efficiency
            sources.append(Source(price, 0.0, True, "burner", inf))
        return sorted(sources)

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
