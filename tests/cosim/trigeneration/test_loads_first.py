"""Random plants on simulated sites: no load is unmet beside idle capacity that could serve it."""

from dataclasses import replace

import numpy as np
import pytest

from chiller_models import simulate
from cosim.trigeneration.conditions import completed
from cosim.trigeneration.series import imbalances
from cosim.trigeneration.specification import (
    Absorption,
    Boiler,
    ChilledLoop,
    Collectors,
    ElectricChiller,
    Engine,
    HeatSupply,
    HotLoop,
    Tower,
)
from testbeds.machines import inputs
from testbeds.trigeneration import DOUBLE_EFFECT, archive, scenario, varied_site

SLACK = 200.0  # W, beside loads of 100 kW or so
OTHER_DRIVES = ("steam", "fuel", "exhaust")


def random_case(seed, drive="hot-water"):
    random = np.random.default_rng(seed)

    def any_of(*values):
        return values[random.integers(len(values))]

    conditions = varied_site(2, any_of(1, 1, 3), seed)
    for load in ("cooling", "heating", "electric"):  # within the hour too
        noise = random.uniform(0.8, 1.2, len(conditions))
        conditions[load] *= any_of(0.3, 1.0, 1.0) * noise
    conditions["import_price"] *= any_of(0.2, 1.0)
    conditions["heat_available"], conditions["heat_price"] = any_of(0, 0, 60e3), any_of(0, 0.2)
    conditions["engines_out"] = any_of(0, 0, 1) * (conditions.index.hour < 14)
    return scenario(
        conditions,
        archive() if drive == "hot-water" else archive(cycle=DOUBLE_EFFECT, drive=drive),
        strategy=("heat", "electric", "schedule", "price", "optimal")[seed % 5],
        engine=Engine(any_of(0.0, 60e3, 150e3, 400e3), count=any_of(1, 2, 3)),
        hot=HotLoop(any_of(0.0, 0.3, 10.0), t_min_chiller=any_of(75.0, None)),
        chilled=ChilledLoop(any_of(0.0, 2.0, 30.0)),
        absorption=Absorption(any_of(1, 2, 3), random.uniform(30e3, 120e3)),
        tower=Tower(any_of("wet", "wet", "dry")),
        solar=Collectors(any_of(0.0, 0.0, 300.0)),
        export_limit=any_of(0.0, 30e3, np.inf, np.inf),
        boiler=Boiler(any_of(0.0, 50e3, np.inf), drives_chiller=any_of(True, False)),
        heat_supply=HeatSupply(drives_chiller=any_of(True, False), steam=seed % 3 == 0),
        electric_chiller=ElectricChiller(any_of(0.0, 0.0, 40e3)),
    )


def idle_engines(case, run):
    """About the W of heat that they could add, without exporting more than is allowed."""
    plant, engine = case.plant, case.plant.engine
    allowed = (engine.count - case.conditions["engines_out"]) * (engine.power > 0)
    if plant.strategy == "schedule":
        allowed *= case.conditions["scheduled"]
    room = plant.export_limit + run["power_import"] - run["power_export"]
    harder = np.minimum(run["engines"] * engine.power - run["power_engine"], room) > SLACK
    least = (run["engines"] + 1) * engine.least_load * engine.power - run["power_engine"]
    another = (run["engines"] < allowed) & (room > np.maximum(least, 0) + SLACK)
    power = np.minimum(allowed * engine.power - run["power_engine"], room)
    return (harder | another) * power * engine.thermal_efficiency / engine.electric_efficiency


def idle_chillers(case, run):
    """Where one stands still or is throttled, as a chiller outside the plant's FMU shows."""
    layout, count = case.layout, case.plant.absorption.count
    chiller = case.chiller.scaled(layout.scale)
    names = ["t_hot_in"] * ("t_hot_in" in chiller.rated) + ["t_cooling_in", "t_chilled_in"]
    inlets = run[names].fillna(30.0)
    most = simulate(chiller, inputs(chiller, **{k: v.to_numpy() for k, v in inlets.items()}))
    most = np.minimum(most["q_available"].to_numpy(), layout.most_cooling)
    return (run["chillers"] < count) | (run["q_evaporator"] < count * most - SLACK)


