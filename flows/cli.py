"""The `knockon` command."""

import errno
import signal
import sys
from typing import Annotated, Any

import typer

from knockon.flows.commands import (
    build,
    export,
    inspect,
    itinerary,
    report,
    reroute,
    retime,
    schedule,
    simulate,
    update,
    validate,
    whatif,
)

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)

_COMMANDS: dict[str, list[Any]] = {
    "Build a lake": [build.run, simulate.simulate],
    "Keep a lake current": [update.update, update.serve],
    "Check a lake": [inspect.status, inspect.verify],
    "Analyse": [report.report, validate.validate, whatif.whatif, export.export],
    "Plan": [schedule.schedule, retime.retime, reroute.reroute, itinerary.itinerary],
    "Reprocess one stage": [build.ingest, build.rotations, build.fit, build.metrics, build.blame, build.dimensions],
}
for panel, commands in _COMMANDS.items():
    for command in commands:
        app.command(rich_help_panel=panel)(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"knockon {version('knockon')}")
        raise typer.Exit


@app.callback()
def _knockon(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Knock-on flight delay from the US BTS on-time archive: who inherits it, who spreads it, what would save it."""


def main() -> None:
    # A scheduler's polite stop should release the workers and the lake as Ctrl-C does.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        app()
    except Exception as error:
        message = explain(error)
        if message is None:
            raise
        from knockon.flows.display import printable

        sys.exit(f"knockon: error: {printable(message)}")


def explain(error: Exception) -> str | None:
    """The message for a fault that the user can mend. Anything else is a bug, and keeps its traceback."""
    from knockon.configs.settings import SettingsError
    from knockon.pipelines.errors import KnockonError
    from knockon.pipelines.lake.s3_faults import s3_fault

    if isinstance(error, KnockonError | SettingsError):
        return str(error)
    if fault := s3_fault(error):
        return fault
    if not isinstance(error, OSError):
        return None
    is_full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
    cure = " Free some disk space and run the command again; what was finished is kept." if is_full else ""
    return (f"{error.filename}: {error.strerror}." if error.filename and error.strerror else f"{error}.") + cure
