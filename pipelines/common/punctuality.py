"""The one definition of an arrival on time."""

import polars as pl


def is_on_time(allowance: int) -> pl.Expr:
    """Test for an arrival less than `allowance` minutes late, as the DOT does. With none, on schedule is on time."""
    return pl.col("arrival_delay_minutes") < max(allowance, 1)
