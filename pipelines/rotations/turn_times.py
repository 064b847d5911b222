"""Minimum turn times T, from the ground times of linked legs."""

import polars as pl

from knockon.configs.settings import Turns
from knockon.pipelines.common import as_texts
from knockon.pipelines.rotations.histograms import count_rows, merge_counts, percentiles

GROUP = ["carrier", "aircraft_model", "airport"]
# From the narrowest group to the widest. `everything` is a constant column, which makes all turns one group.
LEVELS = {
    "carrier_model_airport": GROUP,
    "carrier_airport": ["carrier", "airport"],
    "carrier": ["carrier"],
    "all": ["everything"],
}
_GROUND = "actual_ground_minutes"
_PUBLISHED = {f"p{percent:02d}_minutes": float(percent) for percent in (5, 25, 50, 75, 95)}
_FIGURES = ["min_turn_minutes", *_PUBLISHED, "turns_used", "fallback_level"]


def count_turns(legs: pl.DataFrame) -> pl.DataFrame:
    """Count how often each carrier and aircraft model had each ground time at each airport."""
    turns = legs.select("carrier", "aircraft_model", _GROUND, airport="origin").drop_nulls(_GROUND)
    return count_rows(turns, [*GROUP, _GROUND])


def turn_levels(counts: pl.DataFrame, rules: Turns) -> pl.DataFrame:
    """Give the percentiles of every group, at every level, that has enough turns to be used."""
    counts = merge_counts(counts.cast(dict.fromkeys(GROUP, pl.Categorical)), [*GROUP, _GROUND])
    counts = counts.with_columns(everything=True)
    wanted = {"min_turn_minutes": rules.percentile, **_PUBLISHED}
    levels = [
        percentiles(counts.drop_nulls(keys), keys, _GROUND, wanted)
        .filter(pl.col("count") >= (1 if level == "all" else rules.min_turns))
        .with_columns(fallback_level=pl.lit(level))
        for level, keys in LEVELS.items()
    ]
    return pl.concat(levels, how="diagonal").rename({"count": "turns_used"})


def turn_times_for(groups: pl.DataFrame, levels: pl.DataFrame, rules: Turns) -> pl.DataFrame:
    """Give each of `groups`, in the order given, the figures of the narrowest level that has them."""
    levels = levels.with_row_index("entry")
    keyed = groups.with_columns(everything=True)
    candidates = {
        level: keyed.join(levels.filter(fallback_level=level), on=keys, how="left", maintain_order="left")["entry"]
        for level, keys in LEVELS.items()
    }
    narrowest = pl.DataFrame(candidates).select(pl.coalesce(*LEVELS)).to_series()
    found = groups.hstack(levels.select(pl.col(_FIGURES).gather(narrowest)))
    # A period with no turn at all has no level.
    return found.with_columns(pl.col("min_turn_minutes").fill_null(rules.default_minutes))


def with_min_turns(legs: pl.DataFrame, levels: pl.DataFrame, rules: Turns) -> pl.DataFrame:
    """Add `min_turn_minutes` at each leg's origin, which is null with no tail."""
    keys = legs.lazy().select("carrier", "aircraft_model", airport="origin")
    groups = keys.unique().collect()
    turns = groups.with_columns(turn_times_for(as_texts(groups), levels, rules)["min_turn_minutes"].cast(pl.Int32))
    found = keys.join(turns.lazy(), on=GROUP, how="left", nulls_equal=True, maintain_order="left")
    minutes = found.select("min_turn_minutes").collect().to_series()
    return legs.with_columns(min_turn_minutes=pl.when(pl.col("tail_number").is_not_null()).then(minutes))
