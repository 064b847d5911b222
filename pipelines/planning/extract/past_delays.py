"""Primary delays of past flights, and scenarios made of them for the flights of a schedule."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from knockon.configs.settings import Spillover, Turns
from knockon.pipelines.common import as_texts
from knockon.pipelines.rotations import with_min_turns, with_spillover

# A judgement of how far apart two flights of a route may leave and still meet the same conditions.
NEAR_MINUTES = 120
# From the best stand-in to the worst: what it shares with the flight, and how far off its clock may be.
_MATCHES = {
    "same_flight": (["origin", "dest", "flight_number"], None),
    "same_route": (["origin", "dest"], NEAR_MINUTES),
    "same_origin": (["origin"], None),
}


@dataclass(frozen=True)
class Scenarios:
    """`rows` has `scenario`, `flight_id`, `delay_minutes` and `match` for every flight in every scenario."""

    rows: pl.DataFrame
    matches: list[str]

    def of(self, flight_ids: pl.Series) -> "Scenarios":
        return Scenarios(self.rows.filter(pl.col("flight_id").is_in(flight_ids.implode())), self.matches)

    def match_rates(self) -> dict[str, float]:
        counts = dict(self.rows["match"].value_counts().rows())
        return {match: counts.get(match, 0) / self.rows.height for match in self.matches}

    def sparse(self) -> pl.DataFrame:
        """Keep the rows with a delay. A scenario without any keeps one row of 0, or it would drop out of every mean."""
        delay = pl.col("delay_minutes")
        is_placeholder = pl.col("scenario").is_first_distinct() & (delay.max().over("scenario") == 0)
        return self.rows.filter((delay > 0) | is_placeholder).select("scenario", "flight_id", "delay_minutes")


def with_past_spillover(legs: pl.DataFrame, levels: pl.DataFrame, rules: Turns) -> pl.DataFrame:
    """Add the minimum turns of these `levels`, and the buffers and spill-over that follow from them."""
    return with_spillover(with_min_turns(legs, levels, rules), Spillover(cap_at_departure_delay=True))


def primary_delays(legs: pl.DataFrame) -> pl.DataFrame:
    """Give each leg's departure delay less what its aircraft brought. Legs without a tail are left out."""
    own = (pl.col("departure_delay_minutes") - pl.col("spillover_minutes")).clip(0).cast(pl.Int32)
    kept = ["flight_date", "origin", "dest", "flight_number", "clock", "aircraft_model", "spillover_minutes"]
    past = legs.sort("flight_id").select(*kept, delay_minutes=own)
    return as_texts(past.drop_nulls("delay_minutes"))


def whole_days(flights: pl.DataFrame, past: pl.DataFrame) -> Scenarios:
    """Make a scenario of each past day, in which every flight takes the delay of its best stand-in on that day."""
    wanted = flights.select("flight_id", "origin", "dest", "flight_number", "clock")
    left = wanted.sort("clock").join(past.select("flight_date").unique(), how="cross", maintain_order="left")
    past = past.sort("clock", maintain_order=True)
    found = []
    for match, (shared, tolerance) in _MATCHES.items():
        keys = ["flight_date", *shared]
        joined = left.join_asof(
            past.select(*keys, "clock", "delay_minutes"),
            on="clock",
            by=keys,
            strategy="nearest",
            tolerance=tolerance,
            check_sortedness=False,
        )
        found.append(joined.drop_nulls("delay_minutes").with_columns(match=pl.lit(match)))
        left = joined.filter(pl.col("delay_minutes").is_null()).drop("delay_minutes")
    found.append(left.with_columns(delay_minutes=pl.lit(0, pl.Int32), match=pl.lit("unmatched")))
    rows = pl.concat(found).sort("flight_date", "flight_id")
    rows = rows.select(pl.col("flight_date").cast(pl.String).alias("scenario"), "flight_id", "delay_minutes", "match")
    return Scenarios(rows, [*_MATCHES, "unmatched"])


def independent_draws(flights: pl.DataFrame, past: pl.DataFrame, draws: int, random: np.random.Generator) -> Scenarios:
    """Draw each flight's delay from the past ones at its origin, or from all of them if the origin has none."""
    pool = past.sort("origin", "delay_minutes").with_row_index("start")
    spans = pool.group_by("origin").agg(pl.col("start").min(), size=pl.len())
    wanted = flights.select("flight_id", "origin").join(spans, on="origin", how="left").sort("flight_id")
    start, size = wanted["start"].fill_null(0).to_numpy(), wanted["size"].fill_null(pool.height).to_numpy()
    picks = start + random.integers(size, size=(draws, wanted.height))
    matches = ["same_origin", "any_origin"]
    match = pl.when(pl.col("size").is_not_null()).then(pl.lit(matches[0])).otherwise(pl.lit(matches[1]))
    each = wanted.select("flight_id", match=match.cast(pl.Enum(matches)))
    rows = pl.DataFrame({"scenario": np.arange(1, draws + 1, dtype=np.int32)}).join(
        each, how="cross", maintain_order="left_right"
    )
    return Scenarios(rows.with_columns(pool["delay_minutes"].gather(picks.ravel())), matches)
