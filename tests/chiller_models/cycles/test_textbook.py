"""Herold, Radermacher & Klein, Absorption Chillers and Heat Pumps, tables 6.3, 7.4 and 7.5.

The figures are as the Modelica library Absolut (github.com/carlesRT/Absolut) quotes them.
Units: degC, kg/s, kW, kW/K, kJ/kg; fractions are of LiBr.
"""

from typing import NamedTuple

import numpy as np
import pytest
from scipy.optimize import fsolve

from chiller_models import Nominal
from chiller_models.chiller import typical_chiller
from chiller_models.properties import libr
from tests.chiller_models.cycles.test_cycles import lmtd

EXCHANGERS = ("evaporator", "generator", "absorber", "condenser", "low_generator")


class Example(NamedTuple):
    inlets: tuple  # hot, cooling, chilled
    flows: tuple  # hot, absorber, condenser, chilled
    uas: tuple  # of EXCHANGERS
    loads: tuple
    internals: dict
    t_absorber_water_out: float
    # Saturation temperature, fraction and boiling point: first out of the absorber, then out of
    # the generator at the condenser's pressure. The last is at the highest pressure.
    boiling: tuple
    enthalpies: tuple  # of the first two


def _effectiveness(lean_in, lean_out, rich_in):
    return (lean_in - lean_out) / (lean_in - rich_in)


EXAMPLES = {
    "single-effect-libr": Example(
        (100, 25, 10), (1, 0.28, 0.28, 0.4), (2.25, 1, 1.8, 1.2), (10.67, 14.73, 14.09, 11.31),
        {"m_solution": 0.05, "solution_exchanger_effectiveness": 0.64},
        37.03,
        ((1.39, 0.5648, 32.72), (40.06, 0.6216, 89.36), (40.06, 0.5648, 76.76)),
        (87.76, 223.3),
    ),
    "double-effect-libr-parallel": Example(
        (150, 25, 12), (8, 12, 14, 20), (85, 25, 50, 65, 10), (360.6, 265.4, 442.5, 183.6, 201.9),
        {
            "m_solution": 1.0,
            "high_generator_share": 0.567,
            "solution_exchanger_effectiveness": _effectiveness(75.98, 54.79, 29.98),
            "high_exchanger_effectiveness": _effectiveness(144.67, 71.71, 46.15),
        },
        33.82,
        ((5.24, 0.52343, 29.98), (29.68, 0.61663, 75.98), (29.68, 0.52343, 57.25),
         (88.23, 0.52343, 123.48), (88.23, 0.61663, 144.67)),
        (68.73, 195.4),
    ),
    "double-effect-libr-series": Example(
        (150, 25, 12), (8, 12, 14, 20), (85, 25, 50, 65, 10), (372.5, 300, 458.8, 213.8, 185.5),
        {
            "m_solution": 1.0,
            "solution_exchanger_effectiveness": _effectiveness(78.32, 55.87, 30.06),
            "high_exchanger_effectiveness": _effectiveness(138.35, 89.92, 46.98),
        },
        34.14,
        ((5.02, 0.52537, 30.04), (30.45, 0.62276, 78.32), (30.45, 0.57044, 66.84),
         (92.5, 0.52537, 128.68), (92.5, 0.57044, 138.35)),
        (),  # not quoted
    ),
}  # fmt: skip


def _take_the_books_properties(book, monkeypatch):
    """Ours, plus the plane through their differences at the book's states."""
    boiling_point, enthalpy = libr.boiling_point, libr.enthalpy
    gaps = [t - float(boiling_point(level, w)) for level, w, t in book.boiling]
    a, b, c = np.linalg.lstsq([(1, level, w) for level, w, _ in book.boiling], gaps)[0]
    quoted = book if book.enthalpies else EXAMPLES["double-effect-libr-parallel"]
    _, fractions, temperatures = np.transpose(quoted.boiling[:2])
    ours = [float(enthalpy(t, w)) for t, w in zip(temperatures, fractions, strict=True)]
    e, d = np.polyfit(fractions, 1e3 * np.array(quoted.enthalpies) - ours, 1)
    monkeypatch.setattr(libr, "boiling_point", lambda t, w: boiling_point(t, w) + a + b * t + c * w)
    monkeypatch.setattr(libr, "enthalpy", lambda t, w: enthalpy(t, w) + d + e * w)


def _our_uas(book):
    """The book's loads over our mean differences at its states. Its absorber starts after the
    solution's flash, and its low generator has a logarithmic mean where ours is a pool."""
    loads = dict(zip(EXCHANGERS, book.loads, strict=False))
    (low, _, t_absorber_out), (_, lean, t_pool), *_, (top, _, _) = book.boiling
    hot_end = float(libr.boiling_point(low, lean)) - book.t_absorber_water_out
    uas = {"absorber": loads["absorber"] / lmtd(hot_end, t_absorber_out - book.inlets[1])}
    if "low_generator" in loads:
        uas["low_generator"] = loads["low_generator"] / (top - t_pool)
    return uas


def _errors(cycle, **changed_uas):
    """Of each load, in %. The equations are solved uncompiled, so that properties can change."""
    book = EXAMPLES[cycle]
    hot, absorber, condenser, chilled = book.flows
    heats = (1e3 * load for load in book.loads[:2])
    nominal = Nominal(*book.inlets, hot, absorber + condenser, chilled, *heats)
    uas = dict(zip(EXCHANGERS, book.uas, strict=False)) | changed_uas
    chiller = typical_chiller(nominal, cycle, "parallel", {}).with_parameters(
        **{f"ua_{name}": 1e3 * ua for name, ua in uas.items()},
        **book.internals,
        absorber_flow_share=absorber / (absorber + condenser),
    )
    model, rating = chiller.structure.model, chiller.constants.rating
    given = rating.conditions, chiller.parameters, rating
    guess = model.guess(*given)

    def balance(values):
        return model.equations(dict(zip(guess, values, strict=True)), *given)

    start = [float(value) for value in guess.values()]
    solved = balance(fsolve(lambda z: [float(r) for r in balance(z).residuals], start))
    found = {
        **solved.states,
        "q_evaporator": solved.q_evaporator,
        "q_generator": solved.q_generator,
    }
    loads = [float(found[f"q_{name}"]) / 1e3 for name in EXCHANGERS[: len(book.loads)]]
    return 100 * (np.array(loads) / book.loads - 1)


@pytest.mark.parametrize("cycle", EXAMPLES)
def test_a_cycle_gives_the_books_loads_with_its_conventions_and_properties(cycle, monkeypatch):
    book = EXAMPLES[cycle]
    as_printed, converted = _errors(cycle), _errors(cycle, **_our_uas(book))
    _take_the_books_properties(book, monkeypatch)
    matched = _errors(cycle, **_our_uas(book))
    print(f"\n{cycle}, % in {EXCHANGERS}", *np.round([as_printed, converted, matched], 2), sep="\n")
    assert as_printed[0] < converted[0] + 0.1 < 0
    assert abs(converted).max() < 2.5
    assert abs(matched[0]) < 0.5
    # In parallel flow the book returns all solution through the low generator, and we do not.
    assert abs(matched).max() < (1.0 if cycle.endswith("parallel") else 0.5)
