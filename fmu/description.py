"""Writes ``modelDescription.xml`` for each FMI version."""

import re
from collections.abc import Sequence
from math import isfinite
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from fmu.blueprint import GENERATOR, Blueprint
from fmu.interface import TIME_REFERENCE, Connector, connectors

_WATT = {"kg": 1, "m": 2, "s": -3}
_JOULE = {"kg": 1, "m": 2, "s": -2}
_BASE_UNITS: dict[str, dict[str, float]] = {
    "1": {},
    "degC": {"K": 1, "offset": 273.15},
    "K": {"K": 1},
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
    if connector.causality == "parameter":
        limits = {"min": variable.lower, "max": variable.upper}
        attributes |= {key: limit for key, limit in limits.items() if isfinite(limit)}
    if connector.start is not None:
        attributes["start"] = repr(float(connector.start))
    return attributes


def _add_scalars(root: Element, variables: Sequence[Connector], fmi: int) -> None:
    listed = _child(root, "ModelVariables")
    for connector in variables:
        scalar = _child(listed, "ScalarVariable", **_identity(connector, fmi))
        _child(scalar, "Real", **_real(connector))


def _add_definitions(root: Element, variables: Sequence[Connector]) -> None:
    units = _child(root, "UnitDefinitions")
    for name in dict.fromkeys(["s", *(connector.variable.unit for connector in variables)]):
        unit = _child(units, "Unit", name=name)
        if name in _BASE_UNITS:  # the standard makes the conversion optional
            _child(unit, "BaseUnit", **_BASE_UNITS[name])
    _child(_child(root, "LogCategories"), "Category", name="logStatusError")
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


def _fmi2(
    root: Element, blueprint: Blueprint, variables: Sequence[Connector], units: Sequence[str]
) -> None:
    root.attrib |= {"guid": blueprint.guid, "numberOfEventIndicators": "0"}
    interface = _child(
        root,
        "CoSimulation",
        modelIdentifier=blueprint.identifier,
        needsExecutionTool=str(blueprint.control is not None).lower(),
        **_ANY_STEP,
        **_OWN_MEMORY,
        canGetAndSetFMUstate="true",
        canSerializeFMUstate="true",
    )
    if units:
        files = _child(interface, "SourceFiles")
        for name in units:
            _child(files, "File", name=name)
    _add_definitions(root, variables)
    _add_scalars(root, variables, 2)
    structure = _child(root, "ModelStructure")
    for tag in ("Outputs", "InitialUnknowns"):
        group = _child(structure, tag)
        for index, connector in enumerate(variables, 1):
            if connector.causality == "output":
                _child(group, "Unknown", index=index)


def _fmi3(root: Element, blueprint: Blueprint, variables: Sequence[Connector]) -> None:
    root.set("instantiationToken", blueprint.guid)
    _child(
        root,
        "CoSimulation",
        modelIdentifier=blueprint.identifier,
        **_ANY_STEP,
        canGetAndSetFMUState="true",
        canSerializeFMUState="true",
    )
    _add_definitions(root, variables)
    listed = _child(root, "ModelVariables")
    clock = {"valueReference": TIME_REFERENCE, "causality": "independent", "unit": "s"}
    _child(listed, "Float64", name="time", **clock)
    for connector in variables:
        _child(listed, "Float64", **_identity(connector, 3), **_real(connector))
    structure = _child(root, "ModelStructure")
    for tag in ("Output", "InitialUnknown"):
        for connector in variables:
            if connector.causality == "output":
                _child(structure, tag, valueReference=connector.reference)


def model_description(blueprint: Blueprint, units: Sequence[str]) -> bytes:
    """``units`` names the C files to compile."""
    variables = connectors(blueprint.chiller, blueprint.kind)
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
