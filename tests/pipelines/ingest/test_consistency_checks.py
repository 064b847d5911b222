from zoneinfo import ZoneInfo

import polars as pl
import pytest

from knockon import KnockonError
from support.flights import build, table
from support.network import CLOCKS, ZONES, network, source

# The days cross the start of daylight saving.
ROWS = network()
DELAYS = pl.col("DepDelay", "ArrDelay")


def ingest(folder, rows):
    source(rows).write_parquet(folder / "a.parquet")
    summary = build(folder / "lake", folder / "a.parquet", until="ingest")
    return table(folder / "lake", "flights"), " ".join(summary["notes"]), " ".join(summary["warnings"])


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    flights, notes, warnings = ingest(tmp_path_factory.mktemp("clean"), ROWS)
    assert sorted(flights["scheduled_departure_utc"]) == sorted(ROWS["CRSDepTime_utc"])
    assert (notes, warnings) == ("", "")
    return flights


def instants(change):
    return ROWS.with_columns(change(pl.col(f"{clock}_utc")).alias(clock) for clock in CLOCKS)


def clocks(change):
    return ROWS.with_columns(change(pl.col(clock) // 100 * 60 + pl.col(clock) % 100).alias(clock) for clock in CLOCKS)


def local_stamps(pattern):
    def stamp(row, clock):
        instant = row[f"{clock}_utc"]
        return instant and instant.astimezone(ZoneInfo(ZONES[row[CLOCKS[clock]]])).strftime(pattern)

    return ROWS.with_columns(pl.Series(clock, [stamp(row, clock) for row in ROWS.to_dicts()]) for clock in CLOCKS)


UTC_DAY = pl.col("CRSDepTime_utc").dt.day().alias("DayofMonth")
SAME = {
    "utc": (instants(lambda utc: utc), "in UTC"),
    "utc text, filed by the utc day": (instants(lambda utc: utc.dt.strftime("%FT%TZ")).with_columns(UTC_DAY), "in UTC"),
    "utc without a mark": (instants(lambda utc: utc.dt.replace_time_zone(None)), "in UTC"),
    "all in one marked zone": (instants(lambda utc: utc.dt.convert_time_zone("America/Chicago")), ""),
    "local with offsets": (local_stamps("%F %T%z"), ""),
    "local without offsets": (local_stamps("%F %T"), ""),
    "local with a month's name": (local_stamps("%d %b %Y %I:%M %p"), ""),
    "local marked as utc": (local_stamps("%FT%TZ"), "only as local times"),
    "durations": (clocks(lambda minutes: pl.duration(minutes=minutes)), ""),
    "elapsed as h:mm": (
        ROWS.with_columns(CRSElapsedTime=pl.time(pl.col("CRSElapsedTime") // 60, pl.col("CRSElapsedTime") % 60)),
        "",
    ),
    "blank for zero": (ROWS.with_columns(DELAYS.replace(0, None)), "left blank"),
    "blank unless late": (ROWS.with_columns(pl.when(DELAYS > 0).then(DELAYS)), "left blank"),
    "floored": (ROWS.with_columns(DELAYS.clip(0)), "floored at 0"),
    "late minutes with clocks": (
        ROWS.with_columns(DELAYS.clip(0)).rename({"DepDelay": "DepDelayMinutes", "ArrDelay": "ArrDelayMinutes"}),
        "",
    ),
    "zero for blank": (
        ROWS.with_columns(pl.col(pl.Int64).fill_null(0), pl.col("Origin", "Dest").str.pad_end(5, "\x00")),
        "",
    ),
    "fillers": (
        ROWS.drop("Cancelled").with_columns(
            pl.col("DepDelay", "ArrDelay", "LateAircraftDelay", "DepTime").fill_null(-9999),
            CancellationCode=pl.col("CancellationCode").replace("B", "Weather").fill_null("N"),
            Div1Airport=pl.lit("0"),
        ),
        "",
    ),
    "an unknown filler": (ROWS.drop("Cancelled").with_columns(pl.col("CancellationCode").fill_null("flown")), ""),
    "labelled flights": (ROWS.with_columns(flight=pl.format("AA{}", "FlightNum")).drop("FlightNum"), ""),
}


@pytest.mark.parametrize("form", SAME)
def test_each_spelling_gives_the_clean_flights(tmp_path, clean, form):
    rows, note = SAME[form]
    flights, notes, warnings = ingest(tmp_path, rows)
    assert flights.equals(clean)
    assert note in notes if note else not notes
    assert not warnings


def test_without_flags_the_missing_times_tell_and_later_days_are_no_cancellations(tmp_path, clean):
    outcomes = pl.col("DepTime", "ArrTime", "DepDelay", "ArrDelay", "ActualElapsedTime")
    rows = ROWS.drop("Cancelled", "CancellationCode", "Diverted")
    flights, notes, _ = ingest(tmp_path, rows.with_columns(pl.when(pl.col("DayofMonth") < 14).then(outcomes)))
    assert flights["is_cancelled", "is_diverted"].equals(clean["is_cancelled", "is_diverted"])
    assert "no Cancelled column" in notes and "no Diverted column" in notes


def test_icao_codes_are_the_same_airports(tmp_path, clean):
    flights, _, _ = ingest(tmp_path, ROWS.with_columns(("K" + pl.col(end)).alias(end) for end in ("Origin", "Dest")))
    assert flights.drop("flight_id").equals(clean.drop("flight_id"))


@pytest.mark.parametrize(
    ("delays", "warning"),
    [
        (DELAYS.clip(0), "early arrivals count as 0"),
        (pl.when(DELAYS.abs() > 2).then(DELAYS), "a blank may stand for 0"),
    ],
)
def test_what_no_clock_can_mend_is_a_warning(tmp_path, delays, warning):
    assert warning in ingest(tmp_path, ROWS.drop("DepTime", "ArrTime", "ActualElapsedTime").with_columns(delays))[2]


REFUSED = {
    "decimal hours": clocks(lambda minutes: minutes / 60),
    "fractions of a day": clocks(lambda minutes: minutes / 1440),
    "minutes after midnight": clocks(lambda minutes: minutes),
    "whole hours": clocks(lambda minutes: minutes // 60),
    "as seconds": clocks(lambda minutes: minutes * 60),
    "clocks in one time zone": instants(lambda utc: utc.dt.strftime("%H%M")),
    "does not say which": instants(lambda utc: utc.dt.convert_time_zone("America/Chicago").dt.replace_time_zone(None)),
    "DepDelay is not DepTime less CRSDepTime": ROWS.with_columns(-DELAYS),
    "ArrDelay is not ArrTime less CRSArrTime": ROWS.with_columns(ArrDelay=pl.col("ArrDelay") >= 15).cast(
        {"ArrDelay": int}
    ),
    "CRSElapsedTime is not the time": ROWS.drop("ActualElapsedTime").with_columns(pl.col("CRSElapsedTime") / 60),
    "delays in seconds": ROWS.drop("DepTime", "ArrTime", "ActualElapsedTime").with_columns(DELAYS * 60),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_file_that_disagrees_with_itself_is_refused(tmp_path, cause):
    with pytest.raises(KnockonError, match=f"a.parquet.*{cause}"):
        ingest(tmp_path, REFUSED[cause])
