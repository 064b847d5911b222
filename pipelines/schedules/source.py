"""Where a schedule came from, so that a fault can name its line and a plan can go back in the file's own form."""

from dataclasses import dataclass, replace
from enum import Enum, auto

import polars as pl

from knockon.kernels.arrays import Ints
from knockon.pipelines.common import KnockonError
from knockon.pipelines.formats import Sheet
from knockon.pipelines.schedules.options import ReadOptions


class Layout(Enum):
    """The kinds of file that hold a schedule."""

    UTC_TABLE = auto()  # a row for each flight, with its own id and its times in UTC
    XML_LEGS = auto()  # Sanjeevi and Venkatachalam's networks
    YAN_KUNG = auto()  # Yan and Kung's flights, whose routes are in a second file
    SHEET = auto()  # local times, with a period and weekdays
    SSIM = auto()
    BTS = auto()  # any layout of the on-time archive

    @property
    def is_in_local_time(self) -> bool:
        """Whether the file is a timetable by local clocks, whose flights get the ids that a lake would give them."""
        return self in (Layout.SHEET, Layout.SSIM, Layout.BTS)


@dataclass(frozen=True)
class OriginalTable:
    """A file's own columns, with a row for each flight. `names` gives the file's name for each field that was read."""

    cells: pl.DataFrame
    names: dict[str, str]
    separator: str = ","


@dataclass(frozen=True)
class OriginalFile:
    """A sheet or an SSIM file as it was read, to write a plan into.

    `content` is its unpacked bytes, which for a worksheet are CSV. `workbook` is then the whole file, if it can be
    edited. `patterns` has every row or leg record, and `sheet` a sheet's cells, row for row.
    """

    suffix: str
    content: bytes
    patterns: pl.DataFrame
    options: ReadOptions
    sheet: Sheet | None = None
    workbook: bytes | None = None


@dataclass(frozen=True)
class Source:
    """The file that a schedule was read from.

    `lines` has each flight's line, which the flights of one repeating record share. BTS's files have none, since they
    may be many. `pattern_dates` has the day of its record's period on which each flies, by the file's own clock.
    `is_flown` marks a file that has outcomes, whose tails are therefore those that flew.
    """

    name: str
    layout: Layout
    lines: pl.Series | None = None
    table: OriginalTable | None = None
    is_flown: bool = False
    pattern_dates: pl.Series | None = None
    file: OriginalFile | None = None

    def take(self, rows: Ints) -> "Source":
        """Keep what belongs to these flights."""
        lines = None if self.lines is None else self.lines[rows]
        table = None if self.table is None else replace(self.table, cells=self.table.cells[rows])
        pattern_dates = None if self.pattern_dates is None else self.pattern_dates[rows]
        return replace(self, lines=lines, table=table, pattern_dates=pattern_dates)

    def refuse(self, is_faulty: pl.Series, problem: str, *details: pl.Series) -> None:
        """Raise for the first faulty flight, if any. `problem` has a {} for its value in each of the `details`."""
        if not is_faulty.any():
            return
        unit = "leg" if self.layout is Layout.XML_LEGS else "line"
        place = self.name if self.lines is None else f"{self.name}, {unit} {self.lines.filter(is_faulty)[0]}"
        raise KnockonError(f"{place}: {problem.format(*(detail.filter(is_faulty)[0] for detail in details))}")
