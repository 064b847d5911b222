"""Planning against delay: cutting a schedule out of a lake, moving its departures, and swapping its aircraft."""

import contextlib
import inspect
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import time
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from knockon._arguments import Config, Days, Seed, Several, Table, Workers, as_files, listed, period_of
from knockon._calls import command
from knockon._planning_files import checked_targets, hand_over, prices_from, read_inputs, with_test_delays
from knockon.flows.cluster import Cluster
from knockon.flows.progress import progress_bar, stderr
from knockon.pipelines.common import KnockonError, Location, as_text
from knockon.pipelines.lake import LakeView, open_view
from knockon.pipelines.planning import (
    METHODS,
    NO_CONNECTIONS,
    SERIAL,
    Costs,
    CutSchedule,
    Delays,
    FirstStage,
    Limits,
    Options,
    Problem,
    Publishing,
    Rerouting,
    Retiming,
    RoutingMethod,
    Rules,
    Workers as Pool,
    all_connections,
    budget_of,
    cut_schedule,
    draw_delays,
    judge_retiming,
    read_connections,
    read_delays,
    reroute_schedule,
    solve_with_budget,
    with_publishing,
)
from knockon.pipelines.reference import airports_among, find_carriers

Minutes = Annotated[int, Field(ge=0, le=10_080)]
Seconds = Annotated[float, Field(gt=0)]
Draws = Annotated[int, Field(ge=1, le=10_000)]
DelayMinutes = Annotated[float, Field(gt=0, le=1440)]
Cost = Annotated[float, Field(ge=0, le=1e6)]

_WITH_BUDGET = ("mean", "two-stage")
_OF_LAKES = ["carrier", "date", "history", "test"]
_OF_FILES = ["delays", "test_delays", "routes", "draw"]
_OF_DRAWS = ["distribution", "delay_mean", "delay_sd", "draws", "test_draws", "seed"]
_OF_BUDGETS = ["budget", "shift_cost", "delay_cost", "evaluation_limit", "workers", "scheduler", "one_fleet"]
_OF_TWO_STAGE = ["risk_aversion", "risk_target", "cuts", "columns", "caching", "gap", "iterations"]


@command
def schedule(
    lake: Location,
    *,
    carrier: Several,
    date: Days,
    to: Location | None = None,
    fleet: str | int | None = None,
    history: Days | None = None,
    test: Days | None = None,
    scenarios: Literal["days", "independent"] = "days",
    draws: Annotated[int, Field(ge=1, le=2000)] | None = None,
    seed: Seed = 0,
) -> CutSchedule:
    """Cut a carrier's day or week out of a lake for the planners, with turn times and delays from earlier days.

    The result holds the three frames. With `to`, they are also written into that folder.
    """
    view = open_view(lake)
    return cut_schedule(
        view,
        _one_carrier(view, carrier),
        period_of(date),
        None if to is None else as_text(to),
        fleet=None if fleet is None else str(fleet),
        history=period_of(history),
        test=period_of(test),
        scenarios=scenarios,
        draws=draws,
        seed=seed,
    )


