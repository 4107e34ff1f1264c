"""The keys of ``design.toml``."""

from typing import Annotated

from pydantic import Field

from chiller_models.cycles.registry import DEFAULT_COOLING_PATH, DEFAULT_CYCLE
from chiller_models.sizing import Duty
from chiller_models.variables import CIRCUITS
from chillertwin.schema import Power, Settings, Share, Temperature, TemperatureDifference, Unit
from chillertwin.settings.plant_toml import Fluids

Area = Annotated[float, Unit("m2"), Field(gt=0)]


class DesignSettings(Settings):
    capacity: Annotated[Power, Field(gt=0)]
    t_hot_in: Temperature
    t_hot_out: Temperature
    t_cooling_in: Temperature
    t_cooling_out: Temperature
    t_chilled_in: Temperature
    t_chilled_out: Temperature
    name: str = "design"
    total_area: Area | None = None
    sweep: Annotated[tuple[Area, ...], Field(max_length=200)] | None = None
    cycle: str = DEFAULT_CYCLE
    cooling_path: str = DEFAULT_COOLING_PATH
    least_approach: Annotated[TemperatureDifference, Field(ge=0.05)] = Duty.least_approach
    crystallisation_margin: Annotated[Share, Field(ge=0, le=0.2)] = Duty.crystallisation_margin
    coefficients: dict[str, Annotated[float, Unit("W/m2/K")]] = Field(default_factory=dict)
    fluids: Fluids = Fluids()

    def duty(self) -> Duty:
        return Duty(
            self.capacity,
            {c.name: (getattr(self, c.inlet), getattr(self, c.outlet)) for c in CIRCUITS},
            self.cycle,
            self.cooling_path,
            self.fluids.of(self.cycle),
            self.coefficients,
            self.least_approach,
            self.crystallisation_margin,
        )
