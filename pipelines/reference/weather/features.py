"""What the weather means for each flight: at its two ends, across its carrier's network, and around its own hours.

Every feature is about 0 in fair weather and about 1 in bad, so that a linear model can take them as they are.
"""

import polars as pl

from knockon.kernels.arrays import Ints
from knockon.pipelines.common import as_texts, codes_in, encode, take
from knockon.pipelines.reference.weather.measures import SNOW_BELOW_C, SNOW_PER_WATER, Weather

_WARM_C = 15.0
_HOURS_BEFORE = 3
# Below these, airports give up visual approaches and land fewer aircraft.
_VISUAL_KM, _VISUAL_CEILING_M = 8.0, 900.0


def _hazards(low: pl.Expr, high: pl.Expr, hours: int) -> dict[str, pl.Expr]:
    water, heavy_mm = pl.col("precipitation_mm"), 20 if hours > 1 else 4
    # Many stations measure no snow. It is then the share of the water that fell while it was cold enough.
    frozen = ((SNOW_BELOW_C - low) / (high - low).clip(0.1)).clip(0, 1) ** 2
    snow = pl.coalesce("snowfall_mm", water * SNOW_PER_WATER * frozen, pl.when(water == 0).then(0.0))
    rain = (water * 20 / heavy_mm).log1p() / 3
    return {
        "rain": rain,
        # Rain in warm air is mostly storms, which daily files do not report.
        "warm_rain": rain * ((high - _WARM_C) / 10).clip(0, 1),
        "snow": (snow * 4 / heavy_mm).log1p() / 3,
        "cold": (-low / 15).clip(0, 2),
        "wind": ((pl.col("wind_mps") - 4) / 6).clip(0, 3),
        "gust": ((pl.col("gust_mps").fill_null(pl.col("wind_mps")) - 10) / 10).clip(0, 3),
        "fog": (1 - pl.col("visibility_km") / _VISUAL_KM).clip(0),
        "low_cloud": (1 - pl.col("ceiling_m") / _VISUAL_CEILING_M).clip(0),
        "thunder": pl.col("thunder"),
    }


_DAILY = _hazards(pl.col("temperature_min_c"), pl.col("temperature_max_c"), 24)
_HOURLY = _hazards(pl.col("temperature_c"), pl.col("temperature_c"), 1)
HAZARDS = list(_DAILY)
DAILY_FEATURES = [f"{place}_{hazard}" for place in ("origin", "dest", "network") for hazard in HAZARDS]
HOURLY_FEATURES = [f"{end}_hour_{hazard}" for end in ("origin", "dest") for hazard in HAZARDS]
FEATURE_INPUTS = ["flight_date", "carrier", "origin", "dest", "scheduled_departure_utc", "scheduled_arrival_utc"]


def daily_hazards(weather: Weather) -> pl.DataFrame:
    """`airport`, `date` and the `HAZARDS`, each null where it was not measured."""
    return weather.days.select("airport", "date", **_DAILY).cast({pl.Float64: pl.Float32})


def flight_weather(flights: pl.DataFrame, weather: Weather, *, hourly: bool = True) -> pl.DataFrame:
    """A row for each flight, in order: `DAILY_FEATURES` and, if `hourly`, `HOURLY_FEATURES`. Unknown is null.

    `flights` have the `FEATURE_INPUTS`. A network's weather is the mean over the origins of the carrier's flights
    that day, so give all that were scheduled, and take any sample afterwards.
    """
    keys = as_texts(flights.select("flight_date", "carrier", "origin", "dest"))
    days = daily_hazards(weather).rename({"date": "flight_date"})
    network = network_hazards(keys, days)
    parts = [
        _looked_up(keys.select("flight_date", airport="origin"), days, "origin"),
        _looked_up(keys.select("flight_date", airport="dest"), days, "dest"),
        _looked_up(keys.select("flight_date", "carrier"), network, "network"),
    ]
    if hourly:
        parts.append(hourly_weather(flights, weather))
    return pl.DataFrame([column for part in parts for column in part])


def hourly_weather(flights: pl.DataFrame, weather: Weather) -> pl.DataFrame:
    """The `HOURLY_FEATURES` alone."""
    hours = recent_hazards(weather)
    return pl.DataFrame(
        [
            take(hours[hazard], rows).alias(f"{end}_hour_{hazard}")
            for end, rows in hour_rows(flights, hours).items()
            for hazard in HAZARDS
        ]
    )


def hour_rows(flights: pl.DataFrame, hours: pl.DataFrame) -> dict[str, Ints]:
    """For each end, the row of `hours` in which each flight is due to leave or arrive, or -1."""
    codes, airports = encode(hours["airport"])

    def moments(places: Ints, times: pl.Series) -> pl.Series:
        return pl.Series("moment", places) + times.dt.epoch("s") // 3600 * (len(airports) + 1)

    known = moments(codes, hours["hour_utc"]).to_frame().with_row_index()
    rows = {}
    for end, time in (("origin", "scheduled_departure_utc"), ("dest", "scheduled_arrival_utc")):
        wanted = moments(codes_in(flights[end], airports), flights[time]).to_frame()
        found = wanted.join(known, on="moment", how="left", maintain_order="left")["index"]
        rows[end] = found.cast(pl.Int64).fill_null(-1).to_numpy()
    return rows


def network_hazards(flights: pl.DataFrame, days: pl.DataFrame) -> pl.DataFrame:
    departures = flights.group_by("flight_date", "carrier", airport="origin").len()
    known = departures.join(days, on=["flight_date", "airport"]).sort("airport")
    means = (
        (pl.col(hazard).cast(pl.Float64) * pl.col("len")).sum() / (pl.col(hazard).is_not_null() * pl.col("len")).sum()
        for hazard in HAZARDS
    )
    return known.group_by("flight_date", "carrier").agg(mean.fill_nan(None).cast(pl.Float32) for mean in means)


def recent_hazards(weather: Weather) -> pl.DataFrame:
    """The mean over each hour and the few before it, since queues outlast the weather that began them."""
    hours = weather.hours.select("airport", "hour_utc", **_HOURLY).sort("airport", "hour_utc")
    airport, hour = hours["airport"], hours["hour_utc"].dt.epoch("s") // 3600
    is_near = {
        step: (airport.shift(step) == airport) & (hour - hour.shift(step) <= _HOURS_BEFORE)
        for step in range(_HOURS_BEFORE + 1)
    }
    return hours.with_columns(
        pl.mean_horizontal(pl.when(near).then(pl.col(hazard).shift(step)) for step, near in is_near.items())
        .cast(pl.Float32)
        .alias(hazard)
        for hazard in HAZARDS
    )


def _looked_up(keys: pl.DataFrame, table: pl.DataFrame, prefix: str) -> pl.DataFrame:
    found = keys.join(table, on=keys.columns, how="left", maintain_order="left")
    return found.select(pl.col(HAZARDS).name.prefix(f"{prefix}_"))
