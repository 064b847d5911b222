"""Re-routing a schedule fleet by fleet, checking the plan, and judging it."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np
import polars as pl

from knockon.kernels.arrays import Floats, Ints, Mask
from knockon.pipelines.common import KnockonError, Message, Option, plain
from knockon.pipelines.planning.aircraft import ONE_FLEET, Ends, RoutingRules, fleets, real_aircraft
from knockon.pipelines.planning.connections import all_connections
from knockon.pipelines.planning.deadlines import step_deadline
from knockon.pipelines.planning.evaluation import BeforeAfter, Delays, Evaluation, compare, simulate
from knockon.pipelines.planning.feasibility import require_feasible
from knockon.pipelines.planning.handover.change_sheet import rerouting_sheet
from knockon.pipelines.planning.handover.savings import Comparison, Prices, days_in
from knockon.pipelines.planning.limits import move_count
from knockon.pipelines.planning.reading.inputs import PlanningInputs
from knockon.pipelines.planning.rerouting.expected_delay import expected
from knockon.pipelines.planning.rerouting.few_swaps import with_few_swaps
from knockon.pipelines.planning.rerouting.initial_plans import NoRoutingError
from knockon.pipelines.planning.rerouting.network import Network, build_network
from knockon.pipelines.planning.rerouting.result import Objective, Rerouting
from knockon.pipelines.planning.rerouting.robust import Trial, choose_gamma, robust
from knockon.pipelines.planning.rerouting.routing_checks import routing_violations
from knockon.pipelines.planning.rerouting.solution import Routing, new_tails
from knockon.pipelines.planning.rerouting.stress_scenarios import stress_sets
from knockon.pipelines.planning.rerouting.uncertainty_set import estimate_moments
from knockon.pipelines.reference import airports_among
from knockon.pipelines.schedules import Schedule, schedule_table


@dataclass(frozen=True)
class RoutingOptions:
    """How to re-route. The fields are keywords of `knockon.reroute`, which describes them."""

    method: Literal["expected", "local", "robust"] = "expected"
    time_limit: float = 240
    gamma: float | None = None
    covariance: Literal["full", "airport"] = "full"
    stress: bool = False
    one_fleet: bool = False
    free_ends: bool = False
    maintenance: Sequence[str] = ()
    max_moves: int | str | None = None


class _FleetPlan(NamedTuple):
    """One fleet's plan. The fleet is None for the aircraft that keep their flights."""

    fleet: str | None
    rows: Ints
    tails: pl.Series
    routing: Routing
    gamma: float | None
    trials: list[Trial]


def reroute_schedule(
    inputs: PlanningInputs, delays: Delays, options: RoutingOptions, prices: Prices, advance: Callable[[], None]
) -> tuple[Rerouting, Comparison]:
    """Find a routing, check it, and simulate it beside the old one."""
    old = inputs.schedule
    stations = frozenset(airports_among(old.airports, options.maintenance, "The schedule"))
    ends: Ends = "free" if options.free_ends or stations else "airports"
    rules = RoutingRules(ends, stations, options.one_fleet, inputs.tails)
    limit = None if options.max_moves is None else move_count(options.max_moves, len(old))
    if limit is None:
        solved = _by_fleet(old, delays.training, options, rules, advance)
    else:
        solved = _within_limit(old, delays.training, options, rules, limit)
    tails = pl.concat([part.tails for part in solved])[np.argsort(np.concatenate([part.rows for part in solved]))]
    new = old.with_columns(tail_number=tails)
    if options.one_fleet:
        new = new.with_columns(aircraft_model=_models_of(tails, old))
    require_feasible(routing_violations(old, new, rules, limit))
    sides = [(side, all_connections(side)) for side in (old, new)]

    def evaluate(scenarios: Floats) -> Evaluation:
        return compare(*(simulate(*side, scenarios).sum(axis=1) for side in sides))

    before, after = (simulate(*side, delays.testing) for side in sides)
    comparison = Comparison(old, new, inputs.zones, before.mean(axis=0), after.mean(axis=0), prices)
    stress = None
    if options.stress:
        stress = pl.DataFrame([case._asdict() | plain(evaluate(drawn)) for case, drawn in stress_sets(delays.training)])
    figures = [(part.routing.before, part.routing.value, part.routing.at_most, part.routing.bound) for part in solved]
    whole = Routing([], *np.sum(figures, axis=0).tolist())
    is_optimal, is_moved = all(part.routing.is_optimal for part in solved), old["tail_number"] != new["tail_number"]
    largest = max(solved, key=lambda part: (part.fleet is not None, len(part.rows)))
    return Rerouting(
        method=options.method,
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
        worth=comparison.worth(),
        changes=rerouting_sheet(comparison),
        schedule=schedule_table(new, has_new_models=options.one_fleet),
        gamma=largest.gamma,
        gammas_tried=pl.DataFrame(largest.trials) if largest.trials else None,
        stress=stress,
        notes=old.notes,
        max_moves=limit,
        days=days_in(old),
    ), comparison


