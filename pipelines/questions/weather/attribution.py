"""How much of the delay, and of its change, the weather accounts for, from the `daily_weather_split` table."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import polars as pl

from knockon.pipelines.common import Period
from knockon.pipelines.lake import LakeView
from knockon.pipelines.metrics import Slice, WeatherSplitFacts, on_days
from knockon.pipelines.questions.weather.intervals import margin_of_error, weather_errors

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


@dataclass(frozen=True)
class WeatherChange:
    """A measure per flight in two periods, and the weather's part of its change, give or take the `margin`."""

    before: float
    after: float
    of_weather: float
    margin: float | None

    @property
    def of_all_else(self) -> float:
        return self.after - self.before - self.of_weather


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
    daily = split_rows(view, period, carriers=carriers, airports=airports)
    if daily is None:
        return None
    return (daily.group_by(by).agg(**_sums()).sort(by) if by else daily.select(**_sums())).collect()


def _sums() -> dict[str, pl.Expr]:
    scheduled = pl.col("scheduled_flights")
    coverage = (scheduled.filter("has_weather").sum() / scheduled.sum()).fill_nan(None)
    sums = {"scheduled_flights": scheduled.sum(), "flights": pl.col("completed_flights").sum()}
    sums["weather_coverage"] = coverage
    for measure, (observed, explained) in _MEASURES.items():
        whole = pl.when(pl.col(observed).count() > 0).then(pl.col(observed).sum())
        is_known = (coverage >= _LEAST_COVERAGE) & whole.is_not_null()
        part = pl.when(is_known).then(pl.col(explained).sum().round(2))
        sums |= {measure: whole, f"weather_{measure}": part, f"adjusted_{measure}": (whole - part).round(2)}
    return sums


def weather_change(view: LakeView, chosen: Slice, before: Period, measure: str) -> WeatherChange | None:
    """Split the change in `delay_minutes` or `caused_minutes` per flight. None unless both periods have the split."""
    rates, parts, errors = [], [], []
    for period in (before, chosen.period):
        rows = split_rows(view, period, carriers=chosen.carriers, airports=chosen.airports)
        if rows is None:
            return None
        cells = rows.with_columns(is_chosen=True).collect()
        flights, whole, part = cells.select(**_sums())["flights", measure, f"weather_{measure}"].row(0)
        if not flights or part is None:
            return None
        rates.append(whole / flights)
        parts.append(part / flights)
        drawn = weather_errors(view, cells, measure, cells.select("is_chosen").head(1))
        errors += [] if drawn is None else [drawn[0] / flights]
    margin = float(margin_of_error(view, errors[1] - errors[0])) if len(errors) == 2 else None
    return WeatherChange(rates[0], rates[1], parts[1] - parts[0], margin)


def split_rows(
    view: LakeView, period: Period, *, carriers: Collection[str] = (), airports: Collection[str] = ()
) -> pl.LazyFrame | None:
    """Scan `daily_weather_split`. None unless the lake has the split for all its months in the period."""
    partitions = view.manifest.stage(WeatherSplitFacts.stage)
    facts = view.manifest.facts(WeatherSplitFacts)
    split = [month for month in facts if partitions[month].key and facts[month].is_split]
    months = [month for month in period.months() if month in view.manifest.parts]
    if not months or not set(months) <= set(split):
        return None
    rows = view.scan("daily_weather_split", months).filter(on_days(period))
    for name, codes in (("carrier", carriers), ("airport", airports)):
        rows = rows.filter(pl.col(name).is_in(list(codes))) if codes else rows
    return rows
