"""Writes ``modelDescription.xml`` for each FMI version."""

import re
from collections.abc import Iterable, Mapping, Sequence
from math import isfinite
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from chiller_models.machine.systems import Kind
from fmu.blueprint import GENERATOR, Blueprint
from fmu.dependencies import dependencies
from fmu.interface import DERIVATIVES, INDICATOR, STATE_NOMINAL, STATES, TIME_REFERENCE, Connector

_WATT = {"kg": 1, "m": 2, "s": -3}
_JOULE = {"kg": 1, "m": 2, "s": -2}
_BASE_UNITS: dict[str, dict[str, float]] = {
    "1": {},
    "degC": {"K": 1, "offset": 273.15},
    "K": {"K": 1},
    "K/s": {"K": 1, "s": -1},
    "1/K": {"K": -1},
    "s": {"s": 1},
    "m2": {"m": 2},
    "kg/s": {"kg": 1, "s": -1},
    "Pa": {"kg": 1, "m": -1, "s": -2},
    "W": {**_WATT},
    "W/K": {**_WATT, "K": -1},
    "J": {**_JOULE},
    "J/K": {**_JOULE, "K": -1},
}
_NOT_IN_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
_ANY_STEP = {"canHandleVariableCommunicationStepSize": "true"}
_OWN_MEMORY = {"canNotUseMemoryManagementFunctions": "true"}


def _child(parent: Element, tag: str, /, **attributes: object) -> Element:
    return SubElement(parent, tag, {key: str(value) for key, value in attributes.items()})


def _text(root: Element) -> bytes:
    indent(root)
    return tostring(root, encoding="UTF-8", xml_declaration=True)


def _identity(connector: Connector, fmi: int) -> dict[str, object]:
    causality: str = connector.causality
    variability = "fixed" if causality == "parameter" else "continuous"
    if fmi == 1 and causality == "parameter":
        causality, variability = "internal", "parameter"
    return {
        "name": connector.variable.name,
        "valueReference": connector.reference,
        "description": connector.variable.description,
        "causality": causality,
        "variability": variability,
    }


def _real(connector: Connector) -> dict[str, object]:
    variable = connector.variable
    attributes: dict[str, object] = {"unit": variable.unit}
    if variable in STATES.values():
        attributes["nominal"] = STATE_NOMINAL
    if connector.causality in ("parameter", "input"):
        lower, upper = (0.0, 1.0) if variable.name == "enable" else (variable.lower, variable.upper)
        limits = {"min": lower, "max": upper}
        attributes |= {key: limit for key, limit in limits.items() if isfinite(limit)}
    if connector.start is not None:
        attributes["start"] = repr(float(connector.start))
    return attributes


def _indices(variables: Sequence[Connector]) -> dict[str, int]:
    return {connector.variable.name: index for index, connector in enumerate(variables, 1)}


def _derivative_of(connector: Connector, numbers: Mapping[str, int]) -> dict[str, object]:
    states = {DERIVATIVES[circuit].name: state.name for circuit, state in STATES.items()}
    state = states.get(connector.variable.name)
    return {"derivative": numbers[state]} if state else {}


def _structure(blueprint: Blueprint, numbers: Mapping[str, int]) -> dict[str, dict[int, str]]:
    """For each kind of unknown: their numbers, with those of what each depends on."""
    named = {
        kind: [c.variable.name for c in blueprint.connectors if c.causality == kind]
        for kind in ("input", "output", "parameter", "local")
    }
    direct = dependencies(blueprint.chiller.structure, blueprint.kind)
    if not blueprint.is_open:  # a control script may pass any input on to any other
        states = {state.name for state in STATES.values()}
        direct = {
            name: frozenset(named["input"] * bool(on - states)) for name, on in direct.items()
        }
    # At the start, the nodes may settle to any input.
    is_settling = blueprint.kind is Kind.DYNAMIC
    derivatives = [variable.name for variable in DERIVATIVES.values() if variable.name in numbers]
    initial = {
        name: [*(named["input"] if is_settling else direct[name]), *named["parameter"]]
        for name in (*named["output"], *named["local"])
        if name != INDICATOR.name
    }
    groups: dict[str, Mapping[str, Iterable[str]]] = {
        "Output": {name: direct[name] for name in named["output"]},
        "ContinuousStateDerivative": {name: direct[name] for name in derivatives},
        "InitialUnknown": initial,
        "EventIndicator": {name: direct[name] for name in named["local"] if name == INDICATOR.name},
    }
    return {
        kind: {
            numbers[k]: " ".join(map(str, sorted(numbers[n] for n in on)))
            for k, on in group.items()
        }
        for kind, group in groups.items()
    }


def _add_scalars(root: Element, variables: Sequence[Connector], fmi: int) -> None:
    listed, indices = _child(root, "ModelVariables"), _indices(variables)
    for connector in variables:
        scalar = _child(listed, "ScalarVariable", **_identity(connector, fmi))
        _child(scalar, "Real", **_real(connector), **_derivative_of(connector, indices))


