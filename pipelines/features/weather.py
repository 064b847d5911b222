"""Weather terms for flights: at their two ends, across their carrier's network, and around their own hours.

`flight_weather` gives every hazard at every place. A model that wants other terms, such as sums or thresholds of
hazards, computes them on the small tables of `daily_hazards` or `hourly_hazards`, and places them on flights with
`terms_at_ends`, `terms_across_network` or `terms_at_hours`. Unknown weather is always null.
"""

from collections.abc import Sequence

import polars as pl

from knockon.pipelines.common import as_texts
from knockon.pipelines.features.hazards import HAZARDS, daily_hazards, hourly_hazards
from knockon.pipelines.reference.weather import Weather

_SCHEDULED_AT = {"origin": "scheduled_departure_utc", "dest": "scheduled_arrival_utc"}
FEATURE_INPUTS = ["flight_date", "carrier", "origin", "dest", *_SCHEDULED_AT.values()]
DAILY_FEATURES = [f"{place}_{hazard}" for place in ("origin", "dest", "network") for hazard in HAZARDS]
HOURLY_FEATURES = [f"{end}_hour_{hazard}" for end in _SCHEDULED_AT for hazard in HAZARDS]


def flight_weather(flights: pl.DataFrame, weather: Weather, *, hourly: bool = True) -> pl.DataFrame:
    """Return a row for each flight, in order, of the `DAILY_FEATURES` and, if `hourly`, the `HOURLY_FEATURES`.

    `flights` have the `FEATURE_INPUTS`. Give all that were scheduled, and take any sample afterwards, since a
    network's weather is a mean over them.
    """
    days = daily_hazards(weather)
    terms = terms_at_ends(flights, days).hstack(terms_across_network(flights, days))
    return terms.hstack(terms_at_hours(flights, hourly_hazards(weather))) if hourly else terms


def terms_at_ends(flights: pl.DataFrame, days: pl.DataFrame) -> pl.DataFrame:
    """Return `origin_<term>` and `dest_<term>` for each flight, from a table of terms by `airport` and `date`."""
    ends = (_look_up(flights.select(airport=end, date="flight_date"), days, f"{end}_") for end in _SCHEDULED_AT)
    return pl.DataFrame([column for terms in ends for column in terms])


def terms_at_hours(flights: pl.DataFrame, hours: pl.DataFrame) -> pl.DataFrame:
    """Return `origin_hour_<term>` and `dest_hour_<term>` for each flight, from terms by `airport` and `hour_utc`.

    The hours are those in which the flight is scheduled to leave and to arrive.
    """
    ends = (
        _look_up(flights.select(airport=end, hour_utc=pl.col(time).dt.truncate("1h")), hours, f"{end}_hour_")
        for end, time in _SCHEDULED_AT.items()
    )
    return pl.DataFrame([column for terms in ends for column in terms])


def terms_across_network(
    flights: pl.DataFrame, days: pl.DataFrame, scheduled: pl.DataFrame | None = None
) -> pl.DataFrame:
    """Return `network_<term>` for each flight: the term's mean over the origins of its carrier's flights that day.

    `days` has terms by `airport` and `date`. The mean is over `scheduled`, or else over `flights` themselves.
    """
    network = flights if scheduled is None else scheduled
    departures = as_texts(network.group_by("carrier", airport="origin", date="flight_date").len("flights"))
    at_origins = departures.join(days, on=["airport", "date"]).sort("airport")
    means = mean_over_flights(at_origins, ["carrier", "date"], days.drop("airport", "date").columns)
    return _look_up(flights.select("carrier", date="flight_date"), means, "network_")


def mean_over_flights(rows: pl.DataFrame, keys: Sequence[str], terms: Sequence[str]) -> pl.DataFrame:
    """Average terms by `keys`, over the flights whose weather is known. The column `flights` counts each row's."""
    weighted = rows.select(
        *keys,
        pl.col(terms).cast(pl.Float64) * pl.col("flights"),
        (pl.col(terms).is_not_null() * pl.col("flights")).name.suffix("_flights"),
    )
    means = ((pl.col(term) / pl.col(f"{term}_flights")).fill_nan(None).cast(pl.Float32) for term in terms)
    return weighted.group_by(keys).sum().select(*keys, *means)


def _look_up(keys: pl.DataFrame, table: pl.DataFrame, prefix: str) -> pl.DataFrame:
    """Return the table's other columns for each row of `keys`, in order."""
    found = keys.join(table.cast(keys.schema), on=keys.columns, how="left", maintain_order="left")
    return found.drop(keys.columns).select(pl.all().name.prefix(prefix))
