"""The calendar: each day's sums by carrier, where its delay was passed on, and its worst chain."""

from collections.abc import Sequence

import polars as pl

from knockon.pipelines.common import as_codes, as_texts, month_span
from knockon.pipelines.lake import ALL, REPORTED_CAUSES, LakeView
from knockon.pipelines.metrics import Slice, observed, summed_by, traced_months
from knockon.pipelines.publish.report.sums import Columns, as_columns, with_weather
from knockon.pipelines.questions.explanations import with_local_times

CALENDAR_MONTHS = 12
_AIRPORTS_NAMED = 3
_DAY = ["flight_date", "carrier"]
_SUMS = [
    *("scheduled_flights", "cancelled_flights", "weather_cancellations", "completed_flights", "late_arrivals"),
    *("observed_delay_minutes_sum", "intrinsic_delay_minutes_sum", "inherited_minutes_sum", "swap_delay_minutes_sum"),
    *(f"reported_{cause}_minutes_sum" for cause in REPORTED_CAUSES),
]
_FROM_LEGS = [
    *("flight_id", "flight_number", "tail_number", "scheduled_departure_utc", "scheduled_block_minutes"),
    *("departure_delay_minutes", "arrival_delay_minutes"),
]


def calendar_tables(view: LakeView, months: Sequence[str]) -> dict[str, Columns]:
    months = months[-CALENDAR_MONTHS:]
    span = month_span(months)
    days = with_weather(view, span, observed(view, Slice(span), _DAY, _SUMS), ["delay_minutes_sum"])
    tables = {"days": days, "dayAirports": _airports(view, Slice(span)), "dayChains": _chains(view, months)}
    return {name: as_columns(table, runs=["flight_date"]) for name, table in tables.items()}


def _airports(view: LakeView, flights: Slice) -> pl.DataFrame:
    caused = ["caused_minutes_sum"]
    own = observed(view, flights, [*_DAY, "origin"], caused)
    everyone = summed_by(own.with_columns(carrier=pl.lit(ALL)), [*_DAY, "origin"], caused)
    ranked = pl.concat([own, everyone]).filter(pl.col(caused) > 0).sort(*_DAY, -pl.col(caused), "origin")
    return ranked.filter(pl.int_range(pl.len()).over(_DAY) < _AIRPORTS_NAMED)


def _chains(view: LakeView, months: Sequence[str]) -> pl.DataFrame:
    """Find each day's and carrier's leg that passed on the most, leaving out waits for a swapped aircraft."""
    traced = [month for month in traced_months(view) if month in months]
    minutes = pl.col("caused_minutes") - pl.col("swap_caused_minutes").fill_null(0)
    blamed = as_codes(view.scan("flight_blame", traced)).with_columns(minutes=minutes).filter(pl.col("minutes") > 0)
    blamed = blamed.filter(pl.col("minutes") == pl.col("minutes").max().over(_DAY))
    firsts = blamed.sort("flight_id").unique(_DAY, keep="first")
    worst = as_texts(firsts.select("flight_id", *_DAY, "origin", "dest", "minutes").collect())
    legs = view.scan("legs", traced).select(_FROM_LEGS).join(worst.lazy(), on="flight_id").collect(engine="streaming")
    return with_local_times(view, legs.sort(_DAY)).select(
        *(*_DAY, "flight_number", "tail_number", "origin", "dest", "minutes"),
        due=pl.col("scheduled_departure_local").str.tail(5),
        late="arrival_delay_minutes",
    )
