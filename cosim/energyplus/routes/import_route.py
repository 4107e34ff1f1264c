"""The route through EnergyPlus's own FMI 1.0 import, whose answers come two zone steps late.

Late outlet temperatures create energy, and late heat rates oscillate. So the FMU gives capacity
and heat use, and Erl meets the present load with them. The answer is digested once a zone step,
and moved to the present inlets once an iteration. A call only reads off the load.
"""

from collections.abc import Mapping

from chiller_models import Status
from chiller_models.machine.operation import tolerated_range
from chiller_models.variables import CHILLED, HOT, VARIABLES
from cosim.energyplus.model.document import add_schedule, ask_for, field, same
from cosim.energyplus.model.erl import BY_COMPONENT, number
from cosim.energyplus.rating import Rating, rate, steady_point
from cosim.energyplus.routes.component import FIRST_CALLS, Component, Programs
from cosim.energyplus.slot import LEAST_FLOW, Slot

_IMPORT = "ExternalInterface:FunctionalMockupUnitImport"
_WITNESS = "t_cooling_out"
"""It reads exactly 0 only on design days and before the first inputs: the FMU has not answered."""
_FAINT = 0.15  # of the rated capacity
_KEPT = """
    sent_m_chilled sent_t_chilled_set drive_sent drive_answered cap_sent cap_answered share_sent
    share_answered capacity_offset late_full late_load late_cop late_status late_power late_loss
    fixed_heat marginal_heat slope_above slope_extra knee heat_above heat_extra net_extra
    unlimited seen stale calls
"""


def _received(component: Component) -> list[str]:
    metered = (name for name in component.rates if name != "q_rejected")
    return ["q_available", "cop_available", "status", *metered]


def _consumed(component: Component) -> list[str]:
    return [variable.name for variable in component.slot.chiller.structure.drive.rates]


def _add_exchange(component: Component, fmu_file: str) -> None:
    erl, model = component.erl, component.erl.model
    link = {"fmu_file_name": fmu_file, "fmu_instance_name": erl.name("$instance")}
    if not any(same(field(item, "fmu_file_name"), fmu_file) for item in model[_IMPORT]):
        model.add(_IMPORT, fmu_file_name=fmu_file, fmu_timeout=0, fmu_loggingon=0)
    own = {name: f"$sent_{name}" for name in (CHILLED.mass_flow, "t_chilled_set")}
    for name, held in (component.inputs() | own).items():
        sent = erl.name(f"$to_fmu_{name}")
        erl.output(sent, held, VARIABLES[name].unit.replace("degC", "C"), "ZoneTimestep")
        ask_for(model, "EMS", sent, "RunPeriod")
        model.add(
            f"{_IMPORT}:From:Variable",
            output_variable_index_key_name="EMS",
            output_variable_name=sent,
            fmu_variable_name=name,
            **link,
        )
    # Of the three ways back, only an actuator works more than once, and it needs some target.
    for name in (*_received(component), _WITNESS):
        target = add_schedule(model, "Constant", erl.name(f"$target_{name}"), hourly_value=0)
        model.add(
            f"{_IMPORT}:To:Actuator",
            erl.name(f"$fmu_{name}"),
            actuated_component_unique_name=target.name,
            actuated_component_type=target.obj_type,
            actuated_component_control_type="Schedule Value",
            fmu_variable_name=name,
            initial_value=0,
            **link,
        )


def _drive(rating: Rating) -> str:
    """The part of the capacity that follows the inlets, to first order."""
    return " + ".join(f"{number(round(w, 3))} * $t_{c}_in" for c, w in rating.slopes.items())


def _flow_share(component: Component, rating: Rating, flow: str) -> str:
    """The capacity at that chilled flow, over that at the nominal one."""
    scale = 1 + rating.half_flow / component.slot.chiller.nominal.m_chilled
    return f"{number(scale)} * {flow} / ({flow} + {number(rating.half_flow)})"


def _send(component: Component, rating: Rating) -> str:
    """A chiller at rest is sent with its nominal flow and half its load, so that the answer is of
    use when it starts."""
    return f"""
        IF $request < 0 && $q_evaporator > 0
        SET $sent_m_chilled = $m_chilled
        SET load = 0 - $request
        ELSE
        SET $sent_m_chilled = {component.nominal(CHILLED.mass_flow)}
        SET load = {number(rating.capacity / 2)}
        ENDIF
        SET rate = $sent_m_chilled * {number(component.heat_capacity(CHILLED))}
        SET $sent_t_chilled_set = $t_chilled_in - (@Min (load / rate) 50)
        SET $drive_answered = $drive_sent
        SET $drive_sent = {_drive(rating)}
        SET $share_answered = $share_sent
        SET $share_sent = {_flow_share(component, rating, "$sent_m_chilled")}
        SET $cap_answered = $cap_sent
        SET $cap_sent = 0.98 * rate * ($t_chilled_in - {component.coldest})
    """