def idle_hot_heat(case, run, engines):
    """W that are hot enough for a chiller that the loop cannot drive, and go to none."""
    plant, supply = case.plant, case.plant.heat_supply
    heat = case.layout.exhaust_share * (run["heat_engine"] + engines) - run["q_generator"]
    if case.chiller.drive == "steam":
        heat += plant.boiler.capacity if plant.boiler.drives_chiller else 0
        heat += case.conditions["heat_available"] * (supply.steam and supply.drives_chiller)
    return heat


def faults(case, run):
    plant, layout, conditions = case.plant, case.layout, case.conditions
    supply = conditions["heat_available"]
    if not plant.heat_supply.drives_chiller:
        supply = np.minimum(supply, conditions["heating"])
    sources = [
        (run["heat_boiler"], plant.boiler.capacity, plant.boiler.drives_chiller),
        (run["heat_supplied"], np.maximum(supply, run["heat_supplied"]), True),
    ]
    engines = idle_engines(case, run)
    # A boiler that may not drive the chillers does not take over the heating for them either.
    spare = sum((most if drives else 0) - heat for heat, most, drives in sources)
    driving = engines + spare > SLACK
    # The store's heat is shared out over the hour, so what is left at its end was not needed.
    ends_hour = np.append(np.diff(run.index.hour) != 0, True)
    stored = layout.hot_heat_capacity * (run["t_hot"] - layout.t_min_chiller) / 3600
    stored -= sum(heat for heat, _, drives in sources if not drives)
    # Drawing the loop down costs up to a tenth of the COP, so less than that would serve nothing.
    has_heat = (ends_hour & (stored > 0.1 * run["q_generator"] + SLACK)) | (
        run["heat_dumped"] > SLACK
    )
    is_warm = run["t_hot"] > layout.t_min_chiller - 0.05
    cold, warm = run["heating_unmet"] > SLACK, run["cooling_unmet"] > SLACK
    chillers, can_drive = idle_chillers(case, run), driving | has_heat
    is_fired, on_loop = case.chiller.drive == "fuel", case.chiller.drive == "hot-water"
    if not on_loop:
        can_drive = is_fired | (can_drive & (idle_hot_heat(case, run, engines) > SLACK))
    found = {
        "boiler or supply": cold & (sum(most - heat for heat, most, _ in sources) > SLACK),
        "engine": cold & (engines > 0),
        "chillers took the heat": cold & (run["q_evaporator"] > SLACK) & (not is_fired),
        "backup": warm & (run["cold_electric"] < plant.electric_chiller.capacity - SLACK),
        "chilled store": warm & (run["cold_stored"] > 3600 * SLACK),
        "heat and chiller": warm & chillers & can_drive,
        "a hotter loop": warm & ~chillers & is_warm & driving & (run["t_hot"] < layout.t_max - 0.5)
        & (run["q_evaporator"] < plant.absorption.count * layout.most_cooling - SLACK) & ends_hour
        & on_loop,
    }  # fmt: skip
    return {name: list(np.flatnonzero(steps)) for name, steps in found.items() if steps.any()}


@pytest.mark.parametrize(
    ("drive", "seeds"),
    [
        ("hot-water", range(50, 65)),
        *((drive, range(5)) for drive in OTHER_DRIVES),
        pytest.param("hot-water", range(300), marks=pytest.mark.slow),
        *(pytest.param(drive, range(60), marks=pytest.mark.slow) for drive in OTHER_DRIVES),
    ],
    ids=str,
)
def test_no_load_is_unmet_beside_idle_capacity(drive, seeds):
    short = 0
    for seed in seeds:
        case = random_case(seed, drive)
        run = case.run().series
        assert faults(case, run) == {}, seed
        assert max(imbalances(run).values()) < 1e-3, seed
        assert run["power_export"].max() <= case.plant.export_limit + 1e-3 * case.plant.engine.power
        short += (run["heating_unmet"] + run["cooling_unmet"]).max() > SLACK
    assert 0.3 < short / len(seeds) < 1


def test_the_check_sees_a_machine_that_was_held_back():
    case = scenario(completed(varied_site(2, 1)), electric_chiller=ElectricChiller(0.0))
    run = case.run().series
    more = replace(case, plant=replace(case.plant, absorption=Absorption(2), engine=Engine(4e5)))
    assert "heat and chiller" in faults(more, run)
