"""Each path's and each leg's probability of being best, after Dey et al.'s Monte Carlo method."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass
from datetime import date

import numpy as np
import polars as pl

from knockon.kernels.arrays import Floats, Ints
from knockon.kernels.paths import Tally, load, shortest_paths
from knockon.pipelines.common import KnockonError, floats
from knockon.pipelines.lake import Store, open_view
from knockon.pipelines.questions.itineraries.query import Query, matching_days, notes_on_days
from knockon.pipelines.questions.itineraries.routes.graph import arcs_of
from knockon.pipelines.questions.itineraries.routes.network import Network, read_flights, relevant_network
from knockon.pipelines.questions.itineraries.routes.result import RankedRoutes
from knockon.pipelines.questions.itineraries.routes.smoothing import CAUSES, ensemble_delays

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
    paths = _paths(network, tally, method.draws, _by_chance(tally)[: query.top])
    if paths["best_or_tied"][0] > _CROWDED * paths["probability"][0]:
        notes.append("Many routes tie, so Best is spread thin. Try --objective time, --carrier or a lower --max-legs.")
    legs = _legs(network, tally)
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
        quickest=_paths(network, tally, method.draws, _by_trip_time(tally)[: query.top]),
        paths=paths,
        legs=legs.filter(pl.col("probability") > 0),
        notes=notes,
        drawn_legs=legs,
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


def _by_chance(tally: Tally) -> Ints:
    order = np.argsort(-tally.path_share, kind="stable")
    return order[tally.path_feasible[order] > 0]


def _by_trip_time(tally: Tally) -> Ints:
    """A route that seldom connects is quick only when it does, so those that do half as often as the best go first."""
    flown = np.flatnonzero(tally.path_trips)
    # No ticket is sold for a route that connects only when its onward flight is late.
    trips, is_unsold = tally.path_trips[flown], tally.path_offered[flown] == 0
    return flown[np.lexsort([tally.path_minutes[flown] / trips, 2 * trips < trips.max(initial=0), is_unsold])]


def _paths(network: Network, tally: Tally, draws: int, chosen: Ints) -> pl.DataFrame:
    def mean(total: Floats, count: Floats) -> pl.Series:
        return (pl.Series(total[chosen]) / pl.Series(count[chosen])).fill_nan(None)

    probability, error = _probability(tally.path_share, tally.path_share_squared, tally.feasible_draws)
    routes = ([network.legs[arc] for arc in arcs_of(network.tree, path)] for path in chosen)
    return pl.DataFrame(
        {
            "airports": pl.Series(
                [[legs[0][0], *(dest for _, dest in legs)] for legs in routes], dtype=pl.List(pl.String)
            ),
            "probability": probability[chosen],
            "standard_error": error[chosen],
            "best_or_tied": tally.path_wins[chosen] / tally.feasible_draws,
            "feasible_share": tally.path_feasible[chosen] / draws,
            "expected_delay_minutes": mean(tally.path_delay, tally.path_feasible),
            "expected_travel_minutes": mean(tally.path_minutes, tally.path_trips),
            "trip_share": tally.path_trips[chosen] / draws,
            "risk": mean(tally.path_wrong, tally.path_offered),
        }
    )


def _legs(network: Network, tally: Tally) -> pl.DataFrame:
    probability, error = _probability(tally.arc_share, tally.arc_share_squared, tally.feasible_draws)
    legs = pl.DataFrame(network.legs, ["origin", "dest"], orient="row").with_columns(
        probability=probability,
        standard_error=error,
        expected_delay_minutes=(pl.Series(tally.arc_delay) / pl.Series(tally.arc_samples)).fill_nan(None),
        flights=np.diff(network.flights.starts[:: network.flights.days]),
    )
    return legs.sort("probability", descending=True, maintain_order=True)
