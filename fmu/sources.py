"""Gathers the C files of one FMU: model, runtime, FMI face, and the chiller's own numbers."""

from importlib.resources import files

from chiller_models.machine.systems import Kind
from chiller_models.native import codegen
from chiller_models.native.c_text import c_array, with_prefix
from chiller_models.variables import START_PARAMETERS
from fmu import interface
from fmu.blueprint import Blueprint
from fmu.tangents import tangent_source

_FMI_HEADERS = {
    1: ("fmi1Functions.h",),
    2: ("fmi2Functions.h", "fmi2FunctionTypes.h", "fmi2TypesPlatform.h"),
    3: ("fmi3Functions.h", "fmi3FunctionTypes.h", "fmi3PlatformTypes.h"),
}

_OPEN_FILES = ("derivatives.h", "derivatives.c", "sensitivity.c", "exchange.c")


def _layout(blueprint: Blueprint, *others: str) -> str:
    """``others`` are the sources whose names need declaring, or an importer's prefix."""
    references = {
        "FIRST_INPUT": interface.FIRST_INPUT,
        "TIME_REFERENCE": interface.TIME_REFERENCE,
        "FIRST_OUTPUT": interface.FIRST_OUTPUT,
        "FIRST_STATE": interface.FIRST_STATE,
        "FIRST_DERIVATIVE": interface.FIRST_DERIVATIVE,
        "INDICATOR": interface.INDICATOR_REFERENCE,
        "FIRST_START": interface.FIRST_START,
        "FIRST_PARAMETER": interface.FIRST_PARAMETER,
        "CT_PARAMETERS": len(blueprint.chiller.structure.parameters),
    }
    declared = [
        "CT_PRIVATE extern const char ct_guid[], *const ct_input_names[];",
        "CT_PRIVATE extern const unsigned ct_parameter_count;",
        *map(codegen.declarations, others),
    ]
    lines = [
        f'{codegen.BANNER}\n#ifndef CT_LAYOUT_H\n#define CT_LAYOUT_H\n\n#include "model.h"\n',
        with_prefix(*declared, *others),
        *(f"enum {{ {name} = {value} }};" for name, value in references.items()),
        f"#define CT_STATES {len(interface.STATES) * (blueprint.kind is Kind.DYNAMIC)}u",
        f"#define CT_STATE_NOMINAL {interface.STATE_NOMINAL}",
        *declared,
        "#endif\n",
    ]
    return "\n".join(lines)


def _calibration(blueprint: Blueprint) -> str:
    """No text of the user's reaches the C compiler."""
    parameters = interface.exposed_parameters(blueprint.chiller, blueprint.kind)
    names = ", ".join(f'"{variable.name}"' for variable in blueprint.chiller.structure.drive.inputs)
    lines = [
        f'{codegen.BANNER}\n#include <math.h>\n#include "layout.h"',
        f"const char *const ct_input_names[] = {{{names}}};",
        f'const char ct_guid[] = "{blueprint.guid}";',
        f"const unsigned ct_parameter_count = {len(parameters)};",
        c_array("ct_calibration", blueprint.chiller.vector()),
        c_array("ct_parameter_lower", [p.lower for p in parameters]),
        c_array("ct_parameter_upper", [p.upper for p in parameters]),
        c_array("ct_start_lower", [v.lower for v in START_PARAMETERS]),
        c_array("ct_start_upper", [v.upper for v in START_PARAMETERS]),
    ]
    return "\n".join(lines) + "\n"


def fmu_sources(blueprint: Blueprint) -> dict[str, str]:
    own, headers = files("fmu") / "c", files("fmpy") / "c-code"
    structure, has_derivatives = blueprint.chiller.structure, blueprint.fmi > 1
    face = ("instance.h", "instance.c", "traps.h", f"fmi{blueprint.fmi}.c")
    sources = {n: (own / n).read_text("utf-8") for n in face + _OPEN_FILES * has_derivatives}
    sources["calibration.c"] = _calibration(blueprint)
    if has_derivatives:
        sources["tangents.c"] = tangent_source(structure, blueprint.kind)
    sources["layout.h"] = _layout(blueprint, *sources.values())
    sources |= codegen.sources(structure, blueprint.kind)
    sources |= {name: (headers / name).read_text("utf-8") for name in _FMI_HEADERS[blueprint.fmi]}
    if blueprint.fmi == 1:
        # With its ending, an identifier such as "linux" cannot be taken for a macro.
        sources["identifier.h"] = f"#define FUNCTION_PREFIX {blueprint.identifier}_fmi\n"
    return sources
