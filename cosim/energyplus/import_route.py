"""The route through EnergyPlus's own FMI 1.0 import, whose answers come two zone steps late.

Late outlet temperatures create energy, and late heat rates oscillate. So the FMU gives capacity
and heat use, and Erl meets the present load with them.
"""

from chiller_models import Status
from chiller_models.variables import CHILLED, CIRCUITS, ENERGY_FLOWS, REQUIRED_INPUTS, VARIABLES
from cosim.energyplus.component import Component
from cosim.energyplus.document import add_schedule, field, same
from cosim.energyplus.erl import BY_COMPONENT, STEP_END, number

_IMPORT = "ExternalInterface:FunctionalMockupUnitImport"
_SENT = (*(variable.name for variable in REQUIRED_INPUTS), "t_chilled_set")
_RECEIVED = ("q_available", "cop_available", "q_evaporator", "q_generator", "q_loss",
             "power_electric", "status")  # fmt: skip
_WITNESS = "t_hot_out"
"""It reads exactly 0 only on design days and before the first inputs: the FMU has not answered."""


def _add_exchange(component: Component, fmu_file: str) -> None:
    erl, model = component.erl, component.erl.model
    link = {"fmu_file_name": fmu_file, "fmu_instance_name": erl.name("$instance")}
    if not any(same(field(item, "fmu_file_name"), fmu_file) for item in model[_IMPORT]):
        model.add(_IMPORT, fmu_file_name=fmu_file, fmu_timeout=0, fmu_loggingon=0)
    for name in _SENT:
        sent = erl.name(f"$sent_{name}")
        erl.output(sent, sent, VARIABLES[name].unit.replace("degC", "C"), "ZoneTimestep")
        model.add(
            "Output:Variable", key_value="EMS", variable_name=sent, reporting_frequency="RunPeriod"
        )
        model.add(
            f"{_IMPORT}:From:Variable",
            output_variable_index_key_name="EMS",
            output_variable_name=sent,
            fmu_variable_name=name,
            **link,
        )
    # Of the three ways back, only an actuator works more than once, and it needs some target.
    for name in (*_RECEIVED, _WITNESS):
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


def _drive(component: Component) -> str:
    """The part of the capacity that follows the three inlets, to first order."""
    slopes = component.rating.slopes
    return " + ".join(f"{number(round(slopes[c.name], 3))} * ${c.inlet}" for c in CIRCUITS)


def _send(component: Component) -> str:
    """A circuit at rest is sent with its nominal flow, and no load as half the capacity, so that
    the answer is of use when the chiller starts."""
    flows = "\n".join(
        f"SET $sent_{m} = ${m} + (${m} <= 0) * {component.nominal(m)}"
        for m in (circuit.mass_flow for circuit in CIRCUITS)
    )
    inlets = "\n".join(f"SET $sent_{c.inlet} = ${c.inlet}" for c in CIRCUITS)
    heat_capacity = number(component.heat_capacity(CHILLED))
    return f"""
        {flows}
        {inlets}
        SET load = 0 - $request
        IF load <= 0
        SET load = {number(component.rating.capacity / 2)}
        ENDIF
        SET change = @Min (load / ($sent_m_chilled * {heat_capacity})) 50
        SET $sent_t_chilled_set = $t_chilled_in - change
        SET $drive_answered = $drive_sent
        SET $drive_sent = {_drive(component)}
    """


