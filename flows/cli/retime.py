"""The command that moves departures to absorb delay."""

import math
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, BadParameter, Context, Option

from knockon.flows.cli import options as o, two_stage as t

_CHANGES_SHOWN = 10
_METHODS = (
    "slm, mlm and scenario follow a delay one flight, all the way, or with the others. mean and two-stage move flights "
    "only later, within a budget: for the mean delays, or for every scenario with aircraft re-routed."
)
_WINDOW = "How far a flight without a window of its own may move: 15 either way, or 30 later for mean and two-stage."
_STATUS = {
    "optimal": "proved optimal for its model",
    "optimal_for_rounded_delays": "proved optimal for its model with the delays rounded to whole minutes",
    "feasible": "not proved optimal; a longer --time-limit may improve it",
    "within_gap": "within --gap of its model's optimum",
}


class Method(StrEnum):
    SLM = "slm"
    MLM = "mlm"
    SCENARIO = "scenario"
    MEAN = "mean"
    TWO_STAGE = "two-stage"


def _limit(text: str) -> Any:
    return Option(min=0, max=10_080, metavar="MINUTES", help=text, rich_help_panel="Limits")


def retime(
    context: Context,
    schedule: Annotated[Path, Argument(metavar="SCHEDULE", help="The flights, as CSV, Parquet or XML legs.")],
    target: Annotated[Path, Option("--to", metavar="NEW_SCHEDULE", help="Ends in .csv or .parquet.")],
    delays: Annotated[Path | None, Option(metavar="FILE", help="Scenarios of primary delay to plan for.")] = None,
    method: Annotated[Method, Option(help=_METHODS)] = Method.MLM,
    test_delays: Annotated[Path | None, Option(metavar="FILE", help="Held-out scenarios to evaluate on.")] = None,
    connections: Annotated[Path | None, Option(metavar="FILE", help="Crew and passenger connections.")] = None,
    changes: Annotated[Path | None, Option(metavar="FILE", help="Also write the list of moved flights.")] = None,
    window: Annotated[int | None, _limit(_WINDOW)] = None,
    edge_window: Annotated[int | None, _limit("How much earlier a duty may start, and later it may end.")] = None,
    max_duty: Annotated[int | None, _limit("The longest duty, from first departure to last arrival.")] = None,
    daily: Annotated[bool, Option("--daily", help="The schedule repeats every day: keep its overnight turns.")] = False,
    time_limit: Annotated[float, Option(metavar="SECONDS", help="Then take the best plan so far.")] = 600,
    draw: t.Draw = None,
    distribution: t.Distribution = t.Distributions.LOGNORMAL,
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
    cuts: t.Cuts = t.CutKinds.MULTI,
    columns: t.Columns = t.Strategies.BEST,
    caching: t.Caching = True,
    gap: t.Gap = 0.01,
    iterations: t.Iterations = 1000,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    as_json: o.Json = False,
) -> None:
    """Move departures by a few minutes, so that the slack already in a schedule absorbs more delay."""
    import numpy as np

    from knockon.flows.display import print_json, say
    from knockon.flows.progress import progress_bar
    from knockon.pipelines.planning import (
        METHODS,
        NO_CONNECTIONS,
        Limits,
        Problem,
        all_connections,
        checks,
        compare,
        files,
        instances,
        list_changes,
        simulate,
        slack,
        writing,
    )

    _check_options(context, method)
    writing.check_targets([target, changes], [schedule, delays, test_delays, connections])
    old = instances.read_schedule(schedule, is_daily=daily)
    links = all_connections(old, files.read_connections(connections, old) if connections else NO_CONNECTIONS)
    if delays:
        training = testing = instances.read_delays(delays, old)
    else:
        training, testing = (
            instances.draw_delays(
                old, str(draw), count, np.random.default_rng([seed, stream]), distribution, delay_mean, delay_sd
            )
            for stream, count in enumerate([draws, test_draws])
        )
    if test_delays:
        testing = instances.read_delays(test_delays, old)
    has_budget = method in (Method.MEAN, Method.TWO_STAGE)
    limits = Limits((30 if has_budget else 15) if window is None else window, edge_window, max_duty)
    problem = Problem(old, links, limits)

    if has_budget:
        from knockon.pipelines.planning import Costs, FirstStage, Options, budget_of

        costs = Costs(shift_cost, delay_cost, risk_aversion, risk_target)
        options = Options(cuts == t.CutKinds.MULTI, columns.value, caching, gap / 100, iterations)
        with t.workers_on(workers, scheduler) as pool:
            solution, further = t.plan_and_evaluate(
                FirstStage(problem, budget_of(training, budget), costs),
                options if method == Method.TWO_STAGE else None,
                (training, testing),
                (time_limit, evaluation_limit),
                pool,
            )
    else:
        with progress_bar("retime", len(old)) as advance:
            solution, further = METHODS[method](problem, training, time_limit, advance), {}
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
        **further,
    }
    if as_json:
        print_json(result)
        return
    _print_plan(result)
    if has_budget:
        t.print_bound(result)
        if rerouted := result["rerouted_evaluation"]:
            say("With aircraft re-routed in every scenario, before as well as after:")
            print_evaluation(result["evaluation"] | rerouted)
            t.print_proof(rerouted)
        say("On the original routes:")
    print_evaluation(result["evaluation"])
    say(f"Wrote {' and '.join(map(str, tables))}.")


def _check_options(context: Context, method: Method) -> None:
    """An option that would be ignored is refused."""
    values = context.params
    flags = {it.name: it.opts[0] for it in context.command.params}
    for name, value in values.items():
        if isinstance(value, float) and not (math.isfinite(value) or (value > 0 and name.endswith("_limit"))):
            raise BadParameter("it must be a number.", param_hint=flags[name])
    for name in ("time_limit", "delay_mean", "delay_sd"):
        if values[name] <= 0:
            raise BadParameter("it must be more than 0.", param_hint=flags[name])
    if (values["delays"] is None) == (values["draw"] is None):
        raise BadParameter("give either a file of delays or --draw.", param_hint="--delays")
    needs = [
        ("--draw", values["draw"], t.OF_DRAWS),
        ("--method mean or two-stage", method in (Method.MEAN, Method.TWO_STAGE), t.OF_BUDGETS),
        ("--method two-stage", method == Method.TWO_STAGE, t.OF_TWO_STAGE),
    ]
    for need, is_met, names in needs:
        for name in [] if is_met else names:
            if (source := context.get_parameter_source(name)) and source.name == "COMMANDLINE":
                raise BadParameter(f"it needs {need}.", param_hint=flags[name])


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
