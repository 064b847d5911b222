"""IATA SSIM, chapter 7: fixed-width records of legs that repeat, each of which may name its onward flight."""

import codecs
from datetime import date

import polars as pl

from knockon.pipelines.common import DAY, KnockonError, epoch_minutes
from knockon.pipelines.formats import Member
from knockon.pipelines.schedules.patterns import check_patterns, refuse_rows

_WIDTH = 200
_MOST_BYTES = 2**29
# Each field's first column, counted from 1 as the standard does, and its width.
_FIELDS = {
    "suffix": (2, 1),
    "carrier": (3, 3),
    "flight_number": (6, 4),
    "variation": (10, 2),
    "leg": (12, 2),
    "first": (15, 7),
    "last": (22, 7),
    "days": (29, 7),
    "every_weeks": (36, 1),
    "origin": (37, 3),
    "departure_time": (44, 4),
    "departure_offset": (48, 5),
    "dest": (55, 3),
    "arrival_time": (58, 4),
    "arrival_offset": (66, 5),
    "aircraft_model": (73, 3),
    "onward_carrier": (138, 3),
    "onward_number": (141, 4),
    "layover_days": (145, 1),
    "disclosure": (149, 1),
}
_FLIGHT = ["carrier", "flight_number", "suffix", "variation"]
# Another airline flies these under its own number.
_SHARED_CODES = ["L", "Z"]
_SURFACE = ["BUS", "TRN", "TRS", "LMO", "RFS", "LCH", "HOV"]
_OPEN_END = "00XXX00"


def is_ssim(member: Member) -> bool:
    with member.open() as stream:
        start = _decoded(stream.read(_WIDTH)).lstrip()
    return start.upper().startswith("1AIRLINE STANDARD SCHEDULE") or member.name.lower().endswith(".ssim")


def read_patterns(member: Member) -> tuple[pl.DataFrame, list[str]]:
    """Read the legs that the file's carriers fly themselves, as patterns in local time, with a note on the rest."""
    legs = _leg_records(member)
    own = legs.filter(~pl.col("disclosure").is_in(_SHARED_CODES), ~pl.col("aircraft_model").is_in(_SURFACE))
    if own.is_empty():
        raise KnockonError(f"{member.name} has no flight leg record (type 3) of its own carriers.")
    left_out = legs.height - own.height
    notes = [f"{member.name}: left out {left_out:,} code-share and surface legs."] if left_out else []
    return check_patterns(member.name, _in_local_times(_typed(member.name, own))), notes


