"""Assembles a model, its FMU and whatever else the chosen route needs."""

import json
from collections.abc import Callable, Sequence
from pathlib import Path

from chiller_models import Chiller, InputError
from chiller_models.chiller import model_kind
from chiller_models.errors import suggestion
from chiller_models.findings import Finding
from chiller_models.variables import COOLING
from cosim.coupling import Coupling
from cosim.energyplus import api_route, import_route, import_settings, outputs, rewiring
from cosim.energyplus.building import Replacement, make_room
from cosim.energyplus.component import Component
from cosim.energyplus.document import Item, Model, companions, model_bytes, read_model, values
from cosim.energyplus.erl import Erl
from cosim.energyplus.rating import rate
from cosim.energyplus.slot import COMPONENT, Slot, piped_circuits
from cosim.energyplus.small_plant import small_plant
from fmu import build_fmu
from fmu.scripts import standalone

_COMMANDS = {
    "import": "energyplus -w WEATHER.epw model.idf",
    "api": "python run.py -w WEATHER.epw",
}


def checked_route(route: str | None, model: str) -> str:
    dynamic = model_kind(model) == "dynamic"
    if route is None:
        return "api" if dynamic else "import"
    if route not in _COMMANDS:
        raise InputError(f"The route '{route}' is not known. {suggestion(route, _COMMANDS)}")
    if dynamic and route == "import":
        raise InputError(
            "EnergyPlus's FMU import answers two steps late, which the dynamic model cannot "
            "bear. Use --route api."
        )
    return route


def _check_not_scripted(document: Model) -> None:
    for item in document[COMPONENT]:
        if any(str(value).endswith(api_route.CALLBACK_ENDING) for value in values(item)):
            raise InputError(
                f"'{item.name}' is coupled through the API already. Start from the original "
                "model, and give --replace once for each chiller."
            )


def energyplus_coupling(
    chiller: Chiller,
    model: str = "steady",
    *,
    route: str | None = None,
    idf: Path | None = None,
    replacement: Replacement | None = None,
    platform: str | Sequence[str] | None = None,
    progress: Callable[[str], None] = lambda _: None,
) -> Coupling:
    """A small plant around the chiller, or a copy of the building in ``idf`` with it put in."""
    route, rating = checked_route(route, model), rate(chiller)
    notes: list[Finding] = []
    files: dict[str, bytes | str] = {}
    slots: Sequence[tuple[Slot, Item]]
    progress("Writing the model")
    if idf is None:
        document, (slot,) = small_plant(chiller, rating)
        slots = [(slot, None)]
        notes.append(
            Finding(
                "made-up plant", "The plant and its load are made up, and sized to the chiller."
            )
        )
    else:
        document = read_model(idf)
        _check_not_scripted(document)
        files |= companions(document, idf.parent, notes)
        slots = make_room(document, chiller, rating, replacement or Replacement(), notes)
    if COOLING not in piped_circuits(chiller):
        notes.append(
            Finding("air cooling", "The chiller is cooled by outdoor air, at its nominal flow.")
        )
    if (loss := rating.full_load["q_loss"]) > 0:
        notes.append(
            Finding(
                "heat loss",
                f"At full load the chiller gives {loss / 1e3:.3g} kW to its room, and not to a "
                "loop. Count its Heat Loss Rate in a balance.",
            )
        )
    if route == "import":
        import_settings.prepare(document, notes)

    index = Erl(document).index  # above 1 in a model that has one of our chillers already
    stem = "chiller" if index == 1 and "chiller.fmu" not in files else f"chiller_{index}"
    fmu_file, links = f"{stem}.fmu", []
    for slot, old in slots:
        component = Component(chiller, rating, slot, Erl(document))
        if route == "import":
            import_route.connect(component, fmu_file)
        else:
            links.append(api_route.connect(component, fmu_file))
        offered = outputs.add_outputs(component)
        if old is not None:
            rewiring.redirect_outputs(document, old, offered, notes)
        outputs.report(component)

    fmi = 1 if route == "import" else 2
    files[fmu_file] = build_fmu(
        chiller, model, fmi=fmi, platform=platform, name=stem, progress=progress
    )
    files["model.idf"] = model_bytes(document)
    if route == "api":
        files["run.py"] = standalone("cosim.energyplus", "run.py")
        files["chillers.json"] = json.dumps(links, indent=1) + "\n"
    notes.append(Finding("next step", f"Run it from its folder with: {_COMMANDS[route]}"))
    return Coupling(files, tuple(dict.fromkeys(notes)))
