"""Minimum turn times T, from the ground times of linked legs."""

import polars as pl

from knockon.configs.settings import Turns
from knockon.pipelines.common import as_texts, distinct_rows, sums_by
from knockon.pipelines.rotations.histograms import percentiles

GROUP = ["carrier", "aircraft_model", "airport"]
# From the narrowest group to the widest.
LEVELS = {
    "carrier_model_airport": GROUP,
    "carrier_airport": ["carrier", "airport"],
    "carrier": ["carrier"],
    "all": ["everything"],
}
_PUBLISHED = {f"p{q:02d}_minutes": float(q) for q in (5, 25, 50, 75, 95)}
_FOUND = ["min_turn_minutes", *_PUBLISHED, "turns_used", "fallback_level"]


def count_turns(legs: pl.DataFrame) -> pl.DataFrame:
    turns = legs.select("carrier", "aircraft_model", "actual_ground_minutes", airport="origin", count=1)
    return sums_by(turns.drop_nulls("actual_ground_minutes"), [*GROUP, "actual_ground_minutes"])[0]


def turn_levels(counts: pl.DataFrame, rules: Turns) -> pl.DataFrame:
    """The percentiles of every group, at every level, that has enough turns to be used."""
    (merged,) = sums_by(counts.select(*GROUP, "actual_ground_minutes", "count"), [*GROUP, "actual_ground_minutes"])
    counts = merged.with_columns(pl.col(GROUP).cast(pl.Categorical), everything=True)
    wanted = {"min_turn_minutes": rules.percentile, **_PUBLISHED}
    levels = [
        percentiles(counts.drop_nulls(keys), keys, "actual_ground_minutes", wanted)
        .filter(pl.col("count") >= (1 if level == "all" else rules.min_turns))
        .with_columns(fallback_level=pl.lit(level))
        for level, keys in LEVELS.items()
    ]
    return pl.concat(levels, how="diagonal").rename({"count": "turns_used"})


def turn_times_for(groups: pl.DataFrame, levels: pl.DataFrame, rules: Turns) -> pl.DataFrame:
    """Give each of `groups` the figures of the narrowest level that it has. They come back in order."""
    left, settled = groups.with_columns(everything=True), []
    for level, keys in LEVELS.items():
        joined = left.join(levels.filter(fallback_level=level).select(*keys, *_FOUND), on=keys, how="left")
        is_found = pl.col("fallback_level").is_not_null() | (level == "all")
        settled.append(joined.filter(is_found))
        left = joined.filter(~is_found).drop(_FOUND)
    found = pl.concat(settled).drop("everything").sort(GROUP)
    return found.with_columns(pl.col("min_turn_minutes").fill_null(rules.default_minutes))


def with_min_turns(legs: pl.DataFrame, levels: pl.DataFrame, rules: Turns) -> pl.DataFrame:
    keys, group = distinct_rows(legs.select("carrier", "aircraft_model", airport="origin"))
    turns = turn_times_for(as_texts(keys), levels, rules)
    minutes = turns["min_turn_minutes"].cast(pl.Int32).gather(group)
    return legs.with_columns(min_turn_minutes=pl.when(pl.col("tail_number").is_not_null()).then(minutes))
