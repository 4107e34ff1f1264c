"""From a chiller to a co-simulation FMU."""

from fmu.archive import build_fmu

__all__ = ["build_fmu"]
