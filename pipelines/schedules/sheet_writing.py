"""Working out the cells that a plan changes in a sheet, and the rows that it adds."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, timedelta

import polars as pl

from knockon.pipelines.common import DAY, guard_formulas
from knockon.pipelines.formats import Sheet, dates, find_columns, values
from knockon.pipelines.schedules.changes import NO_CHANGE, Change, Changes, Onward, Row
from knockon.pipelines.schedules.periods import Operation, operations_of
from knockon.pipelines.schedules.respelling import ClockStyle, DateStyle, weekday_style
from knockon.pipelines.schedules.sheet_columns import ALIASES, DAY_COLUMNS
from knockon.pipelines.schedules.sheet_times import PERIOD_GAP, period_cells
from knockon.pipelines.schedules.source import OriginalFile
from knockon.pipelines.schedules.times import Clock, read_clock

_CLOCKS = [f"{event}_{clock}" for event in ("departure", "arrival") for clock in ("local", "utc")]
# The columns that say when a flight flies, and with what.
_PLANNED = [*_CLOCKS, "first_date", "last_date", "period", "date", "weekdays", "tail_number", "onward_flight"]


@dataclass(frozen=True)
class Edit:
    old: str
    new: str


@dataclass(frozen=True)
class SheetEdits:
    """`rows` has, for each line that changes, the rows that replace it, each as its edits by column, counted from 0.

    `lines` are those of all the flights, and `planned` the columns of their times, dates and aircraft.
    """

    rows: dict[int, list[dict[int, Edit]]]
    lines: list[int]
    planned: list[int]


def sheet_edits(file: OriginalFile, changes: Changes) -> SheetEdits:
    sheet = file.sheet
    assert sheet and sheet.records
    places = find_columns(sheet.records.names, ALIASES)
    patterns = {pattern["line"]: pattern for pattern in file.patterns.iter_rows(named=True)}
    cells = {row["line"]: row for row in sheet.cells.fill_null("").iter_rows(named=True)}
    rows: dict[int, list[dict[int, Edit]]] = {}
    if not sheet.has("onward_flight") and any(it.onward for dated in changes.values() for it in dated.values()):
        places["onward_flight"] = len(sheet.records.names)
        header = sheet.records.dialect.header_lines if sheet.records.dialect else 0
        rows = {line: [{places["onward_flight"]: Edit("", "")}] for line in cells}
        rows[header] = [{places["onward_flight"]: Edit("", "onward_flight")}]
    blank = next(iter(rows.values()), [{}])[0]
    style = _Style(sheet, list(patterns.values()))
    for line, dated in changes.items():
        old, pattern = cells[line], patterns[line]
        pieces = _pieces(Operation.of(pattern), dated, is_daily=not (sheet.has("weekdays") or sheet.has(*DAY_COLUMNS)))
        new_rows = [style.cells(old, pattern, operation, change) for operation, change in pieces]
        rows[line] = [
            blank | {places[name]: Edit(old.get(name, ""), text) for name, text in new.items() if text != old.get(name)}
            for new in new_rows
        ]
    return SheetEdits(rows, list(cells), [places[name] for name in _PLANNED if name in places])


def _pieces(whole: Operation, dated: dict[date, Change], *, is_daily: bool) -> list[tuple[Operation, Change]]:
    groups = defaultdict(list)
    for day in whole.dates():
        groups[dated.get(day, NO_CHANGE)].append(day)
    if len(groups) == 1:
        return [(whole, next(iter(groups)))]
    pieces = [
        (piece.stretched_to(whole), change)
        for change, days in groups.items()
        for piece in operations_of(days, is_daily=is_daily)
    ]
    return sorted(pieces, key=lambda piece: piece[0].dates()[0])


class _Style:
    """A sheet's ways of writing, learned from all its rows."""

    def __init__(self, sheet: Sheet, patterns: list[Row]) -> None:
        def written(field: str) -> list[str]:
            return sheet.cells[field].fill_null("").to_list() if sheet.has(field) else []

        self._clocks = {field: ClockStyle.of(set(written(field))) for field in _CLOCKS}
        self._dates = DateStyle.of(
            (cell, pattern[end])
            for end, cells in zip(("first", "last"), period_cells(sheet), strict=True)
            for cell, pattern in zip(cells, patterns, strict=True)
            if cell
        )
        days = zip(written("weekdays"), (pattern["weekdays"] for pattern in patterns), strict=False)
        self._weekdays = weekday_style(days)
        self._day_marks = {
            bool(pattern["weekdays"] >> place & 1): cell if not cell.isdigit() or cell in "01" else None
            for place, day in enumerate(DAY_COLUMNS)
            for cell, pattern in zip(written(day), patterns, strict=False)
        }
        self._has_day_columns = sheet.has(*DAY_COLUMNS)
        self._has_bare_onward = any(cell.isdigit() for cell in written("onward_flight"))

    def cells(self, old: Row, pattern: Row, operation: Operation, change: Change) -> dict[str, str]:
        """Give the new text of each field that may differ, for one piece of a row's period."""
        days = change.days_later(pattern)
        new = self._period(old, Operation.of(pattern), operation.later(days)) | self._times(old, pattern, change, days)
        if change.tail_number:
            new["tail_number"] = _as_text(change.tail_number)
        if change.aircraft_model and "aircraft_model" in old:
            new["aircraft_model"] = _as_text(change.aircraft_model)
        if change.onward is not None:
            new["onward_flight"] = self._onward(change.onward, pattern)
        return new

    def _onward(self, onward: Onward, pattern: Row) -> str:
        if onward.number is None:
            return ""
        is_bare = onward.carrier is None or (self._has_bare_onward and onward.carrier == pattern["seller"])
        return str(onward.number) if is_bare else _as_text(f"{onward.carrier} {onward.number}")

    def _period(self, old: Row, whole: Operation, operation: Operation) -> dict[str, str]:
        def ends(first: str, last: str) -> tuple[str, str]:
            # An open end has no date to copy the spelling from.
            like = last if any(dates.readings(last)) else first
            return (
                first if operation.first == whole.first else self._dates.written(first, operation.first),
                last if operation.last == whole.last else self._dates.written(like, operation.last),
            )

        new = {}
        if "first_date" in old and "last_date" in old:
            new["first_date"], new["last_date"] = ends(old["first_date"], old["last_date"])
        elif "period" in old:
            gap, parts = PERIOD_GAP.search(old["period"]), PERIOD_GAP.split(old["period"])
            first, last = ends(parts[0], parts[-1])
            new["period"] = first + gap[0] + last if gap else first
        elif "date" in old:
            new["date"] = ends(old["date"], old["date"])[0]
        if operation.weekdays == whole.weekdays:
            return new
        if self._has_day_columns:
            for place, day in enumerate(DAY_COLUMNS):
                if (flies := bool(operation.weekdays >> place & 1)) != bool(whole.weekdays >> place & 1):
                    new[day] = self._day_mark(flies, place)
        if "weekdays" in old:
            new["weekdays"] = self._weekdays(operation.weekdays)
        if old.get("weekly_flights", "").strip() == str(whole.weekdays.bit_count()):
            new["weekly_flights"] = str(operation.weekdays.bit_count())
        return new

    def _day_mark(self, flies: bool, place: int) -> str:
        if flies:
            return self._day_marks.get(True) or str(place + 1)
        return self._day_marks.get(False, {"Y": "N", "1": "0"}.get(self._day_marks.get(True) or "", "")) or ""

    def _times(self, old: Row, pattern: Row, change: Change, departure_days: int) -> dict[str, str]:
        new, arrival_days = {}, 0
        for clock in ("utc", "local"):
            days_before = 0
            for event, shift in (("departure", change.departure), ("arrival", change.arrival)):
                field = f"{event}_{clock}"
                if field not in old or (written := _clock_or_none(old[field])) is None:
                    continue
                is_other_clock = clock == "utc" and f"{event}_local" in old
                minutes = shift.on_clock(0 if is_other_clock else pattern[f"{event}_offset"])
                days = (written.minutes + minutes) // DAY if minutes else 0
                days_before = days if event == "departure" else days_before
                arrival_days = days if event == "arrival" else arrival_days
                new[field] = self._later(
                    self._clocks[field].moved(old[field], minutes, days_before), written.date, days
                )
        if pattern["has_local_dates"]:
            arrival_days = change.arrival.local_days
        if arrival_days and old.get("arrival_date", "").strip():
            new["arrival_date"] = self._later(old["arrival_date"], old["arrival_date"], arrival_days)
        flag = values.code(old.get("arrival_day", "?")) or "0"
        if arrival_days != departure_days and flag.lstrip("+-").isdecimal():
            later = int(flag) + arrival_days - departure_days
            new["arrival_day"] = f"{later:+d}" if flag.startswith("+") and later else str(later)
        return new

    def _later(self, cell: str, written: str | None, days: int) -> str:
        """Move the date that a cell starts with, if it has one."""
        day = dates.readings(written)[self._dates.is_day_first] if written and days else None
        return self._dates.written(cell, day + timedelta(days=days)) if day else cell


def _clock_or_none(cell: str) -> Clock | None:
    """Read a clock leniently: of a sheet with both local times and UTC, the reader has checked only one."""
    try:
        return read_clock(cell)
    except ValueError:
        return None


def _as_text(label: str) -> str:
    return guard_formulas(pl.Series([label]))[0] if label[0] in "=+-@" else label
