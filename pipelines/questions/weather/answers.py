"""What rankings, explanations and the report ask of the split."""

from collections.abc import Collection, Sequence
from datetime import date

import polars as pl

from knockon.pipelines.common import Period, month_of
from knockon.pipelines.lake import TABLES, LakeView
from knockon.pipelines.reference.weather import HAZARDS, Weather, daily_hazards

WEATHER_LABEL = "Weather's part is modelled from the weather that was observed. It is an explanation, and no forecast."
# Each measure's columns in `daily_weather_split`: what was observed, and the weather's part of it.
_MEASURES = {
    "delay_minutes": ("observed_delay_minutes_sum", "weather_delay_minutes_sum"),
    "inherited_minutes": ("inherited_minutes_sum", "weather_inherited_minutes_sum"),
    "caused_minutes": ("caused_minutes_sum", "weather_caused_minutes_sum"),
    "late_arrivals": ("late_arrivals", "weather_late_arrivals"),
    "cancelled_flights": ("cancelled_flights", "weather_cancelled_flights"),
}
# With less of its flights' weather known, a group would pass for one that had none.
_LEAST_COVERAGE = 0.5
_KNOTS = 1.94384


def weather_split(
    view: LakeView,
    period: Period,
    by: Sequence[str] = (),
    *,
    carriers: Collection[str] = (),
    airports: Collection[str] = (),
) -> pl.DataFrame | None:
    """Each measure, its `weather_` part and the `adjusted_` rest, `by` any of flight_date, carrier and airport.

    None unless the lake has the split for all its months in the period.
    """
    cells = _cells(view, period)
    if cells is None:
        return None
    for name, codes in (("carrier", carriers), ("airport", airports)):
        cells = cells.filter(pl.col(name).is_in(list(codes))) if codes else cells
    scheduled = pl.col("scheduled_flights")
    coverage = (scheduled.filter("has_weather").sum() / scheduled.sum()).fill_nan(None)
    sums = {"scheduled_flights": scheduled.sum(), "flights": pl.col("completed_flights").sum()}
    sums["weather_coverage"] = coverage
    for measure, (observed, explained) in _MEASURES.items():
        whole = pl.when(pl.col(observed).count() > 0).then(pl.col(observed).sum())
        is_known = (coverage >= _LEAST_COVERAGE) & whole.is_not_null()
        part = pl.when(is_known).then(pl.col(explained).sum().round(2))
        sums |= {measure: whole, f"weather_{measure}": part, f"adjusted_{measure}": (whole - part).round(2)}
    return (cells.group_by(by).agg(**sums).sort(by) if by else cells.select(**sums)).collect()


def weather_change(
    view: LakeView,
    before: Period,
    after: Period,
    by: Sequence[str] = (),
    *,
    carriers: Collection[str] = (),
    airports: Collection[str] = (),
) -> pl.DataFrame | None:
    """Each measure's `change` between two periods, as `weather_change` plus `other_change`.

    All are per flight, so that a longer month is no change: cancellations per scheduled flight, the rest per leg.
    """
    first, second = (weather_split(view, days, by, carriers=carriers, airports=airports) for days in (before, after))
    if first is None or second is None:
        return None
    pairs = _rates(first, by, "before").join(_rates(second, by, "after"), on=[*by, "measure"], maintain_order="left")
    change, of_weather = pl.col("after") - pl.col("before"), pl.col("weather_after") - pl.col("weather_before")
    return pairs.select(
        *by, "measure", "before", "after", change=change, weather_change=of_weather, other_change=change - of_weather
    )


def weather_shares(view: LakeView, period: Period) -> pl.DataFrame | None:
    """The weather's share of the minutes that a day's flights of one carrier from one origin passed on."""
    cells = _cells(view, period)
    if cells is None:
        return None
    share = (pl.col("weather_caused_minutes_sum") / pl.col("caused_minutes_sum")).fill_nan(0)
    return cells.select("flight_date", "carrier", origin="airport", weather_caused_share=share).collect()


def day_weather(view: LakeView, day: date, airports: Collection[str] = ()) -> pl.DataFrame:
    """Each airport's weather on a day, the worst first, with a `summary` in words."""
    months = [month for month in view.manifest.stage("weather_exposure") if month == month_of(day)]
    rows = view.scan("airport_weather", months).filter(pl.col("flight_date") == day).collect()
    rows = rows.filter(pl.col("airport").is_in(list(airports))) if airports else rows
    hazards = daily_hazards(Weather(rows.rename({"flight_date": "date"})))
    # Cold alone stops few flights, and wind is counted once, as gusts.
    severity = hazards.select(pl.sum_horizontal(name for name in HAZARDS if name not in ("cold", "wind"))).to_series()
    ranked = rows.with_columns(summary=_summary(), severity=severity).sort(-pl.col("severity"), "airport")
    return ranked.select(*TABLES["airport_weather"].columns[1:], "summary")


def _summary() -> pl.Expr:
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
        phrase(gust >= 13, "gusts of {} kt", gust * _KNOTS),
        phrase(gust.is_null() & (pl.col("wind_mps") >= 8), "winds of {} kt", pl.col("wind_mps") * _KNOTS),
        phrase(pl.col("visibility_km") < 5, "visibility down to {} km", pl.col("visibility_km"), 1),
        phrase(pl.col("ceiling_m") < 300, "ceiling down to {} m", pl.col("ceiling_m")),
        phrase(low <= -10, "low of {} °C", low),
    ]
    words = pl.concat_str(phrases, separator=", ", ignore_nulls=True)
    return pl.when(words != "").then(words).otherwise(pl.lit("fair"))


def _cells(view: LakeView, period: Period) -> pl.LazyFrame | None:
    split = [name for name, month in view.manifest.stage("weather").items() if month.key and month.facts["is_split"]]
    months = [month for month in period.months() if month in view.manifest.parts]
    if not months or not set(months) <= set(split):
        return None
    return view.scan("daily_weather_split", months).filter(pl.col("flight_date").is_between(period.first, period.last))


def _rates(split: pl.DataFrame, by: Sequence[str], name: str) -> pl.DataFrame:
    def rate(column: str, measure: str) -> pl.Expr:
        flights = pl.col("scheduled_flights" if measure == "cancelled_flights" else "flights")
        return pl.when(flights > 0).then(pl.col(column) / flights)

    return pl.concat(
        split.select(
            *by,
            pl.lit(measure).alias("measure"),
            rate(measure, measure).alias(name),
            rate(f"weather_{measure}", measure).alias(f"weather_{name}"),
        )
        for measure in _MEASURES
    )
