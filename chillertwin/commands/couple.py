"""``chillertwin couple``."""

import re
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from math import inf
from pathlib import Path

from chiller_models import Chiller, Finding, InputError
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
from chillertwin.units import convert, split_amount
from cosim.coupling import Coupling
from cosim.energyplus.assembly import check_wishes, checked_route, energyplus_coupling
from cosim.energyplus.options import BAD_SEASON, FORMATS, Placement, check_option
from cosim.energyplus.rating import rate
from cosim.trnsys import trnsys_coupling
from fmu.platforms import targets

_HOSTS = ("energyplus", "trnsys")


def _amount(option: str, value: float | str, unit: str) -> float:
    """A number is in ``unit``. Text may have its own."""
    try:
        number, given = split_amount(value) if isinstance(value, str) else (value, unit)
        if not given and unit == "W":
            raise InputError(f"'{value}' has no unit. Write it like \"500 kW\".")
        return convert(number, given or unit, unit)
    except InputError as error:
        raise InputError(f"{option}: {error}") from error


def _season(season: str | Sequence[int]) -> tuple[int, int]:
    try:
        first, last = map(int, season.split("-") if isinstance(season, str) else season)
    except ValueError as error:
        raise InputError(BAD_SEASON) from error
    return first, last


def _sized(machine: Chiller, scale: float | str, capacity: float | str | None) -> Chiller:
    if capacity is not None:
        if scale != 1:
            raise InputError("--scale and --capacity both size the chiller. Give only one.")
        if not 0 < (watts := _amount("--capacity", capacity, "W")) < inf:
            raise InputError(f"--capacity is {capacity}. Give one above zero.")
        return machine.scaled(watts / rate(machine).capacity)
    if isinstance(scale, str) and scale != "auto":
        raise InputError(f"--scale is '{scale}'. Give a factor, or auto.")
    return machine if isinstance(scale, str) or scale == 1 else machine.scaled(scale)


def _refuse(options: Mapping[str, object], one: str, several: str, remedy: str) -> None:
    if given := [f"--{name}" for name, value in options.items() if value not in (None, False, "")]:
        raise InputError(f"{', '.join(given)} {several if given[1:] else one}. {remedy}")


def couple(
    host: str,
    chiller: Chiller | PathLike,
    output: PathLike,
    *,
    model: str = "steady",
    platform: str | Sequence[str] | None = None,
    scale: float | str = 1.0,
    capacity: float | str | None = None,
    route: str | None = None,
    idf: PathLike | None = None,
    format: str | None = None,
    flow: str | None = None,
    replace: str | Sequence[str] = (),
    add: bool = False,
    beside: str | None = None,
    hot_loop: str | None = None,
    heat_source: str | None = None,
    hot_temperature: float | str | None = None,
    season: str | Sequence[int] | None = None,
    cooling_loop: str | None = None,
) -> Coupling:
    """Writes all that ``energyplus`` or ``trnsys`` needs into a folder. Read the result's notes.

    ``scale`` makes the chiller that many times as large, and ``capacity`` as large as that: in W,
    or as text with a unit. The options from ``route`` on, and ``scale="auto"``, are for EnergyPlus,
    and are those of the command. ``idf`` is a building to copy, as IDF or epJSON.
    """
    check_option("host", host, _HOSTS)
    names = [replace] if isinstance(replace, str) else replace
    of_building = {
        "replace": bool(names),
        "add": add,
        "beside": beside,
        "scale auto": scale == "auto",
        "hot-loop": hot_loop,
        "heat-source": heat_source,
        "hot-temperature": hot_temperature,
        "season": season,
        "cooling-loop": cooling_loop,
    }
    if host != "energyplus":
        options = {"route": route, "idf": idf, "format": format, "flow": flow} | of_building
        _refuse(options, "is for EnergyPlus only", "are for EnergyPlus only", "Leave that out.")
    if idf is None:
        _refuse(of_building, "needs a building", "need a building", "Add --idf.")
    check_folder(output)
    machine = _sized(load_chiller(chiller), scale, capacity)
    placement = Placement(
        names,
        hot_loop,
        cooling_loop,
        add=add,
        beside=beside,
        autosize=scale == "auto",
        flow=flow,
        heat_source=heat_source,
        hot_temperature=None
        if hot_temperature is None
        else _amount("--hot-temperature", hot_temperature, "degC"),
        season=None if season is None else _season(season),
    )
    if idf is not None:  # from here on, a complaint is taken to be about the building
        read_bytes(idf)
        check_wishes(machine, placement, checked_route(route, model))
        check_option("format", format, FORMATS)
        targets(platform)

    with stages("Generating C") as progress, naming(idf) if idf else nullcontext():
        if host == "trnsys":
            coupling = trnsys_coupling(machine, model, platform=platform, progress=progress)
        else:
            coupling = energyplus_coupling(
                machine,
                model,
                route=route,
                idf=None if idf is None else Path(idf),
                placement=placement,
                form=format,
                platform=platform,
                progress=progress,
            )
    for name in coupling.files:
        refuse_to_overwrite(Path(output) / name, chiller, idf)
    write_files(output, coupling.files)
    notes = (*machine.cautions, *coupling.notes)
    if host == "energyplus":
        folder = output if re.fullmatch(r"[\w./\\:~-]+", str(output)) else f'"{output}"'
        notes += (Finding("next step", f"Then judge the run with: chillertwin check {folder}"),)
    return Coupling(coupling.files, notes)
