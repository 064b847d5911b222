"""Ranked scheduled itineraries, as `itinerary --scheduled` gives and shows them."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any

import polars as pl

from knockon.pipelines.common import Block, Grid, Result

_COLUMNS = {
    "rank": ("#", "d"),
    "flights": ("Flights, local times", ""),
    "made": ("Made (model)", ""),
    "days": ("Days", "d"),
    "scheduled_minutes": ("Sched.", "d"),
    "expected_minutes": ("Expect", ".0f"),
    "on_time": ("On time", ".0%"),
    "stranded": ("Stranded", ".0%"),
    "median_delay_minutes": ("Median", "+d"),
    "p90_delay_minutes": ("90th", "+d"),
}


@dataclass(frozen=True)
class RankedItineraries(Result):
    """`itineraries` has a row for each, best first, with its `legs` and `connections` as lists."""

    origin: str
    dest: str
    first_day: date
    last_day: date
    days: int
    min_connection_minutes: int
    is_simulated: bool
    itineraries_compared: int
    itineraries: pl.DataFrame
    notes: list[str]

    def blocks(self) -> Iterator[Block]:
        yield (
            f"{self.origin} to {self.dest}: the best {self.itineraries.height} of {self.itineraries_compared:,} "
            f"scheduled itineraries, replayed from {self.first_day} to {self.last_day} "
            f"with {self.min_connection_minutes} minutes to connect."
        )
        yield Grid([_row(itinerary) for itinerary in self.itineraries.to_dicts()], _COLUMNS)
        yield "Scheduled and expected travel time, and the median and 90th percentile of arrival delay, are in minutes."
        yield "Made: the share of connections caught. The model's chance assumes that the onward flight leaves on time."
        yield from self.notes


def _row(itinerary: dict[str, Any]) -> dict[str, Any]:
    flights = [
        f"{it['carrier']}{it['flight_number'] or ''} {it['origin']} {it['departs']} {it['dest']} {it['arrives']}"
        for it in itinerary["legs"]
    ]
    made = [f"{_percent(it['made'])} ({_percent(it['made_by_model'])})" for it in itinerary["connections"]]
    # A connection stands beside the flight that it leads to.
    return itinerary | {"flights": "\n".join(flights), "made": "\n".join(["", *made])}


def _percent(share: float | None) -> str:
    return "-" if share is None else f"{share:.0%}"
