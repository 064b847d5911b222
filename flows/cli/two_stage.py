"""The options that `retime` has for drawn delays, and for its mean and two-stage methods."""

from typing import Annotated, Any, Literal

from typer import Option


def _drawn(text: str, **options: Any) -> Any:
    return Option(help=text, rich_help_panel="Drawn delays", **options)


def _budgeted(text: str, metavar: str) -> Any:
    return Option(metavar=metavar, help=text, rich_help_panel="Mean and two-stage")


def _staged(text: str, *names: str, **options: Any) -> Any:
    return Option(*names, help=text, rich_help_panel="Two-stage", **options)


Draw = Annotated[Literal["hub", "rush", "all"] | None, _drawn("In place of --delays, draw delays for these flights.")]
Distribution = Annotated[
    Literal["lognormal", "exponential", "truncated-normal"], _drawn("Of each picked flight's delay.")
]
DelayMean = Annotated[float, _drawn("Its mean.", metavar="MINUTES")]
DelaySd = Annotated[float, _drawn("Its standard deviation, unless exponential.", metavar="MINUTES")]
Draws = Annotated[int, _drawn("Scenarios to plan for.", metavar="N")]
TestDraws = Annotated[int, _drawn("Separate scenarios to evaluate on.", metavar="N")]
Seed = Annotated[int, _drawn("For the draws.", metavar="N")]

Budget = Annotated[float, _budgeted("All shifts together, as a part of a scenario's mean primary delay.", "FRACTION")]
ShiftCost = Annotated[float, _budgeted("Of a minute of shift.", "COST")]
DelayCost = Annotated[float, _budgeted("Of a minute of propagated delay beyond the shift.", "COST")]
EvaluationLimit = Annotated[float, _budgeted("For re-routing the test scenarios; 0 skips that.", "SECONDS")]

RiskAversion = Annotated[float, _staged("Weight of a scenario's cost over the target.", metavar="WEIGHT")]
RiskTarget = Annotated[float, _staged("The cost over which a scenario is a risk.", metavar="COST")]
Cuts = Annotated[Literal["multi", "single"], _staged("A cut for each scenario, or one for all.")]
Columns = Annotated[
    Literal["first", "best", "all", "enumerate"],
    _staged("Which improving routes are added, or all routes at the start."),
]
Caching = Annotated[bool, _staged("Keep routes between iterations.", "--caching/--no-caching")]
Gap = Annotated[float, _staged("Stop this near the bound.", metavar="PERCENT")]
Iterations = Annotated[int, _staged("Stop after this many.", metavar="N")]
