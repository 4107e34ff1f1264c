"""``Chiller``: a machine's model, its numbers, and how far they can be trusted."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from math import inf, isfinite

import numpy as np

from chiller_models.cycles import correction, shaping
from chiller_models.cycles.interface import Parameter
from chiller_models.cycles.registry import DEFAULT_COOLING_PATH, DEFAULT_CYCLE, steady_model
from chiller_models.drives.interface import MeteredDrive
from chiller_models.drives.registry import DEFAULT_DRIVE, EXHAUST, drive_named
from chiller_models.errors import InputError, suggestion
from chiller_models.findings import Finding, Severity, Verdict
from chiller_models.findings.verdict import reasons
from chiller_models.machine import three_node
from chiller_models.machine.rating import meeting_rating
from chiller_models.machine.structure import CAPACITY_LIMIT, Constants, Structure, rated_constants
from chiller_models.machine.systems import Kind
from chiller_models.native.instance import Array, Instance
from chiller_models.properties.fluids import TERMS, Fluid, fluid
from chiller_models.variables import CIRCUITS, VARIABLES, Variable

FREEZE_CLEARANCE = 3.0  # K between a fluid's freezing point and the coldest outlet; an assumption
_RATING_TOLERANCE = 0.01


@dataclass(frozen=True)
class Nominal:
    """A full-load point, in degC, kg/s and W. It sets the scale, and the priors of a fit.

    With steam, ``t_hot_in`` is its saturation temperature and ``m_hot`` its flow. With a fuel they
    are the flue's temperature, and the flow of methane that has the same higher heating value.
    """

    t_hot_in: float
    t_cooling_in: float
    t_chilled_in: float
    m_hot: float
    m_cooling: float
    m_chilled: float
    q_evaporator: float
    q_generator: float

    def __post_init__(self) -> None:
        for name, value in asdict(self).items():
            variable = VARIABLES[name]
            check_bounds("The nominal", EXHAUST.own_inputs.get(name, variable), value)
            if variable.unit != "degC" and value <= 0:
                raise InputError(f"The nominal {name} is {value:g}; it must be above zero.")
        if not self.t_hot_in > self.t_cooling_in > self.t_chilled_in:
            raise InputError(
                f"The nominal inlets are {self.t_hot_in:g} (hot), {self.t_cooling_in:g} (cooling) "
                f"and {self.t_chilled_in:g} degC (chilled). Each must be warmer than the next."
            )


@dataclass(frozen=True)
class Uncertainty:
    """The fitted parameters' covariance, in their logarithmic or logit coordinates."""

    parameters: tuple[str, ...]
    covariance: tuple[tuple[float, ...], ...]
    capacity_error: float = 0.0
    """Relative standard deviation of the capacity that the model cannot follow."""
    cop_error: float = 0.0
    """The same for the COP."""
    capacity_below: float = 0.0
    """Where the data do not show the capacity: what is added to the standard deviation of its
    logarithm, below the value that was assumed."""
    capacity_above: float = 0.0
    """The same above it."""
    capacity_seen: tuple[float, float] | None = None
    """The least and greatest capacity that the data showed, over the nominal cooling."""

    def __post_init__(self) -> None:
        size = len(self.parameters)
        if len(self.covariance) != size or any(len(row) != size for row in self.covariance):
            raise InputError(f"The covariance must be {size} by {size}, a row for each parameter.")
        if not np.isfinite(self.covariance).all() or not isfinite(
            self.capacity_error + self.cop_error + self.capacity_below + self.capacity_above
        ):
            raise InputError("The uncertainty holds a value that is not a finite number.")


def check_bounds(owner: str, variable: Variable | Parameter, value: float) -> None:
    if not (isfinite(value) and variable.lower <= value <= variable.upper):
        raise InputError(
            f"{owner} {variable.name} is {value:g}. "
            f"Give a number from {variable.lower:g} to {variable.upper:g} [{variable.unit}]."
        )


def model_kind(name: str) -> Kind:
    if name not in tuple(Kind):
        raise InputError(f"The model '{name}' is not known. {suggestion(name, map(str, Kind))}")
    return Kind(name)


