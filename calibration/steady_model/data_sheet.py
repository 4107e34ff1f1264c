"""A chiller from its data sheet alone: it meets the rating, and leans as its kind does."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.optimize import approx_fprime, least_squares

from calibration.engine.constraints import Array
from calibration.measurements.nameplate import as_period
from calibration.measurements.plausibility import likely_cycle
from calibration.steady_model import judgement, makers_word
from calibration.steady_model.capacity import RATING_TOLERANCE
from calibration.steady_model.families import FITTED
from calibration.steady_model.procedure import Method
from chiller_models import Chiller, Fluid, InputError, Uncertainty, simulate
from chiller_models.chiller import tuned_to_rating, typical_chiller
from chiller_models.cycles import shaping
from chiller_models.drives.registry import FUEL
from chiller_models.findings import Finding
from chiller_models.simulation import nominal_table
from chiller_models.variables import CHILLED

# From DOE-2 (PNNL 2016) and Japan's WEBPRO: the COP at a load over that at full load.
_PART_LOAD_COPS = {0.5: 1.005, 0.25: 0.905}
_PART_LOAD_SPREAD = 0.2  # published curves give 0.82 to 1.15 of the full-load COP at a quarter load


def _with_usual_part_load(chiller: Chiller) -> Chiller:
    """Sets the two terms of the part-load COP, at the rated chilled outlet."""
    rated, consumed = nominal_table(chiller), _consumed(chiller)
    t_out, loads = simulate(chiller, rated)[CHILLED.outlet][0], np.array([1.0, *_PART_LOAD_COPS])
    points = pd.concat([rated] * len(loads), ignore_index=True).assign(t_chilled_set=t_out)
    points[CHILLED.inlet] = t_out + loads * (rated[CHILLED.inlet][0] - t_out)

    def leaning(values: Array) -> Chiller:
        names = (parameter.name for parameter in shaping.HEAT_BY_THROTTLING)
        return chiller.with_parameters(**dict(zip(names, values.tolist(), strict=True)))

    def misses(values: Array) -> Array:
        results = simulate(leaning(values), points)
        cops = (results[CHILLED.heat] / results[consumed]).to_numpy()
        return cops[1:] / cops[0] - list(_PART_LOAD_COPS.values())

    return leaning(
        least_squares(
            misses,
            np.zeros(2),
            bounds=(-1, 1),
            jac=lambda v: approx_fprime(v, misses, 0.01),
            max_nfev=6,
        ).x
    )


def _consumed(chiller: Chiller) -> str:
    return "q_fuel" if chiller.drive == FUEL.name else "q_generator"


def from_data_sheet(
    method: Method, fluids: Mapping[str, Fluid], drive: str
) -> tuple[Chiller, list[Finding]]:
    """The chiller of ``method.nominal``, and what its user must know."""
    nominal = method.nominal
    assert nominal is not None
    if FITTED in method.stated.values():
        raise InputError("There are no data to fit capacity_limit to. State it, or leave it out.")
    cycle = method.cycle or likely_cycle(as_period(nominal, fluids, drive))
    typical = typical_chiller(nominal, cycle, method.cooling_path, fluids, drive)
    point = {name: (value, value) for name, value in nominal_table(typical).iloc[0].items()}
    stated = {name: float(value) for name, value in method.stated.items()}
    limit = makers_word.assumed_limit(cycle, stated)
    usual = {shaping.REFERENCE.name: 1.0, **limit}
    typical = replace(typical, calibrated_range=point).with_parameters(**usual | stated)
    chiller, misses = tuned_to_rating(typical)
    chiller = chiller if misses else _with_usual_part_load(chiller)
    lean = shaping.HEAT_BY_THROTTLING[0]
    spread = 2 * _PART_LOAD_SPREAD / lean.upper  # in its logit
    uncertainty = Uncertainty((lean.name,), ((spread**2,),), RATING_TOLERANCE, RATING_TOLERANCE)
    basis = "A typical machine that meets a data sheet's rating; not calibrated on measurements."
    provenance = {**chiller.provenance, "steady": basis}
    cop = nominal.q_evaporator / chiller.rated[_consumed(chiller)]
    chosen = (
        f"{chiller.structure.model.description} on {drive.replace('-', ' ')}, with a rated COP of "
        f"{cop:.2f}{' on the higher heating value' * (drive == FUEL.name)}."
    )
    findings = [
        *misses,
        *judgement.on_drive(chiller),
        *makers_word.remarks(limit, has_table=False),
        Finding("model", chosen, figures={"cop": cop})
        if method.cycle
        else Finding(
            "chosen model",
            f"{chosen} The drive and the COP chose that cycle.",
            "Name another with --cycle if that is wrong.",
            figures={"cop": cop},
        ),
        *chiller.structure.findings,
    ]
    return replace(chiller, uncertainty=uncertainty, provenance=provenance), findings
