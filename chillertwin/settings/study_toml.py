"""The keys of ``study.toml``. A key that is left out takes the default of ``cosim``'s plant."""

from dataclasses import fields, replace
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, model_validator

from chiller_models import InputError
from chillertwin.schema import (
    Duration,
    Power,
    Settings,
    Share,
    Temperature,
    TemperatureDifference,
    Unit,
)
from chillertwin.settings.nominal import HeatingValue
from chillertwin.settings.study_site import (
    Loads,
    Outage,
    PartOfAnHour,
    Price,
    Rate,
    Tariff,
    Window,
    per,
)
from chillertwin.tables.options import Reading
from cosim.trigeneration.specification import (
    HOUR,
    Boiler,
    DemandCharge,
    Economics,
    Engine,
    Plant,
    Rejection,
    Strategy,
)

NOT_SWEPT = ("run", "reading.missing", "format_version", "name", "currency")

Amount = Annotated[float, Field(ge=0)]
Capacity = Annotated[Power, Field(ge=0, le=1e11)]
Fraction = Annotated[Share, Field(ge=0, le=1)]
Efficiency = Annotated[Share, Field(ge=0.01, le=1)]
Ratio = Annotated[Share, Field(ge=0.6, le=1.5)]
Volume = Annotated[float, Unit("m3"), Field(ge=0, le=1e7)]
Head = Annotated[float, Unit("Pa"), Field(ge=0)]
Coefficient = Annotated[float, Unit("W/m2/K"), Field(ge=0, le=20)]
Angle = Annotated[float, Unit("degree")]
Co2 = Annotated[float, Unit("kg/kWh"), Field(ge=0)]
HotWater = Annotated[Temperature, Field(ge=25, le=250)]
Exhaust = Annotated[Temperature, Field(ge=60, le=700)]
Escalation = Annotated[Share, Field(ge=-0.5, le=0.5)]


def _whole_hours(seconds: float) -> float:
    if round(seconds) % HOUR or not HOUR <= round(seconds) <= 31 * 24 * HOUR:
        raise InputError('Give whole hours, and at most 31 days, like "48 h".')
    return float(round(seconds))


Hours = Annotated[Duration, AfterValidator(_whole_hours)]


class EngineSettings(Settings):
    power: Capacity | None = None
    electric_efficiency: Efficiency | None = None
    thermal_efficiency: Efficiency | None = None
    half_load_electric_ratio: Ratio | None = None
    half_load_thermal_ratio: Ratio | None = None
    least_load: Efficiency | None = None
    jacket_temperature: HotWater | None = None
    exhaust_share: Efficiency | None = None
    exhaust_temperature: Exhaust | None = None
    exhaust_cooled_to: Exhaust | None = None
    count: Annotated[int, Field(ge=0, le=50, strict=True)] | None = None
    outages: dict[str, Outage] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _has_power(self) -> "EngineSettings":
        if self.power is None and (self.count or self.outages):
            raise InputError('It does not say how large they are. Add power = "1 MW".')
        return self


class FuelSettings(Settings):
    heating_value: HeatingValue = "higher"
    priced_at: HeatingValue | None = None
    higher_over_lower: Annotated[Share, Field(ge=1, le=1.25)] = 1.108

    def _excess(self, heating_value: HeatingValue) -> float:
        return self.higher_over_lower if heating_value == "lower" else 1.0

    @property
    def excess(self) -> float:
        """The higher heating value over the one that the study counts in."""
        return self._excess(self.heating_value)

    @property
    def price_factor(self) -> float:
        """From the tariff's price to that of a kWh as the study counts it."""
        return self.excess / self._excess(self.priced_at or self.heating_value)


class HeatSupplySettings(Settings):
    available: Rate | None = None
    price: Price | None = None
    drives_chiller: bool | None = None
    existing: bool | None = None
    steam: bool | None = None

    @model_validator(mode="after")
    def _has_amount(self) -> "HeatSupplySettings":
        if self.model_fields_set and self.available is None:
            raise InputError('It does not say how much there is. Add available = "500 kW".')
        return self


