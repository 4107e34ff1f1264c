"""Judges predictions against held-out periods, and offers the plain rival."""

import numpy as np
import pandas as pd

from calibration.engine.constraints import Array
from calibration.measurements.periods import HEAT_RATES, Periods, regressors
from chiller_models import Chiller
from chiller_models.simulation import steady_outputs

QUANTITIES = [*HEAT_RATES, "cop"]
FOLDS = 5


def folds(periods: Periods) -> list[np.ndarray]:
    """Masks of the periods held out in turn: stretches of a log, else a deal in the order of
    cooling, so that each fold spans the range and the order of the rows does not matter."""
    count = min(FOLDS, len(periods))
    positions = np.arange(len(periods))
    if "time" in periods.values:
        # Two stretches a fold, so that no fold is a whole season.
        labels = positions * min(2 * count, len(periods)) // len(periods) % count
    else:
        labels = np.argsort(np.argsort(periods.raw["q_evaporator"].to_numpy())) % count
    return [labels == fold for fold in range(count)]


def predict(chiller: Chiller, periods: Periods) -> Array:
    """(period, heat rate). A metered heat is worked out from the predicted reading just as from
    the real one, so that what is scored is the meter."""
    if not (meter := periods.meter):
        return steady_outputs(chiller, periods.inputs, HEAT_RATES)
    predicted = steady_outputs(chiller, periods.inputs, ["q_evaporator", meter])
    predicted[:, 1] *= (periods.raw["q_generator"] / periods.raw[meter]).to_numpy()
    return predicted


def with_cop(heat_rates: Array) -> Array:
    cooling, heat = heat_rates.T
    return np.column_stack([heat_rates, cooling / np.where(heat > 0, heat, np.inf)])


def metrics(predicted: Array, periods: Periods) -> pd.DataFrame:
    """In %: CV(RMSE) and NMBE (ASHRAE Guideline 14; positive where the model reads high), and
    NRMSD, the RMSE over the range (Dumont et al. 2016).

    Cooling counts only at full load, since elsewhere it is given. With no such period it is NaN.
    """
    measured = periods.raw[QUANTITIES].copy()
    measured.loc[periods.throttled, "q_evaporator"] = np.nan
    error = with_cop(predicted) - measured
    rmse, span = np.sqrt((error**2).mean()), measured.max() - measured.min()
    table = {
        "cv_rmse": rmse / measured.mean(),
        "nmbe": error.mean() / measured.mean(),
        "nrmsd": rmse / span.where(span > 0),
    }
    return 100 * pd.DataFrame(table)


def _plane(inputs: pd.DataFrame, measured: Array, known: np.ndarray) -> Array:
    design = np.column_stack([np.ones(len(inputs)), inputs - inputs.mean()])
    if not known.any():
        return np.full(measured.shape, measured.mean(axis=0))
    return design @ np.linalg.lstsq(design[known], measured[known])[0]


def regression_held_out(periods: Periods) -> Array:
    """Ordinary least squares of each heat rate on the regressors, fold by fold. For a throttled
    period it is told the cooling, as the model is."""
    inputs, throttled = regressors(periods), periods.throttled
    measured = periods.raw[HEAT_RATES].to_numpy()
    with_load = inputs.assign(load=measured[:, 0] / measured[:, 0].mean())
    predicted = measured.copy()
    for held in folds(periods):
        rows = held & ~throttled
        predicted[rows] = _plane(inputs, measured, ~held & ~throttled)[rows]
        if (rows := held & throttled).any():
            predicted[rows, 1] = _plane(with_load, measured[:, 1], ~held)[rows]
    return predicted
