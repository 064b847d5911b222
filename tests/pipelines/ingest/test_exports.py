"""Airlines' and vendors' own exports, each of which must give the flights that BTS's layout gives."""

import re
import shlex
from zoneinfo import ZoneInfo

import polars as pl
import pytest

import knockon
from knockon import KnockonError
from knockon.pipelines.reference.airports import icao_code
from support.flights import build, table
from support.network import CLOCKS, ZONES, network, source

TIMES = ["scheduled_departure_utc", "scheduled_arrival_utc", "actual_departure_utc", "actual_arrival_utc"]
SAME = [
    "flight_date",
    "carrier",
    "flight_number",
    "tail_number",
    "origin",
    "dest",
    "is_cancelled",
    "is_diverted",
    *TIMES,
]


def later(rows, minutes):
    """Move half the aircraft later in the day, so that flights cross midnight and the start of daylight saving."""
    moved = rows.with_columns(pl.col("^.*_utc$") + pl.duration(minutes=minutes * (pl.col("FlightNum") > 20)))
    local = {clock: written(moved, clock, "%H%M").cast(int) for clock in CLOCKS}
    days = written(moved, "CRSDepTime", "%d").cast(int)
    return moved.with_columns(**local, DayofMonth=days)


def written(rows, clock, pattern, zone=None):
    instants = zip(rows[f"{clock}_utc"], rows[CLOCKS[clock]], strict=True)
    return pl.Series([at and at.astimezone(ZoneInfo(zone or ZONES[end])).strftime(pattern) for at, end in instants])


ROWS = later(network(), 270)


def export(names, pattern, zone=None, date=None, **others):
    """The flights under other names: the carrier, number, tail, origin, destination and four times, or - for none."""
    columns = [ROWS[name] for name in ("UniqueCarrier", "FlightNum", "TailNum", "Origin", "Dest")]
    columns += [written(ROWS, clock, pattern, zone) for clock in CLOCKS]
    named = {name: column for name, column in zip(names.split(","), columns, strict=True) if name != "-"}
    dates = {"Date": written(ROWS, "CRSDepTime", *date)} if date else {}
    return pl.DataFrame(dates | named).with_columns(
        **{name: ROWS.select(it).to_series() for name, it in others.items()}
    )


def ingest(folder, rows, name="a.csv", **reading):
    rows.write_csv(folder / name, separator=";")
    summary = build(folder / "lake", folder / name, until="ingest", overrides={"ingest": reading})
    return flights_of(folder / "lake"), " ".join(summary["notes"]), " ".join(summary["warnings"])


def flights_of(lake):
    return table(lake, "flights").sort("scheduled_departure_utc", "tail_number")


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    flights = ingest(tmp_path_factory.mktemp("clean"), source(ROWS))[0]
    assert flights["scheduled_departure_utc"].to_list() == sorted(ROWS["CRSDepTime_utc"])
    assert (ROWS["CRSArrTime"] < 300).any()
    return flights


