"""What `couple energyplus` writes and refuses, checked without the engine."""

from dataclasses import replace

import idfkit
import pytest

import chillertwin
from chiller_models import InputError, fluid, simulate
from cosim.energyplus.assembly import energyplus_coupling
from cosim.energyplus.model.document import rows, values
from cosim.energyplus.options import Placement
from cosim.energyplus.slot import DIRECT_FIRED
from testbeds.buildings import (
    STOCK,
    add_steam_loop,
    opened,
    reset_by_outdoor_air,
    saved,
    stock_plant,
)
from testbeds.machines import inputs, machine

OURS = "PlantComponent:UserDefined"


@pytest.fixture
def plant(chiller):
    return stock_plant(chiller)


@pytest.fixture
def convert(chiller, tmp_path):
    def run(model, machine=chiller, route=None, **wishes):
        path = saved(model, tmp_path / "building" / "in.idf")
        coupling = energyplus_coupling(
            machine, route=route, idf=path, placement=Placement(**wishes)
        )
        (tmp_path / "model.idf").write_bytes(coupling.files["model.idf"])
        return opened(tmp_path / "model.idf"), coupling

    return run


def without_circuit(plant, side, nodes):
    """The stock chiller loses a circuit, and a pipe takes its place in that loop."""
    inlet, outlet = f"Chiller {side} Inlet", f"Chiller {side} Outlet"
    pipe = plant.add(
        "Pipe:Adiabatic", side, inlet_node_name=f"{side} a", outlet_node_name=f"{side} b"
    )
    plant.rename("Branch", f"{inlet} Branch", f"{side} Branch")
    (row,) = plant["Branch"][f"{side} Branch"].components
    row.component_object_type, row.component_name = pipe.obj_type, side
    assert (row.component_inlet_node_name, row.component_outlet_node_name) == (inlet, outlet)
    row.component_inlet_node_name, row.component_outlet_node_name = values(pipe)
    for end in ("inlet", "outlet"):
        setattr(plant[STOCK].first(), f"{nodes}_{end}_node_name", "")
    return plant


def sensor(plant, variable):
    plant.add(
        "EnergyManagementSystem:Sensor",
        "watch",
        output_variable_or_output_meter_index_key_name="CHILLER",
        output_variable_or_output_meter_name=variable,
    )


@pytest.mark.parametrize(
    ("model", "names"),
    [("steady", set()), ("dynamic", {"run.py", "chillers.json"})],
)
def test_the_small_plant_is_valid_by_energypluss_schema(chiller, tmp_path, model, names):
    files = energyplus_coupling(chiller, model).files
    assert set(files) == {"model.idf", "chiller.fmu", "coupling.json", *names}
    (tmp_path / "model.idf").write_bytes(files["model.idf"])
    errors = idfkit.validate_document(opened(tmp_path / "model.idf"), check_references=False).errors
    assert errors == []


def test_a_loss_to_the_room_is_pointed_out(chiller):
    lossy = chiller.with_parameters(power_auxiliary=1500.0)
    assert any("1.5 kW to its room" in note for note in energyplus_coupling(lossy).notes)


