"""How any steady model is run: its envelope, low flow, the drive's valve and protection.

The cycle is only ever solved where it makes sense. Everywhere else the machine is taken to run
at the nearest such point for a share of the time, which goes to zero continuously.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce

import casadi as ca

from chiller_models.algebra import KELVIN, Expr, Values, clip, ramp
from chiller_models.cycles import common, correction, shaping
from chiller_models.cycles.interface import Balance, Conditions, Envelope, Stream, Unknown
from chiller_models.drives.interface import WallDrive
from chiller_models.machine.structure import CAPACITY_LIMIT, Constants, Structure
from chiller_models.variables import CHILLED, CIRCUITS, Status

# Shares of the nominal flows below which the machine runs only part of the time.
LEAST_FLOW = {"hot": 0.02, "cooling": 0.1, "chilled": 0.1}
MOST_FLOW = 20.0
LEAST_THROTTLED_LOAD = 0.05
WARMEST_CHILLED_INLET = 35.0  # degC
COOLING_FADE = 5.0  # K over which cooling ends once the cooling inlet passes its limit

VALVE = Unknown("log_hot_flow", -5.0, 4.0, step=0.7)
"""ln of the flow through the generator over the nominal hot flow, or of a wall's opening."""


@dataclass(frozen=True)
class Setting:
    """The conditions at which the cycle is solved, and how far they stand for the real ones."""

    conditions: Conditions
    share: Expr
    weak_drive: Expr
    status: Expr
    factors: tuple[Expr, Expr]
    """Of a stored correction."""
    felt: Sequence[Expr]
    """The three inlets as a shaped cycle feels them."""
    inputs: Values
    coldest_drive: Expr


@dataclass(frozen=True)
class Operation:
    """The machine's equations and results under a given demand."""

    active: Expr
    """False where the results do not depend on the unknowns, so that no solve is needed."""
    residuals: list[Expr]
    guess: list[Expr]
    flows: dict[str, Expr]
    states: dict[str, Expr]
    status: Expr
    demand_floor: Expr
    """A demand below this changes the results even if it exceeds the cooling."""
    within_limits: Expr
    t_drive: Expr
    """degC behind the valve."""
    in_doubt: Expr
    """It is throttled, yet the open valve might meet the limits too. If so, that is the answer."""


def flag(status: Status, condition: Expr) -> Expr:
    return float(status) * condition


def _either(*conditions: Expr) -> Expr:
    return reduce(ca.logic_or, conditions)


def _coldest_drive(envelope: Envelope, cooling: Expr, chilled: Expr) -> Expr:
    return cooling + 0.5 * envelope.drive_ratio * (cooling - chilled) + 1.0


def _within_envelope(envelope: Envelope, inlets: Sequence[Expr]) -> list[Expr]:
    """The nearest hot, cooling and chilled inlet for which the equations are solved."""
    t_hot, t_cooling, t_chilled = inlets
    cooling = clip(t_cooling, envelope.t_cooling_min, envelope.t_cooling_max + COOLING_FADE)
    warmest_chilled = ca.fmin(cooling - envelope.least_lift, WARMEST_CHILLED_INLET)
    chilled = clip(t_chilled, envelope.t_chilled_min, warmest_chilled)
    coldest_hot = _coldest_drive(envelope, cooling, chilled)
    return [ca.fmin(ca.fmax(t_hot, coldest_hot), envelope.t_hot_max), cooling, chilled]


def _drive_share(envelope: Envelope, inlets: Sequence[Expr]) -> Expr:
    """No cycle cools below its reversible threshold, so this fade takes away no capacity."""
    _, cooling, chilled = _within_envelope(envelope, inlets)
    threshold = envelope.drive_ratio * (cooling - chilled)
    return ramp(inlets[0] - cooling, 0.5 * threshold + 1.0, 0.9 * threshold + 2.0)


