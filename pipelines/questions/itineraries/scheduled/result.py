"""Ranked scheduled itineraries, as `itinerary --scheduled` gives and shows them."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import polars as pl

from knockon.pipelines.common import NOT_IN_JSON, Block, Grid, Result

_COLUMNS = {
    "rank": ("#", "d"),
    "flights": ("Flights, local times", ""),
    "made": ("Made (model)", ""),
    "days": ("Days", "d"),
    "scheduled_minutes": ("Sched.", "d"),
    "expected_minutes": ("Expect", ".0f"),
    "expected_on_time": ("On time", ".0%"),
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
    map_file: str | None = field(default=None, metadata=NOT_IN_JSON)

    def describe(self) -> str:
        return (
            f"{self.origin} to {self.dest}: the best {self.itineraries.height} of {self.itineraries_compared:,} "
            f"scheduled itineraries, replayed from {self.first_day} to {self.last_day} "
            f"with {self.min_connection_minutes} minutes to connect."
        )

    def routes(self) -> list[list[str]]:
        return [[self.origin, *(leg["dest"] for leg in legs)] for legs in self.itineraries["legs"]]

    def verdict(self) -> str:
        best = self.itineraries.row(0, named=True)
        hours, minutes = divmod(round(best["expected_minutes"]), 60)
        names = " and ".join(f"{leg['carrier']}{leg['flight_number'] or ''}" for leg in best["legs"])
        return (
            f"Take {names}, leaving at {best['legs'][0]['departs']}: expect {hours} h {minutes:02d} min, "
            f"and to be on time on {best['expected_on_time']:.0%} of days."
        )

    def tables(self) -> Iterator[Block]:
        yield Grid([_row(itinerary) for itinerary in self.itineraries.to_dicts()], _COLUMNS)
        yield "Scheduled and expected travel time, and the median and 90th percentile of arrival delay, are in minutes."
        yield "Expect and On time put all itineraries on the same days. The other columns are as seen on its own."
        yield "Made: the share of connections caught. The model's chance assumes that the onward flight leaves on time."

    def blocks(self) -> Iterator[Block]:
        yield self.describe()
        yield f"\n{self.verdict()}\n"
        yield from self.tables()
        yield from self.notes
        if self.map_file:
            yield f"Wrote the map to {self.map_file}."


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
