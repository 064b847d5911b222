"""Weather in one form, whatever file it came from: by airport and local day, and by hour where there are hours."""

from dataclasses import dataclass, field

import polars as pl

# What a reading can be. One outside its range is an instrument's or a typist's fault, and counts as unknown.
# The bounds are judgements, set wide enough for any US airport.
DAILY_RANGES = {
    "precipitation_mm": (0, 700),
    "snowfall_mm": (0, 2000),
    "snow_depth_mm": (0, 6000),
    "temperature_min_c": (-65, 45),
    "temperature_max_c": (-60, 57),
    "wind_mps": (0, 40),
    "gust_mps": (0, 65),
    "visibility_km": (0, 200),
    "ceiling_m": (0, 30_000),
    "thunder": (0, 1),
}
HOURLY_RANGES = {
    "precipitation_mm": (0, 200),
    "snowfall_mm": (0, 400),
    "temperature_c": (-65, 57),
    "wind_mps": (0, 55),
    "gust_mps": (0, 65),
    "visibility_km": (0, 200),
    "ceiling_m": (0, 30_000),
    "thunder": (0, 1),
}
_PLACE = {"airport": pl.String(), "date": pl.Date()}
# A day has its mean wind, its highest gust, and its lowest visibility and ceiling. `thunder` is 0 or 1, or a chance.
DAYS = pl.Schema(_PLACE | dict.fromkeys(DAILY_RANGES, pl.Float64()))
# `hour_utc` is the start of the hour, and `date` the local day that it lies in.
HOURS = pl.Schema(_PLACE | {"hour_utc": pl.Datetime("ms", "UTC")} | dict.fromkeys(HOURLY_RANGES, pl.Float64()))

# A trace is too little to measure, but must not count as dry. The amount is a judgement.
TRACE_MM = 0.05
# Rules of thumb: snow is ten times as deep as its water, and falls up to a degree above freezing.
SNOW_PER_WATER = 10
SNOW_BELOW_C = 1.0
# Stations differ in how far and how high they look, and flights do not care beyond these.
CLEAR_VISIBILITY_KM = 16.0
CLEAR_CEILING_M = 3600.0
# Some files only say that there was fog. NOAA's heavy fog is a quarter of a mile or less. On JFK's other days with
# fog or mist in 2020, the median lowest visibility was 4.0 km.
DENSE_FOG_KM, MIST_KM = 0.4, 4.0
# Forecasts often come at six-hour steps.
_LEAST_HOURS_A_DAY = 4


@dataclass(frozen=True)
class Weather:
    """`days` has the schema `DAYS` and covers the days that only hours were given for. `hours` may be empty."""

    days: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=DAYS))
    hours: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=HOURS))
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, days: pl.DataFrame, hours: pl.DataFrame, notes: tuple[str, ...] = ()) -> "Weather":
        """A day's own figures come before those that its hours add up to.

        The exception is a visibility that may only stand for a mark for fog, or for the lack of one.
        """
        added_up, visibility = _days_from(hours), pl.col("visibility_km")
        is_mark = visibility.is_in([DENSE_FOG_KM, MIST_KM, CLEAR_VISIBILITY_KM])
        layers = (
            [days] if added_up.is_empty() else [days, added_up, days.with_columns(pl.when(~is_mark).then(visibility))]
        )
        return cls(overlay(layers, ["airport", "date"]), hours, notes)

    def is_empty(self) -> bool:
        return self.days.is_empty() and self.hours.is_empty()


def overlay(layers: list[pl.DataFrame], keys: list[str]) -> pl.DataFrame:
    """One row for each key, with each value from the last layer that has it."""
    rows = pl.concat(layers)
    if sum(not layer.is_empty() for layer in layers) > 1:
        rows = rows.group_by(keys).agg(pl.all().last(ignore_nulls=True)).select(rows.columns)
    return rows.sort(keys)


def _days_from(hours: pl.DataFrame) -> pl.DataFrame:
    def total(name: str) -> pl.Expr:
        return pl.when(pl.col(name).count() > 0).then(pl.col(name).sum())

    days = hours.group_by("airport", "date").agg(
        total("precipitation_mm"),
        total("snowfall_mm"),
        pl.col("wind_mps").mean(),
        pl.col("visibility_km", "ceiling_m").min(),
        pl.col("thunder").max(),
        gust_mps=pl.max_horizontal("gust_mps", "wind_mps").max(),
        temperature_min_c=pl.col("temperature_c").min(),
        temperature_max_c=pl.col("temperature_c").max(),
        snow_depth_mm=pl.lit(None, pl.Float64),
        hours=pl.len(),
    )
    days = days.filter(pl.col("hours") >= _LEAST_HOURS_A_DAY).select(DAYS.names())
    # Rounding hides the order in which threads added the hours.
    return days.with_columns(pl.col(pl.Float64).round(4))
