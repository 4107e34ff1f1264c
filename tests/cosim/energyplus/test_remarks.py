"""What `check` makes of a chilled loop's sums, on two hours worked by hand."""

import pandas as pd
import pytest

from cosim.energyplus.results.accounts import LoopAccount
from cosim.energyplus.results.remarks import on_loop, on_pumping


def loop(water=100e3, coils=100e3, t_supply=7.0):
    steps = {"seconds": [3600.0] * 2, "load": water, "t_supply": t_supply, "t_set": 7.0}
    return LoopAccount(pd.DataFrame(steps).assign(coil_0=coils / 2, coil_1=coils / 2))


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, {}),
        ({"water": 97e3, "coils": 97e3}, {"load met": "warning"}),
        ({"water": 90e3, "coils": 90e3}, {"load met": "critical"}),
        ({"water": 107e3}, {"not converged": "warning"}),
        ({"t_supply": [7.0, 9.0]}, {"set point": "critical"}),
    ],
)
def test_a_loop_is_judged_against_the_original(changes, expected):
    found = on_loop("Chilled", loop(**changes), loop())
    assert {each.kind: each.severity for each in found if each.severity != "note"} == expected


@pytest.mark.parametrize("modulated", [True, False])
def test_modulated_flows_are_advised_only_where_they_are_not_in_use(modulated):
    found = on_pumping(600.0, 300.0, 1000.0, modulated)
    assert (found.severity, "--flow" in found) == ("warning", not modulated)