OPS = "Carrier,Flt No,A/C Reg,From,To,STD,ATD,STA,ATA"
LOCAL_DAY, UTC_DAY = ("%F",), ("%F", "UTC")
STATUS = pl.when(Cancelled=1).then(pl.lit("CANCELADO")).when(Diverted=1).then(pl.lit("DIV")).otherwise(pl.lit("OK"))
ICAO = {end: pl.col(end).replace_strict({code: icao_code(code) for code in ZONES}) for end in ("Origin", "Dest")}
FORMS = {
    "clocks across midnight": (export(OPS, "%H:%M", date=LOCAL_DAY), {}),
    "timestamps with seconds": (export(OPS, "%F %H:%M:20"), {}),
    "day first": (export(OPS, "%d/%m/%Y %H:%M"), {}),
    "ssim dates": (export(OPS, "%H%ML", date=("%d%b%y",)), {}),
    "offsets": (export(OPS, "%FT%T.000%z"), {}),
    "zone abbreviations": (export(OPS, "%F %I:%M%p %Z"), {}),
    "compact": (export(OPS, "%Y%m%d%H%M"), {}),
    "zulu clocks": (export(OPS, "%H%MZ", "UTC", UTC_DAY), {}),
    "utc clocks": (export(OPS, "%H%M", "UTC", UTC_DAY), {"clocks": "utc"}),
    "utc clocks on local dates": (export(OPS, "%H:%M", "UTC", LOCAL_DAY), {"clocks": "utc"}),
    "utc in the header": (export(re.sub("([SA]T[DA])", r"\1 (UTC)", OPS), "%F %R", "UTC"), {}),
    "both zones": (export(re.sub("([SA]T[DA])", r"\1_LT", OPS), "%F %R", STD_UTC=pl.col("CRSDepTime_utc")), {}),
    "unix times": (
        export(OPS, "%F").with_columns(
            ROWS[f"{clock}_utc"].dt.epoch("s").alias(name)
            for clock, name in zip(CLOCKS, OPS.split(",")[5:], strict=True)
        ),
        {},
    ),
    "a spreadsheet's serial numbers": (
        export(OPS, "%F %R").with_columns(
            (pl.col("^[SA]T[DA]$").str.to_datetime().dt.epoch("s") / 86_400 + 25_569).round(5)
        ),
        {},
    ),
    "a weekday and a month's name": (export(OPS, "%a, %d %b %Y %T"), {}),
    "designators and routes": (
        export(
            "-,-,Tail,-,-,SOBT,AOBT,SIBT,AIBT",
            "%F %R",
            Flight=pl.format("AAL{}", "FlightNum"),
            Sector=pl.format("{}-{}", "Origin", "Dest"),
        ),
        {},
    ),
    "a vendor's feed": (
        export(
            "operator_iata,flight_number,registration,-,-,scheduled_out,actual_out,scheduled_in,actual_in",
            "%FT%TZ",
            "UTC",
        ).with_columns(origin=ROWS.select(pl.format("A city ({})", "Origin")).to_series(), destination=ROWS["Dest"]),
        {},
    ),
    "one zone, in Portuguese": (
        export(
            "ICAO Empresa Aérea,Número Voo,Matrícula,-,-,Partida Prevista,Partida Real,Chegada Prevista,Chegada Real",
            "%d/%m/%Y %H:%M",
            "America/Sao_Paulo",
            **{"ICAO Aeródromo Origem": ICAO["Origin"], "ICAO Aeródromo Destino": ICAO["Dest"], "Situação Voo": STATUS},
        ),
        {"clocks": "America/Sao_Paulo"},
    ),
    "renamed": (
        export("Carrier,Flight,Борт,Von,Nach,Plan ab,Ist ab,STA,ATA", "%F %R"),
        {
            "rename": {"Борт": "tail_number", "von": "origin", "Nach": "dest"}
            | {"Plan ab": "scheduled_departure", "Ist ab": "actual_departure"}
        },
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_export_gives_the_clean_flights(tmp_path, clean, form):
    rows, reading = FORMS[form]
    flights, _, warnings = ingest(tmp_path, rows, **reading)
    assert flights[SAME].rows() == clean[SAME].rows()
    assert not warnings


def test_a_schedule_follows_from_actual_times_and_delays(tmp_path, clean):
    rows = export("Carrier,Flight,Tail,From,To,-,ATD,-,ATA", "%F %R", dep_delay="DepDelay", arr_delay="ArrDelay")
    flights, notes, _ = ingest(tmp_path, rows)
    assert flights.filter("is_leg")[SAME].equals(clean.filter("is_leg")[SAME])
    assert "each is the actual one less its delay" in notes
    assert "no actual departure and delay" in table(tmp_path / "lake", "rejects")["reason"].item()


@pytest.mark.parametrize(
    ("day", "left", "arrived"),
    [
        ("2021-03-14", "04:30", "05:50"),
        ("2021-03-14", "2021-03-14 04:30", "2021-03-14 05:50"),
        ("2021-11-07", "2021-11-07 02:30", "2021-11-07 03:50"),
    ],
)
def test_a_derived_schedule_allows_for_a_change_of_clocks(tmp_path, day, left, arrived):
    """The flight was due out at 00:30 and in at 01:50, and was three hours late."""
    row = {"Date": day, "Flight": "B6 1", "From": "JFK", "To": "BOS", "ATD": left, "ATA": arrived}
    flights = ingest(tmp_path, pl.DataFrame([row | {"dep_delay": 180, "arr_delay": 180}]))[0]
    assert flights["flight_id"].item() == f"{day.replace('-', '')}-B6-1-JFK-0030"
    assert flights["scheduled_block_minutes"].item() == 80


BTS = source(ROWS)
LOOK_ALIKES = {
    "a flag called on_time": BTS.drop("TaxiIn").with_columns(on_time=(pl.col("ArrDelay") < 15).cast(int)),
    "the block minutes flown": BTS.drop("CRSElapsedTime").rename({"ActualElapsedTime": "block_minutes"}),
    "an analyst's features": BTS.rename({"CRSDepTime": "SCHEDULED_DEPARTURE"}).with_columns(
        flight_id=pl.int_range(pl.len()), departure_hour=pl.col("SCHEDULED_DEPARTURE") // 100
    ),
    "a landing beside the elapsed times": BTS.drop("ArrTime", "ArrDelay", "TaxiIn").with_columns(
        WheelsOn=written(ROWS.with_columns(pl.col("ArrTime_utc") - pl.duration(minutes=6)), "ArrTime", "%H%M")
    ),
}


@pytest.mark.parametrize("form", LOOK_ALIKES)
def test_a_column_that_only_looks_like_the_trade_s_changes_nothing(tmp_path, clean, form):
    flights, _, warnings = ingest(tmp_path, LOOK_ALIKES[form])
    assert flights[SAME].equals(clean[SAME]) and not warnings
    assert not flights["taxi_in_minutes"].count()


def test_a_summary_with_standard_deviations_is_passed_over(tmp_path):
    (folder := tmp_path / "in").mkdir()
    BTS.write_csv(folder / "flights.csv")
    BTS.group_by("Origin").agg(std=pl.col("ArrDelay").std()).write_csv(folder / "summary.csv")
    assert "Skipped summary.csv" in " ".join(build(tmp_path / "lake", folder, until="ingest")["notes"])


def test_aircraft_types_are_not_offered_as_tails(tmp_path):
    assert not ingest(tmp_path, BTS.drop("TailNum").with_columns(Aircraft=pl.lit("A320")))[2]


@pytest.mark.parametrize("mark", ["", "Z"])
def test_dates_tell_a_delay_of_over_a_day(tmp_path, mark):
    times = {"STD": "01 08:00", "ATD": "02 09:00", "STA": "01 09:30", "ATA": "02 10:25"}
    row = {"Flight": "6E123", "From": "DEL", "To": "BOM"} | {name: f"2024-03-{at}{mark}" for name, at in times.items()}
    flights = ingest(tmp_path, pl.DataFrame([row]))[0]
    assert flights["carrier", "flight_number", "departure_delay_minutes", "arrival_delay_minutes"].rows() == [
        ("6E", 123, 1500, 1495)
    ]


def test_a_mistyped_date_on_an_actual_time_leaves_the_delay_to_the_clocks(tmp_path):
    row = {"Flight": "BA1", "From": "LHR", "To": "EDI", "STD": "2024-03-01 08:00", "STA": "2024-03-01 09:30"}
    flights = ingest(tmp_path, pl.DataFrame([row | {"ATD": "2025-03-01 08:20"}]))[0]
    assert flights["departure_delay_minutes"].item() == 20


def test_plus_one_is_the_next_day_and_an_export_may_name_no_carrier(tmp_path):
    row = {"Date": "2024-03-01", "Reg": "G-ABCD", "Dep": "LHR", "Arr": "MAD", "STD": "22:00", "STA": "01:20+1"}
    flights, notes, _ = ingest(tmp_path, pl.DataFrame([row]))
    assert flights["carrier", "scheduled_block_minutes"].rows() == [("XX", 140)]
    assert "no carrier column" in notes


def runway_times():
    moved = {"DepTime": 17, "ArrTime": -6}
    rows = ROWS.with_columns(pl.col(f"{clock}_utc") + pl.duration(minutes=by) for clock, by in moved.items())
    return [written(rows, clock, "%H:%M") for clock in moved]


def test_out_off_on_and_in_give_gate_and_taxi_times(tmp_path, clean):
    off, on = runway_times()
    rows = export("Carrier,Flight,Tail,From,To,STD,OUT,STA,IN", "%H:%M", date=LOCAL_DAY).with_columns(OFF=off, ON=on)
    flights, _, warnings = ingest(tmp_path, rows)
    assert flights[SAME].equals(clean[SAME]) and not warnings
    assert flights.filter("is_leg")["taxi_out_minutes", "taxi_in_minutes"].unique().rows() == [(17, 6)]


@pytest.mark.parametrize("names", [("ATD", "ATA"), ("Takeoff", "Landing")])
def test_runway_times_in_place_of_gate_times_get_a_warning(tmp_path, names):
    rows = export("Carrier,Flight,Tail,From,To,STD,-,STA,-", "%H:%M", date=LOCAL_DAY)
    flights, _, warnings = ingest(tmp_path, rows.with_columns(**dict(zip(names, runway_times(), strict=True))))
    assert "take-off and landing times stand in for gate times" in warnings
    assert flights["is_leg"].sum() == ROWS["ArrDelay"].count()


def test_utc_clocks_are_caught_without_distances(tmp_path):
    there_and_back = [("DEN", "JFK", "14:00", "17:45"), ("JFK", "DEN", "19:00", "23:20")]
    flights = [(f"2024-03-{day}", "B6 1", *flight) for day in range(13, 20) for flight in there_and_back]
    rows = pl.DataFrame(flights, ["Date", "Flight", "From", "To", "STD", "STA"], orient="row")
    with pytest.raises(KnockonError, match=r"one time zone, such as UTC.*--clocks utc"):
        ingest(tmp_path, rows)


def test_utc_clocks_within_one_zone_are_caught_by_their_hours(tmp_path):
    hours = [f"{hour % 24:02d}:00" for hour in range(22, 36)]
    rows = pl.DataFrame({"STD": hours[:-1], "STA": hours[1:]}).with_columns(
        Date=pl.lit("2024-03-01"), Flight=pl.lit("JL1"), From=pl.lit("HND"), To=pl.lit("ITM")
    )
    assert "small hours" in ingest(tmp_path, rows)[2]


def renames_in(text):
    return dict(shlex.split(pair)[0].split("=") for pair in re.findall(r"--rename ('[^']+'|\w+=\w+)", text))


def test_the_options_that_a_refusal_prints_mend_it(tmp_path, clean):
    rows = export("Carrier,Flight,Kennung,Von,Nach,Sked Dptr,ATD,Sked Arvl,ATA", "%F %R")
    with pytest.raises(KnockonError, match=r"lacks .*the origin.*Recognised: Carrier.*not read: Kennung") as refusal:
        ingest(tmp_path, rows)
    renames = renames_in(str(refusal.value).partition(" If one holds")[0])
    assert ingest(tmp_path, rows, rename=renames)[0][SAME].equals(clean[SAME])


def test_a_table_with_no_known_name_is_refused_with_its_columns(tmp_path):
    with pytest.raises(KnockonError, match="--rename d=origin --rename e=dest"):
        ingest(tmp_path, export("a,b,c,d,e,f,g,h,i", "%F %R"))


def test_columns_that_seem_useful_are_not_dropped_in_silence(tmp_path):
    _, _, warnings = ingest(tmp_path, export("Carrier,Flight,Kennung,From,To,STD,Real Dptr,STA,Real Arvl", "%F %R"))
    assert renames_in(warnings) == {
        "Kennung": "tail_number",
        "Real Dptr": "actual_departure",
        "Real Arvl": "actual_arrival",
    }


def test_a_lake_remembers_how_to_read_exports_and_leaves_bts_files_alone(tmp_path, clean):
    rows, lake = export(OPS.replace("ATD", "DepDelay"), "%F %R", "UTC"), tmp_path / "lake"
    first, second = rows.filter(pl.col("Flt No") < 20), rows.filter(pl.col("Flt No").is_between(20, 29))
    ingest(tmp_path, first, clocks="utc", rename={"DepDelay": "actual_departure"})
    ingest(tmp_path, second, "b.csv")
    flights, notes, _ = ingest(tmp_path, source(ROWS.filter(pl.col("FlightNum") >= 30)), "bts.csv")
    assert flights[SAME].equals(clean[SAME]) and "bts.csv" not in notes
    # Each file is read again as it was the first time, whatever the lake has been told since.
    build(lake, tmp_path / "bts.csv", until="ingest", overrides={"ingest": {"clocks": "local", "rename": {}}})
    build(lake, tmp_path / "a.csv", tmp_path / "b.csv", until="ingest", force=True)
    assert flights_of(lake)[SAME].equals(clean[SAME])


def test_a_rename_given_afterwards_reads_the_export_again(tmp_path, clean):
    assert not ingest(tmp_path, export(OPS.replace("A/C Reg", "Kennung"), "%F %R"))[0]["tail_number"].count()
    knockon.ingest(lake=tmp_path / "lake", rename="Kennung=tail_number", workers=1)
    assert flights_of(tmp_path / "lake")[SAME].equals(clean[SAME])


@pytest.mark.parametrize(("option", "fault"), [({"clocks": "CET"}, "auto, local, utc"), ({"rename": "a"}, "and ours")])
def test_a_wrong_option_is_refused(tmp_path, option, fault):
    with pytest.raises(KnockonError, match=fault):
        knockon.ingest(lake=tmp_path, **option)


@pytest.mark.parametrize(
    ("name", "reading", "fault"),
    [
        *((name, {}, None) for name in ("registration-actual", "ops-std-sta", "timestamps-no-date")),
        ("actuals-and-delays", {}, None),
        *((name, {"clocks": "utc"}, None) for name in ("ops-off-block", "utc-clocks")),
        *((name, {}, "--clocks utc") for name in ("ops-off-block", "utc-clocks")),
        ("tracks-no-schedule", {}, "Without scheduled times"),
        ("runway-times", {}, "take-off and landing"),
    ],
)
def test_real_exports(tmp_path, real_data, name, reading, fault):
    folder = real_data / "field" / "flights"
    try:
        said = build(tmp_path / "a", folder / f"{name}.csv", until="ingest", overrides={"ingest": reading})["warnings"]
    except KnockonError as error:
        said = [str(error)]
    if fault:
        assert fault in " ".join(said)
        return
    assert not said and not build(tmp_path / "b", folder / "reference.csv", until="ingest")["warnings"]
    same = [column for column in SAME if column != "flight_number"]
    assert flights_of(tmp_path / "a")[same].equals(flights_of(tmp_path / "b")[same])


def test_real_sellers_and_diversions(tmp_path, real_data):
    folder = real_data / "field" / "flights"
    build(tmp_path / "a", folder / "marketing-carrier.csv", until="ingest")
    assert flights_of(tmp_path / "a")["marketing_carrier"].to_list() == ["DL"] * 34
    build(tmp_path / "b", folder / "diverted-reached.csv", until="ingest")
    assert flights_of(tmp_path / "b")["flight_number", "diverted_arrival_delay_minutes"].drop_nulls().rows() == [
        (198, 200)
    ]
