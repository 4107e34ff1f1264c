"""The ``chillertwin`` command group, and what its commands share."""

import io
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from chiller_models import Finding

PATH = click.Path(path_type=Path)
output_folder = click.option(
    "-o", "--output", type=PATH, required=True, metavar="DIR", help="Folder for the results."
)
units_option = click.option(
    "--units",
    type=click.Choice(["si", "us"], case_sensitive=False),
    default="si",
    help="Of the report. The other files are always in SI.",
)
strict_option = click.option(
    "--strict", is_flag=True, help="Exit with status 1 if the verdict is unusable."
)


def exit_on_verdict(strict: bool, findings: Iterable["Finding"]) -> None:
    """The results are written all the same, so that they can be looked into."""
    from chiller_models import Verdict

    if strict and Verdict.of(findings) is Verdict.UNUSABLE:
        raise SystemExit(1)


class _BadInput(click.ClickException):
    exit_code = 2


class _Group(click.Group):
    def invoke(self, context: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):  # a legacy console cannot show every name
                stream.reconfigure(errors="replace")
        try:
            return super().invoke(context)
        except ValueError as error:
            from chiller_models import InputError

            if not isinstance(error, InputError):
                raise
            raise _BadInput(str(error)) from error


@click.group(cls=_Group, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="chillertwin")
def main() -> None:
    """Put a real absorption chiller into a simulation. Start with 'chillertwin demo'."""
