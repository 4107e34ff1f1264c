"""The bundled measured data sets, judged as the validation page states."""

from dataclasses import replace

import numpy as np

from calibration import Periods, Sensor, calibrate_steady
from calibration.steady_model import scores
from chillertwin import load_plant
from chillertwin.commands.example import EXAMPLES


def plant(name):
    return load_plant(EXAMPLES / name / "plant.toml")


def held_out_errors(periods, method, folds):
    """CV(RMSE) in % against the printed values, with all of the calibration redone in each fold."""
    predicted, tested = np.empty((len(periods), 2)), np.logical_or.reduce(folds)
    for held in folds:
        chiller = calibrate_steady(
            periods.take(~held), replace(method, cross_validate=False)
        ).chiller
        predicted[held] = scores.predict(chiller, periods.take(held))
    return scores.metrics(predicted[tested], periods.take(tested))["cv_rmse"]


def high_loads(periods):
    return periods.raw["q_evaporator"].to_numpy() >= 1300e3


def thesis_test_bench():
    """Table 4-6 with its standard deviations as the whole uncertainty, as the thesis has them."""
    bench = plant("nh3-h2o")
    values = bench.periods.values
    sigmas = values.assign(**{name: bench.periods.sensor(name).absolute for name in values})
    exact = {name: Sensor(1e-3 * sigmas[name].iloc[0]) for name in values}
    return calibrate_steady(Periods(values, sigmas, exact, bench.periods.fluids), bench.method)
