"""Re-routing a schedule fleet by fleet, checking the plan, and judging it."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import polars as pl

from knockon.kernels.arrays import Floats, Ints
from knockon.pipelines.common import KnockonError, plain
from knockon.pipelines.planning.aircraft import ONE_FLEET, Rules, fleets, real_aircraft
from knockon.pipelines.planning.checks import require
from knockon.pipelines.planning.clocks import Zones
from knockon.pipelines.planning.evaluation import BeforeAfter, Delays, Evaluation, compare, simulate
from knockon.pipelines.planning.handover.changes import Handover, Prices, rerouting_sheet
from knockon.pipelines.planning.rerouting.checks import routing_violations
from knockon.pipelines.planning.rerouting.expected import expected
from knockon.pipelines.planning.rerouting.network import Network, connect
from knockon.pipelines.planning.rerouting.result import Objective, Rerouting
from knockon.pipelines.planning.rerouting.robust import Trial, choose_gamma, robust
from knockon.pipelines.planning.rerouting.routing import Routing, new_tails, share
from knockon.pipelines.planning.rerouting.starts import NoRoutingError
from knockon.pipelines.planning.rerouting.stress import stress_sets
from knockon.pipelines.planning.rerouting.uncertainty import estimate
from knockon.pipelines.planning.schedule import Schedule, all_connections
from knockon.pipelines.planning.writing import schedule_table


@dataclass(frozen=True)
class RoutingMethod:
    """`gamma` and `covariance` are the robust method's."""

    name: str
    seconds: float
    gamma: float | None = None
    covariance: str = "full"


class _Solved(NamedTuple):
    """One fleet's plan. The fleet is None for the aircraft that keep their flights."""

    fleet: str | None
    rows: Ints
    tails: pl.Series
    routing: Routing
    gamma: float | None
    trials: list[Trial]


def reroute_schedule(
    old: Schedule,
    delays: Delays,
    method: RoutingMethod,
    rules: Rules,
    zones: Zones,
    prices: Prices,
    stress: bool,
    advance: Callable[[], None],
) -> tuple[Rerouting, Handover]:
    solved = _by_fleet(old, delays.training, method, rules, advance)
    tails = pl.concat([part.tails for part in solved])[np.argsort(np.concatenate([part.rows for part in solved]))]
    new = replace(old, flights=old.flights.with_columns(tails))
    require(routing_violations(old, new, rules))
    sides = [(side, all_connections(side)) for side in (old, new)]

    def evaluate(scenarios: Floats) -> Evaluation:
        return compare(*(simulate(*side, scenarios).sum(axis=1) for side in sides))

    before, after = (simulate(*side, delays.testing) for side in sides)
    handover = Handover(old, new, zones, before.mean(axis=0), after.mean(axis=0), prices)
    cases = (
        [case._asdict() | plain(evaluate(drawn)) for case, drawn in stress_sets(delays.training)] if stress else None
    )
    figures = [(part.routing.before, part.routing.value, part.routing.at_most, part.routing.bound) for part in solved]
    whole = Routing([], *np.sum(figures, axis=0).tolist())
    is_optimal, is_moved = all(part.routing.is_optimal for part in solved), old["tail_number"] != new["tail_number"]
    largest = max(solved, key=lambda part: (part.fleet is not None, len(part.rows)))
    return Rerouting(
        method=method.name,
        status="optimal" if is_optimal else "feasible",
        file=None,
        flights=len(old),
        flights_moved=int(is_moved.sum()),
        aircraft=BeforeAfter(*(real_aircraft(side).n_unique() for side in (old, new))),
        objective=Objective(whole.before, whole.value, whole.at_most),
        bound=whole.bound,
        gap_percent=0.0 if is_optimal else whole.gap_percent,
        fleets=pl.DataFrame([_fleet_row(old, part, is_moved) for part in reversed(solved)]),
        training=evaluate(delays.training),
        evaluation=delays.compare(before.sum(axis=1), after.sum(axis=1)),
        worth=handover.worth(),
        changes=rerouting_sheet(handover),
        schedule=schedule_table(new, is_one_fleet=rules.is_one_fleet),
        gamma=largest.gamma,
        gammas_tried=pl.DataFrame(largest.trials) if largest.trials else None,
        stress=None if cases is None else pl.DataFrame(cases),
    ), handover


def _by_fleet(
    old: Schedule, delays: Floats, method: RoutingMethod, rules: Rules, advance: Callable[[], None]
) -> list[_Solved]:
    """Small fleets come first, and leave the time that they do not need to the large ones."""
    deadline = time.monotonic() + method.seconds
    labels = pl.DataFrame([fleets(old, rules.is_one_fleet)]).with_columns(row=pl.int_range(pl.len()))
    parts = labels.group_by("fleet").agg("row").sort(pl.col("row").list.len(), "fleet")
    solved, left = [], len(old)
    for fleet, members in parts.iter_rows():
        rows = np.array(members)
        part, until = old.part(rows), share(deadline, len(rows) / left)
        present = set(real_aircraft(part))
        own = replace(rules, tails={tail: limits for tail, limits in rules.tails.items() if tail in present})
        if fleet is None:
            _check_kept(part, own)
            # With no model to tell them apart, they would be taken for one fleet.
            network = connect(part, Rules(), keeps_flights=True)
        else:
            network = connect(part, replace(own, is_one_fleet=True))
        try:
            routing, gamma, trials = _route(
                part, network, delays[:, rows].copy(), method, until, advance, fleet is None
            )
        except NoRoutingError as error:
            raise KnockonError(str(error) if fleet == ONE_FLEET else f"Fleet {fleet}: {error}") from None
        solved.append(_Solved(fleet, rows, new_tails(part, network, routing.plan), routing, gamma, trials))
        left -= len(rows)
    return solved


def _check_kept(part: Schedule, rules: Rules) -> None:
    if fault := next(routing_violations(part, part, rules), None):
        raise KnockonError(
            f"An aircraft of unknown model keeps its flights, but then {fault}. Fill in its aircraft_model, or use "
            "--one-fleet."
        )


def _route(
    part: Schedule,
    network: Network,
    delays: Floats,
    method: RoutingMethod,
    deadline: float,
    advance: Callable[[], None],
    is_kept: bool,
) -> tuple[Routing, float | None, list[Trial]]:
    if method.name != "robust":
        return expected(network, delays, deadline, advance, local=method.name == "local"), None, []
    if is_kept:
        # No plan can change their worst case, so the objective leaves it out.
        return Routing(network.original, 0.0, 0.0, 0.0, 0.0), None, []
    groups = part.flights["dest"].to_list() if method.covariance == "airport" else None
    if method.gamma is None:
        gamma, trials = choose_gamma(network, delays, groups, share(deadline, 0.55), advance)
    else:
        gamma, trials = method.gamma, []
    routing = robust(network, delays, estimate(delays, groups), gamma, deadline, advance)
    given = Trial(gamma, float(network.totals(routing.plan, delays).mean(axis=1).sum()), None)
    return routing, gamma, trials or [given]


def _fleet_row(old: Schedule, part: _Solved, is_moved: np.ndarray) -> dict[str, object]:
    return {
        "fleet": part.fleet,
        "aircraft": real_aircraft(old)[part.rows].n_unique(),
        "flights": len(part.rows),
        "flights_moved": int(is_moved[part.rows].sum()),
        "objective_before": part.routing.before,
        "objective_after": part.routing.value,
        "gap_percent": part.routing.gap_percent,
        "gamma": part.gamma,
    }
