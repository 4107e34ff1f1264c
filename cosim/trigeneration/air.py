"""Humid air as an ideal mixture, and what the weather does to an electric chiller."""

from typing import Any

import numpy as np
import pandas as pd

from chiller_models.algebra import KELVIN
from chiller_models.properties.water import saturation_pressure
from cosim.trigeneration.layout import given
from cosim.trigeneration.specification import ElectricChiller

AIR_HEAT_CAPACITY = 1006.0  # J/(kg K)
_VAPOUR_HEAT_CAPACITY, _LATENT_HEAT = 1860.0, 2501e3  # J/(kg K), and J/kg at 0 degC
_MOLAR_MASS_RATIO = 0.621945
TEMPERATURES = np.linspace(-70.0, 75.0, 1451)
"""degC at which the enthalpy of saturated air is tabulated."""

# Assumptions: the rated COP, the air at which it holds (degC), and from there to condensing (K).
_RATINGS = {"wet": (4.5, 24.0, 12.0), "dry": (3.0, 35.0, 12.0)}
_COLDEST_CONDENSING, _EVAPORATING = 25.0, 3.0  # degC


def enthalpy(t_air: Any, t_dew: Any, pressure: Any) -> Any:
    """J per kg of dry air, from degC and Pa."""
    vapour = np.array(saturation_pressure(t_dew)).reshape(np.shape(t_dew))
    humidity = _MOLAR_MASS_RATIO * vapour / (pressure - vapour)
    return AIR_HEAT_CAPACITY * t_air + humidity * (_LATENT_HEAT + _VAPOUR_HEAT_CAPACITY * t_air)


def saturated_enthalpies(conditions: pd.DataFrame) -> np.ndarray:
    """At ``TEMPERATURES`` and the site's mean pressure."""
    return enthalpy(TEMPERATURES, TEMPERATURES, float(conditions["pressure"].mean()))


def wet_bulb(conditions: pd.DataFrame) -> np.ndarray:
    """degC of saturated air with the same enthalpy, which is all that a wet tower responds to."""
    t_air, t_dew = conditions["t_air"].to_numpy(), conditions["t_dew"].to_numpy()
    outdoor = enthalpy(t_air, t_dew, float(conditions["pressure"].mean()))
    return np.interp(outdoor, saturated_enthalpies(conditions), TEMPERATURES)


def electric_cop(chiller: ElectricChiller, conditions: pd.DataFrame) -> np.ndarray:
    """A fixed share of the Carnot COP, T_evaporating / (T_condensing - T_evaporating)."""
    cop, rated_air, approach = _RATINGS[chiller.kind]
    air = wet_bulb(conditions) if chiller.kind == "wet" else conditions["t_air"].to_numpy()

    def carnot(t_air: Any) -> Any:
        t_condensing = np.maximum(t_air + approach, _COLDEST_CONDENSING)
        return (_EVAPORATING + KELVIN) / (t_condensing - _EVAPORATING)

    return given(chiller.cop, cop) * carnot(air) / carnot(rated_air)
