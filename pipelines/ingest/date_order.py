"""Settling, from the file's own evidence, whether its dates put the day first."""

from collections.abc import Iterable
from datetime import date

import polars as pl

from knockon.pipelines.common import KnockonError, Option
from knockon.pipelines.formats import Records, dates, find_columns, values
from knockon.pipelines.ingest.names import ALIASES

_DATE_PARTS = {"month": lambda day: day.month, "day": lambda day: day.day, "weekday": date.isoweekday}
_TIME_BUT_MIDNIGHT = r"[ T,]+(0\d|[1-9]|1[013-9]|2\d):\d\d.*"


def is_day_first(records: Records, position: int, setting: str) -> bool:
    """Read on until one order fits more rows than the other. Failing that, go by custom, or refuse to guess.

    `position` is that of the dates, which may have times after them.
    """
    if setting != "auto":
        return setting == "day-first"
    found = find_columns(records.names, ALIASES)
    wanted = {field: found[field] for field in _DATE_PARTS if field in found and found[field] != position} | {
        "date": position
    }
    ambiguous, seen = None, set[tuple[date | None, date | None]]()
    for batch in records.allowing_short_rows().batches(wanted, min_cells=1):
        votes_for_day_first, has_clear_dates = 0, False
        cells = pl.DataFrame([values.as_text(column) for column in batch.frame])
        # Of a time, only the hint in US Excel's and BTS's spellings of midnight is kept, so that few cells differ.
        cells = cells.with_columns(pl.col("date").cast(pl.String).str.replace(_TIME_BUT_MIDNIGHT, ""))
        for row in cells.group_by(pl.all()).len("rows").drop_nulls("date").sort("date").iter_rows(named=True):
            month_first, day_first = dates.readings(row["date"])
            seen.add((month_first, day_first))
            if month_first != day_first:
                votes_for_day_first += row["rows"] * (_fits(day_first, row) - _fits(month_first, row))
                ambiguous = ambiguous or row["date"]
            has_clear_dates |= month_first is not None and month_first == day_first and month_first.day > 12
        if votes_for_day_first:
            return votes_for_day_first > 0
        if (has_clear_dates or position != found.get("date")) and ambiguous is None:
            return False
    custom = False if ambiguous is None else dates.customary_order(ambiguous)
    if custom is None:
        # An export of 4 to 6 April is far likelier than one of the 4th of three months. Timestamps run on past
        # midnight, so of those two days are enough.
        least = 3 if position == found.get("date") else 2
        month_first_runs, day_first_runs = (_are_consecutive(days, least) for days in zip(*seen, strict=True))
        custom = day_first_runs if day_first_runs != month_first_runs else None
    if custom is None:
        raise KnockonError(
            f"{records.member.name}: the date '{ambiguous}' is ambiguous, and nothing in the file says whether the day "
            'or the month comes first. Save dates as 2024-02-01, or set date_order = "month-first" or "day-first" '
            "under [ingest] in a ",
            Option("config"),
            " file.",
        )
    return custom


def _are_consecutive(readings: Iterable[date | None], least: int) -> bool:
    days = {day for day in readings if day}
    return len(days) >= least and (max(days) - min(days)).days == len(days) - 1


def _fits(day: date | None, row: dict[str, str]) -> bool:
    """Whether this reading of a date is real, and agrees with the row's own month, day and weekday columns."""
    if day is None:
        return False
    stated = {field: (row.get(field) or "").strip().partition(".")[0] for field in _DATE_PARTS}
    return all(int(text) == _DATE_PARTS[field](day) for field, text in stated.items() if text.isdecimal())
