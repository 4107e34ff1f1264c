"""An absorption chiller for TRNSYS's Type 3157, with the inputs and outputs of Type 107.

Written by chillertwin. It needs Python 3.10 and chiller.fmu beside it. For a second chiller, copy
this file under another name, and change FMU_FILE if it is another machine.
"""

import json
import zipfile
from pathlib import Path
from typing import Any

from fmu.scripts.native_fmu import NativeFmu

FMU_FILE = Path(__file__).resolve().parent / "chiller.fmu"
MODULE = Path(__file__).stem

FACTORS = {"C": 1.0, "-": 1.0, "kg/h": 3600.0, "kJ/h": 3.6}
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
}
FLOWS = [name for name, unit in OUTPUTS.items() if unit == "kJ/h"]
HEAT_OF = {"chilled": "q_evaporator", "cooling": "q_rejected", "hot": "q_generator"}


class Unit:
    """TRNSYS iterates within a step, so every try starts from the state at the step's start."""

    def __init__(self) -> None:
        with zipfile.ZipFile(FMU_FILE) as archive:
            self.nominal = json.loads(archive.read("documentation/chiller.json"))["nominal"]
        self.fmu = NativeFmu(FMU_FILE)
        self.fmu.start()
        self.kept = self.fmu.save()
        self.rise_per_heat: dict[str, float] = {}  # K for each J/kg, by circuit

    def evaluate(self, data: dict[str, Any], seconds: float) -> None:
        given = zip(INPUTS.items(), data["inputs"], strict=True)
        values = {name: float(value) / FACTORS[unit] for (name, unit), value in given}
        self.fmu.restore(self.kept)
        self.fmu.set(values)
        self.fmu.step(seconds)
        values |= self.fmu.get_means(FLOWS)
        values |= self.fmu.get([f"t_{circuit}_out" for circuit in HEAT_OF])
        if self.fmu.dynamic:
            self.average_outlets(values)
        cooling, heat = values["q_evaporator"], values["q_generator"]
        driving = heat + values["power_electric"]
        values["fraction_of_nominal_capacity"] = cooling / self.nominal["q_evaporator"]
        values["fraction_of_design_energy_input"] = heat / self.nominal["q_generator"]
        values["cop_with_electricity"] = cooling / driving if cooling > 0 and driving > 0 else 0.0
        for index, (name, unit) in enumerate(OUTPUTS.items()):
            data["outputs"][index] = values[name] * FACTORS[unit]

    def average_outlets(self, values: dict[str, float]) -> None:
        """TRNSYS passes on means over the step, so the outlets are made to carry the mean heat."""
        at_end = self.fmu.get(list(HEAT_OF.values()))
        for circuit, heat in HEAT_OF.items():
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
    units[MODULE].evaluate(TRNData[MODULE], 0.0)


def Iteration(TRNData: dict[str, Any]) -> None:
    data = TRNData[MODULE]
    units[MODULE].evaluate(data, 3600 * float(data["simulation time step"]))


def EndOfTimeStep(TRNData: dict[str, Any]) -> None:
    units[MODULE].kept = units[MODULE].fmu.save()


def LastCallOfSimulation(TRNData: dict[str, Any]) -> None:
    if MODULE in units:
        units.pop(MODULE).fmu.close()
