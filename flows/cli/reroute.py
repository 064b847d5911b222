"""The command that gives flights to other aircraft, so that less delay propagates."""

from typing import Annotated, Literal

from typer import Option

import knockon
from knockon.flows.cli import options as o
from knockon.flows.cli.answer import answer
from knockon.flows.cli.retime import Changes, Costs, Html, NewSchedule, OneFleet, Routes, Schedule, Tails, TestDelays


def reroute(
    schedule: Schedule,
    delays: Annotated[str, Option(metavar="FILE", help="Scenarios of primary delay to plan for.")],
    to: NewSchedule,
    method: Annotated[
        Literal["expected", "local", "robust"],
        Option(help="Minimise the mean delay, Dunbar's approximation of it, or the worst case."),
    ] = "expected",
    test_delays: TestDelays = None,
    routes: Routes = None,
    changes: Changes = None,
    html: Html = None,
    config: Costs = None,
    tails: Tails = None,
    airport_rules: Annotated[
        str | None, Option(metavar="FILE", help="As for retime; only its time zones apply.")
    ] = None,
    one_fleet: OneFleet = False,
    free_ends: Annotated[bool, Option("--free-ends", help="Let aircraft start and end at any airport.")] = False,
    maintenance: Annotated[
        str | None, Option(metavar="AIRPORTS", help="Free ends, but only at these stations: JFK,BOS.")
    ] = None,
    gamma: Annotated[
        float | None,
        Option(help="For robust: the budget of uncertainty. By default it is chosen on a third of --delays, held out."),
    ] = None,
    covariance: Annotated[
        Literal["full", "airport"], Option(help="For robust: correlate all flights, or only those to one airport.")
    ] = "full",
    stress: Annotated[bool, Option("--stress", help="Also evaluate on delays of other distributions.")] = False,
    time_limit: Annotated[float, Option(metavar="SECONDS", help="Then take the best plan so far.")] = 240,
    as_json: o.Json = False,
) -> None:
    """Give flights to other aircraft of the fleet, so that less delay propagates. No time changes."""
    answer(knockon.reroute, locals())
