"""The sums and counts from which the page recomputes every rate, cut down so that the whole archive fits."""

from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl

from knockon.pipelines.lake import QUALITY_FLAGS

# Earlier months can be chosen only by the year, which keeps the airport and hour sums small.
SINGLE_MONTHS = 24
_DELAY = ["flights", "observed_delay_minutes_sum", "observed_traced_minutes_sum", "observed_propagated_minutes_sum"]
_CARRIER = [
    *_DELAY,
    *("flights_with_tail", "linked_flights", "otpf_intrinsic_sum", "otpf_sum", "otpf_dot_sum", "otpd_sum"),
    *("expected_traced_minutes_sum", "expected_propagated_minutes_sum", "observed_on_time_dot"),
    *("ground_buffer_minutes_sum", "block_buffer_minutes_sum"),
]
_QUALITY = ["rows", "is_cancelled", "is_diverted", *QUALITY_FLAGS]


def periods(months: Sequence[str]) -> list[str]:
    """What the filter offers besides everything: years, if there are several, and the latest months."""
    years = sorted({month[:4] for month in months}, reverse=True)
    singles = sorted(months[-SINGLE_MONTHS:], reverse=True)
    return [*(years if len(years) > 1 else []), *(singles if len(singles) > 1 else [])]


def quality(flights: Mapping[str, Mapping[str, Any]]) -> pl.DataFrame:
    rows = [{"month": month, **row} for month, facts in flights.items() for row in facts.get("carriers", [])]
    return pl.DataFrame(rows, schema={"month": pl.String, "carrier": pl.String} | dict.fromkeys(_QUALITY, pl.Int64))


def packed(
    months: Sequence[str], carriers: pl.DataFrame, airports: pl.DataFrame, hours: pl.DataFrame, flags: pl.DataFrame
) -> dict[str, dict[str, list[Any]]]:
    """Tables as columns. Each row's `period` is a month, or a year that stands for its months before the latest."""
    month = pl.col("month").cast(pl.String).str.head(7)
    coarse = pl.when(month.is_in(list(months[-SINGLE_MONTHS:]))).then(month).otherwise(month.str.head(4))

    def pack(table: pl.DataFrame, period: pl.Expr, keys: list[str], columns: list[str]) -> dict[str, list[Any]]:
        totals = table.group_by(period.alias("period"), *keys).agg(pl.col(columns).sum()).sort("period", *keys)
        return totals.with_columns(pl.col(pl.Float64).round(3)).to_dict(as_series=False)

    return {
        "carriers": pack(carriers, month, ["carrier"], _CARRIER),
        "airports": pack(airports, coarse, ["airport"], ["flights_with_tail", "nid_minutes_sum"]),
        "hours": pack(hours, coarse, ["carrier", "departure_hour"], _DELAY),
        "quality": pack(flags, coarse, ["carrier"], _QUALITY),
    }
