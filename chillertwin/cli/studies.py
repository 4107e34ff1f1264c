"""The command that puts a chiller in a plant."""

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


@main.command()
@click.argument("settings", type=PATH, metavar="study.toml")
@output_folder
@click.option("--workers", type=click.IntRange(min=1), metavar="N", help="Default: all cores.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
@click.option("--fresh", is_flag=True, help="Run finished scenarios again, and do not resume.")
@strict_option
@units_option
def study(settings: Path, output: Path, strict: bool, **options: Any) -> None:
    """Find what a chiller is worth in a trigeneration plant."""
    try:
        done = chillertwin.study(settings, output, **options)
    except KeyboardInterrupt:
        click.echo(f"Interrupted. Finished scenarios are kept in {output}.", err=True)
        click.echo("Give the same command to resume.", err=True)
        raise SystemExit(130) from None
    click.echo(done)
    exit_on_verdict(strict, done.findings)
    if done.failed:
        raise SystemExit(1)
