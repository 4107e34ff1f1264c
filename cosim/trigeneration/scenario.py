"""One scenario: its run, the bands on its results, and what a constant COP would have claimed."""

import hashlib
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import cached_property
from importlib.metadata import version
from math import exp, hypot, nan

import numpy as np
import pandas as pd

from chiller_models import Chiller
from chiller_models.uncertainty import Z_95, variations
from cosim.trigeneration.accounts import MONEY, RESULT_UNITS, yearly_results
from cosim.trigeneration.chillers import Bank, ConstantCop, fmu_bank
from cosim.trigeneration.conditions import hourly, step_of
from cosim.trigeneration.drive import drive_of, is_from_data_sheet
from cosim.trigeneration.equipment import Orders
from cosim.trigeneration.finance import payback
from cosim.trigeneration.layout import Layout, lay_out
from cosim.trigeneration.series import INLETS
from cosim.trigeneration.simulation import Run, run_plant
from cosim.trigeneration.specification import HOUR, Economics, Plant, Strategy
from cosim.trigeneration.stepper import load

BANDED = (
    *("net_present_value", "running_cost", "cost_saved", "primary_energy_saved", "co2_saved"),
    *("seasonal_cop", "cold_absorption", "heat_dumped", "heating_unmet", "cooling_unmet"),
)
_SIGNED = ("net_present_value", "running_cost", "cost_saved", "primary_energy_saved", "co2_saved")
_CLAIMED = (*BANDED, "payback")
_COMPARED = ("net_present_value", "cost_saved", "primary_energy_saved", "co2_saved")
PLAN_UNITS = {
    "running_cost_planned": f"{MONEY}/a",
    "cold_absorption_planned": "MWh/a",
    "plan_gap": "1",
    "optimality_gap": "1",
    "plans_failed": "1",
}
UNITS = {
    **RESULT_UNITS,
    **{f"{name}_{end}": RESULT_UNITS[name] for name in _CLAIMED for end in ("low", "high")},
    **{f"{name}_constant_cop": RESULT_UNITS[name] for name in _CLAIMED},
    **{f"{name}_by_absorption": RESULT_UNITS[name] for name in _COMPARED},
    **PLAN_UNITS,
    "unmet_share_by_rule": "1",
}
_SAMPLED_STEPS = 300
_RULES: tuple[Strategy, ...] = ("heat", "electric", "price")


@dataclass(frozen=True, eq=False)
class Scenario:
    """All that a worker needs: it reads no file."""

    fmu: bytes
    conditions: pd.DataFrame
    """See ``conditions.CONDITIONS``."""
    plant: Plant = field(default_factory=Plant)
    economics: Economics = field(default_factory=Economics)
    bands: bool = True

    def key(self) -> str:
        """Changes with whatever could change the results."""
        parts = (version("chillertwin"), self.plant, self.economics, self.bands)
        table = self.conditions.sort_index(axis=1)
        digest = hashlib.sha256(repr((*parts, table.index[:2].tolist(), *table)).encode())
        digest.update(self.fmu)
        digest.update(table.to_numpy(float).tobytes())
        return digest.hexdigest()[:16]

    @cached_property
    def chiller(self) -> Chiller:
        with load(self.fmu) as loaded:
            return loaded.chiller

    @cached_property
    def layout(self) -> Layout:
        return lay_out(self.plant, self.chiller)

    @property
    def is_calibrated(self) -> bool:
        return self.chiller.uncertainty is not None and not is_from_data_sheet(self.chiller)

    def run(
        self,
        parameters: Mapping[str, float] | None = None,
        orders: Sequence[Orders] | None = None,
        size: float = 1.0,
    ) -> Run:
        """With the FMU in the loop, these of its ``parameters`` changed, and the chillers ``size``
        times as large as the plant was laid out for."""
        step, parts = step_of(self.conditions), (self.fmu, self.plant, self.layout)
        with ExitStack() as stack:
            bank, probe = stack.enter_context(fmu_bank(*parts, step, parameters or {}, size)), None
            if self.plant.strategy == "optimal" and not orders:
                probe = stack.enter_context(fmu_bank(*parts, HOUR, parameters or {}, size))
            return self.run_with(bank, orders, probe)

    def run_with(
        self, bank: Bank, orders: Sequence[Orders] | None = None, probe: Bank | None = None
    ) -> Run:
        parts = (self.plant, self.layout, self.chiller, bank, self.conditions, self.economics)
        return run_plant(*parts, orders, probe)

    def results(self, run: Run) -> dict[str, float]:
        return yearly_results(run.series, self.conditions, self.plant, self.layout, self.economics)


def _operating_points(scenario: Scenario, run: Run) -> pd.DataFrame:
    running = run.series[run.series["chillers"] > 0]
    sample = running.iloc[np.linspace(0, len(running) - 1, _SAMPLED_STEPS).astype(int)]
    nominal, sample = scenario.chiller.nominal, sample.reset_index(drop=True)
    return sample[list(INLETS)].assign(
        **drive_of(scenario.chiller, scenario.plant).named(sample["t_hot"]),
        m_cooling=nominal.m_cooling,
        m_chilled=nominal.m_chilled,
        t_chilled_set=scenario.layout.t_supply,
    )


