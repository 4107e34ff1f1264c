"""Made-up machines of about 100 kW, for tests and benchmarks. All data from them are simulated."""

from dataclasses import replace

import numpy as np
import pandas as pd

from chiller_models import Chiller, Nominal, fluid
from chiller_models.simulation import nominal_table

NOMINAL = {
    "single-effect-libr": Nominal(90, 30, 12, 2.5, 10, 4.8, 100e3, 138e3),
    "single-effect-nh3-h2o": Nominal(95, 27, 8, 3, 12, 4.8, 100e3, 170e3),
    "single-effect-nh3-lino3": Nominal(92, 30, 12, 3, 12, 4.8, 100e3, 170e3),
    "double-effect-libr-series": Nominal(165, 30, 12, 1.5, 9, 4.8, 100e3, 80e3),
    "double-effect-libr-parallel": Nominal(165, 30, 12, 1.5, 9, 4.8, 100e3, 80e3),
    "double-lift-nh3-h2o": Nominal(90, 30, 12, 8.4, 72, 4.8, 100e3, 340e3),
    "characteristic": Nominal(90, 30, 12, 2.5, 10, 4.8, 100e3, 138e3),
}
INLETS = ["t_hot_in", "t_cooling_in", "t_chilled_in", "m_hot", "m_cooling", "m_chilled"]


DRIVEN = [
    *(
        (cycle, drive)
        for cycle in ("single-effect-libr", "double-effect-libr-parallel")
        for drive in ("steam", "fuel", "exhaust")
    ),
    ("double-effect-libr-series", "steam"),
    ("single-effect-nh3-h2o", "fuel"),
    ("single-effect-nh3-lino3", "exhaust"),
    ("double-lift-nh3-h2o", "steam"),
    ("characteristic", "fuel"),
]
"""Each drive with both usual cycles, and each other cycle with one drive."""


def _driven(nominal, drive):
    """The same rating on another drive."""
    heat = nominal.q_generator
    changes = {
        "steam": {"m_hot": heat / 2.35e6},
        "fuel": {"t_hot_in": 185.0, "m_hot": heat / 0.83 / 55.5e6},
        "exhaust": {"t_hot_in": 450.0, "m_hot": heat / (1130 * 280)},
    }
    return replace(nominal, **changes.get(drive, {}))


def machine(cycle="single-effect-libr", drive="hot-water", **options):
    glycol = {"chilled": fluid("ethylene glycol 30 %")} if cycle == "single-effect-nh3-h2o" else {}
    # The first release, which some benchmarks also run, knows no drives.
    options |= {"drive": drive} if drive != "hot-water" else {}
    return Chiller.from_nominal(_driven(NOMINAL[cycle], drive), cycle, fluids=glycol, **options)


def inputs(chiller, **changes):
    """A table of the nominal inputs, with these columns or values in their place."""
    columns = nominal_table(chiller).iloc[0].to_dict() | changes
    has_rows = any(hasattr(value, "__len__") for value in columns.values())
    return pd.DataFrame(columns if has_rows else [columns])


def with_every_term(chiller):
    model = chiller.structure.model
    priors = model.priors(chiller.constants.rating)
    return chiller.with_parameters(**{p.name: priors[p.name] for p in model.parameters if p.term})


def with_range(chiller):
    """As if it had been calibrated within a tenth of each nominal input."""
    nominal = nominal_table(chiller).iloc[0]
    return replace(chiller, calibrated_range={k: (0.9 * v, 1.1 * v) for k, v in nominal.items()})


def shaped(chiller, seed=0):
    """With the empirical terms drawn from their priors."""
    rng, blank = np.random.default_rng(seed), with_range(chiller).with_parameters(reference_load=1)
    added = [p for p in blank.structure.parameters if p.spread and p.name not in chiller.parameters]
    return blank.with_parameters(
        **{p.name: float(p.from_coordinate(rng.normal(0, p.spread))) for p in added}
    )
