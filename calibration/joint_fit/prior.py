"""What is known of a machine before its periods are fitted."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from calibration.engine.constraints import Array
from chiller_models import Chiller, Nominal, Uncertainty
from chiller_models.cycles.interface import Parameter

# With no model, the share of the generator's heat that reaches the room: an assumption.
LOSS_SHARE_MEAN, LOSS_SHARE_SIGMA = 0.005, 0.01


@dataclass(frozen=True)
class Rated:
    """A full-load point that joins the fit as one more period, which no sensor read."""

    point: Nominal
    short: tuple[float, float]
    """The relative standard deviations by which the machine may fall short of its cooling, and
    of its COP."""
    over: tuple[float, float]
    drift: tuple[float, float] = (0.0, 0.0)
    """The same for what a model gets wrong on the way there from the data."""
    found: tuple[float, float] | None = None
    """In place of ``short`` and ``over``, once a fit has shown how the machine differs."""

    @property
    def sigmas(self) -> Array:
        return np.hypot(self.found or self.short, self.drift)


@dataclass(frozen=True)
class Prior:
    """Of the free parameters, in their coordinates."""

    parameters: tuple[Parameter, ...]
    mean: Array
    covariance: Array
    groups: Mapping[str, Sequence[int]] = field(default_factory=dict)
    """The places of parameters whose widths the evidence may set together."""
    widths: Mapping[str, float] = field(default_factory=dict)
    """By group: the factor that is already in ``covariance``. Absent: 1."""
    rated: Rated | None = None

    @classmethod
    def independent(cls, parameters: Sequence[Parameter], medians: Mapping[str, float]) -> "Prior":
        mean = np.array([p.to_coordinate(medians[p.name]) for p in parameters])
        return cls(tuple(parameters), mean, np.diag([(p.spread or 0.0) ** 2 for p in parameters]))

    @classmethod
    def of(cls, chiller: Chiller) -> "Prior":
        """What a calibrated chiller knows of its steady parameters."""
        known = chiller.uncertainty or Uncertainty((), ())
        steady = {p.name: p for p in chiller.structure.steady_parameters}
        inside = {
            name for name, p in steady.items() if p.lower < chiller.parameters[name] < p.upper
        }
        places = [i for i, name in enumerate(known.parameters) if name in inside]
        free = tuple(steady[known.parameters[i]] for i in places)
        mean = np.array([p.to_coordinate(chiller.parameters[p.name]) for p in free])
        covariance = np.atleast_2d(known.covariance)
        return cls(free, mean, covariance[np.ix_(places, places)])

    @classmethod
    def of_loss(cls, gain: float = 0.0, doubt: float = 0.0) -> "Prior":
        """For the energy balance alone. ``gain`` is a rough share that enters unmeasured, and
        ``doubt`` the relative standard deviation of a heat that is worked out from a meter."""
        loss = Parameter("loss_share", "1", "Share of the generator's heat that is lost", -1.0, 1.0)
        mean = np.array([loss.to_coordinate(LOSS_SHARE_MEAN - gain)])
        sigma = 2 * np.linalg.norm([LOSS_SHARE_SIGMA, 0.7 * gain, doubt])  # the logit's slope is 2
        return cls((loss,), mean, np.array([[sigma**2]]))

    def applied(self, chiller: Chiller, coordinates: Array) -> Chiller:
        """The chiller with the free parameters at these coordinates, which may be more."""
        pairs = zip(self.parameters, coordinates.tolist(), strict=False)
        return chiller.with_parameters(**{p.name: p.from_coordinate(c) for p, c in pairs})

    def with_widths(self, widths: Mapping[str, float]) -> "Prior":
        factors = np.ones(len(self.mean))
        for name, places in self.groups.items():
            factors[list(places)] = widths.get(name, 1.0) / self.widths.get(name, 1.0)
        return replace(self, covariance=self.covariance * np.outer(factors, factors), widths=widths)
