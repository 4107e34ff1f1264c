"""Absorption chiller models: properties, cycles, the three-node model, and ``Chiller``."""

from chiller_models.chiller import Chiller, Nominal, Uncertainty
from chiller_models.chiller_file import from_json, to_json
from chiller_models.cycles.registry import CYCLES
from chiller_models.drives.registry import DRIVES
from chiller_models.errors import InputError
from chiller_models.findings import Finding, Severity, Verdict
from chiller_models.properties.fluids import Fluid, fluid
from chiller_models.simulation import simulate
from chiller_models.uncertainty import intervals
from chiller_models.variables import Status

__all__ = [
    "CYCLES",
    "DRIVES",
    "Chiller",
    "Finding",
    "Fluid",
    "InputError",
    "Nominal",
    "Severity",
    "Status",
    "Uncertainty",
    "Verdict",
    "fluid",
    "from_json",
    "intervals",
    "simulate",
    "to_json",
]
