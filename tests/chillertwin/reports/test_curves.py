"""On simulated periods, whose true machine is known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from calibration import Periods
from chiller_models import simulate
from chiller_models.simulation import nominal_table
from chillertwin.reports.curves import curves, reference_point
from testbeds.machines import machine


@pytest.fixture(scope="module")
def chiller():
    return machine("single-effect-libr")


def periods_of(chiller, **given):
    rng, rated = np.random.default_rng(0), nominal_table(chiller)
    table = pd.concat([rated] * 12, ignore_index=True)
    table[["t_hot_in", "t_cooling_in", "t_chilled_in"]] += rng.normal(0, [2, 1, 0.5], (12, 3))
    table = table.assign(**given)
    return Periods(
        table.join(simulate(chiller, table).filter(regex="^t_(hot|cooling|chilled)_out"))
    )


def test_a_dot_keeps_its_own_misfit_once_the_other_inlets_are_taken_out(chiller):
    periods = periods_of(chiller)
    values = periods.values.copy()
    values.loc[3, "t_chilled_out"] -= 0.1 * (values["t_chilled_in"] - values["t_chilled_out"])[3]
    for curve in curves(chiller, replace(periods, values=values))[:2]:
        on_curve = np.interp(curve.measured["x"], curve.model["x"], curve.model["capacity"])
        inside = curve.measured["x"].between(*curve.model["x"].iloc[[0, -1]])
        expected = np.where(values.index == 3, 1.1, 1.0)
        np.testing.assert_allclose(
            (curve.measured["capacity"] / on_curve)[inside], expected[inside], rtol=3e-3
        )


def test_a_throttled_period_shows_only_against_the_load(chiller):
    nominal = chiller.nominal
    periods = periods_of(chiller, t_chilled_set=[nominal.t_chilled_in - 2.0] * 4 + [-100.0] * 8)
    hot, _, load = curves(chiller, periods)
    assert (len(hot.measured), len(load.measured)) == (8, 12)
    assert load.seen[0] < 0.6
    assert (
        reference_point(chiller, periods)["t_hot_in"][0] == periods.values["t_hot_in"][4:].median()
    )
