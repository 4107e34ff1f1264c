from dataclasses import replace

import numpy as np
import pytest

from chiller_models import Uncertainty
from chillertwin import load_chiller
from chillertwin.commands.example import EXAMPLES
from cosim.trigeneration.scenario import evaluate
from cosim.trigeneration.specification import Absorption, ChilledLoop, Engine, HotLoop, Tower
from fmu import build_fmu
from testbeds.trigeneration import scenario, site, varied_site


@pytest.mark.slow
def test_the_bands_match_sampling_from_the_covariance():
    """200 draws know a deviation to 5 %. They are drawn at a fifth of their spread, since far out
    the parameters trade off along curves that a covariance does not describe."""
    chiller = load_chiller(EXAMPLES / "trigeneration" / "chiller.json")
    parts = {"absorption": Absorption(1, 100e3), "engine": Engine(130e3)}
    case = scenario(varied_site(6, 1), build_fmu(chiller), **parts)
    results, orders = evaluate(case)[0], case.run().orders
    known = {parameter.name: parameter for parameter in chiller.structure.parameters}
    names, covariance = chiller.uncertainty.parameters, chiller.uncertainty.covariance
    centre = [known[name].to_coordinate(chiller.parameters[name]) for name in names]
    drawn = []
    for draw in np.random.default_rng(1).multivariate_normal(
        centre, np.array(covariance) / 25, 200
    ):
        values = {n: known[n].from_coordinate(x) for n, x in zip(names, draw, strict=True)}
        drawn.append(case.results(case.run(values, orders)))
    for name in ("seasonal_cop", "cold_absorption", "net_present_value", "primary_energy_saved"):
        sampled = 1.96 * 5 * np.std([each[name] for each in drawn], ddof=1)
        assert results[f"{name}_high"] - results[name] == pytest.approx(sampled, rel=0.15)
    assert results["payback_low"] < results["payback"] < results["payback_high"]


def test_a_covariance_that_covers_heat_capacities_serves_the_steady_fmu(chiller):
    names, covariance = ("ua_absorber", "capacity_hot"), ((0.01, 0.005), (0.005, 0.04))
    fmu = build_fmu(replace(chiller, uncertainty=Uncertainty(names, covariance)))
    results, _ = evaluate(scenario(varied_site(2, 1), fmu))
    assert results["seasonal_cop_high"] - results["seasonal_cop_low"] > 1e-3


def test_a_capacity_that_the_data_did_not_show_widens_the_bands(chiller):
    """At full load and fixed inlets, a machine 0.8 or 1.1 times as large gives that much cold."""
    below, above = -np.log(0.8) / 1.96, np.log(1.1) / 1.96
    doubt = Uncertainty(("ua_generator",), ((1e-10,),), 0.0, 0.0, below, above)
    case = scenario(
        site(cooling=400e3, t_air=5, t_dew=0),
        build_fmu(replace(chiller, uncertainty=doubt)),
        absorption=Absorption(most_load=2.0),
        engine=Engine(500e3),
        chilled=ChilledLoop(t_return=20.0),
        hot=HotLoop(t_max=85.0),
        tower=Tower(t_set=32.0),
    )
    results, _ = evaluate(case)
    shares = [results[f"cold_absorption_{e}"] / results["cold_absorption"] for e in ("low", "high")]
    assert shares == pytest.approx([0.8, 1.1], abs=0.02)
