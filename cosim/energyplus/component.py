"""The ``PlantComponent:UserDefined`` that both routes share: flows in, heat rates to outlets.

A route supplies the heat rates. Outlets follow from them with the loops' own heat capacities, so
that no energy appears or vanishes whatever fluid a loop holds.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from chiller_models import Chiller
from chiller_models.variables import CHILLED, COOLING, ENERGY_FLOWS, HOT, Circuit
from cosim.energyplus.erl import BY_COMPONENT, STEP_END, Erl, number
from cosim.energyplus.loops import design_volume_flow
from cosim.energyplus.rating import Rating
from cosim.energyplus.slot import COMPONENT, Slot

RESULTS = (*ENERGY_FLOWS, "q_available", "status")
"""The Erl variables that a route must keep up to date."""

_SPARE_FLOW = 100.0  # times the nominal flow that a loop may push through the chiller
_MOST_MAKEUP = 0.5  # share of a heat rate by which arrears may change it
_READINGS = {
    "t_{}_in": "Inlet Temperature",
    "m_{}": "Inlet Mass Flow Rate",
    "cp_{}": "Inlet Specific Heat",
}


@dataclass(frozen=True)
class Component:
    chiller: Chiller
    rating: Rating
    slot: Slot
    erl: Erl

    def nominal(self, name: str) -> str:
        return number(self.chiller.constants.nominal[name])

    def heat_capacity(self, circuit: Circuit) -> float:
        """The chiller's own, midway between the circuit's rated inlet and outlet."""
        inlet = self.chiller.constants.nominal[circuit.inlet]
        mean = (inlet + self.rating.full_load[circuit.outlet]) / 2
        return float(self.chiller.fluids[circuit.name].heat_capacity(mean))

    def readings(self) -> dict[str, str]:
        """The names of EnergyPlus's internal variables, by their names in Erl."""
        return {
            "request": "Load Request for Plant Connection 1",
            **{
                name.format(circuit.name): f"{reading} for Plant Connection {connection}"
                for connection, circuit in enumerate(self.slot.parts, 1)
                for name, reading in _READINGS.items()
            },
        }

    def exchange(self, circuit: Circuit) -> str:
        """Asks for the nominal flow while there is a load, and sets the outlet."""
        c, sign = circuit.name, "+" if circuit.warming > 0 else "-"
        heat, flow = f"${circuit.heat}", f"$m_{c}"
        if circuit is not CHILLED:  # see _review
            heat += f" * ${c}_makeup"
            flow = f"(@Max {flow} ({flow}_expected * ($iteration <= 1)))"
        return f"""
            SET $m_{c}_wanted = ($request < 0) * {self.nominal(circuit.mass_flow)}
            IF $m_{c} > 0
            SET rise = {heat} / ({flow} * $cp_{c})
            SET $t_{c}_out = $t_{c}_in {sign} rise
            ELSE
            SET $t_{c}_out = $t_{c}_in
            ENDIF
        """

    def _review(self, circuit: Circuit) -> str:
        """Ends a step for the hot or the cooling circuit.

        EnergyPlus's first iteration starts these loops from no flow. Taking that for a loss of
        flow would send warm water to the coils, so that iteration gets the flow expected here.

        EnergyPlus also stops iterating without asking whether these loops saw the final load. The
        heat that one missed is made up over the next steps.
        """
        c, m, heat = circuit.name, circuit.mass_flow, circuit.heat
        return f"""
            SET passed = ${m} * $cp_{c} * ($t_{c}_out - $t_{c}_in) * {number(circuit.warming)}
            SET ${c}_arrears = ${c}_arrears + (${heat} - passed) * SystemTimeStep
            SET ${c}_makeup = 1
            SET ${m}_expected = {self.nominal(m)}
            IF $request < 0
            SET ${m}_expected = ${m}
            IF ${heat} > 0
            SET extra = ${c}_arrears / (${heat} * ZoneTimeStep)
            SET ${c}_makeup = 1 + (@Max (@Min extra {_MOST_MAKEUP}) {number(-_MOST_MAKEUP)})
            ENDIF
            ENDIF
        """

    def _add_connection(self, connection: int, circuit: Circuit) -> str:
        """Declares its actuators, and returns the manager that initialises it."""
        c, nominal = circuit.name, self.chiller.constants.nominal
        settings = {
            "Minimum Mass Flow Rate": 0.0,
            "Maximum Mass Flow Rate": _SPARE_FLOW * nominal[circuit.mass_flow],
            "Design Volume Flow Rate": design_volume_flow(self.chiller, circuit),
        }
        if circuit is CHILLED:
            # Alone on its loop it is handed the whole load, and its own capacity is the limit.
            most = self.rating.capacity * (1 if self.slot.shares_load else 10)
            settings |= {
                "Minimum Loading Capacity": 0.0,
                "Maximum Loading Capacity": most,
                "Optimal Loading Capacity": most,
            }
        names = {control: f"${c}_{control.lower().replace(' ', '_')}" for control in settings}
        names |= {"Outlet Temperature": f"$t_{c}_out", "Mass Flow Rate": f"$m_{c}_wanted"}
        for control, name in names.items():
            self.erl.actuator(name, self.slot.name, f"Plant Connection {connection}", control)
        lines = [f"SET {names[control]} = {number(value)}" for control, value in settings.items()]
        return self.erl.program(f"$size_{c}", BY_COMPONENT, *lines)

    def add(self, managers: Mapping[Circuit, str], afterwards: str = "") -> None:
        """``managers`` run when their connection is simulated, and ``afterwards`` follows each."""
        erl = self.erl
        start = {f"${name}": "0" for name in (*RESULTS, "iteration")}
        for c in (HOT, COOLING):
            start[f"${c.mass_flow}_expected"] = self.nominal(c.mass_flow)
            start |= {f"${c.name}_arrears": "0", f"${c.name}_makeup": "1"}
        if COOLING not in self.slot.parts:
            erl.sensor("$t_cooling_in", "Environment", "Site Outdoor Air Drybulb Temperature")
            start["$m_cooling"] = self.nominal(COOLING.mass_flow)
            start["$cp_cooling"] = number(self.heat_capacity(COOLING))
        erl.variables(start)
        erl.program("$start", "BeginNewEnvironment", *(f"SET {k} = {v}" for k, v in start.items()))
        erl.program("$begin_step", "AfterPredictorAfterHVACManagers", "SET $iteration = 0")
        erl.program("$count", "InsideHVACSystemIterationLoop", "SET $iteration = $iteration + 1")
        driven = [circuit for circuit in self.slot.parts if circuit is not CHILLED]
        erl.program("$review", STEP_END, *map(self._review, driven))
        for name, reading in self.readings().items():
            erl.internal(f"${name}", self.slot.name, reading)

        fields: dict[str, str] = {}
        for connection, (circuit, part) in enumerate(self.slot.parts.items(), 1):
            serves = circuit is CHILLED
            settings = {
                "inlet_node_name": part.inlet,
                "outlet_node_name": part.outlet,
                "loading_mode": "MeetsLoadWithNominalCapacity" if serves else "DemandsLoad",
                "loop_flow_request_mode": (
                    "NeedsFlowIfLoopOn" if serves else "NeedsFlowAndTurnsLoopOn"
                ),
                "initialization_program_calling_manager_name": self._add_connection(
                    connection, circuit
                ),
                "simulation_program_calling_manager_name": managers.get(circuit, ""),
            }
            fields |= {f"plant_connection_{connection}_{k}": v for k, v in settings.items()}
        erl.model.add(
            COMPONENT,
            self.slot.name,
            main_model_program_calling_manager_name=afterwards,
            number_of_plant_loop_connections=len(self.slot.parts),
            **fields,
        )