def test_everything_that_named_the_old_chiller_is_rewired(plant, convert):
    sensor(plant, "Chiller Evaporator Cooling Rate")
    plant.add(
        "EnergyManagementSystem:Actuator",
        "switch",
        actuated_component_unique_name="Chiller",
        actuated_component_type=f"Plant Component {STOCK}",
        actuated_component_control_type="On/Off Supervisory",
    )
    member = {"key_name": "Chiller", "output_variable_or_meter_name": "Chiller Electricity Energy"}
    plant.add("Meter:Custom", "Mine", resource_type="Electricity", variable_details=[member])
    for key, name in (("*", "Chiller COP"), ("Chiller", "Chiller Cycling Ratio")):
        plant.add("Output:Variable", key_value=key, variable_name=name, reporting_frequency="Daily")
    model, coupling = convert(plant)

    assert STOCK.encode() not in coupling.files["model.idf"]
    assert model[OURS]["Chiller"].plant_connection_2_inlet_node_name == "Chiller Hot Inlet"
    assert list(values(model["PlantEquipmentList"]["Chilled Water Equipment"])) == [OURS, "Chiller"]
    assert list(values(model["EnergyManagementSystem:Sensor"]["watch"])) == [
        "EMS",
        "Chiller Evaporator Cooling Rate",
    ]
    assert model["EnergyManagementSystem:Actuator"]["switch"].actuated_component_type.endswith(OURS)
    assert rows(model["Meter:Custom"]["Mine"])[0]["key_name"] == "EMS"
    assert ["EMS", "Chiller COP", "Daily"] in [
        list(values(o))[:3] for o in model["Output:Variable"]
    ]
    assert any("'Chiller Cycling Ratio'" in note for note in coupling.notes)


def test_a_missing_circuit_gets_a_branch_on_the_named_loop(plant, convert):
    without_circuit(plant, "Hot", "generator")
    with pytest.raises(InputError, match=r"--hot-loop.*'Hot Water'"):
        convert(plant)
    with pytest.raises(InputError, match="a loop of its own"):
        convert(plant, hot_loop="Chilled Water")
    model, _ = convert(plant, hot_loop="hot water")
    branch = "Chiller Hot Inlet Branch"
    assert branch in list(values(model["BranchList"]["Hot Water Demand Branches"]))[1:-1]
    assert branch in values(model["Connector:Splitter"]["Hot Water Demand Splitter"])
    assert branch in values(model["Connector:Mixer"]["Hot Water Demand Mixer"])


def test_without_a_condenser_loop_a_tower_is_added_unless_ours_takes_air(plant, convert, chiller):
    air = replace(fluid("water"), name="air")  # the real one would take seconds to load
    air_cooled = replace(chiller, fluids={**chiller.fluids, "cooling": air})
    with pytest.raises(InputError, match="ours is air-cooled"):
        convert(plant, air_cooled)
    without_circuit(plant, "Cooling", "condenser")
    assert len(convert(plant)[0]["CoolingTower:SingleSpeed"]) == 2
    model, _ = convert(plant, air_cooled)
    assert len(model["CoolingTower:SingleSpeed"]) == 1
    assert model[OURS]["Chiller"].number_of_plant_loop_connections == 2


def add_period(plant, month):
    days = {"begin_day_of_month": 1, "end_day_of_month": 9}
    plant.add("RunPeriod", "More", begin_month=month, end_month=month, **days)


def test_run_periods_are_joined_only_for_the_import(plant, convert):
    add_period(plant, 9)
    model, coupling = convert(plant)
    (period,) = model["RunPeriod"]
    assert (period.begin_month, period.end_month, period.end_day_of_month) == (7, 9, 9)
    assert any("joined" in note for note in coupling.notes)
    assert len(convert(plant, route="api")[0]["RunPeriod"]) == 2


def test_another_fluid_is_pointed_out(plant, convert, chiller):
    brine = replace(fluid("water"), name="propylene glycol 5 %")
    notes = " ".join(
        convert(plant, replace(chiller, fluids={**chiller.fluids, "hot": brine}))[1].notes
    )
    assert "'Hot Water' holds another fluid" in notes


def only(coupling, kind):
    (found,) = (note for note in coupling.notes if note.kind == kind)
    return found


def lower_in_summer(plant):
    fields = [
        field
        for date, degrees in (("4/30", 90), ("9/30", 66), ("12/31", 90))
        for field in (f"Through: {date}", "For: AllDays", "Until: 24:00", degrees)
    ]
    plant.add("Schedule:Compact", "Seasons", data=[{"field": field} for field in fields])
    plant["SetpointManager:Scheduled"]["Hot Water Control"].schedule_name = "Seasons"


