"""Writes ``modelDescription.xml``."""

import re
from importlib.metadata import version
from math import isfinite
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from chiller_models import Chiller
from chiller_models.systems import Kind
from fmu.interface import Connector, connectors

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


def _child(parent: Element, tag: str, /, **attributes: object) -> Element:
    return SubElement(parent, tag, {key: str(value) for key, value in attributes.items()})


def _real(connector: Connector) -> dict[str, object]:
    variable = connector.variable
    attributes: dict[str, object] = {"unit": variable.unit}
    if connector.causality == "parameter":
        limits = {"min": variable.lower, "max": variable.upper}
        attributes |= {key: limit for key, limit in limits.items() if isfinite(limit)}
    if connector.start is not None:
        attributes["start"] = repr(float(connector.start))
    return attributes


def model_description(chiller: Chiller, kind: Kind, identifier: str, guid: str) -> bytes:
    variables = connectors(chiller, kind)
    root = Element(
        "fmiModelDescription",
        fmiVersion="2.0",
        modelName=_NOT_IN_XML.sub(" ", chiller.name),
        guid=guid,
        description=f"{chiller.structure.model.description}, {kind} model",
        generationTool=f"chillertwin {version('chillertwin')}",
        variableNamingConvention="flat",
        numberOfEventIndicators="0",
    )
    _child(
        root,
        "CoSimulation",
        modelIdentifier=identifier,
        canHandleVariableCommunicationStepSize="true",
        canNotUseMemoryManagementFunctions="true",
        canGetAndSetFMUstate="true",
        canSerializeFMUstate="true",
    )
    units = _child(root, "UnitDefinitions")
    for unit in dict.fromkeys(connector.variable.unit for connector in variables):
        _child(_child(units, "Unit", name=unit), "BaseUnit", **_BASE_UNITS[unit])
    _child(_child(root, "LogCategories"), "Category", name="logStatusError")
    _child(root, "DefaultExperiment", startTime=0, stopTime=3600, stepSize=60)

    listed = _child(root, "ModelVariables")
    for connector in variables:
        scalar = _child(
            listed,
            "ScalarVariable",
            name=connector.variable.name,
            valueReference=connector.reference,
            description=connector.variable.description,
            causality=connector.causality,
            variability="fixed" if connector.causality == "parameter" else "continuous",
        )
        _child(scalar, "Real", **_real(connector))
    structure = _child(root, "ModelStructure")
    for tag in ("Outputs", "InitialUnknowns"):
        group = _child(structure, tag)
        for index, connector in enumerate(variables, 1):
            if connector.causality == "output":
                _child(group, "Unknown", index=index)
    indent(root)
    return tostring(root, encoding="UTF-8", xml_declaration=True)
