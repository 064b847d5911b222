"""When a sheet's flights leave and land: their clocks, whether those are local, and their periods and weekdays."""

import re
from dataclasses import replace
from functools import partial

import polars as pl

from knockon.configs.settings import Ingest
from knockon.pipelines.common import DAY, KnockonError, Message, Option
from knockon.pipelines.formats import Sheet, dates, find_columns, is_renamed, lacks_columns, values
from knockon.pipelines.schedules import fields
from knockon.pipelines.schedules.sheet_columns import ALIASES, DAY_COLUMNS, clock_of
from knockon.pipelines.schedules.times import read_clock
from knockon.pipelines.schedules.weekdays import EVERY_DAY, weekday_bits

# What parts the ends of a period that is written in one cell.
PERIOD_GAP = re.compile(r"(?i)\s*(?:\.\.|–|\s(?:to|until|-)\s)\s*|(?<=\d[a-z]{3}\d\d)-|(?<=\d[a-z]{3}\d{4})-")
_OPEN_END = re.compile(r"00XXX(00)?|OPEN.*|UFN|INDEF.*|ONGOING|.*(?<!\d)(2999|9999).*")
_NO_FLIGHT_THAT_DAY = ["0", "N", "NO", "FALSE", "_"]
# UTC as the name of the sheet's times: neither an offset, nor the hour at which the report was made.
_SAYS_UTC = re.compile(r"(?i)(?<!\d:\d\d)(?<!\d:\d\d )(?<![AP]M )\b(UTC|GMT|ZULU)\b(?! ?[+-] ?\d)")
_WHEN_MADE = re.compile(r"(?i)\b(generated|created|printed|exported|extracted|updated|issued|made|run|as of)\b")
_SAYS_LOCAL = re.compile(r"(?i)\b(local|LT)\b")


def clock_field(sheet: Sheet, event: str) -> str:
    """Choose the column to read for the departure or the arrival: the local one of a sheet that has both."""
    names = _headings(sheet)
    is_utc = f"{event}_local" not in names or is_renamed(names.get(f"{event}_utc", ""))
    return f"{event}_utc" if is_utc else f"{event}_local"


def _headings(sheet: Sheet) -> dict[str, str]:
    names = sheet.records.names if sheet.records else []
    return {field: names[place] for field, place in find_columns(names, ALIASES).items()}


def read_clocks(sheet: Sheet, captions: list[str], clocks: str) -> dict[str, pl.Series]:
    """Read the times and their offsets from UTC, under the names that patterns have."""
    columns = {}
    has_arrival = sheet.has(clock_field(sheet, "arrival"))
    for event in ("departure", "arrival"):
        field = clock_field(sheet, event)
        fields.require(sheet, [field] if sheet.has(field) else ["block"])
        columns[f"{event}_time"] = _part_of_clock(sheet, field, "minutes")
        is_utc = _is_utc(sheet, field if sheet.has(field) else clock_field(sheet, "departure"), captions, clocks)
        columns[f"{event}_offset"] = _part_of_clock(sheet, field, "offset").fill_null(
            is_utc.replace_strict({True: 0}, default=None)
        )
    offset = columns["departure_offset"]
    if has_arrival:
        problem = "one of its times is local and the other is not. Write both by one clock."
        sheet.refuse(offset.is_null() != columns["arrival_offset"].is_null(), problem)
    else:
        block = fields.parsed(sheet, "block", values.minutes, "a number of minutes", pl.Float64)
        sheet.refuse(~block.is_between(10, DAY).fill_null(False), "its block time is not from 10 to 1,440 minutes.")
        columns["block_minutes"] = block.round().cast(pl.Int64)
    headings = _headings(sheet)
    marks = {clock_of(headings.get(field, "")) for field in ("date", "first_date", "last_date", "period", "weekdays")}
    if "utc" in marks and offset.has_nulls() and clocks != "local":
        problem = f"{sheet.name} marks its dates as UTC, but not its times. Say what the times are with "
        raise KnockonError(problem, Option("clocks"), ".")
    # A date that is written with its time is on that time's clock.
    is_in_time = not any(map(sheet.has, ("date", "first_date", "period")))
    has_local_dates = False if "utc" in marks or is_in_time else True if "local" in marks else None
    return columns | {"has_local_dates": pl.repeat(has_local_dates, len(offset), dtype=pl.Boolean, eager=True)}


def _part_of_clock(sheet: Sheet, field: str, part: str, dtype: type[pl.DataType] = pl.Int64) -> pl.Series:
    return fields.parsed(
        sheet, field, lambda cell: getattr(read_clock(cell), part, None), "a time such as 07:30 or 730", dtype
    )


def _is_utc(sheet: Sheet, field: str, captions: list[str], clocks: str) -> pl.Series:
    """Say for each row whether a time with no mark of its own is in UTC. The nearest statement holds."""
    heading = _headings(sheet)[field]
    has_both = sheet.has("departure_local", "departure_utc") and not is_renamed(heading)
    if clocks != "auto" and not has_both:
        return pl.repeat(clocks == "utc", sheet.cells.height, eager=True)
    if clock := clock_of(heading):
        return pl.repeat(clock == "utc", sheet.cells.height, eager=True)
    says_utc = _utc_caption(sheet, captions) is not None
    return sheet.codes("time_mode").is_in(["U", "UTC", "GMT", "Z", "ZULU"]).fill_null(says_utc and not has_both)


