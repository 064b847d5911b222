"""IATA SSIM, chapter 7: fixed-width records of legs that repeat, each of which may name its onward flight."""

import re

import polars as pl

from knockon.pipelines.common import KnockonError
from knockon.pipelines.formats import Member
from knockon.pipelines.schedules.patterns import as_patterns, refuse_rows
from knockon.pipelines.schedules.services import CODE_SHARE
from knockon.pipelines.schedules.ssim_records import FIELDS, LEG_FIELDS, OPEN_DATE, WIDTH, RecordFile, get

_MOST_BYTES = 2**29
# A carrier record, or a leg record, for a file that has lost its header.
_OTHER_START = re.compile(r"(2[LU][A-Z0-9]{2}[A-Z ].{9}|3[A-Z ][A-Z0-9]{2}[A-Z ][ \d]{8}[A-Z])(\d\d[A-Z]{3}\d\d){2}")
# Byte 149. With L or Z the operator lists the leg under its own number; with S or X it flies for this carrier alone.
_CODE_SHARES, _FLOWN_BY_OWNER, _FLOWN_BY_ANOTHER = ["L", "Z"], ["L", "S"], ["L", "Z", "S", "X"]
# Data element identifiers: the flight that this one duplicates, and the operator's code or name.
_OPERATING_FLIGHT, _OPERATOR = "050", "127"


def is_ssim(member: Member) -> bool:
    start = "".join(RecordFile.of(member.head(4 * WIDTH)).records).lstrip()
    has_title = start.upper().startswith("1AIRLINE STANDARD SCHEDULE")
    return has_title or bool(_OTHER_START.match(start)) or member.name.lower().endswith(".ssim")


def read_patterns(member: Member, clocks: str) -> tuple[pl.DataFrame, list[str]]:
    """Read each leg record as a pattern. `clocks` holds where the file does not say what its times are."""
    blocks, size = [], 0
    for block in member.blocks(2**24):
        blocks.append(block)
        if (size := size + len(block)) > _MOST_BYTES:
            raise KnockonError(f"{member.name} is over the limit of {_MOST_BYTES >> 20} MiB. Give one carrier's part.")
    lines = RecordFile.of(b"".join(blocks)).records
    records = pl.DataFrame({"record": lines}, {"record": pl.String}).with_row_index("line", 1)
    records = records.with_columns(pl.col("record").str.replace_all("\x00", " ", literal=True))
    legs = _leg_records(records)
    if legs.is_empty():
        raise KnockonError(f"{member.name} has no flight leg record (type 3).")
    legs = _with_operators(_typed(member.name, legs), records)
    # Local times with no variation anywhere state nothing: some programs write that for UTC.
    has_no_variation = (pl.col("departure_variation").abs() + pl.col("arrival_variation").abs()).sum() == 0
    is_unstated = ~pl.col("time_mode").is_in(["L", "U"]).fill_null(False) | has_no_variation
    offset = pl.when(pl.col("time_mode").eq_missing("U") | (is_unstated & (clocks == "utc"))).then(0)
    legs = legs.with_columns(
        seller="carrier",
        seller_number="flight_number",
        variation=pl.concat_str("suffix", "variation_overflow", "variation", ignore_nulls=True),
        departure_offset=offset,
        arrival_offset=offset,
        has_local_dates=False,
    )
    notes = []
    last = next(line for line in reversed(lines) if line.startswith(("3", "5")))
    if last.startswith("3") and get(last, "serial"):
        notes.append(f"{member.name} has no trailer record (type 5) at its end, so it may have been cut short.")
    return as_patterns(legs), notes


def _field(name: str) -> pl.Expr:
    start, width = FIELDS[name]
    return pl.col("record").str.slice(start - 1, width).str.strip_chars().str.to_uppercase().alias(name)


def _of_type(digit: str) -> pl.Expr:
    return pl.col("record").str.starts_with(digit)


def _leg_records(records: pl.DataFrame) -> pl.DataFrame:
    """Cut the records of type 3 into their fields, with the time mode and validity of the carrier record above."""
    above = {"time_mode": "time_mode", "valid_from": "first", "valid_to": "last"}
    carried = {name: pl.when(_of_type("2")).then(_field(field)).forward_fill() for name, field in above.items()}
    return records.with_columns(**carried).filter(_of_type("3")).select("line", *above, *map(_field, LEG_FIELDS))


