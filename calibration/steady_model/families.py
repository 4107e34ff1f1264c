"""One steady model for one data set: its optional terms and their priors."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from calibration.diagnosis.screening import solvable
from calibration.joint_fit.fitting import Errors, Fit, fit
from calibration.joint_fit.prior import Prior, Rated
from calibration.measurements.periods import Periods
from calibration.measurements.plausibility import drive_ratio_of
from calibration.steady_model.capacity import Basis, Level
from chiller_models import Chiller, InputError, Nominal
from chiller_models.chiller import typical_chiller
from chiller_models.cycles import shaping
from chiller_models.cycles.interface import Parameter
from chiller_models.errors import suggestion
from chiller_models.machine.structure import CAPACITY_LIMIT
from chiller_models.uncertainty import drift

_CURVE_CORRELATION = 0.6  # between the slopes of neighbouring stretches
FITTED = "fitted"


def limits_not_passed(chiller: Chiller, raw: pd.DataFrame) -> dict[str, Any]:
    """A limit that was only assumed gives way to what the machine was seen to do."""
    p = chiller.parameters
    seen = {"t_chilled_min": raw["t_chilled_out"].min() - 1.0}
    if "t_hot_out_min" in p:
        seen["t_hot_out_min"] = max(raw["t_hot_out"].min() - 5.0, 0.0)
    if "least_firing" in p:
        seen["least_firing"] = 0.9 * raw["q_fuel"].min() / p["q_fuel_max"]
    return {name: min(p[name], value) for name, value in seen.items()}


@dataclass(frozen=True)
class Family:
    template: Chiller
    level: Level
    auxiliary_power: float | None = None
    fits_limit: bool = False

    @classmethod
    def of(
        cls,
        periods: Periods,
        cycle: str,
        cooling_path: str,
        nameplate: Nominal | None,
        stated: Mapping[str, float | str],
    ) -> "Family":
        level = Level.of(periods, nameplate, drive_ratio_of(periods, cycle))
        fluids = periods.all_fluids
        chiller, raw = (
            typical_chiller(level.nominal, cycle, cooling_path, fluids, periods.drive),
            periods.raw,
        )
        seen = {
            v.name: (float(raw[v.name].min()), float(raw[v.name].max()))
            for v in periods.supply.required
        }
        limits: dict[str, Any] = limits_not_passed(chiller, raw) | dict(stated)
        if fits_limit := limits.get(CAPACITY_LIMIT.name) == FITTED:
            limits[CAPACITY_LIMIT.name] = raw["q_evaporator"].max() / level.nominal.q_evaporator
        template = replace(chiller.with_parameters(**limits), calibrated_range=seen)
        power = np.nanmean(periods.column("power_electric")) if periods.has("power_electric") else 0
        return cls(template, level, float(power) if power > 0 else None, fits_limit)

    @cached_property
    def shaped(self) -> Chiller:
        return self.template.with_parameters(**{shaping.REFERENCE.name: self.level.reference_load})

    @cached_property
    def _fittable(self) -> tuple[Parameter, ...]:
        parameters = self.shaped.structure.steady_parameters
        fittable = [p for p in parameters if p.spread and (self.fits_limit or p != CAPACITY_LIMIT)]
        if self.auxiliary_power:
            fittable += [replace(p, spread=2.0) for p in parameters if p.name == "power_auxiliary"]
        return tuple(fittable)

    @cached_property
    def _medians(self) -> dict[str, float]:
        constants = self.template.constants
        if self.level.seen:
            constants = replace(constants, nominal=asdict(self.level.seen))
        return {
            **self.template.parameters,
            **{p.name: 0.0 for p in shaping.PARAMETERS},
            **self.template.structure.model.priors(constants.rating),
            "power_auxiliary": 0.3 * (self.auxiliary_power or 0.0),
        }

    @property
    def terms(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(p.term for p in self._fittable if p.term))

    @property
    def physical_terms(self) -> tuple[str, ...]:
        return tuple(term for term in self.terms if term not in shaping.TERMS)

    def template_for(self, terms: Iterable[str]) -> Chiller:
        return self.shaped if set(terms) & set(shaping.TERMS) else self.template

    def prior(self, terms: Iterable[str]) -> Prior:
        """With no rating in it."""
        chosen = {None, *terms}
        for term in chosen - {None, *self.terms}:
            hint = suggestion(str(term), self.terms)
            raise InputError(f"{self.template.cycle} has no optional term '{term}'. {hint}")
        free = [p for p in self._fittable if p.term in chosen]
        prior = Prior.independent(free, self._medians)
        groups = {
            name: [free.index(p) for p in group]
            for name, group in shaping.GROUPS.items()
            if group[0] in free
        }
        if shaping.CURVE[0] in free:
            places = np.array([free.index(p) for p in shaping.CURVE])
            correlation = _CURVE_CORRELATION ** np.abs(places - places[:, None])
            prior.covariance[np.ix_(places, places)] = (
                correlation * prior.covariance[places, places]
            )
        return replace(prior, groups=groups)

    def fit(
        self, periods: Periods, errors: Errors, terms: Iterable[str] = (), start: Fit | None = None
    ) -> Fit:
        """``start`` also lends the widths that its priors came to."""
        terms = tuple(terms)
        template = self.template_for(terms)
        prior = replace(self.prior(terms), rated=self._rated(template))
        prior = prior.with_widths(start.prior.widths if start else {})
        return fit(periods, errors, template, prior, start)

    def _rated(self, template: Chiller) -> Rated | None:
        if self.level.rated is None:
            return None
        inputs = np.array([list(template.constants.rated_inputs.values())])
        if not solvable(inputs, template)[0]:
            raise InputError(
                f"{template.cycle} cannot run at the nominal inlets. Check them, or choose another "
                "cycle."
            )
        if self.level.basis is not Basis.FULL_LOAD:
            return self.level.rated
        of_capacity, of_cop = drift(template, inputs)
        return replace(self.level.rated, drift=(of_capacity[0], of_cop[0]))
