"""Fits the three-node model to a log, by the error of its free-running simulation."""

import os
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.linalg import block_diag
from scipy.optimize import least_squares

from calibration.dynamic_model.transients import (
    OUTLETS,
    Transients,
    find_transients,
    steady_signals,
)
from calibration.engine.constraints import Array
from calibration.joint_fit.prior import Prior
from calibration.steady_model.identifiability import parameter_table
from chiller_models import Chiller, Uncertainty
from chiller_models.findings import Finding
from chiller_models.machine.three_node import estimated_parameters
from chiller_models.simulation import steady_outputs
from chiller_models.variables import CIRCUITS
from chiller_models.words import listed

MOST_ROWS, MOST_ROWS_TOGETHER = 10080, 5760
_BLOCKS = 9  # every third is held out
_SPREAD = 1.5  # of the logarithm of an estimated capacity or loss
_PROBE = 0.02  # well above what the integrator's step control adds to a result
_LOOSEN = (
    9.0  # on the covariance from running means, whose transients the steady fit took for noise
)


@dataclass(frozen=True)
class DynamicCalibration:
    chiller: Chiller
    note: str
    """Whether the heat capacities were fitted or are estimates."""
    parameters: pd.DataFrame | None = None
    errors: pd.DataFrame | None = None
    """RMS in K of each outlet, for the ``steady`` and the ``dynamic`` model, on held-out rows."""
    comparison: pd.DataFrame | None = None
    """One held-out stretch: ``time``, each outlet, and ``..._steady`` and ``..._dynamic``."""
    unscored: tuple[str, ...] = ()
    """The outlets that one of the model's inputs was worked out from."""

    @property
    def findings(self) -> tuple[Finding, ...]:
        basis = [Finding("dynamic model", self.note)]
        if self.unscored:
            text = (
                f"The dynamic model has no held-out score for {', '.join(self.unscored)}: a "
                "varying flow or an inlet had to be worked out from that outlet and a heat rate."
            )
            basis.append(Finding("unscored outlet", text, "Log the flow.", suspects=self.unscored))
        if self.errors is None or self.errors.dropna().empty:
            return tuple(basis)
        errors = self.errors.dropna()
        dynamic, steady = (
            listed([f"{each:.2f}" for each in errors[m]]) for m in ("dynamic", "steady")
        )
        text = (
            f"Running free on held-out stretches, the dynamic model misses "
            f"{listed(list(errors.index))} by {dynamic} K RMS. "
            f"The steady model misses them by {steady} K."
        )
        return *basis, Finding("dynamic error", text, figures=errors["dynamic"].to_dict())


def _in_words(parameters: list[str]) -> str:
    kinds = {"capacity_": "heat capacity", "ua_standby_": "standby loss"}
    parts = []
    for prefix, words in kinds.items():
        if nodes := [name.removeprefix(prefix) for name in parameters if name.startswith(prefix)]:
            parts.append(f"{words} of the {listed(nodes)} node{'s' * (len(nodes) > 1)}")
    return listed([f"the {part}" for part in parts])


def _prior(chiller: Chiller, data: Transients, together: bool) -> Prior:
    moving = data.changing.sum(axis=0) >= 5
    names = [f"capacity_{c.name}" for c, moves in zip(CIRCUITS, moving, strict=True) if moves]
    cooling = steady_outputs(chiller, data.inputs, ["q_evaporator", "q_available"])
    if (cooling[:, 0] == 0).mean() > 0.02:
        names += [f"ua_standby_{circuit.name}" for circuit in CIRCUITS]
    if ((cooling[:, 0] > 0) & (cooling[:, 0] < 0.99 * cooling[:, 1])).mean() > 0.1:
        names.append("control_time")
    known = {parameter.name: parameter for parameter in chiller.structure.parameters}
    own = Prior.independent([replace(known[n], spread=_SPREAD) for n in names], chiller.parameters)
    if not together:
        return own
    steady = Prior.of(chiller)
    spreads = np.array([parameter.spread or _SPREAD for parameter in steady.parameters])
    information = np.linalg.inv(_LOOSEN * steady.covariance) + (1 - 1 / _LOOSEN) * np.diag(
        spreads**-2
    )
    return Prior(
        own.parameters + steady.parameters,
        np.concatenate([own.mean, steady.mean]),
        block_diag(own.covariance, np.linalg.inv(information)),
    )


