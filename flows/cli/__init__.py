"""The `knockon` command. It only parses, calls the function of the same name, and prints."""

from knockon.flows.cli.app import main

__all__ = ["main"]
