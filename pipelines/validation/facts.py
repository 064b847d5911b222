"""What validation records in the manifest. Several stages keep the first two kinds, so ask with the stage's name."""

from datetime import date

from knockon.pipelines.lake import Facts


class DailySumsFacts(Facts, frozen=True):
    """A month of daily sums."""

    training: str  # the period that its forecasts were trained on
    days: list[date]  # those that have flights
    carriers: list[str]
    period: str | None = None  # for a timetable, the days that were forecast


class PooledFacts(Facts, frozen=True):
    """A file of the published tables."""

    days: str  # the period that it covers
    months: list[str]


class OnTimeFacts(Facts, frozen=True):
    """The legs of some days of one month, and how many were on time."""

    stage = "on_time"

    legs: int
    on_time: int