def _receive(component: Component) -> str:
    """Against the share of the capacity, the share of full-load heat is taken to run straight from
    zero to the answered load (the knee), and straight on to full load."""
    rating, nominal = component.rating, component.chiller.constants.nominal
    rated = "\n".join(f"SET $late_{n} = {number(rating.half_load[n])}" for n in _RECEIVED)
    answered = "\n".join(f"SET $late_{name} = $fmu_{name}" for name in _RECEIVED)
    rated_drive = sum(round(rating.slopes[c.name], 3) * nominal[c.inlet] for c in CIRCUITS)
    return f"""
        IF $fmu_{_WITNESS} == 0
        {rated}
        SET $capacity_offset = $late_q_available - {number(rated_drive)}
        ELSE
        {answered}
        SET $capacity_offset = $late_q_available - $drive_answered
        ENDIF
        SET $knee = 0
        IF $late_q_evaporator > 0 && $late_cop_available > 0
        SET full_heat = $late_q_available / $late_cop_available
        SET $marginal_heat = @Min {number(rating.marginal_heat)} (1 / $late_cop_available)
        SET $fixed_heat = full_heat - $marginal_heat * $late_q_available
        SET $knee = @Min ($late_q_evaporator / $late_q_available) 0.999
        SET heat_share = $late_q_generator / full_heat
        SET $slope_below = heat_share * $late_q_available / $late_q_evaporator
        SET $slope_above = (1 - $slope_below * $knee) / (1 - $knee)
        ENDIF
    """


def _meet_load(component: Component) -> str:
    """The late capacity is moved to the present inlets. Then it is held to what the present flows
    can carry between the hot and the cooling inlet, so it ends at once with either of them."""
    coldest = number(component.chiller.parameters["t_chilled_min"])
    idle = "\n".join(f"SET ${name} = 0" for name in (*ENERGY_FLOWS, "q_available"))
    return f"""
        IF $request < 0 && $knee > 0
        IF $iteration > 1
        SET hot = $m_hot * $cp_hot
        SET cooling = $m_cooling * $cp_cooling
        ELSE
        SET hot = $m_hot_expected * $cp_hot
        SET cooling = $m_cooling_expected * $cp_cooling
        ENDIF
        SET full = @Min ($capacity_offset + {_drive(component)}) (2 * $late_q_available)
        SET carried = @Min hot (cooling / (1 + $late_cop_available))
        SET most = @Min full (carried * ($t_hot_in - $t_cooling_in) * $late_cop_available)
        SET most = @Min most ($m_chilled * $cp_chilled * ($t_chilled_in - {coldest}))
        ELSE
        SET most = 0
        ENDIF
        IF most > 0
        SET $q_available = most
        SET $q_evaporator = @Min most (0 - $request)
        SET share = $q_evaporator / full
        SET below = @Min share $knee
        SET heat_share = $slope_below * below + $slope_above * (share - below)
        SET $q_generator = heat_share * ($fixed_heat + $marginal_heat * full)
        SET $power_electric = below / $knee * $late_power_electric
        SET $q_loss = below / $knee * $late_q_loss
        SET $q_rejected = $q_evaporator + $q_generator + $power_electric - $q_loss
        ELSE
        {idle}
        ENDIF
    """


def _tell_status() -> str:
    return f"""
        IF $request >= 0
        SET $status = {Status.OFF:d}
        ELSEIF $m_chilled * $m_hot * $m_cooling <= 0
        SET $status = {Status.LOW_FLOW:d}
        ELSE
        SET $status = $late_status
        ENDIF
    """


def connect(component: Component, fmu_file: str) -> None:
    erl = component.erl
    kept = [
        *(f"$sent_{name}" for name in _SENT),
        *(f"$late_{name}" for name in _RECEIVED),
        *("$drive_sent", "$drive_answered", "$capacity_offset", "$fixed_heat", "$marginal_heat"),
        *("$knee", "$slope_below", "$slope_above"),
    ]
    erl.variables(kept)
    erl.program("$forget", "BeginNewEnvironment", *(f"SET {name} = 0" for name in kept))
    erl.program("$receive", "BeginZoneTimestepBeforeInitHeatBalance", _receive(component))
    erl.program("$send", "EndOfZoneTimestepBeforeZoneReporting", _send(component))
    erl.program("$tell_status", STEP_END, _tell_status())
    _add_exchange(component, fmu_file)
    component.add(
        {
            circuit: erl.program(
                f"$simulate_{circuit.name}",
                BY_COMPONENT,
                _meet_load(component) if circuit is CHILLED else "",
                component.exchange(circuit),
            )
            for circuit in component.slot.parts
        }
    )