def setting(
    structure: Structure,
    inputs: Values,
    constants: Constants,
    seen: Sequence[Expr] | None = None,
    stored: Sequence[Expr] | None = None,
) -> Setting:
    """A dynamic model gives the inlets that the cycle has ``seen``, and the ``stored``
    temperatures of its nodes, whose heat can drive the cycle for a while."""
    envelope = structure.model.envelope
    offered = constants.streams(inputs)
    t_hot, t_cooling, t_chilled = inlets = [stream.t for stream in offered]
    drive = _drive_share(envelope, inlets)
    if stored is not None:
        drive = ca.fmax(drive, _drive_share(envelope, stored))
    cooling_share = ramp(t_cooling - envelope.t_cooling_max, COOLING_FADE, 0.0)
    edge_share = cooling_share * ramp(t_chilled - envelope.t_chilled_min, 0.0, 1.0)
    outside = _either(
        edge_share < 1,
        t_hot > envelope.t_hot_max,
        t_cooling < envelope.t_cooling_min,
        t_chilled > _within_envelope(envelope, inlets)[2],
    )
    temperatures = _within_envelope(envelope, seen or inlets)
    streams, flow_share = [], 1.0
    rows = zip(CIRCUITS, temperatures, offered, constants.rating.conditions, strict=False)
    for circuit, t, (_, c), rated in rows:
        least = LEAST_FLOW[circuit.name] * rated.c
        streams.append(Stream(t, clip(c, least, MOST_FLOW * rated.c)))
        flow_share = ca.fmin(flow_share, ca.fmax(c, 0.0) / least)
    factors = (1.0, 1.0)
    if structure.corrected:
        factors = correction.factors(inputs, constants.parameters, constants.calibrated)
    felt = temperatures
    if structure.shaped:
        shifted = shaping.felt_inlets(
            temperatures, constants.parameters, constants.calibrated_streams
        )
        felt = _within_envelope(envelope, shifted)
    hot, cooling, chilled = streams
    return Setting(
        Conditions(hot, cooling, chilled, clip(inputs["t_ambient"], -30.0, 60.0)),
        drive * edge_share * flow_share,
        drive < 1,
        flag(Status.OUTSIDE_MODEL, outside) + flag(Status.LOW_FLOW, flow_share < 1),
        factors,
        felt,
        inputs,
        _coldest_drive(envelope, cooling.t, chilled.t) - 0.5,
    )


def through_valve(at: Setting, constants: Constants, opening: Expr) -> Conditions:
    """``opening`` is a logarithm, 0 when the valve is open."""
    hot = constants.drive.throttled(at.conditions.hot, opening, at.coldest_drive)
    return at.conditions._replace(hot=hot)


def ceilings(balance: Balance, at: Setting, t_drive: Expr, constants: Constants) -> list[Expr]:
    """The room below each limit at which full load comes before the valve is open, scaled to K."""
    rating, drive, found = constants.rating, constants.drive, []
    if isinstance(drive, WallDrive):
        most = drive.most_heat(t_drive, at.inputs, constants.of_drive)
        found.append(10 * (most - balance.q_generator) / rating.q_generator)
    if (limit := constants.parameters.get(CAPACITY_LIMIT.name)) is not None:
        found.append(10 * (limit - balance.q_evaporator / rating.q_evaporator))
    return found


def _shaping_factors(
    structure: Structure,
    balance: Balance,
    at: Setting,
    conditions: Conditions,
    constants: Constants,
) -> tuple[Expr, Expr]:
    rating, ratio = constants.rating, structure.model.envelope.drive_ratio
    # The straight-line machine tells how much is left unused, and spares a solve at full load.
    head, when_open, inner = common.head_and_resistance(at.conditions, rating, ratio)
    _, now, _ = common.head_and_resistance(conditions, rating, ratio)
    head_left = 1 - (at.conditions.hot.t - conditions.hot.t) / ca.fmax(head, 5.0)
    return shaping.factors(
        balance.q_evaporator / rating.q_evaporator,
        1 - head_left * (inner + when_open) / (inner + now),
        shaping.departures([s.t for s in at.conditions[:3]], constants.calibrated_streams),
        constants.parameters,
    )


