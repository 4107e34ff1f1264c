"""The ``PlantComponent:UserDefined`` that both FMU routes share: flows in, heat rates to outlets.

A route supplies the heat rates. Outlets follow from them with the loops' own heat capacities, so
that no energy appears or vanishes whatever fluid a loop holds.

EnergyPlus calls each connection eight times a step or more, and Erl is slow. So all that can wait
is done once, at the end of the step.
"""

from dataclasses import dataclass

from chiller_models import Status
from chiller_models.variables import CHILLED, COOLING, ENERGY_FLOWS, HOT, Circuit
from cosim.energyplus.model.erl import BY_COMPONENT, STEP_END, Erl, number
from cosim.energyplus.model.loops import design_volume_flow
from cosim.energyplus.model.set_points import cooling_set_point, managers
from cosim.energyplus.routes import steam_loop
from cosim.energyplus.slot import COMPONENT, LEAST_FLOW, Slot

FIRST_CALLS = 4
"""Of each connection, in a step's first iteration at the least. Calls are counted because a program
inside the iteration loop would make EnergyPlus solve every air loop three times a step."""
_SPARE_FLOW = 100.0  # times the nominal flow that a loop may push through the chiller
_TRICKLE = 1e-3  # of the nominal flow
_MOST_MAKEUP = 0.5  # share of a heat rate by which arrears may change it
_WIDEST_SPREAD = 80.0  # K; only a flow that is about to grow or end is that small
_NO_LOAD = 200.0  # degC: with this as its lowest outlet, the chiller is given no load
_READINGS = {
    "t_{}_in": "Inlet Temperature",
    "m_{}": "Inlet Mass Flow Rate",
    "cp_{}": "Inlet Specific Heat",
}


@dataclass(frozen=True)
class Programs:
    """What a route has Erl do."""

    serve: str
    """The manager that runs when the chilled connection is simulated."""
    after_each: str = ""
    """The manager that runs after any connection."""
    on_flow: bool = False
    """Whether the offered flows are to follow each call, and not only each iteration."""
    step_end: str = ""


