"""Each leg's own delay, by the phase of the flight and the party with whom it began."""

import numpy as np
import polars as pl

from knockon.kernels.arrays import Ints
from knockon.pipelines.common import epoch_minutes, ranked
from knockon.pipelines.lake import PARTS, REPORTED_CAUSES

# What the split reads from `flights`, beside the columns of `legs`.
SPLIT_FLIGHT_COLUMNS = [
    *("taxi_out_minutes", "taxi_in_minutes"),
    *(f"{cause}_delay_minutes" for cause in REPORTED_CAUSES if cause != "late_aircraft"),
]
_MONTH_DAYS = 32


def with_own_delay_split(legs: pl.DataFrame) -> pl.DataFrame:
    """Add a column of minutes for each of `PARTS`. With the wait for the aircraft, they add up to the own delay.

    `legs` are a month's, with those that have no tail last. Their own delay is unknown, and so are its parts.
    """
    traced = legs.head(legs["intrinsic_delay_minutes"].count())
    parts = _split(traced) if traced.height else np.zeros((len(PARTS), 0), np.int32)
    return legs.with_columns(
        pl.Series(f"{name}_minutes", minutes).extend_constant(None, legs.height - traced.height)
        for name, minutes in zip(PARTS, parts, strict=True)
    )


def _split(legs: pl.DataFrame) -> np.ndarray:
    # numba is slow to load, and a command that only asks a question splits nothing.
    from knockon.kernels.own_delay import UNKNOWN, Groups, Reports, Times, split_own_delay

    def arrays(unknown: int, **columns: str | pl.Expr) -> dict[str, np.ndarray]:
        minutes = legs.select(**columns).cast(pl.Int32).fill_null(unknown)
        # numba compiles a function again for arrays that it may not write to.
        return {column.name: column.to_numpy(writable=True) for column in minutes}

    # With no departure time, the whole delay is taken to be at the gate, where most delay is.
    left = pl.coalesce("departure_delay_minutes", "arrival_delay_minutes")
    for_aircraft = pl.col("spillover_minutes") + pl.col("swap_delay_minutes")
    times = arrays(
        UNKNOWN,
        own=pl.col("intrinsic_delay_minutes") - pl.col("swap_delay_minutes"),
        gate=(left - for_aircraft).clip(0),
        overrun=pl.col("arrival_delay_minutes") - left,
        taxi_out="taxi_out_minutes",
        taxi_in="taxi_in_minutes",
    )
    # A late aircraft that the rotation does not show, such as one whose crew was needed, is the airline's.
    untraced = (pl.col("late_aircraft_delay_minutes") - for_aircraft).clip(0)
    reports = arrays(
        0,
        airline=pl.sum_horizontal(pl.col("carrier_delay_minutes").clip(0), untraced),
        security=pl.col("security_delay_minutes").clip(0),
        weather=pl.col("weather_delay_minutes").clip(0),
        airspace="nas_delay_minutes",
    )
    return split_own_delay(Groups(**_groups(legs)), Times(**times), Reports(**reports))


def _groups(legs: pl.DataFrame) -> dict[str, Ints]:
    (origin, _), (dest, dests), (carrier, _) = (ranked(legs[name]) for name in ("origin", "dest", "carrier"))
    departure = epoch_minutes("scheduled_departure_utc")
    clocks = legs.select(
        leaves=departure // 60,
        lands=(departure + pl.col("scheduled_block_minutes")) // 60,
        day=pl.col("flight_date").to_physical() % _MONTH_DAYS,
    )
    leaves, lands, day = (column.fill_null(strategy="min").fill_null(0).to_numpy() for column in clocks)
    pair = origin * len(dests) + dest

    def airport_hours(airport: Ints, hour: Ints) -> Ints:
        return np.asarray(airport * (np.ptp(hour) + 2) + (hour - (hour.min() - 1)))

    return {
        "origin": origin,
        "dest": dest,
        "route": (np.cumsum(np.bincount(pair) > 0) - 1).take(pair),
        "carrier_day": carrier * _MONTH_DAYS + day,
        "origin_hour": airport_hours(origin, leaves),
        "dest_hour": airport_hours(dest, lands),
    }
