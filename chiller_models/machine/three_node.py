"""The dynamic model, after Borg & Kelly (2012): one fully mixed node for each circuit.

    capacity dT/dt = m cp (T_in - T) + Q - UA (T - T_ambient)        (J/K, degC, kg/s, W)

Each node's temperature is its circuit's outlet. Q comes from the steady model, solved for the
inlets that would give the nodes' temperatures as its outlets. So the model settles on the steady
one by construction, and cools only as the generator warms.

With steam, fuel or exhaust the hot node is the generator's wall. The cycle draws on it, and the
drive makes that good, and brings it to its hottest as fast as it can.
"""

from math import inf

import casadi as ca

from chiller_models.algebra import Expr, Values, clip, ramp, symbols
from chiller_models.cycles.interface import Unknown
from chiller_models.drives.interface import WallDrive
from chiller_models.machine import operation, systems
from chiller_models.machine.structure import Constants, Structure
from chiller_models.variables import CHILLED, CIRCUITS, HOT, Status

NODE_WEIGHT = 0.8
"""How far the cycle sees the nodes rather than the inlets. At 1, an exchanger of high
effectiveness would make the cycle's inlet infinitely sensitive to its node."""

CUT_IN_HYSTERESIS = 5.0  # K
_WARMING_TIME = 60.0  # s in which a drive with heat to spare brings a wall to its temperature
SETTLED = 1e9  # s: an implicit step this long ends at rest

# Assumptions, for a machine of which only the size is known.
_STORED_SECONDS_PER_KELVIN = {"hot": 20.0, "cooling": 30.0, "chilled": 15.0}
_STANDBY_TIME_CONSTANT = 24 * 3600.0  # s
_METAL_HEAT_CAPACITY, _WATER_HEAT_CAPACITY = 480.0, 4190.0  # J/(kg K)


def estimated_parameters(
    constants: Constants, dry_mass: float | None = None, water_content: float | None = None
) -> dict[str, float]:
    """Estimates of the nodes' capacities and losses, from the masses in kg or else the size."""
    total_seconds = sum(_STORED_SECONDS_PER_KELVIN.values())
    from_size = total_seconds * constants.nominal["q_evaporator"]
    metal = from_size * 0.5 if dry_mass is None else dry_mass * _METAL_HEAT_CAPACITY
    liquid = from_size * 0.5 if water_content is None else water_content * _WATER_HEAT_CAPACITY
    estimates = {}
    for name, seconds in _STORED_SECONDS_PER_KELVIN.items():
        capacity = (metal + liquid) * seconds / total_seconds
        capacity *= constants.drive.stored_share if name == HOT.name else 1.0
        estimates[f"capacity_{name}"] = capacity
        estimates[f"ua_standby_{name}"] = capacity / _STANDBY_TIME_CONSTANT
    return estimates


def time_constants(constants: Constants) -> dict[str, tuple[float, float]]:
    """Of each node with the cycle off, in s: at the nominal flow, and at no flow."""
    p, found = constants.parameters, {}
    for circuit, stream in zip(CIRCUITS, constants.rating.conditions, strict=False):
        capacity, ua = p[f"capacity_{circuit.name}"], p[f"ua_standby_{circuit.name}"]
        is_wall = circuit is HOT and isinstance(constants.drive, WallDrive)
        flowing = _WARMING_TIME if is_wall else capacity / (stream.c + ua)
        found[circuit.name] = (flowing, capacity / ua if ua else inf)
    return found


def switch_distance(given: Values, t_chilled: Expr, constants: Constants) -> Expr:
    """K past the threshold at which the machine starts or stops; negative before it."""
    p = constants.parameters
    cycles = p["least_load"] > 0
    error, half_band = t_chilled - given["t_chilled_set"], p["deadband"] / 2
    spare_heat = given.get(HOT.inlet, constants.streams(given)[0].t) - p["t_hot_cut_in"]
    stop = ca.fmax(ca.if_else(cycles, -error - half_band, -1.0), -spare_heat - CUT_IN_HYSTERESIS)
    start = ca.fmin(ca.if_else(cycles, error - half_band, 1.0), spare_heat + 1e-9)
    return ca.if_else(given["running"], stop, start)


def resting_nodes(inputs: Values, constants: Constants) -> list[Expr]:
    """Where a settled start begins."""
    return [stream.t for stream in constants.streams(inputs)]


def _wall_node(
    drive: WallDrive,
    given: Values,
    constants: Constants,
    cycle: operation.Operation,
    firing: Expr,
    ua: Expr,
) -> tuple[Expr, Expr]:
    """The wall's temperature at the end of the stage, and the W that the drive supplies."""
    base, h, capacity = given["base_hot"], given["h"], constants.parameters["capacity_hot"]
    drawn, lost = cycle.flows[HOT.heat], ua * (base - given["t_ambient"])
    gap = drive.hottest_wall(given, constants.of_drive) - base
    spare = ca.fmax(drive.most_heat(cycle.t_drive, given, constants.of_drive) - drawn, 0.0)
    charge = clip(capacity * gap / (_WARMING_TIME + h) + lost, -drawn, firing * spare)
    charge = ca.if_else(cycle.active, charge, 0.0)
    return base + h * (charge - lost) / (capacity + h * ua), drawn + charge


