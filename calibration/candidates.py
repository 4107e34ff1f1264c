"""The structures that a calibration chooses between, and their priors."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from calibration.fitting import Errors, Fit, Prior, fit
from calibration.periods import Periods
from chiller_models import CYCLES, Chiller, InputError, Nominal, correction
from chiller_models.errors import suggestion
from chiller_models.registry import steady_model
from chiller_models.steady import Parameter
from chiller_models.structure import NOMINAL_NAMES
from chiller_models.variables import CIRCUITS, REQUIRED_INPUTS

CORRECTIONS = (correction.LINEAR, correction.CURVED)


def nominal_from(periods: Periods) -> Nominal:
    """The mean of the fifth of the periods that cool most."""
    raw = periods.raw[list(NOMINAL_NAMES)]
    top = raw.nlargest(max(len(raw) // 5, 1), "q_evaporator").mean()
    return Nominal(**{name: float(top[name]) for name in NOMINAL_NAMES})


def misfit_in_words(periods: Periods, cycle: str) -> str | None:
    """Which usual inlet is outside that cycle's envelope, if any, and what cycles would do."""
    usual = periods.raw.median()

    def complaint(name: str) -> str | None:
        envelope = steady_model(name).envelope
        limits = {
            "t_hot_in": (-np.inf, envelope.t_hot_max),
            "t_cooling_in": (envelope.t_cooling_min, envelope.t_cooling_max),
            "t_chilled_in": (envelope.t_chilled_min + 1.0, np.inf),
        }
        for inlet, (lower, upper) in limits.items():
            if not lower <= usual[inlet] <= upper:
                limit = lower if usual[inlet] < lower else upper
                return (
                    f"{inlet} is about {usual[inlet]:.0f} degC, past the {limit:g} degC of {name}."
                )
        return None

    if (cause := complaint(cycle)) is None:
        return None
    others = [name for name in CYCLES if complaint(name) is None]
    return f"{cause} " + (
        f"With --cycle, try: {', '.join(others)}." if others else "Check its unit."
    )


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
