"""The command, and how it prints."""

from sweep.cli.commands import main

__all__ = ["main"]
