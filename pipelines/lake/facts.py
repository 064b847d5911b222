"""What each stage records of a partition in the manifest, so that later stages and questions need not open its files.

A field with a default is one that an earlier release did not record.
"""

from typing import ClassVar

from pydantic import BaseModel


class Facts(BaseModel, frozen=True):
    """The base of every stage's facts. `stage` is the name under which its partitions are kept."""

    stage: ClassVar[str]


class CarrierCounts(BaseModel, frozen=True, extra="allow"):
    """A carrier's rows in a month. Beside these fields it holds a count for each quality flag."""

    carrier: str
    rows: int
    is_cancelled: int
    is_diverted: int


class FlightFacts(Facts, frozen=True):
    stage = "flights"

    rows: int
    counts: dict[str, int]  # the rows for which each flag is true
    carriers: list[CarrierCounts]
    with_tail: int
    airports: list[str]
    unknown_airports: list[str]
    airlines: list[tuple[str, int]]  # each carrier's code with its DOT id
    airports_covered: int = 0  # the rows whose two airports are in the user's airport table
    airport_ids_resolved: int = 0
    with_taxi_times: int = 0
    marketing_carriers: list[str] = []
    are_cancellations_unknown: bool = False  # its sources seem to list only the flights that were flown
    has_few_aircraft: bool = False  # a few aircraft of each airline, whose airport totals mean little
    partial: str | None = None  # why the month is no whole network, in words


class LegFacts(Facts, frozen=True):
    stage = "legs"

    rows: int
    links: dict[str, int]  # the legs with each kind of link
    partners: list[str]  # the other months that hold parts of this month's rotations
    covered: dict[str, int]  # the legs that each side table covers
    inferred: int = 0


class FitFacts(Facts, frozen=True):
    """Each model has a stage of its own, so these are asked for with that stage's name."""

    training_legs: int
    training_days: int


class MetricFacts(Facts, frozen=True):
    """A partition is one month and one model. Each `is_` field up to `is_in_sample` counts the legs with that flag."""

    stage = "metrics"

    days: str
    rows: int
    squared_error: float
    is_scale_capped: int
    is_route_thin: int
    is_level_unseen: int
    is_in_sample: int
    is_wanted: bool = False  # to be scored again, even if it is outside the lake's scoring period
    is_superseded: bool = False  # scored by a model of another training period than the lake's


class BlameFacts(Facts, frozen=True):
    stage = "blame"

    flights: str  # the checksum of the month's flights when they were traced
