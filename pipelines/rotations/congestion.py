"""Congestion: the flights scheduled around each one, over the airport's capacity (appendices C and E)."""

import polars as pl

from knockon.configs.settings import Congestion
from knockon.pipelines.common import encode, look_up
from knockon.pipelines.rotations.histograms import count_rows, percentiles

SIDES = {"departure": "origin", "arrival": "dest"}


def with_neighbours(flights: pl.DataFrame, minutes: int) -> pl.DataFrame:
    """Add `departures_nearby` and `arrivals_nearby`: the flights due at the same airport within `minutes` either way.

    A flight counts itself, and cancelled flights count too. A duplicate row, or one with no time, has 0.
    """
    # numba is slow to load, and a command that only asks a question counts nothing.
    from knockon.kernels.counting import count_within

    counts = {}
    for side, airport in SIDES.items():
        is_counted = (flights[side].is_not_null() & ~flights["is_duplicate"]).to_numpy()
        airports = encode(flights[airport])[0]
        airports[~is_counted] = -1
        times = flights[side].fill_null(flights[side].min() or 0).to_numpy()
        counts[f"{side}s_nearby"] = count_within(airports, times, minutes)
    return flights.with_columns(**counts)


def count_neighbours(flights: pl.DataFrame) -> pl.DataFrame:
    """Count how often each airport had each number of flights `nearby`, on each side."""
    histograms = []
    for side, airport in SIDES.items():
        counts = count_rows(flights.select(airport=airport, nearby=f"{side}s_nearby"), ["airport", "nearby"])
        histograms.append(counts.filter(pl.col("nearby") > 0).with_columns(side=pl.lit(side)))
    return pl.concat(histograms)


def capacities(counts: pl.DataFrame, given: pl.DataFrame | None, rules: Congestion) -> pl.DataFrame:
    """Give each airport's hourly capacities: those given, or else a high percentile of its own schedule."""
    peaks = percentiles(counts, ["side", "airport"], "nearby", {"peak": rules.capacity_percentile})
    hourly = (pl.col("peak") * _per_hour(rules)).clip(lower_bound=rules.min_capacity)
    found = peaks.group_by("airport").agg(
        pl.when(side=side).then(hourly).max().fill_null(rules.min_capacity).alias(f"{side}_capacity") for side in SIDES
    )
    found = found.with_columns(is_capacity_given=False)
    if given is not None:
        found = pl.concat([given.with_columns(is_capacity_given=True).select(found.columns), found])
    return found.unique("airport", keep="first").sort("airport")


def with_congestion(
    legs: pl.DataFrame, capacity: pl.DataFrame, factors: pl.DataFrame | None, rules: Congestion
) -> pl.DataFrame:
    """Add `departure_congestion` and `arrival_congestion`.

    `factors` has appendix E's ratio of all flights to those in the on-time data, by airport.
    """
    columns = {}
    for side, airport in SIDES.items():
        codes, airports = encode(legs[airport])
        rates = look_up(airports, dict(capacity["airport", f"{side}_capacity"].rows()), rules.min_capacity)
        scale = look_up(airports, {} if factors is None else dict(factors["airport", f"{side}_factor"].rows()), 1.0)
        columns[f"{side}_congestion"] = legs[f"{side}s_nearby"].to_numpy() * (_per_hour(rules) * scale / rates)[codes]
    return legs.with_columns(**columns)


def _per_hour(rules: Congestion) -> float:
    """The factor from a count in the window, which reaches both ways, to an hourly rate."""
    return 60 / (2 * rules.window_minutes)
