"""The forecast's page. It has no script, so it opens anywhere and can be sent by mail."""

import math
from dataclasses import dataclass

import polars as pl

from knockon.pipelines.common import render_page
from knockon.pipelines.questions.forecast.result import Forecast, ranges

_MOST_LABELS = 8


@dataclass(frozen=True)
class _Bar:
    """Heights are percentages of the chart's."""

    label: str
    title: str
    low: float
    value: float
    high: float


def forecast_page(forecast: Forecast) -> bytes:
    return render_page(
        "knockon.pipelines.questions.forecast",
        "forecast.html",
        forecast=forecast,
        total=forecast.total,
        ranges=ranges(forecast.total),
        finding=_finding(forecast),
        days=_day_bars(forecast.days),
        hours=_hour_bars(forecast.flights),
    )


def _finding(forecast: Forecast) -> str:
    caused = forecast.flights["expected_caused_minutes"].sort(descending=True)
    few, whole = max(len(caused) // 20, 1), max(float(caused.sum()), 1e-9)
    airport = forecast.airports.sort("caused_minutes", "airport").row(-1, named=True)
    return (
        f"The worst {few:,} of the {len(caused):,} flights will pass on {float(caused.head(few).sum()) / whole:.0%} of "
        f"the knock-on delay. Departures from {airport['airport']} will pass on the most: "
        f"{airport['caused_minutes'] / whole:.0%} of it, on {airport['flights'] / len(caused):.0%} of the flights."
    )


def _day_bars(days: pl.DataFrame) -> list[_Bar]:
    every = math.ceil(days.height / _MOST_LABELS)
    return [
        _Bar(
            f"{row['flight_date'].day} {row['flight_date']:%b}" if index % every == 0 else "",
            f"{row['flight_date']:%a %Y-%m-%d}: {ranges(row)['on_time']}% on time",
            *(100 * row[f"on_time_share{end}"] for end in ("_low", "", "_high")),
        )
        for index, row in enumerate(days.to_dicts())
    ]


def _hour_bars(flights: pl.DataFrame) -> list[_Bar]:
    """Give each hour of the flying day a bar of its mean delay, whose `value` is the inherited part."""
    means = flights.group_by("departure_hour").agg(pl.mean("expected_delay_minutes", "expected_inherited_minutes"))
    rows = means.filter(pl.col("departure_hour") >= 5).sort("departure_hour").rows()
    scale = 100 / max([1e-9, *(delay for _, delay, _ in rows)])
    return [
        _Bar(
            f"{hour}h" if hour % 3 == 0 else "",
            f"{hour}:00: {delay:.1f} minutes, {inherited:.1f} inherited",
            0,
            scale * inherited,
            scale * delay,
        )
        for hour, delay, inherited in rows
    ]