def _decoded(content: bytes) -> str:
    """Decode so that each column is one character: a byte of the standard's text, unless an editor saved UTF-16."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", errors="replace")
    return content.removeprefix(codecs.BOM_UTF8).decode("latin-1")


def _leg_records(member: Member) -> pl.DataFrame:
    """Cut the records of type 3 into their fields. `is_utc` is the time mode of the carrier record above each."""
    with member.open() as stream:
        content = stream.read(_MOST_BYTES + 1)
    if len(content) > _MOST_BYTES:
        raise KnockonError(f"{member.name} is over the limit of {_MOST_BYTES // 2**20} MiB. Give one carrier's part.")
    text = _decoded(content)
    lines = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\n").split("\n")
    # On tape, and in some files still, records follow each other with no line ends.
    if len(lines) == 1:
        lines = [text[start : start + _WIDTH] for start in range(0, len(text), _WIDTH)]
    record = pl.col("record")
    records = pl.DataFrame({"record": lines}, {"record": pl.String}).with_row_index("line", 1)
    records = records.with_columns(
        mode=pl.when(record.str.starts_with("2")).then(record.str.slice(1, 1)).forward_fill()
    )
    fields = {name: record.str.slice(start - 1, width).str.strip_chars() for name, (start, width) in _FIELDS.items()}
    return records.filter(record.str.starts_with("3")).select("line", is_utc=pl.col("mode").eq_missing("U"), **fields)


def _typed(name: str, legs: pl.DataFrame) -> pl.DataFrame:
    """Parse the fields, and refuse the first that cannot be read by its line and columns."""

    def minutes(text: pl.Expr) -> pl.Expr:
        number = pl.when(text.str.contains(r"^(([01]\d|2[0-3])[0-5]\d|2400)$")).then(text).cast(pl.Int64)
        return number // 100 * 60 + number % 100

    def offset(field: str) -> pl.Expr:
        sign = pl.col(field).str.head(1).replace_strict({"+": 1, "-": -1}, default=None)
        return sign * minutes(pl.col(field).str.slice(1))

    def day(field: str) -> pl.Expr:
        return pl.col(field).str.to_date("%d%b%y", strict=False)

    days = pl.col("days")
    weekdays = pl.sum_horizontal(days.str.contains(str(bit + 1)) * 2**bit for bit in range(7))
    parsers = {
        "flight_number": pl.col("flight_number").cast(pl.Int32, strict=False).abs(),
        "leg": pl.col("leg").cast(pl.Int32, strict=False),
        "first": day("first"),
        "last": pl.when(pl.col("last") == _OPEN_END).then(date.max).otherwise(day("last")),
        "days": pl.when(days.str.contains(r"^[1-7 ]+$")).then(weekdays),
        **{field: minutes(pl.col(field)) for field in ("departure_time", "arrival_time")},
        **{field: offset(field) for field in ("departure_offset", "arrival_offset")},
        **{field: pl.when(pl.col(field) != "").then(field) for field in ("carrier", "origin", "dest")},
    }
    for field, parser in parsers.items():
        if (faulty := legs.filter(parser.is_null())).height:
            start, width = _FIELDS[field]
            problem = (
                f"'{faulty[field][0]}' in columns {start} to {start + width - 1} cannot be read as SSIM's {field}."
            )
            refuse_rows(name, faulty, problem)
    numbers = pl.col("every_weeks", "onward_number", "layover_days").cast(pl.Int32, strict=False)
    legs = legs.with_columns(numbers, **parsers).rename({"days": "weekdays"})
    # A period with no end runs as long as the file's others do, and four weeks at least.
    end = pl.max_horizontal(
        pl.col("last").filter(pl.col("last") < date.max).max(), pl.col("first").max() + pl.duration(days=27)
    )
    return legs.with_columns(pl.when(pl.col("last") == date.max).then(end).otherwise("last").alias("last"))


def _in_local_times(legs: pl.DataFrame) -> pl.DataFrame:
    local = {
        side: pl.col(f"{side}_time") + pl.col(f"{side}_offset") * pl.col("is_utc") for side in ("departure", "arrival")
    }
    block = local["arrival"] - pl.col("arrival_offset") - local["departure"] + pl.col("departure_offset")
    # A leg's period and weekdays are its own, so the date variation of its departure is already in them.
    return legs.with_columns(
        departure_clock=local["departure"] % DAY,
        arrival_clock=local["arrival"] % DAY,
        block_minutes=block % DAY,
        days_later=local["departure"] // DAY,
        every_weeks=pl.col("every_weeks").fill_null(1).clip(1),
        aircraft_model=pl.when(pl.col("aircraft_model") != "").then("aircraft_model"),
    )


def with_onward_ids(flights: pl.DataFrame) -> pl.DataFrame:
    """Add `onward_id`: the next departure of the flight that a leg names, or else of its own flight's next leg."""
    leaves = epoch_minutes("scheduled_departure_utc")
    legs = flights.with_columns(pl.col("carrier", "origin", "dest").cast(pl.String), leaves=leaves).drop_nulls("leaves")
    is_named = pl.col("onward_number").is_not_null()
    has_next_leg = pl.col("leg") < pl.col("leg").max().over(_FLIGHT)
    landed = pl.col("leaves") + pl.col("scheduled_block_minutes")
    wanted = legs.filter(is_named | has_next_leg).select(
        "flight_id",
        carrier=pl.when(is_named & (pl.col("onward_carrier") != "")).then("onward_carrier").otherwise("carrier"),
        flight_number=pl.coalesce("onward_number", "flight_number"),
        origin="dest",
        landed=landed,
        # A layover of 1 means 24 to 48 hours on the ground.
        ready=landed + DAY * pl.col("layover_days").fill_null(0),
    )
    onward = legs.select("carrier", "flight_number", "origin", "leaves", onward_id="flight_id").sort("leaves")
    found = (
        wanted.drop_nulls("ready")
        .sort("ready")
        .join_asof(
            onward,
            left_on="ready",
            right_on="leaves",
            by=["carrier", "flight_number", "origin"],
            strategy="forward",
            tolerance=DAY - 1,
            check_sortedness=False,
        )
    )
    # Of two that name one flight, the later to land is the one that it waits for.
    found = found.drop_nulls("onward_id").sort("landed", "flight_id").unique("onward_id", keep="last")
    return flights.join(found.select("flight_id", "onward_id"), on="flight_id", how="left", maintain_order="left")
