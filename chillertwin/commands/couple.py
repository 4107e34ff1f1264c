"""``chillertwin couple``."""

from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path

from chiller_models import Chiller, InputError
from chiller_models.errors import suggestion
from chillertwin.files import (
    PathLike,
    check_folder,
    load_chiller,
    naming,
    read_bytes,
    refuse_to_overwrite,
    write_files,
)
from chillertwin.progress import stages
from cosim.coupling import Coupling
from cosim.energyplus.assembly import checked_route, energyplus_coupling
from cosim.energyplus.building import Replacement
from cosim.trnsys import trnsys_coupling
from fmu.platforms import targets

_HOSTS = ("energyplus", "trnsys")


def couple(
    host: str,
    chiller: Chiller | PathLike,
    output: PathLike,
    *,
    model: str = "steady",
    platform: str | Sequence[str] | None = None,
    scale: float = 1.0,
    route: str | None = None,
    idf: PathLike | None = None,
    replace: str | Sequence[str] = (),
    hot_loop: str | None = None,
    cooling_loop: str | None = None,
) -> Coupling:
    """Writes all that ``energyplus`` or ``trnsys`` needs into a folder. Read the result's notes.

    ``scale`` makes the chiller that many times as large. The options from ``route`` on are for
    EnergyPlus: ``import`` or ``api``; a building to copy; the names of the chillers to replace in
    it (by default its absorption chillers); and loops for the circuits that those did not have.
    """
    if host not in _HOSTS:
        raise InputError(f"The host '{host}' is not known. {suggestion(host, _HOSTS)}")
    if host != "energyplus" and (route or idf):
        raise InputError("--route and --idf are for EnergyPlus only. Leave them out.")
    if idf is None and (replace or hot_loop or cooling_loop):
        raise InputError("--replace, --hot-loop and --cooling-loop need a building. Add --idf.")
    check_folder(output)
    machine = load_chiller(chiller)
    if host == "energyplus":
        machine.require_hot_water("EnergyPlus coupling")
    if scale != 1:
        machine = machine.scaled(scale)
    if idf is not None:  # from here on, a complaint is taken to be about the building
        read_bytes(idf)
        checked_route(route, model)
        targets(platform)

    with stages("Generating C") as progress, naming(idf) if idf else nullcontext():
        if host == "trnsys":
            coupling = trnsys_coupling(machine, model, platform=platform, progress=progress)
        else:
            names = [replace] if isinstance(replace, str) else replace
            coupling = energyplus_coupling(
                machine,
                model,
                route=route,
                idf=None if idf is None else Path(idf),
                replacement=Replacement(names, hot_loop, cooling_loop),
                platform=platform,
                progress=progress,
            )
    for name in coupling.files:
        refuse_to_overwrite(Path(output) / name, chiller, idf)
    write_files(output, coupling.files)
    return Coupling(coupling.files, (*machine.cautions, *coupling.notes))
