"""From times as an export writes them, dated or not and in any zone, to each airport's clock and the origin's date."""

from collections.abc import Mapping

import polars as pl

from knockon.pipelines.common import DAY, KnockonError, Message, Option
from knockon.pipelines.ingest.clocks import (
    MAX_EARLY_MINUTES,
    MAX_OFFSET_HOURS,
    as_clock,
    valid_minute_of_day,
    within_half_day,
)
from knockon.pipelines.ingest.table_state import TableState, sampling_step
from knockon.pipelines.ingest.time_cells import Times
from knockon.pipelines.ingest.time_zones import (
    FEW_FLIGHTS,
    is_one_zone,
    night_share,
    utc_offsets,
    with_geography,
    zones_of,
)

AIRPORT_OF = {
    **dict.fromkeys(["departure_clock", "actual_departure_clock", "takeoff_clock"], "origin"),
    **dict.fromkeys(["arrival_clock", "actual_arrival_clock", "landing_clock"], "dest"),
}
LOCAL, UTC = "local", "UTC"
CLOCKS_ADVICE = Message(
    "If they are in UTC, give ",
    Option("clocks", "utc"),
    ". For another zone give its name, as in ",
    Option("clocks", "America/Sao_Paulo"),
    ", and if they are local after all, ",
    Option("clocks", "local"),
    ".",
)

# The rest are judgements.
_SAMPLE_ROWS = 2000
# Times that are truly in UTC, once made local, nearly all fall on their flight's date and seldom in the small hours.
_MAX_WRONG_DATE_SHARE, _MAX_NIGHT_SHARE = 0.01, 0.03
# As they are written, more than this share fall on another date, since US evenings are the next day in UTC.
_MIN_NEXT_DAY_SHARE = 0.02
# An aircraft's next flight leaves within this long of its last one's departure and block time.
_LONGEST_TURN_MINUTES = 360
_LONGEST_DELAY_MINUTES = 7 * DAY


def with_days_and_offsets(rows: pl.DataFrame, times: Mapping[str, Times]) -> pl.DataFrame:
    """Give each clock the columns `_day` and `_offset`, with what its cells state."""
    unknown = pl.lit(None, pl.Int64)
    rows = rows.with_columns(
        **{f"{field}_day": times[field].days if field in times else unknown for field in AIRPORT_OF},
        **{f"{field}_offset": times[field].offsets if field in times else unknown for field in AIRPORT_OF},
    )
    # A gate time that was worked back from a runway time is in that one's zone.
    rows = rows.with_columns(
        pl.coalesce(f"{gate}_offset", f"{runway}_offset")
        for gate, runway in (("actual_departure_clock", "takeoff_clock"), ("actual_arrival_clock", "landing_clock"))
        if gate not in times
    )
    # Tools that parse a bare clock put it on the day when they ran.
    is_far = ((pl.col("departure_clock_day") - pl.col("flight_date").cast(pl.Int64)).abs() > 1).fill_null(False)
    return rows.with_columns(pl.when(~is_far).then(f"{field}_day") for field in AIRPORT_OF)


def with_derived_schedule(rows: pl.DataFrame, given: set[str], state: TableState) -> pl.DataFrame:
    """Where a table has no scheduled times, take each as the actual time less its delay."""
    derived = []
    for end in ("departure", "arrival"):
        field, actual, delay = f"{end}_clock", f"actual_{end}_clock", f"{end}_delay_minutes"
        if field in given or not {actual, delay} <= given or (end == "arrival" and "block_minutes" in given):
            continue
        minute = valid_minute_of_day(actual) - pl.col(delay)
        stamped = pl.col(f"{actual}_day")
        day = stamped + minute // DAY
        # Some exports put a departure after midnight on the flight's own date. The rotations show which kind this is.
        if end == "departure":
            as_moved, as_stamped = (_connections(rows, it * DAY + minute % DAY, pl.lit(0)) for it in (day, stamped))
            day = stamped if as_stamped > as_moved else day
        rows = rows.with_columns(
            as_clock(minute).alias(field),
            day.alias(f"{field}_day"),
            pl.col(f"{actual}_offset").alias(f"{field}_offset"),
        )
        if actual in state.header.zones:
            state.header.zones[field] = state.header.zones[actual]
        state.notes.add(f"no scheduled {end}s, so each is the actual one less its delay.")
        derived.append(end)
    if derived and state.zone is None:
        state.zone = _zone_of_table(rows, state)
    for end in derived:
        rows = _across_clock_changes(rows, end, state)
    return rows


