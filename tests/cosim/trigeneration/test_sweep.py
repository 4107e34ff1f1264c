import os
from dataclasses import replace

import pytest

from cosim.trigeneration.scenario import Scenario
from cosim.trigeneration.specification import Engine
from cosim.trigeneration.sweep import sweep
from testbeds.trigeneration import archive, scenario, site


class Crashing(Scenario):
    def run(self, parameters=None, orders=None):
        os._exit(1)


def tasks(count):
    return [(str(i), scenario(site(), engine=Engine(1e5 + 1e4 * i))) for i in range(count)]


def test_a_failure_is_an_outcome():
    broken = replace(scenario(site()), fmu=b"not an archive")
    first, second = sweep([("broken", broken), *tasks(1)], workers=1)
    assert "not an FMU" in first.error
    assert (second.error, len(second.series)) == ("", 24)


def test_the_key_changes_with_all_that_matters():
    base = scenario(site())
    others = [
        scenario(site(fuel_price=0.041)),
        scenario(site().shift(1, freq="D")),
        scenario(site(), strategy="price"),
        scenario(site(), archive("dynamic")),
        replace(base, economics=replace(base.economics, years=5)),
    ]
    assert base.key() == scenario(site()).key()
    assert len({each.key() for each in (base, *others)}) == 6


@pytest.mark.slow
def test_a_crashed_worker_fails_only_its_own_scenario():
    mixed = tasks(5)
    mixed.insert(1, ("crash", Crashing(archive(), site())))
    outcomes = {outcome.key: outcome for outcome in sweep(mixed, workers=2)}
    assert "worker failed" in outcomes.pop("crash").error
    serial = {outcome.key: outcome.results["fuel"] for outcome in sweep(tasks(5), workers=1)}
    assert {key: outcome.results["fuel"] for key, outcome in outcomes.items()} == serial


@pytest.mark.slow
def test_scenarios_are_taken_only_as_workers_come_free():
    waiting = iter(tasks(30))
    outcomes = sweep(waiting, workers=2)
    next(outcomes)
    outcomes.close()
    assert len(list(waiting)) == 26