def _typed(name: str, legs: pl.DataFrame) -> pl.DataFrame:
    """Parse the fields, and refuse the first that cannot be read by its line and columns."""

    def minutes(text: pl.Expr) -> pl.Expr:
        number = pl.when(text.str.contains(r"^(([01][0-9]|2[0-3])[0-5][0-9]|2400)$")).then(text).cast(pl.Int64)
        return number // 100 * 60 + number % 100

    def variation(field: str) -> pl.Expr:
        sign = pl.col(field).str.head(1).replace_strict({"+": 1, "-": -1}, default=None)
        return sign * minutes(pl.col(field).str.slice(1))

    def day(field: str) -> pl.Expr:
        is_date = pl.col(field).str.contains(r"^[0-9]{1,2}[A-Z]{3}[0-9]{2}$")
        return pl.when(is_date).then(field).str.to_date("%d%b%y", strict=False)

    def end_of_period(field: str, validity: str) -> pl.Expr:
        # The validity bounds a flight's first leg, which a later leg may follow by some days.
        days_later = pl.col("departure_day").replace("A", "-1").cast(pl.Int64, strict=False).fill_null(0)
        by_validity = day(validity) + pl.duration(days=days_later)
        return pl.when(pl.col(field) == OPEN_DATE).then(by_validity).otherwise(day(field))

    days = pl.col("days")
    weekdays = pl.sum_horizontal(days.str.contains(str(bit + 1)) * 2**bit for bit in range(7))
    parsers = {
        "flight_number": pl.col("flight_number").cast(pl.Int32, strict=False).abs(),
        "leg": pl.col("leg").cast(pl.Int32, strict=False),
        "first": end_of_period("first", "valid_from"),
        "last": end_of_period("last", "valid_to"),
        "days": pl.when(days.str.contains(r"^[0-7. ]+$")).then(weekdays),
        **{field: minutes(pl.col(field)) for field in ("departure_time", "arrival_time")},
        **{field: variation(field) for field in ("departure_variation", "arrival_variation")},
        **{field: pl.when(pl.col(field) != "").then(field) for field in ("carrier", "origin", "dest")},
    }
    refuse_rows(
        name,
        legs.filter(pl.col("first") == OPEN_DATE, day("valid_from").is_null()),
        f"its period starts at {OPEN_DATE}, which stands for the date in columns 15 to 21 of the carrier record "
        "(type 2), and there is none. Give either a date.",
    )
    for field, parser in parsers.items():
        is_open = (pl.col(field) == OPEN_DATE) & (field == "last")
        if (faulty := legs.filter(parser.is_null(), ~is_open)).height:
            start, width = FIELDS[field]
            problem = (
                f"'{faulty[field][0]}' in columns {start} to {start + width - 1} cannot be read as SSIM's {field}."
            )
            refuse_rows(name, faulty, problem)
    numbers = pl.col("every_weeks", "onward_number", "layover_days").cast(pl.Int32, strict=False)
    optional = pl.col("aircraft_model", "onward_carrier", "owner").replace("", None)
    return legs.with_columns(numbers, optional, **parsers).rename({"days": "weekdays"})


def _with_operators(legs: pl.DataFrame, records: pl.DataFrame) -> pl.DataFrame:
    """Add each leg's `operator`, and leave out those that only repeat another airline's flight."""
    # A segment's record follows its first leg, and covers the legs between its points: A to C is legs 1 and 2.
    points = {chr(ord("A") + place): place + 1 for place in range(26)}
    board, off = (_field(name).replace_strict(points, default=None) for name in ("board_point", "off_point"))
    elements = (
        records.with_columns(line=pl.when(_of_type("3")).then("line").forward_fill())
        .filter(_of_type("4"), _field("element").is_in([_OPERATING_FLIGHT, _OPERATOR]))
        .select("line", _field("element"), _field("data"), board=board, off=off)
    )
    legs = legs.with_columns(itinerary=pl.struct("carrier", "flight_number", "suffix", "variation").rle_id())
    leg = pl.col("leg")
    covered = (
        elements.join(legs.select("line", "itinerary", own="leg"), on="line")
        .join(legs.select("itinerary", "leg", covered="line"), on="itinerary")
        .filter((leg == pl.col("own")) | leg.is_between("board", "off", closed="left"))
        .sort(leg != pl.col("own"), "line")
    )

    def data(element: str) -> pl.Series:
        rows = covered.filter(element=element).unique("covered", keep="first")
        return legs["line"].replace_strict(rows["covered"], rows["data"], default=None, return_dtype=pl.String)

    disclosure, duplicated = pl.col("disclosure"), pl.col("duplicated")
    owner = pl.when(disclosure.is_in(_FLOWN_BY_OWNER), pl.col("owner") != "X").then("owner")
    unnamed = pl.when(disclosure.is_in(_FLOWN_BY_ANOTHER)).then(pl.lit("not named"))
    code_or_name = pl.coalesce(pl.col("disclosed").str.extract(r"^([A-Z0-9]{2,3}) *(?:/|$)"), "disclosed")
    return legs.with_columns(duplicated=data(_OPERATING_FLIGHT), disclosed=data(_OPERATOR)).with_columns(
        operator=pl.coalesce(owner, duplicated.str.head(3).str.strip_chars(), code_or_name, unnamed),
        left_out=pl.when(disclosure.is_in(_CODE_SHARES) | duplicated.is_not_null()).then(pl.lit(CODE_SHARE)),
    )
