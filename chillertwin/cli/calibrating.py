"""The commands that take measurements."""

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

_estimator = click.option(
    "--estimator", metavar="NAME", help="least-squares (default), fair, cauchy or welsch."
)
_since = click.option("--since", metavar="DATE", help="The first day to use, like 2025-06-30.")
_until = click.option("--until", metavar="DATE", help="The last day to use.")


@main.command()
@click.option("-o", "--output", type=PATH, default="chillertwin-demo", show_default=True,
              metavar="DIR", help="Folder for the results.")  # fmt: skip
@units_option
def demo(output: Path, units: str) -> None:
    """Calibrate, export and simulate a real 3 MW chiller."""
    click.echo(chillertwin.demo(output, units=units))


@main.command()
@click.argument("name", required=False)
@click.argument("folder", type=PATH, required=False, metavar="[DIR]")
def example(name: str | None, folder: Path | None) -> None:
    """List the bundled examples, or copy one out to edit."""
    found = chillertwin.example(name, folder)
    for key, description in found.items():
        click.echo(f"{key:<18}{description}")
    if name:
        click.echo(f"Copied to {folder or name}. Its README.md says how to run it.")
    else:
        click.echo("\nCopy one out with: chillertwin example NAME DIR")


@main.command()
@click.argument("source", type=PATH, metavar="DATA|plant.toml")
@output_folder
@click.option(
    "--cycle",
    metavar="NAME",
    help="The steady model; a wrong name lists them all. "
    "Default: single-effect-libr, or a double effect if the COP or the hot inlet needs one.",
)
@_estimator
@_since
@_until
@strict_option
@units_option
def calibrate(source: Path, output: Path, strict: bool, **options: Any) -> None:
    """Reconcile measurements and fit a chiller to them."""
    outcome = chillertwin.calibrate(source, output, **options)
    click.echo(outcome)
    exit_on_verdict(strict, outcome.findings)


@main.command()
@click.argument("source", type=PATH, metavar="DATA|plant.toml")
@output_folder
@click.option("--chiller", type=PATH, metavar="chiller.json",
              help="Check against this chiller, and not the energy balance alone.")  # fmt: skip
@_estimator
@units_option
def reconcile(source: Path, output: Path, **options: Any) -> None:
    """Check measurements and find faulty sensors, without fitting."""
    click.echo(chillertwin.reconcile(source, output, **options))


@main.command()
@click.argument("source", type=PATH, metavar="DATA|plant.toml")
@output_folder
@click.option("--chiller", type=PATH, metavar="chiller.json",
              help="The baseline. Default: the first three weeks of the log.")  # fmt: skip
@_since
@_until
@click.option("--strict", is_flag=True, help="Exit with status 1 if there is a finding.")
@units_option
def monitor(source: Path, output: Path, strict: bool, **options: Any) -> None:
    """Follow a chiller over time, and find degradation and drifting sensors."""
    watched = chillertwin.monitor(source, output, **options)
    click.echo(watched)
    if strict and watched.findings:
        raise SystemExit(1)
