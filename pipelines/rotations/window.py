"""A month's flights with the edges of its neighbours, which is all that links and congestion look at."""

from collections.abc import Sequence

import polars as pl

from knockon.pipelines.common import as_codes, epoch_minutes, parse_period
from knockon.pipelines.ingest import EDGE
from knockon.pipelines.lake import Store

_ALWAYS = [
    *("flight_id", "flight_date", "carrier", "flight_number", "tail_number", "origin", "dest"),
    "scheduled_departure_utc",
    *("scheduled_block_minutes", "departure_delay_minutes", "arrival_delay_minutes", "is_leg", "is_duplicate"),
]


def read_window(lake: Store, month: str, files: Sequence[str], extra: Sequence[str] = ()) -> pl.DataFrame:
    """The flights in id order, with `departure` and `arrival` in UTC minutes and `is_inside` for the month's own."""
    days = parse_period(month)
    near = pl.col("flight_date").is_between(days.first - EDGE, days.last + EDGE)
    frames = [
        as_codes(scan.select(*_ALWAYS, *extra)).collect()
        for scan in (lake.scan(file) if month in file else lake.scan(file).filter(near) for file in files)
    ]
    departure = epoch_minutes("scheduled_departure_utc").cast(pl.Int32, wrap_numerical=True)
    return pl.concat(frames, rechunk=True).with_columns(
        departure=departure,
        arrival=departure + pl.col("scheduled_block_minutes"),
        is_inside=pl.col("flight_date").is_between(days.first, days.last),
    )
