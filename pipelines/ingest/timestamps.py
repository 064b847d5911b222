"""Clocks that are not local: timestamps in UTC or with an offset, told by their marks and by the flights themselves."""

from datetime import date
from functools import partial

import polars as pl

from knockon.pipelines.common import DAY, KnockonError, from_epoch_minutes, map_distinct
from knockon.pipelines.formats import dates, values
from knockon.pipelines.ingest.clocks import MAX_OFFSET_HOURS, minute_of_day, within_half_day
from knockon.pipelines.ingest.table_state import TableState, sampling_step
from knockon.pipelines.reference import Directory

_AIRPORT_OF = {
    "departure_clock": "origin",
    "actual_departure_clock": "origin",
    "arrival_clock": "dest",
    "actual_arrival_clock": "dest",
}
# Tools put a bare time of day on their day zero.
_LAST_DAY_ZERO = date(1970, 1, 2)
_EPOCH = date(1970, 1, 1)
_US_NOON_UTC = 18 * 60

# The rest are judgements. A rough block time is this long on the ground, and then this fast.
_GROUND_MINUTES, _MILES_A_MINUTE = 40, 8
# A flight votes for a reading of its clocks that fits this much better, and the winner needs this many votes to one.
_CLEARLY_BETTER_MINUTES, _MAJORITY = 20, 4
_SAMPLE_ROWS = 2000
# Times that are truly in UTC, once made local, nearly all fall on their flight's date and seldom in the small hours.
_MAX_WRONG_DATE_SHARE, _MAX_NIGHT_SHARE = 0.01, 0.03
# As they are written, more than this share fall on another date, since US evenings are the next day in UTC.
_MIN_NEXT_DAY_SHARE = 0.02


def utc_offsets(airports: pl.Series, instants: pl.Series) -> pl.Series:
    """Minutes ahead of UTC at each airport and minute since 1970; null where either is unknown."""
    directory = Directory()
    zones = map_distinct(directory.usual_codes(airports), directory.zone, pl.String)
    frame = pl.DataFrame({"zone": zones, "instant": instants}).with_row_index().drop_nulls()
    offsets = pl.repeat(None, len(zones), dtype=pl.Int32, eager=True)
    for (zone,), rows in frame.partition_by("zone", as_dict=True).items():
        local = from_epoch_minutes(pl.col("instant")).dt.convert_time_zone(zone).dt
        ahead = rows.select((local.base_utc_offset() + local.dst_offset()).dt.total_minutes().cast(pl.Int32))
        offsets.scatter(rows["index"], ahead.to_series())
    return offsets


def zone_changes(rows: pl.DataFrame) -> pl.Series:
    """How far each destination's clock is ahead of its origin's, at noon in the US."""
    noon = rows["flight_date"].cast(pl.Int64) * DAY + _US_NOON_UTC
    ends = utc_offsets(pl.concat([rows["dest"], rows["origin"]]), pl.concat([noon, noon]))
    return ends.head(rows.height) - ends.tail(rows.height)


