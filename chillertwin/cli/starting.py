"""The command that starts from a plant's own export."""

from pathlib import Path
from typing import Any

import click

import chillertwin
from chillertwin.cli.group import PATH, main


@main.command()
@click.argument("data", type=PATH, nargs=-1, required=True)
@click.option("-o", "--output", type=PATH, default="plant.toml", show_default=True,
              help="The settings file to write.")  # fmt: skip
@click.option("--force", is_flag=True, help="Replace it if it exists.")
@click.option("--machine", metavar="NAME", help="Which of several chillers in the data.")
@click.option("--sheet", metavar="NAME", help="Of a workbook. Default: the largest.")
@click.option("--header-row", type=int, metavar="N", help="The line with the names, from 1.")
@click.option("--separator", metavar="CHARACTER", help="Between the columns.")
@click.option("--encoding", metavar="NAME", help="Such as cp1252 or shift_jis.")
@click.option("--day-first/--month-first", default=None, help="For dates such as 01/02/2026.")
def init(data: tuple[Path, ...], output: Path, force: bool, **reading: Any) -> None:
    """Propose settings for a log: one file, several, or a folder."""
    click.echo(chillertwin.init(data, output, force=force, **reading))
