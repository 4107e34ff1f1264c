"""The commands that take a chiller to another program."""

from pathlib import Path
from typing import Any

import click

import chillertwin
from chillertwin.cli.group import PATH, exit_on_verdict, main, output_folder, strict_option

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
@click.option("--scale", type=float, default=1.0, help="Make the chiller this many times as large.")
@click.option(
    "--route",
    type=click.Choice(["import", "api"]),
    help="EnergyPlus's FMU import, or its Python API. Default: import if steady.",
)
@click.option("--idf", type=PATH, metavar="BUILDING.idf", help="Put it in a copy of this building.")
@click.option(
    "--replace",
    multiple=True,
    metavar="NAME",
    help="The chiller to replace; may be repeated. Default: the absorption chillers.",
)
@click.option("--hot-loop", metavar="NAME", help="The loop that is to drive it.")
@click.option("--cooling-loop", metavar="NAME",
              help="The loop that is to cool it. Default: the old one, or a new one.")  # fmt: skip
@strict_option
def couple(host: str, chiller: Path, output: Path, strict: bool, **options: Any) -> None:
    """Write all that EnergyPlus or TRNSYS needs to run a chiller."""
    coupling = chillertwin.couple(host, chiller, output, **options)
    click.echo("\n".join([f"Wrote {', '.join(coupling.files)} in {output}", *coupling.notes]))
    exit_on_verdict(strict, coupling.notes)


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
