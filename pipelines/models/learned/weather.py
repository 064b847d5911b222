"""What the trees see of the observed weather, if the lake has any. Their scores then explain, and do not forecast."""

from dataclasses import replace
from datetime import timedelta

import polars as pl

from knockon.pipelines.common import as_codes, as_texts, month_of, take
from knockon.pipelines.lake import LakeView, table_file
from knockon.pipelines.reference.weather import (
    HAZARDS,
    Weather,
    daily_hazards,
    hour_rows,
    lake_weather,
    network_hazards,
    recent_hazards,
)

_ENDS = ("origin", "dest")
# Hazards that go together are one feature, since every feature slows the fit.
_KINDS = {
    "rain": ["rain"],
    "snow": ["snow"],
    "wind": ["wind", "gust"],
    "storm": ["warm_rain", "thunder"],
    "murk": ["fog", "low_cloud"],
}
_HAZARDS = [
    *(f"{end}_{kind}" for end in _ENDS for kind in _KINDS),
    *("origin_cold", "network_weather"),
    *(f"{end}_hour_weather" for end in _ENDS),
]
# Unknown weather is 0, as fair weather is, and the last two tell them apart.
DIRECTIONS = dict.fromkeys(_HAZARDS, 1) | {"has_weather": 0, "has_hours": 0}
COLUMNS = [f"_{name}" for name in DIRECTIONS]
_IS_KNOWN = pl.any_horizontal(pl.col(HAZARDS).is_not_null())


def with_weather(legs: pl.DataFrame, view: LakeView) -> pl.DataFrame:
    """Add `COLUMNS`. Hazards are added up by airport and day or hour, of which there are few, and then looked up."""
    flights = legs.select(
        *("flight_date", "carrier", *_ENDS, "scheduled_departure_utc"),
        scheduled_arrival_utc=pl.col("scheduled_departure_utc") + pl.duration(minutes="scheduled_block_minutes"),
        month=pl.col("flight_date").dt.month_start(),
    )
    months = as_codes(flights.lazy()).with_row_index().collect().partition_by("month")
    found = pl.concat(_features(own, view).hstack([own["index"]]) for own in months)
    return legs.hstack(found.sort("index").drop("index"))


def _features(flights: pl.DataFrame, view: LakeView) -> pl.DataFrame:
    """For flights of one month."""
    month = month_of(flights["month"][0])
    weather = lake_weather(view, [month])
    days = daily_hazards(weather).rename({"date": "flight_date"})
    kinds = {kind: pl.sum_horizontal(parts) for kind, parts in _KINDS.items()}
    by_day = days.select("flight_date", pl.col("airport").cast(pl.Categorical), **kinds, cold="cold", known=_IS_KNOWN)
    found = flights.select("flight_date", "carrier", *_ENDS).hstack(_by_hour(flights, weather))
    for end in _ENDS:
        at_end = by_day.rename({"airport": end} | {name: f"{end}_{name}" for name in [*_KINDS, "cold", "known"]})
        found = found.join(at_end, on=["flight_date", end], how="left", maintain_order="left")

    # A network's weather is over its scheduled flights, since the legs would betray cancellations.
    scheduled = view.lake.read_coded(table_file("flights", month), ["flight_date", "carrier", "origin"])
    scheduled = scheduled.filter(pl.col("flight_date").is_in(flights["flight_date"].unique().implode()))
    network = network_hazards(as_texts(scheduled), days).select(
        "flight_date", pl.col("carrier").cast(pl.Categorical), network_weather=pl.sum_horizontal(HAZARDS)
    )
    found = found.join(network, on=["flight_date", "carrier"], how="left", maintain_order="left").with_columns(
        has_weather=pl.col("origin_known") | pl.col("dest_known"),
        has_hours=pl.col("origin_hour_known") | pl.col("dest_hour_known"),
    )
    # A flight with no station keeps a forecast that needs none, not even its network's.
    shown = pl.col(list(DIRECTIONS)).cast(pl.Float32) * pl.col("has_weather").cast(pl.Float32)
    return found.select(shown.fill_null(0).name.prefix("_"))


def _by_hour(flights: pl.DataFrame, weather: Weather) -> pl.DataFrame:
    # A neighbouring month lends only a day of flights. The margin is for the hours that `recent_hazards` recalls.
    span = flights.select(pl.min("scheduled_departure_utc") - timedelta(days=1), pl.max("scheduled_arrival_utc"))
    near = weather.hours.filter(pl.col("hour_utc").is_between(*span.row(0)))
    hours = recent_hazards(replace(weather, hours=near))
    sums = hours.select(weather=pl.sum_horizontal(name for name in HAZARDS if name != "cold"), known=_IS_KNOWN)
    ends = hour_rows(flights, hours).items()
    return pl.DataFrame({f"{end}_hour_{column.name}": take(column, rows) for end, rows in ends for column in sums})
