"""What a forecast may learn from: the lake's flights before a day.

Only `flights` is read. The lake's legs rest on turn times of its training period, which may hold the days to forecast.
"""

from dataclasses import dataclass
from datetime import timedelta

import numpy as np
import polars as pl

from knockon.configs.settings import Settings
from knockon.kernels.blame import trace_pairs
from knockon.pipelines.common import Period, as_codes, as_texts, floats, is_on_time, month_of, sum_by
from knockon.pipelines.lake import Store, table_file
from knockon.pipelines.models.forecast.schedule import last_week, with_minutes, with_nearby
from knockon.pipelines.rotations import (
    Codebook,
    count_turns,
    link_legs,
    rotation_starts,
    turn_levels,
    with_codes,
    with_min_turns,
    with_spillover,
)
from knockon.pipelines.schedules import SCHEDULED

# Single flights are learned from the latest days within both limits. Earlier days count only as daily sums.
_RECENT_FLIGHTS, _RECENT_DAYS = 1_900_000, 183
_FLOWN = ["tail_number", "departure_delay_minutes", "arrival_delay_minutes", "is_cancelled", "is_diverted", "is_leg"]
_KEPT = [
    *("flight_date", "carrier", "origin", "dest", "flight_number", "departure_hour", "departure", "arrival", "block"),
    *("local_departure", "local_arrival", "departures_nearby", "arrivals_nearby"),
]
# What is forecast. Each is null where it is unknown: `late` on a cancelled flight, `delay` on a diverted one too.
TARGETS = ["cancelled", "late", "delay", "caused"]


@dataclass(frozen=True)
class Past:
    """`recent` has scheduled flights with their outcomes, and `flown` those with a tail, in rotation order."""

    days: Period
    codebook: Codebook
    daily: pl.DataFrame
    recent: pl.DataFrame
    flown: pl.DataFrame
    turns: pl.DataFrame
    week: pl.DataFrame


def read_past(lake: Store, slices: list[Period], settings: Settings) -> Past:
    codebook, daily, recent, flown, turns = Codebook([], []), [], list[pl.DataFrame](), [], []
    start, room = slices[-1].last - timedelta(days=_RECENT_DAYS), _RECENT_FLIGHTS
    for days in reversed(slices):
        flights = read_flown(lake, days).filter(~pl.col("is_duplicate"))
        flights, legs, counts = with_outcomes(with_minutes(flights), settings)
        codebook = codebook.including(flights)
        daily.append(_daily_sums(flights))
        if recent and (days.last < start or flights.height > room):
            room = 0
            continue
        room -= flights.height
        recent.append(with_nearby(flights, settings.congestion).select(*_KEPT, "is_duplicate", "^outcome_.*$"))
        kept = [*_KEPT[:8], "tail_number", "is_linked", "previous_delay", "propagated_delay_minutes"]
        flown.append(legs.select(kept).drop_nulls("tail_number"))
        turns.append(counts)
    recent_flights, flown_legs = (with_codes(pl.concat(part[::-1], rechunk=True), codebook) for part in (recent, flown))
    return Past(
        Period(slices[0].first, slices[-1].last),
        codebook,
        pl.concat(daily).sort("flight_date", "carrier", "airport", "side"),
        recent_flights,
        flown_legs,
        turn_levels(pl.concat(turns), settings.turns),
        last_week(recent_flights),
    )


def read_flown(lake: Store, days: Period) -> pl.DataFrame:
    scan = lake.scan(table_file("flights", month_of(days.first))).select(*SCHEDULED, *_FLOWN)
    return as_codes(scan.filter(pl.col("flight_date").is_between(days.first, days.last))).collect().rechunk()


def with_outcomes(flights: pl.DataFrame, settings: Settings) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    """The flights with their `outcome_` columns; their legs, traced as a run traces them; and the counts of turns."""
    legs = link_legs(flights.with_row_index("row"), settings.rotations.max_ground_minutes)
    legs = legs.with_columns(aircraft_model=pl.lit(None, pl.Categorical))
    counts = count_turns(legs)
    legs = with_min_turns(legs, turn_levels(counts, settings.turns), settings.turns)
    legs = with_spillover(legs, settings.spillover)
    passed, buffer = floats(legs["spillover_minutes"], 0.0), floats(legs["buffer_minutes"], 0.0)
    own = floats(legs["arrival_delay_minutes"]) - passed
    pairs = trace_pairs(rotation_starts(legs), own, buffer, passed, np.zeros(legs.height))
    legs = legs.with_columns(caused=sum_by(pairs.cause, pairs.minutes, legs.height))

    def of_legs(value: pl.Expr) -> pl.Series:
        values = np.full(flights.height, np.nan, np.float32)
        values[legs["row"].to_numpy()] = legs.select(value.cast(pl.Float32)).to_series().to_numpy()
        return pl.Series(values, nan_to_null=True)

    delay, spillover = pl.col("arrival_delay_minutes"), pl.col("spillover_minutes").fill_null(0)
    allowance = settings.metrics.allowance_minutes
    flights = flights.with_columns(
        outcome_cancelled=pl.col("is_cancelled").cast(pl.Float32),
        outcome_late=pl.when("is_diverted").then(1).otherwise(~is_on_time(allowance)).cast(pl.Float32),
        outcome_delay=of_legs(delay.clip(0)),
        outcome_own=of_legs((delay - spillover).clip(0)),
        outcome_own_late=of_legs(delay - spillover >= max(allowance, 1)),
        outcome_leaving=of_legs(pl.col("departure_delay_minutes") - spillover),
        outcome_gain=of_legs(delay - pl.col("departure_delay_minutes")),
        # A flight that was cancelled passed nothing on.
        outcome_caused=of_legs(pl.col("caused")).fill_null(0),
    )
    return flights, legs, counts


def _daily_sums(flights: pl.DataFrame) -> pl.DataFrame:
    """By day, carrier and airport, for departures (`side` 0) and arrivals (1): each target's sum and count."""
    outcomes = {name: pl.col(f"outcome_{name}").cast(pl.Float64) for name in TARGETS}
    sums = {name: value.sum() for name, value in outcomes.items()}
    sums |= {f"{name}_count": value.count() for name, value in outcomes.items()}
    sides = (
        flights.group_by("flight_date", "carrier", airport=end).agg(**sums).with_columns(side=pl.lit(side, pl.Int8))
        for side, end in enumerate(["origin", "dest"])
    )
    return as_texts(pl.concat(sides))
