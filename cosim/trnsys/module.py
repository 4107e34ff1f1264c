"""An absorption chiller for TRNSYS's Type 3157, with the inputs and outputs of Type 107.

Written by chillertwin. It needs Python 3.10 and chiller.fmu beside it. For a second chiller, copy
this file under another name, and change FMU_FILE if it is another machine.
"""

import json
import math
import zipfile
from pathlib import Path
from typing import Any

from fmu.scripts.native_fmu import NativeFmu

FMU_FILE = Path(__file__).resolve().parent / "chiller.fmu"
MODULE = Path(__file__).stem

FACTORS = {"C": 1.0, "-": 1.0, "kg/h": 3600.0, "kJ/h": 3.6, "kPa": 1e-3}
"""From the FMU's units to those of TRNSYS."""
INPUTS = {
    "t_chilled_in": "C",
    "m_chilled": "kg/h",
    "t_cooling_in": "C",
    "m_cooling": "kg/h",
    "t_hot_in": "C",
    "m_hot": "kg/h",
    "t_chilled_set": "C",
    "enable": "-",
}
OUTPUTS = {
    "t_chilled_out": "C",
    "m_chilled": "kg/h",
    "t_cooling_out": "C",
    "m_cooling": "kg/h",
    "t_hot_out": "C",
    "m_hot": "kg/h",
    "q_evaporator": "kJ/h",
    "q_rejected": "kJ/h",
    "q_generator": "kJ/h",
    "power_electric": "kJ/h",
    "fraction_of_nominal_capacity": "-",
    "fraction_of_design_energy_input": "-",
    "cop_with_electricity": "-",
    "status": "-",
}
UNUSED = ("unused", "-")
BAD_INPUT = 256  # a flag in status
# The inputs, and the outputs, that take the hot water's places. All else keeps its number.
IN_PLACE: dict[str, tuple[dict[str, tuple[str, str]], dict[str, tuple[str, str]]]] = {
    "steam": (
        {"t_hot_in": ("p_steam", "kPa"), "m_hot": UNUSED},
        {"t_hot_out": ("t_condensate", "C"), "m_hot": ("m_steam", "kg/h")},
    ),
    "fuel": (
        {"t_hot_in": UNUSED, "m_hot": UNUSED},
        {"t_hot_out": ("q_flue", "kJ/h"), "m_hot": ("q_fuel", "kJ/h")},
    ),
}
HEAT_OF = {"chilled": "q_evaporator", "cooling": "q_rejected", "hot": "q_generator"}


def ports(drive: str) -> list[list[tuple[str, str]]]:
    """The name and unit of each input, and of each output."""
    sides = zip((INPUTS, OUTPUTS), IN_PLACE.get(drive, ({}, {})), strict=True)
    return [[own.get(port[0], port) for port in usual.items()] for usual, own in sides]


class Unit:
    """TRNSYS iterates within a step, so every try starts from the state at the step's start."""

    def __init__(self) -> None:
        with zipfile.ZipFile(FMU_FILE) as archive:
            chiller = json.loads(archive.read("documentation/chiller.json"))
        self.nominal = chiller["nominal"]
        self.inputs, self.outputs = ports(chiller.get("drive", ""))
        self.rates = [name for name, unit in self.outputs if unit == "kJ/h" or name == "m_steam"]
        self.fmu = NativeFmu(FMU_FILE)
        self.kept = self.fmu.save()
        self.rise_per_heat: dict[str, float] = {}  # K for each J/kg, by circuit

    def evaluate(self, data: dict[str, Any], seconds: float) -> None:
        given = zip(self.inputs, data["inputs"], strict=True)
        values = {name: float(value) / FACTORS[unit] for (name, unit), value in given}
        values.pop(UNUSED[0], None)
        self.fmu.restore(self.kept)
        self.fmu.set(values)
        self.fmu.step(seconds)
        values = {name: value if math.isfinite(value) else 0.0 for name, value in values.items()}
        values |= self.fmu.get_means(self.rates)
        values |= self.fmu.get([name for name, unit in self.outputs if unit == "C"] + ["status"])
        # The FMU replaces a bad inlet, so the deck's value then says nothing of the outlet.
        if self.fmu.dynamic and not int(values["status"]) & BAD_INPUT:
            self.average_outlets(values)
        cooling, heat = values["q_evaporator"], values["q_generator"]
        driving = values.get("q_fuel", heat) + values["power_electric"]
        values["fraction_of_nominal_capacity"] = cooling / self.nominal["q_evaporator"]
        values["fraction_of_design_energy_input"] = heat / self.nominal["q_generator"]
        values["cop_with_electricity"] = cooling / driving if cooling > 0 and driving > 0 else 0.0
        # A deck may declare only the outputs of Type 107.
        for index, (name, unit) in enumerate(self.outputs[: len(data["outputs"])]):
            data["outputs"][index] = values[name] * FACTORS[unit]

    def average_outlets(self, values: dict[str, float]) -> None:
        """TRNSYS passes on means over the step, so the outlets are made to carry the mean heat."""
        at_end = self.fmu.get(list(HEAT_OF.values()))
        for circuit, heat in HEAT_OF.items():
            if f"m_{circuit}" not in values:
                continue
            inlet, outlet = values[f"t_{circuit}_in"], f"t_{circuit}_out"
            flow = values[f"m_{circuit}"]
            if at_end[heat] != 0:  # else the last known value serves
                self.rise_per_heat[circuit] = (values[outlet] - inlet) * flow / at_end[heat]
            if flow > 0 and circuit in self.rise_per_heat:
                values[outlet] = inlet + self.rise_per_heat[circuit] * values[heat] / flow


units: dict[str, Unit] = {}


def Initialization(TRNData: dict[str, Any]) -> None:
    LastCallOfSimulation(TRNData)
    units[MODULE] = Unit()


def StartTime(TRNData: dict[str, Any]) -> None:
    """The run starts settled under the deck's initial values."""
    units[MODULE].evaluate(TRNData[MODULE], 0.0)
    EndOfTimeStep(TRNData)


def Iteration(TRNData: dict[str, Any]) -> None:
    data = TRNData[MODULE]
    units[MODULE].evaluate(data, 3600 * float(data["simulation time step"]))


def EndOfTimeStep(TRNData: dict[str, Any]) -> None:
    units[MODULE].kept = units[MODULE].fmu.save()


def LastCallOfSimulation(TRNData: dict[str, Any]) -> None:
    if MODULE in units:
        units.pop(MODULE).fmu.close()
