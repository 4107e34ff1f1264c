"""The ``[nominal]`` and ``[fuel]`` tables of ``plant.toml``: a data sheet as it is printed."""

import re
from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from chiller_models import InputError
from chiller_models.drives.fuel import LOWER_OVER_HIGHER
from chillertwin.schema import MassFlow, Power, Settings, Share, Temperature, Unit, amount
from chillertwin.units import convert, split_amount

Flow = Annotated[MassFlow, Field(gt=0)] | None
VolumeFlow = Annotated[float, Unit("m3/s"), Field(gt=0)] | None
Rate = Annotated[Power, Field(gt=0)] | None
HeatingValue = Literal["higher", "lower"]

_CAPACITY = r"(?:us)?(?:tons?|tr|rt)|kw"
# Such as gpm/ton, l/s per kW and lb/h/ton; or lb/(ton h) and kg/kWh.
_PER_CAPACITY = re.compile(rf"(?P<rate>.+?)\s*(?:/|\bper\b)\s*(?P<of>{_CAPACITY})", re.I)
_PER_COOLING = re.compile(
    rf"(?P<amount>.+?)\s*(?:/|\bper\b)\s*\(?(?P<of>{_CAPACITY})[-\s·*]*h(?:ou)?r?\)?", re.I
)
_USUAL_CONTENTS = {"v_fuel": ("J/m3", 15e6, 130e6), "m_fuel": ("J/kg", 10e6, 145e6)}


def _times_capacity(text: str, capacity: Any) -> str:
    number, unit = split_amount(text)
    if match := _PER_COOLING.fullmatch(unit):
        rate = f"{match['amount']}/h"
    elif match := _PER_CAPACITY.fullmatch(unit):
        rate = match["rate"]
    else:
        return text
    if capacity is None:
        raise InputError(f"'{text}' is for each unit of cooling, so it needs q_evaporator.")
    return f"{number * convert(amount(capacity, 'W'), 'W', match['of'])} {rate}"


class FuelSettings(Settings):
    heating_value: HeatingValue | None = None
    """Of ``energy_content`` and the data, if it is not that of ``[nominal]``."""
    energy_content: str | None = None
    lower_over_higher: Annotated[Share, Field(ge=0.8, le=1)] = LOWER_OVER_HIGHER

    def to_higher(self, stated: HeatingValue | None) -> float:
        if stated is None:
            raise InputError(
                'A fuel needs heating_value = "higher" or "lower" under [nominal] in a settings '
                "file, as the two differ by a tenth. US sheets and bills use the higher; many "
                "others the lower."
            )
        return 1.0 if stated == "higher" else 1 / self.lower_over_higher

    def content(self, flow: str) -> float:
        """J for each m3 of ``v_fuel``, or each kg of ``m_fuel``, as it was stated."""
        unit, least, most = _USUAL_CONTENTS[flow]
        example = "40.6 MJ/m3" if flow == "v_fuel" else "50 MJ/kg"
        if self.energy_content is None:
            raise InputError(f'{flow} needs energy_content under [fuel], such as "{example}".')
        try:
            content = amount(self.energy_content, unit)
        except InputError as error:
            raise InputError(f"fuel.energy_content, for {flow}: {error}") from error
        if not least <= content <= most:
            raise InputError(
                f"fuel.energy_content is {content / 1e6:.3g} M{unit}, which no usual gas has."
            )
        return content


class NominalSettings(Settings):
    t_hot_in: Temperature | None = None
    t_hot_out: Temperature | None = None
    t_cooling_in: Temperature | None = None
    t_cooling_out: Temperature | None = None
    t_chilled_in: Temperature | None = None
    t_chilled_out: Temperature | None = None
    q_evaporator: Rate = None
    q_rejected: Rate = None
    m_hot: Flow = None
    m_cooling: Flow = None
    m_chilled: Flow = None
    v_hot: VolumeFlow = None
    v_cooling: VolumeFlow = None
    v_chilled: VolumeFlow = None
    q_generator: Rate = None
    cop: Annotated[Share, Field(gt=0, le=3)] | None = None
    p_steam: Annotated[float, Unit("Pa"), Field(gt=0, le=4e6)] | None = None
    m_steam: Flow = None
    t_condensate: Temperature | None = None
    heating_value: HeatingValue | None = None
    q_fuel: Rate = None
    v_fuel: VolumeFlow = None
    m_fuel: Flow = None
    t_flue: Temperature | None = None
    power_electric: Rate = None
    capacity_limit: Annotated[Share, Field(ge=1, le=3)] | Literal["fitted"] | None = None
    least_firing: Annotated[Share, Field(ge=0, le=1)] | None = None
    t_hot_out_min: Temperature | None = None

    @model_validator(mode="before")
    @classmethod
    def _for_the_whole_machine(cls, table: Any) -> Any:
        if not isinstance(table, dict):
            return table
        return {
            key: _times_capacity(value, table.get("q_evaporator"))
            if isinstance(value, str) and re.match("[mvq]_|power_", key)
            else value
            for key, value in table.items()
        }

    @property
    def stated(self) -> dict[str, float | str]:
        """Parameters of the machine, as against figures of its rating."""
        found = self.model_dump(include={"capacity_limit", "least_firing", "t_hot_out_min"})
        found["power_auxiliary"] = self.power_electric
        return {name: value for name, value in found.items() if value is not None}

    @property
    def _printed(self) -> dict[str, float]:
        others = {*self.stated, "power_electric", "heating_value"}
        return self.model_dump(exclude_none=True, exclude=others)

    @property
    def is_rating(self) -> bool:
        return bool(self._printed)

    def figures(self, fuel: FuelSettings) -> dict[str, float]:
        """With a fuel as ``q_fuel``, and that and the COP at the higher heating value."""
        given = self._printed
        if len(meters := {"q_fuel", *_USUAL_CONTENTS} & set(given)) > 1:
            raise InputError(f"give only one of {' and '.join(sorted(meters))}.")
        for flow in meters & set(_USUAL_CONTENTS):
            basis = fuel.heating_value or self.heating_value
            given["q_fuel"] = given.pop(flow) * fuel.content(flow) * fuel.to_higher(basis)
        if "q_fuel" in meters:
            given["q_fuel"] *= fuel.to_higher(self.heating_value)
        if "cop" in given and self.heating_value:
            given["cop"] /= fuel.to_higher(self.heating_value)
        return given
