"""Measured data. The expected values are the papers' own."""

from dataclasses import replace

import numpy as np
import pytest

from calibration import identify_one_by_one
from calibration.steady_model import scores
from testbeds import published


def test_st4_is_predicted_from_held_out_periods():
    st4 = published.plant("st4")
    errors = published.held_out_errors(st4.periods, st4.method, scores.folds(st4.periods))
    assert (errors <= [5.5, 4.0, 5.0]).all()


def test_st4s_high_loads_are_predicted_from_its_low_ones():
    st4 = published.plant("st4")
    from_data = replace(st4.method, nominal=None)
    errors = published.held_out_errors(st4.periods, from_data, [published.high_loads(st4.periods)])
    assert (errors[["q_evaporator", "q_generator"]] <= 8.0).all()


def test_thesis_table_4_6_reconciles_to_table_4_7():
    validation = published.thesis_test_bench().validation
    expected = {
        "q_evaporator": 8520,
        "q_generator": 15550,
        "q_rejected": 13450 + 10730,
        "cop": 0.54,
    }
    assert validation.reconciled.iloc[0][list(expected)].to_dict() == pytest.approx(
        expected, rel=0.05
    )


@pytest.mark.slow
def test_the_double_lift_meets_aprile_table_1_test_by_test():
    prototype = published.plant("double-lift")
    found = identify_one_by_one(prototype.periods, "restrictor", prototype.method)
    limits = {
        "q_evaporator": 0.02,
        "q_generator": 0.06,
        "p_low": 0.04,
        "p_mid": 0.04,
        "p_high": 0.04,
    }
    for name, limit in limits.items():
        np.testing.assert_allclose(found.states[name], prototype.periods.values[name], rtol=limit)
    # Their table 3 has their model's output for the fourth test:
    # 78.2 and 65.0 kg/h, 60.3 and 52.2 %.
    row = found.states.iloc[3]
    assert (3600 * row["m_rich"], 3600 * row["m_lean"]) == pytest.approx((78.2, 65.0), rel=0.2)
    assert (row["w_absorber_out"], row["w_generator_out"]) == pytest.approx(
        (0.603, 0.522), abs=0.04
    )


@pytest.mark.slow
def test_one_parameter_set_predicts_each_test_of_the_double_lift_from_the_others():
    prototype = published.plant("double-lift")
    errors = published.held_out_errors(
        prototype.periods, prototype.method, list(np.eye(9, dtype=bool))
    )
    assert errors["q_evaporator"] <= 15
