"""Scoring a month with one model."""

import polars as pl

from knockon.configs.settings import Metrics
from knockon.pipelines.common import Period, is_on_time, month_of
from knockon.pipelines.lake import MetricFacts, Partition, Store, table_file, write_tables
from knockon.pipelines.metrics.summaries import OBSERVED_COLUMNS, summary_tables
from knockon.pipelines.models import MODELS
from knockon.pipelines.rotations import with_whole_rotations

# The columns of `legs` that say which leg a row is about, in `flight_metrics` or in its summaries.
_LEG_COLUMNS = [
    *("flight_id", "flight_date", "carrier", "flight_number", "origin", "dest", "departure_hour", "position"),
    *("model_period", "is_rotation_inferred"),
]
# With no tail, nobody can tell a leg's own delay from what it inherited.
_INTRINSIC = ["otpf_intrinsic", "expected_intrinsic_delay_minutes", "block_buffer_minutes"]
_FLAGS = ["is_scale_capped", "is_route_thin", "is_level_unseen", "is_in_sample"]


def score_month(
    lake: Store, days: Period, partners: list[str], model: str, training: list[Period], rules: Metrics
) -> Partition:
    """Write `flight_metrics` and its summaries for some days of a month.

    `training` has the month's own training period first, then those of its partners.
    """
    month = month_of(days.first)
    scorer = MODELS[model].code.load_fitted(lake, list(map(str, training)), rules)
    model_columns = list(dict.fromkeys(scorer.columns))
    columns = list(dict.fromkeys([*_LEG_COLUMNS, *OBSERVED_COLUMNS, *model_columns]))
    legs = lake.read_coded(table_file("legs", month), columns)

    rotations = with_whole_rotations(lake, month, partners, legs.select(model_columns))
    scores = scorer.score(rotations).drop(rotations.columns).filter(rotations["is_inside"])
    scored = legs.hstack(scores).filter(pl.col("flight_date").is_between(days.first, days.last))
    scored = scored.with_columns(
        *(pl.when(pl.col("link") != "no_tail").then(name) for name in _INTRINSIC),
        model=pl.lit(model, pl.Categorical),
        is_in_sample=pl.col("flight_date").is_between(training[0].first, training[0].last),
    )
    summaries = summary_tables(scored, rules.allowance_minutes)
    files = write_tables(lake, f"{month}.{model}", flight_metrics=scored, **summaries)
    return Partition.with_facts(_facts(scored, days, rules.allowance_minutes), files)


def _facts(scored: pl.DataFrame, days: Period, allowance: int) -> MetricFacts:
    errors = scored.select(pl.col("otpf_dot") - is_on_time(allowance)).to_series().to_numpy()
    return MetricFacts(
        days=str(days),
        rows=scored.height,
        squared_error=float((errors**2).sum()),
        **scored.select(pl.col(_FLAGS).sum()).row(0, named=True),
    )
