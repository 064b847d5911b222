"""Weather observations as hazards: numbers that are about 0 in fair weather and about 1 in bad.

On that common scale a linear model can take them as they are. The thresholds and scales below are judgements of what
counts as bad. They were not fitted: each model estimates its own effect for each hazard.
"""

import polars as pl

from knockon.pipelines.reference.weather import SNOW_BELOW_C, SNOW_PER_WATER, Weather

_HEAVY_DAILY_MM, _HEAVY_HOURLY_MM = 20, 4
# Rain counts as warm in proportion as the temperature passes from the first of these to the second.
_WARM_FROM_C, _WARM_FULLY_C = 15.0, 25.0
_BITTER_COLD_C = -15
_CALM_WIND_MPS, _STRONG_WIND_MPS = 4, 10
_CALM_GUST_MPS, _STRONG_GUST_MPS = 10, 20
# Below these, airports give up visual approaches and land fewer aircraft.
_VISUAL_KM, _VISUAL_CEILING_M = 8.0, 900.0
# Queues outlast the weather that began them, so an hour's hazards are averaged with those of this many before it.
HOURS_BEFORE = 3


def _ramp(value: pl.Expr, zero_at: float, one_at: float, most: float) -> pl.Expr:
    return ((value - zero_at) / (one_at - zero_at)).clip(0, most)


def _hazards(low_c: pl.Expr, high_c: pl.Expr, heavy_mm: float) -> dict[str, pl.Expr]:
    """Define the hazards of a day or an hour, from its extreme temperatures and what is heavy precipitation in it."""
    water = pl.col("precipitation_mm")
    # Many stations measure no snow. It is then the share of the water that fell while it was cold enough.
    frozen_share = ((SNOW_BELOW_C - low_c) / (high_c - low_c).clip(0.1)).clip(0, 1) ** 2
    snow = pl.coalesce("snowfall_mm", water * SNOW_PER_WATER * frozen_share, pl.when(water == 0).then(0.0))
    # ln(1 + 20) / 3 is about 1, which rain reaches at `heavy_mm`, and snow at five times that depth.
    rain = (water * 20 / heavy_mm).log1p() / 3
    return {
        "rain": rain,
        # Rain in warm air is mostly storms, which many daily files do not report.
        "warm_rain": rain * _ramp(high_c, _WARM_FROM_C, _WARM_FULLY_C, most=1),
        "snow": (snow * 4 / heavy_mm).log1p() / 3,
        "cold": _ramp(low_c, 0, _BITTER_COLD_C, most=2),
        "wind": _ramp(pl.col("wind_mps"), _CALM_WIND_MPS, _STRONG_WIND_MPS, most=3),
        "gust": _ramp(pl.col("gust_mps").fill_null(pl.col("wind_mps")), _CALM_GUST_MPS, _STRONG_GUST_MPS, most=3),
        "fog": (1 - pl.col("visibility_km") / _VISUAL_KM).clip(0),
        "low_cloud": (1 - pl.col("ceiling_m") / _VISUAL_CEILING_M).clip(0),
        "thunder": pl.col("thunder"),
    }


_DAILY = _hazards(pl.col("temperature_min_c"), pl.col("temperature_max_c"), _HEAVY_DAILY_MM)
_HOURLY = _hazards(pl.col("temperature_c"), pl.col("temperature_c"), _HEAVY_HOURLY_MM)
HAZARDS = list(_DAILY)


def daily_hazards(weather: Weather) -> pl.DataFrame:
    """Return `airport`, `date` and the `HAZARDS`, each null where it was not measured."""
    return weather.days.select("airport", "date", **_DAILY).cast({pl.Float64: pl.Float32})


def hourly_hazards(weather: Weather) -> pl.DataFrame:
    """Return `airport`, `hour_utc` and the mean of each of the `HAZARDS` over that hour and the `HOURS_BEFORE`."""
    hours = weather.hours.select("airport", "hour_utc", **_HOURLY).sort("airport", "hour_utc")
    airport, hour = hours["airport"], hours["hour_utc"].dt.epoch("s") // 3600
    is_recent = {
        lag: (airport.shift(lag) == airport) & (hour - hour.shift(lag) <= HOURS_BEFORE)
        for lag in range(HOURS_BEFORE + 1)
    }
    return hours.with_columns(
        pl.mean_horizontal(pl.when(recent).then(pl.col(hazard).shift(lag)) for lag, recent in is_recent.items())
        .cast(pl.Float32)
        .alias(hazard)
        for hazard in HAZARDS
    )
