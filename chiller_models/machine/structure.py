"""A chiller's equations without its numbers.

Chillers of the same structure share their CasADi functions and their compiled code. All that
tells them apart is one vector of constants.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from chiller_models.algebra import Expr, Values
from chiller_models.cycles import correction, shaping
from chiller_models.cycles.interface import Conditions, Parameter, Rating, SteadyModel, Stream
from chiller_models.drives.interface import Drive, Numbers, WallDrive
from chiller_models.drives.registry import HOT_WATER
from chiller_models.findings import Finding
from chiller_models.properties.fluids import TERMS, Fluid
from chiller_models.variables import CIRCUITS, COLDEST, ENERGY_FLOWS, HOT, HOTTEST, REQUIRED_INPUTS

OPERATION_PARAMETERS = (
    Parameter("t_chilled_min", "degC", "Coldest chilled outlet that freeze protection allows",
              COLDEST, 30.0),
    Parameter("power_auxiliary", "W", "Further electric power while running; it warms the room",
              default=0.0),
)  # fmt: skip

DYNAMIC_PARAMETERS = (
    *(
        Parameter(f"capacity_{c.name}", "J/K", f"Heat capacity of the {c.name} node", 1e-3)
        for c in CIRCUITS
    ),
    *(
        Parameter(f"ua_standby_{c.name}", "W/K", f"UA from the {c.name} node to the room when idle")
        for c in CIRCUITS
    ),
    Parameter("control_time", "s", "Time constant of the set-point control", 1.0, 1e5,
              default=60.0),
    Parameter("least_load", "1",
              "Share of the nominal capacity below which the chiller cycles; 0: it never does",
              0.0, 10.0, default=0.0),
    Parameter("deadband", "K", "Width of the thermostat's band around the set point", 0.1, 20.0,
              default=2.0),
    Parameter("t_hot_cut_in", "degC", "Hot inlet needed to start; it stops 5 K below this",
              COLDEST, HOTTEST, default=COLDEST),
)  # fmt: skip

CAPACITY_LIMIT = Parameter(
    "capacity_limit", "1", "Most cooling that the controls allow, over the nominal", 0.1, spread=0.1
)

NOMINAL_NAMES = (*(v.name for v in REQUIRED_INPUTS), "q_evaporator", "q_generator")


FLUID_CONSTANTS = len(CIRCUITS) * (2 + 2 * TERMS)


def pack_fluids(fluids: Mapping[str, Fluid]) -> list[Expr]:
    ordered = [fluids[circuit.name] for circuit in CIRCUITS]
    return [
        v for f in ordered for v in (f.t_min, f.t_max, *f.heat_capacity_terms, *f.density_terms)
    ]


def unpack_fluids(values: Iterator[Expr]) -> Mapping[str, Fluid]:
    def terms() -> tuple[Expr, ...]:
        return tuple(islice(values, TERMS))

    return {c.name: Fluid(c.name, next(values), next(values), terms(), terms()) for c in CIRCUITS}


@dataclass(frozen=True)
class Constants:
    """One chiller's numbers, or symbols in their place."""

    parameters: Values
    nominal: Values
    fluids: Mapping[str, Fluid]
    calibrated: Mapping[str, tuple[Expr, Expr]]
    drive: Drive = HOT_WATER

    @property
    def of_drive(self) -> Numbers:
        return Numbers(self.parameters, self.nominal, self.fluids[HOT.name])

    @cached_property
    def rated_inputs(self) -> dict[str, Expr]:
        return self.drive.rated_inputs(self.nominal)

    def streams(self, inputs: Values) -> list[Stream]:
        """The drive with its valve open, and the cooling and the chilled circuit."""
        others = [self.stream(c.name, inputs[c.inlet], inputs[c.mass_flow]) for c in CIRCUITS[1:]]
        return [self.drive.offered(inputs, self.of_drive), *others]

    @cached_property
    def calibrated_streams(self) -> list[tuple[Expr, Expr]]:
        """The range of each stream's temperature."""
        ends = ({name: limits[i] for name, limits in self.calibrated.items()} for i in (0, 1))
        return [(low.t, high.t) for low, high in zip(*map(self.streams, ends), strict=True)]

    def stream(self, circuit: str, t_in: Expr, mass_flow: Expr) -> Stream:
        return Stream(t_in, mass_flow * self.fluids[circuit].heat_capacity(t_in))

    @cached_property
    def rating(self) -> Rating:
        nominal = self.nominal
        hot, cooling, chilled = self.streams(self.rated_inputs)
        conditions = Conditions(hot, cooling, chilled, 20.0)
        return Rating(conditions, nominal["q_evaporator"], nominal["q_generator"])


def rated_constants(
    nominal: Values, fluids: Mapping[str, Fluid], drive: Drive, drive_ratio: float
) -> Constants:
    """Of a typical machine of that rating, with no parameters but its drive's."""
    estimates = drive.estimates(nominal, fluids[HOT.name], drive_ratio)
    return Constants(estimates, nominal, fluids, {}, drive)


@dataclass(frozen=True)
class Structure:
    model: SteadyModel
    corrected: bool = False
    shaped: bool = False
    drive: Drive = HOT_WATER
    capped: bool = False

    @property
    def flows(self) -> tuple[str, ...]:
        """The rates that lead a system's results, and that a dynamic model averages."""
        return (*ENERGY_FLOWS, *(rate.name for rate in self.drive.rates))

    @property
    def findings(self) -> tuple[Finding, ...]:
        return (
            *self.model.findings,
            *(Finding("model limit", text) for text in self.drive.caveats),
        )

    @property
    def has_ceiling(self) -> bool:
        """Whether full load may come before the valve is open."""
        return self.capped or isinstance(self.drive, WallDrive)

    @property
    def steady_parameters(self) -> tuple[Parameter, ...]:
        extra = correction.PARAMETERS * self.corrected + shaping.PARAMETERS * self.shaped
        extra += self.drive.parameters + (CAPACITY_LIMIT,) * self.capped
        return (*self.model.parameters, *extra, *OPERATION_PARAMETERS)

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        """The first entries of the vector of constants, in order."""
        return (*self.steady_parameters, *DYNAMIC_PARAMETERS)

    @property
    def size(self) -> int:
        fixed = len(NOMINAL_NAMES) + FLUID_CONSTANTS + 2 * len(self.drive.required)
        return len(self.parameters) + fixed

    def pack(self, constants: Constants) -> list[Expr]:
        values = [constants.parameters[parameter.name] for parameter in self.parameters]
        values += [constants.nominal[name] for name in NOMINAL_NAMES]
        values += pack_fluids(constants.fluids)
        for variable in self.drive.required:
            values += constants.calibrated[variable.name]
        return values

    def unpack(self, values: Sequence[Expr]) -> Constants:
        rest = iter(values)
        return Constants(
            {parameter.name: next(rest) for parameter in self.parameters},
            {name: next(rest) for name in NOMINAL_NAMES},
            unpack_fluids(rest),
            {variable.name: (next(rest), next(rest)) for variable in self.drive.required},
            self.drive,
        )
