"""Writes the objects of EnergyPlus's Energy Management System, and programs in its language."""

import re
from collections.abc import Iterable

from cosim.energyplus.model.document import Model, of_types

_EMS = "EnergyManagementSystem"
BY_COMPONENT = "UserDefinedComponentModel"
STEP_END = "EndOfSystemTimestepBeforeHVACReporting"


def number(value: float) -> str:
    """Erl takes a minus sign for an operator, also in an exponent."""
    text = f"{abs(value):.9f}".rstrip("0").rstrip(".")
    return f"(0 - {text})" if value < 0 else text


class Erl:
    """One chiller's share of a model's EMS. In all names and programs, ``$`` is its prefix."""

    def __init__(self, model: Model, stem: str = "ct") -> None:
        self.model = model
        names = " ".join(item.name for item in of_types(model, _EMS))
        taken = re.findall(rf"\b{stem}(\d+)_", names, flags=re.IGNORECASE)
        self.index = max(map(int, taken), default=0) + 1
        self.prefix = f"{stem}{self.index}_"

    def name(self, text: str) -> str:
        return text.replace("$", self.prefix)

    def variables(self, names: Iterable[str]) -> None:
        rows = [{"erl_variable_name": self.name(name)} for name in names]
        self.model.add(f"{_EMS}:GlobalVariable", variables=rows)

    def internal(self, name: str, key: str, kind: str) -> None:
        self.model.add(
            f"{_EMS}:InternalVariable",
            self.name(name),
            internal_data_index_key_name=key,
            internal_data_type=kind,
        )

    def sensor(self, name: str, key: str, variable: str) -> None:
        self.model.add(
            f"{_EMS}:Sensor",
            self.name(name),
            output_variable_or_output_meter_index_key_name=key,
            output_variable_or_output_meter_name=variable,
        )

    def actuator(self, name: str, component: str, kind: str, control: str) -> None:
        self.model.add(
            f"{_EMS}:Actuator",
            self.name(name),
            actuated_component_unique_name=component,
            actuated_component_type=kind,
            actuated_component_control_type=control,
        )

    def output(self, title: str, variable: str, unit: str, step: str = "SystemTimestep") -> None:
        self.model.add(
            f"{_EMS}:OutputVariable",
            title,
            ems_variable_name=self.name(variable),
            type_of_data_in_variable="Summed" if unit == "J" else "Averaged",
            update_frequency=step,
            units=unit,
        )

    def meter(self, title: str, variable: str, resource: str, end_use: str, part: str) -> None:
        """``part`` is its row in the table of end uses by subcategory, which has no transfers."""
        self.model.add(
            f"{_EMS}:MeteredOutputVariable",
            title,
            ems_variable_name=self.name(variable),
            update_frequency="SystemTimestep",
            resource_type=resource,
            group_type="Plant",
            end_use_category=end_use,
            end_use_subcategory="" if resource == "EnergyTransfer" else part,
            units="J",
        )

    def program(self, name: str, calling_point: str, *texts: str) -> str:
        """Adds a program with a statement on each line, and returns the name of its manager."""
        name = self.name(name)
        lines = [line.strip() for text in texts for line in self.name(text).splitlines()]
        rows = [{"program_line": line} for line in lines if line]
        self.model.add(f"{_EMS}:Program", name, lines=rows)
        return self.model.add(
            f"{_EMS}:ProgramCallingManager",
            f"{name}_manager",
            energyplus_model_calling_point=calling_point,
            programs=[{"program_name": name}],
        ).name
