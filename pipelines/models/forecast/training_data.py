"""Reading what a forecast learns from: single flights of the latest months, and daily sums of all."""

from dataclasses import dataclass
from datetime import timedelta

import polars as pl

from knockon.configs.settings import Settings
from knockon.pipelines.common import Period
from knockon.pipelines.lake import Store
from knockon.pipelines.models.forecast.daily_sums import DailySums, daily_grid, sum_by_day
from knockon.pipelines.models.forecast.outcomes import read_flown, with_outcomes
from knockon.pipelines.models.forecast.traffic import with_local_minutes, with_minutes, with_nearby
from knockon.pipelines.reference import Directory
from knockon.pipelines.rotations import Codebook, turn_levels, with_codes

# Single flights are kept for the latest whole months within both limits: about three months of the US network, which
# bounds memory, or half a year of a smaller one.
_RECENT_FLIGHTS, RECENT_DAYS = 1_900_000, 183
_SCHEDULE = ["flight_date", "carrier", "origin", "dest", "flight_number", "departure_hour", "departure", "arrival"]
_OF_FLIGHTS = ["block", "local_departure", "local_arrival", "departures_nearby", "arrivals_nearby", "is_duplicate"]
_OF_LEGS = ["tail_number", "is_linked", "previous_delay", "propagated_delay_minutes"]


@dataclass(frozen=True)
class TrainingData:
    """`flights` are the recent scheduled ones, with their outcomes, and `legs` those with a tail, in rotation order."""

    days: Period
    codebook: Codebook
    flights: pl.DataFrame
    legs: pl.DataFrame
    turn_times: pl.DataFrame
    by_carrier: DailySums
    by_origin: DailySums
    by_dest: DailySums


def read_training_data(lake: Store, months: list[Period], directory: Directory, settings: Settings) -> TrainingData:
    """Read the given days of each month. `months` are in order."""
    codebook, daily = Codebook([], []), []
    recent_flights, recent_legs, turn_counts = [], [], []
    recent_from, flights_read = months[-1].last - timedelta(days=RECENT_DAYS), 0
    for days in reversed(months):
        flights = read_flown(lake, days).filter(~pl.col("is_duplicate"))
        flights, legs, counts = with_outcomes(with_minutes(flights), settings)
        codebook = codebook.including(flights)
        daily.append(sum_by_day(flights))
        flights_read += flights.height
        if days == months[-1] or (days.last >= recent_from and flights_read <= _RECENT_FLIGHTS):
            flights = with_nearby(with_local_minutes(flights, directory), settings.congestion)
            recent_flights.append(flights.select(*_SCHEDULE, *_OF_FLIGHTS, "^outcome_.*$"))
            recent_legs.append(legs.select(*_SCHEDULE, *_OF_LEGS).drop_nulls("tail_number"))
            turn_counts.append(counts)
    sums = pl.concat(daily).sort("flight_date", "carrier", "airport", "end")
    departures, arrivals = sums.filter(end="origin"), sums.filter(end="dest")
    return TrainingData(
        days=Period(months[0].first, months[-1].last),
        codebook=codebook,
        flights=with_codes(pl.concat(reversed(recent_flights), rechunk=True), codebook),
        legs=with_codes(pl.concat(reversed(recent_legs), rechunk=True), codebook),
        turn_times=turn_levels(pl.concat(turn_counts), settings.turns),
        by_carrier=daily_grid(departures, "carrier", codebook.carriers),
        by_origin=daily_grid(departures, "airport", codebook.airports),
        by_dest=daily_grid(arrivals, "airport", codebook.airports),
    )
