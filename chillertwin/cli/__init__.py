"""The command line. Each command parses its arguments, calls its function and prints a summary."""

from chillertwin.cli import calibrating, hosts, running, starting  # noqa: F401 (they add commands)
from chillertwin.cli import studies as studies
from chillertwin.cli.group import main

__all__ = ["main"]