def _across_clock_changes(rows: pl.DataFrame, end: str, state: TableState) -> pl.DataFrame:
    """Correct a derived time by any change of its clock, such as daylight saving's, during the delay."""
    field, delay = f"{end}_clock", rows[f"{end}_delay_minutes"]
    if LOCAL in (state.zone, state.header.zones.get(field)):
        zones = zones_of(rows[AIRPORT_OF[field]], state.directory)
    else:
        zones = pl.repeat(state.zone, rows.height, dtype=pl.String, eager=True)
    # By the clocks, an undated arrival lies from half a day before its departure to half a day after.
    departure = _written_day() * DAY + valid_minute_of_day("departure_clock")
    undated = departure + within_half_day(valid_minute_of_day(field) - departure)
    dated = pl.col(f"{field}_day") * DAY + valid_minute_of_day(field)
    written = rows.select(pl.coalesce(dated, departure if end == "departure" else undated)).to_series()
    actual = written + delay
    offset = utc_offsets(zones, actual - utc_offsets(zones, actual))
    change = (utc_offsets(zones, written - offset) - offset).set(rows[f"{field}_offset"].is_not_null(), 0)
    moved = pl.lit(written + change)
    return rows.with_columns(
        pl.coalesce(as_clock(moved), field).alias(field),
        pl.coalesce(pl.when(dated.is_not_null()).then(moved // DAY), f"{field}_day").alias(f"{field}_day"),
    )


def with_local_clocks(rows: pl.DataFrame, given: set[str], state: TableState) -> pl.DataFrame:
    """Bring every clock to its airport's time, and the date to the origin's.

    `rows` have their clocks as HHMM, and come from `with_days_and_offsets`. Where dates or offsets tell a delay better
    than two local clocks do, it goes to `departure_gap` or `arrival_gap`.
    """
    if state.zone is None:
        state.zone = _zone_of_table(rows, state)
    if state.zone != LOCAL:
        return _converted(rows, state.zone, state)
    days = pl.col("actual_departure_clock_day") - pl.col("departure_clock_day")
    gap = days * DAY + valid_minute_of_day("actual_departure_clock") - valid_minute_of_day("departure_clock")
    gaps: dict[str, pl.Expr] = {"departure_gap": pl.when(_is_dated(days, gap)).then(gap)}
    if not {"departure_delay_minutes", "arrival_delay_minutes"} <= given:
        # Two local clocks are an hour further apart than they seem if daylight saving ended between them.
        placed = _converted(rows, LOCAL, state)
        gaps = {name: pl.coalesce(placed[name], gaps.get(name)) for name in ("departure_gap", "arrival_gap")}
    return rows.with_columns(flight_date=_written_day().cast(pl.Int32).cast(pl.Date), **gaps)


def _written_day() -> pl.Expr:
    return pl.coalesce("departure_clock_day", pl.col("flight_date").cast(pl.Int64))


def _is_dated(days: pl.Expr, gap: pl.Expr) -> pl.Expr:
    """Whether a delay can be taken from dates. Otherwise it is taken from the clocks.

    Some exports put every time on the flight's date, even past midnight, and a date may be mistyped.
    """
    return (days != 0) & gap.is_between(-DAY // 2, _LONGEST_DELAY_MINUTES)


def _zone_of_table(rows: pl.DataFrame, state: TableState) -> str:
    """Decide the zone of the times that state none, by the file's marks, the user's word and the flights."""
    named = {zone for field, zone in state.header.zones.items() if field in AIRPORT_OF or field == "date"}
    offsets = pl.concat(rows[f"{field}_offset"] for field in AIRPORT_OF)
    is_marked = bool("utc" in named or offsets.count())
    if offsets.abs().sum() or (is_marked and LOCAL in named):
        return UTC
    if LOCAL in named:
        return LOCAL
    is_dated = rows["departure_clock_day"].count() > 0
    is_marked |= is_dated and rows["origin_offset"].count() > 0
    sample = rows.gather_every(sampling_step(rows.height, _SAMPLE_ROWS)).with_columns(
        *(valid_minute_of_day(field).alias(field) for field in ("departure_clock", "arrival_clock")),
        flight_date=_written_day().cast(pl.Int32).cast(pl.Date),
    )
    one_zone = is_one_zone(with_geography(sample, state.directory), 1 if rows["block_minutes"].count() else FEW_FLIGHTS)
    if is_marked or state.clocks not in ("auto", LOCAL):
        zone = UTC if is_marked or state.clocks == "utc" else state.clocks
        if one_zone is False or (state.clocks == LOCAL and not one_zone):
            said = "marked as" if is_marked else "said to be in"
            state.notes.add(f"its times are {said} {zone}, but fit the flights only as local times, and are read so.")
            return LOCAL
    elif state.clocks == "auto" and is_dated and _fits_utc(rows, state, is_one=bool(one_zone)):
        zone = UTC
    elif state.clocks == "auto" and is_dated and one_zone:
        raise one_zone_error(state, "has all its times in one time zone, and does not say which. ")
    else:
        return LOCAL
    state.notes.add(f"its times are in {zone}, and were turned into each airport's local time.")
    return zone


def one_zone_error(state: TableState, fault: str) -> KnockonError:
    """Refuse a table for its clocks. Any unread columns are named too, so that one more try mends both."""
    also = [part for warning in state.header.warnings for part in (" Also, ", warning)]
    return KnockonError(f"{state.name} {fault}", CLOCKS_ADVICE, *also)


def _fits_utc(rows: pl.DataFrame, state: TableState, *, is_one: bool) -> bool:
    """Whether unmarked timestamps fall on the dates in the date column only if they are taken for UTC."""
    dates = rows["flight_date"].cast(pl.Int64)
    instants = rows.select(_written_day() * DAY + valid_minute_of_day("departure_clock")).to_series()
    local = instants + utc_offsets(zones_of(rows["origin"], state.directory), instants)
    off_date, wrong_date = (_share(minutes // DAY != dates) for minutes in (instants, local))
    fits = wrong_date <= min(_MAX_WRONG_DATE_SHARE, off_date / 2) and night_share(local) < _MAX_NIGHT_SHARE
    return dates.count() > 0 and fits and (is_one or off_date > _MIN_NEXT_DAY_SHARE)


def _share(marks: pl.Series) -> float:
    return int(marks.sum()) / max(1, marks.count())


def _converted(rows: pl.DataFrame, zone: str, state: TableState) -> pl.DataFrame:
    """Place every time in UTC, and then read it off its airport's clock."""
    local_zones = {end: zones_of(rows[end], state.directory) for end in ("origin", "dest")}
    table_zone = pl.repeat(zone, rows.height, eager=True)

    def written_offsets(field: str, near: pl.Series) -> pl.Series:
        if zone == LOCAL:
            return utc_offsets(local_zones[AIRPORT_OF[field]], near)
        if state.header.zones.get(field) == LOCAL:
            zones = local_zones[AIRPORT_OF[field]]
        elif zone == UTC:
            return rows[f"{field}_offset"].fill_null(0)
        else:
            zones = table_zone
        return rows[f"{field}_offset"].fill_null(utc_offsets(zones, near))

    def local_minutes(field: str, instants: pl.Series) -> pl.Series:
        known = utc_offsets(local_zones[AIRPORT_OF[field]], instants)
        return instants + known.fill_null(_stated_offsets(rows, field))

    def minutes(field: str) -> pl.Series:
        return rows.select(valid_minute_of_day(field).cast(pl.Int64)).to_series()

    def first_after(field: str, start: pl.Series) -> pl.Series:
        """The first moment from `start` at which the field's clock shows its time."""
        if not rows[field].count():
            return minutes(field)
        offsets = written_offsets(field, start)
        instants = start + (minutes(field) - offsets - start) % DAY
        return instants + offsets - written_offsets(field, instants)

    written = rows.select(_written_day()).to_series() * DAY + minutes("departure_clock")
    departure = written - written_offsets("departure_clock", written - written_offsets("departure_clock", written))
    # The days by which a flight moves if its date is the origin's, though its clock is not.
    moved = (written // DAY - local_minutes("departure_clock", departure) // DAY).fill_null(0)
    moved = moved.set(rows["departure_clock_day"].is_not_null(), 0) * DAY
    block = first_after("arrival_clock", departure) - departure
    if zone != LOCAL and moved.abs().sum() and _has_local_dates(rows, departure, moved, block, state):
        departure += moved
    days = pl.col("actual_departure_clock_day") - pl.col("departure_clock_day")
    left = rows["actual_departure_clock_day"] * DAY + minutes("actual_departure_clock")
    left -= written_offsets("actual_departure_clock", left)
    by_clock = first_after("actual_departure_clock", departure - MAX_EARLY_MINUTES)
    left = rows.select(pl.when(_is_dated(days, pl.lit(left - departure))).then(left).otherwise(by_clock)).to_series()
    start = left.fill_null(departure)
    instants = {
        "departure_clock": departure,
        "arrival_clock": first_after("arrival_clock", departure),
        "actual_departure_clock": left,
        "takeoff_clock": first_after("takeoff_clock", start - MAX_EARLY_MINUTES),
        **{field: first_after(field, start) for field in ("landing_clock", "actual_arrival_clock")},
    }
    local = {field: local_minutes(field, instant) for field, instant in instants.items()}
    return rows.with_columns(
        **{field: as_clock(pl.lit(minute)) for field, minute in local.items()},
        flight_date=(local["departure_clock"].fill_null(written) // DAY).cast(pl.Int32).cast(pl.Date),
        block_minutes=pl.coalesce("block_minutes", instants["arrival_clock"] - departure),
        departure_gap=left - departure,
        arrival_gap=instants["actual_arrival_clock"] - instants["arrival_clock"],
    )


def _has_local_dates(
    rows: pl.DataFrame, departure: pl.Series, moved: pl.Series, block: pl.Series, state: TableState
) -> bool:
    """Whether the date column is the origin's, beside clocks that are not: the reading that joins up more flights."""
    if state.has_local_dates is None:
        as_written, as_local = (_connections(rows, it, block) for it in (departure, departure + moved))
        if "date" in state.header.zones:
            state.has_local_dates = state.header.zones["date"] == LOCAL
        else:
            state.has_local_dates = as_local > as_written or (as_local == as_written and state.header.is_bts)
        whose = "each origin's own" if state.has_local_dates else f"in {state.zone} too"
        state.notes.add(f"its dates are taken to be {whose}.")
    return state.has_local_dates


def _connections(rows: pl.DataFrame, departure: pl.Series | pl.Expr, block: pl.Series | pl.Expr) -> int:
    """Count the flights that leave soon after their aircraft's last one has arrived at their airport."""
    flights = rows.select("origin", "dest", pl.col("tail_number").cast(pl.String), leaves=departure, block=block)
    turn = pl.col("leaves") - (pl.col("leaves") + pl.coalesce("block", 0)).shift()
    follows = (pl.col("tail_number") == pl.col("tail_number").shift()) & (pl.col("origin") == pl.col("dest").shift())
    joined = flights.sort("tail_number", "leaves").select((follows & turn.is_between(0, _LONGEST_TURN_MINUTES)).sum())
    return int(joined.item())


def _stated_offsets(rows: pl.DataFrame, field: str) -> pl.Series:
    """The file's own offsets of the field's airport, which serve where knockon does not know the airport."""
    given, own = pl.col(f"{AIRPORT_OF[field]}_offset"), pl.col(f"{field}_offset")
    # A column of offsets may be in hours, minutes or seconds, and their size tells which.
    is_hours, is_seconds = given.abs() <= MAX_OFFSET_HOURS, given.abs() > MAX_OFFSET_HOURS * 60
    minutes = pl.when(is_hours).then(given * 60).when(is_seconds).then(given // 60).otherwise(given)
    return rows.select(pl.coalesce(minutes, pl.when(own != 0).then(own))).to_series()
