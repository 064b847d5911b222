"""Itineraries in order of expected travel time, with the record of each."""

import polars as pl

from knockon.pipelines.analysis.itineraries.scheduled.runs import current_itineraries, layover_columns, recognise

ON_TIME_MINUTES = 15
PRIOR_DAYS = 30
MIN_DAYS = 10
_LAYOVER_BAND = 30


def rank(runs: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The current itineraries, best first, and the runs that each rests on.

    A few overnight waits decide a mean delay, so it is shrunk toward that of all runs with as many legs and about as
    tight a connection. The other figures are as observed.
    """
    itineraries = current_itineraries(runs)
    history = recognise(itineraries, runs)
    layovers = layover_columns(runs)
    tightest = pl.min_horizontal(*(pl.col(name).replace(0, None) for name in layovers), pl.lit(4 * _LAYOVER_BAND))
    band = (tightest // _LAYOVER_BAND).alias("band")
    delay, boarded, flown = pl.col("delay"), pl.col("legs_boarded"), pl.col("legs_flown")
    priors = runs.group_by("legs", band).agg(prior=delay.mean())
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
    shrunk = (days * pl.col("mean_delay_minutes") + PRIOR_DAYS * pl.col("prior")) / (days + PRIOR_DAYS)
    ranked = (
        itineraries.with_columns(band)
        .join(priors, on=["legs", "band"])
        .join(records, on="itinerary")
        .with_columns(expected_minutes=pl.col("minutes") + shrunk, is_thin=(days < MIN_DAYS) & (2 * days < days.max()))
        .sort("is_thin", "expected_minutes", "itinerary")
    )
    return ranked.with_row_index("rank", 1), history


def _percentile(percent: int) -> pl.Expr:
    """A delay that occurred: halfway between a late evening and the next morning is no time to arrive."""
    return pl.col("delay").sort().get((pl.len() * percent + 99) // 100 - 1)
