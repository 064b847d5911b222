"""A month's flights with the nearest days of the months on either side, which links and congestion also look at."""

from dataclasses import dataclass

import polars as pl

from knockon.pipelines.common import as_codes, epoch_minutes, parse_period
from knockon.pipelines.ingest import EDGE
from knockon.pipelines.lake import Store, table_file

_COLUMNS = [
    *("flight_id", "flight_date", "carrier", "flight_number", "tail_number", "origin", "dest"),
    *("scheduled_departure_utc", "scheduled_block_minutes", "departure_delay_minutes", "arrival_delay_minutes"),
    *("is_leg", "is_duplicate", "is_cancelled", "is_diverted", "diverted_arrival_delay_minutes"),
]


@dataclass(frozen=True)
class Window:
    """`checksums` has the file of the month's flights, and those of its neighbours in the lake, in order of time."""

    month: str
    checksums: dict[str, str]


def read_window(lake: Store, window: Window) -> pl.DataFrame:
    """Read the flights in id order, with `departure` and `arrival` in UTC minutes.

    `is_inside` marks the month's own flights, and `flight_row` is the place of each of those in its file.
    """
    days = parse_period(window.month)
    is_near = pl.col("flight_date").is_between(days.first - EDGE, days.last + EDGE)
    frames = []
    for file in window.checksums:
        is_inside = file == table_file("flights", window.month)
        scan = lake.scan(file) if is_inside else lake.scan(file).filter(is_near)
        flights = as_codes(scan.select(_COLUMNS)).collect()
        frames.append(flights.with_row_index("flight_row").with_columns(is_inside=is_inside))
    departure = epoch_minutes("scheduled_departure_utc").cast(pl.Int32)
    flights = pl.concat(frames).with_columns(departure=departure, arrival=departure + pl.col("scheduled_block_minutes"))
    return flights.drop("scheduled_departure_utc").rechunk()
