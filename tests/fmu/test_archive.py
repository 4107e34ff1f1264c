"""What the archive holds."""

import io
import zipfile
from dataclasses import replace
from xml.etree import ElementTree

import fmpy
import pytest
from fmpy.validation import validate_fmu

from chiller_models import CYCLES, InputError, from_json
from cosim import simulate_fmu
from fmu import build_fmu
from testbeds.machines import machine
from tests.fmu.hosting import MODELS, assert_agrees_with_python, eventful_hour, unpack


def test_the_same_chiller_gives_the_same_bytes(chiller):
    assert build_fmu(chiller) == build_fmu(chiller)


@pytest.mark.parametrize("fmi", [2, 3])
def test_the_model_structure_lists_every_output(exported, fmi):
    description = fmpy.read_model_description(exported("dynamic", fmi))
    outputs = [v.name for v in description.modelVariables if v.causality == "output"]
    assert {"q_evaporator", "energy_stored", "q_rejected_mean"} < set(outputs)
    assert [unknown.variable.name for unknown in description.outputs] == outputs
    assert [unknown.variable.name for unknown in description.initialUnknowns][:-6] == outputs


def test_all_versions_and_models_have_the_same_connectors(exported):
    def connectors(*arguments, **options):
        variables = fmpy.read_model_description(exported(*arguments, **options)).modelVariables
        return {(v.name, v.unit, v.causality) for v in variables if v.causality.endswith("put")}

    steady = connectors("steady", 2)
    assert steady == connectors("steady", 1) == connectors("steady", 3)
    assert steady == connectors(backend="python") < connectors("dynamic", 2)


def test_fmi_1_avoids_what_energyplus_takes_as_fatal(exported):
    text = (exported(fmi=1) / "modelDescription.xml").read_text("utf-8")
    references = [e.get("valueReference") for e in ElementTree.XML(text).iter("ScalarVariable")]
    assert references
    assert "0" not in references
    assert "xmlns" not in text


@pytest.mark.parametrize(
    ("name", "identifier"),
    [("Kälte 2.0", "Kalte_2_0"), ("7", "chiller_7"), ("linux", "linux"), ('");', "chiller")],
)
def test_any_file_name_gives_a_working_identifier(chiller, tmp_path, name, identifier):
    folder = unpack(build_fmu(chiller, fmi=1, name=name), tmp_path)
    assert fmpy.read_model_description(folder).coSimulation.modelIdentifier == identifier
    assert fmpy.simulate_fmu(str(folder), stop_time=1, output_interval=1)["q_evaporator"][-1] > 0


def test_the_page_tells_provenance_and_range_and_keeps_text_as_text(chiller, tmp_path):
    text = '</title><script>alert("x")</script> */ \x01 ü'
    limits = dict.fromkeys(chiller.constants.calibrated, (1.25, 123.5))
    odd = replace(chiller, name=text, provenance={"data": f"log {text}"}, calibrated_range=limits)
    folder = unpack(build_fmu(odd), tmp_path)
    page = (folder / "documentation" / "index.html").read_text("utf-8")
    assert "<script>" not in page
    assert "log &lt;/title&gt;&lt;script&gt;" in page
    assert "1.25 to 123.5" in page
    description = fmpy.read_model_description(folder)
    assert description.modelName == text.replace("\x01", " ")
    assert all(f"<code>{v.name}</code>" in page for v in description.modelVariables)
    assert from_json((folder / "documentation" / "chiller.json").read_bytes()) == odd
    assert not any("alert" in file.read_text("utf-8") for file in (folder / "sources").iterdir())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fmi": 4}, "Choose 1, 2 or 3"),
        ({"platform": "windos"}, "Did you mean 'windows'"),
        ({"platform": ["linux", "aarch64-linux"]}, "one folder for Linux"),
        ({"backend": "pyton"}, "Did you mean 'python'"),
        ({"backend": "python", "fmi": 3}, "FMI 2 only"),
        ({"backend": "python", "platform": "macos"}, "pythonfmu has no binary"),
        ({"control": "def control(): pass"}, "--backend python"),
        ({"backend": "python", "control": "def control(:"}, "not valid Python"),
        ({"backend": "python", "control": "x = 1"}, "no function 'control'"),
    ],
)
def test_options_that_cannot_be_met_are_explained(chiller, options, message):
    with pytest.raises(InputError, match=message):
        build_fmu(chiller, **options)


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("cycle", CYCLES)
def test_every_cycle_exports(cycle, model, tmp_path):
    chiller = machine(cycle)
    archive, table = build_fmu(chiller, model), eventful_hour(chiller)
    assert validate_fmu(str(unpack(archive, tmp_path))) == []
    xml = ElementTree.XML(zipfile.ZipFile(io.BytesIO(archive)).read("modelDescription.xml"))
    assert [unit.get("name") for unit in xml.iter("Unit") if not len(unit)] == []
    results = simulate_fmu(archive, table).drop(columns="time")
    assert_agrees_with_python(results, chiller, table, model)
