"""``coupling.json``: which outputs of a run tell what, so that ``check`` needs no model."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from chiller_models import Chiller, InputError, from_json, to_json
from chiller_models.variables import COOLING
from cosim.energyplus.model.document import Item, Model, add_schedule, ask_for, same
from cosim.energyplus.model.document import field as field_of
from cosim.energyplus.model.set_points import cooling_set_point
from cosim.energyplus.model.topology import Side, all_loops, loop_of
from cosim.energyplus.routes.outputs import Output
from cosim.energyplus.slot import Slot

FILE = "coupling.json"
FORMAT_VERSION = 1
PUMPING = "Pump Electricity Rate"
MARK = "chillertwin run"
"""Begins the name of a schedule that tells which model a result is of. It is 0 on design days."""
COIL = "coil_"
BOILER = "boiler_"
_COILS = ("coil:cooling:water", "coil:cooling:water:detailedgeometry")
_MOST_COILS = 60  # each adds a value to every step of the results
_NODE = "System Node "


@dataclass(frozen=True)
class Coupled:
    """One of our chillers in a model."""

    name: str
    chiller: Chiller
    route: str
    model: str
    loop: str
    outputs: Mapping[str, Output]
    """By the model's variables. Heat capacities are ``cp_hot`` and so on."""
    fixed: Mapping[str, float] = field(default_factory=dict)
    modulated: bool = False
    heat_per_fuel: float | None = None
    """For a stock chiller that reports only its fuel."""


@dataclass(frozen=True)
class Manifest:
    chillers: tuple[Coupled, ...]
    loops: Mapping[str, Mapping[str, Output]]
    """The chilled loops' outputs."""
    mark: str
    original_mark: str | None = None

    def to_json(self) -> str:
        content: dict[str, Any] = asdict(self) | {"format_version": FORMAT_VERSION}
        for entry, coupled in zip(content["chillers"], self.chillers, strict=True):
            entry["chiller"] = json.loads(to_json(coupled.chiller))
        return json.dumps(content, indent=1) + "\n"

    @classmethod
    def from_json(cls, text: bytes) -> "Manifest":
        try:
            content: dict[str, Any] = json.loads(text)
            if content.pop("format_version") != FORMAT_VERSION:
                raise InputError("It is from a later chillertwin. Upgrade, or couple again.")
            chillers = tuple(
                Coupled(**entry | {"chiller": from_json(json.dumps(entry["chiller"]))})
                for entry in content.pop("chillers")
            )
            return cls(chillers, **content)
        except InputError:
            raise
        except (ValueError, TypeError, KeyError, AttributeError) as error:
            raise InputError("It is not as 'chillertwin couple' wrote it. Couple again.") from error


def node_outputs(slot: Slot) -> dict[str, Output]:
    """EnergyPlus's own readings around the chiller."""
    found = {COOLING.inlet: ("Environment", "Site Outdoor Air Drybulb Temperature")}
    for circuit, part in slot.parts.items():
        found |= {
            circuit.inlet: (part.inlet, _NODE + "Temperature"),
            circuit.outlet: (part.outlet, _NODE + "Temperature"),
            circuit.mass_flow: (part.inlet, _NODE + "Mass Flow Rate"),
            f"cp_{circuit.name}": (part.inlet, _NODE + "Specific Heat"),
        }
    return found


def steam_outputs(model: Model, slot: Slot) -> dict[str, Output]:
    """Of the boilers, if its steam has no other source. EnergyPlus gives a load its steam even
    while they are off, and the loop's unmet demand does not tell."""
    sources = Side.supply(model, loop_of(model, slot.steam)).equipment if slot.steam else []
    if not all(same(part.kind, "Boiler:Steam") for part in sources):
        return {}
    return {f"{BOILER}{i}": (part.name, "Boiler Heating Rate") for i, part in enumerate(sources)}


def _coils(model: Model, loop: Item, upstream: tuple[str, ...] = ()) -> list[str] | None:
    """All that the loop cools, through heat exchangers too. None unless they are all coils."""
    found: list[str] = []
    for part in Side.demand(model, loop).equipment:
        if part.kind.casefold() in _COILS:
            found.append(part.name)
            continue
        if not same(part.kind, "HeatExchanger:FluidToFluid") or loop.name in upstream:
            return None
        for other in all_loops(model):
            if any(same(p.name, part.name) for p in Side.supply(model, other).equipment):
                if (behind := _coils(model, other, (*upstream, loop.name))) is None:
                    return None
                found += behind
    return found


def loop_outputs(model: Model, loop: Item) -> dict[str, Output]:
    """The coils tell the load best. EnergyPlus may stop iterating while the water takes some
    percent more than the air gives."""
    demand, set_point = Side.demand(model, loop), cooling_set_point(loop)
    coils = _coils(model, loop) or []
    served = {
        f"{COIL}{i}": (name, "Cooling Coil Total Cooling Rate") for i, name in enumerate(coils)
    }
    return (served if len(served) <= _MOST_COILS else {}) | {
        "t_in": (demand.node("inlet"), _NODE + "Temperature"),
        "t_out": (demand.node("outlet"), _NODE + "Temperature"),
        "m": (demand.node("outlet"), _NODE + "Mass Flow Rate"),
        "cp": (demand.node("outlet"), _NODE + "Specific Heat"),
        "t_supply": (set_point[0], _NODE + "Temperature"),
        "t_set": set_point,
    }


def request(model: Model, outputs: list[Output], identity: bytes) -> str:
    """Asks for each system step, since a mean of flags or of a product would mislead. Returns the
    model's mark."""
    frequency = "Detailed" if len(model["Zone"]) else "Timestep"
    for item in [*model["Schedule:Compact"], *model["Output:Variable"]]:
        if str(field_of(item, "key_value") or item.name).startswith(MARK):
            model.removeidfobject(item)
    mark = f"{MARK} {hashlib.sha256(identity).hexdigest()[:8]}"
    days = {"SummerDesignDay WinterDesignDay": 0, "AllOtherDays": 1}
    fields = [
        text for which, value in days.items() for text in (f"For: {which}", "Until: 24:00", value)
    ]
    add_schedule(model, "Compact", mark, data=[{"field": f} for f in ("Through: 12/31", *fields)])
    for key, name in (*outputs, ("*", PUMPING), (mark, "Schedule Value")):
        ask_for(model, key, name, frequency)
    for files in model["OutputControl:Files"]:
        if same(field_of(files, "output_eso"), "No") and not same(
            field_of(files, "output_csv"), "Yes"
        ):
            files.output_eso = "Yes"
    return mark