def _utc_caption(sheet: Sheet, captions: list[str]) -> str | None:
    """Find the title, footer or worksheet's name which says that the times are in UTC, unless one says local."""
    captions = [*captions, sheet.name.partition(", sheet ")[2]]
    if any(map(_SAYS_LOCAL.search, captions)):
        return None
    about_times = (it for it in captions if not _WHEN_MADE.search(it) or re.search(r"(?i)\btimes\b", it))
    return next(filter(_SAYS_UTC.search, about_times), None)


def caption_notes(sheet: Sheet, captions: list[str], clocks: str) -> list[str]:
    """Say so if a caption alone decides that the times are in UTC, since it may mean something else."""
    field = clock_field(sheet, "departure")
    if _is_utc(sheet, field, captions, clocks).equals(_is_utc(sheet, field, [], clocks)):
        return []
    caption = (_utc_caption(sheet, captions) or "").strip(' \t\r",;')
    said = f"{sheet.name}: its times are read as UTC, since it says '{caption}'. If they are local, give "
    return [Message(said, Option("clocks", "local"), ".")]


def read_weekdays(sheet: Sheet) -> pl.Series:
    """Read the days of the week as bits, from one column or from a column for each day."""
    if sheet.has(*DAY_COLUMNS):
        flies = (~sheet.codes(day).is_in(_NO_FLIGHT_THAT_DAY).fill_null(True) for day in DAY_COLUMNS)
        return pl.select(pl.sum_horizontal(day.cast(pl.Int64) * 2**bit for bit, day in enumerate(flies))).to_series()
    kind = "a set of days such as 12345.. or Mon-Fri or Daily"
    return fields.parsed(_with_leading_zeros(sheet), "weekdays", weekday_bits, kind).fill_null(EVERY_DAY)


def _with_leading_zeros(sheet: Sheet) -> Sheet:
    """Mend weekdays that a spreadsheet took for numbers: Sunday's 0000001 became 1, which alone would be Monday."""
    marks = sheet.verbatim("weekdays").str.strip_suffix(".0")
    if not (marks.str.contains(r"^[01]{1,7}$").all() and marks.str.contains(r"^[01]{2}").any()):
        return sheet
    return replace(sheet, cells=sheet.cells.with_columns(weekdays=marks.str.zfill(7)))


def period_cells(sheet: Sheet) -> tuple[pl.Series, pl.Series]:
    """Give each row's first and last day as they are written. The last is null where the period has no end."""
    if sheet.has("first_date", "last_date"):
        first, last = sheet.verbatim("first_date"), sheet.verbatim("last_date")
    elif sheet.has("period"):
        first, last = (fields.parsed(sheet, "period", partial(_end, place), "a period", pl.String) for place in (0, -1))
    elif sheet.has("date"):
        first = last = sheet.verbatim("date")
    else:
        first = last = _part_of_clock(sheet, clock_field(sheet, "departure"), "date", pl.String)
        if sheet.records and not first.count():
            missing = [field for field in ("first_date", "last_date") if not sheet.has(field)]
            error = lacks_columns(sheet.records, ALIASES, missing)
            raise KnockonError(error.message, " One column named date will do for flights that do not repeat.")
    sheet.refuse(first.is_null(), "it has no period. Give its first_date and its last_date.")
    open_ends = [cell for cell in last.drop_nulls().unique() if _OPEN_END.fullmatch(values.clean(cell) or "OPEN")]
    return first, last.set(last.is_in(open_ends).fill_null(False), None)


def _end(place: int, period: str) -> str | None:
    return PERIOD_GAP.split(period)[place] or None


def read_period(sheet: Sheet, reading: Ingest) -> tuple[pl.Series, pl.Series, list[str]]:
    """Read the first and last days as one column, so that they agree on whether the day comes first."""
    first, last = period_cells(sheet)
    cells = pl.concat([first, last])
    lines = pl.concat([sheet.cells["line"]] * 2)
    both = Sheet(sheet.name, pl.DataFrame({"the date": cells, "line": lines}), sheet.has_decimal_comma)
    readings = {cell: dates.readings(cell) for cell in cells.drop_nulls().unique(maintain_order=True)}
    unsure = [cell for cell, (one, other) in readings.items() if one != other]
    is_open = all(all(readings[cell]) and dates.customary_order(cell) is None for cell in unsure)
    days, notes = both.dates("the date"), []
    if unsure and is_open and reading.date_order == "auto":
        notes.append(
            f"{sheet.name}: dates such as {unsure[0]} are read month first. If they are not, write 2008-04-02."
        )
    elif unsure and is_open:
        parser = partial(dates.parse_date, day_first=reading.date_order == "day-first")
        days = fields.parsed(both, "the date", parser, "a date", pl.Date)
    sheet.refuse(days.head(len(first)).is_null(), "it has no period. Give its first_date and its last_date.")
    return days.head(len(first)), days.tail(len(last)), notes
