"""The flows are worked by hand, with 4.2 kJ/(kg K) for hot water and 4.18 or 4.2 for the others."""

import pytest

from calibration.measurements.nameplate import nameplate
from chiller_models import Chiller, InputError, Verdict, simulate
from testbeds.machines import inputs

SHEET = {
    "q_evaporator": 1868e3,
    "cop": 0.75,
    "t_hot_in": 90,
    "t_hot_out": 75,
    "t_cooling_in": 32,
    "t_cooling_out": 37,
    "t_chilled_in": 12,
    "t_chilled_out": 7,
}
FLOWS = {"m_hot": 39.5, "m_cooling": 208.5, "m_chilled": 89.0}


def without(*names):
    return {name: value for name, value in (SHEET | FLOWS).items() if name not in names}


@pytest.mark.parametrize(
    "given",
    [
        SHEET,
        without("t_hot_out", "t_cooling_out", "t_chilled_in"),
        without("q_evaporator", "cop"),
        without("cop", "m_hot"),
    ],
)
def test_any_sufficient_mix_gives_the_same_rating(given):
    expected = FLOWS | {"t_chilled_in": 12, "q_evaporator": 1868e3, "q_generator": 1868e3 / 0.75}
    found = vars(nameplate(given, {}))
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (without("t_hot_out", "m_hot"), "the hot circuit has t_hot_in"),
        (SHEET | {"t_chilled_out": 13}, "t_chilled_out must be below t_chilled_in"),
        (SHEET | {"m_chilled": 320}, "Check their units"),
        (SHEET | {"m_cooling": 120}, "breaks the energy balance"),
        (SHEET | {"cop": 2.5}, "breaks the second law"),
    ],
)
def test_a_rating_that_cannot_be_is_refused_with_the_cause(given, message):
    with pytest.raises(InputError, match=message):
        nameplate(given, {})


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"t_hot_in": 88, "t_hot_out": 83, "t_cooling_in": 31, "t_cooling_out": 35, "cop": 0.7},
        {"t_hot_in": 116, "t_hot_out": 110, "t_cooling_in": 29.4, "cop": 0.68},
    ],
)
def test_a_chiller_from_a_rating_meets_it(changes):
    rating = nameplate(SHEET | changes, {})
    chiller = Chiller.from_nominal(rating)
    row = simulate(chiller, inputs(chiller)).iloc[0]
    assert row["q_evaporator"] == pytest.approx(rating.q_evaporator, rel=0.002)
    assert row["q_generator"] == pytest.approx(rating.q_generator, rel=0.002)
    assert (row["status"], chiller.verdict) == (0, None)


def test_one_that_its_cycle_cannot_meet_is_unusable():
    chiller = Chiller.from_nominal(nameplate(SHEET | {"cop": 1.2}, {}))
    assert chiller.verdict == Verdict.UNUSABLE
    assert "cannot meet this rating" in chiller.cautions[0]
