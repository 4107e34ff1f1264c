"""What ``plant.toml`` may hold."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import fields, replace
from datetime import date
from functools import cache
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PrivateAttr, field_validator, model_validator

from calibration import Detector, Method, Sensor
from calibration.engine.estimators import check_estimator
from calibration.measurements.nameplate import nameplate
from calibration.measurements.sensors import LIMIT_TO_SIGMA, sensor_kind
from calibration.measurements.typical_sheet import typical_values
from chiller_models import CYCLES, Fluid, InputError, fluid
from chiller_models.cycles.registry import DEFAULT_CYCLE, steady_model
from chiller_models.drives.registry import DEFAULT_DRIVE, EXHAUST, FUEL, drive_named
from chiller_models.errors import suggestion
from chiller_models.variables import CIRCUITS, INPUTS, OF_DRIVES, TABLE_ONLY, VARIABLES
from chillertwin.schema import (
    Duration,
    Mass,
    Settings,
    Share,
    Unit,
    amount,
)
from chillertwin.settings.nominal import FuelSettings, HeatingValue, NominalSettings
from chillertwin.tables.options import Choice, Reading, as_label
from chillertwin.units import quantity_of, split_amount

SENSOR_GROUPS = ("temperatures", "flows", "heat_rates")

Texts = Annotated[
    tuple[str, ...], BeforeValidator(lambda v: v if isinstance(v, list | tuple) else [str(v)])
]


@cache
def measurable() -> dict[str, str]:
    """The unit of everything that a plant may have logged."""
    outputs = [name for c in CIRCUITS for name in (c.outlet, c.heat)]
    outputs += ["power_electric", "cop", "hot_valve"]
    outputs += [variable.name for variable in OF_DRIVES if variable.name != "q_flue"]
    variables = [*INPUTS, *(VARIABLES[name] for name in outputs), *TABLE_ONLY]
    states = [state for cycle in CYCLES for state in steady_model(cycle).states]
    return {variable.name: variable.unit for variable in (*variables, *states)}


def _check_names(names: Iterable[str], further: Iterable[str] = ()) -> None:
    known = [*further, *measurable()]
    for name in names:
        if name not in known:
            raise InputError(f"'{name}' is not a variable. {suggestion(name, known)}")


def _amounts(table: Any, difference: bool = False) -> Any:
    if not isinstance(table, dict):
        return table
    _check_names(table)
    result = {}
    for name, value in table.items():
        try:
            result[name] = amount(value, measurable()[name], difference=difference)
        except InputError as error:
            raise InputError(f"{name}: {error}") from error
    return result


def _group_of(name: str, drive: str) -> str | None:
    """The groups are those of the water's sensors."""
    for c in CIRCUITS[drive == EXHAUST.name :]:
        members = ((c.inlet, c.outlet), (c.mass_flow, c.volume_flow), (c.heat,))
        for group, names in zip(SENSOR_GROUPS, members, strict=True):
            if name in names:
                return group
    return None


class SensorSettings(Settings):
    accuracy: Texts = ()
    """Absolute ("0.1 K"), relative ("0.5 %"), or a list of both."""
    stated_as: Literal["limit", "sigma"] = "limit"
    resolution: str | None = None

    def sensor(self, name: str, drive: str) -> Sensor:
        unit, parts = measurable()[name], {"absolute": 0.0, "relative": 0.0}
        for text in self.accuracy:
            text = text.lstrip("±").removeprefix("+/-")
            is_relative = quantity_of(split_amount(text)[1]) == "1"
            size = amount(text, "1" if is_relative else unit, difference=True)
            scale = LIMIT_TO_SIGMA if self.stated_as == "limit" else 1.0
            parts["relative" if is_relative else "absolute"] += size * scale
        step = amount(self.resolution, unit, difference=True) if self.resolution else 0.0
        stated = Sensor(**parts) if self.accuracy else sensor_kind(name, drive).default
        return replace(stated, resolution=step)


class Fluids(Settings):
    hot: str | None = None
    cooling: str | None = None
    chilled: str | None = None

    @field_validator("*")
    @classmethod
    def _known(cls, name: str | None) -> str | None:
        return name and fluid(name).name

    def of(self, cycle: str | None, drive: str = DEFAULT_DRIVE) -> dict[str, Fluid]:
        cooling = self.cooling or steady_model(cycle or DEFAULT_CYCLE).cooling_fluid
        names = {
            "hot": self.hot or drive_named(drive).fluid,
            "cooling": cooling,
            "chilled": self.chilled,
        }
        return {circuit: fluid(name or "water") for circuit, name in names.items()}


