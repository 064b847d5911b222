"""Airports' offsets from UTC, and what the flights themselves show of the zone that their clocks are in."""

import polars as pl

from knockon.pipelines.common import DAY, from_epoch_minutes, map_distinct
from knockon.pipelines.ingest.clocks import within_half_day
from knockon.pipelines.reference import Directory

_US_NOON_UTC = 18 * 60
# The rest are judgements. A rough block time is this long on the ground, and then this fast.
_GROUND_MINUTES, _MILES_A_MINUTE = 40, 8
# A flight votes for a reading of its clocks that fits this much better, and the winner needs this many votes to one.
_CLEARLY_BETTER_MINUTES, _MAJORITY = 20, 4
# A rough block time can mislead on one route, so without stated ones it takes this many flights to tell.
FEW_FLIGHTS = 3


def zones_of(airports: pl.Series, directory: Directory) -> pl.Series:
    return map_distinct(directory.usual_codes(airports), directory.zone, pl.String)


def utc_offsets(zones: pl.Series, instants: pl.Series) -> pl.Series:
    """Minutes ahead of UTC in each zone at each minute since 1970; null where either is unknown."""
    frame = pl.DataFrame({"zone": zones, "instant": instants}).with_row_index().drop_nulls()
    offsets = pl.repeat(None, len(zones), dtype=pl.Int32, eager=True)
    for (zone,), rows in frame.partition_by("zone", as_dict=True).items():
        local = from_epoch_minutes(pl.col("instant")).dt.convert_time_zone(zone).dt
        ahead = rows.select((local.base_utc_offset() + local.dst_offset()).dt.total_minutes().cast(pl.Int32))
        offsets.scatter(rows["index"], ahead.to_series())
    return offsets


def with_geography(rows: pl.DataFrame, directory: Directory) -> pl.DataFrame:
    """Add `zone_change`, how far each destination's clock is ahead of its origin's, and the `expected_block` time."""
    noon = rows["flight_date"].cast(pl.Int64) * DAY + _US_NOON_UTC
    ends = utc_offsets(zones_of(pl.concat([rows["dest"], rows["origin"]]), directory), pl.concat([noon, noon]))
    miles = rows["distance_miles"].cast(pl.Float64)
    if rows["block_minutes"].has_nulls():
        # A file's own distances may be kilometres or nautical miles.
        miles = directory.miles_between(rows["origin"], rows["dest"]).fill_null(miles)
    return rows.with_columns(
        zone_change=ends.head(rows.height) - ends.tail(rows.height),
        expected_block=pl.coalesce("block_minutes", (_GROUND_MINUTES + miles // _MILES_A_MINUTE).cast(pl.Int32)),
    )


def is_one_zone(rows: pl.DataFrame, min_flights: int) -> bool | None:
    """Whether flights that cross zones have both clocks in the same one; None if too few say.

    `rows` come from `with_geography`, and their clocks are minutes.
    """
    change = pl.col("zone_change")
    excess = pl.col("arrival_clock") - pl.col("departure_clock") - pl.col("expected_block")
    error_as_one, error_as_local = within_half_day(excess).abs(), within_half_day(excess - change).abs()
    votes = rows.filter(change != 0).select(
        one=(error_as_one + _CLEARLY_BETTER_MINUTES < error_as_local).sum(),
        local=(error_as_local + _CLEARLY_BETTER_MINUTES < error_as_one).sum(),
    )
    one, local = votes.row(0)
    if max(one, local) < max(min_flights, _MAJORITY * min(one, local)):
        return None
    return bool(one > local)


def night_share(minutes: pl.Series) -> float:
    """The share of departures from 01:00 to 05:00, when few passenger flights leave."""
    return int((minutes % DAY).is_between(60, 299).sum()) / max(1, minutes.count())