def running(
    structure: Structure, z: Values, at: Setting, conditions: Conditions, constants: Constants
) -> Balance:
    """The model's balance with its empirical parts, kept inside the second law.

    ``conditions`` are those of ``at``, behind the valve.
    """
    hot, cooling, chilled, t_ambient = conditions
    inlets = [at.felt[0] + (hot.t - at.conditions.hot.t), *at.felt[1:]]
    felt = (Stream(t, s.c) for t, s in zip(inlets, (hot, cooling, chilled), strict=True))
    balance = structure.model.equations(
        z, Conditions._make([*felt, t_ambient]), constants.parameters, constants.rating
    )
    if not (structure.corrected or structure.shaped or structure.model.empirical):
        return balance
    factors = at.factors
    if structure.shaped:
        factors = _shaping_factors(structure, balance, at, conditions, constants)
    q_generator = ca.fmin(balance.q_generator * factors[1], 0.95 * hot.c * (hot.t - cooling.t))
    q_evaporator = balance.q_evaporator * factors[0]
    taken, given = ca.fmax(q_generator, 0.0), ca.fmax(q_evaporator, 0.0)
    t_hot = hot.t + KELVIN - taken / (2 * hot.c)
    t_chilled = chilled.t + KELVIN - given / (2 * chilled.c)
    t_cooling = cooling.t + KELVIN + (taken + given) / (2 * cooling.c)
    reversible_cop = ca.fmax(1 - t_cooling / t_hot, 0.0) / (t_cooling / t_chilled - 1)
    limit = 0.95 * reversible_cop * (q_generator - ca.fmax(balance.q_loss, 0.0))
    return replace(balance, q_evaporator=ca.fmin(q_evaporator, limit), q_generator=q_generator)


def first_law(balance: Balance, constants: Constants) -> dict[str, Expr]:
    """The running machine's five energy flows, which sum to zero by construction."""
    auxiliary = constants.parameters["power_auxiliary"]
    return {
        "q_evaporator": balance.q_evaporator,
        "q_generator": balance.q_generator,
        "q_rejected": balance.q_evaporator + balance.q_generator + balance.power - balance.q_loss,
        "q_loss": balance.q_loss + auxiliary,
        "power_electric": balance.power + auxiliary,
    }


def _never_backwards(balance: Balance) -> Balance:
    q_generator = ca.fmax(balance.q_generator, 0.0)
    return replace(
        balance,
        q_evaporator=ca.fmax(balance.q_evaporator, 0.0),
        q_generator=q_generator,
        q_loss=clip(balance.q_loss, 0.0, q_generator),
    )


def cooling_to(t_out: Expr, inputs: Values, constants: Constants) -> Expr:
    """W that bring the chilled circuit to ``t_out``."""
    fluid = constants.fluids[CHILLED.name]
    return -fluid.heat_gained(inputs[CHILLED.inlet], t_out, ca.fmax(inputs[CHILLED.mass_flow], 0.0))