def stage_system(structure: Structure, constants: Constants) -> systems.System:
    """One implicit stage, T = base + h dT/dt, solved together with the cycle."""
    seen = tuple(Unknown(f"seen_{c.name}", -1e4, 1e4, step=25.0) for c in CIRCUITS)
    unknowns = (*structure.model.unknowns, operation.VALVE, *seen)
    unknown_symbols, z = symbols([unknown.name for unknown in unknowns])
    bases = [f"base_{c.name}" for c in CIRCUITS]
    _, given = symbols([*systems.input_names(structure), "allowed", "running", "h", *bases])
    p, h = constants.parameters, given["h"]

    rates, drive = {}, structure.drive
    for c in drive.circuits:
        t_mean = (given[c.inlet] + given[f"base_{c.name}"]) / 2
        rates[c.name] = given[c.mass_flow] * constants.fluids[c.name].heat_capacity(t_mean)

    def cooling_to(t_target: Expr) -> Expr:
        # The load, plus the node's own error at the end of the stage over the control time.
        rate, capacity = rates[CHILLED.name], p["capacity_chilled"]
        pull = capacity / p["control_time"]
        error = (given["base_chilled"] - t_target) / (1 + h * (rate + pull) / capacity)
        return rate * (given[CHILLED.inlet] - t_target) + pull * error

    least = p["least_load"] * constants.rating.q_evaporator
    may_run = given["allowed"] * given["running"] * systems.is_enabled(given)
    wanted = may_run * ca.fmax(cooling_to(given["t_chilled_set"]), least)
    safe = cooling_to(p["t_chilled_min"])
    seen_inlets, stored = [z[unknown.name] for unknown in seen], [given[name] for name in bases]
    at = operation.setting(structure, given, constants, seen_inlets, stored)
    cycle = operation.operate(structure, z, at, constants, wanted, safe)

    # The steady model was calibrated from outside, so while it runs it holds the losses already.
    throughput = cycle.flows["q_evaporator"] + cycle.flows["q_generator"]
    idle = ramp(throughput, 0.005 * constants.rating.q_evaporator, 0.0)
    flows, residuals = dict(cycle.flows), list(cycle.residuals)
    nodes, stiffness, outlets = {}, {}, {}
    for c, unknown in zip(CIRCUITS, seen, strict=True):
        ua, capacity = idle * p[f"ua_standby_{c.name}"], p[f"capacity_{c.name}"]
        if c is HOT and isinstance(drive, WallDrive):
            firing = at.share * ramp(wanted, 0.0, 0.005 * constants.rating.q_evaporator)
            t, flows[c.heat] = _wall_node(drive, given, constants, cycle, firing, ua)
            residuals.append(z[unknown.name] - t)
            rate = 0.0
            if c in drive.circuits:
                outlets[c.outlet] = systems.outlet(c, flows[c.heat], given, constants)
        else:
            rate, t_in = rates[c.name], given[c.inlet]
            gained, base = c.warming * cycle.flows[c.heat], given[f"base_{c.name}"]
            imbalance = rate * (t_in - base) + ua * (given["t_ambient"] - base) + gained
            t = outlets[c.outlet] = base + h * imbalance / (capacity + h * (rate + ua))
            from_node = t - gained / ca.fmax(rate, 1e-300)
            residuals.append(z[unknown.name] - t_in - NODE_WEIGHT * (from_node - t_in))
            flows[c.heat] = c.warming * rate * (t - t_in)
        flows["q_loss"] += ua * (t - given["t_ambient"])
        nodes[f"node_{c.name}"] = t
        stiffness[f"stiffness_{c.name}"] = (rate + ua) / capacity

    stopped = ca.logic_and(systems.is_enabled(given), ca.logic_not(given["running"]))
    nominal = constants.rated_inputs
    seen_symbols = unknown_symbols[-len(seen) :]
    inlets = ca.vertcat(*resting_nodes(given, constants))
    return systems.System(
        unknowns,
        unknown_symbols,
        given,
        cycle.active,
        residuals,
        [*(ca.substitute(ca.SX(g), seen_symbols, inlets) for g in cycle.guess), inlets],
        anchor={
            **nominal,
            **{"allowed": 1.0, "running": 1.0, "h": SETTLED},
            **dict(zip(bases, resting_nodes(nominal, constants), strict=True)),
        },
        results={
            **flows,
            **operation.consumption(flows[HOT.heat], cycle.t_drive, given, constants),
            **nodes,
            **outlets,
            **stiffness,
            "status": cycle.status + operation.flag(Status.OFF, stopped),
            **cycle.states,
        },
    )


def dynamic_report(
    inputs: Values, full: Values, now: Values, means: Values, constants: Constants
) -> Values:
    p = constants.parameters
    # Just after a start the water-side rates say nothing of the cycle, and their ratio is wild.
    telling = ca.logic_and(
        now["hot_valve"] > 0, now["q_generator"] > 1e-3 * constants.rating.q_generator
    )
    return {
        **systems.common_report(inputs, full, now, constants),
        "cop": telling * operation.cop(now["q_evaporator"], now["q_generator"]),
        "energy_stored": sum(p[f"capacity_{c.name}"] * now[f"node_{c.name}"] for c in CIRCUITS),
        **{f"{name}_mean": mean for name, mean in means.items()},
    }