def is_one_zone(rows: pl.DataFrame, min_flights: int = 1) -> bool | None:
    """Whether flights that cross zones have both clocks in the same one; None if too few say. Clocks are minutes."""
    change = pl.col("zone_change")
    expected = pl.coalesce("block_minutes", _GROUND_MINUTES + pl.col("distance_miles") // _MILES_A_MINUTE)
    excess = pl.col("arrival_clock") - pl.col("departure_clock") - expected
    error_as_one, error_as_local = within_half_day(excess).abs(), within_half_day(excess - change).abs()
    votes = rows.filter(change != 0).select(
        one=(error_as_one + _CLEARLY_BETTER_MINUTES < error_as_local).sum(),
        local=(error_as_local + _CLEARLY_BETTER_MINUTES < error_as_one).sum(),
    )
    one, local = votes.row(0)
    if max(one, local) < max(min_flights, _MAJORITY * min(one, local)):
        return None
    return bool(one > local)


def with_local_clocks(rows: pl.DataFrame, cells: pl.DataFrame, is_day_first: bool, state: TableState) -> pl.DataFrame:
    """Turn timestamps in UTC, or with an offset, into each airport's clock and the origin's date.

    `rows` have their clocks as HHMM, as they stand in `cells`, and a column for every field.
    """
    if state.has_utc_times is False or cells["departure_clock"].dtype.is_numeric():
        return rows
    stamps = _days_and_offsets(cells["departure_clock"], is_day_first)
    is_marked = stamps["offset"].count() > 0
    if not is_marked and not stamps["day"].count():
        return rows
    local = rows.with_columns(flight_date=_local_minutes(rows, "departure_clock", stamps) // DAY).with_columns(
        pl.when(stamps["day"].is_not_null())
        .then(pl.col("flight_date").cast(pl.Int32).cast(pl.Date))
        .otherwise(rows["flight_date"])
        .alias("flight_date"),
        *(
            _as_clock(_local_minutes(rows, field, _days_and_offsets(cells[field], is_day_first))).alias(field)
            for field in _AIRPORT_OF
            if field in cells.columns
        ),
    )
    if state.has_utc_times is None:
        state.has_utc_times = _is_in_utc(rows, local, stamps, state)
    return local if state.has_utc_times else rows


def _is_in_utc(rows: pl.DataFrame, local: pl.DataFrame, stamps: pl.DataFrame, state: TableState) -> bool:
    """Decide whether the times need converting. `rows` has them as written, and `local` as converted."""
    sample = rows.gather_every(sampling_step(rows.height, _SAMPLE_ROWS))
    clocks = sample.with_columns(minute_of_day("departure_clock"), minute_of_day("arrival_clock"))
    one_zone = is_one_zone(clocks.with_columns(zone_change=zone_changes(sample)))
    if stamps["offset"].abs().sum():
        return True
    if one_zone is False:
        if stamps["offset"].count():
            state.notes.add("its times are marked as UTC, but fit the flights only as local times, and are read so.")
        return False
    is_declared = stamps["offset"].count() or rows["origin_offset"].count()
    off_date = _share(stamps["day"] != rows["flight_date"].to_physical())
    fits_utc = _share(local["flight_date"] != rows["flight_date"]) <= min(_MAX_WRONG_DATE_SHARE, off_date / 2)
    fits_utc &= _share(local["departure_clock"].is_between(100, 459)) < _MAX_NIGHT_SHARE
    if is_declared or (fits_utc and (one_zone or off_date > _MIN_NEXT_DAY_SHARE)):
        state.notes.add("its times are in UTC, and were turned into each airport's local time.")
        return True
    if one_zone:
        raise KnockonError(
            f"{state.name} has all its times in one time zone, and does not say which. Give each airport's local "
            "time, as BTS does, or end each timestamp with Z or its offset."
        )
    return False


def _share(marks: pl.Series) -> float:
    return int(marks.sum()) / max(1, marks.count())


def _days_and_offsets(cells: pl.Series, is_day_first: bool) -> pl.DataFrame:
    """Each cell's own day since 1970, and its offset, where it has them."""

    def part(cell: str, wanted: str) -> int | None:
        stamp = values.stamp(cell)
        if stamp is None or wanted == "offset":
            return stamp and stamp.offset
        day = dates.parse_date(stamp.date or "", is_day_first)
        return (day - _EPOCH).days if day and day > _LAST_DAY_ZERO else None

    texts = values.as_text(cells)
    return pl.DataFrame(
        {wanted: values.parse_column(texts, partial(part, wanted=wanted), pl.Int64)[0] for wanted in ("day", "offset")}
    )


def _local_minutes(rows: pl.DataFrame, field: str, stamps: pl.DataFrame) -> pl.Series:
    """The stamps as minutes since 1970 on their airport's calendar. The file's offsets serve for unknown airports."""
    airport = _AIRPORT_OF[field]
    day = stamps["day"].fill_null(rows["flight_date"].cast(pl.Int64))
    instants = day * DAY + rows.select(minute_of_day(field)).to_series() - stamps["offset"].fill_null(0)
    given = rows[f"{airport}_offset"]
    # A column of offsets may be in hours, minutes or seconds, and their size tells which.
    is_hours, is_seconds = given.abs() <= MAX_OFFSET_HOURS, given.abs() > MAX_OFFSET_HOURS * 60
    given = pl.select(pl.when(is_hours).then(given * 60).when(is_seconds).then(given / 60).otherwise(given)).to_series()
    stated = stamps["offset"].set(stamps["offset"].eq_missing(0), None)
    return instants + utc_offsets(rows[airport], instants).fill_null(given.cast(pl.Int32)).fill_null(stated)


def _as_clock(minutes: pl.Series) -> pl.Series:
    return (minutes % DAY // 60 * 100 + minutes % 60).cast(pl.Int32)
