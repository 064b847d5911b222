"""The weather that each day's flights of one carrier from one airport were exposed to."""

import polars as pl

from knockon.pipelines.common import as_texts
from knockon.pipelines.features import (
    HAZARDS,
    HOURLY_FEATURES,
    daily_hazards,
    hourly_hazards,
    mean_over_flights,
    terms_across_network,
    terms_at_ends,
    terms_at_hours,
)
from knockon.pipelines.reference.weather import Weather

CELL = ["flight_date", "carrier", "airport"]
# An airport with this many departures a day has no capacity to spare when the weather takes some away. A drizzle or a
# breeze may do nothing at all, so rain and gusts have a second term that begins above `_MILD`. Both are judgements.
_BUSY_DEPARTURES, _MILD = 600, 0.3
_SEVERE = {f"severe_{hazard}": (pl.col(hazard) - _MILD).clip(0) for hazard in ("rain", "gust")}
_KINDS = [*HAZARDS, *_SEVERE]
DAILY_TERMS = [
    f"{place}_{kind}" for place in ("origin", "busy_origin", "dest", "busy_dest", "network") for kind in _KINDS
]
HOURLY_TERMS = [*DAILY_TERMS, *HOURLY_FEATURES]


def exposures(flights: pl.DataFrame, weather: Weather) -> pl.DataFrame:
    """Return, for each `CELL`, the mean of each term over its scheduled flights, with 0 for weather that is not known.

    `has_weather` and `has_hours` tell of the airport itself.
    """
    known = weather.days.select("airport", flight_date="date", has_weather=True)
    cells = (
        _daily_exposures(flights, weather)
        .join(_hourly_exposures(flights, weather), on=CELL, how="left")
        .join(known, on=["flight_date", "airport"], how="left")
    )
    has_hours = pl.any_horizontal(pl.col("^origin_hour_.*$").is_not_null()).alias("has_hours")
    return cells.select(
        *CELL, pl.col("has_weather").fill_null(False), has_hours, pl.col(HOURLY_TERMS).fill_null(0)
    ).sort(CELL)


def _daily_exposures(flights: pl.DataFrame, weather: Weather) -> pl.DataFrame:
    # A day's flights on one route share their daily weather, so each route is looked up once.
    routes = as_texts(flights.group_by("flight_date", "carrier", "origin", "dest").len("flights")).sort(pl.all())
    days = daily_hazards(weather).with_columns(**_SEVERE)
    departures_a_day = pl.col("flights").sum() / routes["flight_date"].n_unique()
    loads = routes.group_by(airport="origin").agg(load=(departures_a_day / _BUSY_DEPARTURES).clip(0, 1))
    at_busy_airports = days.join(loads, on="airport", how="left").select(
        "airport", "date", pl.col(_KINDS) * pl.col("load").fill_null(0)
    )
    terms = [
        *terms_at_ends(routes, days),
        *terms_at_ends(routes, at_busy_airports).rename(lambda term: f"busy_{term}"),
        *terms_across_network(routes, days, scheduled=flights),
    ]
    return mean_over_flights(routes.rename({"origin": "airport"}).hstack(terms), CELL, DAILY_TERMS)


def _hourly_exposures(flights: pl.DataFrame, weather: Weather) -> pl.DataFrame:
    if weather.hours.is_empty():
        flights = flights.clear()
    cells = flights.select("flight_date", "carrier", airport="origin")
    terms = cells.hstack(terms_at_hours(flights, hourly_hazards(weather)))
    return as_texts(terms.group_by(CELL).agg(pl.col(HOURLY_FEATURES).cast(pl.Float64).mean().cast(pl.Float32)))