class DetectorSettings(Settings):
    window: Annotated[Duration, Field(ge=1, le=86400)] | None = None
    threshold: Annotated[float, Field(ge=1)] | None = None
    confidence: Annotated[Share, Field(gt=0.5, lt=1)] | None = None
    split_drift: bool | None = None
    temperature_drift: Annotated[float, Unit("K/hour", difference=True), Field(gt=0)] | None = None
    flow_drift: Annotated[float, Unit("1/hour"), Field(gt=0)] | None = None
    noise: Annotated[
        dict[str, Annotated[float, Field(gt=0)]],
        BeforeValidator(lambda table: _amounts(table, difference=True)),
    ] = Field(default_factory=dict)

    def detector(self) -> Detector:
        return Detector(**self.model_dump(exclude_none=True))


class PlantSettings(Settings):
    data: Texts = ()
    name: str | None = None
    source: str | None = None
    machine: Annotated[str | None, BeforeValidator(as_label)] = None
    since: date | None = None
    until: date | None = None
    rows: Literal["auto", "log", "steady points"] = "auto"
    matched_pairs: bool = True
    dry_mass: Annotated[Mass, Field(gt=0)] | None = None
    water_content: Annotated[Mass, Field(gt=0)] | None = None
    drive: str | None = None
    cycle: str | None = None
    cooling_path: str | None = None
    terms: tuple[str, ...] | None = None
    estimator: str | None = None
    reconcile: bool | None = None
    cross_validate: bool | None = None
    columns: dict[str, Choice] = Field(default_factory=dict)
    constants: Annotated[dict[str, float], BeforeValidator(_amounts)] = Field(default_factory=dict)
    reading: Reading = Reading()
    sensors: dict[str, SensorSettings] = Field(default_factory=dict)
    fluids: Fluids = Fluids()
    nominal: NominalSettings | None = None
    fuel: FuelSettings = FuelSettings()
    _steam_units: dict[str, str] = PrivateAttr(default_factory=dict)
    detector: DetectorSettings = DetectorSettings()

    @field_validator("water_content", mode="before")
    @classmethod
    def _litres(cls, value: Any) -> Any:
        """Data sheets give it as a volume."""
        try:
            return f"{amount(value, 'liter')} kg"
        except InputError:
            return value

    @field_validator("columns", "sensors", mode="before")
    @classmethod
    def _variables(cls, table: Any, info: Any) -> Any:
        if not isinstance(table, dict):
            return table
        _check_names(table, SENSOR_GROUPS if info.field_name == "sensors" else ())
        if info.field_name == "columns":
            return table
        return {name: v if isinstance(v, dict) else {"accuracy": v} for name, v in table.items()}

    @model_validator(mode="wrap")
    @classmethod
    def _whole(cls, contents: Any, handler: Callable[[Any], Self]) -> Self:
        settings = handler(contents)
        if not (settings.data or settings.nominal):
            raise InputError("data: This key is missing. Add it, or a data sheet as [nominal].")
        for table in ("constants", "nominal"):
            if text := contents.get(table, {}).get("p_steam"):
                settings._steam_units[table] = split_amount(text)[1]
        return settings

    @property
    def steam_units(self) -> Mapping[str, str]:
        """As p_steam was written, by the table that has it."""
        return self._steam_units

    @property
    def heating_value(self) -> HeatingValue | None:
        return self.nominal.heating_value if self.nominal else None

    def method(
        self, cycle: str | None, drive: str, fills_in: bool = False
    ) -> tuple[Method, dict[str, float]]:
        """``cycle`` overrides the settings. Also gives the typical values that it ``fills_in``."""
        names = {field.name for field in fields(Method)} - {"nominal"}
        method = Method(**self.model_dump(include=names, exclude_none=True))
        cycle = cycle or method.cycle
        steady_model(cycle or DEFAULT_CYCLE, method.cooling_path)
        check_estimator(method.estimator)
        if drive == FUEL.name:  # a rating must state its own basis
            of_data = None if self.nominal and self.nominal.is_rating else self.fuel.heating_value
            self.fuel.to_higher(self.heating_value or of_data)
        if not self.nominal:
            return replace(method, cycle=cycle), {}
        try:
            given = self.nominal.figures(self.fuel)
            assumed = typical_values(given, drive) if fills_in else {}
            rating = (
                nameplate(given | assumed, self.fluids.of(cycle, drive), drive) if given else None
            )
        except InputError as error:
            raise InputError(f"nominal: {error}") from error
        if rating is None and isinstance(self.nominal.capacity_limit, float):
            raise InputError("nominal: capacity_limit is a share of the rating. Give that too.")
        return replace(method, cycle=cycle, nominal=rating, stated=self.nominal.stated), assumed

    def sensors_of(self, names: Iterable[str], drive: str) -> dict[str, Sensor]:
        """Those of these variables for which the settings state one, singly or in a group."""
        sensors = {}
        for name in names:
            key = name if name in self.sensors else _group_of(name, drive)
            if key in self.sensors:
                try:
                    sensors[name] = self.sensors[key].sensor(name, drive)
                except InputError as error:
                    raise InputError(f"sensors.{key}: {error}") from error
        return sensors