@pytest.mark.parametrize("lower", [reset_by_outdoor_air, lower_in_summer])
def test_the_hot_loop_is_judged_by_its_set_point_in_summer(plant, convert, chiller, lower):
    """Its design temperature stays 90 degC."""
    lower(plant)
    note = only(convert(plant)[1], "drive temperature")
    left = simulate(chiller, inputs(chiller, t_hot_in=66.0))["q_evaporator"].item() / 100e3
    assert note.severity == "warning"
    assert note.figures == pytest.approx({"temperature": 66, "capacity_share": left}, rel=0.01)


@pytest.mark.parametrize(("scale", "outcome"), [(5, "mostly idle"), (0.2, "not meet the load")])
def test_a_chiller_far_off_the_old_ones_size_is_warned_of(plant, convert, chiller, scale, outcome):
    note = only(convert(plant, chiller.scaled(scale))[1], "chiller size")
    assert (note.severity, outcome in note) == ("warning", True)


def test_the_old_chillers_flow_mode_is_kept_unless_another_is_asked_for(plant, convert):
    plant[STOCK].first().chiller_flow_mode = "LeavingSetpointModulated"
    assert "follow the load" in only(convert(plant)[1], "flow mode")
    assert "nominal" in only(convert(plant, flow="constant")[1], "flow mode")


def test_exhaust_is_refused_with_the_reason():
    with pytest.raises(InputError, match="no loop for a gas"):
        energyplus_coupling(machine(drive="exhaust"))


def test_comments_in_any_encoding_and_schedule_files_come_along(plant, chiller, tmp_path):
    (tmp_path / "loads.csv").write_text("1\n")
    settings = {"column_number": 1, "rows_to_skip_at_top": 0}
    plant.add("Schedule:File", "Loads", file_name="../loads.csv", **settings)
    path = saved(plant, tmp_path / "building" / "in.idf")
    comment = "! Kälte 冷 … ą\n".encode()
    path.write_bytes(comment + path.read_bytes())
    files = energyplus_coupling(chiller, idf=path).files
    assert files["model.idf"].startswith(comment)
    assert files["up/loads.csv"] == b"1\n"
    assert b"up/loads.csv" in files["model.idf"]


def test_a_model_in_capitals_converts(plant, chiller, tmp_path):
    path = saved(plant, tmp_path / "in.idf")
    path.write_text(path.read_text().upper())
    converted = energyplus_coupling(chiller, idf=path).files["model.idf"].upper()
    assert STOCK.upper().encode() not in converted
    assert converted.count(OURS.upper().encode()) == 1 + 3 + 1  # itself, branches, equipment list


def set_stock(**fields):
    return lambda plant: [setattr(plant[STOCK].first(), *each) for each in fields.items()]


@pytest.mark.parametrize(
    ("spoil", "wishes", "message"),
    [
        (set_stock(), {"chillers": ["chiler"]}, "Did you mean 'Chiller'"),
        (set_stock(), {"hot_loop": "Cooling Water"}, "stays there"),
        (lambda p: setattr(p["PlantLoop"]["Hot Water"], "fluid_type", "Steam"), {}, "steam loop"),
        (lambda p: add_steam_loop(p, 120.0), {"hot_loop": "Steam"}, "holds steam"),
        (set_stock(chilled_water_inlet_node_name="Elsewhere"), {}, "on no loop"),
        (lambda p: p.removeidfobject(p[STOCK].first()), {}, "no chiller to replace"),
        (lambda p: p.removeidfobject(p["RunPeriod"].first()), {}, "no RunPeriod"),
        (lambda p: add_period(p, 1), {}, "2 RunPeriod objects"),
        (lambda p: sensor(p, "Chiller Cycling Ratio"), {}, "Sensor 'watch' needs"),
        (lambda p: p.add("HVACTemplate:Thermostat", "T"), {}, "ExpandObjects"),
        (
            lambda p: p.add("ExternalInterface", name_of_external_interface="PtolemyServer"),
            {},
            "--route api",
        ),
    ],
)
def test_what_cannot_be_converted_is_explained(plant, convert, spoil, wishes, message):
    spoil(plant)
    with pytest.raises(InputError, match=message):
        convert(plant, **wishes)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "cannot be read as an IDF"),
        ("Version,25.2;Nonsense,1;", "Nonsense"),
        ("Version,9.4;", "IDFVersionUpdater"),
    ],
)
def test_a_file_that_is_no_usable_model_is_explained(chiller, tmp_path, text, message):
    (tmp_path / "in.idf").write_text(text)
    with pytest.raises(InputError, match=message):
        energyplus_coupling(chiller, idf=tmp_path / "in.idf")


