import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from calibration.monitoring.courses import courses


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.lists(st.integers(1, 40), min_size=2, max_size=60), st.booleans())
def test_every_course_is_absent_before_its_onset_and_reaches_its_whole_size(gaps, from_start):
    tried = courses(np.cumsum(gaps, dtype=float), from_start)
    before = np.arange(len(gaps)) < tried.first[:, None]
    assert (tried.shares[before] == 0).all()
    assert tried.shares.max(axis=1) == pytest.approx(1)
    assert np.isfinite(tried.log_prior).all()