@command
def retime(
    schedule: Table | None = None,
    *,
    to: Location | None = None,
    lake: Location | None = None,
    carrier: Several | None = None,
    date: Days | None = None,
    history: Days | None = None,
    test: Days | None = None,
    delays: Table | None = None,
    method: Literal["slm", "mlm", "scenario", "mean", "two-stage"] = "mlm",
    test_delays: Table | None = None,
    routes: Table | None = None,
    connections: Table | None = None,
    changes: Location | None = None,
    html: Location | None = None,
    config: Config | None = None,
    publishable: bool = False,
    step: Annotated[int, Field(ge=1, le=30)] | None = None,
    max_moves: int | str | None = None,
    earliest: str | time | None = None,
    latest: str | time | None = None,
    fixed_slots: Several | None = None,
    airport_rules: Table | None = None,
    keep_connections: bool | None = None,
    hubs: Several | None = None,
    min_connection: Annotated[int, Field(ge=0, le=1440)] = 40,
    tails: Table | None = None,
    one_fleet: bool = False,
    window: Minutes | None = None,
    edge_window: Minutes | None = None,
    max_duty: Minutes | None = None,
    daily: bool = False,
    time_limit: Seconds = 600,
    draw: Literal["hub", "rush", "all"] | None = None,
    distribution: Literal["lognormal", "exponential", "truncated-normal"] = "lognormal",
    delay_mean: DelayMinutes = 15,
    delay_sd: DelayMinutes = 15,
    draws: Draws = 30,
    test_draws: Draws = 100,
    seed: Seed = 0,
    budget: Cost = 0.5,
    shift_cost: Cost = 1,
    delay_cost: Cost = 10,
    evaluation_limit: Annotated[float, Field(ge=0)] = 600,
    risk_aversion: Annotated[float, Field(ge=0, le=1e3)] = 0,
    risk_target: Annotated[float, Field(ge=0, allow_inf_nan=False)] = 0,
    cuts: Literal["multi", "single"] = "multi",
    columns: Literal["first", "best", "all", "enumerate"] = "best",
    caching: bool = True,
    gap: Annotated[float, Field(ge=0, le=100)] = 0.01,
    iterations: Annotated[int, Field(ge=1)] = 1000,
    workers: Workers | None = None,
    scheduler: str | None = None,
) -> Retiming:
    """Move departures by a few minutes, so that the slack already in a schedule absorbs more delay.

    In place of a schedule and its delays, `lake`, `carrier` and `date` cut them as the function `schedule` does.
    The result holds the new schedule. With `to`, it is also written to that file.
    """
    _check_one_source(locals())
    _refuse_idle_options(locals())
    cut = None
    if lake is not None and carrier is not None and date is not None:
        view = open_view(lake)
        for target in filter(None, (to, changes, html)):
            view.check_outside(target)
        code = _one_carrier(view, carrier)
        cut = cut_schedule(view, code, period_of(date), None, history=period_of(history), test=period_of(test))
        schedule, delays, test_delays = cut.schedule, cut.delays, cut.test_delays
    tables = {"delays": delays, "test_delays": test_delays, "routes": routes, "connections": connections}
    with as_files(schedule=schedule, tails=tails, airport_rules=airport_rules, **tables) as files:
        targets, prices = checked_targets(to, changes, html, files), prices_from(config)
        inputs = read_inputs(files, is_daily=daily)
        old = inputs.schedule
        further = read_connections(files["connections"], old) if "connections" in files else NO_CONNECTIONS
        if draw is None:
            scenarios = read_delays(files["delays"], old)
        else:
            training, testing = (
                draw_delays(old, draw, count, np.random.default_rng([seed, stream]), distribution, delay_mean, delay_sd)
                for stream, count in enumerate([draws, test_draws])
            )
            scenarios = Delays(training, testing)
        scenarios = with_test_delays(scenarios, files, old)
    window = (30 if method in _WITH_BUDGET else 15) if window is None else window
    limits = Limits(
        window, edge_window, max_duty, tails=inputs.tails, zones=inputs.zones, min_connection=min_connection
    )
    first, last = (f"{clock:%H:%M}" if isinstance(clock, time) else clock for clock in (earliest, latest))
    given = Publishing(publishable, step, max_moves, first, last, listed(fixed_slots), keep_connections, listed(hubs))
    limits, notes = with_publishing(limits, given, inputs.airports, old)
    problem = Problem(old, all_connections(old, further), limits)

    if method in _WITH_BUDGET:
        stage = FirstStage(
            problem, budget_of(scenarios.training, budget), Costs(shift_cost, delay_cost, risk_aversion, risk_target)
        )
        options = Options(cuts == "multi", columns, caching, gap / 100, iterations) if method == "two-stage" else None
        with _pool(workers, scheduler) as pool:
            solution, budgeted = solve_with_budget(
                stage, options, one_fleet, scenarios, time_limit, evaluation_limit, pool, stderr.print
            )
    else:
        with progress_bar("retime", len(old)) as advance:
            solution, budgeted = METHODS[method](problem, scenarios.training, time_limit, advance), None
    result, handover = judge_retiming(problem, method, solution, scenarios, prices, budgeted)
    return hand_over(replace(result, notes=notes, cut=cut), handover, targets, "Re-timed schedule")


