"""Legs that follow a broken link, as when an aircraft was swapped, and the delay that waiting for it explains."""

import polars as pl


def is_after_swap() -> pl.Expr:
    """Mark the legs after a broken link. No model trains on them, as their own delay is largely a wait."""
    return pl.col("link").is_in(["overlap", "station_break"])


def with_swap_delay(legs: pl.DataFrame) -> pl.DataFrame:
    """Add `swap_delay_minutes`.

    The aircraft could not leave sooner than a minimum turn after its last arrival, wherever that was.
    """
    ready_late = pl.col("previous_delay") + pl.col("min_turn_minutes") - pl.col("ground")
    waited = pl.min_horizontal(ready_late, "departure_delay_minutes", "intrinsic_delay_minutes").clip(0)
    has_tail = pl.col("link") != "no_tail"
    return legs.with_columns(swap_delay_minutes=pl.when(is_after_swap()).then(waited).when(has_tail).then(0))
