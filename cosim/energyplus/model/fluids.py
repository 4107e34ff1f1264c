"""Gives a new loop the fluid of the chiller's circuit."""

import re

import numpy as np

from chiller_models import Fluid
from chiller_models.algebra import KELVIN
from cosim.energyplus.model.document import Model

HOTTEST_STOCK_WATER = 120.0  # degC; EnergyPlus's own tables end at 125
_LIQUID_PRESSURE = 2e6  # Pa


def _transport(fluid: Fluid, output: str, temperatures: list[float]) -> list[float]:
    """EnergyPlus insists on these, though nothing in our loops uses them."""
    from CoolProp.CoolProp import PropsSI  # takes seconds to import

    glycol = re.fullmatch(r"([ep])\w+ glycol ([\d.]+) %", fluid.name)
    key = f"INCOMP::M{glycol[1].upper()}G[{float(glycol[2]) / 100}]" if glycol else "Water"
    liquid = temperatures if glycol else np.clip(temperatures, 0.0, 200.0)
    return [PropsSI(output, "T", t + KELVIN, "P", _LIQUID_PRESSURE, key) for t in liquid]


def loop_fluid(model: Model, loop: str, fluid: Fluid, set_point: float) -> dict[str, str]:
    """The loop's fields. Glycol and pressurised water get tables of the chiller's properties."""
    if fluid.name == "water" and set_point <= HOTTEST_STOCK_WATER:
        return {"fluid_type": "Water"}
    name = f"{loop} Fluid"
    grid = np.linspace(fluid.t_min, fluid.t_max, 21).round(3).tolist()
    tables = {
        "SpecificHeat": map(fluid.heat_capacity, grid),
        "Density": map(fluid.density, grid),
        "Conductivity": _transport(fluid, "L", grid),
        "Viscosity": _transport(fluid, "V", grid),
    }
    model.add("FluidProperties:Name", fluid_name=name, fluid_type="Glycol")
    temperatures = {f"temperature_{i}": t for i, t in enumerate(grid, 1)}
    model.add("FluidProperties:Temperatures", f"{name} Temperatures", temperatures)
    for kind, values in tables.items():
        model.add(
            "FluidProperties:Concentration",
            fluid_name=name,
            fluid_property_type=kind,
            temperature_values_name=f"{name} Temperatures",
            concentration=1.0,
            **{f"property_value_{i}": float(f"{float(v):.6g}") for i, v in enumerate(values, 1)},
        )
    model.add(
        "FluidProperties:GlycolConcentration",
        f"{name} Mix",
        glycol_type="UserDefinedGlycolType",
        user_defined_glycol_name=name,
        glycol_concentration=1.0,
    )
    return {"fluid_type": "UserDefinedFluidType", "user_defined_fluid_type": f"{name} Mix"}
