"""Runs FMUs: over a table, in other hosts, and in a trigeneration plant."""

from cosim.stepping import LoadedFmu, simulate_fmu

__all__ = ["LoadedFmu", "simulate_fmu"]