def _models_of(tails: pl.Series, old: Schedule) -> pl.Series:
    """Give the model that each of these tails had in the old schedule."""
    known = old.flights.select("tail_number", "aircraft_model").drop_nulls().unique("tail_number", keep="first")
    return tails.replace_strict(known["tail_number"], known["aircraft_model"], default=None, return_dtype=pl.String)


def _fleet_networks(old: Schedule, rules: RoutingRules) -> Iterator[tuple[str | None, Ints, Schedule, Network]]:
    """Give each fleet's name, rows, flights and network, the smallest first."""
    labels = pl.DataFrame([fleets(old, rules.is_one_fleet)]).with_columns(row=pl.int_range(pl.len()))
    parts = labels.group_by("fleet").agg("row").sort(pl.col("row").list.len(), "fleet")
    for fleet, members in parts.iter_rows():
        rows = np.array(members)
        part = Schedule(old.flights[rows])
        present = set(real_aircraft(part))
        own = replace(rules, tails={tail: limits for tail, limits in rules.tails.items() if tail in present})
        if fleet is None:
            _check_kept(part, own)
            # With no model to tell them apart, they would be taken for one fleet.
            yield fleet, rows, part, build_network(part, RoutingRules(), keeps_flights=True)
        else:
            yield fleet, rows, part, build_network(part, replace(own, is_one_fleet=True))


def _within_limit(
    old: Schedule, delays: Floats, options: RoutingOptions, rules: RoutingRules, limit: int
) -> list[_FleetPlan]:
    """Route all the fleets together, since they share the limit on moves."""
    deadline = time.monotonic() + options.time_limit
    if fault := next(routing_violations(old, old, rules), None):
        cure = Message("Mend that first, without ", Option("max_moves"), ".")
        raise KnockonError(f"The schedule already breaks your rules: {fault}. ", cure)
    parts = list(_fleet_networks(old, rules))
    networks, own_delays = [network for *_, network in parts], [delays[:, rows].copy() for _, rows, *_ in parts]
    routings = with_few_swaps(networks, own_delays, limit, deadline, options.method == "local")
    return [
        _FleetPlan(fleet, rows, new_tails(part, network, routing.plan), routing, None, [])
        for (fleet, rows, part, network), routing in zip(parts, routings, strict=True)
    ]


def _by_fleet(
    old: Schedule, delays: Floats, options: RoutingOptions, rules: RoutingRules, advance: Callable[[], None]
) -> list[_FleetPlan]:
    """Route each fleet. Small ones come first, and leave the time that they do not need to the large ones."""
    deadline = time.monotonic() + options.time_limit
    solved, left = [], len(old)
    for fleet, rows, part, network in _fleet_networks(old, rules):
        until = step_deadline(deadline, len(rows) / left)
        try:
            routing, gamma, trials = _route(
                part, network, delays[:, rows].copy(), options, until, advance, fleet is None
            )
        except NoRoutingError as error:
            raise KnockonError("" if fleet == ONE_FLEET else f"Fleet {fleet}: ", error.message) from None
        solved.append(_FleetPlan(fleet, rows, new_tails(part, network, routing.plan), routing, gamma, trials))
        left -= len(rows)
    return solved


def _check_kept(part: Schedule, rules: RoutingRules) -> None:
    if fault := next(routing_violations(part, part, rules), None):
        raise KnockonError(
            f"An aircraft of unknown model keeps its flights, but then {fault}. Fill in its aircraft_model, or use ",
            Option("one_fleet", True),
            ".",
        )


def _route(
    part: Schedule,
    network: Network,
    delays: Floats,
    options: RoutingOptions,
    deadline: float,
    advance: Callable[[], None],
    is_kept: bool,
) -> tuple[Routing, float | None, list[Trial]]:
    if options.method != "robust":
        return expected(network, delays, deadline, advance, local=options.method == "local"), None, []
    if is_kept:
        # No plan can change their worst case, so the objective leaves it out.
        return Routing(network.original, 0.0, 0.0, 0.0, 0.0), None, []
    groups = part.flights["dest"].to_list() if options.covariance == "airport" else None
    if options.gamma is None:
        gamma, trials = choose_gamma(network, delays, groups, step_deadline(deadline, 0.55), advance)
    else:
        gamma, trials = options.gamma, []
    routing = robust(network, delays, estimate_moments(delays, groups), gamma, deadline, advance)
    given = Trial(gamma, float(network.totals(routing.plan, delays).mean(axis=1).sum()), None)
    return routing, gamma, trials or [given]


def _fleet_row(old: Schedule, part: _FleetPlan, is_moved: Mask) -> dict[str, object]:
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
