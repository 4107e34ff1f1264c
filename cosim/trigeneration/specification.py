"""What a plant is made of, in degC, W, m3 and Pa. docs/studies.md gives each default's source.

Efficiencies, prices and factors all refer to one heating value of the fuel: in the defaults, the
higher. None stands for a value that follows from the chiller; ``layout.lay_out`` fills those in.
"""

from dataclasses import dataclass
from math import inf
from typing import Literal

from chiller_models import InputError

HOUR = 3600.0  # s
HOURS_A_YEAR = 8760.0
Rejection = Literal["wet", "dry"]
Strategy = Literal["heat", "electric", "schedule", "price", "optimal"]


@dataclass(frozen=True)
class Engine:
    """Equal engines of this ``power`` each.

    Fuel and heat are straight lines in the load, through the full- and half-load points.
    """

    power: float = 0.0
    electric_efficiency: float = 0.385
    thermal_efficiency: float = 0.40
    half_load_electric_ratio: float = 0.91
    half_load_thermal_ratio: float = 1.07
    least_load: float = 0.25
    jacket_temperature: float = 100.0
    """A hotter loop gets only the exhaust's heat, and the rest can serve only the heating."""
    exhaust_share: float = 0.35
    count: int = 1
    exhaust_temperature: float = 450.0
    exhaust_cooled_to: float = 180.0
    """Down to this, the exhaust gives ``exhaust_share``."""

    def __post_init__(self) -> None:
        if self.exhaust_cooled_to >= self.exhaust_temperature:
            raise InputError(
                f"engine: exhaust_cooled_to is {self.exhaust_cooled_to:g} degC. Set it below the "
                f"exhaust_temperature of {self.exhaust_temperature:g} degC."
            )
        for load in (self.least_load, 1.0):
            fuel, heat = (idle + slope * load for idle, slope in self.lines())
            if not 0 < heat < fuel - load:
                raise InputError(
                    f"engine: at {load:.0%} load it would give {(load + heat) / fuel:.0%} of its "
                    "fuel as power and heat. Lower its efficiencies or their half-load ratios."
                )

    def lines(self) -> tuple[tuple[float, float], tuple[float, float]]:
        """Intercept and slope of the fuel, then of the heat, over the rated power."""
        fuel = 1 / self.electric_efficiency
        half_fuel = 0.5 * fuel / self.half_load_electric_ratio
        heat = fuel * self.thermal_efficiency
        half_heat = half_fuel * self.thermal_efficiency * self.half_load_thermal_ratio
        return (
            (2 * half_fuel - fuel, 2 * (fuel - half_fuel)),
            (2 * half_heat - heat, 2 * (heat - half_heat)),
        )


@dataclass(frozen=True)
class Boiler:
    capacity: float = inf
    efficiency: float = 0.8
    drives_chiller: bool = False


@dataclass(frozen=True)
class HeatSupply:
    """Waste or district heat. How much there is, and its price, are part of the conditions."""

    drives_chiller: bool = True
    """Else it gives no more than the heating takes."""
    existing: bool = False
    """Separate production heats with it too."""
    steam: bool = False
    """It is steam at a steam chiller's pressure."""


@dataclass(frozen=True)
class Collectors:
    """The steady efficiency curve of a collector's data sheet, on the gross area in m2."""

    area: float = 0.0
    optical_efficiency: float = 0.739
    linear_loss: float = 3.51  # W/(m2 K)
    quadratic_loss: float = 0.017  # W/(m2 K2)
    approach: float = 5.0
    """K by which the collectors are warmer than the hot loop."""

    def heat(self, irradiance: float, t_loop: float, t_air: float) -> float:
        excess = max(t_loop + self.approach - t_air, 0.0)
        loss = (self.linear_loss + self.quadratic_loss * excess) * excess
        return self.area * max(self.optical_efficiency * irradiance - loss, 0.0)


@dataclass(frozen=True)
class HotLoop:
    """One fully mixed volume, whose temperature is the chillers' hot inlet."""

    storage: float = 0.0
    t_max: float | None = None
    t_min_chiller: float | None = None
    t_min_heating: float | None = None
    insulation: float = 0.4  # W/(m2 K)


@dataclass(frozen=True)
class ChilledLoop:
    """Its store is stratified: a layer at the supply temperature under one at the return's."""

    storage: float = 0.0
    t_supply: float | None = None
    t_return: float | None = None
    insulation: float = 0.4  # W/(m2 K)