class BoilerSettings(Settings):
    capacity: Capacity | None = None
    efficiency: Annotated[Share, Field(ge=0.01)] | None = None
    drives_chiller: bool | None = None


class SolarSettings(Settings):
    area: Annotated[float, Unit("m2"), Field(ge=0)] | None = None
    tilt: Annotated[Angle, Field(ge=0, le=90)] = 30.0
    azimuth: Annotated[Angle, Field(ge=0, le=360)] | None = None
    optical_efficiency: Efficiency | None = None
    linear_loss: Coefficient | None = None
    quadratic_loss: Annotated[float, Unit("W/m2/K**2"), Field(ge=0)] | None = None
    approach: Annotated[TemperatureDifference, Field(ge=0)] | None = None
    incidence_modifier: Annotated[Share, Field(ge=0.5, le=1)] = 1.0
    diffuse_modifier: Annotated[Share, Field(ge=0.5, le=1.5)] | None = None


class HotSettings(Settings):
    storage: Volume | None = None
    t_max: HotWater | None = None
    t_min_chiller: HotWater | None = None
    t_min_heating: HotWater | None = None
    insulation: Coefficient | None = None


class ChilledSettings(Settings):
    storage: Volume | None = None
    t_supply: Annotated[Temperature, Field(ge=-50, le=30)] | None = None
    t_return: Annotated[Temperature, Field(ge=-50, le=40)] | None = None
    insulation: Coefficient | None = None


class AbsorptionSettings(Settings):
    count: Annotated[int, Field(ge=0, le=100, strict=True)] | None = None
    capacity: Annotated[Capacity, Field(gt=0)] | None = None
    least_load: Fraction | None = None
    most_load: Annotated[Share, Field(gt=0, le=3)] | None = None
    constant_cop: Annotated[Share, Field(ge=0.05, le=3)] | None = None


class ElectricChillerSettings(Settings):
    capacity: Capacity | None = None
    kind: Rejection | None = None
    cop: Annotated[Share, Field(ge=0.5, le=20)] | None = None


class TowerSettings(Settings):
    kind: Rejection | None = None
    approach: Annotated[TemperatureDifference, Field(ge=1, le=25)] | None = None
    t_set: Annotated[Temperature, Field(ge=5, le=50)] | None = None
    fan_share: Fraction | None = None


class PumpSettings(Settings):
    hot_head: Head | None = None
    cooling_head: Head | None = None
    chilled_head: Head | None = None
    efficiency: Efficiency | None = None
    solar_share: Fraction | None = None
    dump_share: Fraction | None = None


class ControlSettings(Settings):
    strategy: Strategy | None = None
    export_limit: Capacity | None = None
    schedule: Window | None = None
    horizon: Hours | None = None
    replan: Hours | None = None
    time_limit: Annotated[Duration, Field(gt=0)] | None = None
    gap: Annotated[Share, Field(ge=0, lt=1)] | None = None

    @model_validator(mode="after")
    def _has_schedule(self) -> "ControlSettings":
        if self.strategy == "schedule" and self.schedule is None:
            raise InputError('There is no schedule. Add one, like schedule = { hours = "7-22" }.')
        return self


class CostSettings(Settings):
    engine: Annotated[Amount, per("kW")] | None = None
    absorption: Annotated[Amount, per("kW")] | None = None
    tower: Annotated[Amount, per("kW")] | None = None
    hot_storage: Annotated[Amount, per("m3")] | None = None
    chilled_storage: Annotated[Amount, per("m3")] | None = None
    solar: Annotated[Amount, per("m2")] | None = None
    other: float | None = None
    engine_upkeep: Annotated[Amount, per("kWh")] | None = None
    upkeep: Fraction | None = None
    engine_start: Amount | None = None
    chiller_start: Amount | None = None
    fuel_escalation: Escalation | None = None
    electricity_escalation: Escalation | None = None
    heat_escalation: Escalation | None = None
    upkeep_escalation: Escalation | None = None
    discount_rate: Annotated[Share, Field(ge=0, lt=1)] | None = None
    years: Annotated[int, Field(ge=1, le=100, strict=True)] | None = None


