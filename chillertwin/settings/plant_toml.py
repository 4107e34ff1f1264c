"""What ``plant.toml`` may hold."""

from collections.abc import Iterable, Mapping
from dataclasses import fields, replace
from functools import cache
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, field_validator

from calibration import Detector, Method, Sensor
from calibration.engine.estimators import check_estimator
from calibration.measurements.nameplate import nameplate
from calibration.measurements.sensors import LIMIT_TO_SIGMA, sensor_kind
from chiller_models import CYCLES, Fluid, InputError, Nominal, fluid
from chiller_models.cycles.registry import DEFAULT_CYCLE, steady_model
from chiller_models.errors import suggestion
from chiller_models.variables import CIRCUITS, INPUTS, TABLE_ONLY, VARIABLES
from chillertwin.schema import (
    Duration,
    Mass,
    MassFlow,
    Power,
    Settings,
    Share,
    Temperature,
    Unit,
    amount,
)
from chillertwin.tables.options import Choice, Reading, as_label
from chillertwin.units import quantity_of, split_amount

SENSOR_GROUPS = ("temperatures", "flows", "heat_rates")

VolumeFlow = Annotated[float, Unit("m3/s")]
Texts = Annotated[
    tuple[str, ...], BeforeValidator(lambda v: v if isinstance(v, list | tuple) else [str(v)])
]


@cache
def measurable() -> dict[str, str]:
    """The unit of everything that a plant may have logged."""
    outputs = [name for c in CIRCUITS for name in (c.outlet, c.heat)]
    outputs += ["power_electric", "cop", "hot_valve"]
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


def _group_of(name: str) -> str | None:
    for c in CIRCUITS:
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

    def sensor(self, name: str) -> Sensor:
        unit, parts = measurable()[name], {"absolute": 0.0, "relative": 0.0}
        for text in self.accuracy:
            text = text.lstrip("±").removeprefix("+/-")
            is_relative = quantity_of(split_amount(text)[1]) == "1"
            size = amount(text, "1" if is_relative else unit, difference=True)
            scale = LIMIT_TO_SIGMA if self.stated_as == "limit" else 1.0
            parts["relative" if is_relative else "absolute"] += size * scale
        step = amount(self.resolution, unit, difference=True) if self.resolution else 0.0
        stated = Sensor(**parts) if self.accuracy else sensor_kind(name).default
        return replace(stated, resolution=step)


class Fluids(Settings):
    hot: str | None = None
    cooling: str | None = None
    chilled: str | None = None

    @field_validator("*")
    @classmethod
    def _known(cls, name: str | None) -> str | None:
        return name and fluid(name).name

    def of(self, cycle: str | None) -> dict[str, Fluid]:
        cooling = self.cooling or steady_model(cycle or DEFAULT_CYCLE).cooling_fluid
        names = {"hot": self.hot, "cooling": cooling, "chilled": self.chilled}
        return {circuit: fluid(name or "water") for circuit, name in names.items()}


class NominalSettings(Settings):
    t_hot_in: Temperature | None = None
    t_hot_out: Temperature | None = None
    t_cooling_in: Temperature | None = None
    t_cooling_out: Temperature | None = None
    t_chilled_in: Temperature | None = None
    t_chilled_out: Temperature | None = None
    q_evaporator: Annotated[Power, Field(gt=0)] | None = None
    q_rejected: Annotated[Power, Field(gt=0)] | None = None
    m_hot: Annotated[MassFlow, Field(gt=0)] | None = None
    m_cooling: Annotated[MassFlow, Field(gt=0)] | None = None
    m_chilled: Annotated[MassFlow, Field(gt=0)] | None = None
    v_hot: Annotated[VolumeFlow, Field(gt=0)] | None = None
    v_cooling: Annotated[VolumeFlow, Field(gt=0)] | None = None
    v_chilled: Annotated[VolumeFlow, Field(gt=0)] | None = None
    q_generator: Annotated[Power, Field(gt=0)] | None = None
    cop: Annotated[Share, Field(gt=0, le=3)] | None = None

    def point(self, fluids: Mapping[str, Fluid]) -> Nominal:
        try:
            return nameplate(self.model_dump(exclude_none=True), fluids)
        except InputError as error:
            raise InputError(f"nominal: {error}") from error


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
    data: Annotated[Texts, Field(min_length=1)]
    name: str | None = None
    source: str | None = None
    machine: Annotated[str | None, BeforeValidator(as_label)] = None
    rows: Literal["auto", "log", "steady points"] = "auto"
    matched_pairs: bool = True
    dry_mass: Annotated[Mass, Field(gt=0)] | None = None
    water_content: Annotated[Mass, Field(gt=0)] | None = None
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

    def method(self, cycle: str | None) -> Method:
        """``cycle`` overrides the settings."""
        names = {field.name for field in fields(Method)} - {"nominal"}
        method = Method(**self.model_dump(include=names, exclude_none=True))
        cycle = cycle or method.cycle
        steady_model(cycle or DEFAULT_CYCLE, method.cooling_path)
        check_estimator(method.estimator)
        nominal = self.nominal.point(self.fluids.of(cycle)) if self.nominal else None
        return replace(method, cycle=cycle, nominal=nominal)

    def sensors_of(self, names: Iterable[str]) -> dict[str, Sensor]:
        """Those of these variables for which the settings state one, singly or in a group."""
        sensors = {}
        for name in names:
            key = name if name in self.sensors else _group_of(name)
            if key in self.sensors:
                try:
                    sensors[name] = self.sensors[key].sensor(name)
                except InputError as error:
                    raise InputError(f"sensors.{key}: {error}") from error
        return sensors
