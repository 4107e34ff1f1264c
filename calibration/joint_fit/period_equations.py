"""One period's constraints, which tie each sensor to the chiller's true state.

With a structure, the state follows from the steady model. Without one, only energy is conserved,
and the constants are the share of the generator's heat that is lost, and then the fluids.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, reduce

import casadi as ca

from calibration.engine.constraints import RowFunction
from calibration.measurements.sensors import sensor_kind
from chiller_models.algebra import Expr, Values, symbols
from chiller_models.drives.interface import Drive, MeteredDrive, WallDrive
from chiller_models.machine import operation
from chiller_models.machine.structure import FLUID_CONSTANTS, Constants, Structure, unpack_fluids

GIVEN = ("t_ambient", "throttled", "is_read", "t_leaving", "typical_cooling", "typical_heat")
"""A rating is not read by the sensors, and so has none of their errors. ``t_leaving`` is that of
the condensate or the flue gas. The last two are the raw heat rates, which give the model errors
their scale."""

# Variables that stand for knowledge, not for a sensor. Each is "measured" as zero.
CAPACITY_ERROR, COP_ERROR, OPENING, VIOLATION = (
    "capacity_error",
    "cop_error",
    "opening",
    "violation",
)
HEADROOM = "headroom"
"""How far a throttled period lies below the valve's stop, and below every other ceiling."""
_CORNER = 0.1  # rounds off the change from one ceiling to another, over 1 % of a heat rate


@dataclass(frozen=True)
class PeriodEquations:
    """Functions of (variables + GIVEN for each period, constants + a bias for each sensor)."""

    variables: tuple[str, ...]
    quantities: tuple[str, ...]
    free_constants: int
    """How many of the constants, from the first, the derivatives cover."""
    values: RowFunction
    linearised: RowFunction
    true_state: Callable[[], RowFunction]
    """The quantities, and their derivatives. Few fits need them, so they are built on demand."""


def reading(sensor: str) -> str:
    return f"{sensor} reading"


def _softly_positive(value: Expr, width: float) -> Expr:
    return width * ca.log1p(ca.exp(ca.fmin(value / width, 30.0))) + ca.fmax(value - 30 * width, 0)


def _smaller(one: Expr, other: Expr) -> Expr:
    return (one + other - ca.sqrt((one - other) ** 2 + _CORNER**2)) / 2


def _from_model(
    structure: Structure, x: Values, constants: Constants
) -> tuple[list[Expr], dict[str, Expr]]:
    at = operation.setting(structure, x, constants)
    opening = x[OPENING] if structure.has_ceiling else x["throttled"] * x[OPENING]
    conditions = operation.through_valve(at, constants, opening)
    balance = operation.running(structure, x, at, conditions, constants)
    residuals, headroom = list(balance.residuals), -10 * opening
    if ceilings := operation.ceilings(balance, at, conditions.hot.t, constants):
        residuals.append(reduce(_smaller, ceilings, headroom) - x["throttled"] * x[HEADROOM])
        headroom = x[HEADROOM]
    balance = replace(
        balance,
        q_evaporator=balance.q_evaporator + x[CAPACITY_ERROR] * x["typical_cooling"],
        q_generator=balance.q_generator + (x[CAPACITY_ERROR] + x[COP_ERROR]) * x["typical_heat"],
    )
    # The machine did run, so it cannot have been past a protection limit, or its valve wider
    # than open. Without this a fit may choose parameters under which the FMU would throttle.
    violation = sum(_softly_positive(-margin, 0.15) for margin in balance.margins.values())
    violation += x["throttled"] * _softly_positive(-headroom, 0.3)
    flows = operation.first_law(balance, constants)
    states = {state.name: balance.states[state.name] for state in structure.model.states}
    if isinstance(drive := structure.drive, WallDrive):
        states |= drive.used(balance.q_generator, conditions.hot.t, x, constants.of_drive)
    return [*residuals, x[VIOLATION] - violation], {**flows, **states}


def _from_balance(x: Values, loss_share: Expr, drive: Drive) -> dict[str, Expr]:
    q_evaporator, q_generator = x["q_evaporator"], x["q_generator"]
    power, q_loss = x.get("power_electric", 0.0), loss_share * q_generator
    return {
        **(
            drive.metered(q_generator, x["t_leaving"], x) if isinstance(drive, MeteredDrive) else {}
        ),
        "q_evaporator": q_evaporator,
        "q_generator": q_generator,
        "q_rejected": q_evaporator + q_generator + power - q_loss,
        "q_loss": q_loss,
        "power_electric": power,
    }


@cache
def period_equations(
    structure: Structure | None, drive: Drive, sensors: tuple[str, ...]
) -> PeriodEquations:
    if structure is None:
        own = ["q_evaporator", "q_generator", *({"power_electric"} & set(sensors))]
    else:
        own = [unknown.name for unknown in structure.model.unknowns]
        own += [CAPACITY_ERROR, COP_ERROR, OPENING, VIOLATION, *[HEADROOM] * structure.has_ceiling]
    variables = (*(variable.name for variable in drive.required), *own, *map(reading, sensors))
    per_row, x = symbols([*variables, *GIVEN])
    constant_symbols = ca.SX.sym("constant", structure.size if structure else 1 + FLUID_CONSTANTS)
    biases, entries = ca.SX.sym("bias", len(sensors)), ca.vertsplit(constant_symbols)
    residuals: list[Expr] = []
    if structure is None:
        free, fluids = 1, unpack_fluids(iter(entries[1:]))
        true = _from_balance(x, entries[0], drive)
    else:
        constants = structure.unpack(entries)
        free, fluids = len(structure.steady_parameters), constants.fluids
        residuals, true = _from_model(structure, x, constants)

    true |= {variable.name: x[variable.name] for variable in drive.required}
    for circuit in drive.circuits:
        fluid, t_in, flow = fluids[circuit.name], x[circuit.inlet], x[circuit.mass_flow]
        true[circuit.outlet] = fluid.outlet(t_in, circuit.warming * true[circuit.heat] / flow)
        true[circuit.volume_flow] = flow / fluid.density(t_in)
    true["cop"] = true["q_evaporator"] / true["q_generator"]
    for sensor, bias in zip(sensors, ca.vertsplit(biases), strict=True):
        offset, error = sensor_kind(sensor).errs_by_offset, x["is_read"] * bias
        expected = true[sensor] + error if offset else true[sensor] * (1 + error)
        residuals.append(x[reading(sensor)] - expected)

    common = ca.vertcat(constant_symbols, biases)
    by = (per_row[: len(variables)], ca.vertcat(constant_symbols[:free], biases))

    def with_derivatives(expressions: Expr) -> RowFunction:
        whole = ca.jacobian(ca.cse(expressions), ca.vertcat(*by))
        count = len(variables)
        return RowFunction(per_row, common, [expressions, whole[:, :count], whole[:, count:]])

    g = ca.vertcat(*residuals)
    return PeriodEquations(
        variables,
        tuple(true),
        free,
        RowFunction(per_row, common, [g]),
        with_derivatives(g),
        cache(lambda: with_derivatives(ca.vertcat(*true.values()))),
    )
