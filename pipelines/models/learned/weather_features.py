"""What the trees see of the observed weather, if the lake has any. Their scores then explain, and do not forecast."""

from dataclasses import replace
from datetime import timedelta

import polars as pl

from knockon.pipelines.common import as_codes, month_of
from knockon.pipelines.features import (
    HAZARDS,
    HOURS_BEFORE,
    daily_hazards,
    hourly_hazards,
    terms_across_network,
    terms_at_ends,
    terms_at_hours,
)
from knockon.pipelines.lake import LakeView, table_file
from knockon.pipelines.reference.weather import Weather, lake_weather

_ENDS = ("origin", "dest")
# Hazards that go together are added into one feature, since every feature slows the fit. Stored trees use these names.
_HAZARD_GROUPS = {
    "rain": ["rain"],
    "snow": ["snow"],
    "wind": ["wind", "gust"],
    "storm": ["warm_rain", "thunder"],
    "murk": ["fog", "low_cloud"],
}
_HAZARD_FEATURES = [
    *(f"{end}_{group}" for end in _ENDS for group in _HAZARD_GROUPS),
    *("origin_cold", "network_weather"),
    *(f"{end}_hour_weather" for end in _ENDS),
]
# Worse weather can only raise a score. Unknown weather is 0, as fair weather is, and the last two tell them apart.
MONOTONICITY = dict.fromkeys(_HAZARD_FEATURES, 1) | {"has_weather": 0, "has_hours": 0}
COLUMNS = [f"_{name}" for name in MONOTONICITY]
_IS_KNOWN = pl.any_horizontal(pl.col(HAZARDS).is_not_null())


def with_weather(legs: pl.DataFrame, view: LakeView) -> pl.DataFrame:
    """Add the weather's features, as `COLUMNS`, to legs of any months."""
    flights = legs.select(
        *("flight_date", "carrier", *_ENDS, "scheduled_departure_utc"),
        scheduled_arrival_utc=pl.col("scheduled_departure_utc") + pl.duration(minutes="scheduled_block_minutes"),
        month=pl.col("flight_date").dt.month_start(),
    )
    months = as_codes(flights.lazy()).with_row_index().collect().partition_by("month")
    features = pl.concat(_features_in_month(own, view).hstack([own["index"]]) for own in months)
    return legs.hstack(features.sort("index").drop("index"))


def _features_in_month(flights: pl.DataFrame, view: LakeView) -> pl.DataFrame:
    month = month_of(flights["month"][0])
    weather = lake_weather(view, [month])
    days = daily_hazards(weather)
    groups = {group: pl.sum_horizontal(hazards) for group, hazards in _HAZARD_GROUPS.items()}
    at_ends = terms_at_ends(flights, days.select("airport", "date", "cold", **groups, known=_IS_KNOWN))

    # A network's weather is over its scheduled flights, since the legs would betray cancellations.
    scheduled = view.lake.read_coded(table_file("flights", month), ["flight_date", "carrier", "origin"])
    scheduled = scheduled.filter(pl.col("flight_date").is_in(flights["flight_date"].unique().implode()))
    network = terms_across_network(flights, days, scheduled).select(network_weather=pl.sum_horizontal(pl.all()))

    features = pl.DataFrame([*at_ends, *network, *_at_hours(flights, weather)]).with_columns(
        has_weather=pl.col("origin_known") | pl.col("dest_known"),
        has_hours=pl.col("origin_hour_known") | pl.col("dest_hour_known"),
    )
    # A flight with no station at either end is scored without weather, even that of its network.
    shown = pl.when("has_weather").then(pl.col(list(MONOTONICITY)).cast(pl.Float32))
    return features.select(shown.fill_null(0)).rename(lambda name: f"_{name}")


def _at_hours(flights: pl.DataFrame, weather: Weather) -> pl.DataFrame:
    # A neighbouring month lends only a day of flights, so most of its hours can be skipped.
    earliest = pl.min("scheduled_departure_utc") - timedelta(hours=HOURS_BEFORE + 1)
    is_needed = pl.col("hour_utc").is_between(*flights.select(earliest, pl.max("scheduled_arrival_utc")).row(0))
    hours = hourly_hazards(replace(weather, hours=weather.hours.filter(is_needed)))
    all_but_cold = pl.sum_horizontal(hazard for hazard in HAZARDS if hazard != "cold")
    return terms_at_hours(flights, hours.select("airport", "hour_utc", weather=all_but_cold, known=_IS_KNOWN))
