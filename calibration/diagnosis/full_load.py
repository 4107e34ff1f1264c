"""Whether some machine at full load could have given these periods, and which of them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import lsq_linear
from scipy.special import ndtr

from calibration.engine.constraints import Array
from calibration.measurements.periods import HEAT_RATES, Periods
from calibration.measurements.straight_line import busiest_point, rough_capacities
from chiller_models.simulation import seconds

LEAST_SCATTER = 0.008
_RIDGE_SCATTER = 0.02
# What a machine at full load may scatter, beyond its sensors' noise. Whoever makes a table of
# points usually runs at full load, and over a range that no simple surface follows closely.
_MISFIT_OF_LOG, _MISFIT_OF_TABLE = 0.03, 0.06
_LEAST_SHORTFALL_SPREAD = 0.08
_BOUND = 2.0  # standard deviations of a coefficient's prior
# How far real machines' slopes are taken to lie from the rough machine's: per K of each inlet,
# and per unit of each flow's logarithm.
_SLOPE_SIGMAS = np.array([0.008, 0.015, 0.02, 0.12, 0.12, 0.08])
_AGEING_SIGMA = 0.05
_FREAK = 4.0  # times the tolerance


def _centred(values: Array) -> Array:
    return values - np.median(values, axis=0)


@dataclass(frozen=True)
class Surface:
    """The logarithm of the throughput at full load, fitted to some of the periods."""

    misses: Array
    """Of every period: measured less fitted."""
    scatter: float
    freedom: float
    """How many coefficients the fit has in effect."""
    penalty: float


class FullLoad:
    """Fits surfaces whose slopes are bounded to those of real machines. An unbounded fit would
    explain any held outlet by its inlet, and so learn the controller."""

    def __init__(self, periods: Periods, drive_ratio: float) -> None:
        self._periods, self._is_log = periods, "time" in periods.values
        cooling, heat = np.log(periods.raw[HEAT_RATES].to_numpy()).T
        self._throughput, self._cop = (cooling + heat) / 2, cooling - heat
        rough, endless = rough_capacities(periods, busiest_point(periods), drive_ratio)
        self._impossible = cooling > np.log(endless)
        self._drive = drive = _centred(np.log(rough))
        self._inputs = _centred(periods.coordinates)
        slopes = self._inputs * _SLOPE_SIGMAS
        columns = [0.4 * drive, 0.5 * drive**2, 0.3 * drive**3, slopes, slopes * drive[:, None]]
        if self._is_log and (times := periods.values["time"]).notna().all() and times.nunique() > 1:
            elapsed = seconds(times.sort_values())[np.argsort(np.argsort(times.to_numpy()))]
            age = 2 * elapsed / elapsed.max() - 1
            columns += [_AGEING_SIGMA * age, _AGEING_SIGMA * age**2]
        self._design = np.column_stack([np.full(len(periods), 30.0), *columns])

    def surface(self, weights: np.ndarray) -> Surface:
        design, weights = self._design, weights.astype(float)
        wanted = self._throughput - self._drive
        wanted = wanted - np.median(wanted)
        information = (design.T * weights) @ design / _RIDGE_SCATTER**2
        precision = information + np.eye(design.shape[1])
        root = np.linalg.cholesky(precision)
        right = np.linalg.solve(root, design.T @ (weights * wanted) / _RIDGE_SCATTER**2)
        coefficients = lsq_linear(root.T, right, (-_BOUND, _BOUND), method="bvls").x
        misses = wanted - design @ coefficients
        freedom = float(np.trace(np.linalg.solve(precision, information)))
        scatter = np.sqrt(weights @ misses**2 / max(weights.sum() - freedom, 0.5))
        return Surface(
            misses, max(scatter, LEAST_SCATTER), freedom, coefficients @ coefficients / 2
        )

    @cached_property
    def tolerance(self) -> float:
        """Throttling moves both heat rates and noise moves each, so the COP shows the noise."""
        load = _centred(self._throughput)
        design = np.column_stack([np.ones(len(load)), self._inputs[:, :3], load, load**2])
        left = self._cop - design @ np.linalg.lstsq(design, self._cop)[0]
        noise = np.sqrt(left @ left / max(len(left) - design.shape[1], 1)) / 2
        return float(np.hypot(_MISFIT_OF_LOG if self._is_log else _MISFIT_OF_TABLE, 1.3 * noise))

    def follows_drive(self, rows: np.ndarray) -> bool:
        """The throughput rises with what the inlets and flows offer, and that offer varies."""
        drive = self._drive[rows] - self._drive[rows].mean()
        return bool(drive.std() > 0.03 and drive @ self._throughput[rows] > 0.3 * drive @ drive)

    def ignores_drive(self, rows: np.ndarray) -> bool:
        return bool(self._drive[rows].std() > 0.03 and not self.follows_drive(rows))

    def free_slopes(self) -> tuple[Array, Array, float]:
        """Of the cooling's logarithm on each inlet, with no bound: the slopes per K, their
        standard errors, and the scatter that is left."""
        design = np.column_stack([self._inputs, np.ones(len(self._drive))])
        cooling = self._throughput + self._cop / 2
        inverse = np.linalg.inv(design.T @ design + 1e-6 * np.eye(design.shape[1]))
        slopes = inverse @ design.T @ cooling
        left = cooling - design @ slopes
        spare = len(left) - np.linalg.matrix_rank(design)
        scatter = np.sqrt(left @ left / spare) if spare >= 3 else np.inf
        per_kelvin = np.array([self._periods.supply.worth, 1.0, 1.0])
        errors = max(scatter, LEAST_SCATTER) * np.sqrt(np.diag(inverse)[:3])
        return per_kelvin * slopes[:3], per_kelvin * errors, scatter

    def distinct(self, rows: np.ndarray) -> int:
        """A long stretch at one operating point may give many periods, but shows one thing."""
        outlet = self._periods.raw["t_chilled_out"]
        points, count = np.column_stack([self._inputs[:, :3], outlet])[rows], 0
        while len(points) and count < 1000:
            points, count = points[np.abs(points - points[0]).max(axis=1) > 0.25], count + 1
        return count

    def _mixture(self, rows: np.ndarray, share: float) -> tuple[float, Surface, np.ndarray]:
        """Some periods lie on the surface and the rest below it, after Kumbhakar, Parmeter &
        Tsionas (2013). It starts from that ``share`` of them on top, and gives its score too."""
        top = rows.copy()
        while top.sum() > max(share * rows.sum(), 6):
            misses = self.surface(top).misses
            top &= misses > np.quantile(misses[top], 0.15)
        weights = top.astype(float)
        for _ in range(30):
            surface = self.surface(weights)
            misses, scatter = surface.misses[rows], min(surface.scatter, self.tolerance)
            short = 1 - weights[rows] + 1e-9
            spread = max(np.sqrt(short @ misses**2 / short.sum()), _LEAST_SHORTFALL_SPREAD)
            chance = np.clip(weights[rows].mean(), 0.02, 0.98)
            on = chance * _normal(misses, scatter)
            below = (1 - chance) * 2 * _normal(misses, spread) * ndtr(-misses / scatter) + 1e-3
            before, weights = weights, np.zeros(len(rows))
            weights[rows] = on / (on + below)
            if np.abs(weights - before).max() < 0.02:
                break
        return float(np.log(on + below).sum() - surface.penalty), surface, weights > 0.5

    def freaks(self, rows: np.ndarray) -> np.ndarray:
        """The few periods, if any, that cool more than endless area could, or lie far above a
        surface which explains all the others. Throttling cannot put them there, so they are left
        for the screening to judge."""
        rest, most = rows.copy(), int(rows.sum()) // 12
        if 0 < (rows & self._impossible).sum() <= most:
            return rows & self._impossible
        for _ in range(most if self.surface(rows).scatter > self.tolerance else 0):
            rest[np.argmax(np.where(rest, self.surface(rest).misses, -np.inf))] = False
            surface = self.surface(rest)
            if surface.scatter <= self.tolerance and self.follows_drive(rest):
                return rows & ~rest & (surface.misses > _FREAK * self.tolerance)
        return np.zeros(len(rows), bool)

    def without_stragglers(self, rows: np.ndarray) -> np.ndarray:
        """Of periods that are at full load as a whole, those that do not fall clearly short."""
        if not self._is_log or rows.sum() < 15:
            return rows
        _, surface, on = self._mixture(rows, 1.0)
        return rows & (on | (surface.misses > -0.04))

    def frontier(self, rows: np.ndarray) -> np.ndarray:
        """The periods that crowd along the top of the rest. Any cloud has a top, so they count
        only if they are many more than would lie there by chance."""
        none = np.zeros(len(rows), bool)
        if rows.sum() < 12:
            return none
        trials = [self._mixture(rows, share) for share in (0.8, 0.5, 0.25, 0.1)]
        _, surface, on = max(trials, key=lambda trial: trial[0])
        width, misses = 2 * surface.scatter, surface.misses
        crowd = self.distinct(rows & (np.abs(misses) < width)) - surface.freedom
        by_chance = self.distinct(rows & (misses < -width) & (misses > -5 * width)) / 2 + 0.5
        stands_out = crowd > max(2 * by_chance, by_chance + 3 * np.sqrt(by_chance) + 1)
        is_real = surface.scatter <= self.tolerance and on.any() and not self.ignores_drive(on)
        return rows & (on | (misses > 0)) if stands_out and is_real else none


def _normal(values: Array, sigma: float) -> Array:
    return np.exp(-((values / sigma) ** 2) / 2) / (sigma * np.sqrt(2 * np.pi))
