"""The structures that a calibration chooses between, and their priors."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from calibration.joint_fit.fitting import Errors, Fit, Prior, fit
from calibration.measurements.periods import Periods
from chiller_models import Chiller, InputError, Nominal
from chiller_models.cycles import correction
from chiller_models.cycles.interface import Parameter
from chiller_models.errors import suggestion
from chiller_models.machine.structure import NOMINAL_NAMES
from chiller_models.variables import CIRCUITS, REQUIRED_INPUTS

CORRECTIONS = (correction.LINEAR, correction.CURVED)


def nominal_from(periods: Periods) -> Nominal:
    """The mean of the fifth of the periods that cool most."""
    raw = periods.raw[list(NOMINAL_NAMES)]
    top = raw.nlargest(max(len(raw) // 5, 1), "q_evaporator").mean()
    return Nominal(**{name: float(top[name]) for name in NOMINAL_NAMES})


@dataclass(frozen=True)
class Family:
    """One steady model for one data set, with any choice of its optional terms."""

    template: Chiller
    unfitted: frozenset[str] = frozenset()
    """Parameters that these data would mislead."""
    auxiliary_power: float | None = None

    @classmethod
    def of(
        cls, periods: Periods, cycle: str, cooling_path: str, nominal: Nominal | None
    ) -> "Family":
        chiller = Chiller.from_nominal(
            nominal or nominal_from(periods),
            cycle,
            cooling_path=cooling_path,
            fluids={circuit.name: periods.fluid(circuit) for circuit in CIRCUITS},
        )
        raw = periods.raw
        seen = {
            v.name: (float(raw[v.name].min()), float(raw[v.name].max())) for v in REQUIRED_INPUTS
        }
        coldest = min(chiller.parameters["t_chilled_min"], raw["t_chilled_out"].min() - 1.0)
        template = replace(chiller.with_parameters(t_chilled_min=coldest), calibrated_range=seen)
        power = np.nanmean(periods.column("power_electric")) if periods.has("power_electric") else 0
        misled = periods.outlet_is_held and not periods.throttled.any()
        unfitted = correction.ON_CHILLED_INLET if misled else frozenset()
        return cls(template, unfitted, float(power) if power > 0 else None)

    @cached_property
    def _corrected(self) -> Chiller:
        return self.template.with_parameters(**{p.name: 0.0 for p in correction.PARAMETERS})

    @cached_property
    def _fittable(self) -> tuple[Parameter, ...]:
        parameters = self._corrected.structure.steady_parameters
        fittable = [p for p in parameters if p.spread and p.name not in self.unfitted]
        if self.auxiliary_power:
            fittable += [replace(p, spread=2.0) for p in parameters if p.name == "power_auxiliary"]
        return tuple(fittable)

    @cached_property
    def _medians(self) -> dict[str, float]:
        return {
            **{p.name: 0.0 for p in correction.PARAMETERS},
            **self.template.structure.model.priors(self.template.constants.rating),
            "power_auxiliary": 0.3 * (self.auxiliary_power or 0.0),
        }

    @property
    def terms(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(p.term for p in self._fittable if p.term))

    @property
    def physical_terms(self) -> tuple[str, ...]:
        return tuple(term for term in self.terms if term not in CORRECTIONS)

    def prior(self, terms: Iterable[str]) -> Prior:
        chosen = {None, *terms}
        for term in chosen - {None, *self.terms}:
            hint = suggestion(str(term), self.terms)
            raise InputError(f"{self.template.cycle} has no optional term '{term}'. {hint}")
        return Prior.independent([p for p in self._fittable if p.term in chosen], self._medians)

    def fit(
        self, periods: Periods, errors: Errors, terms: Iterable[str] = (), start: Fit | None = None
    ) -> Fit:
        terms = tuple(terms)
        template = self._corrected if set(terms) & set(CORRECTIONS) else self.template
        return fit(periods, errors, template, self.prior(terms), start)
