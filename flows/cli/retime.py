"""The command that moves departures to absorb delay."""

from typing import Annotated, Any, Literal

from typer import Argument, Option

import knockon
from knockon.flows.cli import options as o, two_stage as t
from knockon.flows.cli.answer import answer

_METHODS = (
    "slm, mlm and scenario follow a delay one flight, all the way, or with the others. mean and two-stage move flights "
    "only later, within a budget: for the mean delays, or for every scenario with aircraft re-routed."
)
_WINDOW = "How far a flight without a window of its own may move: 15 either way, or 30 later for mean and two-stage."
_FLIGHTS = "The flights, as CSV, Parquet or XML legs."

Schedule = Annotated[str, Argument(metavar="SCHEDULE", help=_FLIGHTS)]
NewSchedule = Annotated[str, o.to_option("NEW_SCHEDULE", "Ends in .csv or .parquet.")]
TestDelays = Annotated[str | None, Option(metavar="FILE", help="Held-out scenarios to evaluate on.")]
Routes = Annotated[str | None, Option(metavar="FILE", help="The routes, for flights in Yan and Kung's format.")]
Changes = Annotated[str | None, Option(metavar="FILE", help="Also write a change sheet: .csv, .xlsx or .parquet.")]
Html = Annotated[str | None, Option(metavar="FILE", help="Also draw the rotations before and after.")]
Costs = Annotated[str | None, Option(metavar="FILE", help="A TOML file of settings, for the costs in dollars.")]
Tails = Annotated[str | None, Option(metavar="FILE", help="Each tail's hours of availability and maintenance.")]
OneFleet = Annotated[bool, Option("--one-fleet", help="In re-routing, let any aircraft fly any flight.")]


def _limit(text: str) -> Any:
    return Option(metavar="MINUTES", help=text, rich_help_panel="Limits")


def _publishing(text: str, *names: str, metavar: str | None = None) -> Any:
    return Option(*names, metavar=metavar, help=text, rich_help_panel="A plan to publish")


def _cutting(text: str, metavar: str, *names: str) -> Any:
    return Option(*names, metavar=metavar, help=text, rich_help_panel="In place of SCHEDULE and --delays")


_PUBLISHABLE = "Short for --step 5 --max-moves 10% --earliest 06:00 --latest 22:00 --keep-connections."
_KEEP = "Close no passenger connection at the hubs."
_HUBS = "By default, the airports with 5% of the departures."


def retime(
    schedule: Annotated[str | None, Argument(metavar="[SCHEDULE]", help=f"{_FLIGHTS} Or give --lake.")] = None,
    *,
    to: NewSchedule,
    lake: Annotated[str | None, _cutting("Cut the schedule and its delays from this lake.", "LAKE", "--lake")] = None,
    carrier: Annotated[str | None, _cutting("Whose schedule to cut.", "CARRIER", "--carrier", "--carriers")] = None,
    date: Annotated[str | None, _cutting("The day to cut, or up to a week.", "DATE", "--date")] = None,
    history: Annotated[str | None, _cutting("Earlier days to learn from; by default the last 90.", "PERIOD")] = None,
    test: Annotated[str | None, _cutting("Days after the history, to evaluate on.", "PERIOD")] = None,
    delays: Annotated[str | None, Option(metavar="FILE", help="Scenarios of primary delay to plan for.")] = None,
    method: Annotated[Literal["slm", "mlm", "scenario", "mean", "two-stage"], Option(help=_METHODS)] = "mlm",
    test_delays: TestDelays = None,
    routes: Routes = None,
    connections: Annotated[str | None, Option(metavar="FILE", help="Crew and passenger connections.")] = None,
    changes: Changes = None,
    html: Html = None,
    config: Costs = None,
    publishable: Annotated[bool, _publishing(_PUBLISHABLE, "--publishable")] = False,
    step: Annotated[int | None, _publishing("Move flights by multiples of this.", metavar="MINUTES")] = None,
    max_moves: Annotated[str | None, _publishing("The most flights to move: 50 or 10%.", metavar="N")] = None,
    earliest: Annotated[
        str | None, _publishing("Move no departure to before this local time.", metavar="HH:MM")
    ] = None,
    latest: Annotated[str | None, _publishing("Move no departure to after this local time.", metavar="HH:MM")] = None,
    fixed_slots: Annotated[
        list[str] | None, _publishing("Move no flight to or from these.", metavar="AIRPORTS")
    ] = None,
    airport_rules: Annotated[str | None, _publishing("Hours, curfews and slots by airport.", metavar="FILE")] = None,
    keep_connections: Annotated[bool | None, _publishing(_KEEP, "--keep-connections/--no-keep-connections")] = None,
    hubs: Annotated[list[str] | None, _publishing(_HUBS, metavar="AIRPORTS")] = None,
    min_connection: Annotated[int, _publishing("The time to change planes.", metavar="MINUTES")] = 40,
    tails: Tails = None,
    one_fleet: OneFleet = False,
    window: Annotated[int | None, _limit(_WINDOW)] = None,
    edge_window: Annotated[int | None, _limit("How much earlier a duty may start, and later it may end.")] = None,
    max_duty: Annotated[int | None, _limit("The longest duty, from first departure to last arrival.")] = None,
    daily: Annotated[bool, Option("--daily", help="The schedule repeats every day: keep its overnight turns.")] = False,
    time_limit: Annotated[float, Option(metavar="SECONDS", help="Then take the best plan so far.")] = 600,
    draw: t.Draw = None,
    distribution: t.Distribution = "lognormal",
    delay_mean: t.DelayMean = 15,
    delay_sd: t.DelaySd = 15,
    draws: t.Draws = 30,
    test_draws: t.TestDraws = 100,
    seed: t.Seed = 0,
    budget: t.Budget = 0.5,
    shift_cost: t.ShiftCost = 1,
    delay_cost: t.DelayCost = 10,
    evaluation_limit: t.EvaluationLimit = 600,
    risk_aversion: t.RiskAversion = 0,
    risk_target: t.RiskTarget = 0,
    cuts: t.Cuts = "multi",
    columns: t.Columns = "best",
    caching: t.Caching = True,
    gap: t.Gap = 0.01,
    iterations: t.Iterations = 1000,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    as_json: o.Json = False,
) -> None:
    """Move departures by a few minutes, so that the slack already in a schedule absorbs more delay."""
    answer(knockon.retime, locals())
