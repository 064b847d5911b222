"""How much of the delay, and of its change, the weather accounts for, from the `daily_weather_split` table."""

from collections.abc import Collection, Sequence

import polars as pl

from knockon.pipelines.common import Period, ratio
from knockon.pipelines.lake import LakeView
from knockon.pipelines.metrics import WeatherSplitFacts, on_days

WEATHER_LABEL = (
    "Weather's part is modelled from the weather that was observed, so it explains the past. "
    "It could not have been known in advance."
)
# Each measure's columns in `daily_weather_split`: what was observed, and the weather's part of it.
_MEASURES = {
    "delay_minutes": ("observed_delay_minutes_sum", "weather_delay_minutes_sum"),
    "inherited_minutes": ("inherited_minutes_sum", "weather_inherited_minutes_sum"),
    "caused_minutes": ("caused_minutes_sum", "weather_caused_minutes_sum"),
    "late_arrivals": ("late_arrivals", "weather_late_arrivals"),
    "cancelled_flights": ("cancelled_flights", "weather_cancelled_flights"),
}
# With less of its flights' weather known, a group would pass for one that had none. A half is a judgement.
_LEAST_COVERAGE = 0.5


def weather_split(
    view: LakeView,
    period: Period,
    by: Sequence[str] = (),
    *,
    carriers: Collection[str] = (),
    airports: Collection[str] = (),
) -> pl.DataFrame | None:
    """Sum each measure, its `weather_` part and the `adjusted_` rest, `by` any of flight_date, carrier and airport.

    None unless the lake has the split for all its months in the period.
    """
    daily = _daily_split(view, period)
    if daily is None:
        return None
    for name, codes in (("carrier", carriers), ("airport", airports)):
        daily = daily.filter(pl.col(name).is_in(list(codes))) if codes else daily
    scheduled = pl.col("scheduled_flights")
    coverage = (scheduled.filter("has_weather").sum() / scheduled.sum()).fill_nan(None)
    sums = {"scheduled_flights": scheduled.sum(), "flights": pl.col("completed_flights").sum()}
    sums["weather_coverage"] = coverage
    for measure, (observed, explained) in _MEASURES.items():
        whole = pl.when(pl.col(observed).count() > 0).then(pl.col(observed).sum())
        is_known = (coverage >= _LEAST_COVERAGE) & whole.is_not_null()
        part = pl.when(is_known).then(pl.col(explained).sum().round(2))
        sums |= {measure: whole, f"weather_{measure}": part, f"adjusted_{measure}": (whole - part).round(2)}
    return (daily.group_by(by).agg(**sums).sort(by) if by else daily.select(**sums)).collect()


def weather_change(
    view: LakeView,
    before: Period,
    after: Period,
    by: Sequence[str] = (),
    *,
    carriers: Collection[str] = (),
    airports: Collection[str] = (),
) -> pl.DataFrame | None:
    """Split each measure's `change` between two periods into `weather_change` and `other_change`.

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
    """Give the weather's share of the minutes that a day's flights of one carrier from one origin passed on."""
    daily = _daily_split(view, period)
    if daily is None:
        return None
    share = (pl.col("weather_caused_minutes_sum") / pl.col("caused_minutes_sum")).fill_nan(0)
    return daily.select("flight_date", "carrier", origin="airport", weather_caused_share=share).collect()


def _daily_split(view: LakeView, period: Period) -> pl.LazyFrame | None:
    partitions = view.manifest.stage(WeatherSplitFacts.stage)
    facts = view.manifest.facts(WeatherSplitFacts)
    split = [month for month in facts if partitions[month].key and facts[month].is_split]
    months = [month for month in period.months() if month in view.manifest.parts]
    if not months or not set(months) <= set(split):
        return None
    return view.scan("daily_weather_split", months).filter(on_days(period))


def _rates(split: pl.DataFrame, by: Sequence[str], name: str) -> pl.DataFrame:
    def rate(column: str, measure: str) -> pl.Expr:
        return ratio(column, "scheduled_flights" if measure == "cancelled_flights" else "flights")

    return pl.concat(
        split.select(
            *by,
            pl.lit(measure).alias("measure"),
            rate(measure, measure).alias(name),
            rate(f"weather_{measure}", measure).alias(f"weather_{name}"),
        )
        for measure in _MEASURES
    )
