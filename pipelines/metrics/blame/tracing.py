"""The paper's NIAD decomposition (equations 4 and 5) on observed rotations."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from knockon.kernels.arrays import Floats, Ints
from knockon.pipelines.common import floats, sum_by
from knockon.pipelines.lake import TRACED
from knockon.pipelines.rotations import rotation_starts

CAUSED = [name for name in TRACED if "caused" in name]


def with_blame(legs: pl.DataFrame, diverted: pl.Series | None = None) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Add the minutes that each leg inherited and caused, and list each delayed leg beside each of its causes.

    `legs` are whole rotations, in order. `aboard` is each leg's passengers, or null. The rows `diverted` pass delay
    on, but are no legs, so their own lateness is charged to nobody.
    """
    # numba is slow to load, and most questions read blame that is already traced.
    from knockon.kernels.blame import Pairs, trace_pairs

    spillover = floats(legs["spillover_minutes"], 0.0)
    pairs = trace_pairs(
        rotation_starts(legs),
        intrinsic_delay=floats(legs["arrival_delay_minutes"]) - spillover,
        buffer=floats(legs["buffer_minutes"], 0.0),
        # With a shorter delay upstream, a leg could not have inherited more than it did.
        spillover_cap=spillover,
        excused_delay=floats(legs["swap_delay_minutes"], 0.0),
    )
    if diverted is not None:
        is_leg = ~np.isin(pairs.delayed, diverted.to_numpy())
        pairs = Pairs._make(column[is_leg] for column in pairs)

    def sum_by_leg(leg: Ints, minutes: Floats, dtype: type[np.integer] = np.int32) -> NDArray[np.integer]:
        return sum_by(leg, minutes, legs.height).astype(dtype)

    blamed = legs.with_columns(
        inherited_minutes=sum_by_leg(pairs.delayed, pairs.minutes),
        caused_minutes=sum_by_leg(pairs.cause, pairs.minutes),
        swap_caused_minutes=sum_by_leg(pairs.cause, pairs.excused),
    )
    if legs["aboard"].count():
        aboard = floats(legs["aboard"])[pairs.delayed]
        blamed = blamed.with_columns(
            caused_passenger_minutes=sum_by_leg(pairs.cause, pairs.minutes * np.nan_to_num(aboard), np.int64),
            caused_with_passengers_minutes=sum_by_leg(pairs.cause, pairs.minutes * np.isfinite(aboard)),
        )
    else:
        blamed = blamed.with_columns(
            caused_passenger_minutes=pl.lit(None, pl.Int64), caused_with_passengers_minutes=pl.lit(None, pl.Int32)
        )
    delayed = legs.select("flight_id", "flight_date", "carrier", "origin", "dest", "is_inside")[pairs.delayed]
    return blamed, delayed.with_columns(
        cause_flight_id=legs["flight_id"][pairs.cause], niad_minutes=pairs.minutes, swap_niad_minutes=pairs.excused
    )
