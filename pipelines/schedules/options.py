"""What a reader is told besides the file."""

from collections.abc import Collection
from dataclasses import dataclass, field

from knockon.configs.settings import Ingest, settings_from
from knockon.pipelines.common import Period
from knockon.pipelines.reference import Directory


@dataclass(frozen=True)
class ReadOptions:
    """How to read a timetable.

    `within` keeps the flights of some local dates, and `within_option` is the keyword by which the user chooses them.
    `routes` is the second file of Yan and Kung's networks. `reading` has the user's renames, clocks and date order.
    `is_for_planning` also reads a table's windows, duties and passengers, and keeps the file to write a plan into.
    `lake_airports` and `lake_carriers` are the codes that a name most likely stands for.
    """

    directory: Directory = field(default_factory=Directory)
    within: Period | None = None
    within_option: str = "months"
    routes: str | None = None
    reading: Ingest = field(default_factory=lambda: settings_from().ingest)
    is_for_planning: bool = True
    lake_airports: Collection[str] = ()
    lake_carriers: Collection[str] = ()
