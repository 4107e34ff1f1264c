"""Builds plant loops for a chiller: any loop's piping, a heat source and a cooling tower."""

from collections.abc import Sequence
from typing import NamedTuple

from chiller_models import Chiller, Fluid, InputError
from chiller_models.variables import COOLING, HOT, Circuit
from cosim.energyplus.model.document import Item, Model, add_schedule
from cosim.energyplus.model.fluids import loop_fluid

# Assumptions for made-up equipment.
_PUMP_HEAD = 100e3  # Pa
_TOWER_RANGE = 5.0  # K
_TOWER_AIR_PER_WATER = 1.0  # m3/kg
_TOWER_UA_PER_WATER = 2500.0  # W/K for each kg/s
_FAN_PRESSURE = 300.0  # Pa, over the fan's efficiency
_SPARE_HEAT = 3.0  # times the nominal driving heat
_NO_LIMIT = 250.0  # degC
BOILER_EFFICIENCY = 0.8

_STEAM_LOAD = {
    "plant_loop_fluid_type": "Steam",
    "degree_of_subcooling": 1.0,  # K; these two are the least that EnergyPlus allows
    "degree_of_loop_subcooling": 10.0,
}
BOILER = "Boiler:HotWater"
LOAD_PROFILE = "LoadProfile:Plant"
DISTRICT_STEAM = (23, 2, 0)
"""The version from which district heat is water or steam by name."""


class Part(NamedTuple):
    """A component's place on a branch."""

    kind: str
    name: str
    inlet: str
    outlet: str

    @classmethod
    def new(cls, kind: str, name: str, side: str = "") -> "Part":
        stem = f"{name} {side}".strip()
        return cls(kind, name, f"{stem} Inlet", f"{stem} Outlet")


def design_volume_flow(chiller: Chiller, circuit: Circuit) -> float:
    nominal = chiller.constants.nominal
    density = chiller.fluids[circuit.name].density(nominal[circuit.inlet])
    return float(nominal[circuit.mass_flow] / density)


def add_branch(model: Model, *parts: Part) -> str:
    name = f"{parts[-1].inlet} Branch"
    keys = [
        f"component_{key}" for key in ("object_type", "name", "inlet_node_name", "outlet_node_name")
    ]
    model.add("Branch", name, components=[dict(zip(keys, part, strict=True)) for part in parts])
    return name


def _pipe(model: Model, name: str) -> Part:
    pipe = Part.new("Pipe:Adiabatic", name)
    model.add(pipe.kind, name, inlet_node_name=pipe.inlet, outlet_node_name=pipe.outlet)
    return pipe


def _add_side(model: Model, name: str, first: Part, parallel: Sequence[Part]) -> list[str]:
    """Returns the side's inlet node, outlet node, branch list and connector list."""
    last = _pipe(model, f"{name} End")
    parts = [first, *parallel, _pipe(model, f"{name} Bypass"), last]
    inlet, *middle, outlet = branches = [add_branch(model, part) for part in parts]
    model.add("BranchList", f"{name} Branches", branches=[{"branch_name": b} for b in branches])
    splitter = model.add(
        "Connector:Splitter",
        f"{name} Splitter",
        inlet_branch_name=inlet,
        branches=[{"outlet_branch_name": branch} for branch in middle],
    )
    mixer = model.add(
        "Connector:Mixer",
        f"{name} Mixer",
        outlet_branch_name=outlet,
        branches=[{"inlet_branch_name": branch} for branch in middle],
    )
    model.add(
        "ConnectorList",
        f"{name} Connectors",
        connector_1_object_type=splitter.obj_type,
        connector_1_name=splitter.name,
        connector_2_object_type=mixer.obj_type,
        connector_2_name=mixer.name,
    )
    return [first.inlet, last.outlet, f"{name} Branches", f"{name} Connectors"]


def _add_operation(model: Model, name: str, supply: Sequence[Part], heats: bool) -> str:
    equipment = [{"equipment_object_type": p.kind, "equipment_name": p.name} for p in supply]
    model.add("PlantEquipmentList", f"{name} Equipment", equipment=equipment)
    scheme = model.add(
        f"PlantEquipmentOperation:{'Heating' if heats else 'Cooling'}Load",
        f"{name} Dispatch",
        load_range_1_lower_limit=0,
        load_range_1_upper_limit=1e12,
        range_1_equipment_list_name=f"{name} Equipment",
    )
    add_schedule(model, "Constant", f"{name} Available", hourly_value=1)
    return model.add(
        "PlantEquipmentOperationSchemes",
        f"{name} Operation",
        control_scheme_1_object_type=scheme.obj_type,
        control_scheme_1_name=scheme.name,
        control_scheme_1_schedule_name=f"{name} Available",
    ).name


