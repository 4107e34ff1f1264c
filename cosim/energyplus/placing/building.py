"""Makes room for the chiller in a user's building, or says why that cannot be done."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from typing import Any

from chiller_models import Chiller, InputError
from chiller_models.findings import Finding, Severity
from chiller_models.variables import CHILLED, COOLING, HOT, Circuit
from cosim.energyplus.model import loops
from cosim.energyplus.model.document import Item, Model, field, named, of_types, same
from cosim.energyplus.model.loops import Part
from cosim.energyplus.model.set_points import Season, SetPoint
from cosim.energyplus.model.topology import (
    Side,
    all_loops,
    holds_steam,
    is_pump,
    item_of,
    place_of,
    sides,
)
from cosim.energyplus.options import Placement
from cosim.energyplus.placing import dispatch, heat_supply, rewiring
from cosim.energyplus.placing.choice import chilled_place, chosen, quoted
from cosim.energyplus.placing.heat_rejection import suit_towers
from cosim.energyplus.placing.sizing import Sizes
from cosim.energyplus.rating import rate
from cosim.energyplus.slot import COMPONENT, DIRECT_FIRED, Slot, new_part, piped_circuits

_NODE_FIELDS = {CHILLED: "chilled_water", HOT: "generator", COOLING: "condenser"}
_ADDED = "Absorption Chiller"


def _is_modulated(old: Item, kind: str, wishes: Placement) -> bool:
    """The direct-fired type has no flow mode: its chilled flow always follows the load."""
    if not wishes.flow and DIRECT_FIRED in (old.obj_type, kind):
        return True
    mode = field(old, "chiller_flow_mode") or field(old, "chiller_flow_mode_type")
    return wishes.flow == "modulated" if wishes.flow else same(mode, "LeavingSetpointModulated")


def _fluid_notes(slot: Slot, circuit: Circuit, loop: Item) -> Iterator[Finding]:
    fluid = slot.chiller.fluids[circuit.name].name
    if same(field(loop, "fluid_type") or "Water", "Water") != (fluid == "water"):
        yield Finding(
            "other fluid",
            f"The chiller's {circuit.name} circuit was described with {fluid}, and '{loop.name}' "
            "holds another fluid. Energy is conserved, but the capacity is that with the former.",
            severity=Severity.WARNING,
        )


def _by_loop(
    on: Sequence[dict[Circuit, Item]], circuit: Circuit
) -> Iterator[tuple[Item, list[int]]]:
    """Each loop that has this circuit of a slot, with the indices of those slots."""
    for loop in {has[circuit].name: has[circuit] for has in on if circuit in has}.values():
        yield loop, [i for i, has in enumerate(on) if has.get(circuit) is loop]


@dataclass
class Building:
    model: Model
    path: Path
    chiller: Chiller
    wishes: Placement
    notes: list[Finding]
    kind: str = COMPONENT
    """The object type that ours will have."""

    def _free_name(self) -> str:
        taken = {item.name.casefold() for item in self.model.all_objects}
        names = (_ADDED if n == 1 else f"{_ADDED} {n}" for n in count(1))
        return next(name for name in names if name.casefold() not in taken)

    def _add_beside(self, side: Side, neighbour: Part, ours: Part) -> None:
        """If the neighbour has a pump of its own, ours gets one like it."""
        branch = next(b for b in side.branches if any(same(p.inlet, neighbour.inlet) for p in b))
        pumps = []
        if theirs := next(filter(is_pump, branch), None):
            like = item_of(self.model, theirs)
            pump = Part.new(like.obj_type, f"{ours.inlet} Pump")._replace(outlet=ours.inlet)
            circuit = CHILLED if "demand" not in side.key else COOLING
            flow = loops.design_volume_flow(self.chiller, circuit)
            changes: dict[str, float | str] = {
                key: flow
                for key in like.data
                if key.endswith(("design_flow_rate", "maximum_flow_rate"))
            }
            changes |= {"design_power_consumption": "Autosize"}
            nodes = {"inlet_node_name": pump.inlet, "outlet_node_name": pump.outlet}
            self.model.add(
                pump.kind, pump.name, fields={**like.data, **changes, **nodes}, validate=False
            )
            self.notes.append(Finding("added pump", f"Added '{pump.name}', like '{like.name}'."))
            pumps = [pump]
        side.join(*pumps, ours)

    def _drive_place(self, old: Item) -> tuple[Side, Part] | None:
        """The old chiller's place on a loop that drove it, if ours can take that."""
        place = place_of(self.model, old, _NODE_FIELDS[HOT])
        wanted = {"hot-water": False, "steam": True}.get(self.chiller.drive)
        if place and holds_steam(place[0].loop) == wanted and not self.wishes.heat_source:
            return place
        if place and not self.wishes.add:
            rewiring.leave(self.model, *place, self.notes)
        return None

    def _connect(self, old: Item, name: str, circuit: Circuit) -> tuple[Item | None, Part]:
        """The circuit's loop, or None if it needs a new one, and its part."""
        model, wishes = self.model, self.wishes
        wish = {HOT: wishes.hot_loop, COOLING: wishes.cooling_loop}.get(circuit)
        loop = named(all_loops(model), wish, "loop") if wish else None
        if loop and holds_steam(loop) != (circuit is HOT and self.chiller.drive == "steam"):
            raise InputError(
                f"'{loop.name}' holds {'steam' if holds_steam(loop) else 'a liquid'}, which the "
                f"chiller's {circuit.name} circuit does not take. Name another."
            )
        place = (
            self._drive_place(old)
            if circuit is HOT
            else place_of(model, old, _NODE_FIELDS[circuit])
        )
        part = new_part(name, circuit, self.kind)
        if any(same(p.inlet, part.inlet) for side in sides(model) for p in side.parts):
            part = new_part(f"{name} New", circuit, self.kind)._replace(name=name)
        if place and not wishes.add:
            if loop and loop is not place[0].loop:
                raise InputError(
                    f"'{old.name}' has its {circuit.name} circuit on '{place[0].loop.name}', and "
                    f"it stays there. Leave out --{circuit.name}-loop."
                )
            return place[0].loop, place[1]._replace(kind=self.kind)
        if loop:
            Side.demand(model, loop).join(part)
        elif place:
            loop = place[0].loop
            self._add_beside(*place, part)
        return loop, part

    def _slot(self, old: Item) -> tuple[Slot, dict[Circuit, Item]]:
        """The slot, and the loops of those circuits that have one."""
        model, chiller, wishes = self.model, self.chiller, self.wishes
        served, circuits = chilled_place(model, old)[0], piped_circuits(chiller)
        if COOLING not in circuits and not wishes.add and place_of(model, old, "condenser"):
            raise InputError(
                f"'{old.name}' is water-cooled and ours is air-cooled, which would leave its "
                "condenser loop without a use. Make it air-cooled first, or use --add."
            )
        name = self._free_name() if wishes.add else old.name
        was_driven = place_of(model, old, _NODE_FIELDS[HOT]) is not None
        found = {c: self._connect(old, name, c) for c in dict.fromkeys((*circuits, HOT))}
        on = {circuit: loop for circuit, (loop, _) in found.items() if loop}
        if HOT in circuits and HOT not in on and not wishes.heat_source:
            lack = "is on a steam loop" if was_driven else "has no hot-water circuit"
            raise InputError(
                f"'{old.name}' {lack}. Name the loop that is to drive ours with "
                f"--hot-loop (the model has {quoted(list(model['PlantLoop']))}), or give it a "
                "--heat-source of its own."
            )
        if len({loop.name for loop in on.values()}) < len(on):
            raise InputError(
                "Each of the chiller's circuits needs a loop of its own. Name another."
            )
        return Slot(
            name,
            chiller,
            rate(chiller),
            {circuit: found[circuit][1] for circuit in circuits},
            served.loop,
            shares_load=len(served.equipment) > 1,
            modulated=_is_modulated(old, self.kind, wishes),
            old=None if wishes.add else old,
            steam=found[HOT][1] if HOT in on and HOT not in circuits else None,
            fuel=(old.obj_type == DIRECT_FIRED and field(old, "fuel_type")) or Slot.fuel,
        ), on

    def _whole(self, slots: Sequence[Slot]) -> Chiller:
        first = slots[0].chiller
        return first.scaled(
            sum(s.chiller.nominal.q_evaporator for s in slots) / first.nominal.q_evaporator
        )

    def _add_loops(
        self, slots: Sequence[Slot], on: Sequence[dict[Circuit, Item]], season: Season
    ) -> None:
        """For the circuits that have none."""
        lacking = {
            c: [s for s, has in zip(slots, on, strict=True) if c in s.parts and c not in has]
            for c in (HOT, COOLING)
        }
        if those := lacking[COOLING]:
            name = f"{those[0].name} Cooling Water"
            loops.add_tower_loop(
                self.model, name, self._whole(those), [s.parts[COOLING] for s in those]
            )
            text = f"Added the loop '{name}' with a pump and a tower of typical size."
            self.notes.append(
                Finding("added loop", text, "--cooling-loop names one of your own instead.")
            )
        if those := lacking[HOT]:
            name, kind = f"{those[0].name} Hot Water", self.wishes.heat_source or ""
            degrees = self.wishes.hot_temperature or self.chiller.nominal.t_hot_in
            source = loops.heat_source(self.model, kind, f"{name} Source")
            parts = [slot.parts[HOT] for slot in those]
            loop = loops.add_heat_loop(self.model, name, self._whole(those), parts, source, degrees)
            what = (
                f"a gas boiler of {loops.BOILER_EFFICIENCY:.0%} efficiency"
                if kind == "boiler"
                else "district heat"
            )
            self.notes.append(
                Finding("added loop", f"Added the loop '{name}' with a pump and {what}.")
            )
            supply = SetPoint(degrees, degrees, "its own set point")
            self.notes.extend(heat_supply.temperature_notes(those[0], loop, supply, season))

    def _drive_from(self, loop: Item, slots: Sequence[Slot], season: Season) -> dict[str, Any]:
        """Returns what the loop settles, as fields of a slot."""
        model, degrees = self.model, self.wishes.hot_temperature
        supply = heat_supply.in_force(model, loop, season, self.path.parent)
        if degrees is not None:
            self.notes.append(heat_supply.raise_set_point(model, loop, degrees, season))
            supply = SetPoint(degrees, degrees, "--hot-temperature")
        self.notes.append(heat_supply.capacity_note(model, loop, slots))
        self.notes.extend(heat_supply.temperature_notes(slots[0], loop, supply, season))
        if not holds_steam(loop):
            return {"t_hot_usual": supply and supply.usual}
        return {"fixed": {"p_steam": heat_supply.steam_pressure(self.chiller, loop, supply)}}

    def make_room(self) -> list[Slot]:
        model, wishes, notes = self.model, self.wishes, self.notes
        sizes, given, slots, on = Sizes(self.path), self.chiller, [], []
        former = of_types(model, "Chiller:", "ChillerHeater:")
        for old in chosen(model, wishes):
            if wishes.autosize:
                self.chiller = given.scaled(sizes.of(old) / rate(given).capacity)
            slot, its_loops = self._slot(old)
            notes.append(sizes.remark(old, slot.rating.capacity, wishes.add))
            if wishes.add:
                dispatch.put_first(model, slot.loop, slot.parts[CHILLED], notes)
            else:
                if old.obj_type == DIRECT_FIRED == self.kind:
                    rewiring.keep_heating(old, sizes.of(old), slot.rating.capacity, notes)
                elif old.obj_type == DIRECT_FIRED:
                    rewiring.hand_over_heating(model, old, sizes.of(old), notes)
                rewiring.retype(model, old, self.kind)
            notes.extend(
                n for c in slot.parts if c in its_loops for n in _fluid_notes(slot, c, its_loops[c])
            )
            slots.append(slot)
            on.append(its_loops)

        season = Season(*wishes.season) if wishes.season else Season.summer(model)
        self._add_loops(slots, on, season)
        for loop, cooled in _by_loop(on, COOLING):
            those = [slots[i] for i in cooled]
            notes.extend(suit_towers(model, loop, former, those, sizes, wishes.autosize))
        for loop, driven in _by_loop(on, HOT):
            settled = self._drive_from(loop, [slots[i] for i in driven], season)
            for i in driven:
                slots[i] = replace(slots[i], **settled)
        if self.kind == COMPONENT:
            for loop in {slot.loop.name: slot.loop for slot in slots}.values():
                names = [slot.name for slot in slots if slot.loop is loop]
                dispatch.pass_on_shortfall(model, loop, names, notes)
        return slots
