"""The delay that waiting for the aircraft explains, after a swap, a diversion or a cancellation."""

import polars as pl


def is_after_swap() -> pl.Expr:
    """Mark the legs after a broken link. No model trains on them, as their own delay is largely a wait."""
    return pl.col("link").is_in(["overlap", "station_break"])


def with_swap_delay(legs: pl.DataFrame) -> pl.DataFrame:
    """Add `swap_delay_minutes` to legs that have been through `with_disruptions`.

    The aircraft could not leave sooner than a minimum turn after its last arrival, wherever that was. If that arrival
    is unknown, all of the leg's lateness at the gate is a wait. After any other disruption the aircraft may well have
    been ready, so only what the airline reported as a late aircraft counts.
    """
    ready_late = pl.col("previous_delay") + pl.col("min_turn_minutes") - pl.col("ground")
    reported = pl.when(pl.col("follows").is_not_null()).then("late_aircraft_delay_minutes")
    could_wait = (
        pl.when("is_carried")
        .then(0)
        .when("is_wait_unknown")
        .then("intrinsic_delay_minutes")
        .when("is_arrival_known")
        .then(ready_late)
        .otherwise(pl.max_horizontal(pl.when(is_after_swap()).then(ready_late), reported, 0))
    )
    waited = pl.min_horizontal(could_wait, "departure_delay_minutes", "intrinsic_delay_minutes").clip(0)
    return legs.with_columns(swap_delay_minutes=pl.when(pl.col("link") != "no_tail").then(waited))