def _effective_sigmas(errors: Array, rows: np.ndarray) -> Array:
    """Each outlet's error, widened for its correlation from row to row (Bayley & Hammersley 1946).

    A model's errors last, so that many rows carry the news of few.
    """
    sigmas = np.ones(len(OUTLETS))
    for i, column in enumerate(errors[rows].T):
        error = column[np.isfinite(column)]
        if len(error) > 3:
            lags = range(1, min(len(error) // 10, 60))
            lasting = sum(error[lag:] @ error[:-lag] for lag in lags) / (error @ error + 1e-12)
            sigmas[i] = max(np.sqrt(np.mean(error**2)), 0.01) * np.sqrt(max(1 + 2 * lasting, 1.0))
    return sigmas


def _fit(
    chiller: Chiller, data: Transients, prior: Prior, rows: np.ndarray, start: Array
) -> tuple[Array, Array]:
    """The coordinates and their covariance, from the outlets in these rows."""
    whitening = np.linalg.cholesky(np.linalg.inv(prior.covariance)).T
    counts = rows[:, None] & np.isfinite(data.measured)
    latest: dict[bytes, Array] = {}

    def errors(coordinates: Array) -> Array:
        return data.simulated(prior.applied(chiller, coordinates)) - data.measured

    def remembered(coordinates: Array) -> Array:
        if (key := coordinates.tobytes()) not in latest:
            latest.clear()
            latest[key] = errors(coordinates)
        return latest[key]

    sigmas = _effective_sigmas(remembered(start), rows)

    def residuals(coordinates: Array) -> Array:
        misfit = (remembered(coordinates) / sigmas)[counts]
        return np.concatenate([misfit, whitening @ (coordinates - prior.mean)])

    def jacobian(coordinates: Array) -> Array:
        here = remembered(coordinates)
        with ThreadPoolExecutor(os.cpu_count()) as pool:  # the simulations release the GIL
            moved = pool.map(errors, coordinates + _PROBE * np.eye(len(coordinates)))
            columns = [((each - here) / sigmas)[counts] / _PROBE for each in moved]
        return np.vstack([np.column_stack(columns), whitening])

    reach = 5 * np.sqrt(np.diag(prior.covariance))
    bounds = (prior.mean - reach, prior.mean + reach)
    # Starting from zero makes the first trust region one unit wide.
    result = least_squares(
        lambda step: residuals(start + step),
        np.zeros(len(start)),
        lambda step: jacobian(start + step),
        bounds=(bounds[0] - start - 1e-9, bounds[1] - start + 1e-9),
        ftol=3e-3,
        xtol=3e-3,
        max_nfev=12,
    )
    return start + result.x, np.linalg.inv(result.jac.T @ result.jac)


def _comparison(
    data: Transients, steady: Array, dynamic: Array, held: np.ndarray, block: np.ndarray
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    errors = {
        name: pd.DataFrame((model - data.measured)[held] ** 2, columns=OUTLETS).mean() ** 0.5
        for name, model in (("steady", steady), ("dynamic", dynamic))
    }
    piece = block * (data.stretch.max() + 1) + data.stretch
    liveliest = pd.Series(data.changing.sum(axis=1)[held]).groupby(piece[held]).sum().idxmax()
    shown = np.flatnonzero(piece == liveliest)
    table = pd.DataFrame({"time": data.time.iloc[shown]})
    for suffix, values in (("", data.measured), ("_steady", steady), ("_dynamic", dynamic)):
        table[[outlet + suffix for outlet in OUTLETS]] = values[shown]
    scores = pd.DataFrame(errors)
    scores.loc[list(data.revealed)] = np.nan
    if not data.has_hot_outlet:
        scores, table = scores.iloc[1:], table.drop(columns=table.filter(like=OUTLETS[0]).columns)
    return scores, None if data.revealed else table


def _with_uncertainty(chiller: Chiller, prior: Prior, covariance: Array) -> Chiller:
    """Puts the new covariance beside that of the parameters that were not fitted again."""
    old = Prior.of(chiller)
    kept = [i for i, p in enumerate(old.parameters) if p not in prior.parameters]
    names = tuple(p.name for p in (*(old.parameters[i] for i in kept), *prior.parameters))
    whole = block_diag(old.covariance[np.ix_(kept, kept)], (covariance + covariance.T) / 2)
    before = chiller.uncertainty or Uncertainty((), ())
    rows = tuple(map(tuple, whole.tolist()))
    return replace(chiller, uncertainty=replace(before, parameters=names, covariance=rows))


def _noted(chiller: Chiller, note: str) -> Chiller:
    return replace(chiller, provenance={**chiller.provenance, "dynamic": note})


def calibrate_dynamic(
    chiller: Chiller,
    log: pd.DataFrame | None,
    corrections: Mapping[str, float] | None = None,
    *,
    dry_mass: float | None = None,
    water_content: float | None = None,
    together: bool = False,
    why_no_log: str = "the data are steady points",
) -> DynamicCalibration:
    """Fits the heat capacities, and the standby losses where the log shows them.

    ``corrections`` are the sensors' known biases, and the masses are in kg. ``together`` fits the
    steady parameters again too, for a log that never settles.
    """
    estimates = estimated_parameters(chiller.constants, dry_mass, water_content)
    chiller = chiller.with_parameters(**estimates)
    basis = "the machine's " + ("size" if dry_mass is None and water_content is None else "masses")
    most_rows = MOST_ROWS_TOGETHER if together else MOST_ROWS
    data = None if log is None else find_transients(log, chiller, corrections or {}, most_rows)
    prior = None if data is None else _prior(chiller, data, together)
    if data is None or prior is None or not prior.parameters:
        why = why_no_log if log is None else "the log has no usable transient"
        note = (
            f"The dynamic model's heat capacities and standby losses are estimates from {basis}, "
            f"not fitted: {why}."
        )
        return DynamicCalibration(_noted(chiller, note), note)

    block = np.minimum(_BLOCKS * (np.cumsum(data.telling) - 0.5) // data.telling.sum(), _BLOCKS - 1)
    held, counted = block.clip(0) % 3 == 1, data.telling | together
    trained = prior.mean
    for _ in range(2):  # the second pass weighs the outlets by a fitted model's errors
        trained, _ = _fit(chiller, data, prior, counted & ~held, trained)
    tested = prior.applied(chiller, trained)
    steady = steady_signals(tested, data.inputs)
    errors, comparison = _comparison(data, steady, data.simulated(tested), held, block)

    coordinates, covariance = _fit(chiller, data, prior, counted, trained)
    table = parameter_table(prior, coordinates, covariance)
    known = table.index[table["set_by"] != "prior"]
    guessed = [name for name in estimates if name not in known]
    note = f"The dynamic model was fitted on {int(counted.sum()):,} rows of the log"
    note += ", together with the steady one." if together else "."
    if guessed:
        note += f" Estimates from {basis} remain for {_in_words(guessed)}."
    fitted = _with_uncertainty(prior.applied(chiller, coordinates), prior, covariance)
    return DynamicCalibration(_noted(fitted, note), note, table, errors, comparison, data.revealed)
