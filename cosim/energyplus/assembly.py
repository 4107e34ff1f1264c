"""Assembles a model, its FMU and whatever else the chosen route needs."""

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from chiller_models import Chiller, InputError
from chiller_models.chiller import model_kind
from chiller_models.findings import Finding
from chiller_models.variables import COOLING
from cosim.coupling import Coupling
from cosim.energyplus import manifest
from cosim.energyplus.manifest import Coupled, Manifest
from cosim.energyplus.model.document import (
    Model,
    check_fits_idf,
    companions,
    format_of,
    model_bytes,
    read_model,
    readable,
    same,
    values,
)
from cosim.energyplus.model.erl import Erl
from cosim.energyplus.options import FORMATS, Placement, check_option
from cosim.energyplus.placing import rewiring
from cosim.energyplus.placing.building import Building
from cosim.energyplus.placing.small_plant import small_plant
from cosim.energyplus.routes import api_route, curves, import_route, import_settings
from cosim.energyplus.routes.component import Component
from cosim.energyplus.routes.outputs import Outputs, add_outputs
from cosim.energyplus.slot import COMPONENT, DIRECT_FIRED, Slot, check_drive
from fmu import build_fmu
from fmu.scripts import standalone

ROUTES = ("import", "api", "curves")
_SUFFIXES = {"idf": ".idf", "epjson": ".epJSON"}
_ORIGINAL = "original"


def checked_route(route: str | None, model: str) -> str:
    dynamic = model_kind(model) == "dynamic"
    check_option("route", route, ROUTES)
    if dynamic and route == "import":
        raise InputError(
            "EnergyPlus's FMU import answers two steps late, which the dynamic model cannot "
            "bear. Use --route api."
        )
    if dynamic and route == "curves":
        raise InputError("Curves cannot hold the dynamic model. Use --route api.")
    return route or ("api" if dynamic else "import")


def check_wishes(chiller: Chiller, wishes: Placement, route: str) -> None:
    """What can be refused before the building is read."""
    check_drive(chiller)
    if (
        route == "curves"
        and curves.stock_type(chiller) == DIRECT_FIRED
        and wishes.flow == "constant"
    ):
        raise InputError(
            f"The chilled flow of EnergyPlus's {DIRECT_FIRED} always follows the load. Leave out "
            "--flow, or use --route import."
        )
    hot = wishes.heat_source or wishes.hot_temperature is not None
    if (hot and chiller.drive != "hot-water") or (wishes.hot_loop and chiller.drive == "fuel"):
        raise InputError(
            f"{chiller.name} runs on {chiller.drive}, which is metered. Leave out --heat-source, "
            "--hot-temperature, and --hot-loop unless it names a steam loop for a steam chiller."
        )


def _check_not_scripted(document: Model) -> None:
    for item in document[COMPONENT]:
        if any(str(value).endswith(api_route.CALLBACK_ENDING) for value in values(item)):
            raise InputError(
                f"'{item.name}' is coupled through the API already. Start from the original "
                "model, and give --replace once for each chiller."
            )


def _slot_notes(slot: Slot, route: str) -> Iterator[Finding]:
    chiller = slot.chiller
    if COOLING not in slot.parts:
        yield Finding("air cooling", "The chiller is cooled by outdoor air, at its nominal flow.")
    if route != "curves" and (loss := slot.rating.full_load["q_loss"]) > 0:
        yield Finding(
            "heat loss",
            f"At full load the chiller gives {loss / 1e3:.3g} kW to its room, and not to a loop. "
            "Count its Heat Loss Rate in a balance.",
        )
    if chiller.drive == "fuel":
        yield Finding("meter", f"Its fuel is metered as {slot.fuel}, under Cooling.")
    elif chiller.drive == "steam" and not slot.steam:
        bar = float(chiller.constants.rated_inputs["p_steam"]) / 1e5
        text = f"Its steam, always of {bar:.3g} bar absolute, is metered as district steam."
        yield Finding("meter", text, "--hot-loop names a steam loop instead.")
    mode = "follow the load" if slot.modulated else "are the nominal ones at any load"
    yield Finding("flow mode", f"Its chilled and driving flows {mode}.", "--flow changes that.")


def _original_file(idf: Path, form: str) -> str:
    """Never the building's own name, since the folders may be the same."""
    return _ORIGINAL + "_with_outputs" * same(idf.stem, _ORIGINAL) + _SUFFIXES[form]


def _earlier(document: Model, idf: Path) -> Manifest | None:
    """The manifest of a model that has one of our chillers already."""
    try:
        found = Manifest.from_json((idf.parent / manifest.FILE).read_bytes())
    except (OSError, InputError):
        return None
    return found if found.mark in document["Schedule:Compact"] else None


