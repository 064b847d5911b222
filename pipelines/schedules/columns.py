"""The columns of a timetable."""

import polars as pl

SCHEDULED = [
    *("flight_id", "flight_date", "carrier", "flight_number", "origin", "dest", "is_duplicate"),
    *("scheduled_departure_utc", "scheduled_block_minutes", "departure_hour", "arrival_hour"),
]
PLANNED = pl.Schema(
    {
        "planned_tail": pl.String(),
        "onward_id": pl.String(),
        "aircraft_model": pl.String(),
        "turn_after_minutes": pl.Float64(),
    }
)
