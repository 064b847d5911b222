"""Runs, each an itinerary on one day with what became of it, and how an itinerary is recognised across days."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import polars as pl

from knockon.pipelines.common import encode
from knockon.pipelines.questions.itineraries.query import Query
from knockon.pipelines.questions.itineraries.scheduled.candidates import find_plans
from knockon.pipelines.questions.itineraries.scheduled.replay import last_legs, replay
from knockon.pipelines.questions.itineraries.scheduled.timetable import (
    Timetable,
    earliest_arrivals,
    without_airline_changes,
)

# The minutes by which its times may move while an itinerary still counts as the same one. Both are judgements.
DEPARTURE_DRIFT = 30
LAYOVER_DRIFT = 15
CURRENT_DAYS = 7


def replay_days(table: Timetable, query: Query, days: Sequence[date]) -> pl.DataFrame:
    """Replay every candidate on every day.

    `path` spells carriers and airports, and `layover_k` is the wait before leg k, or 0 without one.
    """
    arrivals = earliest_arrivals(table, query)
    if query.same_airline:
        # Filtering the usual candidates would miss those that only a change of airline beats.
        split, rows = without_airline_changes(table)
        plans = find_plans(split, earliest_arrivals(split, query), query, days)
        plans = np.where(plans >= 0, rows[plans], -1)
    else:
        plans = find_plans(table, arrivals, query, days)
    outcomes = replay(table, arrivals, plans, query.min_connection)
    is_leg = plans >= 0
    layovers = np.where(is_leg[:, 1:], table.departs[plans[:, 1:]] - table.arrives[plans[:, :-1]], 0)
    carriers, names = encode(table.flights["carrier"])
    steps = np.where(is_leg, table.dest[plans] * len(names) + carriers[plans], -1)
    return pl.DataFrame(
        {
            "day": table.flights["flight_date"].gather(plans[:, 0]),
            "path": pl.DataFrame(steps, orient="row").select(pl.concat_str(pl.all(), separator=" ")).to_series(),
            "plan": plans,
            "legs": is_leg.sum(axis=1),
            "clock": table.column("departure_clock")[plans[:, 0]],
            **{f"layover_{leg}": layovers[:, leg - 1] for leg in range(1, query.max_legs)},
            "minutes": table.arrives[last_legs(plans)] - table.departs[plans[:, 0]],
            **vars(outcomes),
        }
    ).with_row_index("run")


def current_itineraries(runs: pl.DataFrame) -> pl.DataFrame:
    """List the itineraries of the last week that has any, each as its latest run. Schedules repeat weekly."""
    recent = runs.filter(pl.col("day") > pl.col("day").max() - pl.duration(days=CURRENT_DAYS))
    found = (
        recent.sort("day", "run")
        .group_by(_shape(runs), maintain_order=True)
        .agg(
            pl.col("day", "plan", "legs", "minutes").last(),
            # A bit for each weekday on which it ran.
            weekdays=(2 ** (pl.col("day").dt.weekday().cast(pl.Int64) - 1)).bitwise_or(),
        )
        .sort(pl.col("weekdays").bitwise_count_ones(), descending=True, maintain_order=True)
        .with_row_index("itinerary")
    )
    # A slight change of times on some weekdays makes no new itinerary, but two that run on the same day are two.
    twins = _similar(found, found).filter(
        pl.col("itinerary_right") < pl.col("itinerary"), (pl.col("weekdays") & pl.col("weekdays_right")) == 0
    )
    return found.join(twins, on="itinerary", how="anti", maintain_order="left")


def match_runs(itineraries: pl.DataFrame, runs: pl.DataFrame) -> pl.DataFrame:
    """Find each itinerary's run on each day: the nearest in times on the same path. Flight numbers change often."""
    shape = _shape(runs)
    near = _similar(runs.select(shape).unique(), itineraries.select("itinerary", *shape))
    pairs = runs.join(near.select(*shape, "itinerary", "drift"), on=shape)
    return pairs.sort("itinerary", "day", "drift", "run").unique(
        ["itinerary", "day"], keep="first", maintain_order=True
    )


def layover_columns(runs: pl.DataFrame) -> list[str]:
    return [name for name in runs.columns if name.startswith("layover_")]


def _shape(runs: pl.DataFrame) -> list[str]:
    return ["path", "clock", *layover_columns(runs)]


def _similar(left: pl.DataFrame, right: pl.DataFrame) -> pl.DataFrame:
    limits = {"clock": DEPARTURE_DRIFT} | dict.fromkeys(layover_columns(left), LAYOVER_DRIFT)
    gaps = {name: (pl.col(name) - pl.col(f"{name}_right")).abs() for name in limits}
    pairs = left.lazy().join(right.lazy(), on="path").filter(gaps[name] <= limit for name, limit in limits.items())
    return pairs.with_columns(drift=pl.sum_horizontal(gaps.values())).collect()
