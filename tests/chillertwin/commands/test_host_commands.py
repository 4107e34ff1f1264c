"""`export`, `couple` and `map`, from the command line."""

import fmpy
import pandas as pd
import pytest
from click.testing import CliRunner

import chillertwin
from chillertwin.cli import main
from testbeds.buildings import saved, stock_plant
from testbeds.machines import inputs


@pytest.fixture
def run(chiller, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    chillertwin.save_chiller(chiller, "c.json")

    def invoke(line, status=0):
        result = CliRunner().invoke(main, line, catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result.output

    return invoke


def test_export_passes_its_options_on(run, chiller, tmp_path):
    run("export c.json -o 'out/my plant.fmu' --fmi 3 --model dynamic")
    description = fmpy.read_model_description("out/my plant.fmu")
    assert description.fmiVersion == "3.0"
    assert description.coSimulation.modelIdentifier == "my_plant"
    assert "energy_stored" in chillertwin.simulate("out/my plant.fmu", inputs(chiller))

    (tmp_path / "off.py").write_text("def control(*_):\n    return {'enable': 0}\n")
    run("export c.json -o p.fmu --backend python --control off.py")
    assert chillertwin.simulate("p.fmu", inputs(chiller))["q_evaporator"].item() == 0


def test_couple_leaves_the_building_alone_and_says_what_it_did(run, chiller, tmp_path):
    building = saved(stock_plant(chiller), tmp_path / "site" / "model.idf")
    before = building.read_bytes()
    output = run("couple energyplus c.json -o out --idf site/model.idf --scale 2")
    assert "Replaced the Chiller:Absorption 'Chiller'" in output
    assert "chillertwin check out" in output
    assert "Run EnergyPlus there first" in run("check out", 2)
    assert {path.name for path in (tmp_path / "out").iterdir()} == {
        "model.idf",
        "original.idf",
        "chiller.fmu",
        "coupling.json",
    }
    single, double = (
        chillertwin.simulate(each, inputs(size))["q_evaporator"].item()
        for each, size in ((chiller, chiller), ("out/chiller.fmu", chiller.scaled(2)))
    )
    assert double == pytest.approx(2 * single)

    assert "one of the inputs" in run("couple energyplus c.json -o site --idf site/model.idf", 2)
    assert building.read_bytes() == before
    assert [path.name for path in building.parent.iterdir()] == ["model.idf"]


def test_map_covers_the_grid_with_the_last_name_fastest(run, chiller):
    run("map c.json -o m.csv --grid t_hot_in=80:90:5 --grid part_load=0,0.5,1 --grid m_hot=2")
    table = pd.read_csv("m.csv")
    assert table["t_hot_in [degC]"].tolist() == [80] * 3 + [85] * 3 + [90] * 3
    assert table["part_load [1]"].tolist() == [0, 0.5, 1] * 3
    full = chillertwin.simulate(chiller, inputs(chiller, t_hot_in=table.iloc[:, 0], m_hot=2.0))
    expected = full["q_evaporator"] * table["part_load [1]"]
    assert table["q_evaporator [W]"].tolist() == pytest.approx(
        expected.tolist(), rel=1e-5, abs=1e-6
    )


def test_the_default_map_varies_the_three_inlets(chiller):
    capacity = chillertwin.map(chiller)["q_available"].to_numpy().reshape(5, 5, 5)
    assert (capacity[-1] > capacity[0]).all()
    assert (capacity[0, 0] > capacity[0, -1]).all()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("export c.json -o out --platform amiga", "platform 'amiga'"),
        ("export c.json -o out --backend python --control c.json", "c.json: The control script"),
        ("export c.json -o c.json", "one of the inputs"),
        ("couple energyplus c.json -o out --idf none.idf", "none.idf: cannot be read"),
        ("couple energyplus c.json -o out --idf c.json", "c.json: It cannot be read as an IDF"),
        ("couple energyplus c.json -o out --hot-loop H", "Add --idf"),
        ("couple energyplus c.json -o out --scale 0", "above zero"),
        ("couple energyplus c.json -o out --scale auto", "Add --idf"),
        ("couple energyplus c.json -o out --capacity 500", "has no unit"),
        ("couple energyplus c.json -o out --capacity '5 kg/s'", "--capacity"),
        ("couple energyplus c.json -o out --capacity '5 kW' --scale 2", "only one"),
        ("couple energyplus c.json -o out --idf c.json --add --replace A", "keeps the old"),
        ("couple energyplus c.json -o out --idf c.json --season May", "two months"),
        ("couple energyplus c.json -o out --idf c.json --hot-temperature 900", "30 to 200"),
        ("couple energyplus c.json -o out --route curves --model dynamic", "--route api"),
        ("check . -o out", "no coupling.json"),
        ("couple trnsys c.json -o out --route api", "EnergyPlus only"),
        ("map c.json -o out --grid t_hot_inlet=80", "Did you mean 't_hot_in'"),
        ("map c.json -o out --grid t_hot_in", "FIRST:LAST:STEP"),
        ("map c.json -o out --grid t_hot_in=90:80:5", "FIRST:LAST:STEP"),
        ("map c.json -o out --grid t_hot_in=80:90:0", "FIRST:LAST:STEP"),
        ("map c.json -o out --grid t_hot_in=80,nan", "Give a number"),
        ("map c.json -o out --grid m_hot=-1", "Give a number"),
        ("map c.json -o out --grid m_hot=0:1:1e-12", "wider steps"),
        ("map c.json -o out --grid m_hot=1 --grid m_hot=2", "twice"),
        ("map c.json -o out --grid part_load=1 --grid t_chilled_set=7", "only one"),
    ],
)
def test_bad_input_gives_one_message_and_no_file(run, tmp_path, line, message):
    assert message in run(line, 2)
    assert [path.name for path in tmp_path.iterdir()] == ["c.json"]
