"""The names of the steady models. A new cycle is registered here, and nowhere else."""

from collections.abc import Callable
from functools import cache

from chiller_models.cycles.characteristic import characteristic
from chiller_models.cycles.components import COOLING_PATHS, CoolingPath
from chiller_models.cycles.double_effect import double_effect
from chiller_models.cycles.double_lift import double_lift
from chiller_models.cycles.interface import SteadyModel
from chiller_models.cycles.single_effect import single_effect
from chiller_models.errors import InputError, check_choice, suggestion
from chiller_models.properties.pairs import LIBR, NH3_H2O, NH3_LINO3

DEFAULT_CYCLE = "single-effect-libr"
CHARACTERISTIC = "characteristic"
DOUBLE_EFFECT = "double-effect-libr-parallel"
DEFAULT_COOLING_PATH: CoolingPath = "absorber-first"

_FACTORIES: dict[str, Callable[[str, CoolingPath], SteadyModel]] = {
    DEFAULT_CYCLE: lambda name, path: single_effect(name, LIBR, path),
    "single-effect-nh3-h2o": lambda name, path: single_effect(name, NH3_H2O, path),
    "single-effect-nh3-lino3": lambda name, path: single_effect(name, NH3_LINO3, path),
    "double-effect-libr-series": lambda name, path: double_effect(name, False, path),
    DOUBLE_EFFECT: lambda name, path: double_effect(name, True, path),
    "double-lift-nh3-h2o": lambda name, _: double_lift(name),
    CHARACTERISTIC: lambda name, _: characteristic(name),
}

CYCLES = tuple(_FACTORIES)


def steady_model(name: str, cooling_path: str = DEFAULT_COOLING_PATH) -> SteadyModel:
    """The registered model of that name, with absorber and condenser piped as stated."""
    check_choice("cycle", name, CYCLES)
    if cooling_path not in COOLING_PATHS:
        hint = suggestion(cooling_path, COOLING_PATHS)
        raise InputError(f"The cooling path '{cooling_path}' is not known. {hint}")
    return _built(name, cooling_path)


@cache
def _built(name: str, cooling_path: CoolingPath) -> SteadyModel:
    return _FACTORIES[name](name, cooling_path)