@command
def reroute(
    schedule: Table,
    *,
    delays: Table,
    to: Location | None = None,
    method: Literal["expected", "local", "robust"] = "expected",
    test_delays: Table | None = None,
    routes: Table | None = None,
    changes: Location | None = None,
    html: Location | None = None,
    config: Config | None = None,
    tails: Table | None = None,
    airport_rules: Table | None = None,
    one_fleet: bool = False,
    free_ends: bool = False,
    maintenance: Several | None = None,
    gamma: Annotated[float, Field(ge=0, le=100)] | None = None,
    covariance: Literal["full", "airport"] = "full",
    stress: bool = False,
    time_limit: Annotated[float, Field(gt=0, allow_inf_nan=False)] = 240,
) -> Rerouting:
    """Give flights to other aircraft of the fleet, so that less delay propagates. No time changes.

    The result holds the new schedule. With `to`, it is also written to that file.
    """
    if gamma is not None and method != "robust":
        raise KnockonError("--gamma needs --method robust.")
    tables = {"delays": delays, "test_delays": test_delays, "routes": routes}
    with as_files(schedule=schedule, tails=tails, airport_rules=airport_rules, **tables) as files:
        targets, prices = checked_targets(to, changes, html, files), prices_from(config)
        inputs = read_inputs(files)
        old = inputs.schedule
        scenarios = with_test_delays(read_delays(files["delays"], old), files, old)
    stations = frozenset(airports_among(old.airports, listed(maintenance), "The schedule"))
    rules = Rules("free" if free_ends or stations else "airports", stations, one_fleet, inputs.tails)
    chosen = RoutingMethod(method, time_limit, gamma, covariance)
    with progress_bar("reroute", None) as advance:
        result, handover = reroute_schedule(old, scenarios, chosen, rules, inputs.zones, prices, stress, advance)
    return hand_over(result, handover, targets, "Re-routed aircraft")


def _one_carrier(view: LakeView, carrier: Several) -> str:
    if len(codes := find_carriers(view, listed(carrier))) != 1:
        raise KnockonError("A schedule is one carrier's. Give --carrier one code or name.")
    return codes[0]


def _check_one_source(given: Mapping[str, Any]) -> None:
    """`retime` takes its flights and their delays either from tables or from a lake."""
    if (given["schedule"] is None) == (given["lake"] is None):
        raise KnockonError("Give either a schedule, or --lake with --carrier and --date to cut one from.")
    if given["lake"] is None:
        if (given["delays"] is None) == (given["draw"] is None):
            raise KnockonError("Give either --delays, a table of them, or --draw.")
    elif given["carrier"] is None or given["date"] is None:
        raise KnockonError("--lake needs --carrier and --date, which say whose schedule to cut, and for when.")


def _refuse_idle_options(given: Mapping[str, Any]) -> None:
    """An option of `retime` that would be ignored is refused."""
    defaults = inspect.signature(retime).parameters
    needs = [
        ("--lake", given["lake"] is not None, _OF_LAKES),
        ("a schedule of your own, in place of --lake", given["lake"] is None, _OF_FILES),
        ("--draw", given["draw"], _OF_DRAWS),
        ("--method mean or two-stage", given["method"] in _WITH_BUDGET, _OF_BUDGETS),
        ("--method two-stage", given["method"] == "two-stage", _OF_TWO_STAGE),
    ]
    for need, is_met, names in needs:
        if not is_met and (idle := [name for name in names if _is_set(given[name], defaults[name].default)]):
            raise KnockonError(f"--{idle[0].replace('_', '-')} needs {need}.")


def _is_set(value: Any, default: Any) -> bool:
    # A frame compares cell by cell.
    return value is not None if default is None else bool(value != default)


@contextlib.contextmanager
def _pool(workers: int | None, scheduler: str | None) -> Iterator[Pool]:
    with Cluster(workers, scheduler) as cluster:
        # One worker would only add its start-up and its traffic.
        yield SERIAL if workers == 1 else Pool(cluster, max(1, sum(cluster.client().nthreads().values())))
