"""Caused minutes by where they began, and each airport's part in them at either end of a flight."""

from itertools import accumulate, pairwise
from operator import add

import polars as pl

from knockon.pipelines.common import sum_columns
from knockon.pipelines.lake import PARTIES, PARTS, TABLES

OWN_PARTS = [f"{part}_minutes" for part in PARTS]
CAUSED_PARTS = [f"{part}_caused_minutes" for part in PARTS]
ATTRIBUTION_KEYS = TABLES["daily_attribution"].key
ATTRIBUTION_SUMS = [name for name in TABLES["daily_attribution"].columns if name not in ATTRIBUTION_KEYS]


def with_caused_parts(legs: pl.LazyFrame) -> pl.LazyFrame:
    """Add `CAUSED_PARTS`: what a leg caused, less what its wait did, in the proportions of its own delay.

    Rounding the running sums keeps each total exact. A punctual leg passes delay on only through a turn scheduled too
    short, which is the airline's. A diverted flight's minutes are its destination's.
    """
    own = pl.col("intrinsic_delay_minutes") - pl.col("swap_delay_minutes")
    weights = {part: pl.col(f"{part}_minutes") for part in PARTS}
    weights["gate_airline"] += own == 0
    weights = {
        part: pl.when("is_diverted").then(int(part == "air_destination")).otherwise(weight)
        for part, weight in weights.items()
    }
    legs = legs.with_columns(
        per_minute=(pl.col("caused_minutes") - pl.col("swap_caused_minutes")) / own.clip(1).fill_null(1)
    )
    running = {
        f"up_to_{part}": (weight * pl.col("per_minute")).round().cast(pl.Int32)
        for part, weight in zip(PARTS, accumulate(weights.values(), add), strict=True)
    }
    steps = (high - low for low, high in pairwise([pl.lit(0), *map(pl.col, running)]))
    legs = legs.with_columns(**running).with_columns(**dict(zip(CAUSED_PARTS, steps, strict=True)))
    return legs.drop("per_minute", *running)


def attribution_sums(legs: pl.DataFrame) -> pl.DataFrame:
    """Give the rows of `daily_attribution` for some legs with their parts. The airline's minutes lie at the origin."""

    def of(party: str) -> dict[str, pl.Expr]:
        def total(measure: str, wait: str) -> pl.Expr:
            waits = [wait] if party == "airline" else []
            return pl.sum_horizontal(*waits, *(f"{part}_{measure}" for part in PARTIES[party]))

        return {
            f"attributed_{party}_minutes_sum": total("caused_minutes", "swap_caused_minutes"),
            f"own_{party}_minutes_sum": total("minutes", "swap_delay_minutes"),
        }

    terms = {"origin": of("airline") | of("origin"), "dest": of("destination")}
    leaving, reaching = (
        sum_columns(legs.select("flight_date", "carrier", airport=end, **sums), ATTRIBUTION_KEYS)
        for end, sums in terms.items()
    )
    airports = leaving.join(reaching, on=ATTRIBUTION_KEYS, how="full", coalesce=True).fill_null(0)
    airports = airports.with_columns(
        pl.sum_horizontal(f"{kind}_{party}_minutes_sum" for party in PARTIES).alias(f"{kind}_minutes_sum")
        for kind in ("attributed", "own")
    )
    has_minutes = pl.col("attributed_minutes_sum") + pl.col("own_minutes_sum") > 0
    return airports.filter(has_minutes).select(*ATTRIBUTION_KEYS, *ATTRIBUTION_SUMS).sort(pl.struct(ATTRIBUTION_KEYS))
