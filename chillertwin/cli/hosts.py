"""The commands that take a chiller to another program."""

from pathlib import Path
from typing import Any

import click

import chillertwin
from chillertwin.cli.group import (
    PATH,
    exit_on_verdict,
    main,
    output_folder,
    strict_option,
    units_option,
)

_chiller = click.argument("chiller", type=PATH, metavar="chiller.json")
_model = click.option(
    "--model", type=click.Choice(["steady", "dynamic"]), default="steady", show_default=True
)
_platform = click.option(
    "--platform",
    multiple=True,
    metavar="NAME|all",
    help="linux, windows, macos or all; may be repeated. Default: this machine's.",
)


class _Scale(click.ParamType):
    name = "factor"

    def convert(self, value: Any, param: Any, ctx: Any) -> float | str:
        return "auto" if str(value).casefold() == "auto" else click.FLOAT.convert(value, param, ctx)


@main.command()
@_chiller
@click.option("-o", "--output", type=PATH, required=True, metavar="X.fmu", help="The FMU to write.")
@_model
@click.option("--fmi", type=click.Choice(["1", "2", "3"]), default="2", show_default=True)
@_platform
@click.option(
    "--backend", type=click.Choice(["native", "python"]), default="native", show_default=True
)
@click.option("--control", type=PATH, metavar="FILE.py", help="For --backend python: your logic.")
@strict_option
def export(chiller: Path, output: Path, fmi: str, strict: bool, **options: Any) -> None:
    """Write a chiller as a co-simulation FMU."""
    written = chillertwin.export(chiller, output, fmi=int(fmi), **options)
    cautions = chillertwin.load_chiller(chiller).cautions
    click.echo("\n".join([f"Wrote {written}", *cautions]))
    exit_on_verdict(strict, cautions)


@main.command()
@click.argument("host", type=click.Choice(["energyplus", "trnsys"], case_sensitive=False))
@_chiller
@output_folder
@_model
@_platform
@click.option("--scale", type=_Scale(), default=1.0, metavar="FACTOR|auto",
              help="Make it this many times as large, or as large as the old one.")  # fmt: skip
@click.option("--capacity", metavar="AMOUNT", help='Make it as large as this, as in "500 kW".')
@click.option("--route", type=click.Choice(["import", "api", "curves"]),
              help="EnergyPlus's FMU import, its Python API, or its own chiller with fitted "
                   "curves. Default: import if steady.")  # fmt: skip
@click.option("--idf", type=PATH, metavar="BUILDING.idf",
              help="Put it in a copy of this building, which may also be epJSON.")  # fmt: skip
@click.option("--format", type=click.Choice(["idf", "epjson"], case_sensitive=False),
              help="Of the model that is written. Default: the building's.")  # fmt: skip
@click.option("--flow", type=click.Choice(["constant", "modulated"]),
              help="Whether its flows follow the load. Default: as the old chiller's.")  # fmt: skip
@click.option(
    "--replace",
    multiple=True,
    metavar="NAME",
    help="The chiller to replace; may be repeated. Default: the absorption chillers.",
)
@click.option("--add", is_flag=True, help="Keep the old chillers, and load ours before them.")
@click.option("--beside", metavar="NAME", help="With --add: the chiller whose loops ours joins.")
@click.option("--hot-loop", metavar="NAME", help="The loop that is to drive it.")
@click.option("--heat-source", type=click.Choice(["district", "boiler"]),
              help="Drive it from a new loop of its own.")  # fmt: skip
@click.option("--hot-temperature", metavar="DEGC",
              help="Hold the loop that drives it at this, in the cooling season.")  # fmt: skip
@click.option("--season", metavar="FIRST-LAST",
              help="The months of cooling. Default: 5-9, or 11-3 in the south.")  # fmt: skip
@click.option("--cooling-loop", metavar="NAME",
              help="The loop that is to cool it. Default: the old one, or a new one.")  # fmt: skip
@strict_option
def couple(host: str, chiller: Path, output: Path, strict: bool, **options: Any) -> None:
    """Write all that EnergyPlus or TRNSYS needs to run a chiller."""
    coupling = chillertwin.couple(host, chiller, output, **options)
    click.echo("\n".join([f"Wrote {', '.join(coupling.files)} in {output}", *coupling.notes]))
    exit_on_verdict(strict, coupling.notes)


@main.command()
@click.argument("folder", type=PATH, metavar="DIR")
@click.option("-o", "--output", type=PATH, metavar="OUT", help="For the report. Default: DIR.")
@strict_option
@units_option
def check(folder: Path, output: Path | None, strict: bool, units: str) -> None:
    """Judge the finished EnergyPlus run of a coupled model."""
    checked = chillertwin.check(folder, output, units=units)
    click.echo(checked)
    exit_on_verdict(strict, checked.findings)


@main.command("map")
@_chiller
@click.option("-o", "--output", type=PATH, required=True, metavar="MAP.csv", help="The table.")
@click.option("--grid", multiple=True, metavar="NAME=VALUES",
              help="An input or part_load, as in t_hot_in=70,80,90 or t_hot_in=70:90:5. "
                   "In degC, kg/s and absolute Pa. May be repeated. "
                   "Default: the three inlets.")  # fmt: skip
def performance_map(chiller: Path, output: Path, grid: tuple[str, ...]) -> None:
    """Tabulate a chiller's steady performance over a grid."""
    from chillertwin.commands.simulate import summary

    axes = {name.strip(): values for name, _, values in (axis.partition("=") for axis in grid)}
    if len(axes) < len(grid):
        raise chillertwin.InputError("--grid names one input twice. Join its values with commas.")
    click.echo(f"{summary(chillertwin.map(chiller, output, grid=axes))}\nWrote {output}")
