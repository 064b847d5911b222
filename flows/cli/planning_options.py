"""The options that `retime` and `reroute` share, and the panels into which their help is grouped."""

from collections.abc import Callable
from typing import Annotated, Any

from typer import Option


def panel(title: str | None) -> Callable[..., Any]:
    """Make a function that declares options in one panel of the help. The main panel has no title."""

    def option(text: str, metavar: str | None = None, *flags: str) -> Any:
        return Option(*flags, metavar=metavar, help=text, rich_help_panel=title)

    return option


main, writing, limit = panel(None), panel("Files to write"), panel("Limits")

FLIGHTS = "The flights: a table in UTC, a sheet with periods, an SSIM file, an on-time file, or a paper's network."
DELAYS = "Scenarios of primary delay to plan for."
ONE_FLEET = "In re-routing, let any aircraft fly any flight."

TestDelays = Annotated[str | None, main("Held-out scenarios to judge the plan on.", "FILE")]
Routes = Annotated[str | None, main("The routes, for flights in Yan and Kung's layout.", "FILE")]
Config = Annotated[str | None, main("A TOML file of settings, for the costs and the default turn time.", "FILE")]
TimeLimit = Annotated[float, main("Then take the best plan so far.", "SECONDS")]
NewSchedule = Annotated[str | None, writing("The new schedule: .csv or .parquet.", "NEW_SCHEDULE", "--to")]
Changes = Annotated[str | None, writing("A sheet of the changes: .csv, .xlsx or .parquet.", "FILE")]
Html = Annotated[str | None, writing("A page that draws the rotations before and after.", "FILE")]
Tails = Annotated[str | None, limit("Each tail's hours of availability and its maintenance.", "FILE")]