def _digest(component: Component, rating: Rating, late: Mapping[str, str]) -> str:
    """The heat is taken to run straight from zero to the answered load, and straight on to full
    load. Both slopes are over the heat for each W at full load."""
    available, load, heat = (late[n] for n in ("q_available", "q_evaporator", "q_generator"))
    ratios = (f"SET $late_{name} = {late[name]} / {heat}" for name in _consumed(component))
    lines = "\n".join(ratios)
    return f"""
        SET $late_status = {late["status"]}
        IF {load} * {late["cop_available"]} > 0
        SET $late_cop = {late["cop_available"]}
        SET $marginal_heat = @Min {number(rating.marginal_heat)} (1 / $late_cop)
        SET $fixed_heat = 1 / $late_cop - $marginal_heat
        SET $late_load = @Min {load} (0.999 * {available})
        SET below = {heat} * $late_cop / {load}
        SET $slope_above = ({available} - below * $late_load) / ({available} - $late_load)
        SET $slope_extra = below - $slope_above
        SET $late_power = {late["power_electric"]}
        SET $late_loss = {late["q_loss"]}
        {lines}
        ELSE
        SET $late_full = 0
        ENDIF
    """


def _receive(component: Component, rating: Rating) -> str:
    """``late_full`` is the answered capacity at the nominal chilled flow. At a small flow the
    answer may be no more than the freeze protection allows, and then the rating knows better."""
    names = _received(component)
    rated_drive = sum(round(w, 3) * rating.inputs[f"t_{c}_in"] for c, w in rating.slopes.items())
    rated_offset = number(rating.capacity - rated_drive)
    rated = {name: number(value) for name, value in rating.half_load.items() if name in names}
    return f"""
        IF $fmu_{_WITNESS} * $share_answered == 0
        SET $late_full = {number(rating.capacity)}
        SET $capacity_offset = {rated_offset}
        {_digest(component, rating, rated)}
        ELSE
        SET $late_full = $fmu_q_available / $share_answered
        IF $fmu_q_available > $cap_answered
        SET $late_full = @Max $late_full ({rated_offset} + $drive_answered)
        ENDIF
        SET $capacity_offset = $late_full - $drive_answered
        {_digest(component, rating, {name: f"$fmu_{name}" for name in names})}
        ENDIF
    """


def _update(component: Component, rating: Rating) -> str:
    """The late capacity is moved to the present inlets and chilled flow. Then it is held to what
    the present flows can carry between the drive's and the cooling inlet's temperature."""
    offers = "\n".join(
        f"IF ${c.mass_flow} > 0\n{component.offer(c)}\nENDIF" for c in component.driven
    )
    carried = "$m_cooling_offered * $cp_cooling / (1 + $late_cop)"
    t_hot = component.nominal(HOT.inlet)
    if HOT in component.driven:
        carried, t_hot = f"@Min ($m_hot_offered * $cp_hot) ({carried})", "$t_hot_in"
    return f"""
        SET $stale = 0
        SET full = @Min ($capacity_offset + {_drive(rating)}) (2 * $late_full)
        IF full > 0
        {offers}
        SET carried = {carried}
        SET most = full
        IF $q_evaporator > 0
        SET flow = @Max $m_chilled {component.nominal(CHILLED.mass_flow, LEAST_FLOW)}
        SET most = full * {_flow_share(component, rating, "flow")}
        ENDIF
        SET $unlimited = @Max 0 (@Min most (carried * ({t_hot} - $t_cooling_in) * $late_cop))
        SET growth = full / $late_full
        SET $knee = $late_load * growth
        SET heat = $fixed_heat / growth + $marginal_heat
        SET $heat_above = $slope_above * heat
        SET $heat_extra = $slope_extra * heat
        SET $net_extra = ($late_power - $late_loss) / $knee
        ELSE
        SET $unlimited = 0
        ENDIF
    """


