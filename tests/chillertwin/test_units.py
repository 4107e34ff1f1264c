"""The conversions that do without Pint, against Pint."""

import subprocess
import sys
from itertools import product

import pint
import pytest

from chiller_models import InputError
from chillertwin.units import _METRIC, _SPELLINGS, convert
from testbeds.logs import simulated_log, with_units


def test_each_metric_pair_is_as_pint_has_it():
    registry, tested = pint.UnitRegistry(), set()
    for units in _SPELLINGS.values():
        for source, target in product(units.keys() & _METRIC.keys(), repeat=2):
            given, wanted = (
                units[each].split()[0].replace("mw", "Mw") for each in (source, target)
            )
            low, high = (registry.Quantity(value, source).m_as(target) for value in (0.0, 29.1))
            assert convert(29.1, given, wanted) == pytest.approx(high, rel=1e-13, abs=0)
            step = convert(29.1, given, wanted, difference=True)
            assert step == pytest.approx(high - low, rel=1e-13, abs=0)
            tested.add(source)
    assert tested == set(_METRIC)


@pytest.mark.parametrize(("given", "wanted"), [("kW", "kWh"), ("l/s", "kg/s"), ("%", "K")])
def test_units_of_different_quantities_are_still_refused(given, wanted):
    with pytest.raises(InputError, match="does not measure"):
        convert(1.0, given, wanted)


def test_a_metric_log_is_read_without_loading_pint(tmp_path):
    table = with_units(simulated_log(hours=12, step=120).table)
    table["v_hot [m3/h]"] = 3.7 * table.pop("m_hot [kg/s]")
    table.to_csv(tmp_path / "log.csv", index=False)
    script = (
        "import sys, chillertwin\n"
        "chillertwin.load_plant(chillertwin.init('log.csv').path)\n"
        "print('pint' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path).strip() == b"False"
