"""The `ripe` command."""

from ripe_grn.cli.commands import main

__all__ = ["main"]
