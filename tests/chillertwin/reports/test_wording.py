"""Units, labels and the terminal's few lines. The factors are those of NIST SP 811."""

from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from chiller_models import Finding, InputError, Severity
from chillertwin.reports import charts
from chillertwin.reports.display import Display
from chillertwin.reports.prose import as_markup, first_sentences, with_units
from chillertwin.reports.terminal import in_short
from testbeds.machines import machine

US = Display.named("US")


@pytest.mark.parametrize(
    ("own", "name", "value", "shown", "symbol"),
    [
        ("degC", "", 100.0, 212.0, "°F"),
        ("K", "", 5.0, 9.0, "°F"),
        ("1/K", "", 9.0, 5.0, "1/°F"),
        ("W", "q_evaporator", 3516.853, 1.0, "tons"),
        ("W", "q_generator", 293.0711, 1.0, "MBH"),
        ("W", "power_electric", 1000.0, 1.0, "kW"),
        ("W/K", "", 527.528, 1.0, "MBH/°F"),
        ("J/K", "", 1899.101, 1.0, "Btu/°F"),
        ("kg/s", "m_steam", 1.259979e-4, 1.0, "lb/h"),
        ("m3/s", "", 6.309020e-5, 1.0, "gpm"),
        ("m2", "", 0.09290304, 1.0, "ft²"),
        ("m3", "", 3.785412e-3, 1.0, "gal"),
        ("Pa", "", 6894.757, 1.0, "psia"),
        ("MWh/a", "fuel", 0.2930711, 1.0, "MMBtu/a"),
        ("MWh/a", "cold_absorption", 3.516853e-3, 1.0, "ton-h/a"),
        ("MWh/a", "electricity_imported", 1.0, 1.0, "MWh/a"),
    ],
)
def test_us_units(own, name, value, shown, symbol):
    unit = US.unit(own, name)
    assert (unit(value), unit.symbol) == (pytest.approx(shown, rel=1e-5), symbol)


def test_a_liquid_flows_in_gallons_and_a_gas_in_pounds():
    display = US.of_chiller(machine("double-effect-libr-series", "exhaust"))
    assert display["m_chilled"](1.0) == pytest.approx(15.86, rel=2e-3)
    assert display["m_hot"].symbol == "lb/h"


def test_other_units_are_refused():
    with pytest.raises(InputError, match="si, us"):
        Display.named("imperial")


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("at 85, 29 and 12 degC.", "at 85, 29 and 12 °C [185, 84 and 54 °F]."),
        ("by +0.50 K", "by +0.50 K [+0.90 °F]"),
        ("1,000 to 2,000 kW", "1,000 to 2,000 kW [3,410 to 6,820 MBH]"),
        ("Its capacity is 352 kW.", "Its capacity is 352 kW [100 tons]."),
        ("engine power 900 kW, or size = 5 kW", "engine power 900 kW, or size = 5 kW"),
        ("-10 degC", "-10 °C [14 °F]"),
        (
            'Write "500 kW", 3 kW/K, or 1 % for each K.',
            'Write "500 kW", 3 kW/K, or 1 % for each K.',
        ),
    ],
)
def test_a_sentence_gets_us_units_beside_its_own(text, shown):
    assert with_units(text, US) == shown


def test_names_become_labels_but_not_in_a_setting_a_file_or_a_quotation():
    kept = "Set hot_valve = 1. See t_hot_in.csv and 'm_hot' and <b>."
    assert as_markup(f"t_hot_in is odd. {kept}", Display()) == (
        '<abbr title="t_hot_in">Hot inlet</abbr> is odd. '
        + kept.replace("'", "&#39;").replace("<b>", "&lt;b&gt;")
    )


@given(st.lists(st.tuples(st.sampled_from(list(Severity)), st.integers(1, 40)), max_size=15))
def test_the_terminal_has_ten_lines_and_owns_up_to_any_warning_that_it_drops(kinds):
    found = [
        Finding("k", f"Number {i} is so. {'More words here. ' * length}", "Mend it.", severity)
        for i, (severity, length) in enumerate(kinds)
    ]
    *lines, last = in_short([Finding("verdict", "Verdict."), *found], Path("out")).splitlines()
    assert lines[0] == "Verdict."
    assert len(lines) <= 10
    left = [each for each in found if each[:12] not in "\n".join(lines)]
    assert (f"for {len(left)} more" in last) == bool(left)
    warnings = [each for each in left if each.severity is not Severity.NOTE]
    assert (f"with {len(warnings)} warning" in last) == bool(warnings)
    assert not warnings or len(lines) == 10


# Machado, Oliveira & Fernandes (2009), at full severity, on linear RGB.
PROTANOPIA = [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]]
DEUTERANOPIA = [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]]


@pytest.mark.parametrize("eye", [PROTANOPIA, DEUTERANOPIA])
def test_the_palette_stays_apart_for_the_colour_blind(eye):
    def distance(*pair):
        linear = (np.array([list(bytes.fromhex(each[1:])) for each in pair]) / 255) ** 2.2
        seen = (linear @ np.transpose(eye)).clip(0, 1) ** (1 / 2.2)
        return np.linalg.norm(seen[0] - seen[1])

    assert distance("#c8442f", "#5a7d2a") < 0.17  # a red and a green that are confused
    assert min(distance(*pair) for pair in combinations(charts.PALETTE, 2)) > 0.17


def test_a_remedy_keeps_the_name_that_must_be_typed():
    markup = as_markup(Finding("kind", "It is odd.", "Give t_chilled_set."), Display())
    assert markup == "It is odd. Give set point (<code>t_chilled_set</code>)."


def test_a_full_stop_in_a_name_ends_no_sentence():
    assert first_sentences("That on St. Luke is 3 K. So on.") == "That on St. Luke is 3 K."
