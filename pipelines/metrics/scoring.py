"""Scoring a month with one model."""

import polars as pl

from knockon.configs.settings import Metrics
from knockon.pipelines.common import Period, is_on_time, month_of
from knockon.pipelines.lake import Partition, Store, table_file, write_tables
from knockon.pipelines.metrics.summaries import OBSERVED_COLUMNS, summary_tables
from knockon.pipelines.models import MODELS
from knockon.pipelines.rotations import with_whole_rotations

_KEYS = ["flight_date", "carrier", "flight_number", "origin", "dest", "departure_hour", "position", "model_period"]
# With no tail, nobody can tell a leg's own delay from what it inherited.
_INTRINSIC = ["otpf_intrinsic", "expected_intrinsic_delay_minutes", "block_buffer_minutes"]
FLAGS = ["is_scale_capped", "is_route_thin", "is_level_unseen", "is_in_sample"]


def score_month(
    lake: Store, days: Period, partners: list[str], model: str, training: list[Period], rules: Metrics
) -> Partition:
    """`training` has the month's own training period first, then those of its partners."""
    month = month_of(days.first)
    scorer = MODELS[model].code.load_fitted(lake, list(map(str, training)), rules)
    columns = [*_KEYS, "flight_id", "is_rotation_inferred", *OBSERVED_COLUMNS, *scorer.columns]
    legs = lake.read_coded(table_file("legs", month), list(dict.fromkeys(columns)))
    rotations = with_whole_rotations(lake, month, partners, legs.select(list(dict.fromkeys(scorer.columns))))
    found = scorer.score(rotations).drop(rotations.columns).filter(rotations["is_inside"])
    scored = legs.hstack(found).filter(pl.col("flight_date").is_between(days.first, days.last))
    scored = scored.with_columns(
        *(pl.when(pl.col("link") != "no_tail").then(name) for name in _INTRINSIC),
        model=pl.lit(model, pl.Categorical),
        is_in_sample=pl.col("flight_date").is_between(training[0].first, training[0].last),
    )
    partition = f"{month}.{model}"
    files = write_tables(lake, partition, flight_metrics=scored, **summary_tables(scored, rules.allowance_minutes))
    errors = (scored["otpf_dot"] - scored.select(is_on_time(rules.allowance_minutes)).to_series()).to_numpy()
    facts = {
        "days": str(days),
        "rows": scored.height,
        "squared_error": float((errors**2).sum()),
        **scored.select(pl.col(FLAGS).sum()).row(0, named=True),
    }
    return Partition(files=files, facts=facts)
