"""What a layout is, what it makes of a batch of rows, and the units and spellings that the layouts share."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

import polars as pl

from knockon.pipelines.formats import Aliases, Sheet, find_columns, values

MILLIMETRES = {"mm": 1.0, "cm": 10.0, "in": 25.4}
METRES_A_SECOND = {"mps": 1.0, "kt": 0.514444, "mph": 0.44704, "kmh": 1 / 3.6}
KILOMETRES = {"km": 1.0, "m": 0.001, "mi": 1.609344, "ft": 0.0003048}
METRES = {"m": 1.0, "ft": 0.3048}
_FACTORS = {"mm": MILLIMETRES, "mps": METRES_A_SECOND, "km": KILOMETRES, "m": METRES}
_MISSING = {"M", "-9999", "-9999.0", "9999", "9999.0", "9999.9", "999.9"}
_TRACES = ["T", "TRACE"]
_SPANS = pl.Schema({"station_year": pl.String(), "first": pl.Date(), "last": pl.Date()})


@dataclass(frozen=True)
class Readings:
    """The measures in each of a sheet's rows. Days have `date`; hours have `time`, a clock, and `is_utc`.

    A local clock follows daylight saving, unless there is a column `is_standard_time`.
    """

    sheet: Sheet
    rows: pl.DataFrame
    note: str | None = None


@dataclass
class FileContext:
    """What a batch's rows may not tell.

    That is the zone that the files state, the units that each file began in, and the stations and years for which
    types of weather, such as thunder, have been reported. `unobserved` has the first and last day so far of the others.
    """

    zone: str | None = None
    units: dict[int, str] = field(default_factory=dict)
    observed: set[str] = field(default_factory=set)
    unobserved: pl.DataFrame = field(default_factory=partial(pl.DataFrame, schema=_SPANS))

    def settled_units(self, sheet: Sheet, numbers: pl.DataFrame, detect: pl.Expr) -> pl.Series:
        """Give each row its file's units, as `detect` told them from the `numbers` of that file's first batch."""
        file = sheet.cells["file"]
        self.units = dict(numbers.group_by(file).agg(units=detect).iter_rows()) | self.units
        return file.replace_strict(self.units)


@dataclass(frozen=True, eq=False)
class Layout:
    """A kind of table. A header is of this kind if it has some field of each group that the layout `needs`.

    `measures` has the fields that can give each measure, so that one that is missing can be named.
    """

    columns: Aliases
    read: Callable[[Sheet, FileContext], list[Readings]]
    needs: Sequence[Sequence[str]]
    measures: Mapping[str, Sequence[str]] = field(default_factory=dict)
    can_pool: bool = True
    is_users_own: bool = False

    def fits(self, names: Sequence[str]) -> bool:
        found = find_columns(names, self.columns).keys()
        return not any(map(found.isdisjoint, self.needs))


def in_own_unit(numbers: pl.Series, name: str, unit: str) -> pl.Series:
    """Convert numbers in `unit` to the unit that ends a measure's `name`, such as `wind_mps`."""
    own = name.rpartition("_")[2]
    if own == "c":
        return (numbers - 32) / 1.8 if unit == "f" else numbers
    return numbers * _FACTORS[own][unit]


def has_decimals(names: Iterable[str], places: int) -> pl.Expr:
    """Whether any number in these columns has more than so many decimal places."""
    scaled = pl.col(list(names)) * 10**places
    return pl.any_horizontal((scaled - scaled.round()).abs() > 1e-4).any()


def has_clocks(sheet: Sheet, field: str) -> bool:
    """Whether a column holds times of day. A spreadsheet may give every date one, but then it is always midnight."""
    return sheet.codes(field).str.contains(r"\d[ T]+(0?[1-9]|1[013-9]|2\d):\d\d").any()


def after_hours(days: pl.Series, hours: pl.Series) -> pl.Series:
    """Give the times that lie so many hours after the days' midnights."""
    return days.cast(pl.Datetime("ms")) + (hours * 3_600_000).round().cast(pl.Int64).cast(pl.Duration("ms"))


def measure(sheet: Sheet, column: str) -> pl.Series:
    """Parse a column of measurements, with the marks for a missing one as null and a trace as 0."""
    if not sheet.has(column):
        return sheet.numbers(column)
    parser = partial(_reading, decimal_comma=sheet.has_decimal_comma)
    numbers, unreadable = values.parse_column(sheet.cells[column], parser, pl.Float64)
    if unreadable is not None:
        cell = sheet.cells[column].filter(unreadable)[0]
        sheet.refuse(unreadable, f"{column} is '{cell}', which is not a number. Correct it, or leave it blank.")
    return numbers


def _reading(cell: str, decimal_comma: bool) -> float | None:
    text = values.clean(cell)
    if text is None or text in _MISSING:
        return None
    return 0.0 if text in _TRACES else values.number(cell, decimal_comma)


def is_trace(sheet: Sheet, column: str) -> pl.Series:
    return sheet.codes(column).is_in(_TRACES).fill_null(False)
