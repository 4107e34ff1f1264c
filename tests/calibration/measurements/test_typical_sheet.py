import pytest

from calibration.measurements.typical_sheet import typical_values


@pytest.mark.parametrize(("outlet", "is_double"), [(80.0, False), (160.0, True)])
def test_a_hot_outlet_alone_tells_the_number_of_effects(outlet, is_double):
    added = typical_values({"q_evaporator": 1e5, "t_hot_out": outlet}, "hot-water")
    assert (added["cop"] > 1) == is_double
