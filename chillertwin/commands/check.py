"""``chillertwin check``."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from chiller_models import Finding, Verdict
from chillertwin.commands.outcome import summary_json
from chillertwin.files import FileError, PathLike, check_folder, naming, read_bytes, write_files
from chillertwin.progress import stages
from chillertwin.reports import energyplus as report
from chillertwin.reports.display import Display
from chillertwin.reports.page import render
from chillertwin.reports.terminal import in_short
from cosim.energyplus.manifest import FILE, Manifest
from cosim.energyplus.results.review import Review


@dataclass(frozen=True)
class Checked:
    """Printing it gives the summary that the command shows."""

    folder: Path
    verdict: Verdict
    summary: dict[str, Any]
    """The contents of ``summary.json``."""
    findings: tuple[Finding, ...]

    def __str__(self) -> str:
        return in_short(self.findings, self.folder)


def _coupled_folder(folder: Path) -> Path:
    """The one that ``couple`` wrote. EnergyPlus may have put its results in one below that."""
    for each in (folder, folder.resolve().parent) if folder.is_dir() else ():
        if (each / FILE).is_file():
            return each
    raise FileError(
        f"{folder}: it has no {FILE}. Give the folder that 'chillertwin couple energyplus' wrote."
    )


def check(folder: PathLike, output: PathLike | None = None, *, units: str = "si") -> Checked:
    """Judges the finished EnergyPlus run in a folder that ``couple`` wrote.

    Writes ``summary.json`` and ``report.html`` to ``output``, by default to that folder.
    """
    coupled, target = _coupled_folder(Path(folder)), Path(folder if output is None else output)
    check_folder(target)
    display = Display.named(units)
    summary_file = target / "summary.json"
    if summary_file.is_file() and b'"loops"' not in read_bytes(summary_file):
        raise FileError(f"{summary_file}: it is another command's. Choose another place with -o.")
    with naming(coupled / FILE):
        manifest = Manifest.from_json(read_bytes(coupled / FILE))
    with stages("Reading the run") as progress, naming(folder):
        review = Review.of(coupled, manifest, Path(folder))
        summary = review.summary()
        progress("Writing the report")
        names = ", ".join(each.name for each in manifest.chillers)
        subtitle = (
            f"Simulated by EnergyPlus: {summary['hours']:,.0f} h, read from {summary['source']}."
        )
        sections, opening = report.sections(review, display), report.opening(review, display)
        title = f"EnergyPlus run: {names}"
        page = render(title, subtitle, review.findings, sections, display, opening)
    write_files(target, {"summary.json": summary_json(summary), "report.html": page})
    return Checked(target, Verdict.of(review.findings), summary, review.findings)
