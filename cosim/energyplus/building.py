"""Makes room for the chiller in a user's building, or says why that cannot be done."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from chiller_models import Chiller, InputError
from chiller_models.findings import Finding, Severity
from chiller_models.variables import CHILLED, COOLING, HOT, Circuit
from cosim.energyplus import rewiring
from cosim.energyplus.document import (
    Item,
    Model,
    field,
    named,
    of_types,
    rows,
    same,
    set_rows,
    values,
)
from cosim.energyplus.loops import Part, add_branch, add_tower_loop
from cosim.energyplus.rating import Rating, steady_point
from cosim.energyplus.slot import COMPONENT, Slot, new_part, piped_circuits

_NODE_FIELDS = {CHILLED: "chilled_water", HOT: "generator", COOLING: "condenser"}
_SIDE_CIRCUITS = ("heat_recovery", "oil_cooler", "auxiliary")
_LOOPS = ("PlantLoop", "CondenserLoop")


@dataclass(frozen=True)
class Replacement:
    """Which chillers make way, and which loops take the circuits that they did not have."""

    chillers: Sequence[str] = ()
    hot_loop: str | None = None
    cooling_loop: str | None = None


def _listed(items: Sequence[Item]) -> str:
    return ", ".join(f"'{item.name}'" for item in items) or "none"


def _chosen(model: Model, names: Sequence[str]) -> list[Item]:
    if of_types(model, "HVACTemplate:"):
        raise InputError("It has HVACTemplate objects. Run ExpandObjects, and give its result.")
    chillers = of_types(model, "Chiller:", "ChillerHeater:")
    if names:
        found = [named(chillers, name, "chiller") for name in names]
        return list({item.name: item for item in found}.values())
    if absorption := of_types(model, "Chiller:Absorption"):
        return absorption
    if not chillers:
        raise InputError(
            "It has no chiller to replace. Add any water chiller where ours is to go, or leave "
            "out --idf to get a small plant."
        )
    raise InputError(
        f"It has no absorption chiller. Name the chiller to replace with --replace (it has "
        f"{_listed(chillers)}), and the loop that is to drive ours with --hot-loop."
    )


def _check_replaceable(old: Item) -> None:
    label = f"The {old.obj_type} '{old.name}'"
    if old.obj_type.startswith("ChillerHeater"):
        raise InputError(f"{label} also heats, which ours does not. Replace another chiller.")
    for circuit in _SIDE_CIRCUITS:
        if field(old, f"{circuit}_inlet_node_name"):
            raise InputError(
                f"{label} has a {circuit.replace('_', ' ')} circuit, which ours has not. "
                "Remove that circuit, or replace another chiller."
            )


def _sides(model: Model) -> Iterator[tuple[Item, Item, Item | None]]:
    """Each half of each loop: the loop, its branch list, and its connector list if it has one."""
    for loop in of_types(model, *_LOOPS):
        for key in [key for key in loop.data if key.endswith("side_branch_list_name")]:
            connectors = field(loop, key.replace("branch", "connector"))
            yield (
                loop,
                named(model["BranchList"], field(loop, key), "BranchList"),
                named(model["ConnectorList"], connectors, "ConnectorList") if connectors else None,
            )


def _parts_of(model: Model, branch_list: Item) -> list[Part]:
    branches = [named(model["Branch"], row["branch_name"], "Branch") for row in rows(branch_list)]
    return [Part(*row.values()) for branch in branches for row in rows(branch) if len(row) == 4]


def _place(model: Model, old: Item, circuit: Circuit) -> tuple[Item, Part, list[Part]] | None:
    """The loop on which the old chiller has this circuit, its part, and all parts of that side."""
    inlet = field(old, f"{_NODE_FIELDS[circuit]}_inlet_node_name")
    for loop, branch_list, _ in _sides(model):
        parts = _parts_of(model, branch_list)
        for part in parts:
            if same(part.name, old.name) and same(part.inlet, inlet):
                return loop, part._replace(kind=COMPONENT, name=old.name), parts
    return None


def _join(model: Model, loop: Item, part: Part) -> None:
    """Adds a branch in parallel with the others on the loop's demand side."""
    _, branch_list, connectors = [side for side in _sides(model) if side[0] is loop][-1]
    if connectors is None:
        raise InputError(
            f"The demand side of '{loop.name}' has no splitter and mixer between which the "
            "chiller could go. Add them."
        )
    branch = add_branch(model, part)
    *others, last = rows(branch_list)
    set_rows(branch_list, [*others, {"branch_name": branch}, last])
    for index in (1, 2):
        kind, name = (field(connectors, f"connector_{index}_{k}") for k in ("object_type", "name"))
        connector = named(model[kind], name, kind)
        key = "outlet_branch_name" if same(kind, "Connector:Splitter") else "inlet_branch_name"
        # First, since a loop that is short of flow serves its branches in this order.
        set_rows(connector, [{key: branch}, *rows(connector)])


def _loop_notes(
    model: Model, loop: Item, circuit: Circuit, chiller: Chiller, rating: Rating
) -> Iterator[Finding]:
    fluid = chiller.fluids[circuit.name].name
    if same(field(loop, "fluid_type") or "Water", "Water") != (fluid == "water"):
        yield (
            Finding(
                "other fluid",
                f"The chiller's {circuit.name} circuit was described with {fluid}, and "
                f"'{loop.name}' holds another fluid. Energy is conserved, but the capacity is that "
                "with the former.",
                severity=Severity.WARNING,
            )
        )
    if circuit is HOT:
        yield from _heat_supply_notes(model, loop, chiller, rating)


