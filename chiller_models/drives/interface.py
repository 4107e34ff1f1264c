"""The one interface of a drive.

A cycle sees its drive as one stream. Hot water is that stream itself, and its valve lowers the
flow. The other drives heat a wall: the stream is then so large that it hardly cools, the valve
lowers its temperature, and the drive may have only so much heat to give.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import casadi as ca
import numpy as np

from chiller_models.algebra import Expr, Values
from chiller_models.cycles.interface import Parameter, Stream
from chiller_models.properties.fluids import Fluid
from chiller_models.variables import (
    CHILLED,
    CIRCUITS,
    COOLING,
    HOT,
    INPUTS,
    OUTPUTS,
    Circuit,
    Variable,
)

_WALL_GLIDE = 0.5  # K by which the stream that stands for a wall cools at the nominal heat
_DOUBLE_EFFECT_COP, _RATIOS = 0.9, (1.15, 2.5)
_USUAL_SPARE_LIFT = 33.0  # K: it gives walls near 95 degC in a single and 165 in a double effect


class Numbers(NamedTuple):
    """What a drive knows of its chiller."""

    parameters: Values
    nominal: Values
    fluid: Fluid


class Drive(ABC):
    """Its methods take floats, CasADi symbols and, where they say so, arrays."""

    name: str
    own_inputs: Mapping[str, Variable]
    """By the name of the hot circuit's input whose place each takes."""
    own_outputs: tuple[Variable, ...] = ()
    rates: tuple[Variable, ...] = ()
    """Those of its outputs that a dynamic model also gives as means."""
    parameters: tuple[Parameter, ...] = ()
    fluid = "water"
    caveats: tuple[str, ...] = ()
    worth = 1.0
    """K of hot water that move the capacity about as much as 1 K of its inlet does."""
    stored_share = 1.0
    """The hot node's estimated heat capacity, over that of a machine on hot water."""

    @cached_property
    def circuits(self) -> tuple[Circuit, ...]:
        """Those that have an inlet, an outlet and a flow."""
        return CIRCUITS if HOT.mass_flow in self.own_inputs else (COOLING, CHILLED)

    @cached_property
    def inputs(self) -> tuple[Variable, ...]:
        hot = (HOT.inlet, HOT.mass_flow)
        placed = (self.own_inputs.get(v.name, None if v.name in hot else v) for v in INPUTS)
        return tuple(variable for variable in placed if variable)

    @cached_property
    def required(self) -> tuple[Variable, ...]:
        return tuple(variable for variable in self.inputs if variable.default is None)

    @cached_property
    def outputs(self) -> tuple[Variable, ...]:
        kept = (v for v in OUTPUTS if v.name != HOT.outlet or HOT in self.circuits)
        return (*kept, *self.own_outputs)

    def rated_inputs(self, nominal: Values) -> dict[str, Expr]:
        """All of ``inputs`` at a nominal point."""
        return {v.name: nominal.get(v.name, v.default) for v in self.inputs}

    def estimates(self, nominal: Values, fluid: Fluid, drive_ratio: float) -> dict[str, float]:
        """Its parameters for a typical machine of that rating."""
        return {}

    @abstractmethod
    def offered(self, inputs: Values, numbers: Numbers) -> Stream:
        """What the generator sees with the valve open."""

    @abstractmethod
    def throttled(self, offered: Stream, opening: Expr, coldest: Expr) -> Stream:
        """``opening`` is a logarithm, 0 when open. No cycle cools from ``coldest`` degC."""

    def level(self, inputs: Values) -> Expr:
        """Its strength, in K that matter about as much as those of hot water. Takes arrays."""
        return self.worth * inputs[HOT.inlet]

    def heat_on_offer(self, inputs: Values, numbers: Numbers) -> Expr | None:
        """Roughly, over the nominal; None if it is not what limits the machine. Takes arrays."""
        return None

    def coordinates(self, matrix: np.ndarray) -> np.ndarray:
        """Rows of ``inputs`` in terms that compare across drives: ``level``, the other two
        inlets, and the logarithms of the three flows. What a drive lacks is 0."""
        given = {v.name: column for v, column in zip(self.required, matrix.T, strict=False)}
        flows = [given.get(circuit.mass_flow, np.ones(len(matrix))) for circuit in CIRCUITS]
        inlets = [self.level(given), given[COOLING.inlet], given[CHILLED.inlet]]
        return np.column_stack([*inlets, *np.log(np.maximum(flows, 1e-300))])


class WallDrive(Drive):
    """One that holds the generator's wall at a temperature."""

    stored_share = 0.4  # an assumption: it has no water content, and only its generator is hot

    @abstractmethod
    def hottest_wall(self, inputs: Values, numbers: Numbers) -> Expr:
        """degC."""

    @abstractmethod
    def most_heat(self, t_wall: Expr, inputs: Values, numbers: Numbers) -> Expr:
        """W that it can give a wall of that temperature."""

    def least_heat(self, t_wall: Expr, inputs: Values, numbers: Numbers) -> Expr | None:
        """W below which it cannot modulate."""
        return None

    def used(self, heat: Expr, t_wall: Expr, inputs: Values, numbers: Numbers) -> dict[str, Expr]:
        """Its ``own_outputs`` while it gives ``heat`` W."""
        return {}

    def valve(self, heat: Expr, t_wall: Expr, inputs: Values, numbers: Numbers) -> Expr:
        """The ``hot_valve`` output of the running machine."""
        return heat / ca.fmax(self.most_heat(t_wall, inputs, numbers), 1e-9)

    def offered(self, inputs: Values, numbers: Numbers) -> Stream:
        rate = numbers.nominal["q_generator"] / _WALL_GLIDE
        return Stream(self.hottest_wall(inputs, numbers), rate)

    def throttled(self, offered: Stream, opening: Expr, coldest: Expr) -> Stream:
        return Stream(coldest + (offered.t - coldest) * ca.exp(opening), offered.c)


class MeteredDrive(WallDrive):
    """One whose heat is known from a meter, and from the temperature of what leaves."""

    meter: str
    leaving: str
    heat_doubt: float
    """The relative standard deviation of the heat, if ``leaving`` is not measured."""

    @abstractmethod
    def usual_leaving(self, inputs: Values) -> Expr:
        """degC. Takes arrays."""

    @abstractmethod
    def metered(self, heat: Expr, t_leaving: Expr, inputs: Values) -> dict[str, Expr]:
        """Its ``rates``, which are proportional to ``heat``. Takes arrays."""

    @abstractmethod
    def as_nominal(self, values: Values) -> dict[str, Expr]:
        """What ``Nominal`` holds as t_hot_in and m_hot, from inputs and meter. Takes arrays."""

    @abstractmethod
    def rated_meter(self, nominal: Values) -> Expr:
        """The meter's reading at a nominal point."""


HOTTEST_WALL = Parameter(
    "t_generator_max", "degC", "Hottest that the controls let the generator's wall get", 40.0, 250.0
)


def usual_wall(nominal: Values, drive_ratio: float) -> float:
    """degC at the rating, where a flame or a gas could give far more than the solution bears."""
    is_double = nominal["q_evaporator"] > _DOUBLE_EFFECT_COP * nominal["q_generator"]
    lift = nominal[COOLING.inlet] - nominal[CHILLED.inlet]
    ratio = max(drive_ratio, _RATIOS[is_double])
    return min(nominal[COOLING.inlet] + ratio * (lift + _USUAL_SPARE_LIFT), 190.0)