def _fitted_steady_parameters(chiller: Chiller) -> list[str]:
    """The covariance may also cover heat capacities, which a steady FMU does not have."""
    fitted = chiller.uncertainty.parameters if chiller.uncertainty else ()
    return [p.name for p in chiller.structure.steady_parameters if p.name in fitted]


def _deviations(scenario: Scenario, run: Run) -> dict[str, float]:
    """Standard deviations by linear propagation, from runs at hourly steps.

    Those keep the run's starts and stops: one flipped decision would swamp a small change.
    """
    deviations = dict.fromkeys(BANDED, 0.0)
    if not run.series["chillers"].any():
        return deviations
    coarse, centre = scenario, run
    if step_of(scenario.conditions) < HOUR and len(run.orders) > 1:
        coarse = replace(scenario, conditions=hourly(scenario.conditions))
        centre = coarse.run(orders=run.orders)
    central = coarse.results(centre)
    fitted = _fitted_steady_parameters(scenario.chiller)
    for variation in variations(scenario.chiller, _operating_points(scenario, run)):
        moved = {name: variation.chiller.parameters[name] for name in fitted}
        varied = coarse.results(coarse.run(moved, run.orders))
        for name, so_far in deviations.items():
            deviations[name] = hypot(so_far, (varied[name] - central[name]) / variation.sigmas)
    return deviations


def _at_capacity_limits(scenario: Scenario, run: Run) -> list[dict[str, float]]:
    """The results at the 95 % limits of a capacity that the data did not show. That doubt is
    lopsided and wide, so it is not linearised."""
    known = scenario.chiller.uncertainty
    if known is None or not run.series["chillers"].any():
        return []
    sizes = [exp(Z_95 * doubt) for doubt in (-known.capacity_below, known.capacity_above) if doubt]
    return [scenario.results(scenario.run(orders=run.orders, size=size)) for size in sizes]


def _bands(scenario: Scenario, run: Run, results: Mapping[str, float]) -> dict[str, float]:
    bands, ends = {}, [results, *_at_capacity_limits(scenario, run)]
    for name, deviation in _deviations(scenario, run).items():
        low = min(end[name] for end in ends) - Z_95 * deviation
        bands[f"{name}_low"] = low if name in _SIGNED else max(low, 0.0)
        bands[f"{name}_high"] = max(end[name] for end in ends) + Z_95 * deviation
    bands["payback_low"] = payback(results["investment"], bands["cost_saved_high"])
    bands["payback_high"] = payback(results["investment"], bands["cost_saved_low"])
    return bands


def _constant_cop_claims(scenario: Scenario, run: Run) -> dict[str, float]:
    cold = run.series["q_evaporator"].sum()
    own_power = float(run.series["power_absorption"].sum() / cold) if cold > 0 else 0.0
    bank = ConstantCop(scenario.plant, scenario.layout, own_power)
    claimed = scenario.results(scenario.run_with(bank))
    return {f"{name}_constant_cop": claimed[name] for name in _CLAIMED}


def _worth_of_absorption(scenario: Scenario, results: Mapping[str, float]) -> dict[str, float]:
    """Against the same plant without the absorption chillers, their tower and their store."""
    plant, without = scenario.plant, results
    if plant.absorption.count:
        absorption, chilled = (
            replace(plant.absorption, count=0),
            replace(plant.chilled, storage=0.0),
        )
        bare = replace(scenario, plant=replace(plant, absorption=absorption, chilled=chilled))
        without = bare.results(bare.run())
    return {f"{name}_by_absorption": results[name] - without[name] for name in _COMPARED}


def plan_against_outcome(scenario: Scenario, run: Run) -> dict[str, float]:
    """In ``PLAN_UNITS``, or nothing under a rule. An hour without a plan counts as it went."""
    if run.planned is None:
        return {}
    if not run.gaps:
        return {"plans_failed": float(run.failed_plans)}
    planned = run.planned.reindex(run.series.index, method="ffill")
    expected = scenario.results(
        replace(run, series=run.series.assign(**planned.fillna(run.series)))
    )
    cost = scenario.results(run)["running_cost"]
    return {
        "running_cost_planned": expected["running_cost"],
        "cold_absorption_planned": expected["cold_absorption"],
        "plan_gap": (cost - expected["running_cost"]) / (abs(cost) or nan),
        "optimality_gap": float(np.mean(run.gaps)),
        "plans_failed": float(run.failed_plans),
    }


def _unmet_by_rule(scenario: Scenario) -> float:
    """The least that a rule leaves. Plans are made with a simpler chiller than the FMU, and see
    only so far, so they may leave more."""
    ruled = (replace(scenario, plant=replace(scenario.plant, strategy=rule)) for rule in _RULES)
    return min(each.results(each.run())["unmet_share"] for each in ruled)


def evaluate(scenario: Scenario) -> tuple[dict[str, float], pd.DataFrame]:
    """The results in ``UNITS``, with NaN for bands that are not known, and the time series."""
    run = scenario.run()
    results = dict.fromkeys(UNITS, nan) | scenario.results(run)
    if scenario.bands and scenario.is_calibrated:
        results |= _bands(scenario, run, results)
    if scenario.plant.strategy == "optimal" and results["unmet_share"]:
        results["unmet_share_by_rule"] = _unmet_by_rule(scenario)
    results |= _worth_of_absorption(scenario, results) | plan_against_outcome(scenario, run)
    return results | _constant_cop_claims(scenario, run), run.series
