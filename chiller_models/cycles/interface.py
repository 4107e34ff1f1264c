"""The one interface of a steady model.

A model describes the machine running at full load. Throttling, protection, low flow and
switching off are the same for all models, and live in ``operation``.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from math import inf, isinf, log
from typing import NamedTuple

import casadi as ca

from chiller_models.algebra import Expr, Values
from chiller_models.findings import Finding
from chiller_models.properties.pairs import WorkingPair
from chiller_models.variables import Status, Variable

_GROWS_WITH_SIZE = {"W", "W/K", "J/K", "kg/s", "m2"}


@dataclass(frozen=True)
class Parameter:
    """A constant of the machine.

    Fitting works on an unbounded coordinate: the logarithm if there is no upper bound, else the
    logit between the bounds. ``spread`` is the prior's standard deviation in that coordinate.
    """

    name: str
    unit: str
    description: str
    lower: float = 0.0
    upper: float = inf
    spread: float | None = None
    """None for a setting, which is never fitted."""
    term: str | None = None
    """The optional term that it belongs to. It keeps its default if that term is left out."""
    default: float | None = None
    """Its value when it is not fitted. None: it must be given."""

    @property
    def grows_with_size(self) -> bool:
        return self.unit in _GROWS_WITH_SIZE

    def to_coordinate(self, value: float) -> float:
        if isinf(self.upper):
            return log(value)
        return log((value - self.lower) / (self.upper - value))

    def from_coordinate(self, coordinate: Expr) -> Expr:
        if isinf(self.upper):
            return ca.exp(coordinate)
        return self.lower + (self.upper - self.lower) / (1 + ca.exp(-coordinate))


class Unknown(NamedTuple):
    """An iteration variable, its bounds, and the longest step that one iteration may take."""

    name: str
    lower: float
    upper: float
    step: float


class Stream(NamedTuple):
    """An external circuit where it enters the machine."""

    t: Expr
    """Inlet temperature, degC."""
    c: Expr
    """Heat capacity rate, W/K."""


class Conditions(NamedTuple):
    hot: Stream
    cooling: Stream
    chilled: Stream
    t_ambient: Expr


class Rating(NamedTuple):
    """The nominal point, which gives a model its scale."""

    conditions: Conditions
    q_evaporator: Expr
    q_generator: Expr


@dataclass(frozen=True)
class Balance:
    """A model's equations at given unknowns.

    They must stay smooth where the machine gives no cooling: there ``q_evaporator`` is negative,
    and ``operation`` cuts it off at zero.
    """

    residuals: Sequence[Expr]
    """One for each unknown, scaled to kelvin."""
    q_evaporator: Expr
    q_generator: Expr
    q_loss: Expr = 0.0
    power: Expr = 0.0
    """W of electric power that ends up in the cooling circuit."""
    states: Values = field(default_factory=dict)
    margins: Mapping[Status, Expr] = field(default_factory=dict)
    """Distance, scaled to kelvin, from each limit that throttling can avoid."""
    peaks: Expr = False
    """Whether the cooling can fall again as the hot flow rises."""
    approaches: Values = field(default_factory=dict)
    """K between the two streams at the ends of the heat exchangers, for sizing."""
    conductances: Values = field(default_factory=dict)
    """The UA of each heat exchanger, for sizing."""


@dataclass(frozen=True)
class Envelope:
    """The inlet temperatures (degC) for which the equations are solved."""

    t_hot_max: float
    t_cooling_min: float
    t_cooling_max: float
    t_chilled_min: float
    drive_ratio: float
    """Hot minus cooling temperature, over cooling minus chilled, at which cooling begins."""
    least_lift: float = 3.0


@dataclass(frozen=True, eq=False)
class SteadyModel:
    name: str
    description: str
    parameters: tuple[Parameter, ...]
    unknowns: tuple[Unknown, ...]
    states: tuple[Variable, ...]
    envelope: Envelope
    equations: Callable[[Values, Conditions, Values, Rating], Balance]
    """(unknowns, conditions, parameters, rating)."""
    guess: Callable[[Conditions, Values, Rating], Values]
    priors: Callable[[Rating], dict[str, float]]
    """The median of each fitted parameter's prior."""
    cop_range: tuple[float, float]
    """The least and the best COP that real machines of this kind have near full load."""
    sized: tuple[str, ...] = ()
    """The parameters that a design chooses. Empty: the model cannot be sized."""
    usual_terms: tuple[str, ...] = ()
    """The optional terms that nearly every real machine shows."""
    cooling_fluid: str = "water"
    empirical: bool = False
    """True if nothing in the equations enforces the second law."""
    caveats: tuple[str, ...] = ()
    """What every report on this model must say."""
    pair: WorkingPair | None = None
    duehring_path: tuple[tuple[str, str], ...] = ()
    """The solution's loop, as pairs of states: (its temperature, its saturation temperature)."""

    @property
    def findings(self) -> tuple[Finding, ...]:
        return tuple(Finding("model limit", text) for text in self.caveats)
