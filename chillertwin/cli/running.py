"""The commands that run or size a chiller in Python."""

from pathlib import Path

import click

import chillertwin
from chillertwin.cli.group import PATH, main, output_folder, units_option


@main.command()
@click.argument("chiller", type=PATH, metavar="chiller.json|X.fmu")
@click.argument("inputs", type=PATH)
@click.option(
    "-o", "--output", type=PATH, required=True, metavar="OUT.csv", help="The result table."
)
@click.option("--model", type=click.Choice(["steady", "dynamic"]),
              help="Default: steady, or whichever the FMU holds.")  # fmt: skip
@click.option("--start", type=float, nargs=3, metavar="HOT COOLING CHILLED",
              help="Start the dynamic model at these temperatures in degC.")  # fmt: skip
@click.option("--intervals", is_flag=True, help="Add 95 % limits of the steady heat rates and COP.")
@click.option("--reading", multiple=True, metavar="KEY=VALUE",
              help="Settles an ambiguous file, as in day_first=true or decimal=,")  # fmt: skip
def simulate(
    chiller: Path,
    inputs: Path,
    output: Path,
    model: str | None,
    start: tuple[float, float, float] | None,
    intervals: bool,
    reading: tuple[str, ...],
) -> None:
    """Run a chiller over a table of inlets and flows."""
    from chillertwin.commands.simulate import summary

    pairs = (option.partition("=") for option in reading)
    options = {key.strip(): value.strip(' "') for key, _, value in pairs}
    table = chillertwin.simulate(
        chiller, inputs, output, model=model, start=start, intervals=intervals, reading=options
    )
    click.echo(f"{summary(table)}\nWrote {output}")


@main.command()
@click.argument("settings", type=PATH, metavar="design.toml")
@output_folder
@units_option
def design(settings: Path, output: Path, units: str) -> None:
    """Size a chiller for the best COP or the least area."""
    click.echo(chillertwin.design(settings, output, units=units))
