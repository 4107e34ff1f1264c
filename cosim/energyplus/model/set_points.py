"""The temperatures that a loop's set point managers ask for in the cooling season."""

from calendar import month_name, monthrange
from dataclasses import dataclass
from pathlib import Path

import idfkit
import numpy as np
from idfkit import schedules

from cosim.energyplus.model.document import Item, Model, field, figure, of_types, same, values

PLAIN_YEAR = 2017


@dataclass(frozen=True)
class Season:
    first: int
    last: int

    @classmethod
    def summer(cls, model: Model) -> "Season":
        southern = any((figure(site, "latitude") or 0) < 0 for site in model["Site:Location"])
        return cls(11, 3) if southern else cls(5, 9)

    @property
    def months(self) -> list[int]:
        return [(self.first + i - 1) % 12 + 1 for i in range((self.last - self.first) % 12 + 1)]

    def __str__(self) -> str:
        return f"from {month_name[self.first]} to {month_name[self.last]}"


@dataclass(frozen=True)
class SetPoint:
    usual: float
    """degC: the median over the season."""
    lowest: float
    source: str


def managers(model: Model, node: str) -> list[Item]:
    """Those that set a temperature at that node."""
    lists = [item.name for item in model["NodeList"] if any(same(v, node) for v in values(item))]
    return [
        manager
        for manager in of_types(model, "SetpointManager:")
        if same(field(manager, "control_variable") or "Temperature", "Temperature")
        and any(same(field(manager, "setpoint_node_or_nodelist_name"), n) for n in (node, *lists))
    ]


def _hourly(model: Model, name: str, season: Season, folder: Path) -> np.ndarray | None:
    """None if the schedule is not known before the run."""
    actuators = of_types(model, "EnergyManagementSystem:Actuator", "ExternalInterface:")
    if any(same(field(item, "actuated_component_unique_name"), name) for item in actuators):
        return None
    schedule = next((s for s in of_types(model, "Schedule:") if same(s.name, name)), None)
    if schedule is None:
        return None
    try:
        return np.concatenate(
            [
                schedules.values(
                    schedule,
                    PLAIN_YEAR,
                    start_date=(month, 1),
                    end_date=(month, monthrange(PLAIN_YEAR, month)[1]),
                    document=model,
                    base_path=folder,
                )
                for month in season.months
            ]
        )
    except (idfkit.IdfKitError, schedules.ScheduleEvaluationError, OSError, ValueError):
        return None


def _asked(model: Model, manager: Item, season: Season, folder: Path) -> np.ndarray | None:
    kind = manager.obj_type.removeprefix("SetpointManager:")
    if kind in ("Scheduled", "Scheduled:DualSetpoint"):
        name = field(manager, "schedule_name") or field(manager, "low_setpoint_schedule_name")
        return _hourly(model, name, season, folder)
    if kind != "OutdoorAirReset":
        return None
    warm, second = (figure(manager, f"setpoint_at_outdoor_high_temperature{n}") for n in ("", "_2"))
    if not field(manager, "schedule_name") or second is None:
        return None if warm is None else np.array([warm])
    rule = _hourly(model, field(manager, "schedule_name"), season, folder)
    return None if rule is None else np.where(rule == 2, second, warm or 0.0)


def set_point(model: Model, node: str, season: Season, folder: Path) -> SetPoint | None:
    """None if it depends on what happens in the run. A reset is taken in warm weather."""
    actuated = any(
        same(field(actuator, "actuated_component_unique_name"), node)
        for actuator in model["EnergyManagementSystem:Actuator"]
    )
    found = managers(model, node)
    asked = None if actuated or not found else _asked(model, found[-1], season, folder)
    if asked is None:
        return None
    return SetPoint(float(np.median(asked)), float(asked.min()), found[-1].name)


def set_point_node(loop: Item) -> str:
    return field(loop, "loop_temperature_setpoint_node_name") or field(
        loop, "condenser_loop_temperature_setpoint_node_name"
    )


def cooling_set_point(loop: Item, node: str = "") -> tuple[str, str]:
    """The key and name of the output variable that has it, by default at the loop's own node."""
    dual = same(field(loop, "plant_loop_demand_calculation_scheme"), "DualSetpointDeadband")
    return node or set_point_node(loop), f"System Node Setpoint {'High ' * dual}Temperature"
