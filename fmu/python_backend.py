"""Wraps a native FMU in a pythonfmu slave, whose control logic is Python.

pythonfmu's own builder would import the slave into this process and write a model description
that fails validation, so only its run-time files are used.
"""

import ast
import zlib
from collections.abc import Mapping, Sequence
from importlib.metadata import distribution
from importlib.resources import files
from pathlib import PurePosixPath

from chiller_models import InputError
from chiller_models.native.compiler import Target
from fmu import scripts
from fmu.blueprint import Blueprint
from fmu.platforms import library_path

_WRAPPERS = {
    "x86_64-linux": "linux64/libpythonfmu-export.so",
    "x86_64-windows": "win64/pythonfmu-export.dll",
}


def checked_control(script: str | None) -> str:
    """The user's control script, which is read but not run, or else the one that does nothing."""
    if script is None:
        return (files(scripts) / "control.py").read_text("utf-8")
    try:
        statements = ast.parse(script).body
    except (SyntaxError, ValueError) as error:
        raise InputError(f"The control script is not valid Python: {error}. Correct it.") from error
    if not any(isinstance(s, ast.FunctionDef) and s.name == "control" for s in statements):
        raise InputError(
            "The control script has no function 'control'. "
            "Define control(time, inputs, outputs, memory) in it."
        )
    return script


def served(targets: Sequence[Target], skip_others: bool) -> list[Target]:
    """The targets for which pythonfmu has a binary."""
    others = [target.name for target in targets if target.name not in _WRAPPERS]
    if others and not skip_others:
        raise InputError(
            f"pythonfmu has no binary for {others[0]}. "
            "Choose --platform linux or windows, or the native back end."
        )
    return [target for target in targets if target.name in _WRAPPERS]


def around(
    native: Mapping[str, bytes | str], blueprint: Blueprint, targets: Sequence[Target]
) -> dict[str, bytes | str]:
    """The archive's members, with those of the native FMU among its resources."""
    members = {f"resources/native/{name}": content for name, content in native.items()}
    slave = scripts.standalone(scripts.__name__, "slave.py")
    # A host's FMUs share their modules by name, so another version of the slave gets another.
    module = f"chillertwin_slave_{zlib.crc32(slave.encode()):08x}"
    members |= {
        "resources/slavemodule.txt": module,
        f"resources/{module}.py": slave,
        "resources/control.py": blueprint.control or "",
    }
    for file in distribution("pythonfmu").files or ():
        if PurePosixPath(file).match("pythonfmu/*.py") or file.name.startswith("LICENSE"):
            members[f"resources/pythonfmu/{file.name}"] = file.read_binary()
    for target in targets:
        wrapper = files("pythonfmu") / "resources" / "binaries" / _WRAPPERS[target.name]
        members[library_path(blueprint, target)] = wrapper.read_bytes()
    return members
