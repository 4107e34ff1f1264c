"""Optimal sizing of a cycle's heat exchangers, after Mazzei, Mussati & Mussati (2014)."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import casadi as ca
import numpy as np

from chiller_models.algebra import Expr, symbols
from chiller_models.chiller import FREEZE_CLEARANCE, Chiller, Nominal, typical_chiller
from chiller_models.cycles.components import CRYSTALLISATION_MARGIN
from chiller_models.cycles.registry import DEFAULT_COOLING_PATH, DEFAULT_CYCLE
from chiller_models.errors import InputError, suggestion
from chiller_models.machine import operation
from chiller_models.machine.rating import QUIET_IPOPT
from chiller_models.properties.fluids import Fluid, fluid
from chiller_models.simulation import input_matrix, nominal_table
from chiller_models.variables import CIRCUITS, OUTPUTS, Status

# W/(m2 K): their table 1, after Gebreslassie et al. (2012).
COEFFICIENTS = {
    "generator": 1500.0,
    "absorber": 700.0,
    "condenser": 2500.0,
    "evaporator": 1500.0,
    "solution_exchanger": 1000.0,
}
_CLEAR = 0.02  # K inside each protection limit, so that the finished chiller does not throttle


@dataclass(frozen=True)
class Duty:
    """What the machine must do, in W and degC. The flows follow from the heat rates."""

    capacity: float
    temperatures: Mapping[str, tuple[float, float]]
    """Inlet and outlet of the ``hot``, ``cooling`` and ``chilled`` circuit."""
    cycle: str = DEFAULT_CYCLE
    cooling_path: str = DEFAULT_COOLING_PATH
    fluids: Mapping[str, Fluid] = field(default_factory=dict)
    coefficients: Mapping[str, float] = field(default_factory=dict)
    """W/(m2 K) by exchanger, where they differ from Mazzei's."""
    least_approach: float = 0.5
    """K between the streams at either end of any exchanger."""
    crystallisation_margin: float = 0.01
    """kg/kg."""

    def __post_init__(self) -> None:
        if not self.capacity > 0:
            raise InputError(f"The capacity is {self.capacity:g} W. Give one above zero.")
        for circuit in CIRCUITS:
            t_in, t_out = self.temperatures[circuit.name]
            side = "above" if circuit.warming > 0 else "below"
            if not circuit.warming * (t_out - t_in) > 0:
                raise InputError(
                    f"{circuit.outlet} is {t_out:g} degC, but must be "
                    f"{side} {circuit.inlet} ({t_in:g} degC)."
                )
        for name, value in self.coefficients.items():
            if name not in COEFFICIENTS:
                raise InputError(
                    f"There is no exchanger '{name}'. {suggestion(name, COEFFICIENTS)}"
                )
            if not value > 0:
                raise InputError(f"The coefficient of the {name} must be above zero.")


@dataclass(frozen=True)
class Design:
    chiller: Chiller
    areas: dict[str, float]
    """m2 by exchanger."""
    approaches: dict[str, float]
    """K."""
    binding: tuple[str, ...]
    """The limits that hold the design back."""

    @property
    def total_area(self) -> float:
        return sum(self.areas.values())

    @property
    def cop(self) -> float:
        return self.chiller.nominal.q_evaporator / self.chiller.nominal.q_generator