@dataclass(frozen=True)
class Component:
    slot: Slot
    erl: Erl

    @property
    def driven(self) -> list[Circuit]:
        """The piped circuits that it puts a load on."""
        return [circuit for circuit in self.slot.parts if circuit is not CHILLED]

    @property
    def rates(self) -> tuple[str, ...]:
        """The energy flows, and the drive's consumption."""
        return (*ENERGY_FLOWS, *(v.name for v in self.slot.chiller.structure.drive.rates))

    @property
    def coldest(self) -> str:
        return number(self.slot.chiller.parameters["t_chilled_min"])

    def nominal(self, name: str, share: float = 1.0) -> str:
        return number(share * self.slot.chiller.constants.nominal[name])

    def heat_capacity(self, circuit: Circuit) -> float:
        """The chiller's own, midway between the circuit's rated inlet and outlet."""
        chiller = self.slot.chiller
        inlet = chiller.constants.nominal[circuit.inlet]
        mean = (inlet + self.slot.rating.full_load[circuit.outlet]) / 2
        return float(chiller.fluids[circuit.name].heat_capacity(mean))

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

    def inputs(self) -> dict[str, str]:
        """The Erl variables that hold the model's required inputs, by the names of those."""
        offered = {c.mass_flow for c in (HOT, COOLING)}
        return {
            v.name: f"${v.name}{'_offered' * (v.name in offered)}"
            for v in self.slot.chiller.structure.drive.required
        }

    def offer(self, circuit: Circuit) -> str:
        """The flow that the chiller could have. A modulated one that gets the share that it asks
        for is taken to be able to get all, since the model's own valve does the throttling."""
        m = f"${circuit.mass_flow}"
        if circuit is HOT and self.slot.modulated:
            most = f"(@Max {m} {self.nominal(HOT.mass_flow)})"
            return f"SET {m}_offered = @Min ({m} / $hot_share) {most}"
        return f"SET {m}_offered = {m}"

    def hand_on(self, rejected: str) -> str:
        """Gives the loops the heat that ``$q_evaporator`` and ``$q_generator`` stand for."""
        heats = {HOT: "$q_generator", COOLING: f"({rejected})"}
        lines = [f"SET ${c.name}_heat = {heats[c]} * ${c.name}_makeup" for c in self.driven]
        if self.slot.steam:
            lines.append(f"SET $steam_heat = $q_generator * {steam_loop.load_share(self.slot)}")
            # With no load the profile would pass its peak flow, and the boiler would heat that.
            flow = self.nominal(HOT.mass_flow, steam_loop.SPARE_FLOW)
            lines.append(f"SET $steam_flow = ($q_generator > 0) * {flow}")
        return "\n".join(lines)

    def hand_on_nothing(self) -> str:
        names = [f"{c.name}_heat" for c in self.driven]
        names += ["steam_heat", "steam_flow"] * bool(self.slot.steam)
        return "\n".join(f"SET ${name} = 0" for name in names)

    def _chilled_flow(self) -> str:
        """The flow that ``load`` brings to the set point."""
        return f"""
            SET flow = load / ($cp_chilled * (@Max 0.1 ($t_chilled_in - $t_chilled_set)))
            SET flow = @Max flow {self.nominal(CHILLED.mass_flow, LEAST_FLOW)}
            SET $m_chilled_wanted = @Min flow {self.nominal(CHILLED.mass_flow)}
        """

    def _modulate(self) -> str:
        """The chilled flow leaves at the set point, and the hot flow goes with the heat, as in the
        stock chillers. Near the capacity that is left the valve opens fully, along a cubic."""
        load = "@Min $capacity (0 - $request)" if self.slot.shares_load else "0 - $request"
        chilled = f"SET load = {load}\n{self._chilled_flow()}"
        if HOT not in self.slot.parts:
            return chilled
        return f"""
            {chilled}
            SET share = (load / (@Max $capacity 1)) ^ 3
            SET share = @Max share ($q_generator / {self.nominal(HOT.heat)})
            SET $hot_share = @Min 1 (@Max share {LEAST_FLOW})
            SET $m_hot_wanted = $hot_share * {self.nominal(HOT.mass_flow)}
        """

    def ask_for_flows(self) -> str:
        """Needs ``$capacity``: the W that the chiller could give, while it is called.

        Beside other equipment it tells the loop so through its lowest outlet. The loop heeds that
        only with a flow, so a starved chiller keeps a trickle. It also stays called, and keeps its
        other flows, or it would never learn that its drive is back.
        """
        slot = self.slot
        steady = [c for c in slot.parts if c is COOLING or not slot.modulated]
        running = [f"SET ${c.mass_flow}_wanted = {self.nominal(c.mass_flow)}" for c in steady]
        running += [self._modulate()] * slot.modulated
        called = "$request < 0"
        if slot.shares_load and not slot.modulated:
            # Few stock chillers cool below their set point to make up for our warm water.
            running += ["SET load = $capacity", self._chilled_flow()]
        if slot.shares_load:
            called += " || (($capacity <= 0 || $starved > 0) && $m_chilled > 0)"
            running.append(f"""
                SET $starved = $capacity <= 0
                IF $capacity > 0
                SET flow = $m_chilled
                IF flow <= 0
                SET flow = $m_chilled_wanted
                ENDIF
                SET $lowest = @Max {self.coldest} ($t_chilled_in - $capacity / (flow * $cp_chilled))
                ELSE
                SET $lowest = {number(_NO_LOAD)}
                SET $m_chilled_wanted = {self.nominal(CHILLED.mass_flow, _TRICKLE)}
                ENDIF
            """)
        resting = [f"SET ${circuit.mass_flow}_wanted = 0" for circuit in slot.parts]
        resting += [f"SET $lowest = {self.coldest}", "SET $starved = 0"] * slot.shares_load
        return "\n".join(
            [
                f"IF {called}",
                "SET $called = 1",
                *running,
                "ELSE",
                "SET $called = 0",
                *resting,
                "ENDIF",
            ]
        )

    def _exchange(self, circuit: Circuit, on_flow: bool) -> str:
        """EnergyPlus's first iteration starts these loops from no flow. Taking that for a loss of
        flow would send warm water to the coils."""
        c, sign = circuit.name, "+" if circuit.warming > 0 else "-"
        return f"""
            IF $m_{c} > 0
            SET rise = @Min (${c}_heat / ($m_{c} * $cp_{c})) {number(_WIDEST_SPREAD)}
            SET $t_{c}_out = $t_{c}_in {sign} rise
            SET ${c}_lost = 0
            {self.offer(circuit) if on_flow else ""}
            ELSE
            SET $t_{c}_out = $t_{c}_in
            SET ${c}_dry = ${c}_dry + $called
            IF ${c}_dry > {FIRST_CALLS}
            SET ${c}_lost = 1
            ELSEIF $called <= 0
            SET ${c}_lost = 0
            ENDIF
            ENDIF
        """

    def _review(self, circuit: Circuit) -> str:
        """EnergyPlus stops iterating without asking whether the hot and the cooling loop saw the
        final load. The heat that one missed is made up over the next steps."""
        c, m, heat = circuit.name, circuit.mass_flow, circuit.heat
        warm, cold = ("out", "in") if circuit.warming > 0 else ("in", "out")
        return f"""
            SET passed = ${m} * $cp_{c} * ($t_{c}_{warm} - $t_{c}_{cold})
            SET ${c}_arrears = ${c}_arrears + (${heat} - passed) * SystemTimeStep
            IF ${heat} > 0
            SET extra = 1 + ${c}_arrears / (${heat} * ZoneTimeStep)
            SET ${c}_makeup = @Max (@Min extra {1 + _MOST_MAKEUP}) {1 - _MOST_MAKEUP}
            ELSE
            SET ${c}_makeup = 1
            IF ${m} * $called <= 0
            SET ${m}_offered = {self.nominal(m)}
            ENDIF
            ENDIF
        """

    def _add_connection(self, connection: int, circuit: Circuit) -> str:
        """Declares its actuators, and returns the manager that initialises it."""
        c, chiller = circuit.name, self.slot.chiller
        settings = {
            "Maximum Mass Flow Rate": _SPARE_FLOW * chiller.constants.nominal[circuit.mass_flow],
            "Design Volume Flow Rate": design_volume_flow(chiller, circuit),
        }
        names = {"Outlet Temperature": f"$t_{c}_out", "Mass Flow Rate": f"$m_{c}_wanted"}
        if circuit is CHILLED:
            # Alone on its loop it is handed the whole load, and its own capacity is the limit.
            most = self.slot.rating.capacity * (1 if self.slot.shares_load else 10)
            settings |= {"Maximum Loading Capacity": most, "Optimal Loading Capacity": most}
            if self.slot.shares_load:
                names["Low Outlet Temperature Limit"] = "$lowest"
        names |= {control: f"${c}_{control.lower().replace(' ', '_')}" for control in settings}
        for control, name in names.items():
            self.erl.actuator(name, self.slot.name, f"Plant Connection {connection}", control)
        lines = [f"SET {names[control]} = {number(value)}" for control, value in settings.items()]
        return self.erl.program(f"$size_{c}", BY_COMPONENT, *lines)

    def _declare(self) -> None:
        erl, slot = self.erl, self.slot
        zeros = (*self.rates, "q_available", "called", "starved", "busy")
        start = {f"${name}": "0" for name in zeros}
        start |= {"$status": f"{Status.OFF:d}", "$hot_share": "1"}
        start["$capacity"] = start["$rated_capacity"] = number(slot.rating.capacity)
        for c in (HOT, COOLING):
            start[f"${c.mass_flow}_offered"] = self.nominal(c.mass_flow)
            start |= {f"${c.name}_{what}": "0" for what in ("arrears", "heat", "lost", "dry")}
            start[f"${c.name}_makeup"] = "1"
        if "p_steam" in (rated := slot.chiller.constants.rated_inputs):
            start["$p_steam"] = number(slot.fixed.get("p_steam", float(rated["p_steam"])))
        if COOLING not in slot.parts:
            erl.sensor("$t_cooling_in", "Environment", "Site Outdoor Air Drybulb Temperature")
            start["$cp_cooling"] = number(self.heat_capacity(COOLING))
        if slot.modulated or slot.shares_load:
            outlet = slot.parts[CHILLED].outlet
            own = outlet if managers(erl.model, outlet) else ""
            erl.sensor("$t_chilled_set", *cooling_set_point(slot.loop, own))
        if slot.steam:
            load = steam_loop.add(erl.model, slot)
            erl.actuator("$steam_heat", load, "Plant Load Profile", "Power")
            erl.actuator("$steam_flow", load, "Plant Load Profile", "Mass Flow Rate")
        erl.variables(start)
        erl.program("$start", "BeginNewEnvironment", *(f"SET {k} = {v}" for k, v in start.items()))
        for name, reading in self.readings().items():
            erl.internal(f"${name}", slot.name, reading)

    def add(self, route: Programs, accounts: str) -> None:
        """``accounts`` ends each step in which the chiller is called, and the one after."""
        erl, slot = self.erl, self.slot
        self._declare()
        if slot.modulated and len(erl.model["Zone"]):
            # Any program here buys three iterations. With one, a loop whose flow we set can take
            # a tenth more heat than its coils give.
            erl.program("$iterate", "InsideHVACSystemIterationLoop", "RETURN")
        flows = "".join(f" + ${circuit.mass_flow}" for circuit in self.driven)
        erl.program(
            "$end_step",
            STEP_END,
            f"IF $called + $busy + $q_generator{flows} > 0",
            route.step_end,
            *map(self._review, self.driven),
            accounts,
            "SET $busy = $called + $q_generator",
            *(f"SET ${circuit.name}_dry = 0" for circuit in self.driven),
            "ENDIF",
        )

        fields: dict[str, str] = {}
        for connection, (circuit, part) in enumerate(slot.parts.items(), 1):
            mode, manager = "DemandsLoad", route.serve
            if circuit is CHILLED:
                mode = "MeetsLoadWithNominalCapacity" + "LowOutLimit" * slot.shares_load
            else:
                text = self._exchange(circuit, route.on_flow)
                manager = erl.program(f"$simulate_{circuit.name}", BY_COMPONENT, text)
            settings = {
                "inlet_node_name": part.inlet,
                "outlet_node_name": part.outlet,
                "loading_mode": mode,
                "loop_flow_request_mode": (
                    "NeedsFlowIfLoopOn" if circuit is CHILLED else "NeedsFlowAndTurnsLoopOn"
                ),
                "initialization_program_calling_manager_name": self._add_connection(
                    connection, circuit
                ),
                "simulation_program_calling_manager_name": manager,
            }
            fields |= {f"plant_connection_{connection}_{k}": v for k, v in settings.items()}
        if route.after_each:
            fields["main_model_program_calling_manager_name"] = route.after_each
        erl.model.add(
            COMPONENT, slot.name, number_of_plant_loop_connections=len(slot.parts), **fields
        )
