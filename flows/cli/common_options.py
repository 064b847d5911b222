"""What every command has: --verbose and --quiet, and a plain end at Ctrl-C."""

import functools
import inspect
import sys
from collections.abc import Callable
from typing import Any

import typer

import knockon
from knockon.flows.cli.interrupts import INTERRUPTED_STATUS
from knockon.flows.cli.options import Quiet, Verbose


def with_common_options(command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def run(*, verbose: bool, quiet: bool, **options: Any) -> None:
        if verbose and quiet:
            raise typer.BadParameter("Give --verbose or --quiet, not both.")
        try:
            knockon.set_verbosity("verbose" if verbose else "quiet" if quiet else "normal")
            command(**options)
        except KeyboardInterrupt:
            print("knockon: interrupted. What was finished is kept.", file=sys.stderr)
            raise typer.Exit(INTERRUPTED_STATUS) from None

    # Typer reads a command's options from its signature and annotations.
    switches = {"verbose": Verbose, "quiet": Quiet}
    added = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=False, annotation=annotation)
        for name, annotation in switches.items()
    ]
    run.__signature__ = inspect.Signature([*inspect.signature(command).parameters.values(), *added])  # type: ignore[attr-defined]
    run.__annotations__ = command.__annotations__ | switches
    return run