def add_loop(
    model: Model,
    name: str,
    *,
    fluid: Fluid,
    set_point: float,
    volume_flow: float,
    stored_seconds: float,
    supply: Sequence[Part],
    demand: Sequence[Part],
    heats: bool = False,
) -> Item:
    """A pump, and on each side the given components in parallel with a bypass."""
    pump = Part.new("Pump:VariableSpeed", f"{name} Pump")
    model.add(
        pump.kind,
        pump.name,
        inlet_node_name=pump.inlet,
        outlet_node_name=pump.outlet,
        design_maximum_flow_rate=volume_flow,
        design_pump_head=_PUMP_HEAD,
        design_power_consumption="Autosize",
        design_minimum_flow_rate=0,
        pump_control_type="Intermittent",
    )
    sides = {
        "plant": _add_side(model, f"{name} Supply", pump, supply),
        "demand": _add_side(model, f"{name} Demand", _pipe(model, f"{name} Demand Start"), demand),
    }
    keys = ("inlet_node_name", "outlet_node_name", "branch_list_name", "connector_list_name")
    supply_outlet = sides["plant"][1]
    loop = model.add(
        "PlantLoop",
        name,
        **loop_fluid(model, name, fluid, set_point),
        plant_equipment_operation_scheme_name=_add_operation(model, name, supply, heats),
        loop_temperature_setpoint_node_name=supply_outlet,
        maximum_loop_temperature=fluid.t_max,
        minimum_loop_temperature=fluid.t_min,
        maximum_loop_flow_rate=volume_flow,
        plant_loop_volume=volume_flow * stored_seconds,
        **{
            f"{side}_side_{key}": value
            for side, names in sides.items()
            for key, value in zip(keys, names, strict=True)
        },
    )
    add_schedule(model, "Constant", f"{name} Set Point", hourly_value=set_point)
    model.add(
        "SetpointManager:Scheduled",
        f"{name} Control",
        control_variable="Temperature",
        schedule_name=f"{name} Set Point",
        setpoint_node_or_nodelist_name=supply_outlet,
    )
    return loop


def add_boiler(
    model: Model, part: Part, capacity: float, efficiency: float, fuel: str = "NaturalGas"
) -> Item:
    return model.add(
        part.kind,
        part.name,
        fuel_type=fuel,
        nominal_capacity=capacity,
        nominal_thermal_efficiency=efficiency,
        boiler_water_inlet_node_name=part.inlet,
        boiler_water_outlet_node_name=part.outlet,
        water_outlet_upper_temperature_limit=_NO_LIMIT,
    )


def add_load(model: Model, part: Part, volume_flow: float, in_steam: bool) -> None:
    """A LoadProfile:Plant that takes no heat until the EMS sets its power."""
    if in_steam and model.version < DISTRICT_STEAM:
        raise InputError(
            "Only from EnergyPlus 23.2 on can a steam loop be given a load. Update the model with "
            "IDFVersionUpdater."
        )
    load, flow = (
        add_schedule(model, "Constant", f"{part.name} {what}", hourly_value=value).name
        for what, value in (("Load", 0), ("Flow", 1))
    )
    model.add(
        part.kind,
        part.name,
        inlet_node_name=part.inlet,
        outlet_node_name=part.outlet,
        load_schedule_name=load,
        peak_flow_rate=volume_flow,
        flow_rate_fraction_schedule_name=flow,
        **(_STEAM_LOAD if in_steam else {}),
    )


def add_heat_loop(
    model: Model,
    name: str,
    chiller: Chiller,
    demand: Sequence[Part],
    source: Part,
    set_point: float,
) -> Item:
    """``chiller`` is as large as all in ``demand``. ``source`` comes from ``heat_source``."""
    capacity, flow = _SPARE_HEAT * chiller.nominal.q_generator, design_volume_flow(chiller, HOT)
    if source.kind == BOILER:
        add_boiler(model, source, capacity, BOILER_EFFICIENCY).design_water_flow_rate = flow
    else:
        model.add(
            source.kind,
            source.name,
            hot_water_inlet_node_name=source.inlet,
            hot_water_outlet_node_name=source.outlet,
            nominal_capacity=capacity,
        )
    return add_loop(
        model,
        name,
        fluid=chiller.fluids[HOT.name],
        set_point=set_point,
        volume_flow=flow,
        stored_seconds=300.0,
        supply=[source],
        demand=demand,
        heats=True,
    )


def heat_source(model: Model, kind: str, name: str) -> Part:
    district = "DistrictHeating:Water" if model.version >= DISTRICT_STEAM else "DistrictHeating"
    return Part.new(BOILER if kind == "boiler" else district, name)


def add_tower_loop(model: Model, name: str, chiller: Chiller, demand: Sequence[Part]) -> None:
    """It aims at the nominal cooling inlet of ``chiller``, which is as large as all ``demand``."""
    nominal, fluid = chiller.nominal, chiller.fluids[COOLING.name]
    rejected = nominal.q_evaporator + nominal.q_generator
    for_range = rejected / (_TOWER_RANGE * float(fluid.heat_capacity(nominal.t_cooling_in)))
    water = max(nominal.m_cooling, for_range)
    volume_flow = design_volume_flow(chiller, COOLING)
    tower = Part.new("CoolingTower:SingleSpeed", f"{name} Tower")
    model.add(
        tower.kind,
        tower.name,
        water_inlet_node_name=tower.inlet,
        water_outlet_node_name=tower.outlet,
        design_water_flow_rate=volume_flow,
        design_air_flow_rate=_TOWER_AIR_PER_WATER * water,
        design_fan_power=_TOWER_AIR_PER_WATER * water * _FAN_PRESSURE,
        design_u_factor_times_area_value=_TOWER_UA_PER_WATER * water,
        performance_input_method="UFactorTimesAreaAndDesignWaterFlowRate",
        validate=False,  # the schema's upper limit on UA is advice
    )
    add_loop(
        model,
        name,
        fluid=fluid,
        set_point=nominal.t_cooling_in,
        volume_flow=volume_flow,
        stored_seconds=300.0,
        supply=[tower],
        demand=demand,
    )
