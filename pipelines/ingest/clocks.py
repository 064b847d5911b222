"""Arithmetic on times of day, which files write as the number HHMM and knockon keeps as minutes after midnight."""

from typing import TypeVar

import polars as pl

from knockon.kernels.arrays import Ints
from knockon.pipelines.common import DAY

Minutes = TypeVar("Minutes", pl.Expr, Ints)
# No time zone is further from UTC than this.
MAX_OFFSET_HOURS = 14
# A clock does not say on which day it was read. As a judgement, a flight leaves at most this early.
MAX_EARLY_MINUTES = 120


def as_clock(minutes: pl.Expr) -> pl.Expr:
    """Convert minutes after any midnight to HHMM."""
    return (minutes % DAY // 60 * 100 + minutes % 60).cast(pl.Int32)


def is_clock(field: str) -> pl.Expr:
    """Whether a column of HHMM holds a time of day. 2400 is the day's end."""
    return (pl.col(field) <= 2400) & (pl.col(field) % 100 < 60)


def minute_of_day(field: str) -> pl.Expr:
    """Convert HHMM to minutes after midnight. Each hour counts 100 in HHMM, which is 40 too many."""
    return pl.col(field) - pl.col(field) // 100 * 40


def valid_minute_of_day(field: str) -> pl.Expr:
    """As `minute_of_day`, but null where the number is no time of day."""
    return pl.when(is_clock(field)).then(minute_of_day(field))


def within_half_day(difference: Minutes) -> Minutes:
    """Add or take off whole days, to bring a difference between two clocks within 12 hours of zero."""
    return (difference + DAY // 2) % DAY - DAY // 2