def _heat_supply_notes(
    model: Model, loop: Item, chiller: Chiller, rating: Rating
) -> Iterator[Finding]:
    def capacity_at(supply: float) -> str:
        share = steady_point(chiller, t_hot_in=supply)["q_evaporator"] / rating.capacity
        return f"{supply:g} degC, at which the chiller has {share:.0%} of its rated capacity"

    yield (
        Finding(
            "heat supply",
            f"'{loop.name}' must give each chiller {chiller.nominal.m_hot:.3g} kg/s and up to "
            f"{rating.full_load[HOT.heat] / 1e3:.0f} kW, in summer too. Autosized pumps and "
            "boilers grow with that flow; check the others.",
        )
    )
    for sizing in model["Sizing:Plant"]:
        if same(field(sizing, "plant_or_condenser_loop_name"), loop.name):
            supply = float(field(sizing, "design_loop_exit_temperature"))
            yield Finding(
                "drive temperature", f"'{loop.name}' is designed for {capacity_at(supply)}."
            )
    node = field(loop, "loop_temperature_setpoint_node_name")
    lists = [item.name for item in model["NodeList"] if any(same(v, node) for v in values(item))]
    for manager in model["SetpointManager:OutdoorAirReset"]:
        if any(same(field(manager, "setpoint_node_or_nodelist_name"), n) for n in (node, *lists)):
            supply = float(field(manager, "setpoint_at_outdoor_high_temperature"))
            yield Finding(
                "drive temperature",
                f"In warm weather '{manager.name}' resets that loop to {capacity_at(supply)}.",
            )


def _named_loop(model: Model, name: str) -> Item:
    loop = named(of_types(model, *_LOOPS), name, "loop")
    if same(field(loop, "fluid_type"), "Steam"):
        raise InputError(f"'{loop.name}' holds steam, and the chiller takes liquids. Name another.")
    return loop


def _slot(
    model: Model, old: Item, chiller: Chiller, wishes: Replacement
) -> tuple[Slot, dict[Circuit, Item]]:
    """The slot, and the loops of those circuits that have one."""
    _check_replaceable(old)
    places = {circuit: _place(model, old, circuit) for circuit in _NODE_FIELDS}
    if (served := places[CHILLED]) is None:
        raise InputError(f"The chiller '{old.name}' is on no loop's branch. Connect it first.")
    circuits = piped_circuits(chiller)
    if places[COOLING] and COOLING not in circuits:
        raise InputError(
            f"'{old.name}' is water-cooled and ours is air-cooled, which would leave its "
            "condenser loop without a use. Make it air-cooled first, or replace another chiller."
        )
    if (driven := places[HOT]) and same(field(driven[0], "fluid_type"), "Steam"):
        raise InputError(
            f"'{old.name}' is driven by a steam loop, and ours by a liquid. Remove its generator "
            "nodes and their branch, and name a hot-water loop with --hot-loop."
        )
    if not places[HOT] and not wishes.hot_loop:
        raise InputError(
            f"'{old.name}' has no hot-water circuit. Name the loop that is to drive ours with "
            f"--hot-loop; the model has {_listed(list(model['PlantLoop']))}."
        )
    wished = {HOT: wishes.hot_loop, COOLING: wishes.cooling_loop}
    parts, loops = {}, {}
    for circuit in circuits:
        wish = wished.get(circuit)
        if place := places[circuit]:
            loops[circuit], parts[circuit], _ = place
            if wish and _named_loop(model, wish) is not loops[circuit]:
                raise InputError(
                    f"'{old.name}' has its {circuit.name} circuit on '{loops[circuit].name}', and "
                    f"it stays there. Leave out --{circuit.name}-loop."
                )
            continue
        parts[circuit] = new_part(old.name, circuit)
        if wish:
            loops[circuit] = _named_loop(model, wish)
            _join(model, loops[circuit], parts[circuit])
    if len({loop.name for loop in loops.values()}) < len(loops):
        raise InputError("Each of the chiller's circuits needs a loop of its own. Name another.")
    equipment = [p for p in served[2] if not p.kind.casefold().startswith(("pi", "pump", "header"))]
    return Slot(old.name, parts, shares_load=len(equipment) > 1), loops


def make_room(
    model: Model, chiller: Chiller, rating: Rating, wishes: Replacement, notes: list[Finding]
) -> list[tuple[Slot, Item]]:
    """Takes the old chillers out. Returns each slot, with the chiller that was in it."""
    replaced, uncooled = [], []
    for old in _chosen(model, wishes.chillers):
        slot, loops = _slot(model, old, chiller, wishes)
        rewiring.retype(model, old)
        replaced.append((slot, old))
        size = field(old, "reference_capacity") or field(old, "nominal_capacity")
        was = f"{size / 1e3:.0f} kW" if isinstance(size, float) else "autosized"
        notes.append(
            Finding(
                "replaced chiller",
                f"Replaced the {old.obj_type} '{old.name}' ({was}) by ours, rated "
                f"{rating.capacity / 1e3:.0f} kW. Ours is not autosized; --scale changes its size.",
            )
        )
        for circuit, loop in loops.items():
            notes.extend(_loop_notes(model, loop, circuit, chiller, rating))
        if COOLING in slot.parts and COOLING not in loops:
            uncooled.append(slot.parts[COOLING])
    if uncooled:
        name = f"{uncooled[0].name} Cooling Water"
        add_tower_loop(model, name, chiller, uncooled)
        notes.append(
            Finding(
                "added loop",
                f"Added the loop '{name}' with a pump and a tower of typical size. "
                "--cooling-loop names one of your own instead.",
            )
        )
    return replaced