class FactorSettings(Settings):
    fuel_co2: Co2 | None = None
    grid_co2: Co2 | None = None
    fuel_primary: Amount | None = None
    grid_primary: Amount | None = None
    heat_co2: Co2 | None = None
    heat_primary: Amount | None = None


class RunSettings(Settings):
    workers: Annotated[int, Field(ge=1, strict=True)] | None = None
    scheduler: str | None = None
    platform: Literal["linux", "windows", "macos", "all"] | None = None
    bands: bool = True
    series: bool = True
    rank_by: Literal["net_present_value", "payback", "primary_energy_saved", "co2_saved"] = (
        "net_present_value"
    )


_PER_FUEL = {
    Engine: ("electric_efficiency", "thermal_efficiency"),
    Boiler: ("efficiency",),
    Economics: ("fuel_co2",),
}


def _with(default: Any, *tables: Settings, excess: float = 1.0) -> Any:
    """The dataclass ``default`` with the values that these tables give for its fields.

    Its own values are at the higher heating value, which is ``excess`` times the study's.
    """
    known = {field.name for field in fields(default)}
    given = {key: excess * getattr(default, key) for key in _PER_FUEL.get(type(default), ())}
    given |= {key: value for table in tables for key, value in table if value is not None}
    return replace(default, **{key: given[key] for key in known & set(given)})


class StudySettings(Settings):
    chiller: str
    weather: str
    loads: Loads
    tariff: Tariff
    name: str | None = None
    currency: Annotated[str, Field(min_length=1, max_length=12)] = "money"
    model: Literal["steady", "dynamic"] | None = None
    step: PartOfAnHour = 900.0
    t_room: Annotated[Temperature, Field(ge=0, le=50)] = Plant.t_room
    reading: Reading = Reading()
    engine: EngineSettings = EngineSettings()
    boiler: BoilerSettings = BoilerSettings()
    fuel: FuelSettings = FuelSettings()
    heat_supply: HeatSupplySettings = HeatSupplySettings()
    solar: SolarSettings = SolarSettings()
    hot: HotSettings = HotSettings()
    chilled: ChilledSettings = ChilledSettings()
    absorption: AbsorptionSettings = AbsorptionSettings()
    electric_chiller: ElectricChillerSettings = ElectricChillerSettings()
    tower: TowerSettings = TowerSettings()
    pumps: PumpSettings = PumpSettings()
    control: ControlSettings = ControlSettings()
    costs: CostSettings = CostSettings()
    factors: FactorSettings = FactorSettings()
    run: RunSettings = RunSettings()

    @model_validator(mode="after")
    def _possible_boiler(self) -> "StudySettings":
        if (self.boiler.efficiency or 0.0) > self.fuel.excess:
            raise InputError(
                f"boiler.efficiency: it is above {self.fuel.excess:.0%}, which is all that the "
                'fuel holds. Lower it; or if it is a data sheet\'s, set heating_value = "lower" '
                "under [fuel]."
            )
        return self

    def plant(self) -> Plant:
        plant = _with(Plant(t_room=self.t_room, fuel_excess=self.fuel.excess), self.control)
        tables = {name: table for name, table in self if isinstance(table, Settings)}
        tables["planning"] = self.control
        parts = (field.name for field in fields(Plant) if field.name in tables)
        excess = self.fuel.excess
        return replace(
            plant,
            **{name: _with(getattr(plant, name), tables[name], excess=excess) for name in parts},
        )

    def economics(self) -> Economics:
        timed = tuple(
            DemandCharge(period.demand_charge, period.ratchet, column)
            for column, period in self.tariff.charged_periods.items()
        )
        terms = Economics(timed_demand_charges=timed)
        return _with(terms, self.costs, self.factors, self.tariff, excess=self.fuel.excess)
