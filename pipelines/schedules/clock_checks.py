"""Checking a timetable's times against where its airports are."""

import numpy as np
import polars as pl

from knockon.pipelines.common import DAY, Message, Option, as_texts, counted, epoch_minutes, first_few
from knockon.pipelines.reference import Directory, airports
from knockon.pipelines.schedules.airport_names import described, near_misses
from knockon.pipelines.schedules.options import ReadOptions
from knockon.pipelines.schedules.patterns import refuse_rows
from knockon.pipelines.schedules.periods import Operation
from knockon.pipelines.schedules.times import offsets_at

# A jet's usual block time is about this many minutes on the ground and in the climb, and the rest at this speed.
_FIXED_MINUTES, _KM_A_MINUTE = 35, 13
# These are judgements. No airliner averages 1,300 km/h, or takes 3 hours longer than 320 km/h would. Times look like
# UTC if they then miss the usual block times by this many minutes less.
_FASTEST_KM_A_MINUTE, _SLOWEST_KM_A_MINUTE, _MOST_WAITING_MINUTES, _UTC_LEAD_MINUTES = 21.7, 5.3, 180, 40


def with_variations_checked(name: str, rows: pl.DataFrame, directory: Directory) -> tuple[pl.DataFrame, list[str]]:
    """Set SSIM's stated UTC variations beside the airports' own on each date. Where they differ, the airport's hold."""
    if not rows["departure_variation"].count():
        return rows, []
    ahead = {event: rows[f"{event}_offset"].fill_null(rows[f"{event}_variation"]) for event in ("departure", "arrival")}
    leaves = rows["pattern_date"].cast(pl.Int64) * DAY + rows["departure_time"] - ahead["departure"]
    block = (rows["arrival_time"] - ahead["arrival"] - leaves) % DAY
    sides = pl.concat(
        rows.with_row_index("row").select(
            "row",
            "line",
            "pattern_date",
            airport=end,
            stated=f"{event}_variation",
            real=offsets_at(rows[end], at, directory),
        )
        for end, event, at in (("origin", "departure", leaves), ("dest", "arrival", leaves + block))
    )
    wrong = sides.filter(pl.col("stated") != pl.col("real")).sort("line", "pattern_date", maintain_order=True)
    rows = rows.with_columns(block_minutes=block.scatter(wrong["row"].unique(), None))
    if wrong.is_empty():
        return rows, []
    row, line, day, airport, stated, real = wrong.row(0)
    is_utc = rows["departure_offset"][row] is not None
    note = Message(
        f"{name}: the UTC variation of {counted(wrong['row'].n_unique(), 'flight')} is not their airport's. Line "
        f"{line} gives {_signed(stated)} for {airport}, which is at {_signed(real)} on {day}. The "
        f"{'UTC' if is_utc else 'local'} times are taken as written, with each airport's own time zone."
    )
    if not is_utc and not sides["stated"].abs().sum():
        note = Message(note, " If they are in UTC, give ", Option("clocks", "utc"), ".")
    return rows, [note]


