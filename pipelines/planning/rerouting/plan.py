"""Re-routing a schedule by one of the methods, checking the plan, and judging it."""

import time
from collections.abc import Callable, Collection
from dataclasses import dataclass

import polars as pl

from knockon.pipelines.common import plain
from knockon.pipelines.planning.checks import require
from knockon.pipelines.planning.evaluation import BeforeAfter, Delays, Evaluation, compare, simulate
from knockon.pipelines.planning.rerouting.expected import expected
from knockon.pipelines.planning.rerouting.network import Ends, connect
from knockon.pipelines.planning.rerouting.result import Objective, Rerouting
from knockon.pipelines.planning.rerouting.robust import GAMMAS, robust
from knockon.pipelines.planning.rerouting.routing import rerouted, routing_violations
from knockon.pipelines.planning.rerouting.stress import stress_sets
from knockon.pipelines.planning.rerouting.uncertainty import estimate
from knockon.pipelines.planning.schedule import Floats, Schedule, all_connections
from knockon.pipelines.planning.writing import schedule_table


@dataclass(frozen=True)
class RoutingMethod:
    """`gamma` and `covariance` are the robust method's."""

    name: str
    seconds: float
    gamma: float | None = None
    covariance: str = "full"


def reroute_schedule(
    old: Schedule,
    delays: Delays,
    method: RoutingMethod,
    ends: Ends,
    stations: Collection[str],
    stress: bool,
    advance: Callable[[], None],
) -> Rerouting:
    deadline, network, training = time.monotonic() + method.seconds, connect(old, ends, stations), delays.training
    gamma = gammas_tried = None
    if method.name == "robust":
        moments = estimate(training, old.flights["dest"].to_list() if method.covariance == "airport" else None)
        gammas = GAMMAS if method.gamma is None else [method.gamma]
        routing, gamma, tried = robust(network, training, moments, gammas, deadline, advance)
        gammas_tried = pl.DataFrame({"gamma": list(tried), "training_mean": list(tried.values())})
    else:
        routing = expected(network, training, deadline, advance, local=method.name == "local")
    new = rerouted(old, network, routing.plan)
    require(routing_violations(old, new, ends, stations))
    sides = [(side, all_connections(side)) for side in (old, new)]

    def evaluate(scenarios: Floats) -> Evaluation:
        return compare(*(simulate(*side, scenarios).sum(axis=1) for side in sides))

    cases = [case._asdict() | plain(evaluate(drawn)) for case, drawn in stress_sets(training)] if stress else None
    return Rerouting(
        method=method.name,
        status="optimal" if routing.is_optimal else "feasible",
        file=None,
        flights=len(old),
        flights_moved=int((old.flights["tail_number"] != new.flights["tail_number"]).sum()),
        aircraft=BeforeAfter(len(network.tails), len(routing.plan)),
        objective=Objective(routing.before, routing.value, routing.at_most),
        bound=routing.bound,
        gap_percent=routing.gap_percent,
        training=evaluate(training),
        evaluation=delays.labelled(evaluate(delays.testing)),
        schedule=schedule_table(new),
        gamma=gamma,
        gammas_tried=gammas_tried,
        stress=None if cases is None else pl.DataFrame(cases),
    )
