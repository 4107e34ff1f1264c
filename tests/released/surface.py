"""Lists what programs may rely on, a fact to a line.

After a release: ``python -m tests.released.surface > tests/released/COMMIT.txt``.
"""

import ast
import dataclasses
import enum
import importlib
import inspect
import json
import re
import tempfile
import textwrap
import typing
from pathlib import Path
from xml.etree import ElementTree

import click
import pandas as pd
import pydantic

import chillertwin
from chiller_models import CYCLES
from chiller_models.chiller import model_kind
from chillertwin.cli import main
from chillertwin.settings.design_toml import DesignSettings
from chillertwin.settings.plant_toml import SENSOR_GROUPS, PlantSettings, measurable
from chillertwin.settings.study_toml import StudySettings
from fmu.blueprint import Blueprint
from fmu.description import model_description
from testbeds import rig

PACKAGES = ("chillertwin", "cosim", "calibration", "fmu", "chiller_models")
STORED = Path(__file__).parents[1] / "stored" / "format-1"
NEEDS = " needs "
"""Marks a demand on the caller. Unlike all other facts, it may go, but none may be added."""

_INTERNAL = {"constants", "structure", "errors", "sections"}
"""Members that hand out the machinery, which may change."""
_PROTOCOLS = {"__enter__", "__exit__", "__len__", "__iter__", "__getitem__"}


def _set_by_init(kind):
    if dataclasses.is_dataclass(kind) or not inspect.isfunction(kind.__init__):
        return []
    nodes = ast.walk(ast.parse(textwrap.dedent(inspect.getsource(kind.__init__))))
    return [n.attr for n in nodes if isinstance(n, ast.Attribute) and isinstance(n.ctx, ast.Store)]


def _plain(default):
    return isinstance(default, str | int | float | tuple | None)


def _arguments(owner, function):
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for place, p in enumerate(parameters):
        yield f"{owner} takes {'**' * (p.kind is p.VAR_KEYWORD)}{p.name}"
        if p.kind is p.POSITIONAL_OR_KEYWORD:
            yield f"{owner} takes {p.name} in place {place}"
        if p.default is p.empty and p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL):
            yield f"{owner}{NEEDS}{p.name}"
        elif _plain(p.default):
            yield f"{owner} defaults to {p.name}={p.default!r}"


def _own_classes(annotation):
    if inspect.isclass(annotation) and annotation.__module__.partition(".")[0] in PACKAGES:
        yield annotation
    for argument in typing.get_args(annotation):
        yield from _own_classes(argument)


def _members(owner, kind, seen):
    """With those of the objects that they lead to."""
    if kind in seen:
        return
    seen = {*seen, kind}
    if issubclass(kind, enum.Enum):
        yield from (f"{owner} has {member.name}={member.value!r}" for member in kind)
        return
    fields = typing.get_type_hints(kind) if dataclasses.is_dataclass(kind) else {}
    inherited = {name for base in (str, ValueError) if issubclass(kind, base) for name in dir(base)}
    for name in sorted({*fields, *dir(kind), *_set_by_init(kind)} - inherited):
        if name.startswith("_") and name not in _PROTOCOLS:
            continue
        yield f"{owner} has {name}"
        if inspect.isroutine(member := getattr(kind, name, None)) and callable(member):
            yield from _arguments(f"{owner}.{name}", member)
            fields[name] = typing.get_type_hints(member).get("return")
        for inner in () if name in _INTERNAL else _own_classes(fields.get(name)):
            if inner not in _exported().values():
                yield from _members(f"{owner}.{name}", inner, seen)


def _exported():
    modules = map(importlib.import_module, PACKAGES)
    return {f"{m.__name__}.{name}": getattr(m, name) for m in modules for name in m.__all__}


def python():
    for name, value in _exported().items():
        yield f"{name} exists"
        if inspect.isclass(value):
            yield from _members(name, value, set())
            if not issubclass(value, Exception | enum.Enum):
                yield from _arguments(name, value)
        elif callable(value):
            yield from _arguments(name, value)
            for result in _own_classes(typing.get_type_hints(value).get("return")):
                if result not in _exported().values():
                    yield from _members(f"{name}()", result, set())
        else:
            yield from (f"{name} has {item}" for item in value)


def commands():
    for name, command in main.commands.items():
        yield f"{name} exists"
        arguments = [p for p in command.params if isinstance(p, click.Argument)]
        for p in command.params:
            label = f"argument {arguments.index(p)}" if p in arguments else p.opts[-1]
            for spelling in [label] if p in arguments else [*p.opts, *p.secondary_opts]:
                yield f"{name} takes {spelling}"
            flag = getattr(p, "is_flag", False)
            yield f"{name} takes {label} with {0 if flag else p.nargs} values"
            yield from [f"{name} takes {label} repeatedly"] * p.multiple
            yield from (f"{name} takes {label} {c}" for c in getattr(p.type, "choices", ()))
            if p.required:
                yield f"{name}{NEEDS}{label}"
            elif isinstance(p.default, str | int | float):
                yield f"{name} defaults to {label}={p.default!r}"


