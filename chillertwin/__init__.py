"""Calibrates an absorption chiller from its water temperatures and flows, and exports it as an FMU.

Each command of the ``chillertwin`` program is the function of the same name here.
"""

from importlib import import_module
from typing import Any

# Imported on first use, so that `chillertwin --help` need not load the numerical libraries.
_HOMES = {
    "InputError": "chiller_models",
    "calibrate": "chillertwin.commands.calibrate",
    "check": "chillertwin.commands.check",
    "couple": "chillertwin.commands.couple",
    "demo": "chillertwin.commands.demo",
    "design": "chillertwin.commands.design",
    "example": "chillertwin.commands.example",
    "export": "chillertwin.commands.export",
    "init": "chillertwin.commands.init",
    "load_chiller": "chillertwin.files",
    "map": "chillertwin.commands.performance_map",
    "monitor": "chillertwin.commands.monitor",
    "load_plant": "chillertwin.commands.load_plant",
    "reconcile": "chillertwin.commands.reconcile",
    "save_chiller": "chillertwin.files",
    "simulate": "chillertwin.commands.simulate",
    "study": "chillertwin.commands.study",
}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'chillertwin' has no attribute '{name}'")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
