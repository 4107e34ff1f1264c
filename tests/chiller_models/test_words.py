from math import inf, nan

import pytest
from hypothesis import given
from hypothesis import strategies as st

from chiller_models.words import counted, listed, rounded, supported


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (1147421, "1,150,000"),
        (0.64449, "0.644"),
        (999.7, "1,000"),
        (0.0, "0"),
        (-2.5e-7, "-2.5e-07"),
    ],
)
def test_three_significant_digits(value, text):
    assert rounded(value) == text


def test_a_small_negative_value_is_plain_zero():
    assert rounded(-0.00075, 2) == "0.00"


@pytest.mark.parametrize(
    ("figures", "texts"),
    [
        ((2763.2, 2151.0, 3248.0), ["2,760", "2,150", "3,250"]),
        ((91.27, 77.7, 175.2), ["91", "78", "175"]),
        ((0.0031, 0.00042, 0.0229), ["0.0031", "0.0004", "0.0229"]),
        ((-30.0, -5030.0, 4970.0), ["0", "-5,000", "5,000"]),
        ((4.68, 4.1, inf), ["4.68", "4.10", "inf"]),
        ((4.68, nan, nan), ["4.68", "nan", "nan"]),
    ],
)
def test_a_band_sets_the_digits(figures, texts):
    assert supported(*figures) == texts


@given(st.floats(1e-3, 1e9), st.floats(1.001, 50), st.floats(1.001, 50))
def test_rounding_keeps_a_value_near_itself_and_inside_its_band(value, below, above):
    texts = supported(value, value / below, value * above)
    shown, low, high = (float(text.replace(",", "")) for text in texts)
    assert 0 < low <= shown <= high
    assert abs(shown - value) <= max(0.051 * (value - value / below), 0.0051 * value)


def test_plurals_and_lists():
    assert [counted(n, "period") for n in (0, 1, 1200)] == [
        "0 periods",
        "1 period",
        "1,200 periods",
    ]
    assert [listed(list("abc"[:n]), "or") for n in (1, 2, 3)] == ["a", "a or b", "a, b or c"]
