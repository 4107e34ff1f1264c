"""Finds what is on a model's loops, and adds branches to them."""

from collections.abc import Iterator
from dataclasses import dataclass

from chiller_models import InputError
from cosim.energyplus.model.document import (
    Item,
    Model,
    field,
    named,
    of_types,
    rows,
    same,
    set_rows,
)
from cosim.energyplus.model.loops import Part, add_branch


def all_loops(model: Model) -> list[Item]:
    return of_types(model, "PlantLoop", "CondenserLoop")


def holds_steam(loop: Item) -> bool:
    return same(field(loop, "fluid_type"), "Steam")


def is_pump(part: Part) -> bool:
    return part.kind.casefold().startswith(("pump", "headeredpumps"))


@dataclass(frozen=True)
class Side:
    """Half of a loop."""

    model: Model
    loop: Item
    key: str
    """How the loop's fields for it begin."""

    @classmethod
    def supply(cls, model: Model, loop: Item) -> "Side":
        return cls(model, loop, "plant_side" if loop.obj_type == "PlantLoop" else "condenser_side")

    @classmethod
    def demand(cls, model: Model, loop: Item) -> "Side":
        is_plant = loop.obj_type == "PlantLoop"
        return cls(model, loop, "demand_side" if is_plant else "condenser_demand_side")

    def _linked(self, kind: str, ending: str) -> Item:
        return named(self.model[kind], field(self.loop, f"{self.key}_{ending}_name"), kind)

    def node(self, end: str) -> str:
        key = "demand_side" if "demand" in self.key else self.key
        return field(self.loop, f"{key}_{end}_node_name")

    @property
    def branches(self) -> list[list[Part]]:
        by_name = {branch.name.casefold(): branch for branch in self.model["Branch"]}
        names = [str(row["branch_name"]) for row in rows(self._linked("BranchList", "branch_list"))]
        found = (by_name.get(n.casefold()) or named(by_name.values(), n, "Branch") for n in names)
        return [[Part(*row.values()) for row in rows(each) if len(row) == 4] for each in found]

    @property
    def parts(self) -> list[Part]:
        return [part for branch in self.branches for part in branch]

    @property
    def equipment(self) -> list[Part]:
        return [p for p in self.parts if not (is_pump(p) or p.kind.casefold().startswith("pipe"))]

    def join(self, *parts: Part) -> None:
        """Adds a branch in parallel with the others."""
        if not field(self.loop, f"{self.key}_connector_list_name"):
            raise InputError(
                f"The {'demand' if 'demand' in self.key else 'supply'} side of '{self.loop.name}' "
                "has no splitter and mixer between which the chiller could go. Add them."
            )
        branch, branch_list = (
            add_branch(self.model, *parts),
            self._linked("BranchList", "branch_list"),
        )
        first, *others = rows(branch_list)
        set_rows(branch_list, [first, {"branch_name": branch}, *others])
        connectors = self._linked("ConnectorList", "connector_list")
        for index in (1, 2):
            kind, name = (
                field(connectors, f"connector_{index}_{k}") for k in ("object_type", "name")
            )
            connector = named(self.model[kind], name, kind)
            key = "outlet_branch_name" if same(kind, "Connector:Splitter") else "inlet_branch_name"
            # First, since a loop that is short of flow serves its branches in this order.
            set_rows(connector, [{key: branch}, *rows(connector)])


def sides(model: Model) -> Iterator[Side]:
    for loop in all_loops(model):
        yield Side.supply(model, loop)
        yield Side.demand(model, loop)


def loop_of(model: Model, part: Part) -> Item:
    return next(s.loop for s in sides(model) if any(same(p.inlet, part.inlet) for p in s.parts))


def place_of(model: Model, item: Item, nodes: str) -> tuple[Side, Part] | None:
    """Where the item has the circuit whose fields begin with ``nodes``."""
    inlet = field(item, f"{nodes}_inlet_node_name")
    for side in sides(model) if inlet else ():
        for part in side.parts:
            if same(part.name, item.name) and same(part.inlet, inlet):
                return side, part._replace(name=item.name)
    return None


def item_of(model: Model, part: Part) -> Item:
    kinds = (item for item in model.all_objects if same(item.obj_type, part.kind))
    return named(kinds, part.name, part.kind)


def swap(model: Model, old: Part, new: Part) -> None:
    """Puts another component in one place on a branch."""
    for branch in model["Branch"]:
        found = rows(branch)
        for row in found:
            if len(row) == 4 and all(map(same, list(row.values())[1:3], old[1:3])):
                row.update(component_object_type=new.kind, component_name=new.name)
                set_rows(branch, found)
