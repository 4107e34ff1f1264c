"""``chillertwin init``."""

import os
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from chiller_models import InputError
from chiller_models.drives.exhaust import BY_MASS
from chiller_models.drives.registry import DEFAULT_DRIVE, EXHAUST, FUEL, STEAM, drive_named
from chiller_models.variables import HOT
from chiller_models.words import first_few
from chillertwin.files import PathLike, refuse_to_overwrite, write_file
from chillertwin.proposal.description import is_no_chiller, what_it_seems
from chillertwin.proposal.match import Match
from chillertwin.proposal.matching import match_channels
from chillertwin.proposal.survey import survey
from chillertwin.proposal.writing import settings_text
from chillertwin.schema import validated
from chillertwin.tables.cells.sources import data_files
from chillertwin.tables.options import Reading
from chillertwin.units import says_gauge_or_absolute

_MOST_UNUSED = 60  # that the file lists


@dataclass(frozen=True)
class Proposal:
    """Printing it gives the summary that the command shows."""

    path: Path
    columns: dict[str, str]
    """The header proposed for each variable."""
    doubts: tuple[str, ...]

    def __str__(self) -> str:
        lines = [f"  {name:<15} {header}" for name, header in self.columns.items()]
        lines += [
            textwrap.fill(f"CHECK {text}", 100, subsequent_indent="  ") for text in self.doubts
        ]
        closing = (
            f"Wrote {self.path}. Look it over, then: chillertwin calibrate {self.path} -o results"
        )
        return "\n".join([*lines, closing])


def _seen_from(folder: Path, path: PathLike) -> str:
    """Relative if the two are near enough to be moved together."""
    path, folder = Path(path).resolve(), folder.resolve()
    is_near = folder.parts[:2] == path.parts[:2]
    return (Path(os.path.relpath(path, folder)) if is_near else path).as_posix()


def _choice(match: Match) -> dict[str, str]:
    channel, choice = match.channel, {"column": match.channel.header}
    if match.unit and channel.has_one_unit and (match.unit != "1" or channel.unit):
        choice["unit"] = match.unit
    return choice | ({"file": channel.file.name} if channel.file else {})


def _doubts(match: Match) -> tuple[str, ...]:
    no_unit = 'The file gives no unit. Add one, such as unit = "m3/h" or unit = "kW".'
    return match.doubts if match.unit else (*match.doubts, no_unit)


def _of_drive(found: Mapping[str, Match], drive: str) -> list[str]:
    """What only the user can say."""
    if drive == FUEL.name:
        content = ["Give the gas's energy_content under [fuel]."] * ("q_fuel" not in found)
        return ['Set heating_value under [nominal] to "higher" or "lower".', *content]
    if drive != STEAM.name:
        return []
    gaps = [
        f"No column was found for {name}. Name one under [columns]{also}."
        for name, also in (("p_steam", ", or give it under [constants]"), ("m_steam", ""))
        if name not in found and not (name == "m_steam" and HOT.heat in found)
    ]
    if "p_steam" in found and not says_gauge_or_absolute(found["p_steam"].unit or ""):
        gaps.append("If p_steam is gauge pressure, write its unit as barg, psig, kPag or MPag.")
    return gaps


def _gaps(found: Mapping[str, Match], drive: str) -> list[str]:
    gaps = _of_drive(found, drive)
    for c in drive_named(drive).circuits:
        has_flow = c.mass_flow in found or c.volume_flow in found
        absent = [name for name in (c.inlet, c.outlet) if name not in found]
        is_gas = c is HOT and drive == EXHAUST.name
        absent += [c.mass_flow if is_gas else c.volume_flow] * (not has_flow)
        if len(absent) > (c.heat in found):
            gaps.append(
                f"No column was found for {' or '.join(absent)}. Name one under [columns], or "
                "give a fixed value under [constants]." + f" {BY_MASS}" * (is_gas and not has_flow)
            )
    return gaps


def init(
    data: PathLike | Sequence[PathLike],
    output: PathLike = "plant.toml",
    *,
    force: bool = False,
    machine: str | None = None,
    **reading: Any,
) -> Proposal:
    """Writes commented settings for an export: one file, several, or a folder of them.

    ``force`` replaces an existing file, and ``machine`` chooses one of several chillers. Further
    keywords are those of ``[reading]``.
    """
    paths = [data] if isinstance(data, str | os.PathLike) else list(data)
    output, files = Path(output), data_files(paths)
    refuse_to_overwrite(output, *files)
    if output.suffix.lower() != ".toml":
        raise InputError(f"{output}: settings are known by the ending .toml. Give -o that ending.")
    options = validated({**reading, "machine": machine}, Reading)
    surveyed = survey(files, options)
    drive, matches = match_channels(surveyed.channels)
    if is_no_chiller(matches):
        raise InputError(f"{paths[0]}: {what_it_seems(surveyed)} No settings were written.")
    problems = [*surveyed.problems, *_gaps(matches, drive)]
    if drive == DEFAULT_DRIVE and not any(name in matches for name in (HOT.inlet, HOT.outlet)):
        problems.append(
            "No hot water shows, nor steam or gas. An electric chiller cannot be calibrated."
        )
    used = [match.channel for match in matches.values()]
    # A folder that will also hold results is listed file by file.
    places = files if any(Path(path).is_dir() for path in paths) and len(files) <= 50 else paths
    names = [_seen_from(output.parent, place) for place in places]
    first = Path(paths[0]).resolve()
    text = settings_text(
        name=first.stem if len(paths) == 1 else first.parent.name,
        source=first_few([Path(path).resolve().name for path in paths], 3),
        data=names[0] if len(names) == 1 else names,
        machine=surveyed.machine,
        drive=drive,
        columns=[(name, _choice(match), _doubts(match)) for name, match in matches.items()],
        problems=problems,
        unused=[c.header for c in surveyed.channels if c not in used][:_MOST_UNUSED],
        reading=options.model_dump(exclude_defaults=True, exclude={"machine"}),
        questions=surveyed.questions,
    ).encode(errors="replace")
    if output.is_file() and not force and output.read_bytes() != text:
        raise InputError(f"{output} exists and would be lost. Choose another with -o, or --force.")
    write_file(output, text)
    doubts = [f"{name}: {doubt}" for name, match in matches.items() for doubt in _doubts(match)]
    return Proposal(
        output,
        {name: match.channel.header for name, match in matches.items()},
        (*doubts, *problems, *surveyed.questions.values()),
    )
