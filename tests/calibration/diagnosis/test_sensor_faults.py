"""No fault is smaller than the stated accuracy of its sensor."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from calibration.diagnosis.sensor_faults import Evidence, diagnosis, find_faults

SENSORS = ("t_hot_in", "t_hot_out", "m_hot")
LIMITS = np.array([0.1, 0.1, 0.005])
SIGMAS = LIMITS / 3**0.5
MATCHED = np.outer(SIGMAS, SIGMAS) * [[1, 0.999, 0], [0.999, 1, 0], [0, 0, 1]]


def evidence(errors, noise=1e-4):
    """Data with almost no noise, which show the pair's difference and the flow."""
    seen = np.array([[1.0, -1.0, 0.0], [0.0, 0.0, 1.0]]) / noise
    return Evidence(SENSORS, seen.T @ seen, seen.T @ seen @ errors)


@pytest.mark.parametrize(("gap", "count"), [(0.01, 0), (0.09, 0), (0.3, 1)])
def test_a_gap_within_the_accuracy_is_no_fault(gap, count):
    shown = evidence([gap, 0.0, 0.0])
    assert len(find_faults(shown, shown, MATCHED, [2.4] * 3)) == count


@pytest.mark.parametrize("error", [0.1, 0.5, 1.0])
def test_a_large_fault_is_found_and_corrected_once(error):
    shown = evidence([0.0, 0.0, error])
    faults = find_faults(shown, shown, MATCHED, [2.4] * 3)
    assert len(faults) == 1
    assert diagnosis(faults, SENSORS).corrections["m_hot"] == pytest.approx(error, rel=0.02)


@settings(derandomize=True)
@given(*[st.tuples(st.floats(-0.5, 0.5), st.floats(-0.5, 0.5), st.floats(-0.03, 0.03))] * 2)
def test_no_suspect_is_blamed_for_less_whatever_the_model_says(witnessed, judged):
    for fault in find_faults(evidence(witnessed), evidence(judged), MATCHED, [2.4] * 3):
        assert sum(suspect.probability for suspect in fault.suspects) == pytest.approx(1)
        for suspect in fault.suspects:
            assert abs(suspect.bias) >= LIMITS[SENSORS.index(suspect.sensor)]
