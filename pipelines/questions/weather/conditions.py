"""The weather that was observed at airports on one day, in figures and in words."""

from collections.abc import Collection
from datetime import date

import polars as pl

from knockon.pipelines.common import Period
from knockon.pipelines.features import HAZARDS, daily_hazards
from knockon.pipelines.lake import TABLES, LakeView
from knockon.pipelines.metrics import on_days
from knockon.pipelines.reference.weather import Weather

_KNOTS_PER_MPS = 1.94384


def airport_conditions(view: LakeView, days: Period) -> pl.LazyFrame:
    """Scan `airport_weather` for some days, with a `summary` of each row in words."""
    months = [month for month in view.manifest.stage("weather_exposure") if month in days.months()]
    return view.scan("airport_weather", months).filter(on_days(days)).with_columns(summary=_summary())


def day_weather(view: LakeView, day: date, airports: Collection[str] = ()) -> pl.DataFrame:
    """Give each airport's weather on a day, the worst first, with a `summary` in words."""
    rows = airport_conditions(view, Period(day, day)).collect()
    rows = rows.filter(pl.col("airport").is_in(list(airports))) if airports else rows
    hazards = daily_hazards(Weather(rows.rename({"flight_date": "date"})))
    # Cold alone stops few flights, and wind is counted once, as gusts.
    severity = hazards.select(pl.sum_horizontal(name for name in HAZARDS if name not in ("cold", "wind"))).to_series()
    ranked = rows.with_columns(severity=severity).sort(-pl.col("severity"), "airport")
    return ranked.select(*TABLES["airport_weather"].columns[1:], "summary")


def _summary() -> pl.Expr:
    """Name what was notable. Each threshold is a judgement of what is worth a mention, and enters no figure."""

    def phrase(is_notable: pl.Expr, words: str, amount: pl.Expr, decimals: int = 0) -> pl.Expr:
        rounded = amount.round(decimals)
        return pl.when(is_notable).then(pl.format(words, rounded if decimals else rounded.cast(pl.Int64)))

    snow, water, gust, low = map(pl.col, ["snowfall_mm", "precipitation_mm", "gust_mps", "temperature_min_c"])
    is_snowy, is_mild = (snow >= 10).fill_null(False), (low > 0).fill_null(False)
    phrases = [
        pl.when(pl.col("thunder") >= 0.5).then(pl.lit("thunderstorms")),
        phrase(is_snowy, "{} cm of snow", snow / 10),
        phrase((water >= 1) & is_mild, "{} mm of rain", water),
        phrase((water >= 1) & ~is_mild & ~is_snowy, "{} mm of precipitation", water),
        phrase(gust >= 13, "gusts of {} kt", gust * _KNOTS_PER_MPS),
        phrase(gust.is_null() & (pl.col("wind_mps") >= 8), "winds of {} kt", pl.col("wind_mps") * _KNOTS_PER_MPS),
        phrase(pl.col("visibility_km") < 5, "visibility down to {} km", pl.col("visibility_km"), 1),
        phrase(pl.col("ceiling_m") < 300, "ceiling down to {} m", pl.col("ceiling_m")),
        phrase(low <= -10, "low of {} °C", low),
    ]
    words = pl.concat_str(phrases, separator=", ", ignore_nulls=True)
    # A day is called fair only if it is known to have been dry.
    calm = pl.when(water.is_not_null()).then(pl.lit("fair")).otherwise(pl.lit("nothing notable among the readings"))
    return pl.when(words != "").then(words).otherwise(calm)
