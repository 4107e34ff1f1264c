"""Models to convert: our small plant around EnergyPlus's own chillers, and edits to any model."""

from contextlib import contextmanager

import idfkit

from chiller_models import fluid
from chiller_models.variables import CHILLED, COOLING, HOT
from cosim.energyplus.model.document import model_bytes, read_model
from cosim.energyplus.model.loops import Part, add_loop, design_volume_flow
from cosim.energyplus.model.topology import Side, is_pump, swap
from cosim.energyplus.options import Placement
from cosim.energyplus.placing.building import Building
from cosim.energyplus.placing.small_plant import small_plant
from cosim.energyplus.rating import rate
from testbeds import energyplus

STOCK = "Chiller:Absorption"


def add_stock_chiller(model, slot, chiller):
    """EnergyPlus's own absorption chiller, with this machine's rating and a constant COP."""
    rating = rate(chiller)
    fields = {}
    for circuit, nodes, flow in (
        (CHILLED, "chilled_water", "chilled_water"),
        (COOLING, "condenser", "condenser_water"),
        (HOT, "generator", "generator_fluid"),
    ):
        fields[f"{nodes}_inlet_node_name"] = slot.parts[circuit].inlet
        fields[f"{nodes}_outlet_node_name"] = slot.parts[circuit].outlet
        fields[f"design_{flow}_flow_rate"] = design_volume_flow(chiller, circuit)
    return model.add(
        STOCK,
        slot.name,
        nominal_capacity=rating.capacity,
        nominal_pumping_power=1.0,
        minimum_part_load_ratio=0.0,
        maximum_part_load_ratio=1.0,
        optimum_part_load_ratio=1.0,
        design_condenser_inlet_temperature=chiller.nominal.t_cooling_in,
        coefficient_1_of_the_hot_water_or_steam_use_part_load_ratio_curve=0.0,
        coefficient_2_of_the_hot_water_or_steam_use_part_load_ratio_curve=(
            1 / rating.full_load["cop"]
        ),
        coefficient_3_of_the_hot_water_or_steam_use_part_load_ratio_curve=0.0,
        coefficient_1_of_the_pump_electric_use_part_load_ratio_curve=1.0,
        chilled_water_outlet_temperature_lower_limit=2.0,
        chiller_flow_mode="ConstantFlow",
        generator_heat_source_type="HotWater",
        **fields,
    )


def stock_plant(chiller, count=1):
    model, slots = small_plant(chiller, count, STOCK)
    for slot in slots:
        add_stock_chiller(model, slot, chiller)
    model.add(
        "Sizing:Plant",
        plant_or_condenser_loop_name="Hot Water",
        loop_type="Heating",
        design_loop_exit_temperature=chiller.nominal.t_hot_in,
        loop_design_temperature_difference=10,
    )
    return model


def two_days_of(chiller, count=1):
    model = stock_plant(chiller, count)
    set_run_period(model, (7, 15), (7, 16))
    return model


def add_electric_backup(model, capacity):
    """Air-cooled, and last in the order."""
    part, loop = Part.new("Chiller:ConstantCOP", "Backup"), model["PlantLoop"]["Chilled Water"]
    model.add(
        part.kind,
        part.name,
        nominal_capacity=capacity,
        nominal_cop=3.0,
        design_chilled_water_flow_rate=loop.maximum_loop_flow_rate,
        chilled_water_inlet_node_name=part.inlet,
        chilled_water_outlet_node_name=part.outlet,
        condenser_type="AirCooled",
        chiller_flow_mode="ConstantFlow",
    )
    Side.supply(model, loop).join(part)
    model["PlantEquipmentList"]["Chilled Water Equipment"].equipment.append(
        equipment_object_type=part.kind, equipment_name=part.name
    )
    return model


