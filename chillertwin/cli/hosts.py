"""The commands that take a chiller to another program."""

from pathlib import Path

import click

import chillertwin
from chillertwin.cli.group import PATH, main


@main.command()
@click.argument("chiller", type=PATH, metavar="chiller.json")
@click.option("-o", "--output", type=PATH, required=True, metavar="X.fmu", help="The FMU to write.")
@click.option(
    "--model", type=click.Choice(["steady", "dynamic"]), default="steady", show_default=True
)
def export(chiller: Path, output: Path, model: str) -> None:
    """Write a chiller as a co-simulation FMU."""
    click.echo(f"Wrote {chillertwin.export(chiller, output, model=model)}")