def _add_definitions(root: Element, variables: Sequence[Connector]) -> None:
    units = _child(root, "UnitDefinitions")
    for name in dict.fromkeys(["s", *(connector.variable.unit for connector in variables)]):
        unit = _child(units, "Unit", name=name)
        if name in _BASE_UNITS:  # the standard makes the conversion optional
            _child(unit, "BaseUnit", **_BASE_UNITS[name])
    categories = _child(root, "LogCategories")
    for name in ("logStatusError", "logStatusWarning"):
        _child(categories, "Category", name=name)
    _child(root, "DefaultExperiment", startTime=0, stopTime=3600, stepSize=60)


def _fmi1(root: Element, blueprint: Blueprint, variables: Sequence[Connector]) -> None:
    """EnergyPlus stops at any attribute that it does not know, so this holds few."""
    root.attrib |= {
        "modelIdentifier": blueprint.identifier,
        "guid": blueprint.guid,
        "numberOfContinuousStates": "0",
        "numberOfEventIndicators": "0",
    }
    _child(root, "DefaultExperiment", startTime=0, stopTime=3600)
    _add_scalars(root, variables, 1)
    standalone = _child(_child(root, "Implementation"), "CoSimulation_StandAlone")
    _child(standalone, "Capabilities", **_ANY_STEP, canHandleEvents="true", **_OWN_MEMORY)


def _interfaces(blueprint: Blueprint) -> dict[str, dict[str, str]]:
    return {**({"ModelExchange": {}} if blueprint.is_open else {}), "CoSimulation": _ANY_STEP}


def _fmi2(
    root: Element, blueprint: Blueprint, variables: Sequence[Connector], units: Sequence[str]
) -> None:
    structure = _structure(blueprint, _indices(variables))
    indicators = len(structure.pop("EventIndicator"))
    root.attrib |= {"guid": blueprint.guid, "numberOfEventIndicators": str(indicators)}
    for tag, own in _interfaces(blueprint).items():
        interface = _child(
            root,
            tag,
            modelIdentifier=blueprint.identifier,
            needsExecutionTool=str(blueprint.control is not None).lower(),
            **own,
            **_OWN_MEMORY,
            canGetAndSetFMUstate="true",
            canSerializeFMUstate="true",
            providesDirectionalDerivative=str(blueprint.is_open).lower(),
        )
        if units:
            files = _child(interface, "SourceFiles")
            for name in units:
                _child(files, "File", name=name)
    _add_definitions(root, variables)
    _add_scalars(root, variables, 2)
    listed, tags = _child(root, "ModelStructure"), ("Outputs", "Derivatives", "InitialUnknowns")
    for tag, unknowns in zip(tags, structure.values(), strict=True):
        group = _child(listed, tag) if unknowns else listed
        for index, on in unknowns.items():
            _child(group, "Unknown", index=index, dependencies=on)


def _fmi3(root: Element, blueprint: Blueprint, variables: Sequence[Connector]) -> None:
    root.set("instantiationToken", blueprint.guid)
    for tag, own in _interfaces(blueprint).items():
        _child(
            root,
            tag,
            modelIdentifier=blueprint.identifier,
            **own,
            canGetAndSetFMUState="true",
            canSerializeFMUState="true",
            providesDirectionalDerivatives="true",
        )
    _add_definitions(root, variables)
    listed = _child(root, "ModelVariables")
    clock = {"valueReference": TIME_REFERENCE, "causality": "independent", "unit": "s"}
    _child(listed, "Float64", name="time", **clock)
    references = {connector.variable.name: connector.reference for connector in variables}
    for connector in variables:
        attributes = _identity(connector, 3) | _real(connector)
        _child(listed, "Float64", **attributes, **_derivative_of(connector, references))
    structure = _child(root, "ModelStructure")
    for tag, unknowns in _structure(blueprint, references).items():
        for reference, on in unknowns.items():
            _child(structure, tag, valueReference=reference, dependencies=on)


def model_description(blueprint: Blueprint, units: Sequence[str]) -> bytes:
    """``units`` names the C files to compile."""
    variables = blueprint.connectors
    root = Element(
        "fmiModelDescription",
        fmiVersion=f"{blueprint.fmi}.0",
        modelName=_NOT_IN_XML.sub(" ", blueprint.chiller.name).strip() or blueprint.identifier,
        description=blueprint.description,
        generationTool=GENERATOR,
        variableNamingConvention="flat",
    )
    if blueprint.fmi == 1:
        _fmi1(root, blueprint, variables)
    elif blueprint.fmi == 2:
        _fmi2(root, blueprint, variables, units)
    else:
        _fmi3(root, blueprint, variables)
    return _text(root)


def build_description(blueprint: Blueprint, units: Sequence[str]) -> bytes:
    """FMI 3 lists the C files in a file of their own."""
    root = Element("fmiBuildDescription", fmiVersion="3.0")
    configuration = _child(root, "BuildConfiguration", modelIdentifier=blueprint.identifier)
    files = _child(configuration, "SourceFileSet", language="C99")
    for name in units:
        _child(files, "SourceFile", name=name)
    return _text(root)
