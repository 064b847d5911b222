"""What each month is compared with, and how sure the weather's part of that change is."""

from collections.abc import Sequence
from functools import cache

import polars as pl

from knockon.kernels.arrays import Floats
from knockon.pipelines.common import parse_period, shift_month
from knockon.pipelines.lake import ALL, LakeView
from knockon.pipelines.metrics import day_scale
from knockon.pipelines.publish.report.calendar import CALENDAR_MONTHS
from knockon.pipelines.questions.weather import margin_of_error, split_rows, weather_errors


def earlier_months(view: LakeView, month: str) -> list[str]:
    """List the month before and the same month a year earlier, as far as the lake has them."""
    return [earlier for earlier in (shift_month(month, -1), shift_month(month, -12)) if earlier in view.manifest.parts]


def day_scales(view: LakeView, months: Sequence[str]) -> dict[str, float]:
    """Give the factor that brings an earlier month's totals to a month's length, under `MONTH EARLIER`."""
    return {
        f"{month} {earlier}": day_scale(view, parse_period(month), parse_period(earlier))
        for month in months
        for earlier in earlier_months(view, month)
    }


def weather_margins(view: LakeView, months: Sequence[str]) -> dict[str, float]:
    """Give the margin of the weather's part in a change of delay per flight, under `MONTH EARLIER CARRIER`."""

    @cache
    def errors_per_flight(month: str) -> dict[str, Floats]:
        rows = split_rows(view, parse_period(month))
        if rows is None:
            return {}
        cells = rows.collect()
        flown = cells.group_by("carrier").agg(pl.sum("completed_flights")).filter(pl.nth(1) > 0).sort("carrier")
        errors = weather_errors(view, cells, "delay_minutes", flown.select("carrier"))
        if errors is None or flown.is_empty():
            return {}
        each = {carrier: own / flights for (carrier, flights), own in zip(flown.rows(), errors, strict=True)}
        return each | {ALL: errors.sum(axis=0) / int(flown["completed_flights"].sum())}

    return {
        f"{month} {earlier} {carrier}": float(margin_of_error(view, errors - errors_per_flight(earlier)[carrier]))
        for month in months[-CALENDAR_MONTHS:]
        for earlier in earlier_months(view, month)
        for carrier, errors in errors_per_flight(month).items()
        if carrier in errors_per_flight(earlier)
    }
