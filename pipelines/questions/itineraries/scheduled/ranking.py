"""Itineraries in order of expected travel time or of reliability, with the record of each."""

import polars as pl

from knockon.pipelines.common import floats
from knockon.pipelines.features import shrunk_mean
from knockon.pipelines.questions.itineraries.scheduled.runs import current_itineraries, layover_columns, match_runs

ON_TIME_MINUTES = 15
# The settings of the ranking are judgements. The itinerary study in the benchmarks measures them together.
PRIOR_DAYS = 30  # the weight of similar itineraries in each one's shrunk mean
MIN_DAYS = 10  # with fewer, an itinerary's figures are called rough
_LAYOVER_BAND = 30  # minutes; itineraries are similar if their tightest layovers lie in one band
# In runs. It makes the day effects identifiable where itineraries share no days.
_RIDGE_PENALTY = 0.5


def rank(runs: pl.DataFrame, by: str = "time") -> tuple[pl.DataFrame, pl.DataFrame]:
    """Rank the current itineraries, best first, and give the runs that each rests on.

    An itinerary that ran only in a calm month would look better than it is, so each day's effect is taken out of its
    delay and its share on time. A few overnight waits still decide a mean, so both are shrunk toward those of all runs
    with as many legs and about as tight a connection. The other figures are as observed.
    """
    itineraries = current_itineraries(runs)
    history = match_runs(itineraries, runs)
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
        on_time_days=(delay < ON_TIME_MINUTES).sum(),
        on_time=(delay < ON_TIME_MINUTES).mean(),
        stranded=pl.col("is_stranded").mean(),
        mean_delay_minutes=delay.mean(),
        median_delay_minutes=_percentile(50),
        p90_delay_minutes=_percentile(90),
    )
    days = pl.col("days")
    shrunk = {
        name: shrunk_mean(
            days * pl.col(f"usual_{name}"), days, prior_count=PRIOR_DAYS, prior_mean=pl.col(f"prior_{name}")
        )
        for name in usual
    }
    least_late = [-pl.col("expected_on_time")] if by == "reliability" else []
    ranked = (
        itineraries.with_columns(band)
        .join(priors, on=["legs", "band"])
        .join(records, on="itinerary")
        .join(adjusted, on="itinerary")
        .with_columns(
            expected_minutes=pl.col("minutes") + shrunk["delay"],
            expected_on_time=shrunk["on_time"].clip(0, 1),
            on_time_adjusted=pl.col("usual_on_time").clip(0, 1),
            similar_on_time=pl.col("prior_on_time").clip(0, 1),
            is_thin=(days < MIN_DAYS) & (2 * days < days.max()),
        )
        .sort("is_thin", *least_late, "expected_minutes", "itinerary")
    )
    return ranked.with_row_index("rank", 1), history


def _day_effect(history: pl.DataFrame, outcome: pl.Expr) -> pl.Expr:
    """Give what a row's day adds, from a ridge regression of the outcome on itinerary and day. The mean day adds 0."""
    # scikit-learn takes a second to load, which only this search should pay.
    from sklearn.linear_model import Ridge
    from sklearn.preprocessing import OneHotEncoder

    encoder = OneHotEncoder()
    design = encoder.fit_transform(history.select(pl.col("day").to_physical(), "itinerary").cast(pl.Int64).to_numpy())
    values = floats(history.select(outcome).to_series())
    fit = Ridge(_RIDGE_PENALTY, fit_intercept=False, solver="lsqr", tol=1e-12).fit(design, values - values.mean())
    days = encoder.categories_[0]
    effects = fit.coef_[: len(days)]
    return pl.col("day").replace_strict(pl.Series(days).cast(pl.Date), effects - effects.mean(), default=0.0)


def _percentile(percent: int) -> pl.Expr:
    """Take the nearest rank, since a delay halfway between a late evening and the next morning cannot occur."""
    return pl.col("delay").sort().get((pl.len() * percent + 99) // 100 - 1)
