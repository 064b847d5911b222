"""Each path's and each leg's probability of being best, after Dey et al.'s Monte Carlo method."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass
from datetime import date
from typing import Any

import numpy as np
import polars as pl

from knockon.kernels.paths import Floats, Tally, load, shortest_paths
from knockon.pipelines.analysis.itineraries.query import Query, matching_days, notes_on_days
from knockon.pipelines.analysis.itineraries.routes.graph import arcs_of
from knockon.pipelines.analysis.itineraries.routes.network import Network, read_flights, relevant_network
from knockon.pipelines.analysis.itineraries.routes.result import RankedRoutes
from knockon.pipelines.analysis.itineraries.routes.smoothing import CAUSES, ensemble_delays
from knockon.pipelines.common import KnockonError, floats
from knockon.pipelines.lake import Store, open_view

_CROWDED = 5  # routes in the winner's typical tie


@dataclass(frozen=True)
class Method:
    draws: int = 500
    seed: int = 0
    sampling: str = "cascade"
    delays: str = "actual"
    objective: str = "delay"


def rank_paths(lake: Store, query: Query, method: Method) -> RankedRoutes:
    """The command's result. Probabilities are over the draws in which some path could be flown."""
    days = matching_days(lake, query)
    notes = notes_on_days(lake, query, days)
    # Separate streams, so that actual and ensemble delays are compared on the same flights.
    for_paths, for_ensemble = np.random.default_rng(method.seed).spawn(2)
    with ThreadPoolExecutor(1) as pool:
        reading = pool.submit(_network, lake, query, days, for_ensemble if method.delays == "ensemble" else None)
        load()
    network, unfitted = reading.result()
    if unfitted:
        notes.append(f"Too little data for an ensemble, so actual delays are used, for {', '.join(unfitted)}.")
    is_cascade, by_time = method.sampling == "cascade", method.objective == "time"
    tally = shortest_paths(
        network.tree, network.flights, is_cascade, query.min_connection, by_time, method.draws, for_paths
    )
    if not tally.feasible_draws:
        raise KnockonError(
            f"Flights link {query.origin} to {query.dest}, but in {method.draws:,} draws none connected on the same "
            f"day with {query.min_connection} minutes to change. Try more --draws, a shorter --min-connection or "
            "--sampling naive."
        )
    if lost := method.draws - tally.feasible_draws:
        notes.append(f"In {lost:,} of {method.draws:,} draws no route could be flown that day; Best leaves these out.")
    paths = _paths(network, tally, method.draws, query.top)
    if paths[0]["best_or_tied"] > _CROWDED * paths[0]["probability"]:
        notes.append("Many routes tie, so Best is spread thin. Try --objective time, --carrier or a lower --max-legs.")
    return RankedRoutes(
        origin=query.origin,
        dest=query.dest,
        carriers=list(query.carriers),
        is_simulated=open_view(lake.root).is_simulated,
        days=len(days),
        first_day=days[0].isoformat(),
        last_day=days[-1].isoformat(),
        max_legs=query.max_legs,
        min_connection_minutes=query.min_connection,
        **asdict(method),
        feasible_draws=tally.feasible_draws,
        paths_searched=len(network.tree.ends),
        paths=pl.DataFrame(paths),
        legs=pl.DataFrame(_legs(network, tally)),
        notes=notes,
        top=query.top,
    )


def _network(
    lake: Store, query: Query, days: Sequence[date], for_ensemble: np.random.Generator | None
) -> tuple[Network, list[str]]:
    flights = read_flights(lake, query, days, ["carrier", *CAUSES] if for_ensemble else [])
    delay, unfitted = ensemble_delays(flights, for_ensemble) if for_ensemble else (floats(flights["delay"]), [])
    return relevant_network(lake, query, days, flights, delay), unfitted


def _probability(share: Floats, share_squared: Floats, draws: int) -> tuple[Floats, Floats]:
    """The mean share and its standard error. Ties make a share a fraction, so the binomial formula would overstate."""
    mean = share / draws
    return mean, np.sqrt(np.maximum(share_squared / draws - mean**2, 0) / max(draws - 1, 1))


def _paths(network: Network, tally: Tally, draws: int, top: int) -> list[dict[str, Any]]:
    probability, error = _probability(tally.path_share, tally.path_share_squared, tally.feasible_draws)
    order = np.argsort(-probability, kind="stable")
    rows = []
    for path in order[tally.path_feasible[order] > 0][:top]:
        legs = [network.legs[arc] for arc in arcs_of(network.tree, path)]
        rows.append(
            {
                "airports": [legs[0][0], *(dest for _, dest in legs)],
                "probability": float(probability[path]),
                "standard_error": float(error[path]),
                "best_or_tied": float(tally.path_wins[path] / tally.feasible_draws),
                "feasible_share": float(tally.path_feasible[path] / draws),
                "expected_delay_minutes": float(tally.path_delay[path] / tally.path_feasible[path]),
                "expected_travel_minutes": float(tally.path_minutes[path] / tally.path_feasible[path]),
            }
        )
    return rows


def _legs(network: Network, tally: Tally) -> list[dict[str, Any]]:
    probability, error = _probability(tally.arc_share, tally.arc_share_squared, tally.feasible_draws)
    flights = np.diff(network.flights.starts[:: network.flights.days])
    return [
        {
            "origin": network.legs[arc][0],
            "dest": network.legs[arc][1],
            "probability": float(probability[arc]),
            "standard_error": float(error[arc]),
            "expected_delay_minutes": float(tally.arc_delay[arc] / tally.arc_samples[arc]),
            "flights": int(flights[arc]),
        }
        for arc in np.argsort(-probability, kind="stable")
        if probability[arc] > 0
    ]