class Sizer:
    """Finds the designs for one duty. ``start`` replaces the typical machine as the first guess."""

    def __init__(self, duty: Duty, start: Mapping[str, float] | None = None) -> None:
        self._duty = duty
        self._fluids = {c.name: duty.fluids.get(c.name) or fluid("water") for c in CIRCUITS}
        t_out, freezing = duty.temperatures["chilled"][1], self._fluids["chilled"].t_min
        if t_out < freezing + 1.0:
            raise InputError(
                f"t_chilled_out is {t_out:g} degC, and {self._fluids['chilled'].name} freezes at "
                f"{freezing:g} degC. Choose a glycol, or a warmer outlet."
            )
        nominal = Nominal(**self._nominal(duty.capacity / 0.65))
        typical = typical_chiller(nominal, duty.cycle, duty.cooling_path, self._fluids)
        coldest = min(freezing + FREEZE_CLEARANCE, t_out - 0.5)
        self._typical = typical.with_parameters(t_chilled_min=coldest, **(start or {}))
        self._build()

    def _nominal(self, q_generator: Expr, q_rejected: Expr | None = None) -> dict[str, Expr]:
        capacity = self._duty.capacity
        heat = {"q_evaporator": capacity, "q_generator": q_generator}
        rates = {**heat, "q_rejected": capacity + q_generator if q_rejected is None else q_rejected}
        for circuit in CIRCUITS:
            t_in, t_out = self._duty.temperatures[circuit.name]
            per_kg = circuit.warming * self._fluids[circuit.name].heat_gained(t_in, t_out, 1.0)
            heat |= {circuit.inlet: t_in, circuit.mass_flow: rates[circuit.heat] / per_kg}
        return heat

    def _build(self) -> None:
        duty, typical, structure = self._duty, self._typical, self._typical.structure
        model = structure.model
        if not model.sized:
            raise InputError(f"{duty.cycle} cannot be sized. Choose a single-effect cycle.")
        free = [p for p in model.parameters if p.name in model.sized]
        names = [*(u.name for u in model.unknowns), *model.sized, "heat", "rejected", "slack"]
        self._x, x = symbols(names)
        self._parameters = {p.name: p.from_coordinate(x[p.name]) for p in free}
        self._point = self._nominal(x["heat"] * duty.capacity, x["rejected"] * duty.capacity)
        constants = replace(
            typical.constants,
            parameters={**typical.parameters, **self._parameters},
            nominal=self._point,
        )
        conditions = constants.rating.conditions
        balance = model.equations(x, conditions, constants.parameters, constants.rating)
        flows = operation.first_law(balance, constants)
        equations = [
            *balance.residuals,
            flows["q_evaporator"] / duty.capacity - 1,
            flows["q_generator"] / duty.capacity - x["heat"],
            flows["q_rejected"] / duty.capacity - x["rejected"],
        ]
        self._approaches = dict(balance.approaches)
        self._limits = {
            f"the approach at the {name}": value - duty.least_approach
            for name, value in balance.approaches.items()
        }
        for status, margin in balance.margins.items():
            extra = 0.0
            if status is Status.CRYSTALLISATION and model.pair:
                further = max(duty.crystallisation_margin - CRYSTALLISATION_MARGIN, 0.0)
                extra = further * model.pair.elevation_slope
            self._limits[str(status.name).lower().replace("_", " ")] = margin - extra - _CLEAR
        for p in free:
            if np.isfinite(p.upper):
                room = 0.99 - self._parameters[p.name] / p.upper
                self._limits[f"the largest {p.name.replace('_', ' ')}"] = 50 * room
        coefficients = {**COEFFICIENTS, **duty.coefficients}
        self._areas = {name: ua / coefficients[name] for name, ua in balance.conductances.items()}
        self._area_scale = duty.capacity / 2000.0
        area = sum(self._areas.values()) / self._area_scale

        weights = ca.SX.sym("weights", 3)
        problem = {
            "x": self._x,
            "p": weights,
            "f": ca.dot(weights, ca.vertcat(area, x["heat"], x["slack"])),
            "g": ca.vertcat(*equations, *(v + x["slack"] for v in self._limits.values()), area),
        }
        self._solver = ca.nlpsol("sizing", "ipopt", problem, QUIET_IPOPT)
        self._equations = len(equations)

        matrix = input_matrix(nominal_table(typical), typical)
        outputs, unknowns = typical.instance().solve(matrix)
        status = outputs[0, [variable.name for variable in OUTPUTS].index("status")]
        if int(status) & Status.OUTSIDE_MODEL or not unknowns.any():
            envelope = model.envelope
            raise InputError(
                f"{duty.cycle} cannot work between these inlets. It needs hot water well above the "
                f"cooling water and up to {envelope.t_hot_max:g} degC, cooling water from "
                f"{envelope.t_cooling_min:g} to {envelope.t_cooling_max:g} degC, and a chilled "
                f"inlet above {envelope.t_chilled_min + 1:g} degC."
            )
        coordinates = [p.to_coordinate(typical.parameters[p.name]) for p in free]
        by_name = dict(zip((p.name for p in free), coordinates, strict=True))
        sized = np.array([by_name[name] for name in model.sized])
        self._start = [*unknowns[0, :-1], *sized, 1.5, 2.5, 0.0]
        self._lower = [*(u.lower for u in model.unknowns), *(sized - 8), 0.2, 1.2]
        self._upper = [*(u.upper for u in model.unknowns), *(sized + 8), 50.0, 51.0]

    def _solve(
        self, weights: tuple[float, float, float], start: Expr, most_area: float = np.inf
    ) -> Expr | None:
        """Minimises the weighted sum of area, driving heat and slack on the limits."""
        slack = 100.0 if weights[2] else 0.0
        limits = len(self._limits)
        result = self._solver(
            x0=start,
            p=weights,
            lbx=[*self._lower, 0.0],
            ubx=[*self._upper, slack],
            lbg=[0.0] * (self._equations + limits) + [-np.inf],
            ubg=[0.0] * self._equations + [np.inf] * limits + [most_area / self._area_scale],
        )
        return result["x"] if self._solver.stats()["success"] else None

    def _values(self, expressions: Mapping[str, Expr], x: Expr) -> dict[str, float]:
        values = ca.Function("values", [self._x], [ca.vertcat(*expressions.values())])(x)
        return dict(zip(expressions, values.full().ravel().tolist(), strict=True))

    @cached_property
    def _smallest(self) -> Expr:
        if (x := self._solve((1, 0, 0), self._start)) is not None:
            return x
        # Bending all limits as little as possible shows which of them are in the way.
        nearest = self._solve((1e-4, 0, 1), self._start)
        if nearest is not None and (x := self._solve((1, 0, 0), nearest)) is not None:
            return x
        cause = "the hot water is too cold for this lift"
        if nearest is not None:
            missed = {k: v for k, v in self._values(self._limits, nearest).items() if v < 0}
            if missed:
                worst = min(missed.values())
                names = "; ".join(name for name, value in missed.items() if value < 0.9 * worst)
                cause = f"these limits are missed by about {-worst:.1f} K: {names}"
        raise InputError(
            f"No area can meet this duty: {cause}. Raise the hot or the chilled temperatures, "
            "lower the cooling ones, or allow a closer approach."
        )

    def _design(self, x: Expr, aim: str) -> Design:
        nominal = Nominal(**self._values(self._point, x))
        chiller = replace(
            self._typical.with_parameters(**self._values(self._parameters, x)),
            nominal=nominal,
            provenance={
                **self._typical.provenance,
                "steady": f"Designed for {aim}; not calibrated.",
            },
        )
        binding = tuple(name for name, room in self._values(self._limits, x).items() if room < 1e-3)
        return Design(
            chiller, self._values(self._areas, x), self._values(self._approaches, x), binding
        )

    def least_area(self) -> Design:
        return self._design(self._smallest, "the least area")

    def best_cop(self, total_area: float) -> Design:
        """It uses less than ``total_area`` m2 if the limits leave no use for more."""
        least = self.least_area().total_area
        if not total_area >= least * (1 - 1e-6):
            raise InputError(
                f"{total_area:g} m2 cannot give {self._duty.capacity / 1e3:g} kW at these "
                f"temperatures; the least area that can is {least:.4g} m2. Allow more area, or ask "
                "for less capacity."
            )
        if total_area < least * (1 + 1e-5):
            return self.least_area()
        # The tiny weight on area picks the smallest of equally good designs.
        for start in (self._smallest, self._start):
            if (x := self._solve((1e-6, 1, 0), start, total_area)) is not None:
                return self._design(x, f"the best COP on {total_area:.4g} m2")
        raise InputError(
            f"The optimiser did not converge for {total_area:g} m2. Try a nearby area."
        )