def test_the_dynamic_model_is_kept_off_the_late_route(chiller):
    with pytest.raises(InputError, match="--route api"):
        energyplus_coupling(chiller, "dynamic", route="import")


def test_a_building_named_original_can_be_coupled_in_its_own_folder(chiller, plant, tmp_path):
    building = saved(plant, tmp_path / "a&b(2)" / "original.idf")
    before = building.read_bytes()
    *_, compare, judge = chillertwin.couple(
        "energyplus", chiller, building.parent, idf=building, route="curves"
    ).notes
    assert building.read_bytes() == before
    assert b"chillertwin run" in (building.parent / compare.split()[-1]).read_bytes()
    assert judge.endswith(f'check "{building.parent}"')


def test_empty_names_of_loops_need_no_building_as_in_the_first_release(chiller, tmp_path):
    options = {"hot_loop": "", "cooling_loop": "", "route": "curves"}
    assert "model.idf" in chillertwin.couple("energyplus", chiller, tmp_path, **options).files


@pytest.fixture(scope="module")
def fired():
    return machine("double-effect-libr-parallel", "fuel")


@pytest.fixture
def fired_plant(fired, tmp_path):
    """With EnergyPlus's own chiller-heater, of 100 kW cooling and 150 kW heating."""
    path = tmp_path / "fired.idf"
    path.write_bytes(energyplus_coupling(fired, route="curves").files["model.idf"])
    model = opened(path)
    stock = model[DIRECT_FIRED].first()
    stock.nominal_cooling_capacity, stock.heating_to_cooling_capacity_ratio = 100e3, 1.5
    return model


def test_curves_of_another_size_leave_a_chiller_heater_its_heating(convert, fired, fired_plant):
    new = convert(fired_plant, fired.scaled(0.6), "curves")[0][DIRECT_FIRED].first()
    assert new.nominal_cooling_capacity < 70e3
    heating = new.nominal_cooling_capacity * new.heating_to_cooling_capacity_ratio
    assert heating == pytest.approx(150e3)


def test_a_direct_fired_chillers_flow_follows_the_load(convert, fired, fired_plant, plant):
    for model, route in ((fired_plant, "api"), (plant, "curves")):
        (mode,) = (n for n in convert(model, fired, route)[1].notes if n.kind == "flow mode")
        assert "follow the load" in mode
    with pytest.raises(InputError, match="always follows the load"):
        convert(plant, fired, "curves", flow="constant")


def test_a_data_sheets_curves_reach_beyond_its_one_point(chiller):
    point = {name: (value, value) for name, value in inputs(chiller).iloc[0].items()}
    sheet, bare = (
        next(n for n in energyplus_coupling(each, route="curves").notes if n.kind == "curve misfit")
        for each in (replace(chiller, calibrated_range=point), chiller)
    )
    assert "t_cooling_in 21 to 34" in sheet
    assert sheet.figures == pytest.approx(bare.figures)


def test_a_model_with_curves_can_be_coupled_again(convert, chiller, plant):
    new = convert(convert(plant, route="curves")[0], chiller.scaled(2), "curves")[0]
    (ours,) = new["Chiller:Absorption:Indirect"]
    assert ours.nominal_capacity == pytest.approx(200e3, rel=0.01)
    assert ours.generator_heat_input_function_of_part_load_ratio_curve_name.endswith("New")