@dataclass(frozen=True)
class Chiller:
    """A calibrated or designed machine: all that ``chiller.json`` holds."""

    cycle: str
    nominal: Nominal
    parameters: Mapping[str, float]
    fluids: Mapping[str, Fluid]
    """By circuit: ``hot``, ``cooling`` and ``chilled``."""
    cooling_path: str = DEFAULT_COOLING_PATH
    name: str = "chiller"
    uncertainty: Uncertainty | None = None
    calibrated_range: Mapping[str, tuple[float, float]] | None = None
    """The least and greatest value of each required input."""
    provenance: Mapping[str, str] = field(default_factory=dict)
    """Where the numbers came from, in words."""
    verdict: Verdict | None = None
    """None if it was never judged."""
    verdict_reasons: tuple[str, ...] = ()
    drive: str = DEFAULT_DRIVE

    def __post_init__(self) -> None:
        known = {parameter.name: parameter for parameter in self.structure.parameters}
        for name, value in self.parameters.items():
            if name not in known:
                raise InputError(
                    f"{self.cycle} has no parameter '{name}'. {suggestion(name, known)}"
                )
            check_bounds("The parameter", known[name], value)
        defaults = {name: p.default for name, p in known.items() if p.default is not None}
        values = {**defaults, **self.parameters}
        if missing := [name for name in known if name not in values]:
            raise InputError(f"These parameters are missing: {', '.join(missing)}.")
        object.__setattr__(self, "parameters", {name: float(values[name]) for name in known})

        if set(self.fluids) != {circuit.name for circuit in CIRCUITS} or any(
            len(terms) != TERMS
            for each in self.fluids.values()
            for terms in (each.heat_capacity_terms, each.density_terms)
        ):
            raise InputError(f"Give hot, cooling and chilled fluids, each with {TERMS} terms.")
        names = [variable.name for variable in self.structure.drive.required]
        for variable in self.structure.drive.required:
            check_bounds("The nominal", variable, self.constants.rated_inputs[variable.name])
        if self.calibrated_range is not None and set(self.calibrated_range) != set(names):
            raise InputError(f"The calibrated range must cover exactly {', '.join(names)}.")
        if (self.structure.corrected or self.structure.shaped) and self.calibrated_range is None:
            raise InputError("A correction needs the calibrated range outside which it fades.")
        if self.structure.corrected and self.structure.shaped:
            raise InputError("The correction_ parameters cannot stand beside the response_ ones.")
        if self.uncertainty and (unknown := set(self.uncertainty.parameters) - set(known)):
            raise InputError(f"The covariance names unknown parameters: {', '.join(unknown)}.")

    @classmethod
    def from_nominal(
        cls,
        nominal: Nominal,
        cycle: str = DEFAULT_CYCLE,
        *,
        cooling_path: str = DEFAULT_COOLING_PATH,
        fluids: Mapping[str, Fluid] | None = None,
        drive: str = DEFAULT_DRIVE,
    ) -> "Chiller":
        """The most typical machine that meets that rating. It is not calibrated.

        If this cycle cannot meet it, the nearest that it can is returned, judged ``unusable``.
        """
        typical = typical_chiller(nominal, cycle, cooling_path, fluids or {}, drive)
        chiller, misses = tuned_to_rating(typical)
        return chiller.judged(misses) if misses else chiller

    @property
    def structure(self) -> Structure:
        corrected, shaped = (
            any(p.name in self.parameters for p in part.PARAMETERS)
            for part in (correction, shaping)
        )
        model, capped = (
            steady_model(self.cycle, self.cooling_path),
            CAPACITY_LIMIT.name in self.parameters,
        )
        return Structure(model, corrected, shaped, drive_named(self.drive), capped)

    def judged(self, findings: Iterable[Finding]) -> "Chiller":
        """The same chiller, carrying the verdict of these findings and its reasons."""
        grave = reasons(findings)
        return replace(self, verdict=Verdict.of(grave), verdict_reasons=tuple(map(str, grave)))

    @property
    def cautions(self) -> tuple[Finding, ...]:
        """What whoever uses this chiller must be told: its verdict, unless that is good."""
        if self.verdict in (None, Verdict.GOOD):
            return ()
        text = f"The verdict on {self.name} is {self.verdict}. {' '.join(self.verdict_reasons)}"
        return (Finding("verdict", text.strip(), severity=Verdict(self.verdict).severity),)

    @cached_property
    def constants(self) -> Constants:
        drive = drive_named(self.drive)
        everywhere = {variable.name: (-inf, inf) for variable in drive.required}
        calibrated = self.calibrated_range or everywhere
        return Constants(self.parameters, asdict(self.nominal), self.fluids, calibrated, drive)

    @property
    def rated(self) -> dict[str, float]:
        """The nominal point by the drive's own names: its inputs, heat rates and consumption."""
        drive, nominal = self.structure.drive, self.constants.nominal
        point = {v.name: float(self.constants.rated_inputs[v.name]) for v in drive.required}
        point |= {name: nominal[name] for name in ("q_evaporator", "q_generator")}
        if isinstance(drive, MeteredDrive):
            point[drive.meter] = drive.rated_meter(nominal)
        return point

    def vector(self) -> Array:
        """The numbers that the compiled model reads, the parameters first."""
        return np.array(self.structure.pack(self.constants))

    def instance(self, model: str = "steady", start: Sequence[float] | None = None) -> Instance:
        """A running copy to step by hand. The first of each structure is compiled, then cached."""
        return Instance(self.structure, model_kind(model), self.vector(), start)

    def with_parameters(self, **values: float) -> "Chiller":
        return replace(self, parameters={**self.parameters, **values})

    def scaled(self, factor: float) -> "Chiller":
        """The same machine, ``factor`` times as large."""
        if not (isfinite(factor) and factor > 0):
            raise InputError(f"A chiller cannot be scaled by {factor:g}; give a factor above zero.")

        def size(name: str) -> float:
            return 1.0 if VARIABLES[name].unit in ("degC", "Pa") else factor

        return replace(
            self,
            nominal=Nominal(**{name: v * size(name) for name, v in asdict(self.nominal).items()}),
            parameters={
                p.name: self.parameters[p.name] * (factor if p.grows_with_size else 1.0)
                for p in self.structure.parameters
            },
            calibrated_range=self.calibrated_range
            and {
                name: (lower * size(name), upper * size(name))
                for name, (lower, upper) in self.calibrated_range.items()
            },
        )