def operate(
    structure: Structure,
    unknowns: Values,
    at: Setting,
    constants: Constants,
    wanted: Expr,
    safe: Expr,
    held_open: Expr = 0.0,
) -> Operation:
    """The valve opens as far as it can without cooling more than ``wanted``, or than is ``safe``
    from freezing the chilled fluid (both in W), and without passing a limit of the cycle."""
    rating, valve = constants.rating, unknowns[VALVE.name]
    demand = ca.fmax(ca.fmin(wanted, safe), 0.0)
    active = ca.logic_and(at.share > 0, demand > 0)
    fully_open = ca.log(at.conditions.hot.c / rating.conditions.hot.c)
    conditions = through_valve(at, constants, valve - fully_open)
    balance = running(structure, unknowns, at, conditions, constants)
    drive, wall = structure.drive, (conditions.hot.t, at.inputs, constants.of_drive)
    least = drive.least_heat(*wall) if isinstance(drive, WallDrive) else None

    shut = ca.log(LEAST_FLOW["hot"])
    target = clip(demand / ca.fmax(at.share, 1e-9) / rating.q_evaporator, LEAST_THROTTLED_LOAD, 100)
    tightest = reduce(ca.fmin, balance.margins.values(), 1e3)
    short = 10 * (target - balance.q_evaporator / rating.q_evaporator)
    if least is not None:
        short = ca.fmax(short, 10 * (least - balance.q_generator) / rating.q_generator)
    room = reduce(ca.fmin, [tightest, *ceilings(balance, at, conditions.hot.t, constants)], short)
    to_open = 5 * (fully_open - valve)
    valve_residual = ca.if_else(
        held_open, to_open, ca.fmax(ca.fmin(room, to_open), 5 * (shut - valve))
    )

    # With the valve at its stop, what is still too much is taken out of the running time.
    # Elsewhere that has no effect on a solution, and would only mislead the search for one.
    allowed = ramp(tightest, -1.0, -1e-4)
    if isinstance(drive, WallDrive):
        allowed *= ca.fmin(1.001 * drive.most_heat(*wall) / ca.fmax(balance.q_generator, 1e-9), 1.0)
    share = at.share * (1 - (1 - allowed) * ramp(valve, shut + 0.5, shut + 0.01))
    demand_floor = 1e-4 * rating.q_evaporator * share + 1e-30
    # Where the valve can meet the demand this is left out, as its kink would sit on the solution.
    valve_suffices = ca.logic_and(target > LEAST_THROTTLED_LOAD, valve > shut + 0.5)
    if least is not None:
        valve_suffices = ca.logic_and(valve_suffices, balance.q_generator > 1.001 * least)
    duty = ca.fmin(demand / ca.fmax(share * balance.q_evaporator, demand_floor), 1.0)
    share *= ca.if_else(valve_suffices, 1.0, duty)
    flows = first_law(_never_backwards(balance), constants)
    flows = {name: ca.if_else(active, share * value, 0.0) for name, value in flows.items()}
    cools = flows["q_evaporator"] > 0

    limits = {s: ca.logic_and(active, margin < 1e-3) for s, margin in balance.margins.items()}
    protected = _either(0, *limits.values())
    at_safe_limit = ca.logic_and(safe < wanted, flows["q_evaporator"] >= (1 - 1e-4) * safe)
    limits[Status.FREEZE_PROTECTION] = ca.logic_or(
        limits.get(Status.FREEZE_PROTECTION, 0), at_safe_limit
    )
    starved = ca.logic_and(active, ca.logic_not(ca.logic_or(cools, protected)))
    limits[Status.WEAK_DRIVE] = ca.logic_or(at.weak_drive, starved)

    states = {state.name: balance.states[state.name] for state in structure.model.states}
    opening, peaks = ca.exp(valve - fully_open), balance.peaks
    if isinstance(drive, WallDrive):
        opening, peaks = drive.valve(balance.q_generator, *wall), False
    states["hot_valve"] = share * ca.fmin(opening, 1.0)
    guess = structure.model.guess(at.conditions, constants.parameters, rating)
    return Operation(
        active=active,
        residuals=[*balance.residuals, valve_residual],
        guess=[*(guess[unknown.name] for unknown in structure.model.unknowns), fully_open],
        flows=flows,
        states={name: ca.if_else(cools, value, 0.0) for name, value in states.items()},
        status=at.status + sum(flag(which, condition) for which, condition in limits.items()),
        demand_floor=demand_floor,
        within_limits=room >= 0,
        t_drive=conditions.hot.t,
        in_doubt=ca.logic_and(active, ca.logic_and(peaks, to_open > 1e-4)),
    )


def consumption(heat: Expr, t_drive: Expr, inputs: Values, constants: Constants) -> dict[str, Expr]:
    """The drive's own outputs. With no heat there is no flow, and what is left has cooled down."""
    drive = constants.drive
    used = (
        drive.used(heat, t_drive, inputs, constants.of_drive)
        if isinstance(drive, WallDrive)
        else {}
    )
    idle = {v.name: 0.0 if v in drive.rates else inputs["t_ambient"] for v in drive.own_outputs}
    return {name: ca.if_else(heat > 0, used[name], value) for name, value in idle.items()}


def tolerated_range(constants: Constants) -> dict[str, tuple[Expr, Expr]]:
    """The calibrated range, wider by 1 K, or by 5 % in flow or pressure."""
    found = {}
    for variable in constants.drive.required:
        lower, upper = constants.calibrated[variable.name]
        found[variable.name] = (
            (lower - 1.0, upper + 1.0) if variable.unit == "degC" else (0.95 * lower, 1.05 * upper)
        )
    return found


def calibration_status(inputs: Values, constants: Constants) -> Expr:
    outside = 0
    for name, (lower, upper) in tolerated_range(constants).items():
        outside = _either(outside, inputs[name] < lower, inputs[name] > upper)
    return flag(Status.OUTSIDE_CALIBRATION, outside)


def cop(q_evaporator: Expr, q_generator: Expr) -> Expr:
    both = ca.logic_and(q_evaporator > 0, q_generator > 1e-9)
    return ca.if_else(both, q_evaporator / ca.fmax(q_generator, 1e-9), 0.0)
