"""What the steady model gives around its nominal point: for sizing, and where no FMU is asked."""

from collections.abc import Mapping
from dataclasses import dataclass

from chiller_models import Chiller, InputError, simulate
from chiller_models.simulation import nominal_table
from chiller_models.variables import CHILLED

_NUDGE = 2.0  # K
_LESS_FLOW = 0.7  # of the nominal


def steady_point(chiller: Chiller, **changes: float) -> dict[str, float]:
    """The outputs at the nominal inputs, with these in their place."""
    outputs = simulate(chiller, nominal_table(chiller).assign(**changes)).iloc[0]
    return {str(name): float(value) for name, value in outputs.items()}


@dataclass(frozen=True)
class Rating:
    inputs: Mapping[str, float]
    full_load: Mapping[str, float]
    half_load: Mapping[str, float]
    slopes: Mapping[str, float]
    """W of capacity for each K of a circuit's inlet, by the circuit's name."""
    marginal_heat: float
    """W of driving heat for each W of capacity that the inlets add."""
    half_flow: float
    """kg/s. The capacity is near proportional to m_chilled / (m_chilled + half_flow)."""

    @property
    def capacity(self) -> float:
        return self.full_load["q_evaporator"]


def rate(chiller: Chiller, **fixed: float) -> Rating:
    """``fixed`` are inputs that take the place of the nominal ones."""

    def point(**changes: float) -> dict[str, float]:
        return steady_point(chiller, **fixed | changes)

    full_load, nominal = point(), {**chiller.constants.nominal, **fixed}
    if full_load["q_evaporator"] <= 0:
        raise InputError(
            "The chiller does not cool at its own nominal point, so no plant can be sized to it. "
            "Correct the nominal point or the parameters in its file."
        )
    halfway = (nominal["t_chilled_in"] + full_load["t_chilled_out"]) / 2

    def slope(inlet: str, heat: str) -> float:
        above, below = (
            point(**{inlet: nominal[inlet] + change})[heat] for change in (_NUDGE, -_NUDGE)
        )
        return (above - below) / (2 * _NUDGE)

    circuits, flow = chiller.structure.drive.circuits, nominal[CHILLED.mass_flow]
    slopes = {c.name: slope(c.inlet, "q_evaporator") for c in circuits}
    more_heat = sum(abs(slope(c.inlet, "q_generator")) for c in circuits)
    marginal_heat = more_heat / max(sum(map(abs, slopes.values())), 1e-9)
    left = point(m_chilled=_LESS_FLOW * flow)["q_evaporator"] / full_load["q_evaporator"]
    half_flow = flow * _LESS_FLOW * max(1 - left, 0.0) / max(left - _LESS_FLOW, 0.01)
    return Rating(
        nominal, full_load, point(t_chilled_set=halfway), slopes, marginal_heat, half_flow
    )
