"""Itineraries in order of expected travel time, with the record of each."""

import numpy as np
import polars as pl

from knockon.pipelines.common import floats, sum_by
from knockon.pipelines.questions.itineraries.scheduled.runs import current_itineraries, layover_columns, recognise

ON_TIME_MINUTES = 15
PRIOR_DAYS = 30
MIN_DAYS = 10
_LAYOVER_BAND = 30
_SWEEPS = 200
# Trips' worth of doubt in each effect of the fit, which settles it where itineraries share no days.
_RIDGE = 0.5


def rank(runs: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The current itineraries, best first, and the runs that each rests on.

    An itinerary that ran only in a calm month would look better than it is, so each day's effect is taken out of its
    delay and its share on time. A few overnight waits still decide a mean, so both are shrunk toward those of all runs
    with as many legs and about as tight a connection. The other figures are as observed.
    """
    itineraries = current_itineraries(runs)
    history = recognise(itineraries, runs)
    layovers = layover_columns(runs)
    tightest = pl.min_horizontal(*(pl.col(name).replace(0, None) for name in layovers), pl.lit(4 * _LAYOVER_BAND))
    band = (tightest // _LAYOVER_BAND).alias("band")
    delay, boarded, flown = pl.col("delay"), pl.col("legs_boarded"), pl.col("legs_flown")
    outcomes = {"delay": delay, "on_time": delay < ON_TIME_MINUTES}
    usual = {name: outcome - _day_effect(history, outcome) for name, outcome in outcomes.items()}
    priors = runs.with_columns(**usual).group_by("legs", band).agg(pl.col(*usual).mean().name.prefix("prior_"))
    adjusted = history.with_columns(**usual).group_by("itinerary").agg(pl.col(*usual).mean().name.prefix("usual_"))
    records = history.group_by("itinerary").agg(
        *((boarded > leg).sum().alias(f"made_{leg}") for leg in range(1, len(layovers) + 1)),
        *((flown >= leg).sum().alias(f"tried_{leg}") for leg in range(1, len(layovers) + 1)),
        days=pl.len(),
        on_time=(delay < ON_TIME_MINUTES).mean(),
        stranded=pl.col("is_stranded").mean(),
        mean_delay_minutes=delay.mean(),
        median_delay_minutes=_percentile(50),
        p90_delay_minutes=_percentile(90),
    )
    days = pl.col("days")
    shrunk = {
        name: (days * pl.col(f"usual_{name}") + PRIOR_DAYS * pl.col(f"prior_{name}")) / (days + PRIOR_DAYS)
        for name in usual
    }
    ranked = (
        itineraries.with_columns(band)
        .join(priors, on=["legs", "band"])
        .join(records, on="itinerary")
        .join(adjusted, on="itinerary")
        .with_columns(
            expected_minutes=pl.col("minutes") + shrunk["delay"],
            expected_on_time=shrunk["on_time"].clip(0, 1),
            is_thin=(days < MIN_DAYS) & (2 * days < days.max()),
        )
        .sort("is_thin", "expected_minutes", "itinerary")
    )
    return ranked.with_row_index("rank", 1), history


def _day_effect(history: pl.DataFrame, outcome: pl.Expr) -> pl.Expr:
    """What a row's day adds, from outcome = itinerary + day by least squares. The mean day adds 0."""
    days, day = np.unique(history["day"].to_numpy(), return_inverse=True)
    itinerary = history["itinerary"].to_numpy().astype(np.int64)
    values = floats(history.select(outcome).to_series())
    values, by_day = values - values.mean(), np.zeros(len(days))
    for _ in range(_SWEEPS):
        by_itinerary = sum_by(itinerary, values - by_day[day]) / (np.bincount(itinerary) + _RIDGE)
        by_day = sum_by(day, values - by_itinerary[itinerary]) / (np.bincount(day) + _RIDGE)
    return pl.col("day").replace_strict(pl.Series(days), by_day - by_day.mean(), default=0.0)


def _percentile(percent: int) -> pl.Expr:
    """A delay that occurred: halfway between a late evening and the next morning is no time to arrive."""
    return pl.col("delay").sort().get((pl.len() * percent + 99) // 100 - 1)
