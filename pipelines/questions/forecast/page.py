"""The forecast's page. It has no script, so it opens anywhere and can be sent by mail."""

import math
from dataclasses import dataclass
from itertools import count

import polars as pl

from knockon.pipelines.common import render_page
from knockon.pipelines.questions.forecast.result import Forecast, ranges

_MOST_LABELS, _MOST_TICKS = 8, 5
_FLYING_DAY = range(5, 24)


@dataclass(frozen=True)
class _Bar:
    """Heights are percentages of the chart's."""

    label: str
    title: str
    low: float
    value: float
    high: float


def forecast_page(forecast: Forecast) -> bytes:
    hours, ticks = _hour_chart(forecast.flights)
    return render_page(
        "knockon.pipelines.questions.forecast",
        "forecast.html",
        forecast=forecast,
        total=forecast.total,
        ranges=ranges(forecast.total),
        finding=_finding(forecast),
        days=_day_bars(forecast.days),
        hours=hours,
        ticks=ticks,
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


def _hour_chart(flights: pl.DataFrame) -> tuple[list[_Bar], dict[str, float]]:
    """Give each hour a bar of its mean delay, whose `value` is the inherited part, and each axis label its height."""
    means = flights.group_by("departure_hour").agg(pl.mean("expected_delay_minutes", "expected_inherited_minutes"))
    by_hour = {hour: minutes for hour, *minutes in means.rows() if hour in _FLYING_DAY}
    longest = max([1.0, *(delay for delay, _ in by_hour.values())])
    steps = (digit * 10**power for power in count() for digit in (1, 2, 5))
    step = next(step for step in steps if step * _MOST_TICKS >= longest)
    top = step * math.ceil(longest / step)
    bars = []
    # An hour without flights keeps its place, so that the axis is even.
    for hour in _FLYING_DAY:
        delay, inherited = by_hour.get(hour, (0, 0))
        title = f"{delay:.1f} minutes, {inherited:.1f} inherited" if hour in by_hour else "no flights"
        label = f"{hour:02d}:00" if hour % 3 == 0 else ""
        bars.append(_Bar(label, f"{hour:02d}:00: {title}", 0, 100 * inherited / top, 100 * delay / top))
    return bars, {str(minutes): 100 * minutes / top for minutes in range(0, top + 1, step)}
