"""Clocks that are not local: timestamps in UTC or with an offset, told by their marks and by the flights themselves."""

from datetime import date
from functools import partial

import polars as pl

from knockon.pipelines.common import DAY, KnockonError, from_epoch_minutes, map_distinct
from knockon.pipelines.formats import dates, values
from knockon.pipelines.ingest.findings import Findings
from knockon.pipelines.ingest.outcomes import minute_of_day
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
    noon = rows["flight_date"].cast(pl.Int64) * DAY + 18 * 60
    ends = utc_offsets(pl.concat([rows["dest"], rows["origin"]]), pl.concat([noon, noon]))
    return ends.head(rows.height) - ends.tail(rows.height)


def is_one_zone(rows: pl.DataFrame, least: int = 1) -> bool | None:
    """Whether flights that cross zones have both clocks in the same one; None if too few say. Clocks are minutes."""
    change = pl.col("zone_change")
    # Without an elapsed time: 40 minutes on the ground, and eight miles a minute.
    expected = pl.coalesce("block_minutes", 40 + pl.col("distance_miles") // 8)
    excess = pl.col("arrival_clock") - pl.col("departure_clock") - expected
    as_one, as_local = (((gap + 720) % DAY - 720).abs() for gap in (excess, excess - change))
    crossing = rows.filter(change != 0)
    one, local = crossing.select(one=(as_one + 20 < as_local).sum(), local=(as_local + 20 < as_one).sum()).row(0)
    return None if max(one, local) < least or min(one, local) * 4 > max(one, local) else bool(one > local)


def with_local_clocks(rows: pl.DataFrame, cells: pl.DataFrame, is_day_first: bool, findings: Findings) -> pl.DataFrame:
    """`rows` have their clocks as HHMM, as they stand in `cells`, and a column for every field."""
    if findings.has_instants is False or cells["departure_clock"].dtype.is_numeric():
        return rows
    stamps = _stamps(cells["departure_clock"], is_day_first)
    is_marked = stamps["offset"].count() > 0
    if not is_marked and not stamps["day"].count():
        return rows
    local = rows.with_columns(flight_date=_local_minutes(rows, "departure_clock", stamps) // DAY).with_columns(
        pl.when(stamps["day"].is_not_null())
        .then(pl.col("flight_date").cast(pl.Int32).cast(pl.Date))
        .otherwise(rows["flight_date"])
        .alias("flight_date"),
        *(
            _as_clock(_local_minutes(rows, field, _stamps(cells[field], is_day_first))).alias(field)
            for field in _AIRPORT_OF
            if field in cells.columns
        ),
    )
    if findings.has_instants is None:
        findings.has_instants = _are_instants(rows, local, stamps, findings)
    return local if findings.has_instants else rows


def _are_instants(rows: pl.DataFrame, local: pl.DataFrame, stamps: pl.DataFrame, findings: Findings) -> bool:
    sample = rows.gather_every(rows.height // 2000 | 1)
    clocks = sample.with_columns(minute_of_day("departure_clock"), minute_of_day("arrival_clock"))
    one_zone = is_one_zone(clocks.with_columns(zone_change=zone_changes(sample)))
    if stamps["offset"].abs().sum():
        return True
    if one_zone is False:
        if stamps["offset"].count():
            findings.notes.add("its times are marked as UTC, but fit the flights only as local times, and are read so.")
        return False
    is_said = stamps["offset"].count() or rows["origin_offset"].count()
    off_date = _share(stamps["day"] != rows["flight_date"].to_physical())
    fits_utc = _share(local["flight_date"] != rows["flight_date"]) <= min(0.01, off_date / 2)
    fits_utc &= _share(local["departure_clock"].is_between(100, 459)) < 0.03
    if is_said or (fits_utc and (one_zone or off_date > 0.02)):
        findings.notes.add("its times are in UTC, and were turned into each airport's local time.")
        return True
    if one_zone:
        raise KnockonError(
            f"{findings.name} has all its times in one time zone, and does not say which. Give each airport's local "
            "time, as BTS does, or end each timestamp with Z or its offset."
        )
    return False


def _share(marks: pl.Series) -> float:
    return int(marks.sum()) / max(1, marks.count())


def _stamps(cells: pl.Series, is_day_first: bool) -> pl.DataFrame:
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
    given = given.zip_with(given.abs() > 14, given * 60).zip_with(given.abs() <= 14 * 60, given / 60)
    stated = stamps["offset"].set(stamps["offset"].eq_missing(0), None)
    return instants + utc_offsets(rows[airport], instants).fill_null(given.cast(pl.Int32)).fill_null(stated)


def _as_clock(minutes: pl.Series) -> pl.Series:
    return (minutes % DAY // 60 * 100 + minutes % 60).cast(pl.Int32)
