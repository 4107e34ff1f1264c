"""The command line. Each command parses its arguments, calls its function and prints a summary."""

# Importing these adds their commands.
from chillertwin.cli import calibrating, hosts, running, starting, studies  # noqa: F401
from chillertwin.cli.group import main

__all__ = ["main"]
