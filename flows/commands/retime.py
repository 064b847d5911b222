"""The command that moves departures to absorb delay."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, BadParameter, Option

from knockon.flows.commands import options as o

_CHANGES_SHOWN = 10
_STATUS = {
    "optimal": "proved optimal for its model",
    "optimal_for_rounded_delays": "proved optimal for its model with the delays rounded to whole minutes",
    "feasible": "not proved optimal; a longer --time-limit may improve it",
}


class Method(StrEnum):
    SLM = "slm"
    MLM = "mlm"
    SCENARIO = "scenario"


def _limit(text: str) -> Any:
    return Option(min=0, max=10_080, metavar="MINUTES", help=text, rich_help_panel="Limits")


def retime(
    schedule: Annotated[Path, Argument(metavar="SCHEDULE", help="The flights, as CSV or Parquet.")],
    delays: Annotated[Path, Option(metavar="FILE", help="Scenarios of primary delay to plan for.")],
    target: Annotated[Path, Option("--to", metavar="NEW_SCHEDULE", help="Ends in .csv or .parquet.")],
    method: Annotated[Method, Option(help="Follow a delay one flight, all the way, or with the others.")] = Method.MLM,
    test_delays: Annotated[Path | None, Option(metavar="FILE", help="Held-out scenarios to evaluate on.")] = None,
    connections: Annotated[Path | None, Option(metavar="FILE", help="Crew and passenger connections.")] = None,
    changes: Annotated[Path | None, Option(metavar="FILE", help="Also write the list of moved flights.")] = None,
    window: Annotated[int, _limit("How far a flight without a window of its own may move either way.")] = 15,
    edge_window: Annotated[int | None, _limit("How much earlier a duty may start, and later it may end.")] = None,
    max_duty: Annotated[int | None, _limit("The longest duty, from first departure to last arrival.")] = None,
    daily: Annotated[bool, Option("--daily", help="The schedule repeats every day: keep its overnight turns.")] = False,
    time_limit: Annotated[float, Option(metavar="SECONDS", help="Then take the best plan so far.")] = 600,
    as_json: o.Json = False,
) -> None:
    """Move departures by a few minutes, so that the slack already in a schedule absorbs more delay."""
    from knockon.flows.display import print_json, say
    from knockon.flows.progress import progress_bar
    from knockon.pipelines.planning import checks, files, writing
    from knockon.pipelines.planning.evaluation import compare, simulate
    from knockon.pipelines.planning.limits import Limits
    from knockon.pipelines.planning.schedule import NO_CONNECTIONS, all_connections, slack
    from knockon.pipelines.retiming.methods import METHODS, list_changes
    from knockon.pipelines.retiming.problem import Problem

    if not time_limit > 0:
        raise BadParameter("it must be more than 0.", param_hint="--time-limit")
    writing.check_targets([target, changes], [schedule, delays, test_delays, connections])
    old = files.read_schedule(schedule, is_daily=daily)
    links = all_connections(old, files.read_connections(connections, old) if connections else NO_CONNECTIONS)
    training = files.read_delays(delays, old)
    testing = files.read_delays(test_delays, old) if test_delays else training
    limits = Limits(window, edge_window, max_duty)

    with progress_bar("retime", len(old)) as advance:
        solution = METHODS[method](Problem(old, links, limits), training, time_limit, advance)
    new = old.shifted(solution.shifts)
    checks.require(checks.retiming_violations(old, new, links, limits))
    evaluation = compare(*(simulate(it, links, testing).sum(axis=1) for it in (old, new)))
    moved = list_changes(old, new)
    tables = {target: writing.schedule_table(new)} | ({changes: moved} if changes else {})
    writing.write_tables(tables, old.original.separator if old.original else ",")

    result: dict[str, Any] = {
        "method": method.value,
        "status": solution.status,
        "file": str(target),
        "flights": len(old),
        "flights_moved": moved.height,
        "minutes_moved": int(abs(solution.shifts).sum()),
        "too_tight": {name: int((slack(it, links) < 0).sum()) for name, it in (("before", old), ("after", new))},
        "objective": {"before": solution.objective_before, "after": solution.objective_after},
        "evaluation": evaluation
        | {"is_in_sample": testing.shape == training.shape and bool((testing == training).all())},
        "changes": moved.with_columns(
            moved[it].dt.strftime("%Y-%m-%dT%H:%MZ") for it in moved.columns if it.endswith("_utc")
        ).to_dicts(),
    }
    if as_json:
        print_json(result)
        return
    _print_plan(result)
    print_evaluation(result["evaluation"])
    say(f"Wrote {' and '.join(map(str, tables))}.")


def _print_plan(result: dict[str, Any]) -> None:
    from knockon.flows.display import print_table, say

    say(
        f"Moved {result['flights_moved']:,} of {result['flights']:,} flights, by {result['minutes_moved']:,} minutes "
        f"in all. The {result['method']} plan is {_STATUS[result['status']]}."
    )
    if (tight := result["too_tight"])["before"]:
        say(f"Connections under their minimum time: {tight['before']:,} before, {tight['after']:,} now, none tighter.")
    if changes := sorted(result["changes"], key=lambda it: -abs(it["shift_minutes"])):
        headings = ["Flight", "Tail", "From", "To", "Was", "Now", "Minutes"]
        say()
        print_table(
            changes[:_CHANGES_SHOWN], dict(zip(changes[0], zip(headings, [""] * 6 + ["+d"], strict=True), strict=True))
        )
    if len(changes) > _CHANGES_SHOWN:
        say(f"These are the {_CHANGES_SHOWN} largest moves; --changes FILE lists them all.")
    say()


def print_evaluation(evaluation: dict[str, Any]) -> None:
    from knockon.flows.display import print_table, say

    count, kind = evaluation["scenarios"], "training" if evaluation["is_in_sample"] else "held-out"
    say(f"Minutes of propagated delay in a scenario, over {count:,} {kind} scenario{'s' * (count != 1)}:")
    columns = {"plan": ("", ""), "mean": ("Mean", ",.1f"), "std": ("Std dev", ",.1f"), "worst": ("Worst", ",.0f")}
    print_table([{"plan": it.title()} | evaluation[it] for it in ("before", "after")], columns)
    percent, interval = evaluation["saving_percent"], evaluation["saving_interval"]
    share = "" if percent is None else f" ({percent:.1f}%)"
    margin = "" if interval is None else f", with a 95% interval of {interval[0]:,.1f} to {interval[1]:,.1f}"
    say(f"The mean saving is {evaluation['saving_minutes']:,.1f} minutes{share}{margin}.")
    if evaluation["is_in_sample"]:
        say("This is in-sample: the plan was fitted to these scenarios, so expect less. Check it with --test-delays.")
