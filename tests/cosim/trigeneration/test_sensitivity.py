"""Against arithmetic by hand."""

from math import inf

import pandas as pd
import pytest

from cosim.trigeneration.finance import PARTS, cash_flow
from cosim.trigeneration.sensitivity import NOTHING, present_values, turning_points
from cosim.trigeneration.specification import Economics


def test_present_values_are_annuities():
    results = dict(zip(PARTS, (-40.0, 100.0, 0.0, 10.0), strict=True), investment=300.0)
    terms, annuity = Economics(discount_rate=0.1, years=10), (1 - 1.1**-10) / 0.1
    assert list(present_values(cash_flow(results, terms), terms).values()) == pytest.approx(
        [-300, -40 * annuity, 100 * annuity, 0, -10 * annuity]
    )


def test_the_lead_turns_where_two_lines_cross():
    values = pd.DataFrame(
        {"power": [1000.0, 500.0, 0.0], "plant": [-700.0, -250.0, 0.0], "heat": [10.0, 10.0, 0.0]},
        index=[1, 2, NOTHING],
    )
    power, plant, heat = turning_points(values, 1)
    assert power == ("power", pytest.approx(-50 / 500), 2)
    assert plant == ("plant", pytest.approx(50 / 450), 2)
    assert heat.change == inf
