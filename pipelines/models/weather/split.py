"""Splitting each day's delay and cancellations into the part that the weather explains, and the rest."""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from knockon.pipelines.common import floats
from knockon.pipelines.models.weather.effects import LEAST_DAYS, Panel, fit_effects
from knockon.pipelines.models.weather.exposure import CELL

# For each outcome, the effect of each term that has one.
Effects = Mapping[str, Mapping[str, float]]

OBSERVED_COLUMNS = [
    *("scheduled_flights", "completed_flights", "cancelled_flights", "late_arrivals"),
    *("observed_delay_minutes_sum", "inherited_minutes_sum", "caused_minutes_sum"),
]
# Own and inherited minutes are fitted apart: once the buffers are gone, the inherited ones grow faster.
_OUTCOMES = {
    "own": pl.col("observed_delay_minutes_sum") - pl.col("inherited_minutes_sum").fill_null(0),
    "inherited": pl.col("inherited_minutes_sum"),
    "caused": pl.col("caused_minutes_sum"),
    "late": pl.col("late_arrivals"),
    "cancelled": pl.col("cancelled_flights"),
}


def learn_effects(cells: pl.DataFrame, terms: Sequence[str]) -> Effects | None:
    """Fit each outcome's effects to exposures with their `OBSERVED_COLUMNS`; None if too few days have weather."""
    cells = cells.filter("has_weather")
    if cells["flight_date"].n_unique() < LEAST_DAYS:
        return None
    codes = cells.select(
        group=pl.struct(pl.col("flight_date").dt.month_start(), "carrier", "airport").rank("dense") - 1,
        day=pl.col("flight_date").rank("dense") - 1,
        weekday=pl.col("flight_date").dt.weekday(),
    )
    panel = Panel(cells.select(terms).to_numpy(), *(column.to_numpy().astype(np.int64) for column in codes))
    effects = {}
    for outcome, counts in cells.select(**_OUTCOMES).to_dict().items():
        flights = cells["scheduled_flights" if outcome == "cancelled" else "completed_flights"]
        # A count is unknown where no flight has a tail number. With no flights, such a cell is left out of the fit.
        fitted = fit_effects(panel, floats(counts, 0), np.where(counts.is_null().to_numpy(), 0, floats(flights)))
        effects[outcome] = {term: round(float(size), 5) for term, size in zip(terms, fitted, strict=True) if size}
    return effects


def split_cells(cells: pl.DataFrame, effects: Effects | None) -> pl.DataFrame:
    """Return the rows of `daily_weather_split`.

    Weather that multiplies a count by m explains 1 - 1/m of it, so its part is never negative or more than all.
    """

    def part(outcome: str) -> pl.Expr:
        if effects is None:
            return pl.lit(None, pl.Float64)
        terms = (pl.col(term).cast(pl.Float64) * size for term, size in effects[outcome].items())
        log_multiplier = sum(terms, pl.lit(0.0))
        return (_OUTCOMES[outcome] * (1 - (-log_multiplier).exp())).round(4)

    return cells.select(
        *CELL,
        "has_weather",
        *OBSERVED_COLUMNS,
        weather_delay_minutes_sum=part("own") + part("inherited").fill_null(0),
        weather_inherited_minutes_sum=part("inherited"),
        weather_caused_minutes_sum=part("caused"),
        weather_late_arrivals=part("late"),
        weather_cancelled_flights=part("cancelled"),
    )
