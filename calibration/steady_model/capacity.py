"""What sets the level of a machine's capacity: its periods, its nameplate, or an assumption."""

from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from calibration.joint_fit.prior import Rated
from calibration.measurements.periods import HEAT_RATES, Periods
from calibration.measurements.straight_line import busiest_point, mean_point, rough_capacities
from chiller_models import Chiller, Nominal
from chiller_models.drives.interface import MeteredDrive
from chiller_models.simulation import steady_outputs
from chiller_models.uncertainty import Z_95

# Assumptions, as relative standard deviations: a rating's tolerance, and the room for a used
# machine to fall short of it. Each holds for the cooling and for the COP.
RATING_TOLERANCE, SHORTFALL = 0.035, 0.10
USUAL_SHARE = 0.98
"""Of its nameplate, that a machine is taken to deliver where the data cannot tell."""
ASSUMED_PEAK_LOAD = 0.9
_MOST_OF_ENDLESS_AREA = 0.72  # rated machines reach 0.4 to 0.65 of what their flows would allow
_LEAST_HEADROOM = 1.5
_PINNED = (0.01, 0.1)


class Basis(StrEnum):
    FULL_LOAD = "periods at full load"
    NAMEPLATE = "nameplate"
    LOAD = "load column"
    ASSUMED = "assumed"


@dataclass(frozen=True)
class Level:
    basis: Basis
    nominal: Nominal
    rated: Rated | None
    most: float = 1.0
    """If the data do not show the capacity: the most that it can be, over what was taken."""
    reference_load: float = 1.0
    seen: Nominal | None = None
    """A point at full load. It gives the priors, so that a nameplate is not counted twice."""

    @classmethod
    def of(cls, periods: Periods, nameplate: Nominal | None, drive_ratio: float) -> "Level":
        if not periods.throttled.all():
            spreads = (SHORTFALL, SHORTFALL), (RATING_TOLERANCE, RATING_TOLERANCE)
            rated = Rated(nameplate, *spreads) if nameplate else None
            seen = busiest_point(periods.take(~periods.throttled))
            nominal = nameplate or seen
            busiest = busiest_point(periods).q_evaporator / nominal.q_evaporator
            return cls(Basis.FULL_LOAD, nominal, rated, reference_load=busiest, seen=seen)
        # The level is pinned, as the part-load COP would otherwise seem to tell it. The doubt
        # about it is added afterwards.
        if nameplate:
            point = _times(nameplate, USUAL_SHARE, periods)
            pinned = Rated(point, (RATING_TOLERANCE, SHORTFALL), (RATING_TOLERANCE,) * 2)
            return cls(Basis.NAMEPLATE, nameplate, pinned)
        rough, endless = rough_capacities(periods, busiest_point(periods), drive_ratio)
        cooling, stated = periods.raw["q_evaporator"].to_numpy(), periods.column("load")
        if (stated > 0).any():
            basis, row = Basis.LOAD, int(np.nanargmax(stated))
            load, most = min(float(stated[row]), 1.0), 1.25
        else:
            # A period that cools more than endless area could is a wrong reading.
            shares = cooling / rough * np.where(cooling < endless, 1.0, 1e-6)
            basis, row, load = Basis.ASSUMED, int(np.argmax(shares)), ASSUMED_PEAK_LOAD
            most = load * max(_MOST_OF_ENDLESS_AREA * endless[row] / cooling[row], _LEAST_HEADROOM)
        point = _times(mean_point(periods, np.array([row])), 1 / load, periods)
        return cls(basis, point, Rated(point, _PINNED, _PINNED), most)

    def with_doubt(self, chiller: Chiller, periods: Periods) -> Chiller:
        """The fitted chiller, whose intervals run from the load that was seen upwards."""
        if chiller.uncertainty is None:
            return chiller
        available = steady_outputs(chiller, periods.inputs, ["q_available"])[:, 0]
        if self.basis is Basis.FULL_LOAD:
            shares = np.maximum(available[~periods.throttled] / chiller.nominal.q_evaporator, 1e-3)
            seen = float(shares.min()), float(shares.max())
            return replace(chiller, uncertainty=replace(chiller.uncertainty, capacity_seen=seen))
        shown = np.max(periods.raw["q_evaporator"].to_numpy() / np.maximum(available, 1e-9))
        below, above = max(-np.log(shown), 0.0) / Z_95, np.log(self.most) / Z_95
        if self.basis is Basis.NAMEPLATE:
            below = min(below, SHORTFALL - RATING_TOLERANCE)
            # A machine that has already reached its nameplate may be much larger than that.
            above = SHORTFALL * float(np.clip((shown - 0.9) / 0.05, 0.0, 2.0))
        doubt = replace(
            chiller.uncertainty, capacity_below=float(below), capacity_above=float(above)
        )
        return replace(chiller, uncertainty=doubt)


def _times(point: Nominal, factor: float, periods: Periods) -> Nominal:
    consumed = ["m_hot"] * isinstance(periods.supply, MeteredDrive)
    return replace(point, **{k: factor * getattr(point, k) for k in (*HEAT_RATES, *consumed)})
