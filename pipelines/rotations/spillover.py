"""Observed buffers and spill-over, and each leg's delay split into its own and inherited parts (equations 1, 2, 6)."""

import polars as pl

from knockon.configs.settings import Spillover


def with_spillover(legs: pl.DataFrame, rules: Spillover) -> pl.DataFrame:
    has_tail, is_linked = pl.col("tail_number").is_not_null(), pl.col("is_linked")
    buffer = pl.col("ground_minutes") - pl.col("min_turn_minutes")
    delay = pl.col("arrival_delay_minutes")
    block = pl.col("scheduled_block_minutes") + delay
    # The intrinsic block time must stay positive, since the model takes its logarithm.
    limits = [pl.col("previous_delay") - buffer, block - 1]
    if rules.cap_at_departure_delay:
        limits.append(pl.col("departure_delay_minutes"))
    legs = legs.with_columns(
        buffer_minutes=pl.when(is_linked).then(buffer).when(has_tail).then(0),
        spillover_minutes=pl.when(is_linked).then(pl.min_horizontal(limits).clip(0)).when(has_tail).then(0),
    )
    own = (delay - pl.col("spillover_minutes")).clip(0)
    return legs.with_columns(
        intrinsic_block_minutes=block - pl.col("spillover_minutes").fill_null(0),
        intrinsic_delay_minutes=own,
        propagated_delay_minutes=delay.clip(0) - own,
    )