def _serve(component: Component, rating: Rating) -> str:
    """EnergyPlus calls twice with each state, before and after it has settled the flows."""
    starved = " || $capacity <= 0" * component.slot.shares_load
    return f"""
        SET now = $request + $m_chilled + $t_chilled_in + $hot_lost + $cooling_lost
        IF $called > 0
        SET $calls = $calls + 1
        IF $calls > {FIRST_CALLS}
        SET $calls = 1
        SET $stale = 1
        SET $seen = 0
        ENDIF
        ENDIF
        IF now <> $seen
        SET $seen = now
        SET load = 0
        IF $request < 0{starved}
        IF $stale > 0
        {_update(component, rating)}
        ENDIF
        SET $capacity = $unlimited
        IF $hot_lost + $cooling_lost > 0
        SET $capacity = 0
        ENDIF
        SET rate = $m_chilled * $cp_chilled
        SET $q_available = @Min $capacity (rate * ($t_chilled_in - {component.coldest}))
        SET load = @Min $q_available (0 - $request)
        ENDIF
        IF load > 0
        SET $q_evaporator = load
        SET below = @Min load $knee
        SET $q_generator = $heat_above * load + $heat_extra * below
        SET $t_chilled_out = $t_chilled_in - load / rate
        {component.hand_on("load + $q_generator + $net_extra * below")}
        ELSE
        SET $q_evaporator = 0
        SET $q_generator = 0
        SET $t_chilled_out = $t_chilled_in
        {component.hand_on_nothing()}
        ENDIF
        {component.ask_for_flows()}
        ENDIF
    """


def _outside(component: Component) -> str:
    """Sets that flag from the present inputs, and so on design days too."""
    chiller, flag = component.slot.chiller, Status.OUTSIDE_CALIBRATION
    if chiller.calibrated_range is None:
        return ""
    held = component.inputs()
    tests = (
        f"{held[name]} < {number(lower)} || {held[name]} > {number(upper)}"
        for name, (lower, upper) in tolerated_range(chiller.constants).items()
    )
    branches = "\nELSE".join(f"IF {test}\nSET $status = $status + {flag:d}" for test in tests)
    return f"{branches}\nENDIF"


def _finish(component: Component) -> str:
    """The rates that no loop needs during the iterations, and the status."""
    used = "\n".join(f"SET ${name} = $q_generator * $late_{name}" for name in _consumed(component))
    flag, late = Status.OUTSIDE_CALIBRATION, "SET $status = $late_status"
    if component.slot.chiller.calibrated_range:
        late += f" - {flag:d} * ((@Mod $late_status {2 * flag}) >= {flag:d})"
    return f"""
        SET running = 0
        IF $q_evaporator > 0
        SET running = @Min 1 ($q_evaporator / $knee)
        ELSE
        SET $q_available = $called * $capacity
        ENDIF
        SET $power_electric = running * $late_power
        SET $q_loss = running * $late_loss
        SET $q_rejected = $q_evaporator + $q_generator + $power_electric - $q_loss
        {used}
        IF $called <= 0
        SET $status = {Status.OFF:d}
        ELSEIF $hot_lost + $cooling_lost > 0 || $m_chilled <= 0
        SET $status = {Status.LOW_FLOW:d}
        ELSE
        {late}
        IF $status + $capacity <= 0
        SET $status = {Status.WEAK_DRIVE:d}
        ENDIF
        {_outside(component)}
        ENDIF
    """


def _usual_rating(slot: Slot) -> Rating:
    """Around the drive that it will have, unless it hardly cools there."""
    usual = dict(slot.fixed)
    if slot.t_hot_usual is not None:
        left = steady_point(slot.chiller, t_hot_in=slot.t_hot_usual)["q_evaporator"]
        if left > _FAINT * slot.rating.capacity:
            usual[HOT.inlet] = slot.t_hot_usual
    return rate(slot.chiller, **usual) if usual else slot.rating


def connect(component: Component, fmu_file: str, accounts: str) -> None:
    erl, slot = component.erl, component.slot
    rating = _usual_rating(slot)
    kept = [f"${name}" for name in (*_KEPT.split(), *(f"late_{n}" for n in _consumed(component)))]
    erl.variables(kept)
    erl.program(
        "$forget", "BeginNewEnvironment", *(f"SET {name} = 0" for name in kept), "SET $stale = 1"
    )
    erl.program("$receive", "BeginZoneTimestepBeforeInitHeatBalance", _receive(component, rating))
    erl.program("$send", "EndOfZoneTimestepBeforeZoneReporting", _send(component, rating))
    _add_exchange(component, fmu_file)
    # While it runs, the first iteration can do with the last step's capacity.
    anew = "SET $seen = 0\nSET $calls = 0\nSET $stale = $q_evaporator <= 0"
    serve = erl.program("$serve", BY_COMPONENT, _serve(component, rating))
    component.add(Programs(serve, step_end=f"{_finish(component)}\n{anew}"), accounts)
