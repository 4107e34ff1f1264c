"""How a report shows a variable: by its plain label, in metric or US units."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from chiller_models import Chiller, InputError
from chiller_models.errors import suggestion
from chiller_models.variables import VARIABLES, Variable
from chiller_models.words import listed, rounded
from chillertwin.units import ATMOSPHERE, convert

SYSTEMS = ("si", "us")
# By the project's unit: the symbol and size in it of the metric one; the symbol and name of the US.
_UNITS = {
    "1": ("", 1.0, "", None),
    "degC": ("°C", 1.0, "°F", "degF"),
    "K": ("K", 1.0, "°F", "degR"),
    "1/K": ("1/K", 1.0, "1/°F", "1/degR"),
    "W": ("kW", 1e3, "MBH", "MBH"),
    "kW": ("kW", 1.0, "MBH", "MBH"),
    "W/K": ("kW/K", 1e3, "MBH/°F", "kBtu/hour/degR"),
    "J/K": ("kJ/K", 1e3, "Btu/°F", "Btu/degR"),
    "kg/s": ("kg/s", 1.0, "lb/h", "lb/h"),
    "m3/s": ("m³/h", 1 / 3600, "gpm", "gpm"),
    "Pa": ("kPa", 1e3, "psia", "psi"),
    "m2": ("m²", 1.0, "ft²", "ft2"),
    "m3": ("m³", 1.0, "gal", "gal"),
    "kg": ("kg", 1.0, "lb", "lb"),
    "kWh": ("kWh", 1.0, "kBtu", "kBtu"),
    "MWh": ("MWh", 1.0, "MMBtu", "MMBtu"),
}
_OF_COLD = {"W": "tons", "kW": "tons", "kWh": "ton-h", "MWh": "ton-h"}
_COLD = re.compile(r"q_evaporator|q_available|cold|cooling")
_ELECTRIC = re.compile(r"power|electric")
_LIGHTEST_LIQUID = 500.0  # kg/m3


@dataclass(frozen=True)
class Unit:
    """Calling it converts numbers or arrays from the project's unit."""

    symbol: str
    scale: float = 1.0
    offset: float = 0.0

    def __call__(self, values: Any) -> Any:
        return values * self.scale + self.offset

    @property
    def step(self) -> "Unit":
        """That of a difference."""
        return Unit(self.symbol.replace("°C", "K"), self.scale)

    def after(self, words: str) -> str:
        return f"{words}, {self.symbol}" if self.symbol else words


def capitalised(words: str) -> str:
    return words[:1].upper() + words[1:]


@dataclass(frozen=True)
class Display:
    is_us: bool = False
    variables: Mapping[str, Variable] = field(default_factory=lambda: VARIABLES)
    densities: Mapping[str, float] = field(default_factory=dict)
    """kg/m3, by the mass flows that US units show as volumes."""

    @classmethod
    def named(cls, system: str) -> "Display":
        if system.lower() not in SYSTEMS:
            raise InputError(f"The units '{system}' are not known. {suggestion(system, SYSTEMS)}")
        return cls(system.lower() == "us")

    def knowing(self, variables: Iterable[Variable]) -> "Display":
        return replace(self, variables={**self.variables, **{v.name: v for v in variables}})

    def of_chiller(self, chiller: Chiller) -> "Display":
        """With its cycle's states, and its liquids' densities at the rated inlets."""
        rated, structure = chiller.constants.rated_inputs, chiller.structure
        densities = {
            circuit.mass_flow: float(chiller.fluids[circuit.name].density(rated[circuit.inlet]))
            for circuit in structure.drive.circuits
        }
        liquids = {name: each for name, each in densities.items() if each > _LIGHTEST_LIQUID}
        return replace(self.knowing(structure.model.states), densities=liquids)

    def unit(self, own: str, name: str = "") -> Unit:
        """What ``own`` is shown as. By its ``name``, cooling is in tons and power stays in kW."""
        if own.endswith("/a"):
            amount = self.unit(own.removesuffix("/a"), name)
            return replace(amount, symbol=f"{amount.symbol or '1'}/a")
        symbol, size, us_symbol, us_name = _UNITS.get(own, (own, 1.0, own, None))
        if not (self.is_us and us_name) or (own in _OF_COLD and _ELECTRIC.match(name)):
            return Unit(symbol, 1 / size)
        if name == "p_steam":
            return Unit("psig", per_pascal := convert(1.0, "Pa", "psi"), -ATMOSPHERE * per_pascal)
        if name in self.densities:
            return Unit("gpm", convert(1 / self.densities[name], "m3/s", "gpm"))
        if own in _OF_COLD and _COLD.match(name):
            us_symbol = us_name = _OF_COLD[own]
        zero = convert(0.0, own, us_name)
        return Unit(us_symbol, convert(1.0, own, us_name) - zero, zero)

    def __getitem__(self, name: str) -> Unit:
        return self.unit(self.variables[name].unit, name)

    def label(self, name: str) -> str:
        """For the start of a cell, a title or a sentence."""
        known = self.variables.get(name)
        return capitalised(known.label or known.description) if known else name

    def in_words(self, values: Mapping[str, float]) -> str:
        return listed(
            [
                f"{self.label(n).lower()} {rounded(self[n](v))} {self[n].symbol}"
                for n, v in values.items()
            ]
        )

    def title(self, name: str) -> str:
        return self[name].after(self.label(name))
