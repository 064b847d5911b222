"""Finding the days on which a count is far above what the weather leads one to expect, as when a fleet is grounded.

Weather falls on every carrier at an airport. So a carrier's day is compared with the model, corrected by how the other
carriers fared at the same airports. An airport's day, and the whole network's, are compared with the model alone.
"""

from dataclasses import dataclass

import polars as pl

_MONTH = pl.col("flight_date").dt.month_start().alias("month")
# Chance may add this many standard deviations of a Poisson count, and as many events, before a day is a shock.
_CHANCE_Z = 3
# A usual level, or the other carriers' experience, is shrunk toward its prior as if that rested on this many events.
_PRIOR_EVENTS = 3
# A shock raises its month's usual level, and could so hide itself. The first pass therefore learns that level from this
# share of each carrier's days, the mildest. Each later pass learns it from the days that the last found no shock in.
_MILD_SHARE, _PASSES = 2 / 3, 2


@dataclass(frozen=True)
class ShockLimits:
    """How far a count may exceed its expectation before another cause is assumed."""

    event_size: float  # how much of the count comes at once, such as the minutes of one late flight
    carrier_ratio: float
    airport_ratio: float


def find_shocks(cells: pl.DataFrame, limits: ShockLimits) -> pl.DataFrame:
    """Return each cell's `expected` count in its weather, and whether it `is_shock`.

    `cells` have `flight_date`, `carrier`, `airport`, the `count` and its `exposure`, which is the flights times the
    weather's multiplier.
    """
    day, events = ["flight_date", "carrier"], pl.col("events")
    rows = cells.select(
        "flight_date", _MONTH, "carrier", "airport", "exposure", events=pl.col("count") / limits.event_size
    ).with_columns(pl.col("carrier", "airport").cast(pl.Categorical), is_carrier_shock=False)
    rows = rows.with_columns(rate=(events.sum() / pl.col("exposure").sum()).over(day).fill_nan(None))
    is_harsh = pl.col("rate") > pl.col("rate").quantile(_MILD_SHARE, "higher").over("month", "carrier")
    rows = rows.with_columns(is_shock=is_harsh.fill_null(False))
    for _ in range(_PASSES):
        rows = _with_expected(rows)
        rows = rows.with_columns(is_carrier_shock=_exceeds("like_others", limits.carrier_ratio, pl.lit(True), day))
        is_shared = [
            _exceeds("expected", limits.airport_ratio, ~pl.col("is_carrier_shock"), ["flight_date", *place])
            for place in (["airport"], [])
        ]
        rows = rows.with_columns(is_shock=pl.any_horizontal("is_carrier_shock", *is_shared))
    expected = pl.when("is_carrier_shock").then("like_others").otherwise("expected") * limits.event_size
    return _with_expected(rows).select("is_shock", expected=expected)


def _with_expected(rows: pl.DataFrame) -> pl.DataFrame:
    """Add the events `expected` at the month's usual level, and if the carrier had fared `like_others`."""
    events, exposure = ((pl.col(name) * ~pl.col("is_shock")).sum() for name in ("events", "exposure"))
    rows = rows.with_columns(level=(events / exposure).over("month").fill_nan(0))
    for group in (["month", "carrier"], ["month", "carrier", "airport"]):
        prior_exposure = _PRIOR_EVENTS / pl.col("level")
        rows = rows.with_columns(level=(events.over(group) + _PRIOR_EVENTS) / (exposure.over(group) + prior_exposure))
    rows = rows.with_columns(expected=pl.col("level") * pl.col("exposure"))
    return rows.with_columns(like_others=pl.col("expected") * _others_ratio())


def _others_ratio() -> pl.Expr:
    """Give the other carriers' events at the same airport on the same day, over those expected of them."""

    def of_others(name: str) -> pl.Expr:
        usable = pl.col(name) * ~pl.col("is_carrier_shock")
        return usable.sum().over("flight_date", "airport") - usable + _PRIOR_EVENTS

    return of_others("events") / of_others("expected")


def _exceeds(expected: str, ratio: float, is_counted: pl.Expr, group: list[str]) -> pl.Expr:
    most = ratio * (pl.col(expected) * is_counted).sum().over(group)
    return (pl.col("events") * is_counted).sum().over(group) > most + _CHANCE_Z * (most.sqrt() + 1)
