"""Judges predictions made from the inlets and flows alone, and offers the plain rival."""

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


def predict(chiller: Chiller, inputs: Array) -> Array:
    """(period, heat rate)."""
    return steady_outputs(chiller, inputs, HEAT_RATES)


def with_cop(heat_rates: Array) -> Array:
    cooling, heat = heat_rates.T
    return np.column_stack([heat_rates, cooling / np.where(heat > 0, heat, np.inf)])


def losses(predicted: Array, periods: Periods) -> Array:
    """Each period's squared errors in the heat rates and COP, relative to their means."""
    measured = periods.raw[QUANTITIES].to_numpy()
    return (((with_cop(predicted) - measured) / measured.mean(axis=0)) ** 2).mean(axis=1)


def metrics(predicted: Array, periods: Periods) -> pd.DataFrame:
    """In %: CV(RMSE) and NMBE (ASHRAE Guideline 14; positive where the model reads high), and
    NRMSD, the RMSE over the range (Dumont et al. 2016)."""
    measured = periods.raw[QUANTITIES].to_numpy()
    error = with_cop(predicted) - measured
    rmse, span = np.sqrt((error**2).mean(axis=0)), np.ptp(measured, axis=0)
    table = {
        "cv_rmse": rmse / measured.mean(axis=0),
        "nmbe": error.mean(axis=0) / measured.mean(axis=0),
        "nrmsd": rmse / np.where(span > 0, span, np.nan),
    }
    return 100 * pd.DataFrame(table, index=QUANTITIES)


def regression_held_out(periods: Periods) -> Array:
    """Ordinary least squares of each heat rate on the regressors, fold by fold."""
    inputs = regressors(periods)
    design = np.column_stack([np.ones(len(periods)), inputs - inputs.mean()])
    measured = periods.raw[HEAT_RATES].to_numpy()
    predicted = np.empty_like(measured)
    for held in folds(periods):
        predicted[held] = design[held] @ np.linalg.lstsq(design[~held], measured[~held])[0]
    return predicted