@dataclass
class _Assembly:
    document: Model
    model: str
    route: str
    platform: str | Sequence[str] | None
    progress: Callable[[str], None]
    notes: list[Finding] = field(default_factory=list)
    files: dict[str, bytes | str] = field(default_factory=dict)
    links: list[dict[str, Any]] = field(default_factory=list)
    fmus: dict[float, str] = field(default_factory=dict)
    """By capacity."""

    def _fmu(self, slot: Slot, index: int) -> str:
        if slot.rating.capacity not in self.fmus:
            is_first = index == 1 and "chiller.fmu" not in self.files
            stem, fmi = (
                "chiller" if is_first else f"chiller_{index}",
                1 if self.route == "import" else 2,
            )
            self.fmus[slot.rating.capacity] = f"{stem}.fmu"
            self.files[f"{stem}.fmu"] = build_fmu(
                slot.chiller,
                self.model,
                fmi=fmi,
                platform=self.platform,
                name=stem,
                progress=self.progress,
            )
        return self.fmus[slot.rating.capacity]

    def _with_fmu(self, slot: Slot) -> Outputs:
        component = Component(slot, Erl(self.document))
        outputs, accounts = add_outputs(component)
        fmu_file = self._fmu(slot, component.erl.index)
        if self.route == "import":
            import_route.connect(component, fmu_file, accounts)
        else:
            self.links.append(api_route.connect(component, fmu_file, accounts))
        return outputs

    def connect(self, slot: Slot) -> Coupled:
        self.notes.extend(_slot_notes(slot, self.route))
        by_curves = self.route == "curves"
        outputs = (
            curves.connect(self.document, slot, self.notes) if by_curves else self._with_fmu(slot)
        )
        if slot.old is not None:
            rewiring.redirect_outputs(self.document, slot.old, outputs.by_quantity, self.notes)
        burns = by_curves and slot.name in self.document[DIRECT_FIRED]
        return Coupled(
            readable(slot.name),
            slot.chiller,
            self.route,
            self.model,
            readable(slot.loop.name),
            outputs.by_variable
            | manifest.node_outputs(slot)
            | manifest.steam_outputs(self.document, slot),
            slot.fixed,
            slot.modulated,
            curves.heat_per_fuel(self.document, slot) if burns else None,
        )

    def original(self, idf: Path, wanted: list[tuple[str, str]], form: str) -> str:
        """Writes the building as it was, with the same days and outputs. Returns its mark."""
        document = read_model(idf)
        companions(document, idf.parent, [])
        if self.route == "import":
            import_settings.run_the_weather(document, [])
        mark = manifest.request(document, wanted, b"before" + model_bytes(document, form))
        self.files[_original_file(idf, form)] = model_bytes(document, form)
        return mark


def _next_steps(route: str, suffix: str, original: str | None) -> Iterator[Finding]:
    command = (
        "python run.py -w WEATHER.epw"
        if route == "api"
        else f"energyplus -w WEATHER.epw model{suffix}"
    )
    yield Finding("next step", f"Run it from its folder with: {command}")
    if original:
        command = f"energyplus -w WEATHER.epw -d {_ORIGINAL} {original}"
        yield Finding("next step", f"To compare, run the building as it was: {command}")


def energyplus_coupling(
    chiller: Chiller,
    model: str = "steady",
    *,
    route: str | None = None,
    idf: Path | None = None,
    placement: Placement | None = None,
    form: str | None = None,
    platform: str | Sequence[str] | None = None,
    progress: Callable[[str], None] = lambda _: None,
) -> Coupling:
    """A small plant around the chiller, or a copy of the building in ``idf`` with it put in."""
    route, wishes = checked_route(route, model), placement or Placement()
    check_option("format", form, FORMATS)
    check_wishes(chiller, wishes, route)
    form = form or (format_of(idf) if idf else "idf")
    kind = curves.stock_type(chiller) if route == "curves" else COMPONENT
    progress("Writing the model")
    if idf is None:
        document, slots = small_plant(chiller, kind=kind, modulated=wishes.flow == "modulated")
    else:
        document = read_model(idf)
    work, earlier = _Assembly(document, model, route, platform, progress), None
    notes, files = work.notes, work.files
    if idf is None:
        text = "The plant and its load are made up, and sized to the chiller."
        notes.append(Finding("made-up plant", text))
    else:
        _check_not_scripted(document)
        if form == "idf" != format_of(idf):
            check_fits_idf(document)
        earlier = _earlier(document, idf)
        files |= companions(document, idf.parent, notes)
        slots = Building(document, idf, chiller, wishes, notes, kind).make_room()
    if route == "import":
        import_settings.prepare(document, notes)

    added = [work.connect(slot) for slot in slots]
    loops: dict[str, Any] = {
        readable(s.loop.name): manifest.loop_outputs(document, s.loop) for s in slots
    }
    of_loops = [output for outputs in loops.values() for output in outputs.values()]
    wanted = [output for each in added for output in each.outputs.values()] + of_loops
    identity = model_bytes(document, form) + repr([each.chiller for each in added]).encode()
    mark = manifest.request(document, wanted, identity)
    if route == "import":
        import_settings.silence_warm_up(document, notes)
    original_mark = work.original(idf, of_loops, form) if idf else None
    if earlier:
        names = {each.name for each in added}
        added = [*(each for each in earlier.chillers if each.name not in names), *added]
        loops = {**earlier.loops, **loops}

    name = f"model{_SUFFIXES[form]}"
    files[name] = model_bytes(document, form)
    files[manifest.FILE] = Manifest(tuple(added), loops, mark, original_mark).to_json()
    if route == "api":
        files["run.py"] = standalone("cosim.energyplus.routes", "run.py")
        links = [link | {"model": name} for link in work.links]
        files["chillers.json"] = json.dumps(links, indent=1) + "\n"
    notes.extend(_next_steps(route, _SUFFIXES[form], _original_file(idf, form) if idf else None))
    return Coupling(files, tuple(dict.fromkeys(notes)))
