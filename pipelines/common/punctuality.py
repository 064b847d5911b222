"""The one definition of an arrival on time."""

import polars as pl


def is_on_time(allowance: int) -> pl.Expr:
    """The DOT counts a flight as late from the allowance on."""
    return pl.col("arrival_delay_minutes") < max(allowance, 1)
