"""Refusing the options of `retime` and `reroute` that contradict each other, or that would be ignored."""

from dataclasses import dataclass, fields

from knockon._arguments import Clocks, Days, Renames, Several, Table
from knockon.pipelines.common import KnockonError, Location, Message, Option
from knockon.pipelines.planning import BUDGETED_METHODS, BudgetOptions, DrawOptions, RoutingOptions, TwoStageOptions


@dataclass(frozen=True)
class LakeOptions:
    """What only a cut from a lake takes."""

    carrier: Several | None = None
    history: Days | None = None
    test: Days | None = None
    fleet: str | int | None = None


@dataclass(frozen=True)
class FileOptions:
    """What only a schedule of the user's own takes. `tails` is among these for re-routing alone."""

    delays: Table | None = None
    test_delays: Table | None = None
    routes: Table | None = None
    draw: str | None = None
    rename: Renames | None = None
    clocks: Clocks | None = None
    tails: Table | None = None


def check_source(
    schedule: Table | None,
    lake: Location | None,
    date: Days | None,
    of_lake: LakeOptions,
    of_files: FileOptions,
    can_draw: bool = True,
) -> None:
    """Check that the flights and their delays come either from tables or from a lake."""
    whose_and_when = Message(Option("carrier"), " and ", Option("date"))
    if (schedule is None) == (lake is None):
        raise KnockonError("Give either a schedule, or ", Option("lake"), " with ", whose_and_when, " to cut one from.")
    if lake is None:
        if of_files.delays is None and not can_draw:
            raise KnockonError("Give ", Option("delays"), ", a table of the delays to plan for.")
        if (of_files.delays is None) == (of_files.draw is None):
            raise KnockonError("Give either ", Option("delays"), ", a table of them, or ", Option("draw"), ".")
        _refuse_if_set(of_lake, Option("lake"))
    else:
        if of_lake.carrier is None or date is None:
            reason = ", which say whose schedule to cut, and for when."
            raise KnockonError(Option("lake"), " needs ", whose_and_when, reason)
        _refuse_if_set(of_files, Message("a schedule of your own, in place of ", Option("lake")))


def check_method(
    method: str, draw: str | None, drawing: DrawOptions, budgeting: BudgetOptions, staging: TwoStageOptions
) -> None:
    """Check that no option is set for a method, or for draws, that are not in use."""
    if draw is None:
        _refuse_if_set(drawing, Option("draw"))
    if method not in BUDGETED_METHODS:
        _refuse_if_set(budgeting, Message(Option("method", "mean"), " or ", Option("method", "two-stage")))
    if method != "two-stage":
        _refuse_if_set(staging, Option("method", "two-stage"))


def check_routing(options: RoutingOptions) -> None:
    if options.gamma is not None and options.method != "robust":
        raise KnockonError(Option("gamma"), " needs ", Option("method", "robust"), ".")
    if options.max_moves is not None and options.method == "robust":
        methods = Message(Option("method", "expected"), " or ", Option("method", "local"))
        raise KnockonError(Option("max_moves"), " needs ", methods, ".")


def _refuse_if_set(
    options: LakeOptions | FileOptions | DrawOptions | BudgetOptions | TwoStageOptions, need: Option | Message
) -> None:
    for field in fields(options):
        value = getattr(options, field.name)
        # A frame would be compared with None cell by cell.
        is_set = value is not None if field.default is None else value != field.default
        if is_set:
            raise KnockonError(Option(field.name), " needs ", need, ".")