def _keys(owner, model):
    def inner(annotation):
        if typing.get_origin(annotation) is typing.Literal:
            yield from typing.get_args(annotation)
        elif inspect.isclass(annotation) and issubclass(annotation, pydantic.BaseModel):
            yield annotation
        elif type(annotation).__name__ == "Unit":
            yield f"in {annotation.unit}"
        else:
            for argument in typing.get_args(annotation):
                yield from inner(argument)

    for key, field in model.model_fields.items():
        yield f"{owner} takes {key}"
        if field.is_required():
            yield f"{owner}{NEEDS}{key}"
        elif field.default not in (None, ()) and _plain(field.default):
            yield f"{owner} defaults to {key}={field.default!r}"
        for each in [
            found for part in (field.annotation, *field.metadata) for found in inner(part)
        ]:
            if inspect.isclass(each):
                yield from _keys(f"{owner}:{key}", each)
            else:
                yield f"{owner} takes {key}={each!r}"


def settings():
    files = {"plant": PlantSettings, "study": StudySettings, "design": DesignSettings}
    for name, model in files.items():
        yield from _keys(f"{name}.toml", model)
    yield from (f"plant.toml knows {name} [{unit}]" for name, unit in measurable().items())
    yield from (f"plant.toml:sensors takes {group}" for group in SENSOR_GROUPS)


def _json_keys(owner, value):
    """The keys below ``parameters`` are the fitted ones, which depend on the data."""
    if isinstance(value, list):
        for item in value:
            yield from _json_keys(f"{owner}[]", item)
    elif isinstance(value, dict):
        for key, item in value.items():
            key = "*" if owner.endswith(("parameters", "left_out", "corrections")) else key
            yield f"{owner} has {key}"
            yield from _json_keys(f"{owner}:{key}", item)


def _write_results(folder):
    log = rig.run(rig.schedule(1, seed=1))[0]
    log["t_cooling_out"] += 1.0  # so that a fault is listed
    units = {"t": "degC", "m": "kg/s", "time": "s"}
    log.rename(columns=lambda n: f"{n} [{units[n.partition('_')[0]]}]").to_csv(
        data := folder / "log.csv", index=False
    )
    chiller, results = STORED / "st4.json", folder / "results"
    chillertwin.calibrate(data, results / "calibrate", cycle="single-effect-libr")
    chillertwin.reconcile(data, results / "reconcile")
    chillertwin.simulate(chiller, data, results / "simulate" / "steady.csv", intervals=True)
    chillertwin.simulate(chiller, data, results / "simulate" / "dynamic.csv", model="dynamic")
    chillertwin.map(chiller, results / "map" / "map.csv", grid={"part_load": [0.5]})
    chillertwin.design(STORED / "design.toml", results / "design")
    chillertwin.study(STORED / "study.toml", results / "study", workers=1)
    for host in ("energyplus", "trnsys"):
        chillertwin.couple(host, chiller, results / host)
    return results


def results():
    with tempfile.TemporaryDirectory() as temporary:
        folder = _write_results(Path(temporary))
        for path in filter(Path.is_file, folder.rglob("*")):
            name = re.sub(r"[0-9a-f]{12,}", "KEY", path.relative_to(folder).as_posix())
            yield f"{name} exists"
            if path.suffix == ".csv":
                yield from (f"{name} has {column}" for column in pd.read_csv(path, nrows=0))
            elif path.name == "summary.json":
                yield from _json_keys(name, json.loads(path.read_bytes()))


def fmus():
    for name in (*CYCLES, "corrected"):
        chiller = chillertwin.load_chiller(STORED / f"{name}.json")
        for model in ("steady", "dynamic"):
            for fmi in (1, 2, 3) if name == CYCLES[0] else (2,):
                text = model_description(Blueprint(chiller, model_kind(model), fmi, "chiller"), [])
                for variable in ElementTree.fromstring(text).find("ModelVariables"):
                    both = {k: v for e in variable.iter() for k, v in e.attrib.items()}
                    shown = ("name", "valueReference", "causality", "variability", "unit")
                    meaning = " ".join(both.get(key, "-") for key in shown)
                    yield f"{name}:{model}:fmi{fmi} has {meaning}"
                    if "start" in both:
                        start = f"{both['name']} at {float(both['start']):.9g}"
                        yield f"{name}:{model}:fmi{fmi} starts {start}"


PARTS = {part.__name__: part for part in (python, commands, settings, results, fmus)}


def facts(part):
    return {f"{part}: {fact}" for fact in PARTS[part]()}


if __name__ == "__main__":
    print("\n".join(sorted(fact for part in PARTS for fact in facts(part))))
