"""Congestion: the flights scheduled around each one, over the airport's capacity (appendices C and E)."""

import polars as pl

from knockon.configs.settings import Congestion
from knockon.kernels.counting import count_within
from knockon.pipelines.common import encode, look_up, sums_by
from knockon.pipelines.rotations.histograms import percentiles

SIDES = {"departure": "origin", "arrival": "dest"}


def with_neighbours(window: pl.DataFrame, minutes: int) -> pl.DataFrame:
    """Count the flights due at the same airport within `minutes`, either way: itself and cancelled ones too."""
    counts = {}
    for side, airport in SIDES.items():
        is_counted = (window[side].is_not_null() & ~window["is_duplicate"]).to_numpy()
        places, times = encode(window[airport])[0], window[side].fill_null(window[side].min() or 0).to_numpy()
        places[~is_counted] = -1
        counts[f"{side}s_nearby"] = count_within(places, times, minutes)
    return window.with_columns(**counts)


def count_neighbours(flights: pl.DataFrame) -> pl.DataFrame:
    """How often each airport had each count."""
    sides = [
        sums_by(flights.select(airport=airport, nearby=f"{side}s_nearby", count=1), ["airport", "nearby"])[0]
        for side, airport in SIDES.items()
    ]
    labelled = [counts.with_columns(side=pl.lit(side)) for side, counts in zip(SIDES, sides, strict=True)]
    return pl.concat(labelled).filter(pl.col("nearby") > 0)


def capacities(counts: pl.DataFrame, given: pl.DataFrame | None, rules: Congestion) -> pl.DataFrame:
    """Hourly capacities: those given, and for other airports a high percentile of their own schedule."""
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
    """`factors` has appendix E's ratio of all flights to on-time flights, by airport."""
    columns = {}
    for side, airport in SIDES.items():
        codes, airports = encode(legs[airport])
        rates = look_up(airports, dict(capacity["airport", f"{side}_capacity"].rows()), rules.min_capacity)
        scale = look_up(airports, {} if factors is None else dict(factors["airport", f"{side}_factor"].rows()), 1.0)
        columns[f"{side}_congestion"] = legs[f"{side}s_nearby"].to_numpy() * (_per_hour(rules) * scale / rates)[codes]
    return legs.with_columns(**columns)


def _per_hour(rules: Congestion) -> float:
    return 30 / rules.window_minutes