def spans_no_range(chiller: Chiller) -> bool:
    """It has no calibrated range, or a data sheet's one point."""
    return all(lower == upper for lower, upper in (chiller.calibrated_range or {}).values())


def typical_chiller(
    nominal: Nominal,
    cycle: str,
    cooling_path: str,
    fluids: Mapping[str, Fluid],
    drive: str = DEFAULT_DRIVE,
) -> Chiller:
    """A machine of about that rating, to start from: each parameter is its prior's median."""
    model = steady_model(cycle, cooling_path)
    usual = {"hot": drive_named(drive).fluid, "cooling": model.cooling_fluid, "chilled": "water"}
    fluids = {name: fluids.get(name) or fluid(usual[name]) for name in usual}
    constants = rated_constants(
        asdict(nominal), fluids, drive_named(drive), model.envelope.drive_ratio
    )
    priors = model.priors(constants.rating)
    return Chiller(
        cycle,
        nominal,
        {
            **{p.name: priors[p.name] for p in model.parameters if p.spread and not p.term},
            **constants.parameters,
            **three_node.estimated_parameters(constants),
            "t_chilled_min": fluids["chilled"].t_min + FREEZE_CLEARANCE,
        },
        fluids,
        cooling_path,
        provenance={
            "steady": "Typical values for the nominal point; not calibrated.",
            "dynamic": "Heat capacities and standby losses are estimates from the size.",
        },
        drive=drive,
    )


def tuned_to_rating(typical: Chiller) -> tuple[Chiller, list[Finding]]:
    """The nearest machine that meets its nominal point, and a finding if none does."""
    chiller = typical.with_parameters(**meeting_rating(typical.structure, typical.constants))
    instance, nominal = chiller.instance(), chiller.nominal
    instance.set_inputs(list(chiller.constants.rated_inputs.values()))
    found = dict(zip((v.name for v in instance.outputs), instance.read(), strict=True))
    misses = {k: found[k] / v - 1 for k, v in chiller.rated.items() if k in found}
    if abs(misses[worst := max(misses, key=lambda k: abs(misses[k]))]) <= _RATING_TOLERANCE:
        return chiller, []
    text = (
        f"{chiller.cycle} cannot meet this rating: it gives {found['q_evaporator'] / 1e3:.4g} kW "
        f"at a COP of {found['cop']:.2f}, for a rated {nominal.q_evaporator / 1e3:.4g} kW at "
        f"{nominal.q_evaporator / nominal.q_generator:.2f}. Its {worst} is "
        f"{100 * abs(misses[worst]):.1f} % {'high' if misses[worst] > 0 else 'low'}."
    )
    remedy = "Check the rating's figures, or choose another cycle."
    return chiller, [Finding("rating not met", text, remedy, Severity.CRITICAL)]
