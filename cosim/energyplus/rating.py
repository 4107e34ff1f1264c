"""What the steady model gives around its nominal point: for sizing, and where no FMU is asked."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from chiller_models import Chiller, InputError, simulate
from chiller_models.variables import CIRCUITS, REQUIRED_INPUTS

_NUDGE = 2.0  # K


def steady_point(chiller: Chiller, **changes: float) -> dict[str, float]:
    """The outputs at the nominal inputs, with these in their place."""
    inputs = {v.name: chiller.constants.nominal[v.name] for v in REQUIRED_INPUTS} | changes
    outputs = simulate(chiller, pd.DataFrame([inputs])).iloc[0]
    return {str(name): float(value) for name, value in outputs.items()}


@dataclass(frozen=True)
class Rating:
    full_load: Mapping[str, float]
    half_load: Mapping[str, float]
    slopes: Mapping[str, float]
    """W of capacity for each K of a circuit's inlet, by the circuit's name."""
    marginal_heat: float
    """W of driving heat for each W of capacity that the inlets add."""

    @property
    def capacity(self) -> float:
        return self.full_load["q_evaporator"]


def rate(chiller: Chiller) -> Rating:
    full_load, nominal = steady_point(chiller), chiller.constants.nominal
    if full_load["q_evaporator"] <= 0:
        raise InputError(
            "The chiller does not cool at its own nominal point, so no plant can be sized to it. "
            "Correct the nominal point or the parameters in its file."
        )
    halfway = (nominal["t_chilled_in"] + full_load["t_chilled_out"]) / 2

    def slope(inlet: str, heat: str) -> float:
        above, below = (
            steady_point(chiller, **{inlet: nominal[inlet] + change})[heat]
            for change in (_NUDGE, -_NUDGE)
        )
        return (above - below) / (2 * _NUDGE)

    slopes = {c.name: slope(c.inlet, "q_evaporator") for c in CIRCUITS}
    more_heat = sum(abs(slope(c.inlet, "q_generator")) for c in CIRCUITS)
    marginal_heat = more_heat / max(sum(map(abs, slopes.values())), 1e-9)
    return Rating(full_load, steady_point(chiller, t_chilled_set=halfway), slopes, marginal_heat)
