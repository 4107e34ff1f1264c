from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq

from chiller_models import InputError, simulate
from chiller_models.properties import libr
from chiller_models.sizing import COEFFICIENTS, Duty, Sizer
from testbeds.machines import inputs

DUTY = Duty(50e3, {"hot": (92, 86), "cooling": (27, 33), "chilled": (13, 10)}, least_approach=0.1)


@pytest.fixture(scope="module")
def sizer():
    return Sizer(DUTY)


@pytest.mark.parametrize(
    "cycle", ["single-effect-libr", "single-effect-nh3-h2o", "single-effect-nh3-lino3"]
)
def test_a_designed_chiller_does_its_duty_when_simulated(cycle):
    sizer = Sizer(replace(DUTY, cycle=cycle))
    design = sizer.best_cop(1.5 * sizer.least_area().total_area)
    row = simulate(design.chiller, inputs(design.chiller)).iloc[0]
    assert row["status"] == 0
    assert row[["q_evaporator", "cop"]].tolist() == pytest.approx([50e3, design.cop], rel=1e-5)
    assert row[["t_hot_out", "t_cooling_out", "t_chilled_out"]].tolist() == pytest.approx(
        [86, 33, 10], abs=1e-3
    )
    assert min(design.approaches.values()) > 0.1 - 1e-6


def sample_near(design, rng):
    """Another design for the same duty, by simulation alone: its area and COP, or None."""
    chiller = design.chiller
    changed = {
        name: chiller.parameters[name] * rng.lognormal(0, 0.15)
        for name in chiller.structure.model.sized
    }
    changed["solution_exchanger_effectiveness"] = min(
        changed["solution_exchanger_effectiveness"], 0.97
    )
    chiller, table = chiller.with_parameters(**changed), inputs(chiller)
    for _ in range(6):  # the size and the flows that meet the duty

        def sized(factor):
            return chiller.with_parameters(
                **{k: v * factor for k, v in changed.items() if k[:2] in ("ua", "m_")}
            )

        factor = brentq(
            lambda f: simulate(sized(f), table)["q_evaporator"][0] - 50e3, 0.4, 3, xtol=1e-7
        )
        s = simulate(sized(factor), table).iloc[0]
        table["m_hot"] *= (92 - s["t_hot_out"]) / 6
        table["m_cooling"] *= (s["t_cooling_out"] - 27) / 6
    if s["status"] or s["crystallisation_margin"] < 0.01:
        return None
    span, effectiveness = (
        s["t_generator_out"] - s["t_absorber_out"],
        changed["solution_exchanger_effectiveness"],
    )
    w, flow = s["w_absorber_out"], factor * changed["m_solution"]
    heated = brentq(
        lambda t: (
            flow * (libr.enthalpy(t, w) - libr.enthalpy(s["t_absorber_out"], w))
            - s["q_solution_exchanger"]
        ),
        0,
        100,
    )
    ends = (s["t_generator_out"] - heated, (1 - effectiveness) * span)
    conductance = s["q_solution_exchanger"] * np.log(ends[0] / ends[1]) / (ends[0] - ends[1])
    area = sum(
        factor * changed[f"ua_{name}"] / u
        for name, u in COEFFICIENTS.items()
        if f"ua_{name}" in changed
    )
    return area + conductance / COEFFICIENTS["solution_exchanger"], s["cop"]


def test_no_sampled_design_beats_the_optimiser(sizer):
    rng, least = np.random.default_rng(0), sizer.least_area()
    samples = [sample_near(design, rng) for design in (least, sizer.best_cop(30)) for _ in range(8)]
    samples = [sample for sample in samples if sample]
    assert len(samples) > 10
    for area, cop in samples:
        assert area > least.total_area
        assert cop < sizer.best_cop(area).cop


def test_several_starts_agree(sizer):
    rng, best = np.random.default_rng(1), sizer.best_cop(35)
    for _ in range(4):
        start = {
            name: best.chiller.parameters[name] * rng.lognormal(0, 0.7)
            for name in best.chiller.structure.model.sized
        }
        other = Sizer(DUTY, start | {"solution_exchanger_effectiveness": rng.uniform(0.2, 0.9)})
        assert other.least_area().total_area == pytest.approx(
            sizer.least_area().total_area, rel=1e-5
        )
        assert other.best_cop(35).areas == pytest.approx(best.areas, rel=1e-3)


def test_cop_rises_and_levels_off_and_the_generator_shrinks_as_mazzei_describes(sizer):
    designs = [sizer.best_cop(area) for area in (25, 35, 45, 55)]
    gains = np.diff([design.cop for design in designs])
    assert (gains > 0).all()
    assert (np.diff(gains) < 0).all()
    assert (np.diff([design.areas["generator"] for design in designs]) < 0).all()
    assert (np.diff([design.areas["absorber"] for design in designs]) > 0).all()


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"hot": (58, 52)}, "No area can meet this duty"),
        ({"hot": (35, 33)}, "cannot work between these inlets"),
        ({"chilled": (4, 0)}, "Choose a glycol"),
        ({"cooling": (33, 27)}, "must be above t_cooling_in"),
    ],
)
def test_an_impossible_duty_is_explained(changes, cause):
    with pytest.raises(InputError, match=cause):
        Sizer(replace(DUTY, temperatures={**DUTY.temperatures, **changes})).least_area()


def test_too_little_area_is_answered_with_the_least(sizer):
    with pytest.raises(
        InputError, match=f"least area that can is {sizer.least_area().total_area:.4g} m2"
    ):
        sizer.best_cop(5)