def with_dates_settled(name: str, patterns: pl.DataFrame, directory: Directory) -> tuple[pl.DataFrame, list[str]]:
    """Decide whether unmarked dates beside times in UTC are in UTC too, as is usual, or are local days.

    It matters for a flight whose two dates differ. The reading that gives more of those the weekdays, or else the
    periods, of the sheet's other flights is taken.
    """
    is_open = pl.col("has_local_dates").is_null() & pl.col("departure_offset").is_not_null()
    rows = patterns.filter(is_open, pl.col("left_out").is_null())
    if rows.is_empty():
        return patterns, []
    leaves = rows["first"].cast(pl.Int64) * DAY + rows["departure_time"] - rows["departure_offset"]
    local = leaves + offsets_at(rows["origin"], leaves, directory)
    days_ahead = (local // DAY - rows["first"].cast(pl.Int64)).fill_null(0)
    operations = list(zip(map(Operation.of, rows.iter_rows(named=True)), days_ahead, strict=True))
    weekdays = {operation.weekdays for operation, days in operations if not days}
    periods = {(operation.first, operation.last) for operation, days in operations if not days}

    def fit(own: list[Operation]) -> tuple[int, int]:
        return sum(it.weekdays in weekdays for it in own), sum((it.first, it.last) in periods for it in own)

    as_written = [operation for operation, days in operations if days]
    are_local = fit(as_written) > fit([operation.later(days) for operation, days in operations if days])
    patterns = patterns.with_columns(pl.col("has_local_dates").fill_null(pl.when(is_open).then(are_local)))
    if not as_written:
        return patterns, []
    reading = "local days, which fits its other flights best" if are_local else "on the same clock"
    return patterns, [
        f"{name}: its times are not local, and its dates and weekdays are taken to be {reading}. That decides the day "
        f"on {counted(len(as_written), 'line')}. If it is wrong, end a date column's name with "
        f"{'(UTC)' if are_local else '(local)'}."
    ]


def _signed(minutes: int) -> str:
    return f"{'-' if minutes < 0 else '+'}{abs(minutes) // 60:02d}{abs(minutes) % 60:02d}"


def block_time_notes(name: str, flights: pl.DataFrame, options: ReadOptions, *, is_sheet: bool) -> list[str]:
    """Say where the times do not fit the distances, and why. Refuse a real code that was surely meant for another."""
    legs = _with_distances(as_texts(flights.unique("line", keep="first").sort("line")), options.directory)
    notes = _unknown_airport_notes(name, legs, options.directory)
    block, km = pl.col("scheduled_block_minutes"), pl.col("km")
    is_odd = (block < km / _FASTEST_KM_A_MINUTE) | (block > _MOST_WAITING_MINUTES + km / _SLOWEST_KM_A_MINUTE)
    legs = legs.with_columns(is_odd=is_odd.fill_null(False))
    if is_sheet:
        notes += _mistyped_code_notes(name, legs, options)
    if _look_like_utc(legs, options.directory):
        hint = f"{name}: its times are read as local, but fit the distances far better as UTC. If they are, give "
        return [*notes, Message(hint, Option("clocks", "utc"), ".")]
    if (odd := legs.filter("is_odd")).height:
        first = odd.row(0, named=True)
        notes.append(
            f"{name}: the times on {counted(odd.height, 'line')} do not fit the distance. Line {first['line']} flies "
            f"the {first['km']:,.0f} km from {first['origin']} to {first['dest']} in "
            f"{first['scheduled_block_minutes']:,} minutes. Check its airports and times."
        )
    return notes


def _with_distances(legs: pl.DataFrame, directory: Directory) -> pl.DataFrame:
    def radians(end: str) -> np.ndarray:
        places = map(directory.find, legs[end])
        return np.radians(np.array([(it.latitude, it.longitude) if it else (None, None) for it in places], float)).T

    (north, east), (to_north, to_east) = radians("origin"), radians("dest")
    cosine = np.sin(north) * np.sin(to_north) + np.cos(north) * np.cos(to_north) * np.cos(east - to_east)
    return legs.with_columns(km=pl.Series(airports.EARTH_RADIUS_KM * np.arccos(cosine.clip(-1, 1))).fill_nan(None))


def _unknown_airport_notes(name: str, legs: pl.DataFrame, directory: Directory) -> list[str]:
    unknown = sorted(code for code in {*legs["origin"], *legs["dest"]} if not directory.find(code))
    return [f"{name}: no airport is known as {first_few(unknown, 6)}. Check the codes."] if unknown else []


def _look_like_utc(legs: pl.DataFrame, directory: Directory) -> bool:
    """Compare the two readings on the unmarked flights that cross time zones, since no others can tell."""
    legs = legs.filter(pl.col("departure_offset").is_null(), pl.col("departure_variation").is_null()).drop_nulls("km")
    leaves = legs.select(epoch_minutes("scheduled_departure_utc")).to_series()
    crossing = legs.filter(offsets_at(legs["origin"], leaves, directory) != offsets_at(legs["dest"], leaves, directory))
    usual = _FIXED_MINUTES + pl.col("km") / _KM_A_MINUTE
    as_utc = (pl.col("arrival_time") - pl.col("departure_time")) % DAY
    lead = (pl.col("scheduled_block_minutes") - usual).abs() - (as_utc - usual).abs()
    return bool(crossing.select(lead.median() > _UTC_LEAD_MINUTES).item())


def _mistyped_code_notes(name: str, legs: pl.DataFrame, options: ReadOptions) -> list[str]:
    """Look for slips that give another airport's code, as BSO does for BOS.

    Either aircraft only arrive there or only leave, or it is one of the lake's airports with its letters mixed up.
    """
    origins, dests = set(legs["origin"]), set(legs["dest"])
    notes = []
    for code in sorted((origins | dests) - set(options.lake_airports)):
        near = [other for other in near_misses(code, options.lake_airports) if sorted(other) == sorted(code)]
        if not near and code in origins and code in dests:
            continue
        own = legs.filter((pl.col("origin") == code) | (pl.col("dest") == code))
        near = near or near_misses(code, (origins | dests) - {*own["origin"], *own["dest"]})
        if not near or not (place := options.directory.find(code)):
            continue
        question = f"{code} is {place.name}, in {place.region or place.city}. Did you mean "
        question += f"{described(near, options.directory)}?"
        refuse_rows(name, own.filter("is_odd"), f"its times do not fit the distance. {question}")
        notes.append(f"{name}, line {own['line'][0]}: {question}")
    return notes[:3]