def reset_by_outdoor_air(plant):
    """The hot loop, to 66 degC in warm weather."""
    old = plant["SetpointManager:Scheduled"]["Hot Water Control"]
    plant.removeidfobject(old)
    plant.add(
        "SetpointManager:OutdoorAirReset",
        "Reset",
        setpoint_at_outdoor_low_temperature=90,
        outdoor_low_temperature=-7,
        setpoint_at_outdoor_high_temperature=66,
        outdoor_high_temperature=10,
        setpoint_node_or_nodelist_name=old.setpoint_node_or_nodelist_name,
    )


def add_steam_loop(model, degrees):
    """A gas boiler of 80 % efficiency, with nothing to heat yet."""
    boiler = Part.new("Boiler:Steam", "Steam Boiler")
    sizes = {"set_point": degrees, "volume_flow": 1.0, "stored_seconds": 1.0}
    loop = add_loop(
        model, "Steam", fluid=fluid("water"), supply=[boiler], demand=[], heats=True, **sizes
    )
    loop.fluid_type, loop.maximum_loop_temperature = "Steam", 200.0
    model.add(
        boiler.kind,
        boiler.name,
        fuel_type="NaturalGas",
        maximum_operating_pressure=1e6,
        theoretical_efficiency=0.8,
        design_outlet_steam_temperature=degrees,
        nominal_capacity=1e6,
        minimum_part_load_ratio=1e-5,
        maximum_part_load_ratio=1.0,
        optimum_part_load_ratio=1.0,
        coefficient_1_of_fuel_use_function_of_part_load_ratio_curve=1.0,
        coefficient_2_of_fuel_use_function_of_part_load_ratio_curve=0.0,
        coefficient_3_of_fuel_use_function_of_part_load_ratio_curve=0.0,
        water_inlet_node_name=boiler.inlet,
        steam_outlet_node_name=boiler.outlet,
    )
    kinds = {
        "Pipe:Adiabatic": "Pipe:Adiabatic:Steam",
        "Pump:VariableSpeed": "Pump:VariableSpeed:Condensate",
    }
    for part in [p for side in (Side.supply, Side.demand) for p in side(model, loop).parts]:
        if kind := kinds.get(part.kind):
            model.removeidfobject(model[part.kind][part.name])
            item = model.add(
                kind, part.name, inlet_node_name=part.inlet, outlet_node_name=part.outlet
            )
            if is_pump(part):
                item.design_steam_volume_flow_rate, item.design_power_consumption = 1.0, 300.0
            swap(model, part, part._replace(kind=kind))


def stock_building(chiller, name, replaced):
    """A reference building in which EnergyPlus's own absorption chiller takes one's place."""
    path = energyplus.bundled("model", f"RefBldg{name}New2004_Chicago.idf")
    model, wishes = read_model(path), Placement([replaced], hot_loop="HeatSys1")
    (slot,) = Building(model, path, chiller, wishes, [], STOCK).make_room()
    add_stock_chiller(model, slot, chiller)
    model["SimulationControl"].first().run_simulation_for_weather_file_run_periods = "Yes"
    return model_bytes(model)


def saved(model, path):
    path.parent.mkdir(parents=True, exist_ok=True)
    idfkit.save_idf(model, path)
    return path


def opened(path):
    return idfkit.load_idf(str(path), preserve_formatting=True)


@contextmanager
def edited(folder):
    model = opened(folder / "model.idf")
    yield model
    saved(model, folder / "model.idf")


def set_run_period(model, first, last):
    """``first`` and ``last`` are each a month and a day."""
    period = model["RunPeriod"].first()
    period.begin_month, period.begin_day_of_month = first
    period.end_month, period.end_day_of_month = last


def add_outage(model, first_hour, last_hour):
    """A schedule that is 1 but for those hours of each day."""
    steps = [f"Until: {first_hour}:00", 1, f"Until: {last_hour}:00", 0, "Until: 24:00", 1]
    fields = ["Through: 12/31", "For: AllDays", *steps]
    return model.add("Schedule:Compact", "Outage", data=[{"field": f} for f in fields]).name