@dataclass(frozen=True)
class Absorption:
    """Equal chillers in parallel, each with its own pumps and tower cell, at nominal flows."""

    count: int = 1
    capacity: float | None = None
    least_load: float = 0.25
    most_load: float = 1.0
    constant_cop: float | None = None
    """What the comparison with a constant COP assumes."""


@dataclass(frozen=True)
class ElectricChiller:
    """Its COP includes its own pumps and fans."""

    capacity: float = inf
    kind: Rejection = "wet"
    cop: float | None = None


@dataclass(frozen=True)
class Tower:
    kind: Rejection = "wet"
    approach: float | None = None
    """K from the air's wet or dry bulb to the cooling inlet, at the chiller's nominal point."""
    t_set: float | None = None
    fan_share: float | None = None
    """Of the nominal heat rejected."""


@dataclass(frozen=True)
class Pumps:
    hot_head: float = 100e3
    cooling_head: float = 150e3
    chilled_head: float = 100e3
    efficiency: float = 0.7
    solar_share: float = 0.01
    dump_share: float = 0.015


@dataclass(frozen=True)
class Planning:
    """Of the optimal strategy, in s."""

    horizon: float = 48 * HOUR
    replan: float = 24 * HOUR
    time_limit: float = 20.0
    gap: float | None = None
    """A share of a plan's cost. None: it follows from the study's length."""

    def __post_init__(self) -> None:
        if self.replan > self.horizon:
            raise InputError(
                f"control: replan is {self.replan / HOUR:g} h, but each plan ends after the "
                f"horizon of {self.horizon / HOUR:g} h. Shorten replan, or lengthen horizon."
            )


@dataclass(frozen=True)
class Plant:
    engine: Engine = Engine()
    boiler: Boiler = Boiler()
    solar: Collectors = Collectors()
    hot: HotLoop = HotLoop()
    chilled: ChilledLoop = ChilledLoop()
    absorption: Absorption = Absorption()
    electric_chiller: ElectricChiller = ElectricChiller()
    tower: Tower = Tower()
    pumps: Pumps = Pumps()
    strategy: Strategy = "heat"
    export_limit: float = inf
    t_room: float = 20.0
    heat_supply: HeatSupply = HeatSupply()
    planning: Planning = Planning()
    fuel_excess: float = 1.0
    """The fuel's higher heating value, over the one that it is counted at."""


@dataclass(frozen=True)
class DemandCharge:
    """On each month's highest import."""

    rate: float  # per kW and month
    ratchet: float = 0.0
    """At least this share of the earlier months' highest import is billed."""
    during: str | None = None
    """The column of the conditions that says when it applies. None: always."""


@dataclass(frozen=True)
class Economics:
    """Money is in any one currency. Energy prices vary in time, and are part of the conditions."""

    engine: float = 2835.0  # per kW of power
    absorption: float = 405.0  # per kW of cooling
    tower: float = 40.0  # per kW rejected
    hot_storage: float = 600.0  # per m3
    chilled_storage: float = 400.0  # per m3
    solar: float = 450.0  # per m2
    other: float = 0.0
    engine_upkeep: float = 0.018  # per kWh of power
    upkeep: float = 0.02  # a year, of the investment in all but the engine
    engine_start: float = 0.0
    chiller_start: float = 0.0
    demand_charge: float = 0.0  # per kW of each month's highest import
    ratchet: float = 0.0
    timed_demand_charges: tuple[DemandCharge, ...] = ()
    ratchet_months: int = 11
    demand_interval: float = HOUR  # s
    fixed_charge: float = 0.0  # a month
    standby_charge: float = 0.0  # per kW of engines and month
    fuel_escalation: float = 0.0  # a year, as are the next three
    electricity_escalation: float = 0.0
    heat_escalation: float = 0.0
    upkeep_escalation: float = 0.0
    discount_rate: float = 0.05
    years: int = 20
    fuel_co2: float = 0.181  # kg/kWh
    grid_co2: float = 0.4  # kg/kWh
    fuel_primary: float = 1.0
    grid_primary: float = 2.5
    heat_co2: float = 0.0  # kg/kWh
    heat_primary: float = 0.0

    @property
    def demand_charges(self) -> list[DemandCharge]:
        charges = (DemandCharge(self.demand_charge, self.ratchet), *self.timed_demand_charges)
        return [charge for charge in charges if charge.rate]
