"""The docs' examples run, and the docs cover what the code offers."""

import importlib
import re
import shlex
import tomllib
from pathlib import Path

import pytest

from chiller_models import CYCLES, DRIVES, Status
from chiller_models.cycles.registry import steady_model
from chiller_models.drives.registry import drive_named
from chiller_models.machine.structure import CAPACITY_LIMIT, Structure
from chiller_models.variables import START_PARAMETERS, VARIABLES
from chillertwin.cli import main
from chillertwin.schema import validated
from chillertwin.settings.design_toml import DesignSettings
from chillertwin.settings.plant_toml import PlantSettings

ROOT = Path(__file__).parents[1]
PAGES = {
    path.name: path.read_text("utf-8") for path in [ROOT / "README.md", *ROOT.glob("docs/*.md")]
}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGES[page], re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")])
def test_python_examples_run_and_print_what_they_say(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    source = "\n".join(blocks(page, "python"))
    exec(source, {"__name__": "example"})
    assert capsys.readouterr().out.splitlines() == re.findall(r"print\(.*\)  # (.*)", source)


@pytest.mark.parametrize(
    ("page", "model"),
    [
        ("calibrating.md", PlantSettings),
        ("data-sheet.md", PlantSettings),
        ("design.md", DesignSettings),
    ],
)
def test_settings_examples_are_valid(page, model):
    assert validated(tomllib.loads(blocks(page, "toml")[0]), model).model_fields_set


def test_command_lines_parse_and_every_command_is_shown():
    lines = re.findall(
        r"^(?:    )?chillertwin (\w+ .*-.*|demo|example.*|init.*)$",
        "\n".join(PAGES.values()),
        re.MULTILINE,
    )
    for name, *arguments in (shlex.split(line, comments=True) for line in lines):
        main.commands[name].make_context(name, arguments)
    assert {line.split()[0] for line in lines} == set(main.commands)


def test_links_lead_somewhere():
    for page, text in PAGES.items():
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", text):
            assert (ROOT / ("" if page == "README.md" else "docs") / target).exists(), target


def test_every_variable_parameter_and_flag_is_listed_with_its_unit():
    models = [steady_model(cycle, "parallel") for cycle in CYCLES]
    listed = [*VARIABLES.values(), *START_PARAMETERS]
    listed += [entry for model in models for entry in (*model.states, *Structure(model).parameters)]
    listed += [p for drive in DRIVES for p in (*drive_named(drive).parameters, CAPACITY_LIMIT)]
    assert [
        v.name for v in listed if f"| `{v.name}` | {v.unit} |" not in PAGES["variables.md"]
    ] == []
    assert all(f"| {flag:d} | `{flag.name}` |" in PAGES["variables.md"] for flag in Status)


@pytest.mark.parametrize(
    "package", ["chillertwin", "cosim", "calibration", "fmu", "chiller_models"]
)
def test_the_public_api_is_documented(package):
    module = importlib.import_module(package)
    assert [
        name for name in module.__all__ if not re.search(rf"`{name}\b", PAGES["python.md"])
    ] == []
    assert [name for name in module.__all__ if not getattr(module, name).__doc__] == []
