"""What a study knows of how a chiller is driven. No other file here names a drive's variables.

Hot water comes from the hot loop. The other drives need heat that is hotter than the loop, so they
get only what ``exhaust_share`` and the ``feeders`` give them. Each drive is offered its nominal
flow or pressure, and the plant asks for no more cooling than it has the heat for.
"""

from abc import ABC, abstractmethod
from math import inf
from typing import Any

from chiller_models import Chiller, fluid
from chiller_models.chiller import spans_no_range
from chiller_models.drives.registry import EXHAUST, FUEL, HOT_WATER, STEAM
from chiller_models.variables import CHILLED, CIRCUITS, COOLING, Circuit
from cosim.trigeneration.specification import Engine, Plant

# Assumptions.
_BAND = 5.0  # K around the nominal inlet
_HEATING_LOOP = 90.0  # degC at most, if no chiller draws on it
_PIPED = 42e3  # J/kg, or 10 K: such a loop has the pipes that would carry the chillers' heat
_PINCH = 10.0  # K by which the exhaust leaves a boiler above its steam


def is_from_data_sheet(chiller: Chiller) -> bool:
    """Its range is then the rating alone: no limit to run it within, and no ground for a band."""
    return chiller.structure.shaped and spans_no_range(chiller)


class Drive(ABC):
    inputs: tuple[str, ...] = ()
    outputs: tuple[str, ...] = ()
    """Those of the FMU that only this drive has: each a field of ``Response``."""
    pumped: tuple[Circuit, ...] = (COOLING, CHILLED)
    feeders: tuple[str, ...] = ()
    """The sources that give it heat without the loop."""
    burner_efficiency = 1.0
    """Its own burner's heat over the fuel, as the study counts that."""
    loop_range: tuple[float | None, float] = (None, _HEATING_LOOP)
    """degC between which the loop is kept for the chiller, unless the plant says otherwise."""
    calibrated_loop_range = (-inf, inf)

    def __init__(self, chiller: Chiller, plant: Plant) -> None:
        self._chiller, self._plant = chiller, plant
        self.loop_flow = chiller.nominal.q_generator / _PIPED
        """kg/s in the loop, for one chiller of the FMU's size."""

    @property
    @abstractmethod
    def exhaust_share(self) -> float:
        """Of the engines' heat, that it can take without the loop. Infinite if the loop will do."""

    @abstractmethod
    def running(self, t_loop: Any) -> tuple[Any, ...]:
        """The values of ``inputs``."""

    def idle(self, t_room: float) -> tuple[float, ...]:
        return self.running(t_room)

    def starved(self, t_loop: float, share: float) -> tuple[float, ...]:
        """With that share of its last input: the steam's pressure, or the flow."""
        *others, last = self.running(t_loop)
        return *others, share * last

    def named(self, t_loop: Any) -> dict[str, Any]:
        return dict(zip(self.inputs, self.running(t_loop), strict=True))


def _exhaust_share_above(engine: Engine, t_out: float) -> float:
    """Of its heat, that the exhaust gives down to ``t_out`` degC. It is never more than stated."""
    stated, given = (
        -float(fluid("exhaust").heat_gained(engine.exhaust_temperature, t, 1.0))
        for t in (engine.exhaust_cooled_to, max(t_out, engine.exhaust_cooled_to))
    )
    return engine.exhaust_share * max(given / stated, 0.0)


class HotWater(Drive):
    """The hot loop's water flows through the generator."""

    inputs, outputs, pumped = ("t_hot_in", "m_hot"), ("t_hot_out",), CIRCUITS
    exhaust_share = inf

    def __init__(self, chiller: Chiller, plant: Plant) -> None:
        super().__init__(chiller, plant)
        self.loop_flow = chiller.nominal.m_hot
        nominal, calibrated = chiller.nominal.t_hot_in, chiller.calibrated_range
        lower, upper = calibrated["t_hot_in"] if calibrated else (-inf, inf)
        self.calibrated_loop_range = lower, upper
        if is_from_data_sheet(chiller):
            lower, upper = -inf, inf
        self.loop_range = (
            min(max(nominal - _BAND, lower), nominal),
            max(min(nominal + _BAND, upper), nominal),
        )

    def running(self, t_loop: Any) -> tuple[Any, ...]:
        return t_loop, self.loop_flow

    def idle(self, t_room: float) -> tuple[float, ...]:
        return t_room, 0.0


class Steam(Drive):
    """The engines' exhaust raises it, and so does the boiler. A heat supply may be steam."""

    inputs = ("p_steam",)

    def __init__(self, chiller: Chiller, plant: Plant) -> None:
        super().__init__(chiller, plant)
        self._pressure = chiller.rated["p_steam"]
        self.feeders = ("boiler", "supplied") if plant.heat_supply.steam else ("boiler",)

    @property
    def exhaust_share(self) -> float:
        return _exhaust_share_above(self._plant.engine, self._chiller.nominal.t_hot_in + _PINCH)

    def running(self, t_loop: Any) -> tuple[Any, ...]:
        return (self._pressure,)


class Fuel(Drive):
    """It takes no heat from the plant."""

    outputs, feeders = ("q_fuel",), ("burner",)
    exhaust_share = 0.0

    def __init__(self, chiller: Chiller, plant: Plant) -> None:
        super().__init__(chiller, plant)
        rated = chiller.rated
        self.burner_efficiency = plant.fuel_excess * rated["q_generator"] / rated["q_fuel"]

    def running(self, t_loop: Any) -> tuple[Any, ...]:
        return ()


class Exhaust(Drive):
    """The engines' gas passes through the generator, and what heat is left goes to the loop."""

    inputs = ("t_hot_in", "m_hot")

    @property
    def exhaust_share(self) -> float:
        nominal = self._chiller.nominal
        given = nominal.q_generator / nominal.m_hot
        t_out = float(self._chiller.fluids["hot"].outlet(nominal.t_hot_in, -given))
        return _exhaust_share_above(self._plant.engine, t_out)

    def running(self, t_loop: Any) -> tuple[Any, ...]:
        return self._plant.engine.exhaust_temperature, self._chiller.nominal.m_hot

    def idle(self, t_room: float) -> tuple[float, ...]:
        return t_room, 0.0


_DRIVES: dict[str, type[HotWater | Steam | Fuel | Exhaust]] = {
    HOT_WATER.name: HotWater,
    STEAM.name: Steam,
    FUEL.name: Fuel,
    EXHAUST.name: Exhaust,
}


def drive_of(chiller: Chiller, plant: Plant) -> Drive:
    return _DRIVES[chiller.drive](chiller, plant)
