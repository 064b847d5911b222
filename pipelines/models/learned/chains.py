"""Chains: an aircraft's legs, linked as the schedule has them.

`link`, `position` and `buffer_minutes` change when an aircraft is recorded as leaving before it arrived. That is an
outcome, so a forecast may not use them.
"""

import polars as pl

COLUMNS = ["carrier", "tail_number", "ground_minutes", "min_turn_minutes"]


def with_chains(legs: pl.DataFrame) -> pl.DataFrame:
    """Add `follows` and `chain_buffer` to legs in rotation order."""
    is_same_aircraft = pl.all_horizontal(pl.col(key) == pl.col(key).shift() for key in ("carrier", "tail_number"))
    follows = (is_same_aircraft & (pl.col("ground_minutes") >= 0)).fill_null(False)
    buffer = pl.when(follows).then(pl.col("ground_minutes") - pl.col("min_turn_minutes"))
    return legs.with_columns(follows=follows, chain_buffer=buffer)
